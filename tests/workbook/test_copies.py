"""`fxlab lab` and `fxlab handout`: nobody's work is lost, and no answer leaks."""

import os
import shutil
import subprocess

import nbformat
import pytest

from fxlab import cli
from fxlab.base import runtime
from fxlab.workbook import lessons
from fxlab.workbook.lab import lab_command

FIRST, SECOND = "00_start_here.ipynb", "01_fx_prediction.ipynb"
ANSWER = "the_instructors_answer = 42"


def git(*words):
    identity = ["-c", "user.name=fxlab", "-c", "user.email=fxlab@example.org"]
    return subprocess.check_output(["git", *identity, *words], text=True)


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    """Work in a small checkout of two real lessons, with no repository yet."""
    sources = tmp_path / "notebooks"
    sources.mkdir()
    for name in (FIRST, SECOND):
        shutil.copy(lessons.FOLDER / name, sources)
    shutil.copy(runtime.CHECKOUT / ".gitignore", tmp_path)
    monkeypatch.setattr(lessons, "FOLDER", sources)
    monkeypatch.setattr(runtime, "CHECKOUT", tmp_path)
    monkeypatch.setenv("JUPYTER_CONFIG_PATH", "")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def committed(checkout):
    if not shutil.which("git"):
        pytest.skip("git is not on the PATH")
    git("init", "-q")
    git("add", ".")
    git("commit", "-qm", "Start")


def edit(path, change):
    notebook = nbformat.read(path, 4)
    change(notebook)
    nbformat.write(notebook, path)


def answer(notebook):
    lessons.tagged(notebook, "exercise")[0].source = ANSWER


def leave_only_an_output(notebook):
    lessons.tagged(notebook, "check")[0].outputs[0].data["text/plain"] = ANSWER


def add_a_cell(notebook):
    notebook.cells.append(nbformat.v4.new_markdown_cell(ANSWER))


def has_solutions(path):
    return "<summary>Solution" in path.read_text("utf-8")


def test_lab_works_on_a_copy_and_git_stays_clean(checkout, committed, capsys):
    command = lab_command(["--port", "9999"])
    copy = checkout / "fxlab-workbook"
    assert f"--ServerApp.root_dir={copy}" in command and command[-2:] == ["--port", "9999"]
    assert "--ServerApp.ip=127.0.0.1" in command
    assert not any("token" in word for word in command[3:] if "root_dir" not in word)
    assert has_solutions(copy / FIRST) and (copy / "glossary.md").exists()
    edit(copy / FIRST, answer)
    (copy / SECOND).write_text("damaged, but mine")
    capsys.readouterr()
    lab_command([])
    assert ANSWER in (copy / FIRST).read_text("utf-8") and git("status", "--short") == ""
    assert (copy / SECOND).read_text("utf-8") == "damaged, but mine"
    assert len(capsys.readouterr().out.splitlines()) == 1  # there is no news


def test_an_author_gets_the_sources_and_is_told_where_edits_are(checkout, committed, capsys):
    assert f"--ServerApp.root_dir={lessons.FOLDER}" in lab_command(["notebooks"])
    edit(lessons.FOLDER / SECOND, answer)
    nbformat.write(nbformat.v4.new_notebook(), lessons.FOLDER / "02_mine.ipynb")
    lab_command([])
    assert f"{SECOND}, 02_mine.ipynb is safe in {lessons.FOLDER}" in capsys.readouterr().out
    assert ANSWER in (lessons.FOLDER / SECOND).read_text("utf-8")


@pytest.mark.parametrize("work", [answer, leave_only_an_output, add_a_cell])
def test_a_handout_holds_none_of_the_instructors_work(checkout, committed, work, capsys):
    edit(lessons.FOLDER / FIRST, work)
    shutil.copy(lessons.FOLDER / FIRST, lessons.FOLDER / "00_start_here-Copy1.ipynb")
    assert cli.main(["handout", "class"]) == 0 and FIRST in capsys.readouterr().out
    texts = [path.read_text("utf-8") for path in (checkout / "class").iterdir()]
    assert len(texts) == 3 and not any(ANSWER in text for text in texts)
    git("commit", "-qam", "Keep my answers")
    assert cli.main(["handout", "later"]) == 2 and not (checkout / "later").exists()
    assert "may hold answers" in capsys.readouterr().err


def test_a_restored_lesson_is_like_the_rest_of_its_handout(checkout, capsys):
    assert cli.main(["handout", "class", "--install-from", "https://example.org/fx.git"]) == 0
    path = checkout / "class" / SECOND
    original = path.read_bytes()
    notebook = nbformat.read(path, 4)
    assert "git+https://example.org/fx.git" in notebook.cells[0].source and not has_solutions(path)
    assert len(lessons.tagged(notebook, "hint")) == len(lessons.tagged(notebook, "check")) >= 3
    path.unlink()
    lab_command(["class", "--solutions"])
    assert path.read_bytes() == original
    os.chdir("class")
    assert f"--ServerApp.root_dir={path.parent}" in lab_command([])
    assert cli.main(["handout", "."]) == 2
    assert cli.main(["handout", "new", "--install-from", "fxlab"]) == 2
    assert "not a git URL" in capsys.readouterr().err


def test_a_mistyped_folder_is_announced_and_gets_no_solutions(checkout, capsys):
    lab_command(["clas"])
    assert "check its name" in capsys.readouterr().out
    assert not has_solutions(checkout / "clas" / FIRST)
    assert "--solutions" not in lab_command(["mine", "--solutions"])
    assert has_solutions(checkout / "mine" / FIRST)


def test_an_old_copy_is_told_and_gets_the_new_edition_beside_it(checkout, capsys):
    cli.main(["handout", "class"])
    old = checkout / "class" / FIRST
    edit(old, lambda notebook: notebook.metadata.pop("fxlab"))
    edit(checkout / "class" / SECOND, answer)  # work does not make a lesson old
    before = old.read_bytes()
    lab_command(["class"])
    assert f"newer edition of {FIRST}. " in capsys.readouterr().out
    lab_command(["class", "--update"])
    lab_command(["class", "--update"])
    (new,) = old.parent.glob("*_v*")
    assert new.name == "00_start_here_v2.ipynb" and not has_solutions(new)
    lab_command(["class"])
    assert "newer" not in capsys.readouterr().out and old.read_bytes() == before


def test_lab_finds_records_named_by_a_relative_path(checkout, monkeypatch):
    monkeypatch.setenv("FXLAB_DATA", "records")
    lab_command(["lessons"])
    assert os.environ["FXLAB_DATA"] == str(checkout.resolve() / "records")
