"""`read`: one way in, whatever the format."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fxlab.base import checks
from fxlab.io import arrays, objects, seg2, variables
from fxlab.io.folder import Folder, open_folder
from fxlab.io.layout import NotSeismic
from fxlab.io.record import Record, trace_range
from fxlab.io.segy import SegyFile, open_segy

_UNPACK = "; unpack it first"
FOREIGN = {  # by what a file starts with
    rb"\x1f\x8b\x08": "compressed with gzip" + _UNPACK,
    rb"BZh\d1AY|\xfd7zXZ\0|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar": "an archive"
    + _UNPACK,
    rb"\d{6}[DRQM][ \0]": "miniSEED; convert it to a Stream with ObsPy, and `read` that",
    rb"..(\x80[\x15\x22\x24\x36\x38\x42\x44\x48\x58\x80]|\0[\x15\x48\x58]..[^\0]{2})|.{4}SD\d\.": (
        "SEG-D, a field format; convert it to SEG-Y, as with Seismic Unix's segdread"
    ),
    rb"TDSm": "TDMS; load it with npTDMS, and save the array with np.save",
    rb"%PDF|\x89PNG|\xff\xd8\xff": "a picture or a document, and holds no samples",
    rb"(?i:\s*<(!doctype|html))": "a web page; the download must have failed, so fetch it again",
    rb"(\xff\xfe|\xef\xbb\xbf|[\t\r\n -~])(\0?[\t\r\n -~\x80-\xff]){20,}\0?\Z": (
        "a text file, and not SEG-Y; load it with np.loadtxt, and save the samples with np.save"
    ),
}


def read(
    path: str | os.PathLike[str] | object,
    *,
    dt: float | None = None,
    t0: float | None = None,
    traces: Any = None,
    time_axis: int | None = None,
    shape: tuple[int, ...] | None = None,
    key: str | None = None,
    sample_format: str | None = None,
    byte_order: str | None = None,
    weighting: bool | None = None,
) -> Record:
    """Read SEG-Y, SU, SEG-2, NumPy, MATLAB, HDF5, Madagascar or raw float32, known by content.

    Where a file leaves something open or contradicts itself, a warning says what was assumed, and
    which of these keywords overrules that.

    Parameters
    ----------
    path : str, Path, ObsPy Stream or DASCore Patch
        A file, or a folder with a file for each shot, which the header "fldr" then tells apart.
    dt, t0 : float, optional
        Sample interval, and time of the first trace's first sample, s. They override the file's.
    traces : (start, stop), slice or range, optional
        Read only these, counted from 0.
    time_axis : int, optional
        Which axis of a stored array is time; by default the one so labelled, or else the last.
    shape : tuple of int, optional
        Read the file as headerless float32 of this shape, by default little-endian.
    key : str, optional
        The array to read from a file that holds several, such as "d", "seis.traces" or "raw/data".
    sample_format : {"ibm", "ieee"}, optional
        Of SEG-Y or SU samples, whatever the header says.
    byte_order : {"big", "little"}, optional
        Of SEG-Y, SU or raw samples.
    weighting : bool, optional
        Whether to apply SEG-Y's trace weighting factor; by default, to integers only.

    Returns
    -------
    Record
        Its `data` are ``(trace, time)`` in file order; `Record.cube` arranges a 3-D survey.
    """
    coding = {"sample_format": sample_format, "byte_order": byte_order, "weighting": weighting}
    with checks.briefly():
        found = opened(path, dt, t0, traces, time_axis, shape, key, **coding)
        with _naming(_name(path)):
            record = _loaded(found, traces)
    _warn(_name(path), oddities(record), 3)
    return record


def opened(
    path: str | os.PathLike[str] | object,
    dt: float | None = None,
    t0: float | None = None,
    traces: Any = None,
    time_axis: int | None = None,
    shape: tuple[int, ...] | None = None,
    key: str | None = None,
    **coding: Any,
) -> Record | SegyFile | Folder:
    """Do as `read` does, but leave the traces of SEG-Y, SU and folders on the disk."""
    given = {} if dt is None else {"dt": checks.interval(dt)}
    given |= {} if t0 is None else {"t0": checks.number("t0", t0)}
    name, lacking = _name(path), "it has no dt"
    if isinstance(path, str | os.PathLike):
        path = Path(path).expanduser()
        if not path.exists():
            raise FileNotFoundError(f"There is no file {path}; check the name and the folder.")
        if path.is_dir():
            return _folder(path, dt=dt, t0=t0, time_axis=time_axis, shape=shape, key=key, **coding)
    found: Record | SegyFile
    with _naming(name):
        if isinstance(path, Path):
            start = _first_bytes(path)
            stored = _stored_array(path, start, shape, key, time_axis, coding.get("byte_order"))
            if stored is None:
                found, doubts = _seismic(path, start, coding)
        else:
            stored = None
            found, doubts = objects.from_object(path)
        if stored is not None:
            stored, doubts = _settled(stored, time_axis, dt)
            found, lacking = arrays.as_record(stored, name, traces), stored.lacking
        elif time_axis not in (None, 1, -1):
            raise ValueError(f"time_axis={time_axis} is for arrays, and this holds traces.")
        if dt is None and not 0 < found.dt < 0.1:
            cause = f"its sample interval is {found.dt:g}" if found.dt else lacking
            guess = found.dt / 1000 if 0.1 <= found.dt < 100 else 0.004
            raise ValueError(f"{cause}; give the interval in seconds, as in dt={guess:g}.")
        found = replace(found, **given)  # type: ignore[arg-type]
        if stored is None and isinstance(found, Record) and traces is not None:
            found = found.select(np.array(trace_range(traces, len(found.data))))
    for topic, some in doubts.items():
        if topic not in given:
            _warn(name, some, 4)
    return found


def _name(source: object) -> str:
    """Say what to call a file or an object in a message."""
    if isinstance(source, str | os.PathLike):
        return Path(source).name or str(source)
    return f"the {type(source).__name__}"


def _loaded(found: Record | SegyFile | Folder, traces: Any) -> Record:
    """Bring in the traces that `opened` left on the disk."""
    if isinstance(found, Record):
        return found
    return found.select(trace_range(traces, found.count))


def _first_bytes(path: Path) -> bytes:
    if not path.is_file() or path.stat().st_size == 0:
        raise ValueError("it is an empty file; give the path of a seismic file.")
    with path.open("rb") as file:
        return file.read(4000)  # past the end of any text header


def _folder(path: Path, **options: Any) -> Folder:
    """Open a folder of shots, each of which is read with the same options."""
    seen = set()

    def reader(shot: Path) -> Record:
        if shot.is_dir():
            raise ValueError("it is a folder.")
        with warnings.catch_warnings():
            if shot in seen:  # its doubts have been voiced once
                warnings.simplefilter("ignore")
            seen.add(shot)
            return _loaded(opened(shot, **options), None)

    with _naming(_name(path)):
        folder, remarks = open_folder(path, reader)
    _warn(_name(path), remarks, 5)
    return folder


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"Cannot read {name}: {error}") from None


def _warn(name: str, doubts: list[str], depth: int) -> None:
    for doubt in doubts:
        warnings.warn(f"{name}: {doubt}", stacklevel=depth)


def _seismic(
    path: Path, start: bytes, coding: Any
) -> tuple[Record | SegyFile, dict[str, list[str]]]:
    if seg2.is_seg2(start):
        for option, value in coding.items():
            if value is not None:
                raise ValueError(f"it is SEG-2, to which {option}= does not apply; leave that out.")
        return seg2.read_seg2(path)
    try:
        return open_segy(path, **coding)
    except ValueError as error:
        for number, (pattern, kind) in enumerate(FOREIGN.items()):
            # The first signatures are long enough to trust against a header that seems to fit.
            if (number < 2 or isinstance(error, NotSeismic)) and re.match(pattern, start, re.S):
                raise ValueError(f"it is {kind}.") from None
        raise


def _stored_array(
    path: Path, start: bytes, shape: Any, key: str | None, axis: int | None, order: str | None
) -> arrays.Stored | None:
    suffix = path.suffix.lower()
    if seg2.is_seg2(start) and shape is None:  # whatever its name
        return None
    if start.startswith(b"\x93NUMPY"):
        return arrays.read_npy(path)._replace(time_axis=axis)
    if start.startswith(b"PK\x03\x04"):
        return variables.read_npz(path, key, axis)
    if b"\x89HDF\r\n\x1a\n" in (start[:8], start[512:520], start[1024:1032]):
        return variables.read_hdf5(path, key, axis, matlab=start.startswith(b"MATLAB"))
    if start.startswith((b"MATLAB 5", b"MATLAB 7")) or suffix == ".mat":
        return variables.read_mat(path, key, axis)
    header = start.partition(b"\x0c\x0c\x04")[0]
    if suffix == ".rsf" or (b"\0" not in header and re.match(rb"(?s)(?=.*\bn1=\d).*\bin=", header)):
        return arrays.read_rsf(path, axis)
    if suffix in (".npy", ".npz"):
        raise ValueError("it is not a NumPy file, and pickles are never loaded; use np.save.")
    if shape is None:
        return None
    return arrays.read_raw(path, shape, order)._replace(time_axis=axis)


def _settled(
    stored: arrays.Stored, time_axis: int | None, dt: float | None
) -> tuple[arrays.Stored, dict[str, list[str]]]:
    """Put an array's start time into seconds, and list what is doubtful about it."""
    doubts = dict(stored.doubts)
    if stored.time_axis is None and arrays.may_be_time_first(stored):
        doubts["axes"] = [
            f"its array has shape {stored.array.shape}, and the last axis is taken as time, though "
            "the first looks more like it. Say which with time_axis=0 or time_axis=-1."
        ]
    units = [unit for unit in (1e-3, 1e-6) if dt and np.isclose(stored.dt * unit, dt, atol=0)]
    if stored.t0_in_seconds:
        return stored, doubts
    if units:  # the interval that the user gives shows the file's unit
        stored = stored._replace(t0=stored.t0 * units[0])
    elif stored.t0 and (stored.dt >= 0.1 or abs(stored.t0) > 30):
        doubts["t0"] = [f"its t0, {stored.t0:g}, is taken as seconds. If it is not, give t0=."]
    return stored, doubts


def oddities(record: Record) -> list[str]:
    """List what a user should know of a record's traces before filtering them."""
    with np.errstate(invalid="ignore"):
        highest, lowest = record.data.max(axis=1), record.data.min(axis=1)
        bad = ~np.isfinite(highest) | ~np.isfinite(lowest)
        found, live = [], ((highest != 0) | (lowest != 0)) & ~record.auxiliary
    if live.any() and np.ptp(starts := record.starts[live]):
        found.append(
            f"traces start between {starts.min():g} and {starts.max():g} s. t0 is the first "
            "trace's, and the data are not shifted; each gather has its own."
        )
    if count := record.auxiliary.sum():
        found.append(
            f"{count} of its traces are auxiliary, such as sweeps, and not seismic data. `process` "
            "passes them through; record.select(~record.auxiliary) leaves them out."
        )
    if bad.any():
        found.append(
            f"{bad.sum()} of its traces hold NaN or infinity, the first of them trace "
            f"{bad.argmax()}. The filters refuse those; record.finite() sets such samples to zero."
        )
    return found
