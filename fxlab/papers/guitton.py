"""Guitton (2002): coherent noise. A stand-in for the paper's gather, and its conclusions."""

from functools import cache, partial
from typing import Any

import numpy as np

from fxlab import bandpass, lowpass_noise_model, separate_coherent, synthetic
from fxlab.filters.coherent import Separation
from fxlab.io.scene import Ruler, Scene
from fxlab.metrics import whiteness
from fxlab.papers import records, trials
from fxlab.papers.claims import Claim
from fxlab.papers.conclusions import Conclusion
from fxlab.papers.trials import Draw, Entrant

KEY, LESSON, FIGURES = "guitton", "06_coherent_noise", 7
CITATION = (
    "Guitton, A. (2002). Coherent noise attenuation using inverse problems and prediction-error "
    "filters. First Break 20(3), 161-167."
)
CLAIMS: list[Claim] = []  # it publishes no numbers
OFFSETS = 50 + 30.0 * np.arange(60)  # m
SLOWNESSES = np.linspace(1 / 3500, 1 / 1400, 40)  # s/m


def reflections(seed: int | np.random.Generator = 0) -> np.ndarray:
    """Draw eleven hyperbolas, analytically and not with the operator that will fit them."""
    random = np.random.default_rng(seed)
    apexes = np.linspace(0.4, 2.6, 11) + random.uniform(-0.06, 0.06, 11)
    velocities = 1600 + 450 * apexes + random.uniform(-100, 100, 11)
    amplitudes = random.uniform(0.5, 1, 11) * random.choice([-1, 1], 11)
    return synthetic.hyperbolic_events(OFFSETS, 750, 0.004, zip(apexes, velocities, amplitudes))


def gather(seed: int = 0, snr: float = -10.0, **noise: Any) -> Scene:
    """Return `reflections` under slow noise at `snr` dB, and white noise at 26 dB.

    Further keywords go to `fxlab.synthetic.slow_noise`.
    """
    random = np.random.default_rng(seed)
    clean = reflections(random)
    slow = synthetic.slow_noise(OFFSETS, 750, 0.004, seed=random, **noise)
    total = synthetic.scale_to_snr(slow, clean, snr) + synthetic.random_noise(
        clean, snr=26, seed=random
    )
    rulers = Ruler("Offset (km)", 0.05, 0.03), Ruler("Time (s)", 0, 0.004)
    return Scene(
        clean, clean + total, 0.004, rulers, "Synthetic stand-in: the paper's gather is private"
    )


def separate(scene: Scene, method: str = "filtering", **options: Any) -> Separation:
    """Run `separate_coherent` on a `gather`, or on its first traces with fewer velocities."""
    traces = len(scene.noisy)
    velocities = 1 / np.linspace(SLOWNESSES[0], SLOWNESSES[-1], traces * 2 // 3)
    return separate_coherent(
        scene.noisy, scene.dt, OFFSETS[:traces], velocities, method=method, **options
    )


# The conclusions. Both methods have the low-pass noise model, the edge mask of
# Guitton's report SEP-108, and no prewhitening. Each side chooses from six settings.
@cache
def _near(seed: int, **noise: Any) -> Scene:
    return gather(seed, **noise).cut(np.s_[:24, :300])


@cache
def _land(seed: int) -> Scene:
    """Cut a part of a flank of the land shot. It has no truth, so no Q can be judged on it."""
    first = 150 + 35 * (seed % 13)
    return records.land_shot().cut(np.s_[22:46, first : first + 300])


def _separation(scene: Scene, method: str, iterations: int, white: float = 0.1) -> Separation:
    model = lowpass_noise_model(scene.noisy, scene.dt, white=white)
    return separate(scene, method, noise_model=model, iterations=iterations, prewhitening=0)


def _signal(method: str, scene: Scene, **chosen: Any) -> np.ndarray:
    return _separation(scene, method, **chosen).signal


def _low_cut(scene: Scene, low: float) -> np.ndarray:
    return bandpass(scene.noisy, scene.dt, low=low)


_GRID: dict[str, list[Any]] = {"iterations": [5, 12, 30], "white": [0.03, 0.2]}
_METHODS = [Entrant(partial(_signal, method), _GRID) for method in ("filtering", "subtraction")]
_PLAIN = Entrant(partial(_signal, "plain"), {"iterations": [2, 3, 5, 8, 12, 30]})
_LOW_CUT = Entrant(_low_cut, {"low": [12, 14, 16, 18, 20, 22]})
_KINDS: dict[str, dict[str, Any]] = {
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
    return whiteness(_long_run(method, draw, seed).residual[1:, 12:-12])  # inside the mask


def _further_fall(draw: Draw, seed: int) -> float:
    plain = _separation(draw(seed), "plain", 20).history[20]
    worse = max(
        _long_run(method, draw, seed).history[20] for method in ("filtering", "subtraction")
    )
    return float(10 * np.log10(plain / worse))


CONCLUSIONS = [
    Conclusion(
        KEY,
        "Both methods keep coherent noise out of the inversion.",
        "The lead in Q of the worse of the two over plain inversion, dB",
        1,
        partial(_lead_of_both, _PLAIN),
        _GATHERS,
        failed=("ragged ground roll",),
        note="On smooth ground roll. On ragged ground roll subtraction's lead is small, and "
        "unsure. No field gather has a truth to judge this by.",
    ),
    Conclusion(
        KEY,
        "They do better than a band-pass when signal and noise share frequencies.",
        "The lead in Q of the worse of the two over a low cut, dB",
        1,
        partial(_lead_of_both, _LOW_CUT),
        _GATHERS,
        failed=("ragged ground roll",),
        note="On our smooth ground roll, with the edges masked. If the noise is far stronger, or "
        "mostly below the signal's band, a low cut can beat subtraction, and unmasked filtering "
        "too. On ragged noise it beats subtraction.",
    ),
    Conclusion(
        KEY,
        "A PEF stands in for the noise's covariance, so filtering leaves a nearly white residual.",
        "Whiteness of the residual after 100 iterations, from 0 to 1",
        0.5,
        partial(_whiteness, "filtering"),
        _PARTS,
        failed=("a land shot",),
        note="On synthetic gathers. On our land shot one PEF leaves the residual far from white.",
    ),
    Conclusion(
        KEY,
        "Subtraction leaves a nearly white residual too.",
        "Whiteness of the residual after 300 iterations, from 0 to 1",
        0.5,
        partial(_whiteness, "subtraction"),
        _PARTS,
        failed=("ragged ground roll", "a land shot"),
        note="On smooth ground roll, given a few hundred iterations. Not reliably on ragged ground"
        " roll, nor on our land shot.",
    ),
    Conclusion(
        KEY,
        "Both converge better than plain inversion.",
        "How much further each one's own cost falls in 20 iterations, the worse of the two, dB",
        3,
        _further_fall,
        _PARTS,
        failed=("a land shot",),
        note="On synthetic gathers, by the paper's measure, in which each method has its own cost."
        " Not both on our land shot.",
    ),
]
