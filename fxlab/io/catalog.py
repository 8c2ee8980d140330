"""The public field records: find, download and verify them."""

import filecmp
import hashlib
import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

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
    if folder := os.environ.get("FXLAB_CACHE"):
        return Path(folder).expanduser()
    if (runtime.CHECKOUT / "data" / "reference").is_dir():
        return runtime.CHECKOUT / "data"
    import pooch

    return Path(pooch.os_cache("fxlab"))


def anchor_folders() -> None:
    """Make FXLAB_DATA and FXLAB_CACHE absolute, for kernels that start in another folder."""
    for name in ("FXLAB_DATA", "FXLAB_CACHE"):
        if folder := os.environ.get(name):
            os.environ[name] = str(Path(folder).expanduser().resolve())


def fetch(name: str) -> Path:
    """Return the verified file of a record, from FXLAB_DATA, the cache or the network.

    Of a record that has a file for each shot, it gets them all, and returns the first.
    """
    return files(name)[0]


def files(name: str) -> list[Path]:
    """Do as `fetch` does, and return every file of the record."""
    entry = CATALOG[checks.choice("name", name, CATALOG)]
    return [_verified(part) for part in [entry, *entry.get("more", [])]]


def _verified(entry: dict[str, Any]) -> Path:
    shelf, cache = os.environ.get("FXLAB_DATA"), cache_folder()
    places = [Path(folder).expanduser() / entry["file"] for folder in (shelf, cache) if folder]
    reason = f"{entry['file']} is not in {' or '.join(str(place.parent) for place in places)}"
    for place in filter(Path.is_file, places):
        if hashlib.sha256(place.read_bytes()).hexdigest() == entry["sha256"]:
            return place
        reason = f"{place} is damaged (its checksum is wrong)"
    cure = "Run `fxlab fetch` with a network, or set FXLAB_DATA to a folder that holds the file."
    if runtime.switched_on("FXLAB_OFFLINE"):
        raise RecordUnavailable(f"{reason}, and FXLAB_OFFLINE forbids a download. {cure}")
    import pooch

    pooch.get_logger().setLevel("WARNING")
    downloader = pooch.HTTPDownloader(progressbar=not runtime.quiet(), timeout=10)
    try:  # pooch downloads to a temporary file, and renames it only once it is verified
        return Path(
            pooch.retrieve(entry["url"], entry["sha256"], entry["file"], cache, None, downloader)
        )
    except (OSError, ValueError) as error:
        raise RecordUnavailable(f"{reason}, and its download failed ({error}). {cure}") from None


def stock(name: str) -> Path:
    """Do as `fetch` does, but see that FXLAB_CACHE, if it is set, holds the files themselves."""
    copies = [_cached(found) for found in files(name)]
    return copies[0]


def _cached(found: Path) -> Path:
    if not os.environ.get("FXLAB_CACHE") or found == (target := cache_folder() / found.name):
        return found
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
        facts = [shared | {"RECEIVER_LOCATION": place} for place in survey.receivers]
        strings = [{key: str(value) for key, value in own.items()} for own in facts]
        shots.append(keywords.as_record(data, strings, "")[0])
    return replace(joined(shots, list(survey.sources), ""), container="generated")
