"""First guesses of the signal and of the noise level, for robust projection."""

from collections.abc import Callable

import numpy as np

from fxlab.filters.parts.outliers import clip, noise_level
from fxlab.filters.parts.prediction import predict, project

STARTS: dict[str, Callable[[np.ndarray, int], np.ndarray]] = {
    "zero": lambda slices, order: slices,  # no noise to begin with
    "decon": lambda slices, order: predict(slices, order, 0.01),
    "projection": lambda slices, order: project(slices, order, 3.0),
    "clipped": lambda slices, order: clip(slices),
    "clipped-decon": lambda slices, order: predict(
        clip(slices), int(np.clip(slices.shape[1] // 5, 1, 10)), 0.01
    ),
}


def first_noise_level(slices: np.ndarray, order: int) -> np.ndarray:
    """Estimate σ for each ``(slice, trace)``, from what f-x decon of the clipped slice removes."""
    level = noise_level(slices - STARTS["clipped-decon"](slices, order))
    # Without random noise σ would vanish, and every trace would look like an outlier.
    return np.maximum(level, 1e-4 * abs(slices).max(axis=1, keepdims=True))
