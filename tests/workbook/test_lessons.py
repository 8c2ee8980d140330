"""The saved lessons."""

import re
from itertools import pairwise

import nbformat
import pytest

from fxlab.papers import PAPERS
from fxlab.workbook import lessons, running
from fxlab.workbook.slides import deck, outline

each_lesson = pytest.mark.parametrize("path", lessons.find(), ids=lambda path: path.stem)


@each_lesson
def test_a_lesson_is_saved_in_the_committed_form(path):
    notebook = nbformat.read(path, 4)
    text = path.read_text(encoding="utf-8")
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert path.stat().st_size < 4_000_000
    assert lessons.untouched(notebook), f"run `fxlab refresh {path.stem}`"
    assert "vnd.jupyter.widget" not in text and '"stderr"' not in text
    assert "SUBSTITUTE" not in str([output.metadata for output in running.displays(notebook)])
    for cell in code:
        if "explore(" in cell.source:
            assert any(kind.startswith("image/") for kind in cell.outputs[-1].data)


@each_lesson
def test_each_picture_has_a_description_of_its_own(path):
    descriptions = []
    for cell in nbformat.read(path, 4).cells:
        pictures = [output for output in running.displays(cell) if running.picture(output)]
        assert len(lessons.marks(cell, "alt")) == len(pictures), cell.source[:80]
        descriptions += lessons.marks(cell, "alt")
    assert len(set(descriptions)) == len(descriptions)
    assert min(len(text.split()) for text in descriptions) >= 8


@each_lesson
def test_the_slides_fill_an_hour_and_each_question_is_answered_next(path):
    notebook = nbformat.read(path, 4)
    marks = [(cell, mark) for cell in notebook.cells for mark in lessons.marks(cell, "slides")]
    assert 15 <= len(marks) + 2 <= 25
    assert sum("question" in mark for _, mark in marks) >= 2
    for (_, mark), (cell, following) in pairwise(marks):
        if mark.get("question"):
            assert "question" not in following and re.search(r"(explore|browse)\(", cell.source)
    for cell, mark in marks:
        outline.check(mark, notebook)
        assert "solution" not in cell.metadata.get("tags", []) and len(mark["title"]) <= 64
        if cell.cell_type == "code":  # its picture needs most of the slide
            assert deck.text_height(mark.get("text", []), deck.CAPTION) < 2, mark["title"]


def test_every_published_figure_is_tagged_once():
    for key, paper in PAPERS.items():
        cells = nbformat.read(*lessons.find([paper.LESSON]), 4).cells
        tags = [tag for cell in cells for tag in cell.metadata.get("tags", []) if "figure" in tag]
        assert tags == [f"figure:{key}:{number + 1}" for number in range(paper.FIGURES)]
    assert sum(paper.FIGURES for paper in PAPERS.values()) == 46
    assert sum(len(paper.CLAIMS) for paper in PAPERS.values()) == 22
