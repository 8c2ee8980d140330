"""Prediction-error filters on a helix (Claerbout, 1998): estimate, convolve and divide.

A prediction-error filter (PEF) takes from each sample what its neighbours predict. One fitted to
some noise therefore removes noise of that pattern, and its inverse makes such noise from white.
`coherent` uses both.

Laying a gather's traces end to end turns a 2-D filter into a 1-D one with gaps, and a 1-D
filter can be undone by recursion. With 100 samples a trace:

    stencil  0 0 1 a b      lags  -2 -1   0   1   2      on the sample's own trace
             c d e f g            98 99 100 101 102      on the trace before

All of the trace before is already known, so the stencil reaches both ways in time there.

As a polynomial the filter is A(Z) = Σ a[k] Z^lag[k], and its spectrum is A at Z = exp(-iω). It is
minimum phase if A has no zero inside the unit circle, and only then is its inverse stable:
1 - 2Z is zero at Z = 1/2, and dividing a spike by it gives 1, 2, 4, 8 and so on.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy import fft
from scipy.sparse.linalg import LinearOperator

from fxlab.base import checks
from fxlab.base.runtime import compiled, one_blas_thread
from fxlab.base.types import Section

Shape = tuple[int, int]  # (traces, samples)

AT_ONCE = 2**18  # entries of the regression's matrix that are built at a time
LEAST_PREWHITENING = 1e-12  # keeps perfectly predictable data solvable
# The phase of a filter is followed through at least so many frequencies, and so many for each lag.
LEAST_FREQUENCIES = 2**14
FREQUENCIES_PER_LAG = 400
# `stabilise` damps a coefficient that lies one trace back by exp(-decay).
DECAY_STEP = 0.05  # the least by which it raises the decay
DECAY_MARGIN = 0.02  # and what it adds at the end


@dataclass(frozen=True)
class Pef:
    """A prediction-error filter, as a ``(trace lag, time lag)`` stencil.

    The leading 1 is ``stencil[0, centre]``, and the entries before it are zero.
    """

    stencil: np.ndarray

    @property
    def centre(self) -> int:
        """Position of the leading 1: first in a 1-D filter, midway in a 2-D one."""
        traces, samples = self.stencil.shape
        return samples // 2 if traces > 1 else 0

    def lags(self, samples: int) -> np.ndarray:
        """Return each entry's lag along the helix of a gather with `samples` a trace."""
        if samples < self.stencil.shape[1]:
            raise ValueError(
                f"The filter spans {self.stencil.shape[1]} samples and the gather only "
                f"{samples}; use a shorter filter."
            )
        trace_lags = np.arange(self.stencil.shape[0])
        time_lags = np.arange(self.stencil.shape[1]) - self.centre
        return np.add.outer(trace_lags * samples, time_lags)

    def mask(self, shape: Shape) -> np.ndarray:
        """Mark the outputs whose whole stencil lies inside a gather of `shape`."""
        height, width = self.stencil.shape
        earlier = width - 1 - self.centre  # samples that the filter reaches back in time
        later = self.centre  # and forwards, on the traces before
        inside = np.zeros(shape, bool)
        inside[height - 1 :, earlier : shape[1] - later] = True
        return inside


def check_shape(shape: Shape, within: tuple[int, ...]) -> Shape:
    """Return a filter's (traces, samples), if it has a free coefficient and fits `within`."""
    traces, samples = checks.per_axis("shape", shape, 2)
    traces = checks.count("shape", traces)
    samples = checks.count("shape", samples)
    if traces * samples == 1:
        raise ValueError(
            f"shape={shape} has no free coefficient; give (traces, samples), as (2, 25)."
        )
    checks.enough_traces(within[0], traces, "shape", shape)
    if samples > within[1]:
        raise ValueError(
            f"shape={shape} spans {samples} samples, but the data or window has {within[1]}; "
            "give (traces, samples) of a smaller filter."
        )
    matrix_bytes = 8 * (traces * samples) ** 2  # of the normal equations; a solve holds about three
    checks.fits_in_memory(3 * matrix_bytes, f"shape={shape}", "Use a smaller filter.")
    return traces, samples


@one_blas_thread()
def estimate_pef(
    data: ArrayLike, shape: Shape = (2, 25), prewhitening: float = 0.0, *, lateral: bool = False
) -> Pef:
    """Find the filter A, with a leading 1, that minimises ``|M A data|²``; M is `Pef.mask`.

    Parameters
    ----------
    data : array, (trace, time)
    shape : (traces, samples)
        ``(1, n)`` is a 1-D filter along time.
    prewhitening : float
        Fraction of the power added to the diagonal of the normal equations. It acts as white
        noise of ``sqrt(prewhitening)`` times the rms.
    lateral : bool
        Predict from the other traces only: the rest of the 1's own row is zero.

    Returns
    -------
    Pef
    """
    data = checks.samples(data, [2]).astype(float)
    pef = Pef(np.zeros(check_shape(shape, data.shape)))
    prewhitening = checks.number("prewhitening", prewhitening, least=0)
    peak = abs(data).max()
    if peak > 0:
        data /= peak  # so that no square overflows
    normal = _lag_products(data, pef.stencil.shape)  # of the placings inside the data, which is M

    # In the flattened stencil, the free coefficients follow the leading 1, or its whole trace.
    first_free = pef.stencil.shape[1] if lateral else pef.centre + 1
    size = pef.stencil.size
    power = (normal.trace() / size) or 1.0  # 1 for data that are all zeros
    ridge = power * (prewhitening + LEAST_PREWHITENING)
    # Minimise |r + R a|², where r is the column under the 1, and R those under the free ones.
    matrix = normal[first_free:, first_free:] + ridge * np.eye(size - first_free)
    right = -normal[first_free:, pef.centre]
    pef.stencil.flat[first_free:] = np.linalg.solve(matrix, right)
    pef.stencil[0, pef.centre] = 1
    return pef


def _lag_products(data: Section, shape: tuple[int, ...]) -> np.ndarray:
    """Return RᵀR, where each row of R holds the samples under one placing of a stencil."""
    # (trace, time, trace lag, time lag): a greater lag is an earlier sample.
    placings = sliding_window_view(data, shape)[..., ::-1, ::-1]
    size = shape[0] * shape[1]
    traces_at_once = max(1, AT_ONCE // placings[0].size)
    normal = np.zeros((size, size))
    for start in range(0, len(placings), traces_at_once):
        rows = placings[start : start + traces_at_once].reshape(-1, size)
        normal += rows.T @ rows
    return normal


def unstable_zeros(pef: Pef, samples: int) -> int:
    """Count the zeros of A(Z) inside the unit circle, from how often its phase winds round."""
    lags = pef.lags(samples)
    frequencies = max(LEAST_FREQUENCIES, FREQUENCIES_PER_LAG * lags.max())
    polynomial = np.zeros(2 * fft.next_fast_len(frequencies, real=True))
    causal = lags >= 0
    polynomial[lags[causal]] = pef.stencil[causal]
    spectrum = fft.rfft(polynomial)
    # From 0 Hz to Nyquist, each zero inside the circle takes π from the phase.
    phase_steps = np.angle(spectrum[1:] * spectrum[:-1].conj())
    return round(-phase_steps.sum() / np.pi)


def stabilise(pef: Pef, samples: int) -> Pef:
    """Damp a filter until it is minimum phase, so that division by it cannot blow up.

    Scaling each coefficient by ``ρ^lag`` moves every zero outwards by ``1 / ρ``. Here ρ^lag is
    ``exp(-decay distance)``. A zero very near the circle can be miscounted, since only some
    frequencies are tested, so a margin is added at the end.
    """
    lags = np.maximum(pef.lags(samples), 0)
    distance = lags / min(samples, lags.max())  # in traces, or in lengths of a shorter filter

    def damped(decay: float) -> Pef:
        return Pef(pef.stencil * np.exp(-decay * distance))

    decay = 0.0
    while unstable_zeros(damped(decay), samples):
        decay += max(DECAY_STEP, decay / 4)
    return damped(decay + DECAY_MARGIN)


def convolution(pef: Pef, shape: Shape) -> LinearOperator:
    """Return A, acting on a flattened gather of `shape`: ``y[i] = x[i] + Σ a[k] x[i - lag k]``."""
    return _operator(_convolve, pef, shape)


def division(pef: Pef, shape: Shape, *, stable: bool = True) -> LinearOperator:
    """Return A⁻¹, acting on a flattened gather of `shape`: ``y[i] = x[i] - Σ a[k] y[i - lag k]``.

    A filter that is not minimum phase goes through `stabilise` first, unless `stable` is False.
    """
    if stable and unstable_zeros(pef, shape[1]):
        pef = stabilise(pef, shape[1])
    return _operator(_divide, pef, shape)


def _operator(kernel: Callable[..., None], pef: Pef, shape: Shape) -> LinearOperator:
    """Wrap `_convolve` or `_divide`, with its adjoint, as an operator on flattened gathers."""
    all_lags = pef.lags(shape[1])
    longest = all_lags.max()
    after_the_one = all_lags > 0
    lags = all_lags[after_the_one][::-1].copy()  # the longest first
    coefficients = pef.stencil[after_the_one][::-1].astype(float)

    def forward(values: np.ndarray) -> np.ndarray:
        values = np.ascontiguousarray(values, float).ravel()
        result = np.concatenate([np.zeros(longest), values])  # zeros before the start
        kernel(values, lags, coefficients, result)
        return result[longest:]

    def adjoint(values: np.ndarray) -> np.ndarray:
        # The matrix is constant along its diagonals, so reversing rows and columns transposes it.
        return forward(values[::-1])[::-1]

    size = shape[0] * shape[1]
    return LinearOperator((size, size), forward, adjoint, dtype=float)


@compiled
def _convolve(
    values: np.ndarray, lags: np.ndarray, coefficients: np.ndarray, result: np.ndarray
) -> None:
    """Add ``Σ a[k] x[i - lag k]`` to `result`, which holds ``lags[0]`` zeros and then x."""
    for k in range(lags.size):
        delayed = result[lags[0] + lags[k] :]  # a view that starts lags[k] samples after x does
        for i in range(delayed.size):
            delayed[i] += coefficients[k] * values[i]


@compiled
def _divide(
    values: np.ndarray, lags: np.ndarray, coefficients: np.ndarray, result: np.ndarray
) -> None:
    """Run ``y[i] = x[i] - Σ a[k] y[i - lag k]`` forwards. ``lags[0]`` is the longest lag.

    The unsigned index spares the compiled loop a test for a negative one.
    """
    for i in range(lags[0], result.size):
        total = 0.0
        for k in range(lags.size):
            total += coefficients[k] * result[np.uint64(i - lags[k])]
        result[i] = values[i - lags[0]] - total
