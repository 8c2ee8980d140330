"""Read HDF5, such as the PRODML files of fibre-optic recorders. Links are never followed."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import TypeAlias

import h5py
import numpy as np

from fxlab.io import arrays, variables
from fxlab.io.request import Opened, Request, plain_words_for_damage
from fxlab.io.variables import Variable, Variables

MARK = b"\x89HDF\r\n\x1a\n"
# Attributes that name a dataset's axes: PRODML's, HDF5's own, and those of xarray's files.
AXIS_NAMES = ("Dimensions", "DIMENSION_LABELS", "_ARRAY_DIMENSIONS", "dims")
Item: TypeAlias = h5py.Group | h5py.Dataset


def is_hdf5(start: bytes) -> bool:
    """Tell from a file's first bytes. A block of the user's own may come before the mark."""
    return any(start.startswith(MARK, place) for place in (0, 512, 1024, 2048))


def open_hdf5(path: Path, request: Request) -> Opened:
    """Read one dataset. Attributes count as variables too, since they often hold the sampling."""
    return open_with(_variables, "HDF5", path, request)


def open_with(
    list_variables: Callable[[h5py.File], Variables], container: str, path: Path, request: Request
) -> Opened:
    """Read one of the variables that `list_variables` finds in a file."""
    with plain_words_for_damage():
        file = h5py.File(path)
    with file:
        with plain_words_for_damage():
            found = list_variables(file)
        stored = variables.choose(found, container, request)
    return arrays.opened(stored, path, request)


def items(file: h5py.File) -> Iterator[tuple[str, Item]]:
    """Yield the file's root, and each group and dataset that it holds itself, by name."""
    names: list[str] = []
    file.visit(names.append)  # which follows no link
    yield "", file
    for name in names:
        yield str(name), file[name]


def holds_numbers(item: Item) -> bool:
    """Tell whether this is a dataset of real numbers that lie in this very file."""
    if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
        return False
    return item.shape is not None and item.dtype.kind in "iuf"


def _variables(file: h5py.File) -> Variables:
    found = {}
    for name, item in items(file):
        if holds_numbers(item):
            found[name] = Variable(item.shape, partial(np.asarray, item), _time_axis(item))
        for label, value in item.attrs.items():
            if np.size(value) == 1:
                found[f"{name}/{label}".lstrip("/")] = Variable((), partial(np.asarray, value))
    return found


def _time_axis(dataset: h5py.Dataset) -> int | None:
    """Find the axis that an attribute calls time, as in ["time", "locus"] or "locus, time"."""
    for attribute in AXIS_NAMES:
        names = []
        of_group = dataset.parent.attrs.get(attribute, [])
        for entry in np.ravel(dataset.attrs.get(attribute, of_group)):
            text = entry.decode("latin-1") if isinstance(entry, bytes) else str(entry)
            names.append(text.lower())
        if len(names) == 1:  # all in one string
            names = re.findall(r"\w+", names[0])
        timed = [axis for axis, name in enumerate(names) if "time" in name]
        if len(names) == dataset.ndim and len(timed) == 1:
            return timed[0]
    return None
