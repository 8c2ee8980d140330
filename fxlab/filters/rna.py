"""Regularised nonstationary autoregression in 2-D and 3-D (Liu et al., 2012; Liu & Chen, 2013)."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.base.types import Band, Traces
from fxlab.filters.parts import holdout, scale
from fxlab.filters.parts.driver import frequency_slices, plan
from fxlab.filters.parts.shaping import Fit, Shift, final_fit, regress
from fxlab.filters.parts.windows import Overlap, Window

Size = int | Sequence[int]
Radii = tuple[int, int, int]  # of the smoother, along (frequency, y, x)

MOST_ITERATIONS = 20  # that the automatic stop will try
PATIENCE = 2  # iterations with no improvement, after which it gives up
AUTO_WINDOW = {2: (512, 64), 3: (128, 128, 64)}  # by number of axes
PAPERS_RADIUS = {2: 20, 3: 10}  # traces, by number of axes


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
) -> Traces:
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
    auto = AUTO_WINDOW[data.ndim]
    setup = plan(data.shape, dt, auto, band, outside, window, overlap, nfft, scale.of(data, dt))
    shifts, radii = _stencil(setup.size, half_length, radius, frequency_radius)

    def kernel(slices: np.ndarray, _: np.ndarray) -> np.ndarray:
        fit = _solve(slices, shifts, radii, iterations)
        return fit.prediction().reshape(slices.shape)

    # The smoothing along frequency couples the slices of a window.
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
) -> tuple[np.ndarray, np.ndarray, Traces]:
    """Run `rna` without windows, and look inside it.

    `shift` is i in ``a[n, i] S[n - i]``, a pair (y, x) for a cube. Other parameters are `rna`'s.

    Returns
    -------
    frequencies : array, Hz
    coefficients : complex array, (trace, frequency) or (y, x, frequency)
    filtered : array shaped like `data`
    """
    data = checks.samples(data, [2, 3])
    setup = plan(data.shape, dt, auto=(), band=band, window=None, nfft=nfft)
    shifts, radii = _stencil(setup.size, half_length, radius, frequency_radius)
    wanted = _y_and_x(checks.per_axis("shift", shift, data.ndim - 1), y_of_a_line=0)
    if wanted not in shifts:
        raise ValueError(f"shift={shift} is not a neighbour within half_length={half_length}.")

    slices = frequency_slices(data, setup.bins, setup.nfft)
    fit = _solve(slices, shifts, radii, iterations, keep=[wanted])

    def kernel(_slices: np.ndarray, _bins: np.ndarray) -> np.ndarray:
        return fit.prediction().reshape(slices.shape)  # there is one window, and it is solved

    filtered = setup.run(data, kernel, coupled=True)
    values = fit.coefficients(wanted).reshape(slices.shape)  # (frequency, ...)
    return setup.frequencies, np.moveaxis(values, 0, -1), filtered


def _y_and_x(values: Sequence[int], y_of_a_line: int) -> tuple[int, int]:
    """Turn a value for each trace axis into (y, x): a line is solved as a cube of one line."""
    if len(values) == 1:
        return y_of_a_line, values[0]
    return values[0], values[1]


def _for_each_axis(name: str, size: Size, axes: int, least: int) -> list[int]:
    """Check a setting that is one whole number, or one for each trace axis."""
    return [checks.count(name, value, least) for value in checks.per_axis(name, size, axes)]


def _stencil(
    size: tuple[int, ...], half_length: Size, radius: Size | None, frequency_radius: int
) -> tuple[list[Shift], Radii]:
    """Check the settings for a window of `size`; return the neighbours' shifts, and the radii."""
    trace_axes = len(size) - 1
    if radius is None:
        radius = PAPERS_RADIUS[len(size)]
    halves = _for_each_axis("half_length", half_length, trace_axes, least=0)
    radii = _for_each_axis("radius", radius, trace_axes, least=1)
    if not any(halves):
        raise ValueError(f"half_length={half_length} leaves no neighbours; give 1 or more.")
    for traces, half in zip(size, halves):
        checks.enough_traces(traces, 2 * half + 1, "half_length", half_length)
    frequency_radius = checks.count("frequency_radius", frequency_radius)

    if np.ndim(radius) == 0:  # a single radius smooths only along the axes that have neighbours
        for axis, half in enumerate(halves):
            if half == 0:
                radii[axis] = 1
    radius_y, radius_x = _y_and_x(radii, y_of_a_line=1)

    half_y, half_x = _y_and_x(halves, y_of_a_line=0)
    shifts = list(itertools.product(range(-half_y, half_y + 1), range(-half_x, half_x + 1)))
    shifts.remove((0, 0))  # a trace is not its own neighbour
    return shifts, (frequency_radius, radius_y, radius_x)


def _solve(
    slices: np.ndarray,
    shifts: list[Shift],
    radii: Radii,
    iterations: int | None,
    keep: Sequence[Shift] = (),
) -> Fit:
    """Predict one window's slices from their own shifted copies (eq. 9)."""
    planes = slices.reshape(len(slices), -1, slices.shape[-1])  # (frequency, y, x)
    if iterations is None:
        iterations = _stopping_point(planes, shifts, radii)
    iterations = checks.count("iterations", iterations)
    return final_fit(regress(planes, planes, shifts, radii, iterations, keep=keep))


def _stopping_point(planes: np.ndarray, shifts: list[Shift], radii: Radii) -> int:
    """Count the iterations that best predict traces which take no part in the fit."""
    hidden = holdout.hidden_traces(np.moveaxis(planes, 0, -1))  # (y, x)
    recorded = planes[:, hidden].T  # (hidden trace, frequency)
    misfits = []
    best = 0
    fits = regress(planes, planes, shifts, radii, MOST_ITERATIONS, hidden=hidden)
    for iteration, fit in enumerate(fits):
        real, imaginary = fit.planes[:, hidden]
        predicted = real + 1j * imaginary
        misfits.append(np.linalg.norm(recorded / fit.scale - predicted))
        best = int(np.argmin(misfits))
        if iteration - best >= PATIENCE:
            break
    return max(1, best)
