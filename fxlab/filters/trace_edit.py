"""Trace editing: find the loud traces, and mend only those."""

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.base.types import Section, Traces
from fxlab.filters.parts.neighbours import median_of_neighbours


def trace_edit(data: ArrayLike, *, threshold: float = 2.0, traces: int = 21) -> Traces:
    """Replace loud traces by linear interpolation between the nearest good ones along the line.

    Dead traces stay dead, and are not used.

    Parameters
    ----------
    data : array, (trace, time) or (y, x, time)
    threshold : float
        A trace is loud if its rms is over this many times the median of its neighbours'.
    traces : int
        Number of neighbours.

    Returns
    -------
    array shaped like `data`
    """
    data = checks.samples(data, [2, 3])
    level = np.linalg.norm(data.astype(float), axis=-1)
    typical = median_of_neighbours(level, data, traces)
    threshold = checks.number("threshold", threshold, least=1)
    loud = level > threshold * typical
    good = ~loud & (level > 0)

    result = data.copy()
    for line in np.ndindex(data.shape[:-2]):  # each line of a cube; a section is its only line
        good_traces = np.flatnonzero(good[line])
        if good_traces.size == 0:
            continue
        for trace in np.flatnonzero(loud[line]).tolist():
            result[line][trace] = _interpolated(data[line], good_traces, trace)
    return result


def _interpolated(line: Section, good_traces: np.ndarray, trace: int) -> np.ndarray:
    """Interpolate between the good traces around `trace`. Beyond the last one, repeat it."""
    # A place of 2.25 is a quarter of the way from good_traces[2] to good_traces[3].
    place = np.interp(trace, good_traces, np.arange(good_traces.size))
    left = line[good_traces[int(np.floor(place))]]
    right = line[good_traces[int(np.ceil(place))]]
    fraction = place % 1
    return left + fraction * (right - left)
