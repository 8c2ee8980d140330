"""Files that hold a bare array: NumPy, MATLAB, Madagascar and raw float32. Never pickles."""

import re
import warnings
import zipfile
import zlib
from math import prod
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib import format as npy

from fxlab import checks


class Stored(NamedTuple):
    """An array, mapped rather than read where the format allows, and its sampling if known."""

    array: np.ndarray
    container: str
    dt: float = 0.0
    t0: float = 0.0


def _mapped(path: Path, dtype: str, shape: tuple[int, ...], offset: int = 0) -> np.ndarray:
    needed, held = prod(shape) * np.dtype(dtype).itemsize, path.stat().st_size - offset
    if needed != held:
        raise ValueError(
            f"shape {shape} takes {needed:,} bytes, but {path.name} holds {held:,}. It is "
            "truncated, or the shape is wrong."
        )
    return np.memmap(path, dtype, "r", offset, shape)


def read_raw(path: Path, shape: tuple[int, ...]) -> Stored:
    """Map headerless little-endian float32 of a given shape."""
    sizes = tuple(checks.count("shape", size) for size in np.atleast_1d(shape).tolist())
    return Stored(_mapped(path, "<f4", sizes), "raw float32")


def read_npy(path: Path) -> Stored:
    """Map a ``.npy`` file."""
    try:
        return Stored(np.load(path, mmap_mode="r", allow_pickle=False), "NumPy")
    except (ValueError, EOFError, OverflowError) as error:
        raise ValueError(
            f"it is truncated, or holds Python objects ({error}); save a numeric array again."
        ) from None


def _pick(shapes: dict[str, tuple[int, ...]], key: str | None) -> str:
    """Choose `key`, or the only variable that looks like traces."""
    large = [name for name, shape in shapes.items() if sum(size > 1 for size in shape) > 1]
    large = large or [name for name, shape in shapes.items() if prod(shape) > 1]
    if key is None and len(large) == 1:
        key = large[0]
    if key is None or key not in shapes:
        raise ValueError(f"it holds {shapes}; say which is the data with key=.")
    checks.fits_in_memory(8 * prod(shapes[key]), f"its array {key!r}", "Save it as .npy.")
    return key


def _sampling(variables: dict[str, np.ndarray]) -> list[float]:
    values = [np.asarray(variables.get(name, 0)) for name in ("dt", "t0")]
    return [float(v.flat[0]) if v.size == 1 and v.dtype.kind in "iuf" else 0.0 for v in values]


def read_npz(path: Path, key: str | None) -> Stored:
    """Read one array of a ``.npz`` file, and its scalars `dt` and `t0` if it has them."""
    try:
        with zipfile.ZipFile(path) as archive:
            shapes = {}
            for entry in archive.infolist():
                with archive.open(entry) as member:
                    old = npy.read_magic(member) == (1, 0)
                    reader = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
                    shape, _, dtype = reader(member)
                if not dtype.hasobject and prod(shape) * dtype.itemsize > entry.file_size:
                    raise EOFError(f"{entry.filename} claims the shape {shape}")
                if not dtype.hasobject:
                    shapes[entry.filename.removesuffix(".npy")] = shape
        if not shapes:
            raise ValueError("it holds no numeric array; Python objects are never unpickled.")
        key = _pick(shapes, key)
        with np.load(path, allow_pickle=False) as archive:
            found = {name: archive[name] for name in {key, "dt", "t0"} & set(shapes)}
    except (zipfile.BadZipFile, zlib.error, EOFError) as error:
        raise ValueError(f"it is truncated or damaged ({error}); copy it again.") from None
    return Stored(found[key], "NumPy", *_sampling(found))


def _read_mat_73(path: Path, key: str | None) -> tuple[str, dict[str, np.ndarray]]:
    """Read from MATLAB's HDF5 format, which stores each array with its axes reversed."""
    import h5py

    with h5py.File(path) as file:
        # Only what the file holds itself: HDF5 can also point into other files.
        own = {n: file[n] for n in file if isinstance(file.get(n, getlink=True), h5py.HardLink)}
        arrays = {
            name: item
            for name, item in own.items()
            if isinstance(item, h5py.Dataset)
            and item.shape
            and not (item.external or item.is_virtual)
        }
        key = _pick({name: item.shape[::-1] for name, item in arrays.items()}, key)
        return key, {name: arrays[name][()].T for name in {key, "dt", "t0"} & set(arrays)}


def read_mat(path: Path, key: str | None, time_axis: int | None) -> Stored:
    """Read one variable of a MATLAB file, and its scalars `dt` and `t0` if it has them."""
    from scipy.io import loadmat, matlab, whosmat

    try:
        with path.open("rb") as file:
            if matlab.matfile_version(file)[0] == 2:
                key, found = _read_mat_73(path, key)
            else:
                key = _pick({name: shape for name, shape, _ in whosmat(file)}, key)
                found = loadmat(file, variable_names=[key, "dt", "t0"])
    except (OSError, matlab.MatReadError, zlib.error, TypeError, IndexError) as error:
        raise ValueError(f"it is truncated or damaged ({error}); copy it again.") from None
    array = np.asarray(found[key])
    if time_axis is None and array.ndim > 1 and array.shape[0] > array.shape[-1]:
        warnings.warn(
            f"{path.name}: {key} has shape {array.shape}, and its last axis is taken as time. "
            "MATLAB code often puts time first: if so, give time_axis=0.",
            stacklevel=4,
        )
    return Stored(array, "MATLAB", *_sampling(found))


def read_rsf(path: Path) -> Stored:
    """Map a Madagascar file, whose samples follow its header or lie in the file that it names."""
    with path.open("rb") as file:
        text, end, _ = file.read(2**22).partition(b"\x0c\x0c\x04")
    pairs = re.findall(r"""(\w+)=("[^"\n]*"|'[^'\n]*'|\S+)""", text.decode(errors="replace"))
    keys = {name: value.strip("\"'") for name, value in pairs}  # the last setting wins
    if "n1" not in keys or not (end or "in" in keys):
        raise ValueError("it is not a Madagascar header: n1= or in= is missing.")
    sizes = [checks.count(f"n{i}", int(keys.get(f"n{i}", 1))) for i in range(1, 10)]
    shape = tuple(size for axis, size in enumerate(sizes) if size > 1 or axis == 0)[::-1]
    form, _, kind = keys.get("data_format", "native_float").partition("_")
    kinds = {"float": "f4", "double": "f8", "int": "i4", "short": "i2"}
    if form not in ("native", "xdr") or kind not in kinds:
        raise ValueError(f"its data_format is {form}_{kind}; convert it to native_float with sfdd.")
    binary, offset = path, len(text) + 3
    if not end:
        places = [path.parent / keys["in"], path.parent / Path(keys["in"]).name]
        binary, offset = next((place for place in places if place.is_file()), places[0]), 0
        if not binary.is_file():
            raise ValueError(f"its samples, in={keys['in']}, are missing; put them beside it.")
    array = _mapped(binary, ("<" if form == "native" else ">") + kinds[kind], shape, offset)
    unit = 1e-3 if keys.get("unit1") == "ms" else 1.0
    return Stored(array, "Madagascar", *(unit * float(keys.get(name, 0)) for name in ("d1", "o1")))
