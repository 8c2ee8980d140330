"""Turn a lesson that has been run into the notebook that Sphinx reads."""

import copy
import json
import re
import shutil
from collections.abc import Sequence
from html import escape
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from fxlab.workbook import lessons, running

QUALITY = 80  # of a still figure, as WebP
LEFT_OUT = {"check", "reply"}  # the tags of cells that the book does not have
LINK = r"\[(?P<words>[^\[\]]*)\]\((?P<page>\w+)\.(ipynb|md)\)"  # [words](page.ipynb)
ONE_AT_A_TIME = (
    "There are too many settings to draw them all, so here you move one control at a time, and "
    "the others go back to their start. The notebook has every setting."
)


def chapter(
    name: str, notebook: NotebookNode, pages: Sequence[str], drawn: Path, site: Path
) -> NotebookNode:
    """Return the lesson as it is to be read, and put its pictures in ``site/lessons/name``."""
    pictures = site / "lessons" / name
    pictures.mkdir(parents=True)
    cells = []
    for number, cell in enumerate(copy.deepcopy(notebook.cells)):
        if LEFT_OUT.intersection(cell.metadata.get("tags", [])):
            continue
        if cell.cell_type == "markdown":
            cell.source = without_dead_links(cell.source, pages)
        elif cell.cell_type == "code":
            frames = drawn / str(number)
            if (frames / "explorer.json").exists():
                cell.outputs = [_html(_explorer(cell, frames, pictures))]
            else:
                _link_pictures(cell, number, pictures)
            cell.metadata = _folding(cell)
        cells.append(cell)
    _add_downloads(cells, name, site)
    return nbformat.v4.new_notebook(cells=cells, metadata=notebook.metadata)


def without_dead_links(text: str, pages: Sequence[str]) -> str:
    """Unlink the lessons that a report on one paper lacks."""

    def linked(match: re.Match[str]) -> str:
        return match[0] if match["page"] in pages else match["words"]

    return re.sub(LINK, linked, text)


def _add_downloads(cells: list[NotebookNode], name: str, site: Path) -> None:
    """Link to the notebook and the slides, under the title. A lesson with no title is given one."""
    links = f'<a href="../notebooks/{name}.ipynb" download>The notebook</a>'
    if (site / "slides" / f"{name}.pptx").exists():
        links += f' <a href="../slides/{name}.pptx" download>The slides</a>'
    downloads = f'<p class="downloads">{links}</p>\n'

    first = cells[0]
    title, _, rest = first.source.partition("\n")
    if first.cell_type == "markdown" and title.startswith("# "):
        first.source = f"{title}\n\n{downloads}\n{rest}"
    else:
        cells.insert(0, nbformat.v4.new_markdown_cell(f"# {name}\n\n{downloads}"))


def _folding(cell: NotebookNode) -> NotebookNode:
    """Fold the imports, and the code that the lesson folds, under its opening comment."""
    if cell.metadata.get("jupyter", {}).get("source_hidden"):
        words = cell.source.splitlines()[0].lstrip("# ")
    elif "share_cores()" in cell.source and not cell.outputs:
        words = "The imports"
    else:
        return NotebookNode()
    prompts = {"code_prompt_show": words, "code_prompt_hide": words}
    return nbformat.from_dict({"tags": ["hide-input"], "mystnb": prompts})


def _html(text: str) -> NotebookNode:
    return nbformat.v4.new_output("display_data", {"text/html": text})


def _alt(cell: NotebookNode, number: int) -> str:
    alts = lessons.marks(cell, "alt")
    return escape(alts[number] if number < len(alts) else "A figure that has no description yet")


def _link_pictures(cell: NotebookNode, number: int, pictures: Path) -> None:
    """Move each picture to a file, which a tap opens at its full size."""
    count = 0
    for place, output in enumerate(cell.outputs):
        picture = running.picture(output)
        if picture is None:
            continue
        file = f"{number}-{count}.webp"
        picture.save(pictures / file, quality=QUALITY)
        # A picture that was drawn for a sharp screen states a width below that of its pixels.
        width = output.metadata.get("image/png", {}).get("width", picture.width)
        height = round(picture.height * width / picture.width)
        address = f"{pictures.name}/{file}"
        cell.outputs[place] = _html(_linked_picture(address, width, height, _alt(cell, count)))
        count += 1


def _explorer(cell: NotebookNode, frames: Path, pictures: Path) -> str:
    """Write the sliders and the first frame. book.js does the rest."""
    facts = json.loads((frames / "explorer.json").read_text(encoding="utf-8"))
    unused = shutil.ignore_patterns("*.json", "*.png")
    shutil.copytree(frames, pictures / frames.name, ignore=unused)

    controls = facts["controls"]
    sliders = ""
    for place, control in enumerate(controls):
        key = f"slider-{frames.name}-{place}"
        sliders += _slider(key, control["label"], control["names"], control["start"])
    folder = f"{pictures.name}/{frames.name}"
    first_frame = "-".join(str(control["start"]) for control in controls)
    address = f"{folder}/{first_frame}.webp"
    width, height = facts["size"]
    note = "" if facts["whole"] else f'<p class="aside">{ONE_AT_A_TIME}</p>'
    return (
        f'<div class="explorer" data-frames="{folder}" data-whole="{json.dumps(facts["whole"])}">'
        f'<div class="controls">{sliders}<button type="button">Reset</button></div>'
        f"{_linked_picture(address, width, height, _alt(cell, 0))}{note}</div>"
    )


def _slider(key: str, label: str, names: list[str], start: int) -> str:
    """Write a slider that stops at `names`. `key` is its id on the page."""
    now = escape(names[start])
    return (
        f'<div class="control"><label for="{key}">{escape(label)}</label>'
        f'<input type="range" id="{key}" min="0" max="{len(names) - 1}" value="{start}" '
        f'aria-valuetext="{now}" data-names="{escape(json.dumps(names))}" autocomplete="off">'
        f'<output for="{key}" aria-hidden="true">{now}</output></div>'
    )


def _linked_picture(address: str, width: int, height: int, alt: str) -> str:
    image = f'<img src="{address}" width="{width}" height="{height}" alt="{alt}">'
    return f'<a class="picture" href="{address}">{image}</a>'
