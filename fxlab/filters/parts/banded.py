"""The banded equations of projection filtering: build them, and solve them."""

import numpy as np

from fxlab.base.runtime import compiled

# These keep a pivot positive when the matrix is nearly singular.
LEAST_PIVOT = 1e-14  # of its diagonal entry
TINY = 1e-300


def banded_workspace(traces: int, order: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Allocate a banded matrix, its factor and a right-hand side."""
    shape = (traces, order + 1)
    return np.zeros(shape, complex), np.zeros(shape, complex), np.zeros(traces, complex)


@compiled
def normal_equations(
    pef: np.ndarray, values: np.ndarray, lower: np.ndarray, right: np.ndarray
) -> None:
    """Fill ``lower[n, lag] = (FᴴF)[n, n - lag]`` and ``right = FᴴF y``.

    F applies the filter forwards, and its conjugate backwards, wherever it fits.
    """
    traces = values.size
    order = pef.size - 1
    for n in range(traces):
        right[n] = 0
        for lag in range(min(n, order) + 1):
            entry = 0j
            if order < n < traces - order:  # Toeplitz away from the ends
                entry = lower[n - 1, lag]
            else:
                # The filter, placed to start at trace n - k, must cover n - lag and fit the data.
                first = max(lag, n + order + 1 - traces)
                last = min(n, order)
                for k in range(first, last + 1):
                    entry += pef[order - k].conjugate() * pef[order - k + lag]  # forwards
                    entry += pef[k] * pef[k - lag].conjugate()  # backwards
            lower[n, lag] = entry
            right[n] += entry * values[n - lag]
            if lag > 0:  # the matching entry above the diagonal
                right[n - lag] += entry.conjugate() * values[n]


@compiled
def banded_solve(
    lower: np.ndarray, diagonal: np.ndarray, right: np.ndarray, factor: np.ndarray, out: np.ndarray
) -> None:
    """Solve ``(A + diag) out = right`` for Hermitian banded A, as ``L D⁻¹ Lᴴ``.

    `lower` holds A as `normal_equations` stores it. ``factor[n, lag]`` is left holding
    ``L[n, n - lag]``, and ``factor[n, 0]`` holding 1 / D.

    Unsigned indices spare numba a test for negative ones, and loops of one length, with tests
    inside, run faster than loops cut short at the ends.
    """
    index = np.uint64
    traces = right.size
    order = lower.shape[1] - 1
    for n in range(traces):  # factorise row n, and substitute forwards
        row = index(n)
        pivot = lower[row, 0].real + diagonal[row]
        value = right[row]
        for lag in range(order, 0, -1):
            if lag > n:
                continue
            above = index(n - lag)
            entry = lower[row, index(lag)]
            for far in range(lag + 1, order + 1):
                if far > n:
                    continue
                scaled = factor[row, index(far)] * factor[index(n - far), 0].real
                entry -= scaled * factor[above, index(far - lag)].conjugate()
            factor[row, index(lag)] = entry
            pivot -= (entry.real**2 + entry.imag**2) * factor[above, 0].real
            value -= entry * out[above]
        inverse = 1 / max(pivot, LEAST_PIVOT * lower[row, 0].real + TINY)
        factor[row, 0] = inverse
        out[row] = complex(value.real * inverse, value.imag * inverse)

    for n in range(traces - 2, -1, -1):  # substitute backwards
        value = 0j
        for lag in range(order, 0, -1):
            if n + lag < traces:
                below = index(n + lag)
                value += factor[below, index(lag)].conjugate() * out[below]
        out[index(n)] -= value * factor[index(n), 0].real
