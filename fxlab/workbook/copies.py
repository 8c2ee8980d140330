"""Copy the lessons out for students, without overwriting their work or leaking the instructor's."""

import re
import shutil
from collections.abc import Iterable
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from fxlab.base import runtime
from fxlab.workbook import lessons

GIT_URL = r"(git\+)?(https?|ssh|file)://\S+$"
INSTALLER_ID = "install"  # of the cell that holds `INSTALLER`
INSTALLER = """# This installs fxlab on a hosted notebook, unless it is there already.
import importlib.util
import re
import subprocess
import sys
from importlib import metadata

FXLAB_URL = {url!r}
if not (importlib.util.find_spec("fxlab") and importlib.util.find_spec("segyio")):
    pip = [sys.executable, "-m", "pip", "install", "--quiet"]
    subprocess.run([*pip, "--no-deps", FXLAB_URL], check=True)
    importlib.invalidate_caches()
    # The host has its own Jupyter, and the packages that run this kernel must stay as they are.
    needs = [r for r in metadata.requires("fxlab") if not re.match("ipykernel|jupyter|nbc", r)]
    kernel = r"(?i)ipy|jupyter.(client|core)|traitlets|tornado|pyzmq|widgetsnb|comm$"
    names = [package.name for package in metadata.distributions()]
    kept = [f"{{name}}=={{metadata.version(name)}}" for name in names if re.match(kernel, name)]
    subprocess.run([*pip, "--no-warn-conflicts", *needs, *kept], check=True)
    importlib.invalidate_caches()"""

CHECK_THE_NAME = (
    "If you meant a folder that you were given, stop now and check its name. For a copy "
    "with solutions, name a new folder and add --solutions."
)
NEWER_EDITION = (
    "This fxlab has a newer edition of {lessons}. To get it beside your own, which "
    "stays as it is, start again with --update added."
)


def hand_out(folder: Path, solutions: bool, install_from: str | None) -> list[str]:
    """Write a new set of lessons, and return what the instructor should be told.

    With `install_from`, a git URL, each lesson starts with a cell that installs fxlab from there.
    """
    wanted = {folder / source.name: source for source in _sources()}
    if any(path.exists() for path in wanted):
        raise ValueError(f"{folder} holds lessons already; name a new folder.")
    installer = None if install_from is None else _installer_for(install_from)
    _write(wanted, folder, solutions, installer, strict=True)
    news = [f"Wrote {len(wanted)} lessons to {folder}"]
    edited = _edited(wanted.values())
    if edited:
        news.append(
            f"Your edits to {_listed(edited)} are not in it, in case they hold answers. To hand "
            "them out, first run `fxlab refresh` on those lessons."
        )
    return news


def own_folder() -> Path:
    """Choose where `fxlab lab` works if it is given no folder."""
    here = Path.cwd()
    if here != lessons.FOLDER and _copies(here):
        return here
    in_checkout = lessons.FOLDER.parent == runtime.CHECKOUT
    parent = runtime.CHECKOUT if in_checkout else Path()
    return parent / "fxlab-workbook"


def prepare(folder: Path, *, solutions: bool, update: bool) -> list[str]:
    """Add the lessons that a folder lacks, and return what its owner should be told.

    They are made like those that it holds, or with `solutions` if it holds none. With `update`,
    the new edition of a lesson is put beside an old one.
    """
    if folder.resolve() == lessons.FOLDER.resolve():
        return ["These are the lessons' sources. To do the exercises, use plain `fxlab lab`."]
    is_new = not folder.exists()
    held = _copies(folder)
    if held:
        solutions = all(lessons.tagged(notebook, "solution") for notebook in held.values())

    missing, outdated = _missing_and_outdated(folder, held)
    wanted = {folder / source.name: source for source in missing}
    if update:
        wanted |= {_next_version(folder, source): source for source in outdated}
    _write(wanted, folder, solutions, _installer_in(held.values()), strict=not solutions)

    news = []
    if wanted:
        what = _listed(wanted) if held else f"{len(wanted)} lessons"
        news.append(_news_of_copies(what, folder, is_new, solutions))
    if not held and not solutions:
        news.append(CHECK_THE_NAME)
    if outdated and not update:
        news.append(NEWER_EDITION.format(lessons=_listed(outdated)))
    return news + _news_of_work_in_sources(folder)


def for_students(source: Path, solutions: bool, strict: bool) -> NotebookNode:
    """Read a lesson as it was published. Unless `strict`, an edited one will do at a pinch."""
    notebook = lessons.published(source)
    if notebook is None and not strict:
        notebook = lessons.load(source)
    if notebook is None:
        raise ValueError(
            f"{source} has been worked in, and may hold answers, so nothing was copied. Use a "
            f"fresh copy of fxlab or, to publish your edits, run `fxlab refresh {source.stem}`."
        )
    if not solutions:
        for cell in lessons.tagged(notebook, "solution"):
            notebook.cells.remove(cell)
    return notebook


# What to copy.


def _sources() -> list[Path]:
    """List the lessons, without any notebook of the user's own that is named like one."""
    return [path for path in lessons.find() if _is_ours(path)]


def _is_ours(path: Path) -> bool:
    notebook = lessons.load(path)
    if not notebook:  # it is damaged, and `for_students` will use its last commit or refuse it
        return True
    return bool(lessons.edition(notebook) or lessons.published(path))


def _copies(folder: Path) -> dict[Path, NotebookNode]:
    """Read the lessons that a folder holds, in any edition."""
    held = {}
    for source in lessons.find():
        for path in folder.glob(f"{source.stem}*.ipynb"):
            notebook = lessons.load(path)
            if notebook:
                held[path] = notebook
    return held


def _missing_and_outdated(
    folder: Path, held: dict[Path, NotebookNode]
) -> tuple[list[Path], list[Path]]:
    """List the sources that a folder lacks, and those of which it holds only older editions."""
    missing = []
    outdated = []
    for source in _sources():
        if not (folder / source.name).exists():
            missing.append(source)
        elif _is_outdated(source, held):
            outdated.append(source)
    return missing, outdated


def _is_outdated(source: Path, held: dict[Path, NotebookNode]) -> bool:
    copies = [notebook for path, notebook in held.items() if path.stem.startswith(source.stem)]
    if not copies:  # the file is there, but cannot be read
        return False
    latest = lessons.edition(lessons.published(source))
    if not latest:
        return False
    return all(lessons.edition(notebook) != latest for notebook in copies)


def _next_version(folder: Path, source: Path) -> Path:
    """Find the first free name of NAME_v2.ipynb, NAME_v3.ipynb and so on."""
    number = 2
    while True:
        path = folder / f"{source.stem}_v{number}.ipynb"
        if not path.exists():
            return path
        number += 1


# Writing it.


def _installer_for(url: str) -> str:
    """Write the code of a cell that installs fxlab from a git URL."""
    if not re.match(GIT_URL, url):
        raise ValueError(f"{url!r} is not a git URL; give one that starts with https://.")
    return INSTALLER.format(url="git+" + url.removeprefix("git+"))


def _installer_in(notebooks: Iterable[NotebookNode]) -> str | None:
    """Find the code of such a cell, if a handout's lessons have one."""
    for notebook in notebooks:
        for cell in notebook.cells:
            if cell.get("id") == INSTALLER_ID:
                return cell.source
    return None


def _write(
    wanted: dict[Path, Path], folder: Path, solutions: bool, installer: str | None, strict: bool
) -> None:
    """Copy each source to its target, given as ``{target: source}``."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; name a folder for the lessons.")
    # All are read first, so that if one is refused, none is written.
    notebooks = {target: for_students(path, solutions, strict) for target, path in wanted.items()}
    folder.mkdir(parents=True, exist_ok=True)
    for target, notebook in notebooks.items():
        if installer:
            notebook.cells.insert(0, nbformat.v4.new_code_cell(installer, id=INSTALLER_ID))
        lessons.save(notebook, target, overwrite=False)
    if wanted and not (folder / lessons.GLOSSARY.name).exists():
        shutil.copy(lessons.GLOSSARY, folder)


# Telling of it.


def _news_of_copies(what: str, folder: Path, is_new: bool, solutions: bool) -> str:
    where = str(folder.resolve())
    if is_new:
        where = f"a new folder, {where}"
    how = "with solutions" if solutions else "without solutions"
    return f"Copied {what} to {where}, {how}."


def _news_of_work_in_sources(folder: Path) -> list[str]:
    """Tell whoever has worked among the sources where that work is."""
    visible_files = set(lessons.FOLDER.glob("[!.]*.*"))
    edited = _edited(visible_files - {lessons.GLOSSARY})
    if not edited:
        return []
    return [
        f"Your work on {_listed(edited)} is safe in {lessons.FOLDER}. Open it with "
        f'`fxlab lab "{lessons.FOLDER}"`, or copy it into {folder.resolve()}.'
    ]


def _edited(paths: Iterable[Path]) -> list[Path]:
    return sorted(path for path in paths if not lessons.untouched(lessons.load(path)))


def _listed(paths: Iterable[Path]) -> str:
    return ", ".join(path.name for path in paths)
