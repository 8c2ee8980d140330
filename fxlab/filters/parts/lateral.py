"""The heart of `denoise`: keep what neighbouring traces share, in a way that outliers cannot spoil.

A robust first estimate is followed by rounds of editing, estimating and Wiener filtering.
"""

import numpy as np
from scipy import fft, ndimage

from fxlab.base.types import Traces
from fxlab.filters.decon import fx_decon
from fxlab.filters.eigenimage import eigenimage
from fxlab.filters.parts import cells
from fxlab.filters.parts.alternation import alternate
from fxlab.filters.parts.driver import plan
from fxlab.filters.parts.editing import edit
from fxlab.filters.parts.local import TILES, guided, threshold
from fxlab.filters.parts.neighbours import dead_traces, nearest_live
from fxlab.filters.parts.starts import first_noise_level

TILE = {2: (16, 32), 3: (16, 16, 32)}  # in the rounds before the last, by number of axes
ROUNDS = 3
ROUNDS_WITH_GAPS = 6
ORDER = 4  # of the prediction filters, where there are traces enough
CHANCE = 0.1  # the threshold keeps less than this share of the power of pure noise
BRIDGE = 0.7  # traces: the standard deviation of the weights that fill a gap
ROBUST_WINDOW = (50, 128)  # of the first estimate on a line
ROBUST_ITERATIONS = (4, 2)  # outer, inner
GUIDE_WINDOW = {2: (50, 64), 3: (32, 32, 64)}  # by number of axes


def shared_part(data: Traces, dt: float, muted: np.ndarray) -> Traces:
    """Estimate the signal of a line or cube at its own scale, dead traces included."""
    dead = dead_traces(data)
    gaps = dead[..., None] & ~muted
    rounds = ROUNDS_WITH_GAPS if gaps.any() else ROUNDS
    estimate = first_estimate(_bridged(data, gaps), dt)
    for remaining in reversed(range(rounds)):
        edited = edit(data, estimate) * ~muted
        tiles = TILES[data.ndim] if remaining == 0 else [TILE[data.ndim]]
        evenly_noisy = edited
        if data.ndim == 3 and gaps.any():
            evenly_noisy = edited + gaps * _borrowed_noise(edited - estimate, dead)
        estimate = guided(edited, guide(evenly_noisy, dt), tiles)
    return estimate


def _borrowed_noise(residual: Traces, dead: np.ndarray) -> Traces:
    """Give each trace the residual of the nearest live one, with a random sign to make it white.

    The gaps hold the estimate, which has no noise. The guide measures the noise by medians, so
    where most of a cube is gaps, as around a ragged outline, it would find none and remove none.
    """
    signs = np.random.default_rng(0).choice([-1, 1], dead.shape).astype(residual.dtype)
    return signs[..., None] * residual[nearest_live(dead)]


def shared_detail(detail: Traces, stretch: float) -> Traces:
    """Keep any events in the frequencies that are too high for the record's own scale.

    Mostly there are none. But weak reflections can lie far above a loud surface wave's band.
    """
    cell_stretch = max(1, round(stretch / 4))
    detail = edit(detail, np.zeros_like(detail), cell_stretch)
    levels = np.linalg.norm(detail, axis=-1, keepdims=True) + cells.TINY
    balanced = detail / levels

    tile_samples = max(32, 8 * round(stretch))
    tile = (*TILE[detail.ndim][:-1], tile_samples)
    strong = fft.rfft(threshold(balanced, tile))
    kept_power = _power_by_frequency(strong, tile_samples)
    whole_power = _power_by_frequency(fft.rfft(balanced), tile_samples)
    coherent = kept_power > CHANCE * whole_power  # for each frequency
    if not coherent.any():
        return np.zeros_like(detail)
    estimate = fft.irfft(strong * coherent, detail.shape[-1])
    return levels * guided(balanced, estimate, [tile])


def _power_by_frequency(spectra: np.ndarray, tile_samples: int) -> np.ndarray:
    """Sum the power over all traces, and smooth it over the width of one frequency of a tile."""
    frequencies = spectra.shape[-1]
    power = cells.power(spectra).reshape(-1, frequencies).sum(axis=0, dtype=float)
    return ndimage.uniform_filter1d(power, 1 + 2 * frequencies // tile_samples)


def _bridged(data: Traces, gaps: np.ndarray) -> Traces:
    """Fill the gaps with a weighted mean of the live traces nearby."""
    if not gaps.any():
        return data
    widths = [BRIDGE] * data.ndim
    widths[-1] = 0  # no smoothing along time
    weighted_sum = ndimage.gaussian_filter(data, widths)
    sum_of_weights = ndimage.gaussian_filter((~gaps).astype(data.dtype), widths)
    # Deep in a wide gap both sums are zero.
    return np.where(gaps, weighted_sum / np.maximum(sum_of_weights, 1e-9), data)


def first_estimate(data: Traces, dt: float) -> Traces:
    """Estimate the signal roughly, in a way that outliers cannot spoil.

    A line gets a few steps of robust projection with λ = σ. A cube, which has more neighbours to
    spare, is edited and thresholded.
    """
    if data.ndim == 3 or len(data) < 2 * ORDER:
        edited = edit(data, np.zeros_like(data))
        return threshold(edited, TILE[data.ndim])

    def kernel(slices: np.ndarray, _: np.ndarray) -> np.ndarray:
        level = first_noise_level(slices, ORDER)
        solution = alternate(
            slices,
            start=slices,
            order=ORDER,
            sigma=level,
            tradeoff=level,
            norm="cauchy",
            iterations=ROBUST_ITERATIONS,
        )
        return solution.signal

    return plan(data.shape, dt, ROBUST_WINDOW).run(data, kernel)


def guide(edited: Traces, dt: float) -> Traces:
    """Average two estimates whose errors differ: a threshold, and f-x decon or eigenimages."""
    strong = threshold(edited, TILE[edited.ndim])
    if min(edited.shape[:-1]) < 4 * ORDER:
        return strong
    if edited.ndim == 2:
        return (strong + fx_decon(edited, dt, window=GUIDE_WINDOW[2])) / 2
    return (strong + eigenimage(edited, dt, window=GUIDE_WINDOW[3])) / 2
