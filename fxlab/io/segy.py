"""Read the traces of SEG-Y and SU files: all of them, or a few at a time."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from fxlab.base import checks
from fxlab.io import samples, times
from fxlab.io.headers import SIZE, Headers
from fxlab.io.layout import TEXT, Layout, find_layout
from fxlab.io.record import Record, runs
from fxlab.io.request import Opened, Request, check_room

BLOCK = 2**22  # bytes converted at once
LONGEST_PADDING = 100_000  # traces among which the first live one is sought
LARGEST_WEIGHT = 64  # a trace weighting factor beyond this is junk


@dataclass(frozen=True)
class SegyFile:
    """A file whose layout and coding are known, and whose traces are still on the disk."""

    path: Path
    layout: Layout
    coding: samples.Coding
    weighted: bool  # multiply each trace by 2 to the power of minus its "trwf"
    scaled: bool  # the time scalar is in force
    dt: float  # s; 0 if no header gives it
    t0: float = 0.0  # of the first live trace, s
    stated_t0: float = 0.0  # the same by its header, in case the user gives another

    @property
    def count(self) -> int:
        """The number of traces."""
        return len(self.layout.traces())

    def select(self, traces: np.ndarray) -> Record:
        """Read some of the traces."""
        layout = self.layout
        check_room(len(traces), 256 + layout.samples * np.dtype(self.coding.exact).itemsize)
        data: np.ndarray = np.empty((len(traces), layout.samples), self.coding.exact)
        headers = Headers(np.empty((len(traces), SIZE), np.uint8), layout.order)
        for run in runs(traces, longest=BLOCK // layout.stride):
            rows = self._rows(int(traces[run.start]), run.stop - run.start)
            headers.raw[run] = rows[:, :SIZE]
            data[run] = self._decoded(rows[:, SIZE:])
        if self.weighted:
            weights = headers["trwf"].clip(-LARGEST_WEIGHT, LARGEST_WEIGHT)
            data *= 2.0 ** -weights[:, None]
            headers = headers.replace(trwf=0)  # so that it is not applied twice

        t0 = float(times.starts(headers, self.scaled)[0] + (self.t0 - self.stated_t0))
        container = "SEG-Y" if layout.start else "SU"
        preamble = bytes(layout.content[: layout.start])
        record = Record(
            data, self.dt, t0, headers, self.path.name, container, preamble, self.scaled
        )
        return record.timed_by_first_live()

    def _rows(self, first: int, count: int) -> np.ndarray:
        """Read whole traces as ``(trace, byte)``. Unlike the map, this holds no memory after."""
        layout = self.layout
        offset = layout.label + layout.start + first * layout.stride
        content = np.fromfile(self.path, np.uint8, count * layout.stride, offset=offset)
        if content.size < count * layout.stride:
            raise ValueError("it was truncated while it was being read.")
        rows = content.reshape(count, layout.stride)

        # The layout was found from a few headers, which can miss a short stretch of other lengths.
        lengths = Headers(rows[:, :SIZE], layout.order)["ns"]
        odd = np.flatnonzero((lengths != layout.usual_length) & (lengths != 0))
        if odd.size:
            layout.refuse_varying_lengths(first + int(odd[0]))
        return rows

    def _decoded(self, block: np.ndarray) -> np.ndarray:
        values = self.coding.decode(np.ascontiguousarray(block))
        if self.coding.code == samples.IBM and abs(values).max() > np.finfo(np.float32).max:
            raise ValueError(
                f"it is marked as IBM floats but decodes to {abs(values).max():.1e}; if the "
                "samples are IEEE floats, give sample_format='ieee'."
            )
        return values


def open_segy(path: Path, request: Request) -> Opened:
    """Judge a SEG-Y or SU file by traces from all through it."""
    layout = find_layout(np.asarray(np.memmap(path, np.uint8, "r")))
    headers = layout.probe()
    stated = samples.Coding(layout.code, layout.order)
    coding, on_samples = samples.choose(
        layout.some_samples(), stated, request.sample_format, request.byte_order
    )
    weighted, on_weights = _weighting(headers["trwf"], coding, request.weighting)
    scaled, on_t0 = times.scalar_in_force(headers, layout.revision > 0, layout.code == samples.IEEE)
    dt, on_dt = times.interval(layout.dt, headers)

    file = SegyFile(path, layout, coding, weighted, scaled, dt)
    t0 = _first_live_start(file)
    file = replace(file, t0=t0, stated_t0=t0)

    text_header = bytes(layout.content[: min(layout.start, TEXT)])
    not_time = times.other_axis(headers, text_header)
    if not_time:
        on_dt.append(
            f"{not_time}. They are read as times {dt:g} s apart, so no frequency is in true "
            "hertz. To accept that, or another interval, give dt=."
        )
    doubts = {"samples": on_samples + on_weights, "dt": on_dt, "t0": on_t0}
    return Opened(file, doubts, not_time or "it has no dt")


def _first_live_start(file: SegyFile) -> float:
    """Find when the first live trace starts, s; the first trace, if none is live."""
    step = 100
    for first in range(0, min(file.count, LONGEST_PADDING), step):
        block = file.select(np.arange(first, min(first + step, file.count)))
        if block.live.any():
            return block.t0
    return file.select(np.array([0])).t0


def _weighting(
    factors: np.ndarray, coding: samples.Coding, wanted: bool | None
) -> tuple[bool, list[str]]:
    """Decide whether to apply the trace weighting factors, unless told. Also return doubts."""
    if wanted is not None:
        return checks.switch("weighting", wanted), []
    if not factors.any() or abs(factors).max() > LARGEST_WEIGHT:
        return False, []
    if coding.code not in samples.FLOATS:
        return True, [
            "each trace is multiplied by its weighting factor, from bytes 169-170. For the stored "
            "integers, give weighting=False."
        ]
    if factors.min() == factors.max():
        return False, []
    return False, [
        "its traces have unequal weighting factors in bytes 169-170, which are not applied to "
        "floats. To apply them, give weighting=True."
    ]
