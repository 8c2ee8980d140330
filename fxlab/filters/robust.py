"""Robust f-x projection (Chen & Sacchi, 2017), and a way to choose its settings from the data."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage

from fxlab.base import checks, runtime
from fxlab.filters.parts import holdout, scale
from fxlab.filters.parts.alternation import alternate
from fxlab.filters.parts.driver import Band, Plan, plan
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
) -> np.ndarray:
    """Attenuate random and erratic noise together.

    At each frequency, minimise ``|F (y - e)|² / 2 + λ Σ (sqrt(σ² + |e|²) - σ)`` over the
    prediction-error filter F and the noise e (eq. 16), and return ``y - e``.

    Given both `sigma` and `tradeoff`, this is the paper's method. Without one or both, σ follows
    each slice's noise level, the penalty is Cauchy's, slices of pure noise are faded out, and
    cross-validation picks the rungs of `LADDER` to use at each frequency.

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
        at the data's own scale.

    Returns
    -------
    array, (trace, time)
    """
    data = checks.samples(data, [2])
    given: dict = {}
    if order is not None:
        given["order"] = checks.count("order", order)
    if start is not None:
        given["start"] = checks.choice("start", start, STARTS)
    if iterations is not None:
        limits = checks.per_axis("iterations", iterations, 2)
        given["iterations"] = tuple(checks.count("iterations", limit) for limit in limits)
    for name, value in (("sigma", sigma), ("tradeoff", tradeoff)):
        if value is not None:
            checks.number(name, value, above=0)
    tolerances = checks.per_axis("tolerances", tolerances, 2)
    for tolerance in tolerances:
        checks.number("tolerances", tolerance, least=0)
    automatic = sigma is None or tradeoff is None
    published = [Setting(np.nan, order=3, iterations=(20, 10))]
    ladder = [rung._replace(**given) for rung in (LADDER if automatic else published)]
    longest = ladder[0].order
    auto = (max(50, 4 * longest), 128)
    # A given σ or λ is in the units of one window, which must then keep its length.
    own = scale.of(data, dt) if sigma is None and tradeoff is None else None

    def planner(shape: tuple[int, ...]) -> Plan:
        return plan(shape, dt, auto, band, outside, window, overlap, nfft, own)

    def solve(slices: np.ndarray, rung: Setting) -> np.ndarray:
        level = rung.width * first_noise_level(slices, rung.order) if sigma is None else sigma
        signal = alternate(
            slices,
            STARTS[rung.start](slices, rung.order),
            rung.order,
            level,
            rung.ratio * level if tradeoff is None else tradeoff,
            norm="cauchy" if automatic else "hybrid",
            iterations=rung.iterations,
            tolerances=tolerances,
        ).signal
        return _fade(signal, slices, rung.order) if automatic else signal

    setup = planner(data.shape)
    checks.enough_traces(setup.size[0], 2 * longest, "order", longest)
    if not automatic:
        return setup.run(data, lambda slices, _: solve(slices, ladder[0]))
    chosen = _cross_validate(data, dt, planner, solve, ladder)

    def kernel(slices: np.ndarray, bins: np.ndarray) -> np.ndarray:
        total = np.zeros_like(slices)
        for rung, these in zip(ladder, chosen[:, bins]):
            if these.any():
                total[these] += solve(slices[these], rung)
        return total / chosen[:, bins].sum(axis=0)[:, None]

    return setup.run(data, kernel)


def _fade(signal: np.ndarray, slices: np.ndarray, order: int) -> np.ndarray:
    """Shrink each slice by the energy that a filter of this order would draw from pure noise."""
    chance = 3 * order * noise_level(slices - signal) ** 2
    energy = (abs(signal) ** 2).sum(axis=1, keepdims=True)
    return signal * (1 - chance / np.maximum(energy, chance))


def _cross_validate(
    data: np.ndarray,
    dt: float,
    planner: Callable[[tuple[int, ...]], Plan],
    solve: Callable[[np.ndarray, Setting], np.ndarray],
    ladder: Sequence[Setting],
) -> np.ndarray:
    """Mark, as ``(rung, frequency)``, the rungs that best restore hidden traces.

    All those within two standard errors of the winner are marked: their average is steadier.
    """
    whole = planner(data.shape)
    trials = holdout.trials(data, whole.size[0])
    tables = []
    with runtime.progress(len(trials) * len(ladder), "choosing settings") as advance:
        for block, hidden in trials:
            spoiled, setup = holdout.withhold(block, hidden, robust=True), planner(block.shape)
            errors = []
            for rung in ladder:
                result = setup.run(spoiled, lambda slices, _, rung=rung: solve(slices, rung))  # type: ignore[misc]
                errors.append(np.subtract(block[hidden], result[hidden], dtype=float))
                advance(1)
            tables.append(abs(fft.rfft(errors)) ** 2)
    power = np.concatenate(tables, axis=1)  # (rung, hidden trace, frequency)
    quarter = int(power.shape[-1] / whole.stretch) // 4  # of the spectrum, at the data's own scale
    power = ndimage.uniform_filter1d(power, 1 + quarter)
    nearest = np.rint(whole.frequencies * dt * data.shape[1]).astype(int)
    # In logarithms each trace votes with the ratio by which a rung improves it, so an erratic
    # trace, which no rung can fit, has almost no say.
    votes = np.log(abs(power) + 1e-12 * power.max(initial=0) + 1e-300)
    lead = votes - np.take_along_axis(votes, votes.sum(axis=1, keepdims=True).argmin(0)[None], 0)
    level = lead.sum(axis=1) <= 2 * np.sqrt(np.square(lead).sum(axis=1))
    return level.take(nearest, axis=1, mode="clip")
