"""An array as traces: which axis is time, and what headers its traces get."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from math import prod
from pathlib import Path

import numpy as np

from fxlab.base import checks
from fxlab.io import positions
from fxlab.io.headers import USUAL_LINES, Headers, Key
from fxlab.io.record import Record
from fxlab.io.request import Doubts, Opened, Request, check_room

SAMPLE = 1000  # traces and samples that are looked at, to judge which axis is time
LATEST_START = 30  # s; a later start is more likely to be in milliseconds


@dataclass(frozen=True, eq=False)
class Stored:
    """An array, mapped rather than read where the format allows, and what its file says of it."""

    array: np.ndarray
    container: str
    dt: float = 0.0
    t0: float = 0.0
    time_axis: int | None = None  # None if nothing says which
    lacking: str = "it has no dt"  # why, if `dt` is 0
    doubts: Doubts = field(default_factory=dict)
    t0_in_seconds: bool = False  # the file gave its unit
    offsets: Mapping[int, np.ndarray] = field(default_factory=dict)  # m, along an axis of traces
    name: str = ""  # of the file
    lines: tuple[Key, Key] = USUAL_LINES  # the headers that get a cube's line numbers

    @property
    def count(self) -> int:
        """The number of traces."""
        return prod(time_last(self).shape[:-1])

    def select(self, traces: np.ndarray) -> Record:
        """Read some of the traces. Those of a cube are counted line by line."""
        array = np.atleast_2d(time_last(self))
        check_room(len(traces), 240 + 12 * array.shape[-1])
        places = np.unravel_index(traces, array.shape[:-1])  # an index for each axis of traces
        with np.errstate(invalid="ignore"):  # NaN is reported later
            data = np.ascontiguousarray(array[places], np.result_type(array.dtype, np.float32))

        fields = {"tracl": traces + 1}
        if array.ndim == 3:
            for header, place in zip(self.lines, places):
                fields[str(header)] = place + 1
        for axis, offsets in self.offsets.items():
            fields |= positions.along_a_line(offsets[places[axis]])
        headers = Headers.blank(len(data)).replace(**fields)
        return Record(data, self.dt, self.t0, headers, self.name, self.container)


def as_record(stored: Stored) -> Record:
    """Make a record of a whole array."""
    return stored.select(np.arange(stored.count))


def opened(stored: Stored, path: Path, request: Request) -> Opened:
    """Finish the reading of any array: settle its time axis and its start, or doubt them."""
    stored = replace(stored, name=path.name)
    if request.time_axis is not None:
        stored = replace(stored, time_axis=request.time_axis)
    time_last(stored)  # which refuses an array that cannot be traces

    doubts = dict(stored.doubts)
    if stored.time_axis is None and may_be_time_first(stored):
        doubts["axes"] = [
            f"its array has shape {stored.array.shape}, and the last axis is taken as time, though "
            "the first looks more like it. Say which with time_axis=0 or time_axis=-1."
        ]
    if stored.t0 and not stored.t0_in_seconds:
        unit = _unit_of_time(stored.dt, request.dt)
        if unit is not None:
            stored = replace(stored, t0=stored.t0 * unit)
        elif stored.dt >= checks.LONGEST_INTERVAL or abs(stored.t0) > LATEST_START:
            doubts["t0"] = [f"its t0, {stored.t0:g}, is taken as seconds. If it is not, give t0=."]
    return Opened(stored, doubts, stored.lacking)


def _unit_of_time(in_file: float, given: float | None) -> float | None:
    """Find the file's unit in seconds, if the interval that the user gives shows it."""
    for unit in (1e-3, 1e-6, 1e-9):
        if given and np.isclose(in_file * unit, given, atol=0):
            return unit
    return None


def time_last(stored: Stored) -> np.ndarray:
    """Check that an array can be traces, and turn it so that time is its last axis."""
    array = stored.array
    if array.dtype.kind not in "iuf" or not 1 <= array.ndim <= 3 or array.size == 0:
        raise ValueError(
            f"it holds {array.dtype} values in shape {array.shape}; store real samples on one to "
            "three axes."
        )
    axis = -1 if stored.time_axis is None else stored.time_axis
    if axis not in range(-array.ndim, array.ndim):
        raise ValueError(f"time_axis={axis} is not an axis of shape {array.shape}; give 0 or -1.")
    return np.moveaxis(array, axis, -1)


def may_be_time_first(stored: Stored) -> bool:
    """Doubt the last axis: along time a trace swings about zero, and across traces it need not."""
    array = time_last(stored)
    first, last = array.shape[0], array.shape[-1]
    if array.ndim == 1 or min(first, last) < 8:  # too small to judge by its samples
        return first > 8 * last
    if stored.container in ("MATLAB", "HDF5") and first > last:  # where time first is the custom
        return True

    if array.ndim == 3:
        array = array[:, array.shape[1] // 2]
    with np.errstate(all="ignore"):
        panel = np.nan_to_num(array[:SAMPLE, :SAMPLE].astype(float), posinf=0, neginf=0)
        sums_along_first = np.sum(panel.sum(axis=0) ** 2)
        sums_along_last = np.sum(panel.sum(axis=1) ** 2)
        # Noise can hide that difference, but less often the shape of the spectrum.
        low_along_first = _near_zero_frequency(panel.T)
        low_along_last = _near_zero_frequency(panel)
    by_sums = sums_along_last > 4 * sums_along_first
    by_spectra = low_along_first < min(0.3, low_along_last / 2)
    return bool(by_sums or by_spectra)


def _near_zero_frequency(traces: np.ndarray) -> float:
    """Give the power at the lowest frequencies along the last axis, over that at the peak."""
    power = np.mean(abs(np.fft.rfft(traces)) ** 2, axis=0)
    lowest = power[: max(1, power.size // 50)].mean()
    width = max(3, power.size // 12)  # of the running mean that smooths the peak
    peak = np.convolve(power, np.ones(width)).max() / width
    return lowest / peak
