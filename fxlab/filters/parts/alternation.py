"""Chen & Sacchi's solver: alternate between the filter (eqs. 23-24) and the noise (eqs. 19-21)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base.runtime import compiled
from fxlab.filters.parts.banded import banded_solve, banded_workspace, normal_equations
from fxlab.filters.parts.prediction import lag_covariance, solve_error_filter, workspace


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
    """
    slices = np.ascontiguousarray(slices, complex)
    count, traces = slices.shape
    noise, pefs = np.ascontiguousarray(slices - start), np.zeros((count, order + 1), complex)
    cost = np.full((count, iterations[0]), np.nan)
    scales = np.empty((count, 2))
    scales[:, 0], scales[:, 1] = np.ravel(sigma), np.ravel(tradeoff)
    rules = (norm == "cauchy", int(iterations[1]), float(tolerances[0]), float(tolerances[1]))
    work = (*workspace(order)[:2], *banded_workspace(traces, order))
    trial, weights = slices[0].copy(), np.empty(traces)
    _alternate_filter_and_noise(slices, scales, rules, work, trial, weights, noise, pefs, cost)
    return Solution(slices - noise, pefs, cost)


@compiled
def _squared_modulus(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@compiled
def _alternate_filter_and_noise(
    slices: np.ndarray,
    scales: np.ndarray,
    rules: tuple[bool, int, float, float],
    work: tuple[np.ndarray, ...],
    trial: np.ndarray,
    weights: np.ndarray,
    noises: np.ndarray,
    pefs: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Lower eq. 16 by turns: the PEF of the signal ``y - e``, then e by reweighting."""
    cauchy, inner_iterations, cost_tolerance, noise_tolerance = rules
    forward, both, lower, factor, right = work
    traces, order = slices.shape[1], pefs.shape[1] - 1
    for index in range(slices.shape[0]):
        values, noise, pef = slices[index], noises[index], pefs[index]
        sigma, tradeoff, previous = scales[index, 0], scales[index, 1], np.inf
        for outer in range(costs.shape[1]):
            for n in range(traces):
                trial[n] = values[n] - noise[n]
            lag_covariance(trial, forward)
            for i in range(order + 1):  # forward and backward errors count alike
                for j in range(order + 1):
                    both[i, j] = forward[i, j] + forward[order - j, order - i]
            solve_error_filter(both, 0.0, pef)  # eqs. 23 and 24
            normal_equations(pef, values, lower, right)  # FᴴF and FᴴF y, for eq. 21
            floor = 1e-11 * lower[order, 0].real  # FᴴF is nearly singular by design
            for _ in range(inner_iterations):
                for n in range(traces):  # eq. 20
                    spread = sigma * sigma + _squared_modulus(noise[n])
                    weight = tradeoff * (sigma / spread if cauchy else 1 / np.sqrt(spread))
                    weights[n] = max(weight, floor)
                banded_solve(lower, weights, right, factor, trial)  # eq. 21
                change = size = 0.0
                for n in range(traces):
                    change += _squared_modulus(trial[n] - noise[n])
                    size += _squared_modulus(trial[n])
                    noise[n] = trial[n]
                if change <= noise_tolerance * noise_tolerance * size:
                    break
            cost = 0.0
            for n in range(traces):  # eq. 16; at eq. 21's solution, FᴴF (y - e) = λ W e
                ratio = _squared_modulus(noise[n]) / (sigma * sigma)
                penalty = np.log1p(ratio) / 2 if cauchy else ratio / (np.sqrt(1 + ratio) + 1)
                misfit = weights[n] * ((values[n] - noise[n]).conjugate() * noise[n]).real
                cost += misfit / 2 + tradeoff * sigma * penalty
            costs[index, outer] = cost
            if abs(previous - cost) <= cost_tolerance * cost:
                break
            previous = cost
