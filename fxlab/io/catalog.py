"""The public field records: find, download and verify them."""

import filecmp
import hashlib
import json
import os
import stat
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from fxlab.base import checks, runtime
from fxlab.io import keywords
from fxlab.io.arrays import Stored, as_record
from fxlab.io.atomic import new_file
from fxlab.io.files import read
from fxlab.io.folder import joined
from fxlab.io.record import Record
from fxlab.synthetic.lookalikes import DT, LOOKALIKES, SURVEYS

CATALOG = json.loads(Path(__file__).with_name("catalog.json").read_text(encoding="utf-8"))
SUBSTITUTE = "SYNTHETIC SUBSTITUTE"


class RecordUnavailable(FileNotFoundError):
    """A field record is not on this machine, and could not be downloaded."""


def cache_folder() -> Path:
    """Return where downloads go: FXLAB_CACHE, ``data/`` in a checkout, or the user's cache."""
    if os.environ.get("FXLAB_CACHE"):
        return Path(os.environ["FXLAB_CACHE"]).expanduser()
    if (runtime.CHECKOUT / "data" / "reference").is_dir():
        return runtime.CHECKOUT / "data"
    import pooch

    return Path(pooch.os_cache("fxlab"))


def anchor_folders() -> None:
    """Make FXLAB_DATA and FXLAB_CACHE absolute, for kernels that start in another folder."""
    for name in ("FXLAB_DATA", "FXLAB_CACHE"):
        if os.environ.get(name):
            os.environ[name] = str(Path(os.environ[name]).expanduser().resolve())


def fetch(name: str) -> Path:
    """Return the verified file of a record, from FXLAB_DATA, the cache or the network.

    Of a record that has a file for each shot, it gets them all, and returns the first.
    """
    return files(name)[0]


def files(name: str) -> list[Path]:
    """Do as `fetch` does, and return every file of the record."""
    entry = CATALOG[checks.choice("name", name, CATALOG)]
    parts = [entry, *entry.get("more", [])]
    return [_verified(part["file"], part["sha256"], part["url"]) for part in parts]


def _verified(name: str, checksum: str, address: str) -> Path:
    """Find one file on this machine, or else download it."""
    folders = [cache_folder()]
    if os.environ.get("FXLAB_DATA"):
        folders.insert(0, Path(os.environ["FXLAB_DATA"]).expanduser())
    reason = f"{name} is not in {' or '.join(map(str, folders))}"
    for folder in folders:
        place = folder / name
        try:
            content = place.read_bytes()
        except PermissionError:
            reason = f"you may not read {place} (its owner can mend that with `fxlab fetch`)"
            continue
        except OSError:
            continue
        if hashlib.sha256(content).hexdigest() == checksum:
            return place
        reason = f"{place} is damaged (its checksum is wrong)"

    cure = "Run `fxlab fetch` with a network, or set FXLAB_DATA to a folder that holds the file."
    if runtime.switched_on("FXLAB_OFFLINE"):
        raise RecordUnavailable(f"{reason}, and FXLAB_OFFLINE forbids a download. {cure}")
    try:
        return _download(name, checksum, address)
    except (OSError, ValueError) as error:
        raise RecordUnavailable(f"{reason}, and its download failed ({error}). {cure}") from None


def _download(name: str, checksum: str, address: str) -> Path:
    import pooch

    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(progressbar=not runtime.quiet(), timeout=10)
    # pooch downloads to a private temporary file, and renames it only once it is verified.
    path = Path(pooch.retrieve(address, checksum, name, cache_folder(), downloader=downloader))
    _let_all_read(path)
    return path


def _let_all_read(path: Path) -> None:
    """The records are public, and a class may share one folder of them."""
    with suppress(OSError):  # it is another user's, or on a disk that has no permissions
        path.chmod(path.stat().st_mode | stat.S_IRGRP | stat.S_IROTH)


def stock(name: str) -> Path:
    """Do as `fetch` does, but see that FXLAB_CACHE, if it is set, holds the files themselves."""
    paths = files(name)
    if os.environ.get("FXLAB_CACHE"):
        paths = [_copy_to_cache(path) for path in paths]
    for path in paths:
        if path.parent == cache_folder():
            _let_all_read(path)
    return paths[0]


def _copy_to_cache(found: Path) -> Path:
    target = cache_folder() / found.name
    if not (target.exists() and filecmp.cmp(found, target, shallow=False)):
        target.parent.mkdir(parents=True, exist_ok=True)
        with new_file(target, overwrite=True) as file:
            file.write(found.read_bytes())
    return target


def field(name: str, *, substitute: bool = False) -> Record:
    """Return a public field record, downloading it the first time.

    Parameters
    ----------
    name : str
        "penobscot", "alaska", "viking", "marine_shot", "cube", "wide_cube", "land_shot" or "das".
        "blows" and "refraction" hold several raw shots, which ``record.gathers()`` splits.
    substitute : bool
        If the file cannot be had, return a generated look-alike of the same shape instead of
        raising. Its `source` then says so, and so does every figure drawn from it.
    """
    try:
        record = _recorded(name)
    except RecordUnavailable:
        if not substitute:
            raise
        source = f"{SUBSTITUTE} for the record “{name}”; `fxlab fetch` gets the real one"
        record = replace(_lookalike(name), source=source)
    if name == "marine_shot":  # its own offset headers are empty
        offsets = 233 + 25 * np.arange(len(record.data))[::-1]
        record = replace(record, headers=record.headers.replace(offset=offsets))
    return record


def _recorded(name: str) -> Record:
    shots = [read(path, **CATALOG[name]["options"]) for path in files(name)]
    if len(shots) == 1:
        return replace(shots[0], source=CATALOG[name]["credit"])
    numbers = [int(shot.headers["fldr"][0]) for shot in shots]
    return joined(shots, numbers, CATALOG[name]["credit"])


def _lookalike(name: str) -> Record:
    if name not in SURVEYS:
        dt = CATALOG[name]["options"].get("dt", DT)
        return as_record(Stored(LOOKALIKES[name](), "generated", dt))
    survey, shots = SURVEYS[name], []
    traces = LOOKALIKES[name]()
    for data, source in zip(traces, survey.sources.values()):
        # Describe each trace as a seismograph would, and let the reader make the headers.
        shared = {"SAMPLE_INTERVAL": survey.dt, "DELAY": survey.start, "SOURCE_LOCATION": source}
        strings = []
        for place in survey.receivers:
            facts = shared | {"RECEIVER_LOCATION": place}
            strings.append({keyword: str(value) for keyword, value in facts.items()})
        shot, _ = keywords.as_record(data, strings, "")
        shots.append(shot)
    return replace(joined(shots, list(survey.sources), ""), container="generated")
