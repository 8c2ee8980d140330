"""Regularised nonstationary autoregression in 2-D and 3-D (Liu et al., 2012; Liu & Chen, 2013)."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.filters.parts import holdout, scale
from fxlab.filters.parts.driver import Band, frequency_slices, plan
from fxlab.filters.parts.shaping import Fit, Shift, regress
from fxlab.filters.parts.windows import Overlap, Window

Size = int | Sequence[int]
MOST_ITERATIONS = 20  # that the automatic stop will try


def rna(
    data: ArrayLike,
    dt: float,
    *,
    half_length: Size = 2,
    radius: Size | None = None,
    frequency_radius: int = 3,
    iterations: int | None = None,
    band: Band = None,
    outside: str = "zero",
    window: Window = "auto",
    overlap: Overlap = 0.5,
    nfft: int | None = None,
) -> np.ndarray:
    """Attenuate random noise with a prediction filter that changes from trace to trace.

    Returns ``Σ a[n, i](f) S[n - i](f)`` over the neighbours i (eq. 10), where the coefficients
    minimise the prediction error while kept smooth in space and frequency (eq. 9).

    Dead traces and unequal gains count as noise: they weaken their neighbours and are partly
    evened out, and mutes are partly filled. `fxlab.denoise` allows for all three.

    Parameters
    ----------
    data : array, (trace, time) or (y, x, time)
    dt : float
        Sample interval, s.
    half_length : int, or (y, x)
        Neighbours used on each side. ``(0, 3)`` filters a cube line by line; it is then not
        smoothed along y unless `radius` is a pair that says so.
    radius : int, or (y, x)
        Smoothing radius in traces. Larger removes more noise and follows less curvature. By
        default the papers': 20 on a line, 10 in a cube.
    frequency_radius : int
        Smoothing radius in frequency bins; 1 is none.
    iterations : int, optional
        Conjugate-gradient steps. By default each window stops where its prediction of traces
        left out of the fit stops improving.
    band, outside, window, overlap, nfft
        See `fxlab.filters.parts.driver.plan`. The automatic window is 64 samples long at the
        data's own scale, and 512 traces wide (128 by 128 in a cube).

    Returns
    -------
    array shaped like `data`
    """
    data = checks.samples(data, [2, 3])
    auto = (512, 64) if data.ndim == 2 else (128, 128, 64)
    setup = plan(data.shape, dt, auto, band, outside, window, overlap, nfft, scale.of(data, dt))
    stencil = _stencil(setup.size, half_length, radius, frequency_radius)

    def kernel(slices: np.ndarray, _: np.ndarray) -> np.ndarray:
        return _solve(slices, *stencil, iterations).prediction().reshape(slices.shape)

    return setup.run(data, kernel, coupled=True)


def coefficients(
    data: ArrayLike,
    dt: float,
    shift: Size = 1,
    *,
    half_length: Size = 2,
    radius: Size | None = None,
    frequency_radius: int = 3,
    iterations: int | None = None,
    band: Band = None,
    nfft: int | None = None,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Run `rna` without windows, and look inside it.

    `shift` is i in ``a[n, i] S[n - i]``, a pair (y, x) for a cube. Other parameters are `rna`'s.

    Returns
    -------
    frequencies : array, Hz
    coefficients : complex array, (trace, frequency) or (y, x, frequency)
    filtered : array shaped like `data`
    """
    data = checks.samples(data, [2, 3])
    setup = plan(data.shape, dt, (), band, window=None, nfft=nfft)
    shifts, radii = _stencil(setup.size, half_length, radius, frequency_radius)
    wanted = (0, *checks.per_axis("shift", shift, data.ndim - 1))[-2:]
    if wanted not in shifts:
        raise ValueError(f"shift={shift} is not a neighbour within half_length={half_length}.")
    slices = frequency_slices(data, setup.bins, setup.nfft)
    fit = _solve(slices, shifts, radii, iterations, [wanted])
    filtered = setup.run(data, lambda *_: fit.prediction().reshape(slices.shape), coupled=True)
    values = fit.coefficients(wanted).reshape(slices.shape)
    return setup.frequencies, np.moveaxis(values, 0, -1), filtered


def _stencil(
    size: tuple[int, ...], half_length: Size, radius: Size | None, frequency_radius: int
) -> tuple[list[Shift], tuple[int, int, int]]:
    """Check the settings; return the neighbours' shifts, and radii along (frequency, y, x)."""
    axes = len(size) - 1
    if radius is None:
        radius = 20 if axes == 1 else 10
    halves = [
        checks.count("half_length", h, 0) for h in checks.per_axis("half_length", half_length, axes)
    ]
    radii = [checks.count("radius", r) for r in checks.per_axis("radius", radius, axes)]
    if not any(halves):
        raise ValueError(f"half_length={half_length} leaves no neighbours; give 1 or more.")
    for traces, half in zip(size, halves):
        checks.enough_traces(traces, 2 * half + 1, "half_length", half_length)
    if np.ndim(radius) == 0:
        radii = [r if half else 1 for r, half in zip(radii, halves)]
    down, right = (0, *halves)[-2:]
    square = itertools.product(range(-down, down + 1), range(-right, right + 1))
    along_y, along_x = (1, *radii)[-2:]
    along_frequency = checks.count("frequency_radius", frequency_radius)
    return [shift for shift in square if any(shift)], (along_frequency, along_y, along_x)


def _solve(
    slices: np.ndarray,
    shifts: list[Shift],
    radii: tuple[int, int, int],
    iterations: int | None,
    keep: Sequence[Shift] = (),
) -> Fit:
    planes = slices.reshape(len(slices), -1, slices.shape[-1])
    if iterations is None:
        iterations = _stopping_point(planes, shifts, radii)
    steps = checks.count("iterations", iterations)
    *_, fit = regress(planes, planes, shifts, radii, steps, keep=keep)
    return fit


def _stopping_point(planes: np.ndarray, shifts: list[Shift], radii: tuple[int, int, int]) -> int:
    """Count the iterations that best predict traces which take no part in the fit."""
    hidden = holdout.hidden_traces(np.moveaxis(planes, 0, -1))
    recorded, misfits = planes[:, hidden].T, []
    for fit in regress(planes, planes, shifts, radii, MOST_ITERATIONS, hidden=hidden):
        real, imaginary = fit.planes[:, hidden]
        misfits.append(np.linalg.norm(recorded / fit.scale - (real + 1j * imaginary)))
        if len(misfits) > np.argmin(misfits) + 2:
            break
    return max(1, int(np.argmin(misfits)))
