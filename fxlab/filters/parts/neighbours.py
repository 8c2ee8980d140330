"""Compare a trace with the live traces around it. A dead trace is one that is all zeros."""

import numpy as np
from scipy import ndimage

from fxlab.base import checks
from fxlab.base.types import Traces


def dead_traces(data: Traces) -> np.ndarray:
    """Mark the traces that are all zeros."""
    return np.logical_not(data.any(axis=-1))


def nearest_live(dead: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return an index that takes each live trace itself, and for a dead one the nearest live."""
    indices = ndimage.distance_transform_edt(dead, return_distances=False, return_indices=True)
    return tuple(indices)


def median_of_neighbours(level: np.ndarray, data: Traces, traces: int) -> np.ndarray:
    """Take the running median of `level` over about `traces` live traces: a square, in a cube.

    The first axes of `level` are the trace axes of `data`. It may have more after them.
    """
    trace_axes = data.ndim - 1
    side = round(checks.count("traces", traces) ** (1 / trace_axes))
    if side % 2 == 0:  # an odd side has the trace itself in the middle
        side += 1
    filled = level[nearest_live(dead_traces(data))]
    return ndimage.median_filter(filled, side, mode="mirror", axes=range(trace_axes))
