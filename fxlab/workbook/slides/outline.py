"""Read a lesson's marks into slides. docs/adding-a-paper.md lists the marks."""

import io
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bs4 import BeautifulSoup
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import math_to_image
from nbformat import NotebookNode
from PIL import Image

from fxlab.io.catalog import CATALOG
from fxlab.workbook import lessons, running
from fxlab.workbook.slides import prose

MARKS = {"title", "text", "notes", "question", "equation", "figure", "panels", "set", "columns"}
EQUATION_SIZE, EQUATION_DPI = 40, 200  # points, and pixels an inch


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
            check(mark, notebook)
            slide = Slide(mark["title"], list(mark.get("text", [])))
            if cell.cell_type == "code":
                _add_output(slide, mark, cell, drawn / str(number) / f"slide{count}.png")
            elif "equation" in mark:
                _add_equation(slide, mark["equation"], cell)
            if mark.get("question"):
                _add_question(slide, notebook.cells[: number + 1])
            else:
                slide.notes = _script(notebook.cells[number:])
            slide.notes = f"{mark.get('notes', '')}\n\n{slide.notes}".strip()
            marked.append(slide)
    return [_opening(notebook), *marked, _credits(notebook)]


def check(mark: dict[str, Any], notebook: NotebookNode) -> None:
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
    words = next((cell.source for cell in onward if cell.cell_type == "markdown"), "")
    if onward[0].cell_type == "code":  # stop where the next matter starts
        words = re.split(r"(?m)^(#|\*\*Try:)", words)[0] or words
    return prose.plain(words)


def _add_output(slide: Slide, mark: dict[str, Any], cell: NotebookNode, redrawn: Path) -> None:
    outputs = running.displays(cell)
    pictures = [picture for picture in map(running.picture, outputs) if picture]
    if pictures:
        if ("panels" in mark or "set" in mark) and not redrawn.exists():
            raise ValueError(f"the slide “{slide.title}” cannot redraw a figure of that kind.")
        which = mark.get("figure", -1)
        slide.picture = Image.open(redrawn).convert("RGB") if redrawn.exists() else pictures[which]
        slide.alt = (lessons.marks(cell, "alt") or [slide.title] * len(pictures))[which]
        return
    page = "".join(output.data.get("text/html", "") for output in outputs)
    for row in BeautifulSoup(page, "html.parser").select("tr"):
        slide.table.append([entry.text for entry in row.select("td, th")][: mark.get("columns")])
    if not slide.table:
        raise ValueError(f"the slide “{slide.title}” is on a cell with no picture or table.")


def _add_question(slide: Slide, so_far: list[NotebookNode]) -> None:
    """Ask the lesson's latest "Try"."""
    asked = re.findall(r"\*\*Try:\*\* (.*)", "\n".join(cell.source for cell in so_far))
    if not asked:
        raise ValueError(f"the question “{slide.title}” comes before any **Try:**.")
    slide.kind, slide.title = "question", f"Predict first: {slide.title}"
    slide.text = slide.text or re.split(r"(?<=\?) ", asked[-1])
    slide.notes = f"Take guesses before you go on. The lesson asks: {prose.plain(asked[-1])}"


def _add_equation(slide: Slide, number: int, cell: NotebookNode) -> None:
    equations = re.findall(r"\$\$(.*?)\$\$", cell.source, re.S)
    if number >= len(equations):
        raise ValueError(f"the slide “{slide.title}” names an equation that its cell lacks.")
    latex = " ".join(equations[number].split()).rstrip(" .,")
    slide.kind, slide.picture, slide.alt = "equation", _equation(latex), prose.plain(f"${latex}$")


def _equation(latex: str) -> Image.Image:
    file, font = io.BytesIO(), FontProperties(size=EQUATION_SIZE, math_fontfamily="cm")
    math_to_image(f"${latex}$".replace(r"\frac", r"\dfrac"), file, font, EQUATION_DPI, "png")
    return Image.open(file).convert("RGB")


def _opening(notebook: NotebookNode) -> Slide:
    first = notebook.cells[0].source
    title = first.partition("\n")[0].lstrip("# ")
    text = re.findall(r"(?m)^\*([^*]+)\*$", first)  # the paper, if there is one
    text += re.findall(r"\*\*After this lesson you can\*\*.*?\.(?= \*\*|\n|$)", _prose(notebook))
    return Slide(title, text, prose.plain(first), kind="opening")


def _credits(notebook: NotebookNode) -> Slide:
    """Credit the paper, and the records that the lesson draws."""
    text = re.findall(r"\*\*The (?:paper|records):\*\*.*?(?= \*\*To read|\n|$)", _prose(notebook))
    sources = " ".join(str(output.metadata) for output in running.displays(notebook))
    credited = sorted({entry["credit"] for entry in CATALOG.values() if entry["credit"] in sources})
    if credited and "The records" not in "".join(text):
        text.append(f"**Data:** {'. '.join(credited)}. Pictures of them keep their owners' terms.")
    text.append("**These slides** are made from the fxlab workbook, under the MIT licence.")
    reading = re.findall(r"\*\*To read next:\*\*.*", _prose(notebook))
    return Slide("Credits", text, prose.plain("\n".join(text + reading)), kind="credits")
