"""Hyperbola superposition, whose adjoint is the velocity stack (Thorson & Claerbout, 1985)."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from fxlab import checks, runtime
from fxlab.runtime import compiled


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
    checks.fits_in_memory(
        8 * (6 * samples * (speed.size + distance.size) + 2 * speed.size * distance.size),
        f"A panel of {speed.size} velocities by {samples} samples",
        "Use fewer velocities.",
    )
    moveout, first = (distance[:, None] / speed / dt) ** 2, checks.number("t0", t0, least=0) / dt

    def operator(kernel: Callable[..., None], table: np.ndarray) -> Callable[..., np.ndarray]:
        teams = min(len(table), runtime.CORES if table.size * samples > 2**19 else 1)

        def apply(values: np.ndarray) -> np.ndarray:
            panel = np.ascontiguousarray(values, float).reshape(-1, samples)
            result = np.zeros((len(table), samples))

            def work(team: int) -> None:
                places = np.empty(samples, np.uint32), np.empty(samples), np.zeros(samples)
                kernel(panel, table, first, team, teams, *places, result)

            list(runtime.in_parallel(work, range(teams)))
            return result.ravel()

        return apply

    shape = (distance.size * samples, speed.size * samples)
    spread, stack = operator(_spread, moveout), operator(_stack, moveout.T.copy())
    return LinearOperator(shape, spread, stack, dtype=float)


@compiled
def _hyperbola(moveout: float, first: float, index: np.ndarray, fraction: np.ndarray) -> int:
    """Fill the sample and fraction at which each τ arrives; return how many arrive in time."""
    last = index.size - 1
    count = min(last, int(np.sqrt(max((last + first) ** 2 - moveout, 0.0)) - first) + 1)
    for i in range(count):
        time = min(np.sqrt((i + first) ** 2 + moveout) - first, last)
        whole = np.int32(time)
        index[i], fraction[i] = whole, time - whole
    while count > 0 and index[count - 1] >= last:
        count -= 1
    return count


@compiled
def _spread(
    model: np.ndarray,
    moveout: np.ndarray,
    first: float,
    team: int,
    teams: int,
    index: np.ndarray,
    fraction: np.ndarray,
    later: np.ndarray,
    gather: np.ndarray,
) -> None:
    for trace in range(team, gather.shape[0], teams):
        for velocity in range(model.shape[0]):
            for i in range(_hyperbola(moveout[trace, velocity], first, index, fraction)):
                gather[trace, index[i]] += model[velocity, i]
                later[index[i]] += fraction[i] * model[velocity, i]  # moved on by a sample below
        for i in range(later.size - 1):
            gather[trace, i] -= later[i]
            gather[trace, i + 1] += later[i]
            later[i] = 0


@compiled
def _stack(
    gather: np.ndarray,
    moveout: np.ndarray,
    first: float,
    team: int,
    teams: int,
    index: np.ndarray,
    fraction: np.ndarray,
    slope: np.ndarray,
    model: np.ndarray,
) -> None:
    for trace in range(gather.shape[0]):
        for i in range(slope.size - 1):
            slope[i] = gather[trace, i + 1] - gather[trace, i]
        for velocity in range(team, model.shape[0], teams):
            for i in range(_hyperbola(moveout[velocity, trace], first, index, fraction)):
                model[velocity, i] += gather[trace, index[i]] + fraction[i] * slope[index[i]]
