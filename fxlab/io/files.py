"""`read` and `write`: one way in and one way out, whatever the format."""

import os
from dataclasses import replace
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxlab import checks
from fxlab.io import arrays
from fxlab.io.atomic import new_file
from fxlab.io.headers import Headers
from fxlab.io.record import Record, trace_range
from fxlab.io.segy import read_segy, write_segy


def read(
    path: str | os.PathLike[str],
    *,
    dt: float | None = None,
    traces: Any = None,
    time_axis: int | None = None,
    shape: tuple[int, ...] | None = None,
    key: str | None = None,
) -> Record:
    """Read SEG-Y, SU, NumPy, MATLAB, Madagascar or raw float32, telling them apart by content.

    Parameters
    ----------
    path : str or Path
    dt : float, optional
        Sample interval, s. Needed if the file has none; it overrides the file's.
    traces : (start, stop), slice or range, optional
        Read only these, counted from 0.
    time_axis : int, optional
        Which axis of a stored array is time; by default the last.
    shape : tuple of int, optional
        Read the file as headerless little-endian float32 of this shape.
    key : str, optional
        The variable to read from a ``.npz`` or ``.mat`` file that holds several.

    Returns
    -------
    Record
        Its `data` are ``(trace, time)`` in file order; `Record.cube` arranges a 3-D survey.
    """
    path = Path(path).expanduser()
    dt = None if dt is None else checks.interval(dt)
    if not path.exists():
        raise FileNotFoundError(f"There is no file {path}; check the name and the folder.")
    try:
        stored = _stored_array(path, shape, key, time_axis)
        if stored is not None:
            record = from_array(stored, path.name, time_axis, traces)
        elif time_axis not in (None, 1, -1):
            raise ValueError(f"time_axis={time_axis} is for arrays; SEG-Y and SU hold traces.")
        else:
            record = read_segy(path, traces)
        if dt is None and not 0 < record.dt < 0.1:
            found = f"its sample interval is {record.dt:g}" if record.dt else "it has no dt"
            raise ValueError(f"{found}; give one in seconds, as in dt=0.004.")
    except ValueError as error:
        raise ValueError(f"Cannot read {path.name}: {error}") from None
    return replace(record, dt=dt or record.dt)


def _stored_array(
    path: Path, shape: tuple[int, ...] | None, key: str | None, time_axis: int | None
) -> arrays.Stored | None:
    if not path.is_file() or path.stat().st_size == 0:
        raise ValueError("it is a folder or an empty file; give the path of a seismic file.")
    with path.open("rb") as file:
        magic = file.read(10)
    if magic.startswith(b"\x93NUMPY"):
        return arrays.read_npy(path)
    if magic.startswith(b"PK\x03\x04"):
        return arrays.read_npz(path, key)
    if magic.startswith((b"MATLAB 5", b"MATLAB 7")) or path.suffix.lower() == ".mat":
        return arrays.read_mat(path, key, time_axis)
    if path.suffix.lower() == ".rsf":
        return arrays.read_rsf(path)
    if path.suffix.lower() in (".npy", ".npz"):
        raise ValueError("it is not a NumPy file, and pickles are never loaded; use np.save.")
    if magic.startswith(b"\x1f\x8b\x08"):
        raise ValueError("it is compressed with gzip; unpack it first.")
    return None if shape is None else arrays.read_raw(path, shape)


def from_array(
    stored: arrays.Stored, source: str = "", time_axis: int | None = None, traces: Any = None
) -> Record:
    """Make a record of an array. A cube's traces get inline and crossline numbers."""
    array, axis = stored.array, -1 if time_axis is None else time_axis
    if array.dtype.kind not in "iuf" or not 1 <= array.ndim <= 3 or array.size == 0:
        raise ValueError(
            f"it holds {array.dtype} values in shape {array.shape}; store real samples on one to "
            "three axes."
        )
    if axis not in range(-array.ndim, array.ndim):
        raise ValueError(f"time_axis={axis} is not an axis of shape {array.shape}; give 0 or -1.")
    array = np.atleast_2d(np.moveaxis(array, axis, -1))
    numbers = range(prod(array.shape[:-1]))[trace_range(traces, prod(array.shape[:-1]))]
    checks.fits_in_memory(
        len(numbers) * (240 + 12 * array.shape[-1]),
        f"reading {len(numbers):,} traces",
        "Read a part, as in traces=(0, 10_000).",
    )
    places = np.unravel_index(
        np.arange(numbers.start, numbers.stop, numbers.step), array.shape[:-1]
    )
    lines = {"iline": places[0] + 1, "xline": places[1] + 1} if array.ndim == 3 else {}
    data = np.ascontiguousarray(array[places], np.result_type(array.dtype, np.float32))
    headers = Headers.blank(len(data), **lines)
    return Record(data, stored.dt, stored.t0, headers, source, stored.container)


def write(
    path: str | os.PathLike[str],
    data: ArrayLike,
    *,
    like: Record | None = None,
    dt: float | None = None,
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
    overwrite : bool
        Replace an existing file. Either way, a failed write leaves nothing behind.
    """
    data, suffix = checks.samples(data, [2, 3]), Path(path).suffix.lower()
    if suffix in (".npy", ".npz", ".mat", ".rsf"):
        raise ValueError(f"path ends in {suffix}, but write makes SEG-Y or SU; use .sgy or .su.")
    if max(data.max(), -data.min()) > np.finfo(np.float32).max:
        raise ValueError(f"data reaches {abs(data).max():.1e}, beyond float32; scale it down.")
    if like is None:
        if dt is None:
            raise ValueError("write needs the sample interval; give like=record, or dt= in s.")
        like = from_array(arrays.Stored(data, ""))
    elif not isinstance(like, Record):
        raise ValueError(f"like is a {type(like).__name__}; give the record that read returned.")
    if data.ndim == 3:
        places = like.places()
        if data.shape[:2] == tuple(index.max() + 1 for index in places):
            data = data[places]
    if data.shape[:-1] != like.data.shape[:-1]:
        raise ValueError(
            f"data has shape {data.shape} but like has {len(like.data)} traces; give the same "
            "traces with time last, or like=record.select(...) for a part."
        )
    record = replace(like, data=data, dt=checks.interval(like.dt if dt is None else dt))
    with new_file(path, overwrite) as file:
        write_segy(file, record, "SU" if suffix == ".su" else "SEG-Y")
