"""Overlapping windows in any number of dimensions, with tapers that sum to one."""

import itertools
from collections.abc import Sequence
from functools import reduce
from math import ceil
from typing import Literal, NamedTuple

import numpy as np

from fxlab.base import checks

Window = Sequence[int | None] | Literal["auto"] | None
Overlap = float | Sequence[float]

PATCH_BYTES = 400  # of memory that is allowed for each entry in a list of windows


class Patch(NamedTuple):
    """One window: where it lies, and its taper along each axis."""

    where: tuple[slice, ...]
    tapers: tuple[np.ndarray, ...]

    def weights(self) -> np.ndarray:
        """Return the share of each output sample that this window supplies."""
        return reduce(np.multiply.outer, self.tapers)


def round_up(length: int, multiple: int) -> int:
    """Return the first multiple that is at least `length`.

    >>> round_up(9, 4)
    12
    """
    return multiple * ceil(length / multiple)


def half_sine(length: int) -> np.ndarray:
    """Return half a period of a sine, sampled so that neither end is zero."""
    return np.sin(np.pi * (np.arange(length) + 0.5) / length)


def window_shape(
    shape: tuple[int, ...], window: Window, auto: Sequence[int | None]
) -> tuple[int, ...]:
    """Turn a `window` argument into a size for each axis, none larger than the data."""
    if window is None:
        return shape
    if isinstance(window, str) and window == "auto":
        window = auto
    if not isinstance(window, tuple | list | np.ndarray):
        raise ValueError(
            f"window={window!r} will not do; give 'auto', None, or a size for each of the "
            f"{len(shape)} axes, in traces and samples."
        )
    sizes = []
    for length, size in zip(shape, checks.per_axis("window", window, len(shape))):
        if size is None:
            sizes.append(length)
        else:
            sizes.append(min(length, checks.count("window", size)))
    return tuple(sizes)


def tapers(length: int, size: int, overlap: float) -> list[tuple[slice, np.ndarray]]:
    """Spread windows of `size` evenly along one axis, overlapping by at least `overlap`.

    Each taper is sin², divided by the sum of all of them, so the total is one at the edges too.

    >>> [(part.start, part.stop) for part, _ in tapers(8, 4, 0.5)]
    [(0, 4), (2, 6), (4, 8)]
    """
    if checks.number("overlap", overlap, least=0) >= 1:
        raise ValueError(f"overlap={overlap} is not a fraction below 1; for 50 %, give 0.5.")
    hop = max(1, round(size * (1 - overlap)))
    count = 1 + ceil((length - size) / hop)
    starts = np.linspace(0, length - size, count).round().astype(int)
    parts = [slice(start, start + size) for start in starts.tolist()]

    bell = half_sine(size) ** 2
    total = np.zeros(length)
    for part in parts:
        total[part] += bell
    return [(part, bell / total[part]) for part in parts]


def patches(shape: tuple[int, ...], size: tuple[int, ...], overlap: Overlap) -> list[Patch]:
    """List the windows of `size` that cover an array of `shape`."""
    overlaps = checks.per_axis("overlap", overlap, len(shape))
    by_axis = [tapers(length, side, share) for length, side, share in zip(shape, size, overlaps)]
    count = np.prod([len(choices) for choices in by_axis], dtype=float)
    checks.fits_in_memory(
        PATCH_BYTES * count,
        f"The list of windows of {size} with overlap={overlap}",
        "Use larger windows or less overlap.",
    )
    windows = []
    for choice in itertools.product(*by_axis):  # one (slice, taper) from each axis
        where, its_tapers = zip(*choice)
        windows.append(Patch(where, its_tapers))
    return windows
