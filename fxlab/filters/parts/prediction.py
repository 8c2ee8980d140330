"""Least-squares prediction along the traces of frequency slices.

A prediction-error filter f, or `pef`, has ``order + 1`` coefficients, and its output at trace n
is the error ``Σ f[k] y[n - k]``.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fxlab.base.runtime import compiled
from fxlab.filters.parts.banded import banded_solve, banded_workspace, normal_equations

# These keep empty and perfectly predictable slices solvable.
LEAST_PIVOT = 1e-13  # of the sum of the diagonal
TINY = 1e-300


def predict(slices: np.ndarray, order: int, prewhitening: float) -> np.ndarray:
    """Return the mean of the forward and backward predictions of ``(slice, trace)`` spectra."""
    slices = np.ascontiguousarray(slices, complex)
    result = np.zeros_like(slices)
    forward, backward, pef = workspace(order)
    _predict_both_ways(slices, prewhitening, forward, backward, pef, result)
    result[:, order:-order] /= 2  # the traces at the ends were predicted from one side only
    return result


def workspace(order: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Allocate two lag matrices and a filter: allocation inside a kernel is slow to compile."""
    square = (order + 1, order + 1)
    return np.zeros(square, complex), np.zeros(square, complex), np.zeros(order + 1, complex)


@compiled
def lag_covariance(values: np.ndarray, covariance: np.ndarray) -> None:
    """Fill ``C[i, j] = Σ conj(y[n - i]) y[n - j]``, summed over ``n = order ... N - 1``."""
    order = covariance.shape[0] - 1
    last = values.size - 1
    for lag in range(order + 1):
        total = 0j
        for n in range(order, last + 1):
            total += values[n].conjugate() * values[n - lag]
        for i in range(order + 1 - lag):
            if i > 0:  # one step down a diagonal, the sum gains a term and loses a term
                total += values[order - i].conjugate() * values[order - i - lag]
                total -= values[last + 1 - i].conjugate() * values[last + 1 - i - lag]
            covariance[i + lag, i] = total.conjugate()
            covariance[i, i + lag] = total


@compiled
def solve_error_filter(normal: np.ndarray, damping: float, pef: np.ndarray) -> None:
    """Minimise ``fᴴ C f`` with ``f[0] = 1`` by Gaussian elimination, which destroys C."""
    size = pef.size
    diagonal_sum = 0.0
    for i in range(size):
        diagonal_sum += normal[i, i].real
    floor = LEAST_PIVOT * diagonal_sum + TINY
    ridge = damping * normal[1, 1].real + floor

    # Eliminate in (C[1:, 1:] + ridge I) f[1:] = -C[1:, 0]. The diagonal is left holding 1 / pivot.
    for i in range(1, size):
        inverse_pivot = 1 / max(normal[i, i].real + ridge, floor)
        normal[i, i] = inverse_pivot
        for row in range(i + 1, size):
            factor = normal[row, i] * inverse_pivot
            normal[row, 0] -= factor * normal[i, 0]
            for column in range(i + 1, size):
                normal[row, column] -= factor * normal[i, column]

    pef[0] = 1  # and the rest by back substitution
    for i in range(size - 1, 0, -1):
        total = normal[i, 0]
        for column in range(i + 1, size):
            total += normal[i, column] * pef[column]
        pef[i] = -total * normal[i, i].real


@compiled
def _predict_both_ways(
    slices: np.ndarray,
    prewhitening: float,
    forward: np.ndarray,
    backward: np.ndarray,
    pef: np.ndarray,
    result: np.ndarray,
) -> None:
    """Add ``Σ a[k] y[n ∓ k]`` for each direction, with ``a = -pef[1:]`` and MᴴM from C."""
    order = pef.size - 1
    traces = slices.shape[1]
    for index in range(slices.shape[0]):
        values = slices[index]
        out = result[index]
        lag_covariance(values, forward)
        for i in range(order + 1):  # the backward equations hold the same sums, reversed
            for j in range(order + 1):
                backward[i, j] = forward[order - i, order - j]

        solve_error_filter(forward, prewhitening, pef)
        for k in range(1, order + 1):
            for n in range(order, traces):
                out[n] -= pef[k] * values[n - k]

        solve_error_filter(backward, prewhitening, pef)
        for k in range(1, order + 1):
            for n in range(traces - order):
                out[n] -= pef[k] * values[n + k]


def project(slices: np.ndarray, order: int, prewhitening: float) -> np.ndarray:
    """Apply the least-squares projection to ``(slice, trace)`` spectra."""
    slices = np.ascontiguousarray(slices, complex)
    traces = slices.shape[1]
    # Each row of R, times the filter, is one forward or backward error.
    runs = sliding_window_view(slices, order + 1, axis=1)  # (slice, position, order + 1)
    rows = np.concatenate([runs[..., ::-1], runs.conj()], axis=1)
    # The unit vector that minimises |R f| is the eigenvector of RᴴR with the least eigenvalue.
    eigenvectors = np.linalg.eigh(rows.conj().mT @ rows).eigenvectors
    pefs = eigenvectors[..., 0].copy()

    noise = np.zeros_like(slices)
    damping = np.full(traces, prewhitening)
    lower, factor, right = banded_workspace(traces, order)
    _least_squares_noise(slices, pefs, damping, lower, factor, right, noise)
    return slices - noise


@compiled
def _least_squares_noise(
    slices: np.ndarray,
    pefs: np.ndarray,
    damping: np.ndarray,
    lower: np.ndarray,
    factor: np.ndarray,
    right: np.ndarray,
    noise: np.ndarray,
) -> None:
    """Solve ``(FᴴF + μI) e = FᴴF y`` for the noise e of each slice."""
    for index in range(slices.shape[0]):
        normal_equations(pefs[index], slices[index], lower, right)
        banded_solve(lower, damping, right, factor, noise[index])
