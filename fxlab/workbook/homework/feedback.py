"""The pages of a marking run: one for each student, and the written answers for the instructor."""

import re
from collections.abc import Sequence
from html import escape
from pathlib import Path

from fxlab.base.table import TextTable
from fxlab.workbook.homework.sets import ProblemSet, key_of
from fxlab.workbook.homework.submissions import Submission

STYLE = """body {font: 16px/1.5 system-ui, sans-serif; max-width: 50em; margin: auto; padding: 1em}
td, th {padding: .4em .8em; border-bottom: 1px solid #ccc; vertical-align: top}
blockquote {white-space: pre-wrap; border-left: 3px solid #ccc; margin: 0; padding-left: 1em}"""


def write_pages(submissions: Sequence[Submission], folder: Path) -> None:
    """Write a page for each submission that was marked, as ``SET/STUDENT.html``."""
    for submission in submissions:
        if submission.problem_set is None:
            continue
        (folder / submission.set_name).mkdir(exist_ok=True)
        stem = re.sub(r"[^\w-]+", "_", submission.student or Path(submission.file).stem)[
            :50
        ].lower()
        path, copies = folder / submission.set_name / f"{stem}.html", 1
        while path.exists():
            copies += 1
            path = path.with_name(f"{stem}_{copies}.html")
        path.write_text(_student_page(submission, submission.problem_set), encoding="utf-8")


def _student_page(submission: Submission, problem_set: ProblemSet) -> str:
    rows = []
    for problem in problem_set.problems:
        mark = submission.marks.get(problem.column)
        words = " ".join(submission.advice.get(problem.column, []))
        if mark == problem.points:
            words = "Right."
        elif problem.written and mark is None:
            words = "Not marked yet." if submission.written(problem.key) else "Not attempted."
        elif problem.written:
            words = "Marked by your instructor, by the rubric in the problem."
        rows.append([problem.column.capitalize(), f"{mark or 0:g} of {problem.points:g}", words])
    total = sum(submission.marks.values())
    most = sum(problem.points for problem in problem_set.problems)
    parts = [f"<p>{escape(submission.file)}: <b>{total:g} of {most:g}</b></p>"]
    parts.append(TextTable(["Problem", "Marks", "What was off"], rows)._repr_html_())
    parts += [f"<p>{escape(words)}</p>" for words in submission.remarks if "by hand" not in words]
    return _page(f"{problem_set.name}: {submission.student}", parts)


def written_answers(submissions: Sequence[Submission], sets: Sequence[ProblemSet]) -> str:
    """Gather each written problem's question, rubric and model answer, and all the answers."""
    parts = ["<p>Enter the marks in marks.csv, and mark again to renew totals and feedback.</p>"]
    for problem_set in sets:
        handed_in = [each for each in submissions if each.set_name == problem_set.name]
        cells = problem_set.source.cells
        for problem in problem_set.problems:
            if not (problem.written and handed_in):
                continue
            place = list(map(key_of, cells)).index(problem.key)
            parts.append(f"<h2>{escape(problem_set.name)}, {problem.column}</h2>")
            parts.append(_quoted("The question", cells[place - 1].source))
            parts.append(_quoted("A model answer", cells[place].source))
            for each in handed_in:
                answer = each.written(problem.key) or "(No answer.)"
                parts.append(_quoted(f"{each.student} ({each.file})", answer))
    return _page("Written answers: for the instructor only", parts)


def _quoted(heading: str, text: str) -> str:
    return f"<h3>{escape(heading)}</h3><blockquote>{escape(text)}</blockquote>"


def _page(title: str, parts: Sequence[str]) -> str:
    head = f'<meta charset="utf-8"><title>{escape(title)}</title><style>{STYLE}</style>'
    body = "\n".join([f"<h1>{escape(title)}</h1>", *parts])
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>{body}</body></html>\n'
