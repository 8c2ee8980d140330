"""Move a finished report into its folder. It replaces an earlier report, and nothing else.

A report lists its files with their checksums, so that one which somebody has edited or added,
such as a deck of slides, is known and kept.
"""

import hashlib
import json
import re
import shutil
from pathlib import Path

MANIFEST = ".fxlab-report.json"
# What a report has at the top of its folder.
NAMES = ["index.html", "search.html", "searchindex.js", "objects.inv", "_static"]
NAMES += ["scorecard.csv", "conclusions.csv", "figures", "lessons", "notebooks", "slides"]
# A report of the first two releases had no list. Its pages carry this mark.
OLD_MARK = b'<meta name="generator" content="fxlab reproduce">'
OLD_FILES = r"index\.html|scorecard\.csv|figures/[a-z-]+_fig\d\d\.(png|pdf)|lessons/\w+\.html"


def check(folder: Path) -> None:
    """Refuse, before any work is done, a folder in which a report could destroy something."""
    folder.mkdir(parents=True, exist_ok=True)
    listed = _listed(folder)
    ours = _replaceable(folder)
    for name in listed:
        if name not in ours and (folder / name).exists():
            raise ValueError(f"{folder / name} has been edited; move it, or use another folder.")
    our_top_names = {Path(name).parts[0] for name in ours}
    for name in NAMES:
        path = folder / name
        if not path.exists() or name in our_top_names:
            continue
        if ours and _is_empty(path):  # an earlier report may have left it
            continue
        raise ValueError(f"{path} exists and is not fxlab's; use another folder.")


def deliver(site: Path, folder: Path) -> list[str]:
    """Replace the report in `folder` by that in `site`. Name any file that was in the way."""
    for name in _replaceable(folder):  # all of them, or a page with solutions might be left
        (folder / name).unlink()
    written = {}
    problems = []
    try:
        for name in _files(site):
            target = folder / name
            if target.exists():
                problems.append(f"{target} is not fxlab's, so it was left as it is.")
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(site / name, target)
            written[name] = _checksum(target)
    finally:  # even after a failure, so that the next run knows what this one wrote
        (folder / MANIFEST).write_text(json.dumps(written, indent=0), encoding="utf-8")
    return problems


def _files(folder: Path) -> list[str]:
    paths = [path for path in folder.rglob("*") if path.is_file()]
    return sorted(path.relative_to(folder).as_posix() for path in paths)


def _is_empty(path: Path) -> bool:
    return path.is_dir() and not _files(path)


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _listed(folder: Path) -> dict[str, str]:
    """Read the checksums that an earlier report listed, of the files that are in the folder."""
    path = folder / MANIFEST
    if not path.is_file():
        return {}
    try:
        listed = dict(json.loads(path.read_text(encoding="utf-8")))
    except (ValueError, TypeError):
        raise ValueError(f"{path} is damaged; use another folder.") from None
    inside = set(_files(folder))  # a name that leads out of the folder must never be removed
    return {name: checksum for name, checksum in listed.items() if name in inside}


def _replaceable(folder: Path) -> list[str]:
    """List the files that an earlier report wrote, and that nobody has changed."""
    if not (folder / MANIFEST).is_file():
        return _of_old_report(folder)
    listed = _listed(folder)
    return [name for name, checksum in listed.items() if _checksum(folder / name) == checksum]


def _of_old_report(folder: Path) -> list[str]:
    """List the files of a report that has no list, by their names and by the mark in its pages."""
    if not _has_old_mark(folder / "index.html"):
        return []
    names = [name for name in _files(folder) if re.fullmatch(OLD_FILES, name)]
    return [name for name in names if not name.endswith(".html") or _has_old_mark(folder / name)]


def _has_old_mark(page: Path) -> bool:
    return page.is_file() and OLD_MARK in page.read_bytes()
