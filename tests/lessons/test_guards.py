"""The guards cover the lessons, and the lessons have the parts that a course text needs."""

import re

import nbformat
import pytest

from fxlab.workbook import lessons
from tests.lessons import harness

GUARDED = [path for path in lessons.find() if harness.guards(path)]
each_lesson = pytest.mark.parametrize("path", GUARDED, ids=lambda path: path.stem)
TAUGHT = [path for path in GUARDED if "own_data" not in path.stem]  # that one is a tool to use
with_rules = pytest.mark.parametrize("path", TAUGHT, ids=lambda path: path.stem)
QUESTIONS = r"^\*\*Try:\*\*.*|^### Exercise.*\n\n.*|^<details><summary>Hint(?s:.*?)</details>"


def unguarded(path):
    """List the decibels, percentages and folded answers that no guard touches."""
    text = harness.prose(path)
    spans = [match.span() for guard in harness.guards(path) for match in guard.find(text)]
    questions = [match.span() for match in re.finditer(QUESTIONS, text, re.M)]
    claims = re.finditer(r"\d (dB|%)|<summary>(Answer|Model answer)(?s:.*?)</details>", text)
    return [
        text[max(0, claim.start() - 60) : claim.end()][:160]
        for claim in claims
        if not any(start < claim.end() and claim.start() < end for start, end in spans + questions)
    ]


def main_path(path):
    return re.split(r"(?m)^## Appendix", harness.prose(path))[0]


def untried(path):
    """List the take-aways, causes and contests that no guard tries off the page."""
    text = main_path(path)
    rules = [guard for guard in harness.guards(path) if guard.general]
    spans = [match.span() for guard in rules for match in guard.find(text)]
    spans += [match.span() for match in re.finditer(QUESTIONS, text, re.M)]
    take_aways = re.compile(r"(?m)^- .*").finditer(text, text.index("## What to take away"))
    sentences = re.finditer(r"[^.\n]*\b(because|beats?|wins?)\b[^.\n]*", text)
    return [
        claim[0]
        for claim in (*take_aways, *sentences)
        if not any(start < claim.end() and claim.start() < end for start, end in spans)
    ]


@with_rules
def test_every_general_statement_is_tried_off_the_page(path):
    assert untried(path) == []


@with_rules
def test_the_main_path_holds_few_figures(path):
    assert len(re.findall(r"\d (dB|%)", main_path(path))) <= 30


@with_rules
def test_every_check_meets_right_and_wrong_answers(path):
    checks = lessons.tagged(nbformat.read(path, 4), "check")
    assert [len(tries) >= 4 for tries in harness.attempts(path)] == [True] * len(checks)
    assert "check_filter(" in checks[-1].source


def test_every_lesson_is_guarded():
    assert lessons.find() == GUARDED


@each_lesson
def test_every_figure_in_the_text_and_every_answer_has_a_guard(path):
    assert unguarded(path) == []


@each_lesson
def test_every_question_has_an_answer_and_no_check_shows_one(path):
    notebook, text = nbformat.read(path, 4), harness.prose(path)
    assert text.count("**Try:**") == len(lessons.tagged(notebook, "answer")) > 0
    assert text.count("### Exercise") >= 5 and lessons.tagged(notebook, "in-words")
    assert len(lessons.tagged(notebook, "reply")) == len(lessons.tagged(notebook, "in-words"))
    for cell in lessons.tagged(notebook, "check"):
        assert "key=" in cell.source or "at_least=" in cell.source


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("It gains 3.2 dB.", "says 3.2"),
        ("It loses 3.0 dB.", "no longer"),
        ("It gains −3 dB.", "−3"),
    ],
)
def test_a_guard_fails_on_a_wrong_number_or_a_changed_sentence(text, message):
    guard = harness.Guard("It gains {} dB", lambda after, before: after - before, field=False)
    variables = {"before": 1.0, "after": 4.04}
    guard.run("It gains 3.0 dB.", variables)
    with pytest.raises(AssertionError, match=message):
        guard.run(text, variables)


def test_a_true_sentence_cannot_be_listed_as_false():
    with pytest.raises(AssertionError, match="passes"):
        harness.Guard("Two is even", lambda: None, field=False, false=True).run("", {})
