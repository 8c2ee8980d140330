"""Read NumPy's ``.npy`` and ``.npz`` files. Pickles are never loaded."""

import zipfile
from functools import partial
from math import prod
from pathlib import Path

import numpy as np
from numpy.lib import format as npy_format

from fxlab.io import arrays, variables
from fxlab.io.request import Opened, Request, plain_words_for_damage

NPY_MARK = b"\x93NUMPY"
ZIP_MARK = b"PK\x03\x04"  # an .npz file is a zip archive of .npy files


def open_npy(path: Path, request: Request) -> Opened:
    """Map a file of one array."""
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except Exception:  # a damaged header fails in the tokeniser, the parser or the map
        raise ValueError(
            "it is truncated or damaged, or holds Python objects; save a numeric array again."
        ) from None
    return arrays.opened(arrays.Stored(array, "NumPy"), path, request)


def open_npz(path: Path, request: Request) -> Opened:
    """Read one array of a file of several."""
    with plain_words_for_damage():
        archive = zipfile.ZipFile(path)
    with archive:
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if not members:
            raise ValueError("it is a zip archive; unpack it, and read the file inside.")
        found = {}
        for member in members:
            with plain_words_for_damage():
                shape = _shape(archive, member)
            if shape is not None:
                name = member.filename.removesuffix(".npy")
                found[name] = variables.Variable(shape, partial(_load, archive, member))
        stored = variables.choose(found, "NumPy", request)
    return arrays.opened(stored, path, request)


def _shape(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> tuple[int, ...] | None:
    """Read an array's shape without loading it; None if it holds Python objects."""
    with archive.open(member) as file:
        if npy_format.read_magic(file) == (1, 0):  # the version of the format
            shape, _, dtype = npy_format.read_array_header_1_0(file)
        else:
            shape, _, dtype = npy_format.read_array_header_2_0(file)
    if dtype.hasobject:
        return None
    if prod(shape) * dtype.itemsize > member.file_size:
        raise EOFError
    return shape


def _load(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> np.ndarray:
    with archive.open(member) as file:
        return npy_format.read_array(file, allow_pickle=False)
