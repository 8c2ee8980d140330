"""Edit out what is loud for its time and frequency, and put an estimate in its place."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import fft, ndimage

from fxlab import checks

LENGTHS = {2: 64, 3: 32}  # samples in a cell, by number of axes
SIDES = {2: 21, 3: 5}  # traces that a cell is compared with, along each axis
RANK = 0.35  # the typical one among them; under a half, so that a crowd cannot mask itself
LIMIT = 3.0  # times the typical amplitude, at which a cell's weight is a half
SPARED = 0.2  # of the estimate's amplitude counts as typical: strong events leave large residuals


def _frames(data: np.ndarray, length: int) -> np.ndarray:
    """Cut ``(..., time)`` into ``(..., frame, length)``, so that four frames hold each sample."""
    hop = length // 4
    margins = [(0, 0)] * (data.ndim - 1) + [(3 * hop, 3 * hop + -data.shape[-1] % hop)]
    return sliding_window_view(np.pad(data, margins), length, axis=-1)[..., ::hop, :]


def _overlap_add(frames: np.ndarray, samples: int) -> np.ndarray:
    *traces, count, length = frames.shape
    quarters = frames.reshape(*traces, count, 4, length // 4)
    total = sum(quarters[..., 3 - k : count - k, k, :] for k in range(4))
    return np.reshape(total, (*traces, -1))[..., :samples]


def _amplitude(cells: np.ndarray) -> np.ndarray:
    rows = ndimage.correlate1d(abs(cells), [1 / 3] * 3, -1)
    return ndimage.correlate1d(rows, [1 / 3] * 3, -2)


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


def soft_edit(data: ArrayLike, estimate: ArrayLike | None = None) -> np.ndarray:
    """Replace erratic noise by an estimate of the signal, and leave the rest of the data alone.

    The residual ``data - estimate`` is cut into cells of time and frequency. A cell of amplitude
    A is weighted by ``1 / (1 + (A / 3T)⁸)``, where T is typical of that cell on nearby traces.
    Samples that are exactly zero count as missing, and take the estimate.

    Parameters
    ----------
    data : array, (trace, time) or (y, x, time)
    estimate : array like `data`, optional
        A robust filter's result. Without one, loud cells are turned down to zero.

    Returns
    -------
    array shaped like `data`
    """
    data = checks.samples(data, [2, 3])
    guess = np.zeros_like(data) if estimate is None else estimate
    guess = checks.pair(data, guess, "data", "estimate")[1].astype(data.dtype, copy=False)
    live, length = data != 0, LENGTHS[data.ndim]
    taper = np.sin(np.pi * (np.arange(length) + 0.5) / length).astype(data.dtype)
    cells = fft.rfft(_frames((data - guess) * live, length) * taper)
    amplitude, present = _amplitude(cells), _frames(live, length).any(axis=-1, keepdims=True)
    spared = SPARED * _amplitude(fft.rfft(_frames(guess, length) * taper))
    known = np.where(present, amplitude, np.inf)
    typical = np.maximum(_typical(known), spared)
    if data.ndim == 2:
        typical = np.maximum(typical, _continued(known))
    ratio = amplitude / np.maximum(LIMIT * typical, 0.01 * amplitude + np.finfo(data.dtype).tiny)
    cells /= 1 + np.square(np.square(np.square(ratio)))
    return guess + _overlap_add(fft.irfft(cells) * (taper / 2), data.shape[-1])
