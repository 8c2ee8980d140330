"""Trace editing: find the loud traces, and mend only those."""

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.filters.parts.neighbours import median_of_neighbours


def trace_edit(data: ArrayLike, *, threshold: float = 2.0, traces: int = 21) -> np.ndarray:
    """Replace loud traces by linear interpolation between the nearest good ones along the line.

    A trace of ``(trace, time)`` or ``(y, x, time)`` data is loud if its rms is over `threshold`
    times the median of the nearest `traces`. Dead traces stay dead, and are not used.
    """
    data = checks.samples(data, [2, 3])
    level = np.linalg.norm(data.astype(float), axis=-1)
    typical = median_of_neighbours(level, data, traces)
    loud, result = level > checks.number("threshold", threshold, least=1) * typical, data.copy()
    for *line, trace in np.argwhere(loud):
        good = np.flatnonzero(~loud[*line] & (level[*line] > 0))
        if good.size:
            place = np.interp(trace, good, np.arange(good.size))
            left, right = data[*line][good[[int(place), int(np.ceil(place))]]]
            result[*line, trace] = left + place % 1 * (right - left)
    return result
