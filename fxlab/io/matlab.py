"""Read MATLAB's files. Numeric arrays and the fields of structs count, and all else is passed over.

A struct's fields are named as in "seis.traces".
"""

import struct
from functools import partial
from io import BytesIO
from math import prod
from pathlib import Path

import h5py
import numpy as np

from fxlab.base import checks
from fxlab.io import arrays, hdf5, variables
from fxlab.io.request import Opened, Request, plain_words_for_damage
from fxlab.io.variables import Variable, Variables

MARKS = (b"MATLAB 5", b"MATLAB 7")  # version 4 has none
INTEGERS = [f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)]
NUMERIC = ("double", "single", *INTEGERS)  # MATLAB's classes of numbers

# Versions 5 to 7 are a header, and then elements that each start with their type and size.
HEADER = 128  # bytes
ARRAY, COMPRESSED = 14, 15
TYPES = {*range(1, 8), 9, *range(12, 19)}


def open_mat(path: Path, request: Request) -> Opened:
    """Read one variable of a file of any version."""
    from scipy.io import matlab  # here, since it is slow to import

    with plain_words_for_damage(), path.open("rb") as file:
        major, _ = matlab.matfile_version(file)  # 0 is version 4, 1 is 5 to 7, and 2 is 7.3
    if major == 2:
        return hdf5.open_with(_variables_in_hdf5, "MATLAB", path, request)

    checks.fits_in_memory(2 * path.stat().st_size, "reading it", "Save the traces as .npy.")
    found: Variables = {}
    with plain_words_for_damage():
        if major == 0:
            _check_version_4(path)
            parts = [BytesIO(path.read_bytes())]
        else:
            _check_sizes(np.memmap(path, np.uint8, "r"))
            # One variable at a time, so that one which SciPy cannot list does not hide the rest.
            with path.open("rb") as file:
                parts = [part for _, part in matlab.varmats_from_mat(file)]
        for part in parts:
            found |= _variables_in(part)
    return arrays.opened(variables.choose(found, "MATLAB", request), path, request)


def _variables_in(content: BytesIO) -> Variables:
    from scipy.io import whosmat

    try:
        listing = whosmat(content)
    except TypeError:  # an object, such as a string, a date or a table
        return {}
    found = {}
    for name, shape, kind in listing:
        if name.startswith("__"):  # where MATLAB keeps the insides of objects
            continue
        if kind in NUMERIC:
            found[name] = Variable(shape, partial(_load, content, name))
        elif kind == "struct" and prod(shape) == 1:
            found |= _fields(name, _load(content, name))
    return found


def _load(content: BytesIO, name: str) -> np.ndarray:
    from scipy.io import loadmat

    content.seek(0)
    return loadmat(content, variable_names=[name])[name]


def _fields(name: str, value: np.ndarray) -> Variables:
    """List the numeric arrays in a value that has been loaded: itself, or a struct's fields."""
    from scipy.io.matlab import MatlabOpaque

    if not isinstance(value, np.ndarray) or isinstance(value, MatlabOpaque):
        return {}
    if value.dtype.kind in "iufc":
        return {name: Variable(value.shape, lambda: value)}
    found: Variables = {}
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            found |= _fields(f"{name}.{field}", value.flat[0][field])
    return found


def _variables_in_hdf5(file: h5py.File) -> Variables:
    """List the variables of version 7.3, which is HDF5 with each array's axes reversed."""
    found = {}
    for name, item in hdf5.items(file):
        if name.startswith("#") or not hdf5.holds_numbers(item):  # "#" hides cells and objects
            continue
        kind = item.attrs.get("MATLAB_class", "double")
        if isinstance(kind, bytes):
            kind = kind.decode("latin-1")
        if kind in NUMERIC:
            found[name.replace("/", ".")] = Variable(item.shape[::-1], partial(_reversed, item))
    return found


def _reversed(dataset: h5py.Dataset) -> np.ndarray:
    return np.transpose(dataset[()])


def _check_version_4(path: Path) -> None:
    """Raise unless the file starts with five small numbers, in either byte order."""
    numbers = np.fromfile(path, "<u4", 5)
    largest = min(numbers.max(), numbers.byteswap().max())
    if largest > max(path.stat().st_size, 5000):  # they are sizes, and a type of up to 4052
        raise EOFError


def _check_sizes(content: np.ndarray) -> None:
    """Raise unless each element of a file fits its parent: SciPy allocates before it looks."""
    order = "<" if bytes(content[HEADER - 2 : HEADER]) == b"IM" else ">"
    spans = [(HEADER, content.size)]  # runs of elements that are still to be checked
    while spans:
        place, end = spans.pop()
        while place + 8 <= end:
            kind, size = struct.unpack(order + "II", bytes(content[place : place + 8]))
            if kind >> 16:  # a small element, packed whole into these eight bytes
                kind, size = kind & 0xFFFF, 0
            place += 8
            if kind not in TYPES or place + size > end:
                raise EOFError
            if kind == ARRAY:
                spans.append((place, place + size))
            place += size
            if kind != COMPRESSED:
                place += -size % 8  # padding, up to a multiple of eight bytes
