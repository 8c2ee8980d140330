"""Guitton (2002): coherent noise. A stand-in for the paper's gather, and its conclusions."""

from functools import cache, partial
from typing import Any

import numpy as np

from fxlab import bandpass, lowpass_noise_model, separate_coherent, synthetic
from fxlab.base.types import Options, Section
from fxlab.filters.coherent import Separation
from fxlab.io.scene import Ruler, Scene
from fxlab.metrics import whiteness
from fxlab.papers import records, trials
from fxlab.papers.claims import Claim
from fxlab.papers.conclusions import Conclusion
from fxlab.papers.trials import Draw, Entrant, Grid

KEY = "guitton"
LESSON = "06_coherent_noise"
FIGURES = 7
CITATION = (
    "Guitton, A. (2002). Coherent noise attenuation using inverse problems and prediction-error "
    "filters. First Break 20(3), 161-167."
)
CLAIMS: list[Claim] = []  # it publishes no numbers
OFFSETS = 50 + 30.0 * np.arange(60)  # m
SLOWNESSES = np.linspace(1 / 3500, 1 / 1400, 40)  # s/m
_SAMPLES = 750
_DT = 0.004  # s


def reflections(seed: int | np.random.Generator = 0) -> Section:
    """Draw eleven hyperbolas, analytically and not with the operator that will fit them."""
    random = np.random.default_rng(seed)
    apexes = np.linspace(0.4, 2.6, 11) + random.uniform(-0.06, 0.06, 11)
    velocities = 1600 + 450 * apexes + random.uniform(-100, 100, 11)
    amplitudes = random.uniform(0.5, 1, 11) * random.choice([-1, 1], 11)
    events = zip(apexes, velocities, amplitudes)
    return synthetic.hyperbolic_events(OFFSETS, _SAMPLES, _DT, events)


def gather(seed: int = 0, snr: float = -10.0, **noise: Any) -> Scene:
    """Return `reflections` under slow noise at `snr` dB, and white noise at 26 dB.

    Further keywords go to `fxlab.synthetic.slow_noise`.
    """
    random = np.random.default_rng(seed)
    clean = reflections(random)
    slow = synthetic.slow_noise(OFFSETS, _SAMPLES, _DT, seed=random, **noise)
    slow = synthetic.scale_to_snr(slow, clean, snr)
    white = synthetic.random_noise(clean, snr=26, seed=random)
    rulers = (Ruler("Offset (km)", 0.05, 0.03), Ruler("Time (s)", 0, _DT))
    source = "Synthetic stand-in: the paper's gather is private"
    return Scene(clean, clean + (slow + white), _DT, rulers, source)


def separate(scene: Scene, method: str = "filtering", **options: Any) -> Separation:
    """Run `separate_coherent` on a `gather`, or on its first traces with fewer velocities."""
    traces = len(scene.noisy)
    velocities = 1 / np.linspace(SLOWNESSES[0], SLOWNESSES[-1], traces * 2 // 3)
    return separate_coherent(
        scene.noisy, scene.dt, OFFSETS[:traces], velocities, method=method, **options
    )


# The conclusions. Both methods have the low-pass noise model, the edge mask of
# Guitton's report SEP-108, and no prewhitening. Each side chooses from six settings.
_BOTH = ("filtering", "subtraction")
_WHITE = 0.1  # of the noise model's rms: the white noise in it, unless that is tuned
_EARLY = 20  # iterations, after which convergence is compared


@cache
def _near(seed: int, **noise: float) -> Scene:
    """Cut the near offsets and early times of a `gather`."""
    return gather(seed, **noise).cut(np.s_[:24, :300])


@cache
def _land(seed: int) -> Scene:
    """Cut a part of a flank of the land shot. It has no truth, so no Q can be judged on it."""
    first = 150 + 35 * (seed % 13)
    return records.land_shot().cut(np.s_[22:46, first : first + 300])


def _separation(scene: Scene, method: str, iterations: int, white: float = _WHITE) -> Separation:
    model = lowpass_noise_model(scene.noisy, scene.dt, white=white)
    return separate(scene, method, noise_model=model, iterations=iterations, prewhitening=0)


def _signal(method: str, scene: Scene, iterations: int, white: float = _WHITE) -> Section:
    return _separation(scene, method, iterations, white).signal


def _low_cut(scene: Scene, low: float) -> Section:
    return bandpass(scene.noisy, scene.dt, low=low)


_GRID: Grid = {"iterations": [5, 12, 30], "white": [0.03, 0.2]}
_METHODS = [Entrant(partial(_signal, method), _GRID) for method in _BOTH]
_PLAIN = Entrant(partial(_signal, "plain"), {"iterations": [2, 3, 5, 8, 12, 30]})
_LOW_CUT = Entrant(_low_cut, {"low": [12, 14, 16, 18, 20, 22]})
_KINDS: dict[str, Options] = {
    "slow ground roll": {},
    "fast ground roll": {"velocity": 1300},
    "ragged ground roll": {"raggedness": 1},
}
_GATHERS: dict[str, Draw] = {name: cache(partial(gather, **kind)) for name, kind in _KINDS.items()}
# The residuals need many iterations, so they are judged on 24 traces.
_PARTS: dict[str, Draw] = {name: partial(_near, **kind) for name, kind in _KINDS.items()}
_PARTS["a land shot"] = _land


def _lead_of_both(rival: Entrant, draw: Draw, seed: int) -> float:
    return min(trials.lead(method, [rival], draw, seed) for method in _METHODS)


@cache
def _long_run(method: str, draw: Draw, seed: int) -> Separation:
    iterations = 300 if method == "subtraction" else 100  # it has twice the unknowns, and is slower
    return _separation(draw(seed), method, iterations, white=0.01)


def _whiteness(method: str, draw: Draw, seed: int) -> float:
    residual = _long_run(method, draw, seed).residual
    return whiteness(residual[1:, 12:-12])  # inside the mask of a filter of 2 by 25


def _further_fall(draw: Draw, seed: int) -> float:
    plain = _separation(draw(seed), "plain", _EARLY).history[_EARLY]
    worse = max(_long_run(method, draw, seed).history[_EARLY] for method in _BOTH)
    return float(10 * np.log10(plain / worse))


CONCLUSIONS = [
    Conclusion(
        KEY,
        "Both methods keep coherent noise out of the inversion.",
        experiment="The lead in Q of the worse of the two over plain inversion, dB",
        threshold=1,
        measure=partial(_lead_of_both, _PLAIN),
        cases=_GATHERS,
        failed=("ragged ground roll",),
        note="On smooth ground roll. On ragged ground roll subtraction's lead is small, and "
        "unsure. No field gather has a truth to judge this by.",
    ),
    Conclusion(
        KEY,
        "They do better than a band-pass when signal and noise share frequencies.",
        experiment="The lead in Q of the worse of the two over a low cut, dB",
        threshold=1,
        measure=partial(_lead_of_both, _LOW_CUT),
        cases=_GATHERS,
        failed=("ragged ground roll",),
        note="On our smooth ground roll, with the edges masked. If the noise is far stronger, or "
        "mostly below the signal's band, a low cut can beat subtraction, and unmasked filtering "
        "too. On ragged noise it beats subtraction.",
    ),
    Conclusion(
        KEY,
        "A PEF stands in for the noise's covariance, so filtering leaves a nearly white residual.",
        experiment="Whiteness of the residual after 100 iterations, from 0 to 1",
        threshold=0.5,
        measure=partial(_whiteness, "filtering"),
        cases=_PARTS,
        failed=("a land shot",),
        note="On synthetic gathers. On our land shot one PEF leaves the residual far from white.",
    ),
    Conclusion(
        KEY,
        "Subtraction leaves a nearly white residual too.",
        experiment="Whiteness of the residual after 300 iterations, from 0 to 1",
        threshold=0.5,
        measure=partial(_whiteness, "subtraction"),
        cases=_PARTS,
        failed=("ragged ground roll", "a land shot"),
        note="On smooth ground roll, given a few hundred iterations. Not reliably on ragged ground"
        " roll, nor on our land shot.",
    ),
    Conclusion(
        KEY,
        "Both converge better than plain inversion.",
        experiment="How much further each one's own cost falls in 20 iterations, the worse "
        "of the two, dB",
        threshold=3,
        measure=_further_fall,
        cases=_PARTS,
        failed=("a land shot",),
        note="On synthetic gathers, by the paper's measure, in which each method has its own cost."
        " Not both on our land shot.",
    ),
]
