"""Chen & Sacchi's solver: alternate between the filter (eqs. 23-24) and the noise (eqs. 19-21)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base.runtime import compiled
from fxlab.filters.parts.banded import banded_solve, banded_workspace, normal_equations
from fxlab.filters.parts.prediction import lag_covariance, solve_error_filter, workspace

LEAST_WEIGHT = 1e-11  # of the diagonal of FᴴF, which is nearly singular by design


class Solution(NamedTuple):
    """What the alternation found for each slice."""

    signal: np.ndarray  # (slice, trace)
    pef: np.ndarray  # (slice, order + 1)
    cost: np.ndarray  # (slice, iteration): eq. 16 after each alternation, NaN once it has stopped


def alternate(
    slices: np.ndarray,
    start: np.ndarray,
    order: int,
    sigma: ArrayLike,
    tradeoff: ArrayLike,
    *,
    norm: str = "hybrid",
    iterations: tuple[int, int] = (20, 10),
    tolerances: tuple[float, float] = (1e-3, 1e-3),
) -> Solution:
    """Minimise ``|F (y - e)|² / 2 + λ Σ h(e)`` over the filter and the noise, for each slice.

    Parameters
    ----------
    slices, start : complex arrays, (slice, trace)
        The data y, and the first guess of the signal ``y - e``.
    order : int
    sigma, tradeoff : float, or one for each slice
        σ and λ, in the units of y.
    norm : {"hybrid", "cauchy"}
        ``h = sqrt(σ² + |e|²) - σ`` (eq. 17), or ``h = σ ln(1 + |e|² / σ²) / 2``.
    iterations, tolerances : (outer, inner)
        The outer loop stops on the relative change of the cost, the inner on that of e.

    Returns
    -------
    Solution
    """
    slices = np.ascontiguousarray(slices, complex)
    count, traces = slices.shape
    outer_iterations, inner_iterations = iterations
    cost_tolerance, noise_tolerance = tolerances
    sigmas = np.full(count, np.ravel(sigma), float)
    tradeoffs = np.full(count, np.ravel(tradeoff), float)
    # The kernel would be compiled again for each new mix of types.
    rules = (norm == "cauchy", int(inner_iterations), float(cost_tolerance), float(noise_tolerance))

    # The kernel works in these arrays,
    forward, both, _ = workspace(order)
    lower, factor, right = banded_workspace(traces, order)
    trial = np.empty(traces, complex)
    weights = np.empty(traces)
    work = (forward, both, lower, factor, right, trial, weights)
    # and leaves its answers in these.
    noise = np.ascontiguousarray(slices - start)
    pefs = np.zeros((count, order + 1), complex)
    cost = np.full((count, outer_iterations), np.nan)

    _alternate_filter_and_noise(slices, sigmas, tradeoffs, rules, work, noise, pefs, cost)
    return Solution(slices - noise, pefs, cost)


@compiled
def _squared_modulus(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@compiled
def _alternate_filter_and_noise(
    slices: np.ndarray,
    sigmas: np.ndarray,
    tradeoffs: np.ndarray,
    rules: tuple[bool, int, float, float],
    work: tuple[np.ndarray, ...],
    noises: np.ndarray,
    pefs: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Lower eq. 16 by turns: the PEF of the signal ``y - e``, then e by reweighting."""
    cauchy, inner_iterations, cost_tolerance, noise_tolerance = rules
    forward, both, lower, factor, right, trial, weights = work
    count, traces = slices.shape
    order = pefs.shape[1] - 1
    for index in range(count):
        values = slices[index]  # y
        noise = noises[index]  # e
        pef = pefs[index]
        sigma = sigmas[index]
        tradeoff = tradeoffs[index]  # λ
        previous_cost = np.inf
        for outer in range(costs.shape[1]):
            # The filter that best predicts the signal y - e: eqs. 23 and 24.
            for n in range(traces):
                trial[n] = values[n] - noise[n]
            lag_covariance(trial, forward)
            for i in range(order + 1):  # forward and backward errors count alike
                for j in range(order + 1):
                    both[i, j] = forward[i, j] + forward[order - j, order - i]
            solve_error_filter(both, 0.0, pef)

            # The noise for that filter: (FᴴF + λW) e = FᴴF y, eq. 21, where W depends on e.
            normal_equations(pef, values, lower, right)
            floor = LEAST_WEIGHT * lower[order, 0].real
            for _ in range(inner_iterations):
                for n in range(traces):  # λW, eq. 20
                    spread = sigma * sigma + _squared_modulus(noise[n])
                    weight = tradeoff * (sigma / spread if cauchy else 1 / np.sqrt(spread))
                    weights[n] = max(weight, floor)
                banded_solve(lower, weights, right, factor, trial)
                change = 0.0
                size = 0.0
                for n in range(traces):
                    change += _squared_modulus(trial[n] - noise[n])
                    size += _squared_modulus(trial[n])
                    noise[n] = trial[n]
                if change <= noise_tolerance * noise_tolerance * size:
                    break

            # The cost, eq. 16. At eq. 21's solution FᴴF (y - e) = λW e, which gives the misfit.
            cost = 0.0
            for n in range(traces):
                ratio = _squared_modulus(noise[n]) / (sigma * sigma)
                # h / σ. The hybrid one is sqrt(1 + ratio) - 1, written with no cancellation.
                penalty = np.log1p(ratio) / 2 if cauchy else ratio / (np.sqrt(1 + ratio) + 1)
                misfit = weights[n] * ((values[n] - noise[n]).conjugate() * noise[n]).real
                cost += misfit / 2 + tradeoff * sigma * penalty
            costs[index, outer] = cost
            if abs(previous_cost - cost) <= cost_tolerance * cost:
                break
            previous_cost = cost
