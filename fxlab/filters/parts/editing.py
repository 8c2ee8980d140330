"""The work of `soft_edit`: weigh each cell of time and frequency against its neighbours."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from fxlab.base.types import Traces
from fxlab.filters.parts import cells

LENGTHS = {2: 64, 3: 32}  # samples in a cell, by number of axes
SIDES = {2: 21, 3: 5}  # traces that a cell is compared with, along each axis
RANK = 0.35  # the typical one among them; under a half, so that a crowd cannot mask itself
LIMIT = 3.0  # times the typical amplitude, at which a cell's weight is a half
SPARED = 0.2  # of the estimate's amplitude counts as typical: strong events leave large residuals
GREATEST_RATIO = 100  # of an amplitude to its limit, so that the eighth power cannot overflow
REACH = 3  # traces on each side that must carry a steep event on


def edit(data: Traces, guess: Traces, stretch: int = 1) -> Traces:
    """Do the work of `soft_edit`, in cells `stretch` times their usual length."""
    length = stretch * LENGTHS[data.ndim]
    live = data != 0
    residual = cells.split((data - guess) * live, length)  # (..., frame, frequency)
    amplitude = _amplitude(residual)  # A

    present = cells.frames(live, length).any(axis=-1, keepdims=True)
    known = np.where(present, amplitude, np.inf)  # infinity marks the frames with no data
    spared = SPARED * _amplitude(cells.split(guess, length))
    typical = np.maximum(_typical(known), spared)  # T
    if data.ndim == 2:
        typical = np.maximum(typical, _continued(known))

    least_limit = (1 / GREATEST_RATIO) * amplitude + np.finfo(data.dtype).tiny
    ratio = amplitude / np.maximum(LIMIT * typical, least_limit)
    residual /= 1 + np.square(np.square(np.square(ratio)))  # 1 + (A / 3T)⁸
    return guess + cells.merge(residual, data.shape[-1])


def _amplitude(spectra: np.ndarray) -> np.ndarray:
    return cells.smoothed(abs(spectra))


def _typical(amplitude: np.ndarray) -> np.ndarray:
    """Take the `RANK` quantile over nearby traces, without the infinite values that mark gaps."""
    *trace_counts, frames, frequencies = amplitude.shape
    data_axes = len(trace_counts) + 1
    sides = [min(SIDES[data_axes], count) for count in trace_counts]

    # Smooth as it is, every other cell will do.
    nearby = amplitude[..., ::2, ::2]
    for axis, side in enumerate(sides):
        nearby = sliding_window_view(nearby, side, axis)  # adds an axis at the end
    cell_shape = nearby.shape[: amplitude.ndim]
    ranked = np.sort(nearby.reshape(*cell_shape, -1))  # (..., frame, frequency, neighbour)
    known = np.isfinite(ranked).sum(axis=-1, keepdims=True)
    places = (RANK * known).astype(int)
    typical = np.take_along_axis(ranked, places, axis=-1)[..., 0]

    # Give the traces at the edges, and the cells that were skipped, the nearest value.
    trace_margins = [(side // 2, (side - 1) // 2) for side in sides]
    typical = np.pad(typical, [*trace_margins, (0, 0), (0, 0)], "edge")
    typical = typical.repeat(2, axis=-1).repeat(2, axis=-2)
    return typical[..., :frames, :frequencies]


def _continued(amplitude: np.ndarray) -> np.ndarray:
    """Find how loud all the six nearest traces of a line are, a little earlier or later.

    A steep event is on few traces at any one time, but unlike a bad trace it goes on to the next.
    So does a run of bad traces, but they are loud most of the time, and get zero here.
    """
    traces = len(amplitude)
    padded = np.pad(amplitude, [(REACH, REACH), (0, 0), (0, 0)], "reflect")
    least = np.full_like(amplitude, np.inf)
    for distance in range(1, REACH + 1):
        # The event may come a frame earlier or later for each trace of distance.
        loudest = ndimage.maximum_filter1d(padded, 2 * distance + 1, axis=1)
        for first in (REACH - distance, REACH + distance):
            least = np.minimum(least, loudest[first : first + traces])

    usual = np.median(amplitude, axis=1, keepdims=True)
    mostly_loud = usual > LIMIT * _typical(usual)
    return np.where(mostly_loud, 0, least)
