"""Find the lessons, and tell one as it was published from one that somebody has worked in."""

import hashlib
import json
import re
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from fxlab.base import runtime
from fxlab.io.atomic import new_file

_PACKAGED = Path(__file__).parents[1] / "notebooks"  # where a wheel carries them
FOLDER = _PACKAGED if _PACKAGED.is_dir() else runtime.CHECKOUT / "notebooks"
GLOSSARY = FOLDER / "glossary.md"
NAME = r"\d\d_\w+"  # of a lesson, as in 01_fx_prediction


def find(prefixes: Sequence[str] = ()) -> list[Path]:
    """List the lessons in order: all, or those whose names start with one of `prefixes`."""
    lessons = sorted(path for path in FOLDER.glob("*.ipynb") if re.fullmatch(NAME, path.stem))
    if not prefixes:
        return lessons
    for prefix in prefixes:
        if not any(path.name.startswith(prefix) for path in lessons):
            names = ", ".join(path.stem for path in lessons)
            raise ValueError(f"No lesson starts with {prefix!r}; choose from {names}.")
    return [path for path in lessons if path.name.startswith(tuple(prefixes))]


def tagged(notebook: NotebookNode, tag: str) -> list[NotebookNode]:
    """List the cells that carry a tag, such as "exercise", "check" or "solution"."""
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]


def marks(cell: NotebookNode, kind: str) -> list[Any]:
    """List a cell's marks of one kind: "alt" for its pictures' descriptions, or "slides"."""
    return cell.metadata.get("fxlab", {}).get(kind, [])


def load(path: Path) -> NotebookNode | None:
    """Read a notebook, or return None if it is none, or is damaged, as by a conflict in git."""
    with suppress(Exception):  # validation is slow, and Jupyter will do it
        if path.suffix == ".ipynb":
            return nbformat.v4.reads(path.read_text(encoding="utf-8"))
    return None


def save(notebook: NotebookNode, path: Path, *, overwrite: bool) -> None:
    """Write a notebook as Jupyter does, all at once or not at all."""
    with new_file(path, overwrite) as file:
        file.write(f"{nbformat.writes(notebook)}\n".encode())


def fingerprints(notebook: NotebookNode) -> dict[str, str]:
    """Digest a lesson's text and its outputs. `fxlab refresh` stamps it with the two."""

    def digest(part: str) -> str:
        content = json.dumps([cell.get(part) for cell in notebook.cells], sort_keys=True)
        return hashlib.sha256(content.encode()).hexdigest()[:12]

    return {"edition": digest("source"), "outputs": digest("outputs")}


def edition(notebook: NotebookNode | None) -> str | None:
    """Tell which edition a notebook was copied from. The first release had no stamp."""
    if not notebook:
        return None
    return notebook.metadata.get("fxlab", {}).get("edition")


def untouched(notebook: NotebookNode | None) -> bool:
    """Tell whether a lesson is just as it was stamped."""
    return notebook is not None and notebook.metadata.get("fxlab") == fingerprints(notebook)


def published(path: Path) -> NotebookNode | None:
    """Return a lesson with nobody's work in it: the file, or else its last commit, or else None."""
    notebook = load(path)
    if untouched(notebook):
        return notebook
    with suppress(OSError, ValueError):  # there is no git, or no such commit
        command = ["git", "show", f"HEAD:./{path.name}"]
        shown = subprocess.run(command, cwd=path.parent, capture_output=True)
        committed = nbformat.reads(shown.stdout.decode(), 4)
        if untouched(committed):
            return committed
    return None
