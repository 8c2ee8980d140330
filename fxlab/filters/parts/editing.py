"""The work of `soft_edit`: weigh each cell of time and frequency against its neighbours."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from fxlab.filters.parts import cells

LENGTHS = {2: 64, 3: 32}  # samples in a cell, by number of axes
SIDES = {2: 21, 3: 5}  # traces that a cell is compared with, along each axis
RANK = 0.35  # the typical one among them; under a half, so that a crowd cannot mask itself
LIMIT = 3.0  # times the typical amplitude, at which a cell's weight is a half
SPARED = 0.2  # of the estimate's amplitude counts as typical: strong events leave large residuals


def _amplitude(spectra: np.ndarray) -> np.ndarray:
    return cells.smoothed(abs(spectra))


def _typical(amplitude: np.ndarray) -> np.ndarray:
    """Take the `RANK` quantile over nearby traces, without the infinite values that mark gaps."""
    sides = [min(SIDES[amplitude.ndim - 1], count) for count in amplitude.shape[:-2]]
    # Smooth as it is, every other cell will do.
    views = sliding_window_view(amplitude[..., ::2, ::2], sides, tuple(range(len(sides))))  # type: ignore[call-overload]
    ranked = np.sort(views.reshape(*views.shape[: amplitude.ndim], -1))
    places = (RANK * np.isfinite(ranked).sum(axis=-1, keepdims=True)).astype(int)
    typical = np.take_along_axis(ranked, places, -1)[..., 0]
    margins = [(side // 2, (side - 1) // 2) for side in sides] + [(0, 0)] * 2
    typical = np.pad(typical, margins, "edge").repeat(2, -1).repeat(2, -2)
    return typical[..., : amplitude.shape[-2], : amplitude.shape[-1]]


def _continued(amplitude: np.ndarray) -> np.ndarray:
    """Find how loud all the six nearest traces of a line are, a little earlier or later.

    A steep event is on few traces at any one time, but unlike a bad trace it goes on to the next.
    So does a run of bad traces, but they are loud most of the time, and get zero here.
    """
    padded, least = np.pad(amplitude, [(3, 3), (0, 0), (0, 0)], "reflect"), np.inf
    for step in (1, 2, 3):
        loudest = ndimage.maximum_filter1d(padded, 2 * step + 1, axis=1)
        for first in (3 - step, 3 + step):
            least = np.minimum(least, loudest[first : first + len(amplitude)])
    usual = np.median(amplitude, axis=1, keepdims=True)
    return np.where(usual > LIMIT * _typical(usual), 0, least)


def edit(data: np.ndarray, guess: np.ndarray, stretch: int = 1) -> np.ndarray:
    """Do the work of `soft_edit`, in cells `stretch` times their usual length."""
    live, length = data != 0, stretch * LENGTHS[data.ndim]
    residual = cells.split((data - guess) * live, length)
    amplitude, present = _amplitude(residual), cells.frames(live, length).any(-1, keepdims=True)
    spared = SPARED * _amplitude(cells.split(guess, length))
    known = np.where(present, amplitude, np.inf)
    typical = np.maximum(_typical(known), spared)
    if data.ndim == 2:
        typical = np.maximum(typical, _continued(known))
    ratio = amplitude / np.maximum(LIMIT * typical, 0.01 * amplitude + np.finfo(data.dtype).tiny)
    residual /= 1 + np.square(np.square(np.square(ratio)))
    return guess + cells.merge(residual, data.shape[-1])
