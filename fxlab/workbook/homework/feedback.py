"""The pages of a marking run: one for each student, and the written answers for the instructor."""

import re
from collections.abc import Sequence
from html import escape
from pathlib import Path

from fxlab.base.table import TextTable
from fxlab.workbook.homework.sets import Problem, ProblemSet
from fxlab.workbook.homework.submissions import Submission

LONGEST_NAME = 50  # letters, of a student's page
STYLE = """body {font: 16px/1.5 system-ui, sans-serif; max-width: 50em; margin: auto; padding: 1em}
td, th {padding: .4em .8em; border-bottom: 1px solid #ccc; vertical-align: top}
blockquote {white-space: pre-wrap; border-left: 3px solid #ccc; margin: 0; padding-left: 1em}"""


def write_pages(submissions: Sequence[Submission], folder: Path) -> None:
    """Write a page for each submission that was marked, as ``SET/STUDENT.html``."""
    for submission in submissions:
        if submission.problem_set is None:
            continue
        subfolder = folder / submission.set_name
        subfolder.mkdir(exist_ok=True)
        path = _free_path(subfolder, submission.student or Path(submission.file).stem)
        path.write_text(_student_page(submission, submission.problem_set), encoding="utf-8")


def _free_path(folder: Path, name: str) -> Path:
    """Make a safe file name from a student's text, and number it if it is taken."""
    safe = re.sub(r"[^\w-]+", "_", name)
    stem = safe[:LONGEST_NAME].lower()
    path = folder / f"{stem}.html"
    copies = 1
    while path.exists():
        copies += 1
        path = folder / f"{stem}_{copies}.html"
    return path


def _student_page(submission: Submission, problem_set: ProblemSet) -> str:
    rows = []
    for problem in problem_set.problems:
        mark = submission.marks.get(problem.column) or 0
        score = f"{mark:g} of {problem.points:g}"
        rows.append([problem.column.capitalize(), score, _comment(submission, problem)])
    total = sum(submission.marks.values())
    most = sum(problem.points for problem in problem_set.problems)
    parts = [f"<p>{escape(submission.file)}: <b>{total:g} of {most:g}</b></p>"]
    parts.append(TextTable(["Problem", "Marks", "What was off"], rows)._repr_html_())
    for remark in submission.remarks:
        if "by hand" not in remark:  # those are for the instructor
            parts.append(f"<p>{escape(remark)}</p>")
    return _page(f"{problem_set.name}: {submission.student}", parts)


def _comment(submission: Submission, problem: Problem) -> str:
    """Word what the student is told of one problem."""
    mark = submission.marks.get(problem.column)
    if mark == problem.points:
        return "Right."
    if not problem.written:
        return " ".join(submission.advice.get(problem.column, []))
    if mark is not None:
        return "Marked by your instructor, by the rubric in the problem."
    return "Not marked yet." if submission.written(problem.key) else "Not attempted."


def written_answers(submissions: Sequence[Submission], sets: Sequence[ProblemSet]) -> str:
    """Gather each written problem's question, rubric and model answer, and all the answers."""
    parts = ["<p>Enter the marks in marks.csv, and mark again to renew totals and feedback.</p>"]
    for problem_set in sets:
        handed_in = [each for each in submissions if each.set_name == problem_set.name]
        for problem in problem_set.problems:
            if problem.written and handed_in:
                parts += _answers_to(problem, problem_set, handed_in)
    return _page("Written answers: for the instructor only", parts)


def _answers_to(
    problem: Problem, problem_set: ProblemSet, handed_in: Sequence[Submission]
) -> list[str]:
    place = problem_set.keys.index(problem.key)
    question = problem_set.source.cells[place - 1]
    model = problem_set.source.cells[place]
    parts = [
        f"<h2>{escape(problem_set.name)}, {problem.column}</h2>",
        _quoted("The question", question.source),
        _quoted("A model answer", model.source),
    ]
    for submission in handed_in:
        answer = submission.written(problem.key) or "(No answer.)"
        parts.append(_quoted(f"{submission.student} ({submission.file})", answer))
    return parts


def _quoted(heading: str, text: str) -> str:
    return f"<h3>{escape(heading)}</h3><blockquote>{escape(text)}</blockquote>"


def _page(title: str, parts: Sequence[str]) -> str:
    head = f'<meta charset="utf-8"><title>{escape(title)}</title><style>{STYLE}</style>'
    body = "\n".join([f"<h1>{escape(title)}</h1>", *parts])
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>{body}</body></html>\n'
