"""Filters on local f-k spectra, against a noise floor that is measured from the data.

The two steps are those of BM3D (Dabov et al., 2007): a hard threshold, then an empirical Wiener
gain (Ghael et al., 1997).
"""

import itertools
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from scipy import fft, ndimage

from fxlab.base import runtime
from fxlab.filters.parts import cells

Size = tuple[int, ...]
# Tiles of several shapes are averaged, since no one shape suits all events. By number of axes:
TILES: dict[int, list[Size]] = {
    2: [(8, 16), (16, 16), (32, 32), (64, 16), (64, 64)],
    3: [(16, 16, 32), (8, 8, 16), (32, 32, 16)],
}
THRESHOLD = 5.5  # times the floor; 0.4 % of the powers of pure noise are greater
TRUST = 0.8  # of the floor in the Wiener gain, since the estimate is weaker than the signal


def in_tiles(
    function: Callable[..., np.ndarray], arrays: Sequence[np.ndarray], size: Size
) -> np.ndarray:
    """Filter by ``function(*spectra)`` in tiles that overlap by half, under sine tapers.

    Each spectrum has an axis for each of the arrays' to count tiles, then one for each to count
    wavenumbers and, last, frequencies. The arrays are mirrored at their edges.
    """
    shape, axes = arrays[0].shape, len(size)
    thin = min(4, max(shape[:-1]))  # a cube with fewer lines is filtered line by line
    size = tuple(min(side, n // 2 * 2) if n >= thin else 1 for side, n in zip(size, shape))
    sines = [np.sin(np.pi * (np.arange(side) + 0.5) / side) for side in size]
    taper = reduce(np.multiply.outer, sines).astype(arrays[0].dtype)
    within, tiles_first = range(axes, 2 * axes), np.r_[0 : 2 * axes : 2, 1 : 2 * axes : 2]

    def tiling(offsets: Size) -> np.ndarray:
        margins = [(o, -(length + o) % side) for o, length, side in zip(offsets, shape, size)]
        padded = [np.pad(array, margins, "symmetric") for array in arrays]
        split = [n for length, side in zip(padded[0].shape, size) for n in (length // side, side)]
        tiles = (array.reshape(split).transpose(tiles_first) * taper for array in padded)
        result = fft.irfftn(function(*(fft.rfftn(t, axes=within) for t in tiles)), size, within)
        whole = (result * taper).transpose(np.argsort(tiles_first)).reshape(padded[0].shape)
        return whole[tuple(slice(o, o + length) for o, length in zip(offsets, shape))]

    return reduce(
        np.add,
        runtime.in_parallel(tiling, list(itertools.product(*({0, side // 2} for side in size)))),
    )


def _floor(power: np.ndarray) -> np.ndarray:
    """Estimate the noise's power for each tile and frequency: the median over wavenumber / ln 2."""
    axes = power.ndim // 2
    ranked = np.sort(power.reshape(*power.shape[:axes], -1, power.shape[-1]), axis=-2)
    floor = ranked[..., (ranked.shape[-2] - 1) // 2, :] / float(np.log(2))
    for axis in range(floor.ndim):  # not a running sum, which a loud tile would swamp
        floor = ndimage.correlate1d(floor, [1 / 3] * 3, axis)
    return floor.reshape(*power.shape[:axes], *[1] * (axes - 1), -1)


def threshold(data: np.ndarray, size: Size) -> np.ndarray:
    """Keep the local f-k coefficients whose power is over `THRESHOLD` times the noise floor."""

    def strong(spectra: np.ndarray) -> np.ndarray:
        power = cells.power(spectra)
        return spectra * (power > THRESHOLD * _floor(power))

    return in_tiles(strong, [data], size)


def guided(data: np.ndarray, estimate: np.ndarray, sizes: Sequence[Size]) -> np.ndarray:
    """Do the work of `wiener`, and average over tiles of these sizes."""
    peak = float(max(abs(data).max(), abs(estimate).max())) or 1.0  # powers must fit float32
    scaled = [data / peak, (estimate / peak).astype(data.dtype)]

    def shrink(spectra: np.ndarray, guide: np.ndarray) -> np.ndarray:
        signal = cells.power(guide)
        return spectra * (signal / (signal + TRUST * _floor(cells.power(spectra - guide)) + 1e-30))

    return reduce(np.add, (in_tiles(shrink, scaled, size) for size in sizes)) * (peak / len(sizes))
