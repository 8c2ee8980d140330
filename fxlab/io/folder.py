"""A survey kept as a folder, with a file for each shot."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fxlab.base import checks
from fxlab.io import times
from fxlab.io.headers import Headers, Key
from fxlab.io.record import Record

Reader = Callable[[Path], Record]


class Shot(NamedTuple):
    """One file of the folder, without its samples."""

    path: Path
    outline: Record  # its data have no columns
    samples: int


@dataclass(frozen=True)
class Folder:
    """The shots of a folder, end to end. Their samples stay on the disk until they are selected."""

    shots: list[Shot]
    outline: Record  # the headers of all the traces
    reader: Reader

    @property
    def count(self) -> int:
        """The number of traces."""
        return len(self.outline.data)

    def column(self, key: Key) -> np.ndarray:
        """Return one header of every trace."""
        return self.outline.column(key)

    def select(self, traces: range | np.ndarray) -> Record:
        """Read some of the traces."""
        wanted = np.asarray(traces)
        shape = len(wanted), self.shots[0].samples
        checks.fits_in_memory(
            8 * shape[0] * shape[1],
            f"reading {len(wanted):,} traces",
            "Read a part, as in traces=(0, 10_000).",
        )
        data = np.empty(shape, self.outline.data.dtype)
        firsts = np.cumsum([0] + [len(shot.outline.data) for shot in self.shots])
        owners = np.searchsorted(firsts, wanted, side="right") - 1
        for owner in np.unique(owners):
            here = owners == owner
            data[here] = self.reader(self.shots[owner].path).data[wanted[here] - firsts[owner]]
        return replace(self.outline.select(wanted), data=data)


def natural_order(path: Path) -> list[str | int]:
    """Make a key that sorts names as people do: 2 before 10."""
    parts = re.split(r"(\d+)", path.name.lower())
    return [int(part) if part.isdecimal() else part for part in parts]


def open_folder(folder: Path, reader: Reader) -> tuple[Folder, list[str]]:
    """Read the headers of each shot. Also return remarks, which name all that was skipped."""
    shots, remarks = _shots(folder, reader)
    if not shots:
        raise ValueError(" ".join(["it is a folder that holds no seismic file.", *remarks[:3]]))

    # The commonest format is the survey's, so that an earlier output is not taken for a shot.
    formats = Counter(shot.outline.container for shot in shots)
    usual = max(formats, key=lambda name: (formats[name], name == "SEG-2"))
    for shot in shots:
        if shot.outline.container != usual:
            remarks.append(
                f"skipped {shot.path.name}: it is {shot.outline.container}, and the shots are "
                f"{usual}."
            )
    shots = [shot for shot in shots if shot.outline.container == usual]
    _check_sampling(shots)

    numbers = [int(shot.outline.headers["fldr"][0]) for shot in shots]
    if len(set(numbers)) < len(numbers):
        numbers = list(range(1, len(shots) + 1))
        remarks.append(
            f"its files do not each have a shot number of their own, so fldr counts them from 1 "
            f"({shots[0].path.name}) to {len(shots)} ({shots[-1].path.name})."
        )
    outlines = [shot.outline for shot in shots]
    return Folder(shots, joined(outlines, numbers, folder.resolve().name), reader), remarks


def _shots(folder: Path, reader: Reader) -> tuple[list[Shot], list[str]]:
    shots, remarks = [], []
    for path in sorted(sorted(folder.iterdir()), key=natural_order):
        if path.name.startswith("."):  # the system's own
            continue
        try:
            record = reader(path)
            if np.ptp(record.headers["fldr"]):
                raise ValueError("it holds several shots.")
        except (ValueError, OSError) as error:
            reason = str(error).removeprefix(f"Cannot read {path.name}: ")
            remarks.append(f"skipped {path.name}: {reason}")
            continue
        outline = replace(record, data=record.data[:, :0].copy())
        shots.append(Shot(path, outline, record.data.shape[1]))
    return shots, remarks


def _check_sampling(shots: list[Shot]) -> None:
    def sampling(shot: Shot) -> str:
        return f"{shot.samples} samples at {shot.outline.dt * 1e3:g} ms"

    for shot in shots:
        if sampling(shot) != sampling(shots[0]):
            raise ValueError(
                f"{shots[0].path.name} has {sampling(shots[0])}, but {shot.path.name} has "
                f"{sampling(shot)}. One record has one sampling: give each kind its own folder."
            )


def joined(shots: list[Record], numbers: list[int], source: str) -> Record:
    """Put shots of one sampling end to end, with their `numbers` as the header "fldr"."""
    headers = Headers(np.concatenate([shot.headers.big_endian().raw for shot in shots]))
    counts = [len(shot.data) for shot in shots]
    headers = headers.replace(fldr=np.repeat(numbers, counts), tracl=np.arange(sum(counts)) + 1)
    starts = np.concatenate([shot.starts for shot in shots])
    first = shots[0]
    return replace(
        first,
        data=np.concatenate([shot.data for shot in shots]),
        headers=times.with_starts(headers, starts),
        source=source,
        preamble=first.preamble if first.headers.order == ">" else b"",
        time_scalar=True,
        strings=tuple(own for shot in shots for own in shot.strings),
    )
