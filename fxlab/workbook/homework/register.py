"""marks.csv: write it for a spreadsheet, and keep what the instructor has entered in it."""

import csv
import hashlib
import io
import json
import re
from collections.abc import Sequence
from pathlib import Path

from fxlab.io.atomic import new_file
from fxlab.workbook.homework.sets import Problem
from fxlab.workbook.homework.submissions import Submission
from fxlab.workbook.saving import Json

TABLE = "marks.csv"
MEMORY = ".fxlab-marks.json"  # what the last run gave each file, to tell the instructor's changes
FIRST_COLUMNS = ("file", "student", "set")  # the problems lie between these
LAST_COLUMNS = ("total", "remarks")  # and these; the instructor's own follow
NUMBER = r"\d+([.,]\d*)?|[.,]\d+"  # with a decimal point or a decimal comma
# Where a spreadsheet might start a cell, if what comes next would make that cell a formula.
BEFORE_FORMULA = r"""(^|[;,])(?=[ "]*[=+@-])"""

Row = dict[str, str]


def as_text(words: str) -> str:
    """Keep a spreadsheet from taking words for a formula, whichever separator it expects.

    >>> as_text("=1+1"), as_text("a;@b"), as_text("Anne-Marie")
    ("'=1+1", "a;'@b", 'Anne-Marie')
    """
    words = re.sub(r"[\x00-\x1f]", " ", words)  # tabs, line ends and other control characters
    return re.sub(BEFORE_FORMULA, r"\1'", words)


class Register:
    """The table of an earlier run in a folder, if there is one.

    Attributes
    ----------
    rows : list of dict
        The table as it is now, with whatever the instructor has entered.
    memory : dict
        For each file, what that run found: the "student", the "marks" that the tests gave, and a
        digest of the "work". A mark in `rows` that differs from these was entered by hand.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.rows = _read(folder / TABLE) if (folder / TABLE).exists() else []
        self.memory: dict[str, Json] = {}
        if (folder / MEMORY).exists():
            self.memory = json.loads((folder / MEMORY).read_text(encoding="utf-8"))
        self._claimed: list[Row] = []  # those that have been matched to a submission

    def match(self, submissions: Sequence[Submission]) -> list[Row]:
        """Find each submission's old row, and check the marks that were entered there by hand."""
        files = {as_text(each.file) for each in submissions}
        found = []
        for submission in submissions:
            row = self._old_row(submission, files)
            self._claimed.append(row)
            self._by_hand(submission, row)  # only to raise, if an entry is no mark
            found.append(row)
        return found

    def _old_row(self, submission: Submission, files: set[str]) -> Row:
        """Find the row of the same file or, if it was renamed, the student's whose file has gone.

        `files` are all that were handed in. If there is no such row, an empty one is returned.
        """
        file = as_text(submission.file)
        student = as_text(submission.student)
        renamed = {}
        for row in self.rows:
            if row["set"] != submission.set_name or _is_among(row, self._claimed):
                continue
            # A spreadsheet may have turned the id 007 into 7, so the memory is asked first.
            owner = self.memory.get(row["file"], row)["student"]
            if row["file"] == file and owner in (student, ""):
                return row
            if student and owner == student and row["file"] not in files:
                renamed = row
        return renamed

    def _remembered(self, row: Row) -> Json:
        """Return what the last run found of a row's file; nothing, if the row is empty or new."""
        if not row:
            return {}
        return self.memory.get(row["file"], {})

    def _by_hand(self, submission: Submission, row: Row) -> dict[str, float]:
        """Return the written answers' marks, and any other that the instructor has changed."""
        given = self._remembered(row).get("marks", {})
        marks = {}
        for problem in submission.problems:
            mark = self._mark_in(row, problem)
            if mark is None:
                continue
            was_changed = problem.column in given and mark != given[problem.column]
            if problem.written or was_changed:
                marks[problem.column] = mark
        return marks

    def _mark_in(self, row: Row, problem: Problem) -> float | None:
        """Read a problem's mark, or None if its cell is blank. Refuse anything else."""
        entry = row.get(problem.column, "").strip()
        if not entry:
            return None
        if re.fullmatch(NUMBER, entry):
            mark = float(entry.replace(",", "."))
            if mark <= problem.points:
                return mark
        raise ValueError(
            f"{self.folder / TABLE} has {entry!r} for {problem.column} of {row['file']}; "
            f"give a number from 0 to {problem.points:g}."
        )

    def write(self, submissions: Sequence[Submission], old_rows: Sequence[Row]) -> None:
        """Give the submissions their marks by hand, and write the table."""
        rows = []
        memory: dict[str, Json] = {}
        for submission, old in zip(submissions, old_rows):
            memory[as_text(submission.file)] = {
                "student": as_text(submission.student),
                "marks": dict(submission.marks),  # a copy, from before any by hand are added
                "work": _digest(submission),
            }
            self._add_by_hand(submission, old)
            rows.append(_own_columns(old) | _row(submission))
        for row in self.rows:
            if not _is_among(row, old_rows) and self._is_worth_keeping(row):
                rows.append(row | {"remarks": "Its file has gone or changed; the row is kept."})
                memory.setdefault(row["file"], self.memory.get(row["file"], row))

        _write(self.folder / TABLE, rows)
        with new_file(self.folder / MEMORY, overwrite=True) as file:
            file.write(json.dumps(memory).encode())

    def _add_by_hand(self, submission: Submission, old: Row) -> None:
        """Take over the marks by hand, and remark on what the instructor should look at."""
        by_hand = self._by_hand(submission, old)
        marked_work = self._remembered(old).get("work")
        has_changed = marked_work is not None and marked_work != _digest(submission)
        if by_hand and has_changed:
            submission.remarks.append("The notebook has changed since it was marked by hand.")
        for problem in submission.problems:
            has_mark = problem.column in by_hand
            if has_mark and not problem.written:
                submission.remarks.append(f"The mark for {problem.column} was set by hand.")
            if not has_mark and problem.written and submission.written(problem.key):
                submission.remarks.append(f"Mark {problem.column} by hand.")
        submission.marks.update(by_hand)

    def _is_worth_keeping(self, row: Row) -> bool:
        """Tell whether the instructor has entered anything in a row."""
        given = self._remembered(row).get("marks", {})
        as_given = {name: f"{mark:g}" for name, mark in given.items()}
        as_now = {name: entry for name, entry in row.items() if _is_problem(name) and entry}
        return as_now != as_given or any(_own_columns(row).values())


def _is_among(row: Row, rows: Sequence[Row]) -> bool:
    """Look for this very row. `in` would also find another with the same entries."""
    return any(row is other for other in rows)


def _digest(submission: Submission) -> str:
    """Digest a submission's cells, by which a later run can tell whether they have changed."""
    return hashlib.sha256(repr(submission.cells).encode()).hexdigest()


def _is_problem(column: str) -> bool:
    return bool(re.fullmatch(r"problem \d+", column))


def _is_ours(column: str) -> bool:
    return column in FIRST_COLUMNS or column in LAST_COLUMNS or _is_problem(column)


def _own_columns(row: Row) -> Row:
    """Pick the columns that the instructor has added."""
    return {name: entry for name, entry in row.items() if not _is_ours(name)}


def _row(submission: Submission) -> Row:
    row = {"file": submission.file, "student": submission.student, "set": submission.set_name}
    for problem in submission.problems:
        mark = submission.marks.get(problem.column)
        row[problem.column] = "" if mark is None else f"{mark:g}"
    row["total"] = f"{sum(submission.marks.values()):g}"
    row["remarks"] = " ".join(submission.remarks)
    return {name: as_text(entry) for name, entry in row.items()}


def _columns(rows: Sequence[Row]) -> list[str]:
    """Put the rows' columns in order: ours, with the problems by number, then the instructor's."""
    names = dict.fromkeys(name for row in rows for name in row)  # each once, in order
    problems = [name for name in names if _is_problem(name)]
    problems.sort(key=lambda name: int(name.removeprefix("problem ")))
    added = [name for name in names if not _is_ours(name)]
    return [*FIRST_COLUMNS, *problems, *LAST_COLUMNS, *added]


def _write(path: Path, rows: Sequence[Row]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, _columns(rows))
    writer.writeheader()
    writer.writerows(rows)
    with new_file(path, overwrite=True) as file:
        file.write(text.getvalue().encode("utf-8-sig"))  # Excel needs the mark to read UTF-8


def _read(path: Path) -> list[Row]:
    """Read the table, which a spreadsheet may have saved in its own encoding and separator."""
    content = path.read_bytes()
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    headings, _, _ = text.partition("\n")
    separator = max(",;\t", key=headings.count)  # whichever the first line has most of
    reader = csv.DictReader(io.StringIO(text, newline=""), delimiter=separator, restval="")
    if not {*FIRST_COLUMNS, "total"} <= set(reader.fieldnames or []):
        raise ValueError(f"{path} is not a table of fxlab's marks; move it, or use another folder.")
    rows = list(reader)
    if any(None in row for row in rows):  # DictReader files such entries under the key None
        raise ValueError(f"{path} has entries beyond its last heading; give them one.")
    return [row for row in rows if any(row.values())]
