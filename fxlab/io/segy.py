"""Read the traces of SEG-Y and SU files: all of them, or a few at a time."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fxlab.base import checks
from fxlab.io import samples, times
from fxlab.io.headers import Headers, Key
from fxlab.io.layout import Layout, find_layout
from fxlab.io.record import Record

BLOCK = 2**22  # bytes converted at once


@dataclass(frozen=True)
class SegyFile:
    """A file whose layout and coding are known, and whose traces are still on the disk."""

    path: Path
    layout: Layout
    coding: samples.Coding
    weighted: bool  # multiply each trace by 2 to the power of minus its "trwf"
    scaled: bool  # the time scalar is in force
    dt: float  # s; 0 if no header gives it
    t0: float  # of the first trace, s

    @property
    def count(self) -> int:
        """The number of traces."""
        return len(self.layout.traces())

    def _rows(self, first: int, count: int) -> np.ndarray:
        """Read whole traces as ``(trace, byte)``. Unlike the map, this holds no memory after."""
        stride, offset = self.layout.stride, self.layout.label + self.layout.start
        rows = np.fromfile(self.path, np.uint8, count * stride, offset=offset + first * stride)
        if rows.size < count * stride:
            raise ValueError("it was truncated while it was being read.")
        return rows.reshape(count, stride)

    def column(self, key: Key) -> np.ndarray:
        """Return one header of every trace."""
        step = max(1, BLOCK // self.layout.stride)
        blocks = (self._rows(n, min(step, self.count - n)) for n in range(0, self.count, step))
        return np.concatenate([Headers(b[:, :240], self.layout.order).column(key) for b in blocks])

    def select(self, traces: range | np.ndarray) -> Record:
        """Read some of the traces."""
        layout, coding = self.layout, self.coding
        checks.fits_in_memory(
            len(traces) * (256 + layout.samples * np.dtype(coding.exact).itemsize),
            f"reading {len(traces):,} traces",
            "Read a part, as in traces=(0, 10_000).",
        )
        data: np.ndarray = np.empty((len(traces), layout.samples), coding.exact)
        headers = Headers(np.empty((len(traces), 240), np.uint8), layout.order)
        jumps = np.flatnonzero(np.diff(np.asarray(traces)) != 1) + 1
        edges = np.union1d(jumps, np.r_[0 : len(traces) : max(1, BLOCK // layout.stride)])
        for start, stop in zip(edges, [*edges[1:], len(traces)]):
            rows = self._rows(int(traces[start]), stop - start)
            values = coding.decode(np.ascontiguousarray(rows[:, 240:]))
            if coding.code == samples.IBM and abs(values).max() > np.finfo(np.float32).max:
                raise ValueError(
                    f"it is marked as IBM floats but decodes to {abs(values).max():.1e}; if the "
                    "samples are IEEE floats, give sample_format='ieee'."
                )
            data[start:stop], headers.raw[start:stop] = values, rows[:, :240]
        if self.weighted:
            data *= 2.0 ** -headers["trwf"].clip(-64, 64)[:, None]
            headers = headers.replace(trwf=0)
        first = times.starts(Headers(self._rows(0, 1)[:, :240], layout.order), self.scaled)[0]
        t0 = float(times.starts(headers, self.scaled)[0] + (self.t0 - first))
        container, preamble = (
            "SEG-Y" if layout.start else "SU",
            bytes(layout.content[: layout.start]),
        )
        return Record(data, self.dt, t0, headers, self.path.name, container, preamble, self.scaled)


def open_segy(
    path: Path,
    sample_format: str | None = None,
    byte_order: str | None = None,
    weighting: bool | None = None,
) -> tuple[SegyFile, dict[str, list[str]]]:
    """Judge a file by traces from all through it. Also return the doubts, by what they concern."""
    layout = find_layout(np.asarray(np.memmap(path, np.uint8, "r")))
    headers, stated = layout.probe(), samples.Coding(layout.code, layout.order)
    coding, doubts = samples.choose(layout.some_samples(), stated, sample_format, byte_order)
    factors = headers["trwf"]
    weighted = bool(factors.any() and abs(factors).max() <= 64) and weighting is None
    if weighted and coding.code not in samples.FLOATS:
        doubts.append(
            "each trace is multiplied by its weighting factor, from bytes 169-170. For the stored "
            "integers, give weighting=False."
        )
    elif weighted and np.ptp(factors):
        doubts.append(
            "its traces have unequal weighting factors in bytes 169-170, which are not applied to "
            "floats. To apply them, give weighting=True."
        )
    if weighting is None:
        weighting = weighted and coding.code not in samples.FLOATS
    dt, on_dt = times.interval(layout.dt, headers)
    scaled, on_t0 = times.scalar_in_force(headers, layout.revision > 0, layout.code == samples.IEEE)
    t0 = float(times.starts(headers, scaled)[0])
    file = SegyFile(path, layout, coding, checks.switch("weighting", weighting), scaled, dt, t0)
    return file, {"samples": doubts, "dt": on_dt, "t0": on_t0}
