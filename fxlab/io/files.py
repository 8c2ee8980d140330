"""`read`: one way in, whatever the format."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from fxlab.base import checks
from fxlab.base.types import PathName
from fxlab.io import folder, foreign, hdf5, headers, matlab, npy, objects, raw, rsf, seg2, segy
from fxlab.io.layout import NotSeismic
from fxlab.io.record import Record, TraceRange, trace_range
from fxlab.io.request import Opened, Request, Source, check_room

FIRST_BYTES = 4000  # that tell a file's format; they reach past SEG-Y's text and binary headers


def read(
    path: PathName | object,
    *,
    dt: float | None = None,
    t0: float | None = None,
    traces: TraceRange = None,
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
        Sample interval, and time at which the first live trace starts, s. They override the file's.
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
        Of SEG-Y, SU, Madagascar or raw samples.
    weighting : bool, optional
        Whether to apply SEG-Y's trace weighting factor; by default, to integers only.

    Returns
    -------
    Record
        Its `data` are ``(trace, time)`` in file order; `Record.cube` arranges a 3-D survey.
    """
    request = Request(dt, t0, time_axis, shape, key, sample_format, byte_order, weighting)
    name = _name(path)
    with checks.briefly():
        source, doubts = _open(path, request)
        _warn(name, doubts)
        with _naming(name):
            record = _load(source, traces)
    _warn(name, oddities(record))
    return record


def open_source(path: PathName, request: Request) -> Source:
    """Do as `read` does, but leave the traces on the disk where the format allows."""
    source, doubts = _open(path, request)
    _warn(_name(path), doubts)
    return source


def _open(path: PathName | object, request: Request) -> tuple[Source, list[str]]:
    """Open a file, a folder or an object. Also return the doubts that `request` leaves open."""
    given = request.sampling()
    name = _name(path)
    if isinstance(path, str | os.PathLike):
        path = Path(path).expanduser()
        if not path.exists():
            raise FileNotFoundError(f"There is no file {path}; check the name and the folder.")

    with _naming(name):
        if not isinstance(path, Path):
            opened = _of_traces(objects.open_object(path), request)
        elif path.is_dir():
            return folder.open_folder(path, lambda shot: _read_shot(shot, request))
        else:
            opened = _open_file(path, request)
        if "dt" not in given:
            _check_interval(opened)

    doubts = []
    for topic, some in opened.doubts.items():
        if topic not in given:
            doubts += some
    # Each source that gets here is a dataclass with the fields dt and t0.
    return replace(opened.source, **given), doubts  # type: ignore[type-var]


def _open_file(path: Path, request: Request) -> Opened:
    """Hand a file to its reader: by its first bytes if they tell, and else by its name."""
    start = _first_bytes(path)
    suffix = path.suffix.lower()
    if seg2.is_seg2(start) and request.shape is None:
        return _of_traces(seg2.open_seg2(path, request), request)
    if start.startswith(npy.NPY_MARK):
        return npy.open_npy(path, request)
    if start.startswith(npy.ZIP_MARK):
        return npy.open_npz(path, request)
    if start.startswith(matlab.MARKS):
        return matlab.open_mat(path, request)
    if hdf5.is_hdf5(start):
        return hdf5.open_hdf5(path, request)
    if rsf.is_rsf(start) or suffix == ".rsf":
        return rsf.open_rsf(path, request)
    if suffix in (".npy", ".npz"):
        raise ValueError("it is not a NumPy file, and pickles are never loaded; use np.save.")
    if request.shape is not None and suffix != ".mat":
        return raw.open_raw(path, request)

    # The rest have no mark of their own. So when one fails, it may be another format altogether.
    try:
        if suffix == ".mat":
            return matlab.open_mat(path, request)
        opened = segy.open_segy(path, request)
    except ValueError as error:
        unlike_ours = suffix == ".mat" or isinstance(error, NotSeismic)
        foreign.refuse_if_known(start, suffix, unlike_ours)
        raise
    return _of_traces(opened, request)


def _read_shot(path: Path, request: Request) -> tuple[Record, list[str]]:
    """Read one file of a folder. Also return its doubts."""
    if path.is_dir():
        raise ValueError("it is a folder.")
    source, doubts = _open(path, request)
    return _load(source, None), doubts


def _load(source: Source, traces: TraceRange) -> Record:
    if isinstance(source, Record) and traces is None:
        return source
    wanted = trace_range(traces, source.count)
    check_room(len(wanted), headers.SIZE)  # before their numbers are even listed
    return source.select(np.arange(wanted.start, wanted.stop, wanted.step))


def _first_bytes(path: Path) -> bytes:
    if not path.is_file() or path.stat().st_size == 0:
        raise ValueError("it is an empty file; give the path of a seismic file.")
    with path.open("rb") as file:
        return file.read(FIRST_BYTES)


def _of_traces(opened: Opened, request: Request) -> Opened:
    """Pass on the answer of a reader whose format leaves no choice of the time axis."""
    if request.time_axis not in (None, 1, -1):
        raise ValueError(f"time_axis={request.time_axis} is for arrays, and this holds traces.")
    return opened


def _check_interval(opened: Opened) -> None:
    """Refuse a sample interval that is missing, or too long to be in seconds."""
    dt = opened.source.dt
    if 0 < dt < checks.LONGEST_INTERVAL:
        return
    cause = f"its sample interval is {dt:g}" if dt else opened.lacking
    in_milliseconds = checks.LONGEST_INTERVAL <= dt < 100
    guess = dt / 1000 if in_milliseconds else 0.004
    raise ValueError(f"{cause}; give the interval in seconds, as in dt={guess:g}.")


def oddities(record: Record) -> list[str]:
    """List what a user should know of a record's traces before filtering them."""
    found = []
    starts = record.starts[record.live]
    if starts.size and starts.min() < starts.max():
        found.append(
            f"traces start between {starts.min():g} and {starts.max():g} s. t0 is the first live "
            "trace's, and the data are not shifted; each gather has its own."
        )
    if record.auxiliary.any():
        found.append(
            f"{record.auxiliary.sum()} of its traces are auxiliary, such as sweeps, and not "
            "seismic data. `process` passes them through; record.select(~record.auxiliary) "
            "leaves them out."
        )
    bad = record.not_finite
    if bad.any():
        found.append(
            f"{bad.sum()} of its traces hold NaN or infinity, the first of them trace "
            f"{bad.argmax()}. The filters refuse those; record.finite() sets such samples to zero."
        )
    return found


def _name(source: object) -> str:
    """Say what to call a file or an object in a message."""
    if isinstance(source, str | os.PathLike):
        return Path(source).name or str(source)
    return f"the {type(source).__name__}"


@contextmanager
def _naming(name: str) -> Iterator[None]:
    """Put the file's name in front of a reader's refusal."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"Cannot read {name}: {error}") from None


def _warn(name: str, doubts: list[str]) -> None:
    for doubt in doubts:
        warnings.warn(f"{name}: {doubt}", stacklevel=3)  # the line that called `read`
