"""Prediction-error filters on a helix (Claerbout, 1998): estimate, convolve and divide.

Laying a gather's traces end to end turns a 2-D filter into a 1-D one with gaps, and a 1-D
filter can be undone by recursion.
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

Shape = tuple[int, int]  # (traces, samples)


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
        traces, times = map(np.arange, self.stencil.shape)
        return np.add.outer(traces * samples, times - self.centre)

    def mask(self, shape: Shape) -> np.ndarray:
        """Mark the outputs whose whole stencil lies inside a gather of `shape`."""
        (traces, samples), inside = self.stencil.shape, np.zeros(shape, bool)
        inside[traces - 1 :, samples - 1 - self.centre : shape[1] - self.centre] = True
        return inside


def check_shape(shape: Shape, within: tuple[int, ...]) -> Shape:
    """Return a filter's (traces, samples), if it has a free coefficient and fits `within`."""
    traces, samples = (checks.count("shape", size) for size in checks.per_axis("shape", shape, 2))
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
    checks.fits_in_memory(24 * (traces * samples) ** 2, f"shape={shape}", "Use a smaller filter.")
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
        Predict from the other traces only: leave the 1 alone on its trace.
    """
    data = checks.samples(data, [2]).astype(float)
    pef = Pef(np.zeros(check_shape(shape, data.shape)))
    size, first = pef.stencil.size, pef.stencil.shape[1] if lateral else pef.centre + 1
    data /= abs(data).max() or 1
    views = sliding_window_view(data, pef.stencil.shape)[..., ::-1, ::-1]
    normal, step = np.zeros((size, size)), max(1, 2**18 // views[0].size)
    for start in range(0, len(views), step):
        rows = views[start : start + step].reshape(-1, size)
        normal += rows.T @ rows
    power = normal.trace() / size or 1.0
    ridge = power * (checks.number("prewhitening", prewhitening, least=0) + 1e-12)
    free = normal[first:, first:] + ridge * np.eye(size - first)
    pef.stencil.flat[first:] = np.linalg.solve(free, -normal[first:, pef.centre])
    pef.stencil[0, pef.centre] = 1
    return pef


def unstable_zeros(pef: Pef, samples: int) -> int:
    """Count the zeros of A(Z) inside the unit circle, from how often its phase winds round."""
    lags = pef.lags(samples)
    polynomial = np.zeros(fft.next_fast_len(max(2**14, 400 * lags.max()), real=True) * 2)
    polynomial[lags[lags >= 0]] = pef.stencil[lags >= 0]
    spectrum = fft.rfft(polynomial)
    return round(-np.angle(spectrum[1:] * spectrum[:-1].conj()).sum() / np.pi)


def stabilise(pef: Pef, samples: int) -> Pef:
    """Damp a filter until it is minimum phase, so that division by it cannot blow up.

    Scaling each coefficient by ``ρ^lag`` moves every zero outwards by ``1 / ρ``. A last 2 % a
    trace is added as a margin, wider than the gap between the frequencies that were tested.
    """
    lags = np.maximum(pef.lags(samples), 0)
    distance, decay = lags / min(samples, lags.max()), 0.0
    while unstable_zeros(Pef(pef.stencil * np.exp(-decay * distance)), samples):
        decay += max(0.05, decay / 4)
    return Pef(pef.stencil * np.exp(-(decay + 0.02) * distance))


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
    lags = pef.lags(shape[1])
    taps = lags[lags > 0][::-1].copy(), pef.stencil[lags > 0][::-1].astype(float)

    def forward(values: np.ndarray) -> np.ndarray:
        values = np.ascontiguousarray(values, float).ravel()
        result = np.concatenate([np.zeros(lags.max()), values])  # zeros before the start
        kernel(values, *taps, result)
        return result[lags.max() :]

    def adjoint(values: np.ndarray) -> np.ndarray:
        return forward(values[::-1])[::-1]

    size = shape[0] * shape[1]
    return LinearOperator((size, size), forward, adjoint, dtype=float)


@compiled
def _convolve(
    values: np.ndarray, lags: np.ndarray, coefficients: np.ndarray, result: np.ndarray
) -> None:
    """Add ``Σ a[k] x[i - lag k]`` to `result`, which holds ``lags[0]`` zeros and then x."""
    for k in range(lags.size):
        delayed = result[lags[0] + lags[k] :]
        for i in range(delayed.size):
            delayed[i] += coefficients[k] * values[i]


@compiled
def _divide(
    values: np.ndarray, lags: np.ndarray, coefficients: np.ndarray, result: np.ndarray
) -> None:
    """Run ``y[i] = x[i] - Σ a[k] y[i - lag k]`` forwards. ``lags[0]`` is the longest lag."""
    for i in range(lags[0], result.size):
        total = 0.0
        for k in range(lags.size):
            total += coefficients[k] * result[np.uint64(i - lags[k])]
        result[i] = values[i - lags[0]] - total
