"""Cells of time and frequency: a short-time Fourier transform, and its exact inverse.

A trace is cut into frames, each of which starts a quarter of its length (a hop) after the last.
A cell is one frequency of one frame.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from fxlab.base.types import Traces
from fxlab.filters.parts.windows import half_sine, round_up

TINY = 1e-30  # added to a power before dividing by it; float32 holds it
MEAN_OF_THREE = [1 / 3, 1 / 3, 1 / 3]  # weights


def margins(samples: int, hop: int) -> tuple[int, int]:
    """Count the zeros to add before and after `samples`, so that four frames hold each one."""
    to_whole_hops = round_up(samples, hop) - samples
    return 3 * hop, 3 * hop + to_whole_hops


def frames(data: Traces, length: int) -> np.ndarray:
    """Cut ``(..., time)`` into ``(..., frame, length)``, so that four frames hold each sample."""
    hop = length // 4
    padding = [(0, 0)] * data.ndim
    padding[-1] = margins(data.shape[-1], hop)
    at_every_sample = sliding_window_view(np.pad(data, padding), length, axis=-1)
    return at_every_sample[..., ::hop, :]


def taper(length: int, dtype: np.dtype) -> np.ndarray:
    """Return half a period of a sine. The squares of four overlapping ones add up to 2."""
    return half_sine(length).astype(dtype)


def split(data: Traces, length: int) -> np.ndarray:
    """Transform ``(..., time)`` to ``(..., frame, frequency)``; `length` is a multiple of 4."""
    return fft.rfft(frames(data, length) * taper(length, data.dtype))


def merge(cells: np.ndarray, samples: int) -> Traces:
    """Undo `split`, for traces of so many samples."""
    pieces = fft.irfft(cells)  # (..., frame, length)
    *traces, count, length = pieces.shape
    pieces *= taper(length, pieces.dtype) / 2
    quarters = pieces.reshape(*traces, count, 4, length // 4)  # (..., frame, quarter, hop)
    # Hop h of the trace is quarter q of frame h + 3 - q.
    hops = sum(quarters[..., 3 - quarter : count - quarter, quarter, :] for quarter in range(4))
    return np.reshape(hops, (*traces, -1))[..., :samples]


def power(cells: np.ndarray) -> np.ndarray:
    """Return the squared modulus."""
    return cells.real**2 + cells.imag**2


def mean_of_three(values: np.ndarray, axis: int) -> np.ndarray:
    """Average each value with its two neighbours along an axis."""
    # Not by a running sum, whose rounding would carry a loud cell into the quiet ones after it.
    return ndimage.correlate1d(values, MEAN_OF_THREE, axis)


def smoothed(values: np.ndarray) -> np.ndarray:
    """Average ``(..., frame, frequency)`` over 3 by 3 cells."""
    along_frequency = mean_of_three(values, axis=-1)
    return mean_of_three(along_frequency, axis=-2)


def smoothed_power(cells: np.ndarray) -> np.ndarray:
    """Return the power of ``(..., frame, frequency)`` cells, averaged over 3 by 3 of them."""
    return smoothed(power(cells))


def above(power: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Return ``1 - (level / power)²``: a weight that is 0 up to the level, and soon nearly 1."""
    return 1 - np.minimum(level / (power + TINY), 1) ** 2
