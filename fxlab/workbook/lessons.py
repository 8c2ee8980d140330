"""Find the lessons, and copy them out for students without ever overwriting their work."""

import re
from collections.abc import Sequence
from pathlib import Path

import nbformat

from fxlab import runtime
from fxlab.io.atomic import new_file

_PACKAGED = Path(__file__).parents[1] / "notebooks"  # where a wheel carries them
FOLDER = _PACKAGED if _PACKAGED.is_dir() else runtime.CHECKOUT / "notebooks"
INSTALLER = """# This installs fxlab on a hosted notebook, unless it is there already.
import importlib.util
import subprocess
import sys

FXLAB_URL = {url!r}
if importlib.util.find_spec("fxlab") is None:
    subprocess.run([sys.executable, "-m", "pip", "install", "--quiet", FXLAB_URL], check=True)
    importlib.invalidate_caches()"""


def find(prefixes: Sequence[str] = ()) -> list[Path]:
    """List the lessons in order: all, or those whose names start with one of `prefixes`."""
    lessons = sorted(FOLDER.glob("[0-9][0-9]_*.ipynb"))
    for prefix in prefixes:
        if not any(path.name.startswith(prefix) for path in lessons):
            names = ", ".join(path.stem for path in lessons)
            raise ValueError(f"No lesson starts with {prefix!r}; choose from {names}.")
    return [path for path in lessons if path.name.startswith(tuple(prefixes) or "")]


def tagged(notebook: nbformat.NotebookNode, tag: str) -> list[nbformat.NotebookNode]:
    """List the cells that carry a tag, such as "exercise", "check" or "solution"."""
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


def copy_to(folder: Path, *, solutions: bool = True, install_from: str | None = None) -> list[Path]:
    """Write the lessons that `folder` does not hold yet, and return their paths.

    Without `solutions`, the folded solutions are left out. With `install_from`, a git URL, each
    lesson starts with a cell that installs fxlab from there.
    """
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; name a folder for the lessons.")
    if install_from is not None and not re.match(r"(git\+)?(https?|ssh|file)://\S+$", install_from):
        raise ValueError(f"{install_from!r} is not a git URL; give one that starts with https://.")
    folder.mkdir(parents=True, exist_ok=True)
    written = []
    for lesson in find():
        if (target := folder / lesson.name).exists():
            continue
        notebook = nbformat.read(lesson, 4)
        for cell in [] if solutions else tagged(notebook, "solution"):
            notebook.cells.remove(cell)
        if install_from is not None:
            code = INSTALLER.format(url="git+" + install_from.removeprefix("git+"))
            notebook.cells.insert(0, nbformat.v4.new_code_cell(code, id="install"))
        save(notebook, target, overwrite=False)
        written.append(target)
    return written


def save(notebook: nbformat.NotebookNode, path: Path, *, overwrite: bool) -> None:
    """Write a notebook as Jupyter does, all at once or not at all."""
    with new_file(path, overwrite) as file:
        file.write(f"{nbformat.writes(notebook)}\n".encode())
