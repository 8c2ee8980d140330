"""Least-squares f-x projection (Soubaras, 1994; Sacchi & Kuehl, 2001), on banded solves."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.base.runtime import compiled
from fxlab.filters.parts import scale
from fxlab.filters.parts.driver import Band, plan
from fxlab.filters.parts.windows import Overlap, Window


def fx_projection(
    data: ArrayLike,
    dt: float,
    *,
    order: int = 4,
    prewhitening: float = 0.01,
    band: Band = None,
    outside: str = "zero",
    window: Window = "auto",
    overlap: Overlap = 0.5,
    nfft: int | None = None,
) -> np.ndarray:
    """Attenuate random noise by subtracting the least noise that makes the data predictable.

    At each frequency the prediction-error filter f is the unit vector that minimises the
    forward and backward errors ``|F y|`` (the modified covariance method). The result is
    ``x = y - (FᴴF + μI)⁻¹ FᴴF y``.

    Dead traces and unequal gains count as noise: they weaken their neighbours and are partly
    evened out, and mutes are partly filled. `fxlab.denoise` allows for all three.

    Parameters
    ----------
    data : array, (trace, time)
    dt : float
        Sample interval, s.
    order : int
        The filter has ``order + 1`` coefficients; a window needs ``2 order`` traces.
    prewhitening : float
        μ, a pure number. Smaller removes more.
    band, outside, window, overlap, nfft
        See `fxlab.filters.parts.driver.plan`. The automatic window is 50 traces by 64 samples
        at the data's own scale.

    Returns
    -------
    array, (trace, time)
    """
    data = checks.samples(data, [2])
    order = checks.count("order", order)
    prewhitening = checks.number("prewhitening", prewhitening, above=0)
    auto = (max(50, 4 * order), 64)
    setup = plan(data.shape, dt, auto, band, outside, window, overlap, nfft, scale.of(data, dt))
    checks.enough_traces(setup.size[0], 2 * order, "order", order)
    return setup.run(data, lambda slices, _: project(slices, order, prewhitening))


def project(slices: np.ndarray, order: int, prewhitening: float) -> np.ndarray:
    """Apply the least-squares projection to ``(slice, trace)`` spectra."""
    slices = np.ascontiguousarray(slices, complex)
    rows = sliding_window_view(slices, order + 1, axis=1)
    rows = np.concatenate([rows[..., ::-1], rows.conj()], axis=1)
    pefs = np.linalg.eigh(rows.conj().mT @ rows).eigenvectors[..., 0].copy()
    noise, damping = np.zeros_like(slices), np.full(slices.shape[1], prewhitening)
    _least_squares_noise(slices, pefs, damping, *banded_workspace(slices.shape[1], order), noise)
    return slices - noise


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
