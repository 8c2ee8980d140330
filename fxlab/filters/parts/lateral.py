"""The heart of `denoise`: keep what neighbouring traces share, in a way that outliers cannot spoil.

A robust first estimate is followed by rounds of editing, estimating and Wiener filtering.
"""

import numpy as np
from scipy import fft, ndimage

from fxlab.filters.decon import fx_decon
from fxlab.filters.eigenimage import eigenimage
from fxlab.filters.parts import cells
from fxlab.filters.parts.alternation import alternate
from fxlab.filters.parts.driver import plan
from fxlab.filters.parts.editing import edit
from fxlab.filters.parts.local import TILES, guided, threshold
from fxlab.filters.parts.starts import first_noise_level

TILE = {2: (16, 32), 3: (16, 16, 32)}  # in the rounds before the last, by number of axes
ROUNDS, ROUNDS_WITH_GAPS = 3, 6
ORDER = 4  # of the prediction filters, where there are traces enough
CHANCE = 0.1  # the threshold keeps less than this share of the power of pure noise


def shared_part(data: np.ndarray, dt: float, muted: np.ndarray) -> np.ndarray:
    """Estimate the signal of a line or cube at its own scale, dead traces included."""
    gaps = ~data.any(axis=-1, keepdims=True) & ~muted
    estimate = first_estimate(_bridged(data, gaps), dt)
    for remaining in reversed(range(ROUNDS_WITH_GAPS if gaps.any() else ROUNDS)):
        edited = edit(data, estimate) * ~muted
        tiles = [TILE[data.ndim]] if remaining else TILES[data.ndim]
        estimate = guided(edited, guide(edited, dt), tiles)
    return estimate


def shared_detail(detail: np.ndarray, stretch: float) -> np.ndarray:
    """Keep any events in the frequencies that are too high for the record's own scale.

    Mostly there are none. But weak reflections can lie far above a loud surface wave's band.
    """
    detail = edit(detail, np.zeros_like(detail), max(1, round(stretch / 4)))
    levels = np.linalg.norm(detail, axis=-1, keepdims=True) + cells.TINY
    balanced = detail / levels
    tile = (*TILE[detail.ndim][:-1], max(32, 8 * round(stretch)))
    strong = fft.rfft(threshold(balanced, tile))

    def by_frequency(spectra: np.ndarray) -> np.ndarray:
        power = cells.power(spectra).reshape(-1, spectra.shape[-1]).sum(axis=0, dtype=float)
        return ndimage.uniform_filter1d(power, 1 + 2 * power.size // tile[-1])

    coherent = by_frequency(strong) > CHANCE * by_frequency(fft.rfft(balanced))
    if not coherent.any():
        return np.zeros_like(detail)
    return levels * guided(balanced, fft.irfft(strong * coherent, detail.shape[-1]), [tile])


def _bridged(data: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Fill the gaps with a weighted mean of the live traces nearby."""
    if not gaps.any():
        return data
    widths = [0.7] * (data.ndim - 1) + [0]
    share = ndimage.gaussian_filter((~gaps).astype(data.dtype), widths)
    return np.where(gaps, ndimage.gaussian_filter(data, widths) / np.maximum(share, 1e-9), data)


def first_estimate(data: np.ndarray, dt: float) -> np.ndarray:
    """Estimate the signal roughly, in a way that outliers cannot spoil.

    A line gets a few steps of robust projection with λ = σ. A cube, which has more neighbours to
    spare, is edited and thresholded.
    """
    if data.ndim == 3 or len(data) < 2 * ORDER:
        return threshold(edit(data, np.zeros_like(data)), TILE[data.ndim])

    def kernel(slices: np.ndarray, _: np.ndarray) -> np.ndarray:
        level = first_noise_level(slices, ORDER)
        return alternate(slices, slices, ORDER, level, level, norm="cauchy", iterations=(4, 2))[0]

    return plan(data.shape, dt, (50, 128)).run(data, kernel)


def guide(edited: np.ndarray, dt: float) -> np.ndarray:
    """Average two estimates whose errors differ: a threshold, and f-x decon or eigenimages."""
    strong = threshold(edited, TILE[edited.ndim])
    if min(edited.shape[:-1]) < 4 * ORDER:
        return strong
    if edited.ndim == 2:
        return (strong + fx_decon(edited, dt, window=(50, 64))) / 2
    return (strong + eigenimage(edited, dt, window=(32, 32, 64))) / 2
