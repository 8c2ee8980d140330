"""Write SEG-Y and SU files: all at once, or a few traces at a time."""

import warnings
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.base.types import Cube, PathName, Section
from fxlab.io import arrays, positions, times
from fxlab.io.atomic import new_file
from fxlab.io.headers import NAMES, SIZE, USUAL_LINES, Headers, Key
from fxlab.io.layout import MOST_SAMPLES
from fxlab.io.preamble import preamble, short_interval
from fxlab.io.record import Record, runs

BLOCK = 2**20  # samples converted at once
SHARED_BYTES = 180  # of a trace header mean the same in SEG-Y and SU
SHORTEST_INTERVAL = 1e-12  # s
FLOAT32 = np.finfo(np.float32)
# Earlier releases wrote SEG-Y under these names, so they get a warning and are not refused.
MISLEADING_SUFFIXES = (".gz", ".zip", ".hdf5", ".segd", ".sg2", ".seg2", ".mseed", ".sac", ".dzt")
OTHER_SUFFIXES = (".npy", ".npz", ".mat", ".rsf", ".h5", ".csv")


def write(
    path: PathName,
    data: ArrayLike,
    *,
    like: Record | None = None,
    dt: float | None = None,
    inline: Key = "iline",
    crossline: Key = "xline",
    overwrite: bool = False,
) -> None:
    """Write IEEE floats as SU if `path` ends in ``.su``, and otherwise as SEG-Y.

    Parameters
    ----------
    data : array, (trace, time) or (inline, crossline, time)
        The traces of `like` in its order, or arranged as its `Record.cube`.
    like : Record, optional
        Supplies every header, the sample interval and the start time.
    dt : float, optional
        Sample interval in s; needed without `like`.
    inline, crossline : str or int
        The headers that hold a cube's line numbers, by name or by first byte.
    overwrite : bool
        Replace an existing file. Either way, a failed write leaves nothing behind.
    """
    data = checks.samples(data, [2, 3])
    container = container_for(path)
    if like is None:
        if dt is None:
            raise ValueError("write needs the sample interval; give like=record, or dt= in s.")
        like = arrays.as_record(arrays.Stored(data, "", lines=(inline, crossline)))
    elif not isinstance(like, Record):
        raise ValueError(f"like is a {type(like).__name__}; give the record that read returned.")
    dt = checks.interval(like.dt if dt is None else dt)
    record = replace(like, data=_in_file_order(data, like, inline, crossline), dt=dt)

    if 0 < _peak(record.data) < FLOAT32.tiny:
        raise ValueError(
            f"data reaches only {_peak(data):.1e}, too small for float32; scale it up."
        )
    for loss in check(record, container):
        warnings.warn(loss, stacklevel=2)
    with new_file(path, overwrite) as file:
        Writer(file, container, lines=(inline, crossline)).put(record, np.arange(record.count))


def container_for(path: PathName) -> str:
    """Tell from a name which of the two formats to write."""
    suffix = Path(path).suffix.lower()
    if suffix in OTHER_SUFFIXES:
        raise ValueError(f"path ends in {suffix}, but write makes SEG-Y or SU; use .sgy or .su.")
    if suffix in MISLEADING_SUFFIXES:
        warnings.warn(
            f"{Path(path).name} will be plain SEG-Y, whatever its name says.", stacklevel=3
        )
    return "SU" if suffix == ".su" else "SEG-Y"


def check(record: Record, container: str) -> list[str]:
    """Refuse a record that the format cannot hold. Return what would be lost from its headers."""
    _check_samples(record.data)
    _microseconds(record.dt, container)
    _headers_for(record, container)  # which refuses a start time that will not fit

    losses = []
    rounding = abs(record.starts - record.starts.round(3)).max()
    if container == "SU" and rounding > 1e-7:
        losses.append(
            "SU holds delays in whole milliseconds, so the start times are rounded. To keep them "
            "exactly, write SEG-Y."
        )
    if _changes_format(record, container) and _has_own_fields(record):
        losses.append(
            "Bytes 181 to 240 of a trace header mean other things in SU than in SEG-Y, so they are "
            "left out, but for a cube's line numbers. To keep them, write the input's format."
        )
    return losses


class Writer:
    """Puts traces in their places in a file: big-endian, except that SU from SU keeps its order.

    A `note` goes into SEG-Y's text header. `lines` are the headers that hold the line numbers.
    """

    def __init__(
        self, file: BinaryIO, container: str, note: str = "", lines: tuple[Key, Key] = USUAL_LINES
    ) -> None:
        self.file = file
        self.container = container
        self.note = note
        self.lines = lines
        self._scaled = False  # some trace so far needs a time scalar

    def put(self, record: Record, places: np.ndarray) -> None:
        """Write a record's traces as those numbered `places`, and bring the file's headers up."""
        _check_samples(record.data)
        samples = record.data.shape[1]
        microseconds = _microseconds(record.dt, self.container)
        headers = _headers_for(record, self.container, self.lines)
        headers = headers.replace(ns=samples, dt=short_interval(microseconds))

        self._scaled |= bool(headers["sctrh"].any())
        opening = b""
        if self.container == "SEG-Y":
            opening = preamble(record, microseconds, self._scaled, self.note)
        self.file.seek(0)
        self.file.write(opening)

        stride = SIZE + 4 * samples
        for run in runs(places, longest=BLOCK // samples):
            floats = np.ascontiguousarray(record.data[run], headers.order + "f4")
            self.file.seek(len(opening) + int(places[run.start]) * stride)
            self.file.write(np.hstack([headers.raw[run], floats.view(np.uint8)]).tobytes())


def _in_file_order(data: Section | Cube, like: Record, inline: Key, crossline: Key) -> Section:
    if data.ndim == 3:
        rows, columns = like.places(inline, crossline)
        if data.shape[:2] == (rows.max() + 1, columns.max() + 1):
            data = data[rows, columns]
    if data.shape[:-1] != (like.count,):
        raise ValueError(
            f"data has shape {data.shape} but like has {like.count} traces; give the same "
            "traces with time last, or like=record.select(...) for a part."
        )
    return data


def _peak(data: np.ndarray) -> float:
    return max(float(data.max()), -float(data.min()))  # unlike abs, this makes no copy


def _check_samples(data: Section) -> None:
    if data.shape[1] > MOST_SAMPLES:
        raise ValueError(f"{data.shape[1]} samples do not fit the headers; cut the data to 65,535.")
    if _peak(data) > float(FLOAT32.max):
        raise ValueError(f"data reaches {_peak(data):.1e}, beyond float32; scale it down.")


def _microseconds(dt: float, container: str) -> float:
    """Give the sample interval as the headers count it, if the format can hold it."""
    if dt < SHORTEST_INTERVAL:
        raise ValueError(f"dt={dt:g} s is too short to be read back; give it in seconds.")
    microseconds = dt * 1e6
    if abs(round(microseconds) / microseconds - 1) < 1e-6:  # whole, but for the rounding of floats
        microseconds = round(microseconds)
    if container == "SU" and microseconds != short_interval(microseconds):
        raise ValueError(
            f"dt={dt:g} s does not fit SU, which holds whole microseconds up to 65,535; "
            "write SEG-Y."
        )
    return microseconds


def _headers_for(record: Record, container: str, lines: tuple[Key, Key] = USUAL_LINES) -> Headers:
    """Make a record's trace headers say the same to any reader of the given format."""
    headers = record.headers
    if not (container == "SU" and record.container == "SU"):
        headers = headers.big_endian()
    if _changes_format(record, container):
        headers = _without_own_fields(headers)
        if container == "SU":
            inline, crossline = positions.SU_LINES
            inlines, crosslines = record.line_numbers(*lines)
        else:
            inline, crossline = positions.SEGY_LINES
            inlines, crosslines = record.line_numbers()
        headers = headers.replace(**{str(inline): inlines, str(crossline): crosslines})
    return _with_starts(headers, record, container)


def _changes_format(record: Record, container: str) -> bool:
    """Tell whether this goes to or from SU. The headers of all other formats follow SEG-Y."""
    return (record.container == "SU") != (container == "SU")


def _without_own_fields(headers: Headers) -> Headers:
    raw = headers.raw.copy()
    raw[:, SHARED_BYTES:] = 0
    return Headers(raw, headers.order)


def _has_own_fields(record: Record) -> bool:
    """Tell whether the last 60 bytes hold more than the line numbers and the time scalar."""
    kept = record.line_numbers()
    for name, start in NAMES.items():
        if start <= SHARED_BYTES or name == "sctrh":
            continue
        values = record.headers[name]
        is_kept = start in positions.SEGY_LINES + positions.SU_LINES and any(
            np.array_equal(values, numbers) for numbers in kept
        )
        if values.any() and not is_kept:
            return True
    return False


def _with_starts(headers: Headers, record: Record, container: str) -> Headers:
    """Make the delays give the record's start times. SU has no time scalar."""
    starts = record.starts
    scaled = record.time_scalar and container == "SEG-Y"
    tolerance = record.dt / 100  # s; radar's samples are less than a nanosecond apart
    if abs(times.starts(headers, scaled) - starts).max() <= min(tolerance, 1e-9):
        if not scaled and (headers["delrt"] * headers["sctrh"]).any():
            return headers.replace(sctrh=0)  # junk, which a reader might apply
        return headers

    if container == "SU":
        starts = starts.round(3)
    found = times.as_delays(starts)
    if found is not None:
        delays, scalar = found
        headers = headers.replace(delrt=delays, sctrh=scalar)
        error = abs(times.starts(headers, container == "SEG-Y") - starts).max()
        if error <= tolerance:
            return headers
    raise ValueError(
        f"t0={record.t0} s does not fit the delay header, which is made for whole milliseconds, up "
        "to 32 s. Read the record with another start, such as t0=0."
    )
