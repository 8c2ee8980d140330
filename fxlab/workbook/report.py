"""`fxlab reproduce`: run the lessons, and gather their figures, verdicts, pages and slides."""

import base64
import csv
import importlib.util
import io
import re
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from multiprocessing.pool import ThreadPool
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import nbformat
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from PIL import Image
from tqdm import tqdm

from fxlab.base import checks
from fxlab.papers import PAPERS, conclusions
from fxlab.workbook import copies, delivery, lessons, recording, running

AT_ONCE = 2  # lessons; each draws on one core, and may take 2 GB
COLUMNS = ["paper", "item", "published", "ours", "verdict"]
COLUMNS += ["program", "spread", "seeds", "moved", "note"]
EXTRA = ("sphinx", "myst_nb", "sphinx_book_theme", "latex2mathml", "pptx")  # "book" has these
COLOUR_CODE = r"\x1b\[[\d;]*m"  # for a terminal, in a kernel's traceback

Row = dict[str, Any]  # a line of scorecard.csv or conclusions.csv, by column


class Exported(NamedTuple):
    """A published figure, as the report lists it."""

    paper: str
    number: int
    source: str
    alt: str

    @property
    def stem(self) -> str:
        """Name its files, without the suffix."""
        return f"{self.paper}_fig{self.number:02}"


@dataclass
class Findings:
    """What a run of the lessons found."""

    notebooks: dict[str, NotebookNode] = field(default_factory=dict)  # with their new outputs
    seconds: dict[str, float] = field(default_factory=dict)
    figures: list[Exported] = field(default_factory=list)
    claims: list[Row] = field(default_factory=list)
    verdicts: list[Row] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def reproduce(folder: Path, paper: str | None = None, *, solutions: bool = True) -> list[str]:
    """Write the figures, verdicts, book and slides; return what went wrong, if anything.

    `paper` is a key of `fxlab.papers.PAPERS`; without it, every lesson runs.
    """
    if paper:
        chosen = PAPERS[checks.choice("paper", paper, PAPERS)]
        papers = [chosen]
        prefixes = [chosen.LESSON]
    else:
        papers = list(PAPERS.values())
        prefixes = []
    if not all(importlib.util.find_spec(name) for name in EXTRA):
        raise ValueError(
            'The report needs the "book" extra. In a clone, use `python3 start.py reproduce`, or '
            '`pip install ".[book]"`; for a wheel, add [book] to the name of its file.'
        )
    from fxlab.workbook import book  # only now, since it needs the extra

    sources = {path.stem: _source(path, solutions) for path in lessons.find(prefixes)}
    delivery.check(folder)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        site = Path(scratch, "site")  # the report, until it is delivered
        drawn = Path(scratch, "drawn")  # what the lessons' recorders draw
        for name in ("figures", "notebooks", "slides"):
            (site / name).mkdir(parents=True)
        found = _run_all(sources, drawn)
        _gather_claims(found, papers, site)
        _test_conclusions(found, papers, site)
        for name in found.notebooks:
            lessons.save(sources[name], site / "notebooks" / f"{name}.ipynb", overwrite=False)
        _write_slides(found, drawn, site)
        book.build(found, drawn, site)
        return found.problems + delivery.deliver(site, folder)


def _source(path: Path, solutions: bool) -> NotebookNode:
    if solutions:
        return nbformat.read(path, 4)
    return copies.for_students(path, solutions=False, strict=True)


def _run_all(sources: dict[str, NotebookNode], drawn: Path) -> Findings:
    """Run the lessons, a few at once. One that fails becomes a problem, and stops no other."""
    found = Findings()

    def run(name: str) -> NotebookNode | Exception:
        start = time.monotonic()
        notebook = recording.with_recorders(sources[name], drawn / name)
        try:
            running.execute(notebook, export=True)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            return error
        for cell in lessons.tagged(notebook, "recorder"):
            notebook.cells.remove(cell)
        found.seconds[name] = time.monotonic() - start
        return notebook

    with ThreadPool(AT_ONCE) as pool:  # unlike an executor, it does not hold up Ctrl-C
        runs = pool.imap(run, sources)
        outcomes = list(tqdm(runs, total=len(sources), unit="lesson"))
    for name, outcome in zip(sources, outcomes):
        if isinstance(outcome, Exception):
            without_colours = re.sub(COLOUR_CODE, "", str(outcome))
            found.problems.append(f"{name} failed: {without_colours}")
        else:
            found.notebooks[name] = outcome
    return found


def _gather_claims(found: Findings, papers: Sequence[ModuleType], site: Path) -> None:
    """Export the published figures and numbers, and see that none has moved or is missing."""
    for notebook in found.notebooks.values():
        found.figures += _export_figures(notebook, site / "figures")
        for output in running.displays(notebook):
            found.claims += output.metadata.get("fxlab", {}).get("claims", [])
    for row in found.claims:
        if row["moved"]:
            found.problems.append(f"{row['paper']}, {row['item']} has moved to {row['ours']} dB.")
    for paper in papers:
        numbers = sorted(figure.number for figure in found.figures if figure.paper == paper.KEY)
        claims = sum(row["paper"] == paper.KEY for row in found.claims)
        all_figures = list(range(1, paper.FIGURES + 1))
        if numbers != all_figures or claims != len(paper.CLAIMS):
            found.problems.append(
                f"{paper.KEY} is incomplete: figures {numbers} and {claims} claims."
            )
    _write_table(site / "scorecard.csv", COLUMNS, found.claims)


def _test_conclusions(found: Findings, papers: Sequence[ModuleType], site: Path) -> None:
    """Test the papers' conclusions afresh, and see that no verdict has moved."""
    to_test = [conclusion for paper in papers for conclusion in paper.CONCLUSIONS]
    found.verdicts = [conclusion.row() for conclusion in tqdm(to_test, unit="conclusion")]
    for row in found.verdicts:
        if row["moved"]:
            found.problems.append(
                f"{row['paper']}, “{row['conclusion']}” has moved: {row['results']}."
            )
    _write_table(site / "conclusions.csv", conclusions.COLUMNS, found.verdicts)


def _write_slides(found: Findings, drawn: Path, site: Path) -> None:
    from fxlab.workbook import slides  # only now, since it needs the extra

    for name, notebook in found.notebooks.items():
        try:
            slides.write(notebook, drawn / name, site / "slides" / f"{name}.pptx")
        except ValueError as error:
            found.problems.append(f"{name} has no slides: {error}")


def _write_table(path: Path, columns: list[str], rows: list[Row]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        writer.writerows(rows)


def _export_figures(notebook: NotebookNode, folder: Path) -> list[Exported]:
    """Save the output of each cell tagged ``figure:PAPER:NUMBER``."""
    figures = []
    for cell in notebook.cells:
        for tag in cell.metadata.get("tags", []):
            if tag.startswith("figure:"):
                figures.append(_export_figure(cell, tag, folder))
    return figures


def _export_figure(cell: NotebookNode, tag: str, folder: Path) -> Exported:
    """Move the copies for print out of the metadata of a cell's last output, and into files."""
    _, paper, number = tag.split(":")
    facts = running.displays(cell)[-1].metadata["fxlab"]
    alts = lessons.marks(cell, "alt") or [f"Figure {number}"]
    figure = Exported(paper, int(number), facts["source"], alts[-1])
    png = base64.b64decode(facts.pop("png"))
    pdf = base64.b64decode(facts.pop("pdf"))
    (folder / f"{figure.stem}.pdf").write_bytes(pdf)
    _save_small(png, folder / f"{figure.stem}.png")
    return figure


def _save_small(png: bytes, path: Path) -> None:
    picture = Image.open(io.BytesIO(png))
    opaque = picture.convert("RGB")
    smallest = running.with_palette(opaque) or opaque
    smallest.save(path, dpi=picture.info["dpi"])
