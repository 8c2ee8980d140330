"""The saved lessons."""

import nbformat
import pytest

from fxlab.papers import PAPERS
from fxlab.workbook import lessons, running

each_lesson = pytest.mark.parametrize("path", lessons.find(), ids=lambda path: path.stem)


@each_lesson
def test_a_lesson_is_saved_in_the_committed_form(path):
    notebook, text = nbformat.read(path, 4), path.read_text(encoding="utf-8")
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert path.stat().st_size < 4_000_000
    assert lessons.untouched(notebook), f"run `fxlab refresh {path.stem}`"
    assert "vnd.jupyter.widget" not in text and '"stderr"' not in text
    assert "SUBSTITUTE" not in str([output.metadata for output in running.displays(notebook)])
    for cell in code:
        if "explore(" in cell.source:
            assert any(kind.startswith("image/") for kind in cell.outputs[-1].data)


def test_every_published_figure_is_tagged_once():
    for key, paper in PAPERS.items():
        cells = nbformat.read(*lessons.find([paper.LESSON]), 4).cells
        tags = [tag for cell in cells for tag in cell.metadata.get("tags", []) if "figure" in tag]
        assert tags == [f"figure:{key}:{number + 1}" for number in range(paper.FIGURES)]
    assert sum(paper.FIGURES for paper in PAPERS.values()) == 46
    assert sum(len(paper.CLAIMS) for paper in PAPERS.values()) == 22
