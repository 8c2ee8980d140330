"""Read a lesson's marks into slides. docs/adding-a-paper.md lists the marks."""

import io
import re
from dataclasses import dataclass, field
from pathlib import Path

from bs4 import BeautifulSoup
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import math_to_image
from nbformat import NotebookNode
from PIL import Image

from fxlab.base.types import Options
from fxlab.io.catalog import CATALOG
from fxlab.workbook import lessons, running
from fxlab.workbook.slides import prose

MARKS = {"title", "text", "notes", "question", "equation", "figure", "panels", "set", "columns"}
EQUATION_SIZE = 40  # points
EQUATION_DPI = 200

# Patterns for the parts of a lesson's Markdown that the slides use.
EQUATION = r"(?s)\$\$(.*?)\$\$"
TRY = r"\*\*Try:\*\* (.*)"
NEXT_MATTER = r"(?m)^(#|\*\*Try:)"  # a heading, or a question
ITALIC_LINE = r"(?m)^\*([^*]+)\*$"
AIMS = r"\*\*After this lesson you can\*\*.*?\.(?= \*\*|\n|$)"
SOURCES = r"\*\*The (?:paper|records):\*\*.*?(?= \*\*To read|\n|$)"
READING = r"\*\*To read next:\*\*.*"


@dataclass
class Slide:
    """What one slide holds. Its title and text are Markdown."""

    title: str
    text: list[str] = field(default_factory=list)
    notes: str = ""
    picture: Image.Image | None = None
    alt: str = ""
    table: list[list[str]] = field(default_factory=list)
    kind: str = "point"  # or "opening", "question", "equation" or "credits"


def slides(notebook: NotebookNode, drawn: Path) -> list[Slide]:
    """List a lesson's slides: an opening, those that it marks, and the credits."""
    marked = []
    for number, cell in enumerate(notebook.cells):
        for count, mark in enumerate(lessons.marks(cell, "slides")):
            redrawn = drawn / str(number) / f"slide{count}.png"
            marked.append(_marked_slide(mark, notebook, number, redrawn))
    return [_opening(notebook), *marked, _credits(notebook)]


def _marked_slide(mark: Options, notebook: NotebookNode, number: int, redrawn: Path) -> Slide:
    """Make the slide for one mark on cell `number`. A recorder may have `redrawn` its picture."""
    check(mark, notebook)
    cell = notebook.cells[number]
    slide = Slide(mark["title"], list(mark.get("text", [])))
    if cell.cell_type == "code":
        _add_output(slide, mark, cell, redrawn)
    elif "equation" in mark:
        _add_equation(slide, mark["equation"], cell)
    if mark.get("question"):
        _add_question(slide, notebook.cells[: number + 1])
    else:
        slide.notes = _script(notebook.cells[number:])
    slide.notes = f"{mark.get('notes', '')}\n\n{slide.notes}".strip()
    return slide


def check(mark: Options, notebook: NotebookNode) -> None:
    """Refuse a mark that is misspelt, or that quotes words which the lesson no longer has."""
    if "title" not in mark or not set(mark) <= MARKS:
        raise ValueError(f"the mark {mark} needs a title, and may have {sorted(MARKS)}.")
    for words in mark.get("text", []):
        if words not in _prose(notebook):
            raise ValueError(f"the slide “{mark['title']}” quotes what the lesson lacks: {words}")


def _prose(notebook: NotebookNode) -> str:
    return "\n\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def _script(onward: list[NotebookNode]) -> str:
    """Find what the lesson says at the first of these cells: its own words, or the next ones."""
    texts = [cell.source for cell in onward if cell.cell_type == "markdown"]
    words = texts[0] if texts else ""
    if onward[0].cell_type == "code":  # stop where the next matter starts, unless that is at once
        words = re.split(NEXT_MATTER, words)[0] or words
    return prose.plain(words)


def _add_output(slide: Slide, mark: Options, cell: NotebookNode, redrawn: Path) -> None:
    """Put a cell's picture on a slide or, if it has none, its table."""
    outputs = running.displays(cell)
    pictures = [picture for picture in map(running.picture, outputs) if picture]
    if not pictures:
        slide.table = _table(outputs, mark.get("columns"))
        if not slide.table:
            raise ValueError(f"the slide “{slide.title}” is on a cell with no picture or table.")
        return
    which = mark.get("figure", -1)
    if redrawn.exists():
        slide.picture = Image.open(redrawn).convert("RGB")
    elif "panels" in mark or "set" in mark:
        raise ValueError(f"the slide “{slide.title}” cannot redraw a figure of that kind.")
    else:
        slide.picture = pictures[which]
    alts = lessons.marks(cell, "alt")
    slide.alt = alts[which] if alts else slide.title


def _table(outputs: list[NotebookNode], columns: int | None) -> list[list[str]]:
    """Read the rows of the outputs' HTML tables: their first `columns`, or all of them."""
    page = "".join(output.data.get("text/html", "") for output in outputs)
    rows = []
    for row in BeautifulSoup(page, "html.parser").select("tr"):
        entries = [entry.text for entry in row.select("td, th")]
        rows.append(entries[:columns])
    return rows


def _add_question(slide: Slide, so_far: list[NotebookNode]) -> None:
    """Ask the lesson's latest "Try"."""
    asked = re.findall(TRY, "\n".join(cell.source for cell in so_far))
    if not asked:
        raise ValueError(f"the question “{slide.title}” comes before any **Try:**.")
    latest = asked[-1]
    slide.kind = "question"
    slide.title = f"Predict first: {slide.title}"
    if not slide.text:
        slide.text = re.split(r"(?<=\?) ", latest)  # a new paragraph after each question mark
    slide.notes = f"Take guesses before you go on. The lesson asks: {prose.plain(latest)}"


def _add_equation(slide: Slide, number: int, cell: NotebookNode) -> None:
    equations = re.findall(EQUATION, cell.source)
    if number >= len(equations):
        raise ValueError(f"the slide “{slide.title}” names an equation that its cell lacks.")
    on_one_line = " ".join(equations[number].split())
    latex = on_one_line.rstrip(" .,")
    slide.kind = "equation"
    slide.picture = _equation(latex)
    slide.alt = prose.plain(f"${latex}$")


def _equation(latex: str) -> Image.Image:
    latex = latex.replace(r"\frac", r"\dfrac")  # fractions at full size
    font = FontProperties(size=EQUATION_SIZE, math_fontfamily="cm")
    file = io.BytesIO()
    math_to_image(f"${latex}$", file, font, EQUATION_DPI, "png")
    return Image.open(file).convert("RGB")


def _opening(notebook: NotebookNode) -> Slide:
    first = notebook.cells[0].source
    heading, _, _ = first.partition("\n")
    paper = re.findall(ITALIC_LINE, first)  # if there is one
    aims = re.findall(AIMS, _prose(notebook))
    return Slide(heading.lstrip("# "), paper + aims, prose.plain(first), kind="opening")


def _credits(notebook: NotebookNode) -> Slide:
    """Credit the paper, and the records that the lesson draws."""
    text = re.findall(SOURCES, _prose(notebook))
    credited = _credits_of_records(notebook)
    if credited and "The records" not in "".join(text):
        text.append(f"**Data:** {'. '.join(credited)}. Pictures of them keep their owners' terms.")
    text.append("**These slides** are made from the fxlab workbook, under the MIT licence.")
    reading = re.findall(READING, _prose(notebook))
    notes = prose.plain("\n".join(text + reading))
    return Slide("Credits", text, notes, kind="credits")


def _credits_of_records(notebook: NotebookNode) -> list[str]:
    """List the catalog's credits that the lesson's figures name as their sources."""
    sources = " ".join(str(output.metadata) for output in running.displays(notebook))
    known = {entry["credit"] for entry in CATALOG.values()}
    return sorted(credit for credit in known if credit in sources)
