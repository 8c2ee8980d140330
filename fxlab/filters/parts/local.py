"""Filters on local f-k spectra, against a noise floor that is measured from the data.

The two steps are those of BM3D (Dabov et al., 2007): a hard threshold, then an empirical Wiener
gain (Ghael et al., 1997).
"""

import itertools
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np
from scipy import fft

from fxlab.base import runtime
from fxlab.base.types import Traces
from fxlab.filters.parts import cells
from fxlab.filters.parts.windows import half_sine, round_up

Size = tuple[int, ...]
# Tiles of several shapes are averaged, since no one shape suits all events. By number of axes:
TILES: dict[int, list[Size]] = {
    2: [(8, 16), (16, 16), (32, 32), (64, 16), (64, 64)],
    3: [(16, 16, 32), (8, 8, 16), (32, 32, 16)],
}
THRESHOLD = 5.5  # times the floor; 0.4 % of the powers of pure noise are greater
TRUST = 0.8  # of the floor in the Wiener gain, since the estimate is weaker than the signal
THIN = 4  # a cube with fewer lines is filtered line by line


def in_tiles(function: Callable[..., np.ndarray], arrays: Sequence[Traces], size: Size) -> Traces:
    """Filter by ``function(*spectra)`` in tiles that overlap by half, under sine tapers.

    There is a spectrum for each of the `arrays`, which are mirrored at their edges. That of a
    section is ``(tile along x, tile along time, wavenumber, frequency)``. That of a cube has
    three axes that count tiles, two of wavenumbers, and one of frequencies.
    """
    shape = arrays[0].shape
    size = _fitted(size, shape)
    taper = reduce(np.multiply.outer, [half_sine(side) for side in size]).astype(arrays[0].dtype)
    within_tile = range(len(size), 2 * len(size))  # the axes to transform

    def filter_grid(offsets: Size) -> Traces:
        """Filter in one grid of tiles that lie edge to edge, and start `offsets` early."""
        margins = []
        unpadded = []
        for offset, length, side in zip(offsets, shape, size):
            end = offset + length
            margins.append((offset, round_up(end, side) - end))
            unpadded.append(slice(offset, end))

        def spectrum(array: Traces) -> np.ndarray:
            tiles = _cut_into_tiles(np.pad(array, margins, "symmetric"), size)
            return fft.rfftn(tiles * taper, axes=within_tile)

        tiles = fft.irfftn(function(*map(spectrum, arrays)), size, axes=within_tile)
        return _join_tiles(tiles * taper)[tuple(unpadded)]

    # Two grids along each axis, half a tile apart. Each is tapered twice, and sin² + cos² = 1.
    offsets_by_axis = [{0, side // 2} for side in size]  # just one where the side is 1
    grids = list(itertools.product(*offsets_by_axis))
    return reduce(np.add, runtime.in_parallel(filter_grid, grids))


def _fitted(size: Size, shape: tuple[int, ...]) -> Size:
    """Shrink a tile to fit data of `shape`. Each side is then even, or 1 along a thin axis."""
    thin = min(THIN, max(shape[:-1]))  # the longest of the trace axes is never thin
    sides = []
    for side, length in zip(size, shape):
        if length < thin:
            sides.append(1)
        else:
            even_length = length - length % 2
            sides.append(min(side, even_length))
    return tuple(sides)


def _cut_into_tiles(array: Traces, size: Size) -> np.ndarray:
    """View ``(x, time)`` as ``(tile along x, tile along time, x, time)``; likewise a cube."""
    counts_and_sides = []
    for length, side in zip(array.shape, size):
        counts_and_sides += [length // side, side]
    count_axes = range(0, 2 * array.ndim, 2)
    return np.moveaxis(array.reshape(counts_and_sides), count_axes, range(array.ndim))


def _join_tiles(tiles: np.ndarray) -> Traces:
    """Undo `_cut_into_tiles`."""
    axes = tiles.ndim // 2
    shape = [count * side for count, side in zip(tiles.shape[:axes], tiles.shape[axes:])]
    count_axes = range(0, 2 * axes, 2)
    return np.moveaxis(tiles, range(axes), count_axes).reshape(shape)


def _floor(power: np.ndarray) -> np.ndarray:
    """Estimate the noise's power for each tile and frequency: the median over wavenumber / ln 2."""
    axes = power.ndim // 2
    tile_counts = power.shape[:axes]
    frequencies = power.shape[-1]
    ranked = np.sort(power.reshape(*tile_counts, -1, frequencies), axis=-2)  # along wavenumber
    middle = (ranked.shape[-2] - 1) // 2
    # The power of complex Gaussian noise is exponential, with a median of ln 2 times its mean.
    floor = ranked[..., middle, :] / float(np.log(2))
    for axis in range(floor.ndim):
        floor = cells.mean_of_three(floor, axis)
    wavenumber_axes = tuple(range(axes, power.ndim - 1))
    return np.expand_dims(floor, wavenumber_axes)  # to broadcast against `power`


def threshold(data: Traces, size: Size) -> Traces:
    """Keep the local f-k coefficients whose power is over `THRESHOLD` times the noise floor."""

    def strong(spectra: np.ndarray) -> np.ndarray:
        power = cells.power(spectra)
        return spectra * (power > THRESHOLD * _floor(power))

    return in_tiles(strong, [data], size)


def guided(data: Traces, estimate: Traces, sizes: Sequence[Size]) -> Traces:
    """Do the work of `wiener`, and average over tiles of these sizes."""
    peak = float(max(abs(data).max(), abs(estimate).max())) or 1.0  # powers must fit float32
    scaled = [data / peak, (estimate / peak).astype(data.dtype)]

    def shrink(spectra: np.ndarray, guide: np.ndarray) -> np.ndarray:
        signal = cells.power(guide)  # |E|²
        noise = _floor(cells.power(spectra - guide))  # N
        return spectra * (signal / (signal + TRUST * noise + cells.TINY))

    total = reduce(np.add, (in_tiles(shrink, scaled, size) for size in sizes))
    return total * (peak / len(sizes))
