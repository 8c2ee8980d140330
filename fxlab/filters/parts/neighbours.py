"""Compare a trace with the live traces around it."""

import numpy as np
from scipy import ndimage

from fxlab.base import checks


def median_of_neighbours(level: np.ndarray, data: np.ndarray, traces: int) -> np.ndarray:
    """Take the running median of ``level[trace..., ...]`` over about `traces` live traces."""
    dead, axes = ~data.any(axis=-1), data.ndim - 1
    nearest = ndimage.distance_transform_edt(dead, return_distances=False, return_indices=True)
    side = round(checks.count("traces", traces) ** (1 / axes)) // 2 * 2 + 1
    return ndimage.median_filter(level[*nearest], side, mode="mirror", axes=range(axes))
