"""Cells of time and frequency: a short-time Fourier transform, and its exact inverse."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

TINY = 1e-30  # added to a power before dividing by it; float32 holds it


def frames(data: np.ndarray, length: int) -> np.ndarray:
    """Cut ``(..., time)`` into ``(..., frame, length)``, so that four frames hold each sample."""
    hop = length // 4
    margins = [(0, 0)] * (data.ndim - 1) + [(3 * hop, 3 * hop + -data.shape[-1] % hop)]
    return sliding_window_view(np.pad(data, margins), length, axis=-1)[..., ::hop, :]


def taper(length: int, dtype: np.dtype) -> np.ndarray:
    """Return half a period of a sine. The squares of four overlapping ones add up to 2."""
    return np.sin(np.pi * (np.arange(length) + 0.5) / length).astype(dtype)


def split(data: np.ndarray, length: int) -> np.ndarray:
    """Transform ``(..., time)`` to ``(..., frame, frequency)``; `length` is a multiple of 4."""
    return fft.rfft(frames(data, length) * taper(length, data.dtype))


def merge(cells: np.ndarray, samples: int) -> np.ndarray:
    """Undo `split`, for traces of so many samples."""
    pieces = fft.irfft(cells)
    *traces, count, length = pieces.shape
    pieces *= taper(length, pieces.dtype) / 2
    quarters = pieces.reshape(*traces, count, 4, length // 4)
    total = sum(quarters[..., 3 - k : count - k, k, :] for k in range(4))
    return np.reshape(total, (*traces, -1))[..., :samples]


def power(cells: np.ndarray) -> np.ndarray:
    """Return the squared modulus."""
    return cells.real**2 + cells.imag**2


def smoothed(values: np.ndarray) -> np.ndarray:
    """Average ``(..., frame, frequency)`` over 3 by 3 cells."""
    # Not by a running sum, whose rounding would carry a loud cell into the quiet ones after it.
    rows = ndimage.correlate1d(values, [1 / 3] * 3, -1)
    return ndimage.correlate1d(rows, [1 / 3] * 3, -2)


def above(power: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Return ``1 - (level / power)²``: a weight that is 0 up to the level, and soon nearly 1."""
    return 1 - np.minimum(level / (power + TINY), 1) ** 2
