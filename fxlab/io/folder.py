"""A survey kept as a folder, with a file for each shot."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fxlab.io import times
from fxlab.io.headers import Headers
from fxlab.io.record import Record
from fxlab.io.request import check_room

Reader = Callable[[Path], tuple[Record, list[str]]]  # reads one file, and lists its doubts


class Shot(NamedTuple):
    """One file of the folder, without its samples."""

    path: Path
    outline: Record  # its data have no columns
    samples: int
    number: int  # its own, in the header "fldr"


@dataclass(frozen=True)
class Folder:
    """The shots of a folder, end to end. Their samples stay on the disk until they are selected."""

    shots: list[Shot]
    outline: Record  # the headers of all the traces
    reader: Reader

    @property
    def count(self) -> int:
        """The number of traces."""
        return self.outline.count

    @property
    def dt(self) -> float:
        """The sample interval, s."""
        return self.outline.dt

    def select(self, traces: np.ndarray) -> Record:
        """Read some of the traces."""
        samples = self.shots[0].samples
        check_room(len(traces), 8 * samples)
        data = np.empty((len(traces), samples), self.outline.data.dtype)
        firsts = np.cumsum([0] + [shot.outline.count for shot in self.shots])
        owners = np.searchsorted(firsts, traces, side="right") - 1  # the shot of each trace
        for owner in np.unique(owners):
            shot, _ = self.reader(self.shots[owner].path)
            its_own = owners == owner
            data[its_own] = shot.data[traces[its_own] - firsts[owner]]
        return replace(self.outline.select(traces), data=data).timed_by_first_live()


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

    numbers = [shot.number for shot in shots]
    if len(set(numbers)) < len(numbers):
        numbers = list(range(1, len(shots) + 1))
        remarks.append(
            f"its files do not each have a shot number of their own, so fldr counts them from 1 "
            f"({shots[0].path.name}) to {len(shots)} ({shots[-1].path.name})."
        )
    outline = joined([shot.outline for shot in shots], numbers, folder.resolve().name)
    return Folder(shots, outline, reader), remarks


def _shots(folder: Path, reader: Reader) -> tuple[list[Shot], list[str]]:
    shots, remarks = [], []
    paths = sorted(folder.iterdir())  # which settles the ties of the natural order
    for path in sorted(paths, key=natural_order):
        if path.name.startswith("."):  # the system's own
            continue
        try:
            record, doubts = reader(path)
            number = _shot_number(record)
        except (ValueError, OSError) as error:
            reason = str(error).removeprefix(f"Cannot read {path.name}: ")
            remarks.append(f"skipped {path.name}: {reason}")
            continue
        remarks += [f"{path.name}: {doubt}" for doubt in doubts]
        outline = replace(record, data=record.data[:, :0].copy())
        shots.append(Shot(path, outline, record.data.shape[1], number))
    return shots, remarks


def _shot_number(record: Record) -> int:
    numbers = record.headers["fldr"]
    if record.live.any():  # a dead trace's header may be blank
        numbers = numbers[record.live]
    if numbers.min() < numbers.max():
        raise ValueError("it holds several shots.")
    return int(numbers[0])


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
    counts = [shot.count for shot in shots]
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
