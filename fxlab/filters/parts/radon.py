"""Hyperbola superposition, whose adjoint is the velocity stack (Thorson & Claerbout, 1985)."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from fxlab.base import checks, runtime
from fxlab.base.runtime import compiled

MOST_SAMPLES = 65535  # the table numbers them in 16 bits
THREADED = 2**19  # arrivals in the table, beyond which the work is shared among the cores


class _Table(NamedTuple):
    """Where each hyperbola crosses each trace."""

    counts: np.ndarray  # (trace, velocity): how many values of τ arrive before the trace ends
    before: np.ndarray  # (trace, velocity, τ): the sample before each arrival
    fraction: np.ndarray  # and the fraction of a sample beyond it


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

    Returns
    -------
    LinearOperator
    """
    offsets = checks.vector("offsets", offsets)
    velocities = checks.vector("velocities", velocities)
    if velocities.min() <= 0:
        raise ValueError(f"velocities go down to {velocities.min():g}; give positive ones, in m/s.")
    samples = checks.count("samples", samples)
    dt = checks.interval(dt)
    if samples > MOST_SAMPLES:
        raise ValueError(
            f"samples={samples} is more than {MOST_SAMPLES:,}; cut or resample the gather."
        )
    table_bytes = 6 * offsets.size * velocities.size * samples  # a uint16 and a float32
    panel_bytes = 48 * (offsets.size + velocities.size) * samples
    checks.fits_in_memory(
        table_bytes + panel_bytes,
        f"The table of {offsets.size} offsets by {velocities.size} velocities by {samples} samples",
        "Use fewer velocities, or one gather at a time.",
    )
    t0 = checks.number("t0", t0, least=0)

    moveout = (offsets[:, None] / velocities / dt) ** 2  # (trace, velocity), in samples²
    table = _Table(
        counts=np.empty(moveout.shape, np.int64),
        before=np.empty((*moveout.shape, samples), np.uint16),
        fraction=np.empty((*moveout.shape, samples), np.float32),
    )
    _tabulate_arrivals(moveout, t0 / dt, *table)

    forward = partial(_apply, _spread_hyperbolas, table, offsets.size)
    adjoint = partial(_apply, _stack_hyperbolas, table, velocities.size)
    shape = (offsets.size * samples, velocities.size * samples)
    return LinearOperator(shape, forward, adjoint, dtype=float)


def _apply(kernel: Callable[..., None], table: _Table, rows: int, values: np.ndarray) -> np.ndarray:
    """Run a kernel on a flattened panel, to give another of so many `rows`.

    Each thread, or team, fills every `teams`-th row, so that no two write to the same place.
    """
    samples = table.before.shape[-1]
    teams = min(rows, runtime.CORES) if table.before.size > THREADED else 1
    panel = np.ascontiguousarray(values, float).reshape(-1, samples)
    result = np.zeros((rows, samples))

    def work(team: int) -> None:
        scratch = np.zeros(samples)
        kernel(panel, *table, team, teams, scratch, result)

    list(runtime.in_parallel(work, range(teams)))  # `list` waits for them all
    return result.ravel()


@compiled
def _tabulate_arrivals(
    moveout: np.ndarray, start: float, counts: np.ndarray, before: np.ndarray, fraction: np.ndarray
) -> None:
    """Store ``t = sqrt(τ² + moveout)``, in samples after `start`, as a whole and a fraction."""
    traces, velocities, samples = before.shape
    for trace in range(traces):
        for velocity in range(velocities):
            count = 0
            square = moveout[trace, velocity]
            for tau in range(samples):
                time = np.sqrt((tau + start) ** 2 + square) - start
                time = min(time, samples - 1.0)
                whole = np.int32(time)
                before[trace, velocity, tau] = whole
                fraction[trace, velocity, tau] = time - whole
                if whole < samples - 1:
                    count += 1
            counts[trace, velocity] = count


@compiled
def _spread_hyperbolas(
    model: np.ndarray,
    counts: np.ndarray,
    before: np.ndarray,
    fraction: np.ndarray,
    team: int,
    teams: int,
    later: np.ndarray,
    gather: np.ndarray,
) -> None:
    """Add ``H m`` to this team's traces: each model sample is shared by the two around its t."""
    for trace in range(team, gather.shape[0], teams):
        out = gather[trace]
        # Put each value whole on the sample before its arrival, and note the next one's share.
        for velocity in range(model.shape[0]):
            row = model[velocity]
            places = before[trace, velocity]
            fractions = fraction[trace, velocity]
            for tau in range(counts[trace, velocity]):
                place = places[tau]
                value = row[tau]
                later[place] += fractions[tau] * value
                out[place] += value
        # Then move those shares on by a sample.
        for i in range(later.size - 1):
            out[i] -= later[i]
            out[i + 1] += later[i]
            later[i] = 0


@compiled
def _stack_hyperbolas(
    gather: np.ndarray,
    counts: np.ndarray,
    before: np.ndarray,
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
            row = model[velocity]
            places = before[trace, velocity]
            fractions = fraction[trace, velocity]
            for tau in range(counts[trace, velocity]):
                place = places[tau]
                row[tau] += values[place] + fractions[tau] * slope[place]
