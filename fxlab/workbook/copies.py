"""Copy the lessons out for students, without overwriting their work or leaking the instructor's."""

import itertools
import re
import shutil
from collections.abc import Iterable
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from fxlab.base import runtime
from fxlab.workbook import lessons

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


def hand_out(folder: Path, solutions: bool, install_from: str | None) -> list[str]:
    """Write a new set of lessons, and return what the instructor should be told.

    With `install_from`, a git URL, each lesson starts with a cell that installs fxlab from there.
    """
    wanted = {folder / source.name: source for source in _sources()}
    if any(path.exists() for path in wanted):
        raise ValueError(f"{folder} holds lessons already; name a new folder.")
    if install_from is not None and not re.match(r"(git\+)?(https?|ssh|file)://\S+$", install_from):
        raise ValueError(f"{install_from!r} is not a git URL; give one that starts with https://.")
    installer = install_from and INSTALLER.format(url="git+" + install_from.removeprefix("git+"))
    _write(wanted, folder, solutions, installer, strict=True)
    news = [f"Wrote {len(wanted)} lessons to {folder}"]
    if edited := _edited(wanted.values()):
        news.append(
            f"Your edits to {_listed(edited)} are not in it, in case they hold answers. To hand "
            "them out, first run `fxlab refresh` on those lessons."
        )
    return news


def own_folder() -> Path:
    """Choose where `fxlab lab` works if it is given no folder."""
    if Path.cwd() != lessons.FOLDER and _copies(Path.cwd()):
        return Path.cwd()
    in_checkout = lessons.FOLDER.parent == runtime.CHECKOUT
    return (runtime.CHECKOUT if in_checkout else Path()) / "fxlab-workbook"


def prepare(folder: Path, *, solutions: bool, update: bool) -> list[str]:
    """Add the lessons that a folder lacks, and return what its owner should be told.

    They are made like those that it holds, or with `solutions` if it holds none. With `update`,
    the new edition of a lesson is put beside an old one.
    """
    if folder.resolve() == lessons.FOLDER.resolve():
        return ["These are the lessons' sources. To do the exercises, use plain `fxlab lab`."]
    held, installer = _copies(folder), None
    if held:
        solutions = all(lessons.tagged(notebook, "solution") for notebook in held.values())
        cells = (cell for notebook in held.values() for cell in notebook.cells)
        installer = next((cell.source for cell in cells if cell.get("id") == "install"), None)
    wanted, old, news = {}, [], []
    for source in _sources():
        editions = {
            lessons.edition(held[path]) for path in held if path.stem.startswith(source.stem)
        }
        if not (folder / source.name).exists():
            wanted[folder / source.name] = source
        elif editions and (latest := lessons.edition(lessons.published(source))):
            old += [source] * (latest not in editions)
    for source in old if update else []:
        names = (folder / f"{source.stem}_v{number}.ipynb" for number in itertools.count(2))
        wanted[next(name for name in names if not name.exists())] = source
    made = not folder.exists()
    _write(wanted, folder, solutions, installer, strict=not solutions)
    if wanted:
        what = _listed(list(wanted)) if held else f"{len(wanted)} lessons"
        where = f"{'a new folder, ' * made}{folder.resolve()}"
        news.append(f"Copied {what} to {where}, with{'out' * (not solutions)} solutions.")
    if not (held or solutions):
        news.append(
            "If you meant a folder that you were given, stop now and check its name. For a copy "
            "with solutions, name a new folder and add --solutions."
        )
    if old and not update:
        news.append(
            f"This fxlab has a newer edition of {_listed(old)}. To get it beside your own, which "
            "stays as it is, start again with --update added."
        )
    if edited := _edited(set(lessons.FOLDER.glob("[!.]*.*")) - {lessons.GLOSSARY}):
        news.append(
            f"Your work on {_listed(edited)} is safe in {lessons.FOLDER}. Open it with "
            f'`fxlab lab "{lessons.FOLDER}"`, or copy it into {folder.resolve()}.'
        )
    return news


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


def _sources() -> list[Path]:
    """List the lessons, without any notebook of the user's own that is named like one."""

    def ours(path: Path) -> bool:
        notebook = lessons.load(path)
        return not notebook or bool(lessons.edition(notebook) or lessons.published(path))

    return list(filter(ours, lessons.find()))


def _copies(folder: Path) -> dict[Path, NotebookNode]:
    """Read the lessons that a folder holds, in any edition."""
    paths = [path for source in lessons.find() for path in folder.glob(f"{source.stem}*.ipynb")]
    return {path: notebook for path in paths if (notebook := lessons.load(path))}


def _edited(paths: Iterable[Path]) -> list[Path]:
    return sorted(path for path in paths if not lessons.untouched(lessons.load(path)))


def _listed(paths: list[Path]) -> str:
    return ", ".join(path.name for path in paths)


def _write(
    wanted: dict[Path, Path], folder: Path, solutions: bool, installer: str | None, strict: bool
) -> None:
    """Copy each source to its target."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file; name a folder for the lessons.")
    notebooks = {target: for_students(path, solutions, strict) for target, path in wanted.items()}
    folder.mkdir(parents=True, exist_ok=True)
    for target, notebook in notebooks.items():
        if installer:
            notebook.cells.insert(0, nbformat.v4.new_code_cell(installer, id="install"))
        lessons.save(notebook, target, overwrite=False)
    if wanted and not (folder / lessons.GLOSSARY.name).exists():
        shutil.copy(lessons.GLOSSARY, folder)
