"""Find the problem sets, and write the students' notebooks."""

import copy
from dataclasses import dataclass
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors, utils

from fxlab.workbook import lessons

FOLDER = lessons.FOLDER / "homework"
RELEASE = [  # nbgrader's own steps from a source to the students' notebook
    preprocessors.LockCells,
    preprocessors.ClearSolutions,
    preprocessors.ClearOutput,
    preprocessors.CheckCellMetadata,
    preprocessors.ClearHiddenTests,
    preprocessors.ClearMarkScheme,
    preprocessors.ComputeChecksums,
]


@dataclass(frozen=True)
class Problem:
    """One graded cell: a hidden test, or a written answer that is marked by hand."""

    column: str  # its name in marks.csv
    key: str  # its cell's
    points: float
    written: bool


@dataclass(frozen=True)
class ProblemSet:
    """A source, with its solutions and hidden tests, and the notebook that students get."""

    name: str
    source: NotebookNode
    released: NotebookNode
    problems: list[Problem]

    @property
    def keys(self) -> list[str | None]:
        """The key of each cell of the source, or None where it has none."""
        return [key_of(cell) for cell in self.source.cells]


def key_of(cell: NotebookNode) -> str | None:
    """Return the name by which nbgrader knows a cell."""
    return cell.metadata.get("nbgrader", {}).get("grade_id")


def find(folder: Path | None = None) -> list[ProblemSet]:
    """Read the sets in a folder; by default, those of this clone."""
    folder = folder or FOLDER
    paths = sorted(folder.glob("*.ipynb"))
    if not paths:
        raise ValueError(
            f"There are no problem sets in {folder}. They come only with a clone: "
            "run `python3 start.py` there, or name their folder with --sets."
        )
    found = [_load(path) for path in paths]
    keys = [key for problem_set in found for key in problem_set.keys if key]
    for key in keys:
        if keys.count(key) > 1:  # a submission's set is known by these
            raise ValueError(f"Two cells of the sets have the nbgrader id {key!r}; rename one.")
    return found


def _load(path: Path) -> ProblemSet:
    try:
        source = nbformat.read(path, 4)
        released = _for_students(source)
    except (ValueError, RuntimeError, nbformat.ValidationError) as error:
        raise ValueError(f"{path} is not a sound problem set: {error}") from None
    problems = _problems(source)
    if not problems:
        raise ValueError(f"{path} is not a problem set: it has no graded cell.")
    return ProblemSet(path.stem, source, released, problems)


def _for_students(source: NotebookNode) -> NotebookNode:
    released = copy.deepcopy(source)
    for step in RELEASE:
        released, _ = step().preprocess(released, {})
    for cell, original in zip(released.cells, source.cells):
        if "student" in cell.metadata.get("tags", []):  # the one answer that gets no stub
            cell.source = original.source
    return released


def _problems(source: NotebookNode) -> list[Problem]:
    graded = [cell for cell in source.cells if utils.is_grade(cell)]
    problems = []
    for number, cell in enumerate(graded, start=1):
        facts = cell.metadata.nbgrader
        written = utils.is_solution(cell)  # the graded cell is itself the answer, and not a test
        problems.append(Problem(f"problem {number}", facts.grade_id, facts.points, written))
    return problems


def release(out: Path, folder: Path | None = None) -> list[Path]:
    """Write the students' notebooks, which have no solutions and no hidden tests."""
    wanted = {out / f"{each.name}.ipynb": each.released for each in find(folder)}
    for path in wanted:
        if path.exists():
            raise ValueError(f"{path} exists, and may hold somebody's work; name a new folder.")
    out.mkdir(parents=True, exist_ok=True)
    for path, notebook in wanted.items():
        lessons.save(notebook, path, overwrite=False)
    return list(wanted)
