"""marks.csv: write it for a spreadsheet, and keep what the instructor has entered in it."""

import csv
import hashlib
import io
import json
import re
from collections.abc import Sequence
from pathlib import Path

from fxlab.io.atomic import new_file
from fxlab.workbook.homework.submissions import Submission

TABLE = "marks.csv"
MEMORY = ".fxlab-marks.json"  # what the last run gave each file, to tell the instructor's changes
Row = dict[str, str]


def as_text(words: str) -> str:
    """Keep a spreadsheet from taking words for a formula, whichever separator it expects.

    >>> as_text("=1+1"), as_text("a;@b"), as_text("Anne-Marie")
    ("'=1+1", "a;'@b", 'Anne-Marie')
    """
    words = re.sub(r"[\x00-\x1f]", " ", words)
    return re.sub(r"""(^|[;,])(?=[ "]*[=+@-])""", r"\1'", words)


class Register:
    """The table of an earlier run in a folder, if there is one."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.rows = _read(folder / TABLE) if (folder / TABLE).exists() else []
        self.memory = {}
        if (folder / MEMORY).exists():
            self.memory = json.loads((folder / MEMORY).read_text(encoding="utf-8"))
        self._claimed: list[Row] = []

    def match(self, submissions: Sequence[Submission]) -> list[Row]:
        """Find each submission's old row, and check the marks that were entered there by hand."""
        files = {as_text(each.file) for each in submissions}
        found = []
        for submission in submissions:
            row = self._old_row(submission, files)
            self._claimed.append(row)
            self._by_hand(submission, row)
            found.append(row)
        return found

    def _old_row(self, submission: Submission, files: set[str]) -> Row:
        owner = as_text(submission.student), submission.set_name
        renamed = {}
        for row in self.rows:
            # A spreadsheet may have turned the id 007 into 7, so the memory is asked first.
            student = self.memory.get(row["file"], row)["student"]
            if row["set"] != owner[1] or any(row is claimed for claimed in self._claimed):
                continue
            if row["file"] == as_text(submission.file) and student in (owner[0], ""):
                return row
            if submission.student and student == owner[0] and row["file"] not in files:
                renamed = row
        return renamed

    def _by_hand(self, submission: Submission, row: Row) -> dict[str, float]:
        """Return the written answers' marks, and any other that the instructor has changed."""
        marks = {}
        given = self.memory.get(row.get("file"), {}).get("marks", {})
        for problem in submission.problem_set.problems if submission.problem_set else []:
            if not (entry := row.get(problem.column, "").strip()):
                continue
            is_number = re.fullmatch(r"\d+([.,]\d*)?|[.,]\d+", entry)
            if not is_number or (mark := float(entry.replace(",", "."))) > problem.points:
                raise ValueError(
                    f"{self.folder / TABLE} has {entry!r} for {problem.column} of {row['file']}; "
                    f"give a number from 0 to {problem.points:g}."
                )
            if problem.written or mark != given.get(problem.column, mark):
                marks[problem.column] = mark
        return marks

    def write(self, submissions: Sequence[Submission], old_rows: Sequence[Row]) -> None:
        """Give the submissions their marks by hand, and write the table."""
        rows, memory = [], {}
        for submission, old in zip(submissions, old_rows):
            facts = {"student": as_text(submission.student), "marks": dict(submission.marks)}
            memory[as_text(submission.file)] = facts | {"work": self._add_by_hand(submission, old)}
            rows.append({**_own_columns(old), **_row(submission)})
        for row in self.rows:
            if not any(row is old for old in old_rows) and self._is_worth_keeping(row):
                rows.append(row | {"remarks": "Its file has gone or changed; the row is kept."})
                memory.setdefault(row["file"], self.memory.get(row["file"], row))

        names = list(dict.fromkeys(name for row in rows for name in row))
        problems = sorted(filter(_is_problem, names), key=lambda name: int(name.split()[1]))
        columns = ["file", "student", "set", *problems, "total", "remarks"]
        text = io.StringIO()
        writer = csv.DictWriter(text, columns + [name for name in names if name not in columns])
        writer.writeheader()
        writer.writerows(rows)
        with new_file(self.folder / TABLE, overwrite=True) as file:
            file.write(text.getvalue().encode("utf-8-sig"))  # Excel needs the mark to read UTF-8
        with new_file(self.folder / MEMORY, overwrite=True) as file:
            file.write(json.dumps(memory).encode())

    def _add_by_hand(self, submission: Submission, old: Row) -> str:
        """Take over the marks by hand. Return a digest of the work that they were given for."""
        by_hand = self._by_hand(submission, old)
        digest = hashlib.sha256(repr(submission.cells).encode()).hexdigest()
        if by_hand and self.memory.get(old["file"], {}).get("work", digest) != digest:
            submission.remarks.append("The notebook has changed since it was marked by hand.")
        for problem in submission.problem_set.problems if submission.problem_set else []:
            if problem.column in by_hand:
                if not problem.written:
                    submission.remarks.append(f"The mark for {problem.column} was set by hand.")
            elif problem.written and submission.written(problem.key):
                submission.remarks.append(f"Mark {problem.column} by hand.")
        submission.marks |= by_hand
        return digest

    def _is_worth_keeping(self, row: Row) -> bool:
        given = self.memory.get(row["file"], {}).get("marks", {})
        marks = {name: entry for name, entry in row.items() if _is_problem(name) and entry}
        untouched = marks == {name: f"{mark:g}" for name, mark in given.items()}
        return not untouched or any(_own_columns(row).values())


def _is_problem(column: str) -> bool:
    return bool(re.fullmatch(r"problem \d+", column))


def _own_columns(row: Row) -> Row:
    """Pick the columns that the instructor has added."""
    ours = ("file", "student", "set", "total", "remarks")
    return {name: entry for name, entry in row.items() if not (name in ours or _is_problem(name))}


def _row(submission: Submission) -> Row:
    row = {"file": submission.file, "student": submission.student, "set": submission.set_name}
    for problem in submission.problem_set.problems if submission.problem_set else []:
        mark = submission.marks.get(problem.column)
        row[problem.column] = "" if mark is None else f"{mark:g}"
    row["total"] = f"{sum(submission.marks.values()):g}"
    row["remarks"] = " ".join(submission.remarks)
    return {name: as_text(entry) for name, entry in row.items()}


def _read(path: Path) -> list[Row]:
    """Read the table, which a spreadsheet may have saved in its own encoding and separator."""
    content = path.read_bytes()
    try:
        text = content.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")
    separator = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.DictReader(io.StringIO(text, newline=""), delimiter=separator, restval="")
    if not {"file", "student", "set", "total"} <= set(reader.fieldnames or []):
        raise ValueError(f"{path} is not a table of fxlab's marks; move it, or use another folder.")
    rows = list(reader)
    if any(None in row for row in rows):
        raise ValueError(f"{path} has entries beyond its last heading; give them one.")
    return [row for row in rows if any(row.values())]
