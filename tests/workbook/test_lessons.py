"""The saved lessons, and the commands that copy them."""

import os
import re

import nbformat
import pytest

from fxlab import cli
from fxlab.papers import PAPERS
from fxlab.workbook import lessons, pages, running

each_lesson = pytest.mark.parametrize("path", lessons.find(), ids=lambda path: path.stem)


@each_lesson
def test_a_lesson_is_saved_in_the_committed_form(path):
    notebook, text = nbformat.read(path, 4), path.read_text(encoding="utf-8")
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert path.stat().st_size < 4_000_000
    assert "vnd.jupyter.widget" not in text and '"stderr"' not in text
    assert "SUBSTITUTE" not in str([output.metadata for output in running.displays(notebook)])
    for cell in code:
        if "explore(" in cell.source:
            assert any(kind.startswith("image/") for kind in cell.outputs[-1].data)


@each_lesson
def test_a_lesson_renders_as_a_page_that_needs_no_network(path):
    page = pages.lesson_page(path.stem, nbformat.read(path, 4))
    assert "$" not in page and not re.search(r'(src|href)="(http|[^"]*\.ipynb)', page)


def test_every_published_figure_is_tagged_once():
    for key, paper in PAPERS.items():
        cells = nbformat.read(*lessons.find([paper.LESSON]), 4).cells
        tags = [tag for cell in cells for tag in cell.metadata.get("tags", []) if "figure" in tag]
        assert tags == [f"figure:{key}:{number + 1}" for number in range(paper.FIGURES)]
    assert sum(paper.FIGURES for paper in PAPERS.values()) == 46
    assert sum(len(paper.CLAIMS) for paper in PAPERS.values()) == 20


def test_lab_copies_the_lessons_and_keeps_edits(tmp_path):
    edited = tmp_path / "01_fx_prediction.ipynb"
    edited.write_text("mine")
    command = cli.lab_command([str(tmp_path), "--port", "9999"])
    assert edited.read_text() == "mine" and len(list(tmp_path.iterdir())) == 10
    assert "--ServerApp.ip=127.0.0.1" in command and command[-2:] == ["--port", "9999"]
    assert not any("token" in word for word in command[3:] if "root_dir" not in word)
    assert f"--ServerApp.root_dir={lessons.FOLDER}" in cli.lab_command(["--port", "9999"])


def test_lab_finds_records_named_by_a_relative_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FXLAB_DATA", "records")
    cli.lab_command(["lessons"])
    assert os.environ["FXLAB_DATA"] == str(tmp_path.resolve() / "records")


def test_a_handout_has_no_solutions_and_can_install(tmp_path, capsys):
    assert cli.main(["handout", str(tmp_path), "--install-from", "https://example.org/fx.git"]) == 0
    for path in tmp_path.iterdir():
        notebook = nbformat.read(path, 4)
        assert "git+https://example.org/fx.git" in notebook.cells[0].source
        assert "<summary>Solution" not in path.read_text(encoding="utf-8")
        assert len(lessons.tagged(notebook, "hint")) == len(lessons.tagged(notebook, "check")) >= 3
    assert cli.main(["handout", str(tmp_path)]) == 2
    assert cli.main(["handout", str(tmp_path / "new"), "--install-from", "fxlab"]) == 2
    assert "not a git URL" in capsys.readouterr().err
