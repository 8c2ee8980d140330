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
NAMES = ["index.html", "search.html", "searchindex.js", "objects.inv", "_static"]
NAMES += ["scorecard.csv", "conclusions.csv", "figures", "lessons", "notebooks", "slides"]
# A report of the first two releases had no list. Its pages carry this mark.
OLD_MARK = b'<meta name="generator" content="fxlab reproduce">'
OLD_FILES = r"index\.html|scorecard\.csv|figures/[a-z-]+_fig\d\d\.(png|pdf)|lessons/\w+\.html"


def check(folder: Path) -> None:
    """Refuse, before any work is done, a folder in which a report could destroy something."""
    folder.mkdir(parents=True, exist_ok=True)
    listed, ours = _listed(folder), _replaceable(folder)
    for name in listed:
        if name not in ours and (folder / name).exists():
            raise ValueError(f"{folder / name} has been edited; move it, or use another folder.")
    for name in NAMES:
        known = any(Path(file).parts[0] == name for file in ours)
        if (folder / name).exists() and not known and not (ours and _is_empty(folder / name)):
            raise ValueError(f"{folder / name} exists and is not fxlab's; use another folder.")


def deliver(site: Path, folder: Path) -> list[str]:
    """Replace the report in `folder` by that in `site`. Name any file that was in the way."""
    for name in _replaceable(folder):  # all of them, or a page with solutions might be left
        (folder / name).unlink()
    written, problems = {}, []
    try:
        for name in _files(site):
            target = folder / name
            if target.exists():
                problems.append(f"{target} is not fxlab's, so it was left as it is.")
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(site / name, target)
            written[name] = _checksum(target)
    finally:
        (folder / MANIFEST).write_text(json.dumps(written, indent=0), encoding="utf-8")
    return problems


def _files(folder: Path) -> list[str]:
    return sorted(p.relative_to(folder).as_posix() for p in folder.rglob("*") if p.is_file())


def _is_empty(path: Path) -> bool:
    return path.is_dir() and not _files(path)


def _checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _listed(folder: Path) -> dict[str, str]:
    path = folder / MANIFEST
    if not path.is_file():
        return {}
    try:
        listed = dict(json.loads(path.read_text(encoding="utf-8")))
    except (ValueError, TypeError):
        raise ValueError(f"{path} is damaged; use another folder.") from None
    inside = set(_files(folder))
    return {name: checksum for name, checksum in listed.items() if name in inside}


def _replaceable(folder: Path) -> list[str]:
    """List the files that an earlier report wrote, and that nobody has changed."""
    if (folder / MANIFEST).is_file():
        return [name for name, was in _listed(folder).items() if _checksum(folder / name) == was]

    def marked(path: Path) -> bool:
        return path.is_file() and OLD_MARK in path.read_bytes()

    if not marked(folder / "index.html"):
        return []
    names = [name for name in _files(folder) if re.fullmatch(OLD_FILES, name)]
    return [name for name in names if not name.endswith(".html") or marked(folder / name)]
