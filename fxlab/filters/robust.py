"""Robust f-x projection (Chen & Sacchi, 2017), and a way to choose its settings from the data.

In each slice (one frequency, across the traces) the data y are signal plus noise e. The signal is
what a short filter F, whose coefficients are not all zero, can cancel. So `alternate` fits F to
y - e, then e to F, and so on. Its penalty on e grows as |e|² up to σ and more slowly beyond, which
lets a few traces hold huge noise. λ weighs that penalty against the fit.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage

from fxlab.base import checks, runtime
from fxlab.base.types import Band, Section
from fxlab.filters.parts import holdout, scale
from fxlab.filters.parts.alternation import alternate
from fxlab.filters.parts.driver import Plan, plan
from fxlab.filters.parts.outliers import noise_level
from fxlab.filters.parts.starts import STARTS, first_noise_level
from fxlab.filters.parts.windows import Overlap, Window


class Setting(NamedTuple):
    """One rung of the ladder that the automatic choice climbs."""

    ratio: float  # λ / σ: smaller removes more
    start: str = "zero"
    order: int = 4
    width: float = 1.0  # σ over the estimated noise level
    iterations: tuple[int, int] = (4, 2)  # stopping early spares curved events


LADDER = (
    Setting(3.0),
    Setting(1.0),
    Setting(0.3),
    Setting(0.1),
    Setting(0.03, "clipped"),
    Setting(0.002, "clipped-decon", order=3, iterations=(10, 5)),
)
PUBLISHED = Setting(ratio=np.nan, order=3, iterations=(20, 10))  # λ and σ are given: no ratio

AUTO_TRACES = 50  # in the automatic window, unless the order needs more
AUTO_SAMPLES = 128
CHANCE = 3  # from pure noise a filter is taken to draw an energy of CHANCE * order * σ²
STANDARD_ERRORS = 2  # a rung that is within so many of the best is used too

Planner = Callable[[tuple[int, ...]], Plan]  # plans the windows for data of a shape
Solver = Callable[[np.ndarray, Setting], np.ndarray]  # finds the signal in (slice, trace) spectra


def robust_projection(
    data: ArrayLike,
    dt: float,
    *,
    order: int | None = None,
    sigma: float | None = None,
    tradeoff: float | None = None,
    start: str | None = None,
    iterations: tuple[int, int] | None = None,
    tolerances: tuple[float, float] = (1e-3, 1e-3),
    band: Band = None,
    outside: str = "zero",
    window: Window = "auto",
    overlap: Overlap = 0.5,
    nfft: int | None = None,
) -> Section:
    """Attenuate random and erratic noise together.

    At each frequency, minimise ``|F (y - e)|² / 2 + λ Σ (sqrt(σ² + |e|²) - σ)`` over the
    prediction-error filter F and the noise e (eq. 16), and return ``y - e``.

    Given both `sigma` and `tradeoff`, this is the paper's method, with its "hybrid" penalty.
    Otherwise the penalty is Cauchy's, ``λ σ log(1 + |e|² / σ²) / 2``, slices of pure noise are
    faded out, and cross-validation picks the rungs of `LADDER` to use at each frequency. A σ that
    is not given follows each slice's noise level, and a λ that is not given is the rung's.

    Dead traces and unequal gains count as noise: they weaken their neighbours and are partly
    evened out, and mutes are partly filled. `fxlab.denoise` allows for all three.

    Parameters
    ----------
    data : array, (trace, time)
    dt : float
        Sample interval, s.
    order : int, optional
        The filter has ``order + 1`` coefficients. The paper's method defaults to 3.
    sigma, tradeoff : float, optional
        σ and λ, both in the units of the data's unnormalised Fourier coefficients.
    start : {"zero", "decon", "projection", "clipped", "clipped-decon"}, optional
        The first guess. The paper proposes "decon" or "projection"; its method here defaults
        to "zero" noise. The clipped starts limit large moduli first.
    iterations, tolerances : (outer, inner)
        Limits of the alternation and of its reweighting; the paper's method defaults to
        (20, 10). They stop on the relative change of the cost and of e.
    band, outside, window, overlap, nfft
        See `fxlab.filters.parts.driver.plan`. The automatic window is 50 traces by 128 samples
        at the data's own scale: that is, more samples if they are finer.

    Returns
    -------
    array, (trace, time)
    """
    data = checks.samples(data, [2])
    automatic = sigma is None or tradeoff is None
    ladder = _overridden(LADDER if automatic else [PUBLISHED], order, start, iterations)
    if sigma is not None:
        checks.number("sigma", sigma, above=0)
    if tradeoff is not None:
        checks.number("tradeoff", tradeoff, above=0)
    tolerances = checks.per_axis("tolerances", tolerances, 2)
    for tolerance in tolerances:
        checks.number("tolerances", tolerance, least=0)

    longest = max(rung.order for rung in ladder)
    auto = (max(AUTO_TRACES, 4 * longest), AUTO_SAMPLES)
    # A given σ or λ is in the units of one window, which must then keep its length.
    own_scale = scale.of(data, dt) if sigma is None and tradeoff is None else None

    def planner(shape: tuple[int, ...]) -> Plan:
        return plan(shape, dt, auto, band, outside, window, overlap, nfft, own_scale)

    setup = planner(data.shape)
    checks.enough_traces(setup.size[0], 2 * longest, "order", longest)
    solve = partial(_solve, sigma=sigma, tradeoff=tradeoff, tolerances=tolerances)
    if not automatic:
        return _run_rung(setup, data, solve, ladder[0])

    chosen = _cross_validate(data, dt, planner, solve, ladder)  # (rung, frequency)
    # `bins` gives the frequency of each slice, as an index.
    return setup.run(data, lambda slices, bins: _average(slices, solve, ladder, chosen[:, bins]))


def _overridden(
    ladder: Sequence[Setting],
    order: int | None,
    start: str | None,
    iterations: tuple[int, int] | None,
) -> Sequence[Setting]:
    """Check the settings that the caller gave, and put them on every rung."""
    if order is not None:
        order = checks.count("order", order)
        ladder = [rung._replace(order=order) for rung in ladder]
    if start is not None:
        start = checks.choice("start", start, STARTS)
        ladder = [rung._replace(start=start) for rung in ladder]
    if iterations is not None:
        outer, inner = checks.per_axis("iterations", iterations, 2)
        limits = (checks.count("iterations", outer), checks.count("iterations", inner))
        ladder = [rung._replace(iterations=limits) for rung in ladder]
    return ladder


def _solve(
    slices: np.ndarray,
    rung: Setting,
    sigma: float | None,
    tradeoff: float | None,
    tolerances: tuple[float, float],
) -> np.ndarray:
    """Find the signal in ``(slice, trace)`` spectra. A missing σ or λ follows the noise level."""
    automatic = sigma is None or tradeoff is None
    level = rung.width * first_noise_level(slices, rung.order) if sigma is None else sigma  # σ
    weight = rung.ratio * level if tradeoff is None else tradeoff  # λ
    first_guess = STARTS[rung.start](slices, rung.order)
    solution = alternate(
        slices,
        first_guess,
        rung.order,
        sigma=level,
        tradeoff=weight,
        norm="cauchy" if automatic else "hybrid",
        iterations=rung.iterations,
        tolerances=tolerances,
    )
    if automatic:
        return _fade(solution.signal, slices, rung.order)
    return solution.signal


def _fade(signal: np.ndarray, slices: np.ndarray, order: int) -> np.ndarray:
    """Shrink each slice by the energy that a filter of this order would draw from pure noise."""
    by_chance = CHANCE * order * noise_level(slices - signal) ** 2
    energy = (abs(signal) ** 2).sum(axis=1, keepdims=True)
    return signal * (1 - by_chance / np.maximum(energy, by_chance))


def _run_rung(setup: Plan, data: Section, solve: Solver, rung: Setting) -> Section:
    """Filter every frequency with the same rung."""
    return setup.run(data, lambda slices, _: solve(slices, rung))


def _average(
    slices: np.ndarray, solve: Solver, ladder: Sequence[Setting], chosen: np.ndarray
) -> np.ndarray:
    """Average, for each slice, the results of the rungs marked in ``chosen[rung, slice]``."""
    total = np.zeros_like(slices)
    for rung, its_slices in zip(ladder, chosen):
        if its_slices.any():
            total[its_slices] += solve(slices[its_slices], rung)
    return total / chosen.sum(axis=0)[:, None]


def _cross_validate(
    data: Section, dt: float, planner: Planner, solve: Solver, ladder: Sequence[Setting]
) -> np.ndarray:
    """Mark, as ``(rung, frequency)``, the rungs that best restore hidden traces."""
    setup = planner(data.shape)
    power = _error_spectra(holdout.trials(data, setup.size[0]), planner, solve, ladder)
    # A few traces give a ragged spectrum, so smooth it over a quarter of the useful band. Data
    # that are sampled `stretch` times more finely than they need fill that much less of theirs.
    quarter = int(power.shape[-1] / setup.stretch) // 4
    power = ndimage.uniform_filter1d(power, 1 + quarter)
    chosen = _near_the_best(power)
    # `chosen` has a column for each frequency of a whole trace, k / (samples dt). A window is
    # shorter and has other frequencies, so take the nearest column to each.
    nearest = np.rint(setup.frequencies * dt * data.shape[1]).astype(int)
    return chosen.take(nearest, axis=1, mode="clip")


def _error_spectra(
    trials: Sequence[holdout.Trial], planner: Planner, solve: Solver, ladder: Sequence[Setting]
) -> np.ndarray:
    """Return the power of the errors on hidden traces, as ``(rung, hidden trace, frequency)``."""
    spectra = []
    with runtime.progress(len(trials) * len(ladder), "choosing settings") as advance:
        for block, hidden in trials:
            spoiled = holdout.withhold(block, hidden, robust=True)  # loud noise in their place
            setup = planner(block.shape)
            errors = []
            for rung in ladder:
                result = _run_rung(setup, spoiled, solve, rung)
                errors.append(np.subtract(block[hidden], result[hidden], dtype=float))
                advance(1)
            spectra.append(abs(fft.rfft(errors)) ** 2)
    return np.concatenate(spectra, axis=1)


def _near_the_best(power: np.ndarray) -> np.ndarray:
    """Mark, as ``(rung, frequency)``, the winner of `_error_spectra` and those close behind it.

    Their average is steadier than the winner alone.
    """
    # Summed in logarithms, each trace counts by the ratio by which a rung improves it. So an
    # erratic trace, which no rung can fit, has almost no say. The small terms keep the logarithm
    # finite, and `abs` is for the tiny negative values that the smoothing's rounding leaves.
    log_errors = np.log(abs(power) + 1e-12 * power.max(initial=0) + 1e-300)
    totals = log_errors.sum(axis=1, keepdims=True)
    winner = totals.argmin(axis=0, keepdims=True)  # (1, 1, frequency)
    behind = log_errors - np.take_along_axis(log_errors, winner, axis=0)
    # How far the sum over the traces would stray if a rung were as good as the winner. Four
    # hidden traces or fewer can never tell two rungs apart by this test, and then all are used.
    standard_error = np.sqrt(np.square(behind).sum(axis=1))
    return behind.sum(axis=1) <= STANDARD_ERRORS * standard_error
