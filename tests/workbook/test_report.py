import base64
import io
import sys

import nbformat
import pytest
from PIL import Image

from fxlab import cli
from fxlab.papers import chen_sacchi
from fxlab.workbook import book, lessons, running
from fxlab.workbook.book import chapters


@pytest.fixture
def lesson(monkeypatch, tmp_path_factory):
    """Replace the lessons by one that holds the given code."""
    path = tmp_path_factory.mktemp("lessons") / "02_robust_projection.ipynb"
    monkeypatch.setattr(lessons, "FOLDER", path.parent)
    monkeypatch.setattr(chen_sacchi, "CONCLUSIONS", [])  # they are slow, and have their own tests

    def write(code):
        nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)]), path)
        return path

    return write


MOVED = """import dataclasses
from fxlab.papers import chen_sacchi, scorecard
scorecard([dataclasses.replace(chen_sacchi.CLAIMS[0], measure=lambda: [3.0])])"""


def test_a_failed_lesson_is_reported_on_the_first_page(lesson, tmp_path, capsys):
    lesson("raise ValueError('<b>wrong')")
    assert cli.main(["reproduce", "--out", str(tmp_path), "chen-sacchi"]) == 1
    assert "<b>wrong" in capsys.readouterr().err
    assert "ValueError: &lt;b&gt;wrong" in (tmp_path / "index.html").read_text("utf-8")


def test_a_claim_that_has_moved_is_reported(lesson, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(book, "build", lambda *_: None)
    lesson(MOVED)
    assert cli.main(["reproduce", "--out", str(tmp_path), "chen-sacchi"]) == 1
    assert "moved to 3.0" in capsys.readouterr().err


def test_without_the_extra_the_command_names_it(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(sys.modules, "pptx", None)
    assert cli.main(["reproduce", "--out", str(tmp_path)]) == 2
    assert ".[book]" in capsys.readouterr().err and list(tmp_path.iterdir()) == []


def test_a_lesson_that_holds_answers_is_not_published_as_free_of_solutions(
    lesson, tmp_path, capsys
):
    lesson("answer = 42")
    assert cli.main(["reproduce", "--out", str(tmp_path), "--no-solutions"]) == 2
    assert "may hold answers" in capsys.readouterr().err


def test_other_peoples_files_are_not_replaced(tmp_path):
    (tmp_path / "index.html").write_text("mine")
    assert cli.main(["reproduce", "--out", str(tmp_path)]) == 2
    assert (tmp_path / "index.html").read_text("utf-8") == "mine"


def test_refresh_saves_a_picture_in_place_of_a_widget(lesson):
    path = lesson("import fxlab, numpy\nfxlab.explore(lambda n: numpy.eye(n), n=(4, 8))")
    assert cli.main(["refresh"]) == 0
    caption, output = running.displays(nbformat.read(path, 4))
    assert "n=6" in caption.data["text/html"]
    assert {kind.split("/")[0] for kind in output.data} == {"text", "image"}


def test_a_matplotlib_figure_is_published_at_print_size(lesson, tmp_path, monkeypatch):
    monkeypatch.setattr(book, "build", lambda *_: None)
    path = lesson(
        "import fxlab, matplotlib.pyplot as plt\n"
        "fxlab.view.publish(plt.subplots(figsize=(4, 2))[0], 'Fig. 1. A sketch')"
    )
    notebook = nbformat.read(path, 4)
    notebook.cells[0].metadata.tags = ["figure:chen-sacchi:1"]
    nbformat.write(notebook, path)
    cli.main(["reproduce", "--out", str(tmp_path), "chen-sacchi"])
    with Image.open(tmp_path / "figures" / "chen-sacchi_fig01.png") as picture:
        assert picture.size == (800, 400)


def test_folded_code_is_labelled_with_its_comment_as_written(tmp_path):
    folded = {"jupyter": {"source_hidden": True}}
    cell = nbformat.v4.new_code_cell("# Orders {2, 4}\norders = {2, 4}", metadata=folded)
    notebook = nbformat.v4.new_notebook(cells=[cell])
    page = chapters.chapter("lesson", notebook, [], tmp_path / "drawn", tmp_path / "site")
    assert page.cells[-1].metadata.mystnb.code_prompt_show == "Orders {2, 4}"


def test_refresh_does_not_posterise_a_picture_of_many_colours(lesson):
    path = lesson(
        "import numpy as np, matplotlib.pyplot as plt\n"
        "for axes, colours in zip(plt.subplots(1, 3)[1], ['gray', 'magma', 'viridis']):\n"
        "    axes.imshow(np.arange(256)[:, None], colours, aspect='auto')"
    )
    assert cli.main(["refresh"]) == 0
    (output,) = running.displays(nbformat.read(path, 4))
    (saved,) = [value for kind, value in output.data.items() if kind.startswith("image/")]
    assert len(Image.open(io.BytesIO(base64.b64decode(saved))).getcolors(10**6)) > 600


def test_refresh_refuses_to_save_a_substitute(lesson, monkeypatch, tmp_path):
    monkeypatch.setenv("FXLAB_DATA", "")
    monkeypatch.setenv("FXLAB_CACHE", str(tmp_path))
    path = lesson(
        "from fxlab import *\nr = field('viking', substitute=True)\nview.sections(r, {'': r.data})"
    )
    before = path.read_bytes()
    assert cli.main(["refresh"]) == 2 and path.read_bytes() == before


def test_refresh_refuses_to_publish_an_answer(lesson, capsys):
    path = lesson("import fxlab\nfxlab.view.check(2, 2)")
    notebook = nbformat.read(path, 4)
    notebook.cells[0].metadata.tags = ["check"]
    nbformat.write(notebook, path)
    assert cli.main(["refresh"]) == 2 and "holds an answer" in capsys.readouterr().err
