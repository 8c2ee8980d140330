"""First guesses of the signal and of the noise level, for robust projection."""

from collections.abc import Callable

import numpy as np

from fxlab.filters.parts.outliers import clip, noise_level
from fxlab.filters.parts.prediction import predict, project

DECON_PREWHITENING = 0.01
PROJECTION_PREWHITENING = 3.0
TRACES_PER_COEFFICIENT = 5  # of the filter of "clipped-decon"
LONGEST = 10  # the highest order of that filter
LEAST_NOISE = 1e-4  # of a slice's largest modulus


def _zero_noise(slices: np.ndarray, order: int) -> np.ndarray:
    return slices


def _decon(slices: np.ndarray, order: int) -> np.ndarray:
    return predict(slices, order, DECON_PREWHITENING)


def _projection(slices: np.ndarray, order: int) -> np.ndarray:
    return project(slices, order, PROJECTION_PREWHITENING)


def _clipped(slices: np.ndarray, order: int) -> np.ndarray:
    return clip(slices)


def _clipped_decon(slices: np.ndarray, order: int) -> np.ndarray:
    """Apply f-x decon to the clipped slices, with an order that suits their width instead."""
    traces = slices.shape[1]
    own_order = int(np.clip(traces // TRACES_PER_COEFFICIENT, 1, LONGEST))
    return _decon(clip(slices), own_order)


# Each guesses the signal in (slice, trace) spectra, given the order of the filter.
STARTS: dict[str, Callable[[np.ndarray, int], np.ndarray]] = {
    "zero": _zero_noise,
    "decon": _decon,
    "projection": _projection,
    "clipped": _clipped,
    "clipped-decon": _clipped_decon,
}


def first_noise_level(slices: np.ndarray, order: int) -> np.ndarray:
    """Estimate σ for each ``(slice, trace)``, from what f-x decon of the clipped slice removes."""
    level = noise_level(slices - _clipped_decon(slices, order))
    # Without random noise σ would vanish, and every trace would look like an outlier.
    peak = abs(slices).max(axis=1, keepdims=True)
    return np.maximum(level, LEAST_NOISE * peak)
