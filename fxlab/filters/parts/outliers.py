"""Robust statistics of complex frequency slices, for the filters that face erratic noise."""

import numpy as np

CLIP = 2  # times the median modulus


def median_modulus(slices: np.ndarray) -> np.ndarray:
    """Return the median modulus of each ``(slice, ...)``, shaped to broadcast against them.

    Exact zeros are dead or muted traces, and are left out. An empty slice gives 1.
    """
    moduli = np.sort(abs(slices).reshape(len(slices), -1))  # (slice, entry), with the zeros first
    size = moduli.shape[1]
    zeros = (moduli == 0).sum(axis=1)
    # The two middle places between `zeros` and `size - 1`. They are the same if the count is odd.
    lower = (zeros + size - 1) // 2
    upper = np.minimum((zeros + size) // 2, size - 1)
    middle = np.stack([lower, upper], axis=1)
    median = np.take_along_axis(moduli, middle, axis=1).mean(axis=1)
    median = np.where(median > 0, median, 1)
    return np.expand_dims(median, tuple(range(1, slices.ndim)))  # (slice, 1) or (slice, 1, 1)


def noise_level(residual: np.ndarray) -> np.ndarray:
    """Estimate the rms of complex Gaussian noise among outliers: ``median|e| / sqrt(ln 2)``."""
    return median_modulus(residual) / float(np.sqrt(np.log(2)))


def clip(slices: np.ndarray) -> np.ndarray:
    """Limit each modulus to twice its slice's median, and keep the phase."""
    return capped(slices, CLIP * median_modulus(slices))


def capped(values: np.ndarray, limit: np.ndarray) -> np.ndarray:
    """Limit each modulus, and keep the phase. This is what a soft threshold takes away."""
    return values * (limit / np.maximum(abs(values), limit))
