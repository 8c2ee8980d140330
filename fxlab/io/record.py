"""A seismic record: traces in file order, with their sampling and headers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np

from fxlab.base import checks
from fxlab.base.types import Cube, Section
from fxlab.io import positions, times
from fxlab.io.headers import USUAL_LINES, Headers, Key

# SEG-Y's codes in the header "trid".
SEISMIC = 1
DEAD = (2, 3)  # dead and dummy traces
AUXILIARY = [*range(4, 11), *range(18, 23)]  # sweeps, timing traces and the like

TraceRange: TypeAlias = slice | range | tuple[int, int] | None


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """What `fxlab.read` and `fxlab.field` return."""

    data: Section  # (trace, time), in file order
    dt: float  # s
    t0: float  # time of the first sample of the first live trace, s
    headers: Headers
    source: str = ""  # the file's name, or a field record's credit
    container: str = ""  # "SEG-Y", "SU", ...
    preamble: bytes = field(default=b"")  # SEG-Y's text, binary and extended text headers
    time_scalar: bool = True  # whether the header "sctrh" scales "delrt"
    strings: tuple[Mapping[str, str], ...] = ()  # of SEG-2: each trace's, with the file's own
    timed_trace: int = 0  # the one that starts at t0

    def __repr__(self) -> str:
        traces, samples = self.data.shape
        return f"<record: {traces} traces of {samples} samples at {self.dt * 1e3:g} ms>"

    @property
    def count(self) -> int:
        """The number of traces."""
        return len(self.data)

    @property
    def offsets(self) -> np.ndarray:
        """Signed distance from source to receiver for each trace, as the headers give it."""
        return positions.offsets(self.headers)

    @property
    def starts(self) -> np.ndarray:
        """The time of each trace's first sample, s."""
        return self._starts_by(self.headers)

    def _starts_by(self, headers: Headers) -> np.ndarray:
        """The headers say how the traces differ, but `t0` may have been given by the user."""
        delays = times.starts(headers, self.time_scalar)
        if delays.size == 0:
            return delays
        timed = min(self.timed_trace, len(self.headers.raw) - 1)
        timed_header = self.headers.select(slice(timed, timed + 1))
        return delays + (self.t0 - times.starts(timed_header, self.time_scalar)[0])

    @property
    def auxiliary(self) -> np.ndarray:
        """True for each trace that the headers call a sweep, a timing trace or the like."""
        return marked(self.headers["trid"], AUXILIARY)

    @property
    def live(self) -> np.ndarray:
        """True for each trace that is not auxiliary, marked as dead, or all zeros."""
        flagged_dead = marked(self.headers["trid"], DEAD)
        with np.errstate(invalid="ignore"):
            has_samples = self.data.any(axis=1)
        return has_samples & ~flagged_dead & ~self.auxiliary

    @property
    def not_finite(self) -> np.ndarray:
        """True for each trace that holds NaN or infinity."""
        with np.errstate(invalid="ignore"):
            highest, lowest = self.data.max(axis=1), self.data.min(axis=1)
        return ~np.isfinite(highest) | ~np.isfinite(lowest)

    def finite(self) -> "Record":
        """Return the record with zero in place of each NaN or infinity."""
        return replace(self, data=np.nan_to_num(self.data, posinf=0, neginf=0))

    def timed_by_first_live(self) -> "Record":
        """Take `t0` from the first live trace, since a dead one often has a blank header."""
        starts = self.starts
        if starts.size == 0 or starts.min() == starts.max():
            return self
        first = int(self.live.argmax())
        return replace(self, t0=float(starts[first]), timed_trace=first)

    def select(self, traces: slice | np.ndarray) -> "Record":
        """Return some of the traces, with their headers and their own start time."""
        data, headers = self.data[traces], self.headers.select(traces)
        starts = self._starts_by(headers)
        t0 = float(starts[0]) if starts.size else self.t0
        strings = self.strings
        if strings:
            strings = tuple(strings[trace] for trace in np.arange(self.count)[traces])
        part = replace(self, data=data, t0=t0, headers=headers, strings=strings, timed_trace=0)
        return part.timed_by_first_live()

    def gathers(self, key: Key = "fldr") -> dict[int, "Record"]:
        """Split by a header: "fldr" gives shots and "cdp" midpoints. File order is kept."""
        return {label: self.select(traces) for label, traces in groups(self.column(key)).items()}

    def column(self, key: Key) -> np.ndarray:
        """Return one header of every trace."""
        return self.headers.column(key)

    def line_numbers(
        self, inline: Key = "iline", crossline: Key = "xline"
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return each trace's two line numbers. SU keeps the usual pair in other bytes."""
        if self.container == "SU" and (inline, crossline) == USUAL_LINES:
            return positions.line_numbers_in_su(self.headers)
        return self.column(inline), self.column(crossline)

    def places(self, inline: Key = "iline", crossline: Key = "xline") -> tuple[np.ndarray, ...]:
        """Return each trace's (y, x) index in `cube`; ``cube[places]`` restores file order."""
        places = tuple(map(positions.grid_index, self.line_numbers(inline, crossline)))
        distinct = np.unique(np.stack(places), axis=1).shape[1]
        if distinct < self.count:
            raise ValueError(
                f"The headers {inline!r} and {crossline!r} give only {distinct} positions for "
                f"{self.count} traces. Split a pre-stack file first, as in gathers('offset'), "
                f"or name the right headers from {self.headers.in_use()}."
            )
        return places

    def cube(self, inline: Key = "iline", crossline: Key = "xline") -> Cube:
        """Arrange the traces as ``(inline, crossline, time)``, ascending; missing ones are zero."""
        rows, columns = self.places(inline, crossline)
        shape = (int(rows.max()) + 1, int(columns.max()) + 1, self.data.shape[1])
        checks.fits_in_memory(
            self.data.itemsize * np.prod(shape, dtype=float),
            f"A cube of {shape}",
            f"Check that {inline!r} and {crossline!r} hold line numbers.",
        )
        cube = np.zeros(shape, self.data.dtype)
        cube[rows, columns] = self.data
        return cube

    def summary(self) -> dict[str, str]:
        """Describe the sampling, and the range of each header in use."""
        traces, samples = self.data.shape
        rows = {
            "source": f"{self.source} ({self.container})",
            "size": f"{traces} traces of {samples} samples",
            "time": f"from {self.t0:g} s, every {self.dt * 1e3:g} ms",
            "dead traces": str(traces - self.data.any(axis=1).sum()),
        }
        if self.auxiliary.any():
            rows["auxiliary traces"] = str(self.auxiliary.sum())
        for name in self.headers.in_use():
            values = np.unique(self.headers[name])
            if values.size == 1:
                rows[name] = str(values[0])
            else:
                rows[name] = f"{values[0]} to {values[-1]}, {values.size} values"
        return rows


def marked(codes: np.ndarray, kinds: list[int] | tuple[int, ...]) -> np.ndarray:
    """Tell which traces have one of these codes in "trid", unless all of them have.

    A flag on every trace is a slip, or one of the meanings that SU gives to a whole file.
    """
    found = np.isin(codes, kinds)
    if found.all():
        return np.zeros_like(found)
    return found


def groups(labels: np.ndarray) -> dict[int, np.ndarray]:
    """List the places of each label, in the order in which the labels first appear.

    >>> groups(np.array([7, 3, 7]))
    {7: array([0, 2]), 3: array([1])}
    """
    order = np.argsort(labels, kind="stable")
    changes = np.flatnonzero(np.diff(labels[order])) + 1
    found = sorted(np.split(order, changes), key=lambda places: places[0])
    return {int(labels[places[0]]): places for places in found}


def runs(numbers: np.ndarray, longest: int) -> list[slice]:
    """Cut a list of trace numbers into parts that each lie in one piece in a file.

    >>> runs(np.array([4, 5, 6, 9]), longest=2)
    [slice(0, 2, None), slice(2, 3, None), slice(3, 4, None)]
    """
    jumps = np.flatnonzero(np.diff(numbers) != 1) + 1
    regular_cuts = np.arange(0, len(numbers), max(1, longest))
    starts = np.union1d(jumps, regular_cuts).tolist()
    stops = [*starts[1:], len(numbers)]
    return [slice(start, stop) for start, stop in zip(starts, stops)]


def trace_range(traces: TraceRange, total: int) -> range:
    """Check a `traces` argument against the number of traces in a file."""
    if traces is None:
        return range(total)
    if isinstance(traces, range):
        traces = slice(traces.start, traces.stop, traces.step)
    elif isinstance(traces, tuple | list) and len(traces) == 2:
        traces = slice(*traces)
    if isinstance(traces, slice) and (traces.stop or 0) <= total:
        part = range(total)[traces]
        if len(part) and part.step > 0:
            return part
    raise ValueError(
        f"traces={traces!r} is not a range within the file's {total} traces; give (start, stop), "
        "counted from 0."
    )
