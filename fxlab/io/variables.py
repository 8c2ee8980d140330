"""Files of named arrays: ``.npz``, MATLAB and HDF5. Pickles and links are never followed."""

import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.lib import format as npy

from fxlab.base import checks
from fxlab.io.arrays import Stored, time_last

# Names of the sampling, in lower case and without underscores, and their units in seconds.
INTERVALS = {"dt": 1.0, "sampleinterval": 1.0, "dtms": 1e-3, "dtus": 1e-6}
RATES = ("fs", "samplingrate", "samplerate", "samplingfrequency", "outputdatarate")
STARTS = {"t0": 1.0, "t0ms": 1e-3}
TIMES = {"t": 1.0, "time": 1.0, "times": 1.0, "twt": 1.0, "tms": 1e-3, "timems": 1e-3}
MAT_ARRAY, MAT_COMPRESSED, MAT_TYPES = 14, 15, {*range(1, 8), 9, *range(12, 19)}


class Variable(NamedTuple):
    """A numeric array that has not been loaded yet."""

    shape: tuple[int, ...]
    load: Callable[[], Any]


Variables = dict[str, Variable]


@contextmanager
def _damage() -> Iterator[None]:
    """Put plain words for the many ways in which a library fails on a damaged file."""
    try:
        yield
    except Exception:
        raise ValueError("it is truncated or damaged; copy it again.") from None


def read_npz(path: Path, key: str | None, time_axis: int | None) -> Stored:
    """Read one array of a ``.npz`` file."""
    variables: Variables = {}
    with _damage():
        archive = zipfile.ZipFile(path)
    with archive:
        members = [entry for entry in archive.infolist() if entry.filename.endswith(".npy")]
        if not members:
            raise ValueError("it is a zip archive; unpack it, and read the file inside.")

        def load(entry: zipfile.ZipInfo) -> np.ndarray:
            with archive.open(entry) as member:
                return npy.read_array(member, allow_pickle=False)

        for entry in members:
            with _damage(), archive.open(entry) as member:
                old = npy.read_magic(member) == (1, 0)
                reader = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
                shape, _, dtype = reader(member)
                if not dtype.hasobject and prod(shape) * dtype.itemsize > entry.file_size:
                    raise EOFError
            if not dtype.hasobject:
                variables[entry.filename[:-4]] = Variable(shape, partial(load, entry))
        return _choose(variables, "NumPy", key, time_axis)


def read_hdf5(path: Path, key: str | None, time_axis: int | None, matlab: bool = False) -> Stored:
    """Read one dataset of an HDF5 file. MATLAB 7.3 is one, with each array's axes reversed."""
    import h5py

    variables: Variables = {}

    def visit(name: str, item: Any) -> None:  # h5py visits only what the file holds itself
        own = isinstance(item, h5py.Dataset) and not (item.external or item.is_virtual)
        numeric = item.attrs.get("MATLAB_class") not in (b"char", b"logical") if matlab else True
        if own and numeric and item.shape is not None and item.dtype.kind in "iuf":
            turn = np.transpose if matlab else np.asarray
            shape = item.shape[::-1] if matlab else item.shape
            found = Variable(shape, lambda: turn(item[()]))
            variables[str(name).replace("/", "." if matlab else "/")] = found
        for label, value in item.attrs.items():
            if np.size(value) == 1 and not matlab:
                variables[f"{name}/{label}".lstrip("/")] = Variable((), partial(np.asarray, value))

    with _damage():
        file = h5py.File(path)
    with file:
        with _damage():
            visit("", file)
            file.visititems(visit)
        return _choose(variables, "MATLAB" if matlab else "HDF5", key, time_axis)


def read_mat(path: Path, key: str | None, time_axis: int | None) -> Stored:
    """Read one variable of a MATLAB file; a struct's fields are named as in "seis.traces"."""
    from scipy.io import loadmat, matlab, whosmat

    variables: Variables = {}

    def add(name: str, value: Any) -> None:
        if value.dtype.names and value.size == 1:
            for field in value.dtype.names:
                add(f"{name}.{field}", np.asarray(value.flat[0][field]))
        elif value.dtype.kind in "iufc":
            variables[name] = Variable(value.shape, lambda: value)

    def load(name: str) -> Any:
        with path.open("rb") as file:
            return loadmat(file, variable_names=[name])[name]

    with _damage(), path.open("rb") as file:
        new = matlab.matfile_version(file)[0] == 2
        if matlab.matfile_version(file)[0] == 1:
            _check_sizes(np.memmap(path, np.uint8, "r"))
        elif not new:  # version 4 starts with five small numbers, in either byte order
            numbers = np.fromfile(path, "<u4", 5)
            if min(numbers.max(), numbers.byteswap().max()) > max(path.stat().st_size, 5000):
                raise EOFError
        for name, shape, kind in [] if new else whosmat(file):
            if kind == "struct" and prod(shape) == 1:
                add(name, load(name))
            elif kind not in ("struct", "cell", "char", "logical", "sparse"):
                variables[name] = Variable(shape, partial(load, name))
    if new:
        return read_hdf5(path, key, time_axis, matlab=True)
    return _choose(variables, "MATLAB", key, time_axis)


def _check_sizes(content: np.ndarray) -> None:
    """Raise unless each element of a MAT-file fits its parent: SciPy allocates before it looks."""
    order = "<" if bytes(content[126:128]) == b"IM" else ">"
    parts = [(128, content.size)]
    while parts:
        place, end = parts.pop()
        while place + 8 <= end:
            kind, size = struct.unpack(order + "II", bytes(content[place : place + 8]))
            kind, size = (kind & 0xFFFF, 0) if kind >> 16 else (kind, size)  # a packed element
            if kind not in MAT_TYPES or place + 8 + size > end:
                raise EOFError
            if kind == MAT_ARRAY:
                parts.append((place + 8, place + 8 + size))
            place += 8 + size + (-size % 8) * (kind != MAT_COMPRESSED)


def _choose(variables: Variables, container: str, key: str | None, axis: int | None) -> Stored:
    """Load `key`, or the only variable that looks like traces, with the sampling beside it."""
    shapes = {name: found.shape for name, found in variables.items() if prod(found.shape) > 1}
    if not shapes:
        raise ValueError(
            "it holds no numeric array. Python objects, cells and arrays of structs are never "
            "loaded; save the traces as one array."
        )
    large = [name for name, shape in shapes.items() if sum(size > 1 for size in shape) > 1]
    if key is None and len(large or shapes) == 1:
        (key,) = large or shapes
    if (key := key and key.lstrip("/")) not in shapes:
        raise ValueError(
            f"it holds {dict([*shapes.items()][:20])}; say which is the data with key=."
        )
    assert key is not None
    checks.fits_in_memory(8 * prod(shapes[key]), f"its array {key!r}", "Save it as .npy.")
    with _damage():
        stored = Stored(np.asarray(variables[key].load()), container, time_axis=axis)

    return _with_sampling(stored, partial(_beside, variables, key))


def _beside(variables: Variables, key: str, names: Any, sizes: Any) -> list[tuple[str, np.ndarray]]:
    """Load those so named and so sized in the group of `key` or above it, the nearest first."""
    found = []
    for name in sorted(variables, key=lambda name: -len(re.findall("[./]", name))):
        group, word = re.fullmatch(r"(?s)(.*[./]|)(.*)", name).groups()  # type: ignore[union-attr]
        word = word.lower().replace("_", "")
        if word in names and f"{key}/".startswith(group) and prod(variables[name].shape) in sizes:
            with _damage():
                values = np.ravel(variables[name].load())
            if values.dtype.kind in "iuf" and np.isfinite(values).all():
                found.append((word, values.astype(float)))
    return found


def _with_sampling(stored: Stored, beside: Callable[..., list[tuple[str, np.ndarray]]]) -> Stored:
    """Add the interval and start that other variables give, and doubts where those disagree."""
    shape, axis, doubts = stored.array.shape, stored.time_axis, {}
    lengths = {*shape} if axis is None else {time_last(stored).shape[-1]}
    intervals = [INTERVALS[name] * value[0] for name, value in beside(INTERVALS, [1])]
    intervals += [1 / value[0] for _, value in beside(RATES, [1]) if value[0] > 0]
    starts = [(STARTS[name] * value[0], name) for name, value in beside(STARTS, [1])]
    for name, times in beside(TIMES, lengths - {1})[:1]:
        steps, unit = TIMES[name] * np.diff(times), 1.0
        if (step := steps.mean()) <= 0:
            continue
        if intervals and intervals[0] > 0:  # the two may be in different units
            unit = 1000.0 ** round(np.log10(intervals[0] / step) / 3)
        even = np.ptp(steps) < step / 2
        agrees = not intervals or np.isclose(step * unit, intervals[0], rtol=1e-3, atol=0)
        if even and agrees and shape.count(times.size) == 1 and axis is None:
            stored = stored._replace(time_axis=shape.index(times.size))
        if times.size != time_last(stored).shape[-1]:
            continue  # the times of the traces, and not of the samples
        if not even:
            doubts["axes"] = [f"its {name} has uneven steps, which are ignored. Resample the data."]
        intervals += [step * unit] * bool(even)
        starts.append((TIMES[name] * times[0] * unit, name))
    values = {"dt": intervals or [0], "t0": [start for start, _ in starts] or [0]}
    for keyword, (first, *rest) in values.items():
        for other in [o for o in rest if not np.isclose(o, first, rtol=1e-3, atol=1e-9)][:1]:
            doubts[keyword] = [
                f"it gives both {first:g} and {other:g} for {keyword}. The first is used unless "
                f"you give {keyword}=."
            ]
    sampling: Any = {keyword: float(found[0]) for keyword, found in values.items()}
    known = any(name.endswith("ms") for _, name in starts[:1])
    return stored._replace(**sampling, doubts=doubts, t0_in_seconds=known)
