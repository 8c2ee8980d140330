"""Robust statistics of complex frequency slices, for the filters that face erratic noise."""

import numpy as np


def median_modulus(slices: np.ndarray) -> np.ndarray:
    """Return the median modulus of each ``(slice, ...)``, shaped to broadcast against them.

    Exact zeros are dead or muted traces, and are left out. An empty slice gives 1.
    """
    moduli = np.sort(abs(slices).reshape(len(slices), -1))
    size, dead = moduli.shape[1], (moduli == 0).sum(axis=1, keepdims=True)
    middle = np.minimum((size + dead - [1, 0]) // 2, size - 1)
    median = np.take_along_axis(moduli, middle, axis=1).mean(axis=1)
    return np.where(median > 0, median, 1).reshape(-1, *[1] * (slices.ndim - 1))


def noise_level(residual: np.ndarray) -> np.ndarray:
    """Estimate the rms of complex Gaussian noise among outliers: ``median|e| / sqrt(ln 2)``."""
    return median_modulus(residual) / float(np.sqrt(np.log(2)))


def clip(slices: np.ndarray) -> np.ndarray:
    """Limit each modulus to twice its slice's median, and keep the phase."""
    limit = 2 * median_modulus(slices)
    return slices * (limit / np.maximum(abs(slices), limit))
