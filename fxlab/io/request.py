"""What every reader is asked, and what it answers."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np

from fxlab.base import checks
from fxlab.io.record import Record

# What a reader had to assume. The key is the topic; a keyword of that name settles the doubt.
Doubts: TypeAlias = Mapping[str, list[str]]


@dataclass(frozen=True)
class Request:
    """The keywords of `fxlab.read` that say how to read. None leaves one to the file."""

    dt: float | None = None
    t0: float | None = None
    time_axis: int | None = None
    shape: tuple[int, ...] | None = None
    key: str | None = None
    sample_format: str | None = None
    byte_order: str | None = None
    weighting: bool | None = None

    def sampling(self) -> dict[str, float]:
        """Return whichever of `dt` and `t0` were given, checked."""
        given = {}
        if self.dt is not None:
            given["dt"] = checks.interval(self.dt)
        if self.t0 is not None:
            given["t0"] = checks.number("t0", self.t0)
        return given


class Source(Protocol):
    """Traces that may still be on the disk. A `Record` is one whose traces are in memory."""

    @property
    def count(self) -> int:
        """The number of traces."""

    @property
    def dt(self) -> float:
        """The sample interval, s; 0 if it is not known."""

    def select(self, traces: np.ndarray, /) -> Record:
        """Read the traces of these numbers, counted from 0."""


class Opened(NamedTuple):
    """A reader's answer."""

    source: Source
    doubts: Doubts
    lacking: str = "it has no dt"  # why, if the source has no sample interval


@contextmanager
def plain_words_for_damage() -> Iterator[None]:
    """Put one message for the many ways in which a library fails on a damaged file."""
    try:
        yield
    except Exception:
        raise ValueError("it is truncated or damaged; copy it again.") from None


def check_room(traces: int, bytes_each: int) -> None:
    """Refuse to read more traces than fit in memory."""
    cure = "Read a part, as in traces=(0, 10_000)."
    checks.fits_in_memory(traces * bytes_each, f"reading {traces:,} traces", cure)
