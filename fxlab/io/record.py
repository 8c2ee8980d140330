"""A seismic record: traces in file order, with their sampling and headers."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fxlab.base import checks
from fxlab.io import positions, times
from fxlab.io.headers import Headers, Key

AUXILIARY = [*range(4, 11), *range(18, 23)]  # SEG-Y's codes for sweeps, timing traces and the like


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """What `fxlab.read` and `fxlab.field` return."""

    data: np.ndarray  # (trace, time), in file order
    dt: float  # s
    t0: float  # time of the first trace's first sample, s
    headers: Headers
    source: str = ""  # the file's name, or a field record's credit
    container: str = ""  # "SEG-Y", "SU", ...
    preamble: bytes = field(default=b"")  # SEG-Y's text, binary and extended text headers
    time_scalar: bool = True  # whether the header "sctrh" scales "delrt"
    strings: tuple[Mapping[str, str], ...] = ()  # of SEG-2: each trace's, with the file's own

    def __repr__(self) -> str:
        traces, samples = self.data.shape
        return f"<record: {traces} traces of {samples} samples at {self.dt * 1e3:g} ms>"

    @property
    def offsets(self) -> np.ndarray:
        """Signed distance from source to receiver for each trace, as the headers give it."""
        return positions.offsets(self.headers)

    @property
    def starts(self) -> np.ndarray:
        """The time of each trace's first sample, s."""
        delays = times.starts(self.headers, self.time_scalar)
        return delays + (self.t0 - delays[0]) if delays.size else delays

    @property
    def auxiliary(self) -> np.ndarray:
        """True for each trace that the headers call a sweep, a timing trace or the like."""
        marked = np.isin(self.headers["trid"], AUXILIARY)
        return marked & ~marked.all()  # SU gives these codes other meanings, for whole files

    def finite(self) -> "Record":
        """Return the record with zero in place of each NaN or infinity."""
        return replace(self, data=np.nan_to_num(self.data, posinf=0, neginf=0))

    def select(self, traces: slice | np.ndarray) -> "Record":
        """Return some of the traces, with their headers and their own start time."""
        t0 = float(np.append(self.starts[traces], self.t0)[0])
        headers = Headers(np.ascontiguousarray(self.headers.raw[traces]), self.headers.order)
        strings = self.strings
        if strings:
            strings = tuple(strings[trace] for trace in np.arange(len(self.data))[traces])
        return replace(self, data=self.data[traces], t0=t0, headers=headers, strings=strings)

    def gathers(self, key: Key = "fldr") -> dict[int, "Record"]:
        """Split by a header: "fldr" gives shots and "cdp" midpoints. File order is kept."""
        return {label: self.select(traces) for label, traces in groups(self.column(key)).items()}

    def column(self, key: Key) -> np.ndarray:
        """Return one header of every trace."""
        return self.headers.column(key)

    def places(self, inline: Key = "iline", crossline: Key = "xline") -> tuple[np.ndarray, ...]:
        """Return each trace's (y, x) index in `cube`; ``cube[places]`` restores file order."""
        places = []
        for key in (inline, crossline):
            numbers = self.column(key) - self.column(key).min()
            places.append(numbers // (np.gcd.reduce(numbers) or 1))
        distinct = len(np.unique(np.stack(places), axis=1).T)
        if distinct < len(self.data):
            raise ValueError(
                f"The headers {inline!r} and {crossline!r} give only {distinct} positions for "
                f"{len(self.data)} traces. Split a pre-stack file first, as in gathers('offset'), "
                f"or name the right headers from {self.headers.in_use()}."
            )
        return tuple(places)

    def cube(self, inline: Key = "iline", crossline: Key = "xline") -> np.ndarray:
        """Arrange the traces as ``(inline, crossline, time)``, ascending; missing ones are zero."""
        places = self.places(inline, crossline)
        shape = (*(int(index.max()) + 1 for index in places), self.data.shape[1])
        checks.fits_in_memory(
            self.data.itemsize * np.prod(shape, dtype=float),
            f"A cube of {shape}",
            f"Check that {inline!r} and {crossline!r} hold line numbers.",
        )
        cube = np.zeros(shape, self.data.dtype)
        cube[places] = self.data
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
            spread = f"{values[0]} to {values[-1]}, {values.size} values"
            rows[name] = spread if values.size > 1 else str(values[0])
        return rows


def groups(labels: np.ndarray) -> dict[int, np.ndarray]:
    """List the places of each label, in the order in which the labels first appear."""
    order = np.argsort(labels, kind="stable")
    found = np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)
    return {int(labels[places[0]]): places for places in sorted(found, key=lambda p: p[0])}


def trace_range(traces: slice | range | tuple[int, int] | None, total: int) -> range:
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
