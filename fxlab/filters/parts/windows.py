"""Overlapping windows in any number of dimensions, with tapers that sum to one."""

import itertools
from collections.abc import Sequence
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np

from fxlab.base import checks

Window = Sequence[int | None] | Literal["auto"] | None
Overlap = float | Sequence[float]


class Patch(NamedTuple):
    """One window: where it lies, and its taper along each axis."""

    where: tuple[slice, ...]
    tapers: tuple[np.ndarray, ...]

    def weights(self) -> np.ndarray:
        """Return the share of each output sample that this window supplies."""
        return reduce(np.multiply.outer, self.tapers)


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
    return tuple(
        length if size is None else min(length, checks.count("window", size))
        for length, size in zip(shape, checks.per_axis("window", window, len(shape)))
    )


def tapers(length: int, size: int, overlap: float) -> list[tuple[slice, np.ndarray]]:
    """Spread windows of `size` evenly along one axis, overlapping by at least `overlap`.

    Each taper is sin², divided by the sum of all of them, so the total is one at the edges too.

    >>> [(part.start, part.stop) for part, _ in tapers(8, 4, 0.5)]
    [(0, 4), (2, 6), (4, 8)]
    """
    if checks.number("overlap", overlap, least=0) >= 1:
        raise ValueError(f"overlap={overlap} is not a fraction below 1; for 50 %, give 0.5.")
    hop = max(1, round(size * (1 - overlap)))
    starts = np.linspace(0, length - size, 1 + -(-(length - size) // hop)).round().astype(int)
    parts = [slice(int(start), int(start) + size) for start in starts]
    bell, total = np.sin(np.pi * (np.arange(size) + 0.5) / size) ** 2, np.zeros(length)
    for part in parts:
        total[part] += bell
    return [(part, bell / total[part]) for part in parts]


def patches(shape: tuple[int, ...], size: tuple[int, ...], overlap: Overlap) -> list[Patch]:
    """List the windows of `size` that cover an array of `shape`."""
    axes = list(map(tapers, shape, size, checks.per_axis("overlap", overlap, len(shape))))
    checks.fits_in_memory(
        400 * np.prod([len(axis) for axis in axes], dtype=float),
        f"The list of windows of {size} with overlap={overlap}",
        "Use larger windows or less overlap.",
    )
    return [Patch(*zip(*corner)) for corner in itertools.product(*axes)]
