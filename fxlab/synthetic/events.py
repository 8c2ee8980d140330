"""Wavelets and events, evaluated analytically so that no arrival is rounded to a sample."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.base.types import Traces

Positions = np.ndarray | tuple[np.ndarray, np.ndarray]  # along a line, or along (y, x)

DEEPEST_DECAY = 80  # stopping at exp(-80) avoids subnormal numbers, which are slow


def ricker(time: ArrayLike, frequency: float = 20.0) -> np.ndarray:
    """Evaluate the Ricker wavelet ``(1 - 2a) exp(-a)``, ``a = (π f t)²``.

    `time` is in seconds from the peak, and `frequency` is the peak frequency in Hz.

    >>> ricker([0.0, 0.02], 20).round(3)
    array([ 1.   , -0.445])
    """
    frequency = checks.number("frequency", frequency, above=0)
    argument = (np.pi * frequency * np.asarray(time)) ** 2  # a
    return (1 - 2 * argument) * np.exp(-np.minimum(argument, DEEPEST_DECAY))


def event(
    traveltime: ArrayLike,
    samples: int,
    dt: float,
    *,
    amplitude: ArrayLike = 1.0,
    frequency: float = 20.0,
) -> Traces:
    """Place a Ricker wavelet on any traveltime curve or surface.

    Parameters
    ----------
    traveltime : array, (trace,) or (y, x)
        Arrival time at each trace, s after the first sample.
    samples, dt : int, float
        Length of a trace, and its sample interval in s.
    amplitude : float or array shaped like `traveltime`
    frequency : float
        Peak frequency, Hz.

    Returns
    -------
    array, (trace, time) or (y, x, time)
    """
    time = np.arange(checks.count("samples", samples)) * checks.interval(dt)
    delay = time - np.asarray(traveltime, float)[..., None]  # (..., time)
    return np.asarray(amplitude)[..., None] * ricker(delay, frequency)


def _grid(positions: Positions) -> Sequence[np.ndarray]:
    """Return the coordinates of every trace: ``[x]`` on a line, ``[y, x]`` in a cube."""
    if isinstance(positions, tuple):
        return np.meshgrid(*positions, indexing="ij")
    return [np.asarray(positions, float)]


def linear_events(
    positions: Positions,
    samples: int,
    dt: float,
    events: Iterable[tuple[float, float | tuple[float, float], float]],
    *,
    frequency: float = 20.0,
) -> Traces:
    """Sum straight events or planes, ``t = start + slope · position``.

    Parameters
    ----------
    positions : array (trace,), or a pair of arrays (y, x)
        Trace positions, m.
    events : iterable of (start, slope, amplitude)
        Start in s; slope in s/m, a pair (y, x) in 3-D.
    samples, dt, frequency
        As for `event`, which also gives the shape returned.
    """
    grid = _grid(positions)
    data = np.zeros((*grid[0].shape, samples))
    for start, slope, amplitude in events:
        slopes = checks.per_axis("slope", slope, len(grid))
        arrival = start + np.tensordot(slopes, grid, axes=1)  # Σ slope · coordinate
        data += event(arrival, samples, dt, amplitude=amplitude, frequency=frequency)
    return data


def hyperbolic_events(
    offsets: Positions,
    samples: int,
    dt: float,
    events: Iterable[tuple[float, float, float]],
    *,
    frequency: float = 20.0,
) -> Traces:
    """Sum reflections, ``t = sqrt(apex² + offset² / velocity²)``.

    Parameters
    ----------
    offsets : array (trace,), or a pair of arrays (y, x)
        Distance from the source, m.
    events : iterable of (apex, velocity, amplitude)
        Apex time in s, velocity in m/s.
    samples, dt, frequency
        As for `event`, which also gives the shape returned.
    """
    distance = np.linalg.norm(_grid(offsets), axis=0)
    data = np.zeros((*distance.shape, samples))
    for apex, velocity, amplitude in events:
        velocity = checks.number("velocity", velocity, above=0)
        arrival = np.hypot(apex, distance / velocity)
        data += event(arrival, samples, dt, amplitude=amplitude, frequency=frequency)
    return data
