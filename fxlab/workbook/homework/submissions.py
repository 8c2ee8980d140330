"""Read what was handed in, and tell whose it is and which set. A file is never changed."""

import ast
import json
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from nbgrader import utils

from fxlab.io.catalog import SUBSTITUTE
from fxlab.workbook.homework.sets import Problem, ProblemSet, key_of
from fxlab.workbook.saving import Json

LARGEST = 100_000_000  # bytes
NO_ID = "..."  # what the line holds when it is handed out
# STUDENT = "ann", 'ann' or 123, at the start of a line.
ID_LINE = re.compile(r"""(?m)^STUDENT[ \t]*=[ \t]*("[^"\n]*"|'[^'\n]*'|\d+)""")
LEFTOVERS = {".ipynb_checkpoints", "__MACOSX", ".DS_Store"}
ZIP_START = b"PK"  # the first bytes of a zip archive, which a Word document also is
CELL_START = r'\{\s*"(attachments|cell_type)"\s*:'  # in a file, where a cell's keys are sorted


class Cell(NamedTuple):
    """A cell as it was handed in. `register` stores a digest of its repr, so keep its fields."""

    key: str | None  # None if the student added it
    kind: str
    text: str


@dataclass
class Submission:
    """One file, and what marking has found of it."""

    file: str  # its path in the folder
    cells: list[Cell] = field(default_factory=list)
    problem_set: ProblemSet | None = None
    student: str = ""
    on_substitutes: bool = False  # the student had no field records
    remarks: list[str] = field(default_factory=list)
    marks: dict[str, float] = field(default_factory=dict)  # by column
    advice: dict[str, list[str]] = field(default_factory=dict)

    @property
    def set_name(self) -> str:
        """The name of its set, or nothing."""
        return self.problem_set.name if self.problem_set else ""

    @property
    def problems(self) -> list[Problem]:
        """The problems of its set, or none."""
        return self.problem_set.problems if self.problem_set else []

    def written(self, key: str) -> str:
        """Return a written answer, with the text cells that the student added straight after it."""
        parts: list[str] = []
        for cell in self.cells:
            has_begun = bool(parts)
            is_added_text = cell.key is None and cell.kind != "code"
            if cell.key == key or (has_begun and is_added_text):
                parts.append(cell.text.replace("YOUR ANSWER HERE", ""))
            elif has_begun and cell.key is not None:  # the next cell of ours
                break
        return "\n\n".join(parts).strip()


def read(path: Path, name: str, sets: Sequence[ProblemSet]) -> Submission:
    """Read one file. What is wrong with it goes into the remarks."""
    submission = Submission(name)
    if LEFTOVERS & set(Path(name).parts):
        submission.remarks.append("Not marked: a backup or a system file.")
        return submission
    try:
        stored = _stored_cells(path, submission.remarks)
    except (OSError, ValueError) as error:
        submission.remarks.append(f"Not marked: {error}")
        return submission

    keys = {key for problem_set in sets for key in problem_set.keys if key}
    submission.cells = [_cell(entry, keys) for entry in stored]
    found = _sets_among(submission.cells, sets)
    if not found:
        submission.remarks.append("Not marked: it is a notebook, but none of the problem sets.")
        return submission
    submission.problem_set = found[0]
    if len(found) > 1:
        submission.remarks.append("It holds cells of several sets, and only one was marked.")
    submission.on_substitutes = any(SUBSTITUTE in str(entry.get("outputs")) for entry in stored)
    submission.student = _student(submission.cells)
    if not submission.student:
        submission.remarks.append("The STUDENT id is missing, so its data are not its own.")
    submission.remarks += _tampering(submission.cells, submission.problem_set)
    return submission


def note_duplicates(submissions: Sequence[Submission]) -> None:
    """Remark on each file whose student has handed in the same set more than once."""
    owners = [(each.student.lower(), each.set_name) for each in submissions]
    for submission, owner in zip(submissions, owners):
        count = owners.count(owner)
        if submission.student and count > 1:
            submission.remarks.append(f"Duplicate id: {count} files of this set.")


def _stored_cells(path: Path, remarks: list[str]) -> list[Json]:
    """Return a notebook's cells. Of a damaged one, return those that are whole."""
    if not path.is_file() or path.stat().st_size > LARGEST:
        raise ValueError("it is no ordinary file, or is over 100 MB.")
    content = path.read_bytes()
    if content.startswith(ZIP_START):
        raise ValueError("it is an archive or a document. Unpack any notebooks from it.")
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        return [cell for cell in json.loads(content)["cells"] if isinstance(cell, dict)]
    cells = _whole_cells(content)
    if not cells:
        raise ValueError("it is damaged, or is not a notebook.")
    remarks.append(f"The file is damaged; its {len(cells)} whole cells were marked.")
    return cells


def _whole_cells(content: bytes) -> list[Json]:
    """Try to read a cell at each place in a damaged file where one seems to start."""
    text = content.decode("utf-8", "replace")
    cells = []
    for match in re.finditer(CELL_START, text):
        with suppress(ValueError, RecursionError):
            cell, _ = json.JSONDecoder().raw_decode(text, match.start())
            cells.append(cell)
    return cells


def _sets_among(cells: Sequence[Cell], sets: Sequence[ProblemSet]) -> list[ProblemSet]:
    """List the sets to which some cells belong, starting with the one that has the most."""
    owners = {key: each.name for each in sets for key in each.keys if key}
    counts = Counter(owners[cell.key] for cell in cells if cell.key)
    by_name = {each.name: each for each in sets}
    return [by_name[name] for name, _ in counts.most_common()]


def _cell(stored: Json, keys: set[str]) -> Cell:
    # Some editors drop a cell's metadata, and others its id. Ours carry their name in both.
    names = [stored.get("id")]
    with suppress(KeyError, TypeError):
        names.insert(0, stored["metadata"]["nbgrader"]["grade_id"])
    known = [name for name in names if isinstance(name, str) and name in keys]
    key = known[0] if known else None
    source = stored.get("source", "")
    text = "".join(map(str, source)) if isinstance(source, list) else str(source)
    return Cell(key, str(stored.get("cell_type")), printable(text))


def printable(text: str) -> str:
    """Replace what cannot be written to a file, such as half of a character."""
    return text.encode("utf-8", "replace").decode()


def _student(cells: Sequence[Cell]) -> str:
    """Read the id, without running anything."""
    code = "\n".join(cell.text for cell in cells if cell.kind == "code")
    for literal in reversed(ID_LINE.findall(code)):  # the last that is filled in counts
        with suppress(ValueError, SyntaxError):
            student = printable(str(ast.literal_eval(literal))).strip()
            if student not in ("", NO_ID):
                return student
    return ""


def _tampering(cells: Sequence[Cell], problem_set: ProblemSet) -> list[str]:
    """Remark on each cell of ours that is missing, and each locked one that was edited."""
    remarks = []
    for original in problem_set.released.cells:
        key = key_of(original)
        if not key:
            continue
        texts = [cell.text.strip() for cell in cells if cell.key == key]
        if utils.is_solution(original):
            if not texts:
                remarks.append(f"The answer cell {key} is missing.")
        elif not texts:
            remarks.append(f"The locked cell {key} was deleted; ours was used.")
        elif original.source.strip() not in texts:
            remarks.append(f"The locked cell {key} was edited; ours was used.")
    return remarks
