"""The banded equations of projection filtering: build them, and solve them."""

import numpy as np

from fxlab.base.runtime import compiled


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
    traces, order = values.size, pef.size - 1
    for n in range(traces):
        right[n] = 0
        for lag in range(min(n, order) + 1):
            entry = 0j
            if order < n < traces - order:  # Toeplitz away from the ends
                entry = lower[n - 1, lag]
            else:
                for k in range(max(lag, n + order + 1 - traces), min(n, order) + 1):
                    entry += pef[order - k].conjugate() * pef[order - k + lag]
                    entry += pef[k] * pef[k - lag].conjugate()
            lower[n, lag] = entry
            right[n] += entry * values[n - lag]
            if lag > 0:
                right[n - lag] += entry.conjugate() * values[n]


@compiled
def banded_solve(
    lower: np.ndarray, diagonal: np.ndarray, right: np.ndarray, factor: np.ndarray, out: np.ndarray
) -> None:
    """Solve ``(A + diag) out = right`` for Hermitian banded A, as ``L D⁻¹ Lᴴ``.

    ``factor[n, 0]`` holds 1 / D. Unsigned indices spare numba a test for negative ones, and
    loops of one length, with tests inside, run faster than loops cut short at the ends.
    """
    index, traces, order = np.uint64, right.size, lower.shape[1] - 1
    for n in range(traces):  # factorise row n, and substitute forwards
        row = index(n)
        pivot, value = lower[row, 0].real + diagonal[row], right[row]
        for lag in range(order, 0, -1):
            if lag > n:
                continue
            above, entry = index(n - lag), lower[row, index(lag)]
            for far in range(lag + 1, order + 1):
                if far > n:
                    continue
                scaled = factor[row, index(far)] * factor[index(n - far), 0].real
                entry -= scaled * factor[above, index(far - lag)].conjugate()
            factor[row, index(lag)] = entry
            pivot -= (entry.real**2 + entry.imag**2) * factor[above, 0].real
            value -= entry * out[above]
        inverse = 1 / max(pivot, 1e-14 * lower[row, 0].real + 1e-300)
        factor[row, 0] = inverse
        out[row] = complex(value.real * inverse, value.imag * inverse)
    for n in range(traces - 2, -1, -1):  # substitute backwards
        value = 0j
        for lag in range(order, 0, -1):
            if n + lag < traces:
                value += factor[index(n + lag), index(lag)].conjugate() * out[index(n + lag)]
        out[index(n)] -= value * factor[index(n), 0].real
