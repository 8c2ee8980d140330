"""Hyperbola superposition, whose adjoint is the velocity stack (Thorson & Claerbout, 1985)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from fxlab.base import checks, runtime
from fxlab.base.runtime import compiled


def hyperbola_superposition(
    offsets: ArrayLike, velocities: ArrayLike, samples: int, dt: float, t0: float = 0.0
) -> LinearOperator:
    """Return H, which spreads each model sample along ``t = sqrt(τ² + offset² / velocity²)``.

    It maps a flattened ``(velocity, τ)`` panel to a flattened ``(trace, time)`` gather, with
    linear interpolation and no weights.

    Parameters
    ----------
    offsets : array, (trace,)
        Metres; they may be irregular, unsorted and signed.
    velocities : array, (velocity,)
        Metres a second.
    samples, dt, t0 : int, float, float
        Length of a trace, its sample interval in s, and the time of its first sample in s.
    """
    distance, speed = checks.vector("offsets", offsets), checks.vector("velocities", velocities)
    if speed.min() <= 0:
        raise ValueError(f"velocities go down to {speed.min():g}; give positive ones, in m/s.")
    samples, dt = checks.count("samples", samples), checks.interval(dt)
    if samples > 65535:
        raise ValueError(f"samples={samples} is more than 65,535; cut or resample the gather.")
    checks.fits_in_memory(
        samples * (6 * speed.size * distance.size + 48 * (speed.size + distance.size)),
        f"The table of {distance.size} offsets by {speed.size} velocities by {samples} samples",
        "Use fewer velocities, or one gather at a time.",
    )
    moveout = (distance[:, None] / speed / dt) ** 2
    table = (
        np.empty(moveout.shape, np.int64),  # how many values of τ arrive before the trace ends
        np.empty((*moveout.shape, samples), np.uint16),  # the sample before each arrival
        np.empty((*moveout.shape, samples), np.float32),  # and the fraction beyond it
    )
    _tabulate_arrivals(moveout, checks.number("t0", t0, least=0) / dt, *table)

    def operator(kernel: Callable[..., None], rows: int) -> Callable[..., np.ndarray]:
        teams = min(rows, runtime.CORES if table[1].size > 2**19 else 1)

        def apply(values: np.ndarray) -> np.ndarray:
            panel = np.ascontiguousarray(values, float).reshape(-1, samples)
            result = np.zeros((rows, samples))

            def work(team: int) -> None:
                kernel(panel, *table, team, teams, np.zeros(samples), result)

            list(runtime.in_parallel(work, range(teams)))
            return result.ravel()

        return apply

    shape = (distance.size * samples, speed.size * samples)
    spread = operator(_spread_hyperbolas, distance.size)
    return LinearOperator(shape, spread, operator(_stack_hyperbolas, speed.size), dtype=float)


@compiled
def _tabulate_arrivals(
    moveout: np.ndarray, first: float, counts: np.ndarray, index: np.ndarray, fraction: np.ndarray
) -> None:
    """Store ``t = sqrt(τ² + moveout)``, in samples, as a whole part and a fraction."""
    traces, velocities, samples = index.shape
    for trace in range(traces):
        for velocity in range(velocities):
            count, square = 0, moveout[trace, velocity]
            for i in range(samples):
                time = min(np.sqrt((i + first) ** 2 + square) - first, samples - 1.0)
                whole = np.int32(time)
                index[trace, velocity, i], fraction[trace, velocity, i] = whole, time - whole
                count += whole < samples - 1
            counts[trace, velocity] = count


@compiled
def _spread_hyperbolas(
    model: np.ndarray,
    counts: np.ndarray,
    index: np.ndarray,
    fraction: np.ndarray,
    team: int,
    teams: int,
    later: np.ndarray,
    gather: np.ndarray,
) -> None:
    """Add ``H m`` to this team's traces: each model sample is shared by the two around its t."""
    for trace in range(team, gather.shape[0], teams):
        out = gather[trace]
        for velocity in range(model.shape[0]):
            row, places, parts = model[velocity], index[trace, velocity], fraction[trace, velocity]
            for i in range(counts[trace, velocity]):
                place, value = places[i], row[i]
                later[place] += parts[i] * value  # moved on by a sample below
                out[place] += value
        for i in range(later.size - 1):
            out[i] -= later[i]
            out[i + 1] += later[i]
            later[i] = 0


@compiled
def _stack_hyperbolas(
    gather: np.ndarray,
    counts: np.ndarray,
    index: np.ndarray,
    fraction: np.ndarray,
    team: int,
    teams: int,
    slope: np.ndarray,
    model: np.ndarray,
) -> None:
    """Add ``Hᵀ d`` to this team's velocities: the sum over traces of d, interpolated at t."""
    for trace in range(gather.shape[0]):
        values = gather[trace]
        for i in range(slope.size - 1):
            slope[i] = values[i + 1] - values[i]
        for velocity in range(team, model.shape[0], teams):
            row, places, parts = model[velocity], index[trace, velocity], fraction[trace, velocity]
            for i in range(counts[trace, velocity]):
                place = places[i]
                row[i] += values[place] + parts[i] * slope[place]
