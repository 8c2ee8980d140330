"""Chen & Sacchi (2017): robust f-x projection. The paper's examples, numbers and conclusions."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from fxlab import fx_decon, fx_projection, robust_projection, snr, synthetic
from fxlab.io.scene import Scene
from fxlab.metrics import retained, rms
from fxlab.papers import records, trials
from fxlab.papers.claims import SEEDS, Claim
from fxlab.papers.conclusions import Conclusion
from fxlab.papers.trials import Draw, Entrant

KEY, LESSON, FIGURES = "chen-sacchi", "02_robust_projection", 17
CITATION = (
    "Chen, K. and Sacchi, M. D. (2017). Robust f-x projection filtering for simultaneous random "
    "and erratic seismic noise attenuation. Geophysical Prospecting 65, 650-668."
)
WHOLE: dict[str, Any] = {"band": (1, 60), "window": None, "nfft": 512}


def synthetic_parts(
    seed: int = 0, share: float = 32 / 120, peak: float = 5.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the signal, Gaussian noise and erratic noise of Fig. 3: 120 traces at 2 ms.

    The paper gives the wavelet, the SNR and the erratic `peak`. The rest, such as the `share`
    of bad traces, was chosen to land near its three scores.
    """
    random = np.random.default_rng(seed)
    events = [(0.096, 0.192, 1), (0.496, -0.128, -1), (0.608, 0.08, 1)]
    clean = synthetic.linear_events(np.linspace(0, 1, 120), 401, 0.002, events)
    gaussian = synthetic.random_noise(clean, 0.002, peak_ratio=1.2, band=(1, 200), seed=random)
    erratic = synthetic.power_line_noise(
        clean.shape, 0.002, share=share, peak=peak, frequency=(2, 60), margin=4, seed=random
    )
    return clean, gaussian, erratic


def calibrated(seed: int = 0, share: float = 32 / 120, peak: float = 5.0) -> Scene:
    """Return the sum of `synthetic_parts`."""
    clean, gaussian, erratic = synthetic_parts(seed, share, peak)
    return Scene.of(clean, 0.002).plus(gaussian + erratic)


def plain_reading(seed: int = 0) -> Scene:
    """Return a plainer guess that fits the text as well: 50 traces at 4 ms, five of them bad."""
    random = np.random.default_rng(seed)
    events = [(0.2, 0.002, 1), (0.55, -0.0015, -1), (0.75, 0.0005, 1)]
    clean = synthetic.linear_events(np.arange(50), 251, 0.004, events)
    noise = synthetic.random_noise(clean, 0.004, peak_ratio=1.2, band=(1, 60), seed=random)
    bursts = synthetic.erratic_noise((40, 251), 0.004, share=5 / 40, band=(1, 60), seed=random)
    noise[5:45] += 5 * bursts / abs(bursts).max()
    return Scene.of(clean, 0.004).plus(noise)


def filter_synthetic(scene: Scene) -> dict[str, np.ndarray]:
    """Run the three methods with the settings of Fig. 3. The decon's damping is our guess."""
    data, dt = scene.noisy, scene.dt
    shared = WHOLE | {"nfft": 2 ** (data.shape[1] - 1).bit_length()}
    return {
        "Robust": robust_projection(data, dt, order=3, sigma=6, tradeoff=0.1, **shared),
        "f-x decon": fx_decon(data, dt, order=10, prewhitening=0.2, **shared),
        "Least squares": fx_projection(data, dt, order=3, prewhitening=3, **shared),
    }


def filter_field(scene: Scene, marine: bool = False) -> dict[str, np.ndarray]:
    """Run the three methods with the settings of Figs. 6 or, if `marine`, 12.

    The paper's σ and λ are taken to suit data of unit peak, and are scaled by the record's.
    """
    order, seconds, overlap, top = (4, 1.0, 0.5, 120) if marine else (3, 0.6, 0.33, 80)
    shared: dict[str, Any] = {"band": (1, top), "overlap": (0.5, overlap)}
    shared["window"] = (50, round(seconds / scene.dt))
    data, dt, peak = scene.noisy, scene.dt, float(abs(scene.clean).max())
    robust: dict[str, Any] = {"order": order, "sigma": 1e-3 * peak, "tradeoff": 0.1 * peak}
    return {
        "Robust": robust_projection(data, dt, **robust | shared),
        "f-x decon": fx_decon(data, dt, order=order + 1, **shared),
        "Least squares": fx_projection(data, dt, order=order, prewhitening=0.1, **shared),
    }


def with_erratic(scene: Scene, seed: int = 0) -> Scene:
    """Add white noise of 0.3 times the rms everywhere, and of 8 times on a tenth of the traces."""
    random, level = np.random.default_rng(seed), rms(scene.clean)
    noise = 0.3 * level * random.standard_normal(scene.clean.shape)
    noise += synthetic.erratic_noise(noise.shape, share=0.1, rms=8 * level, seed=random)
    return scene.plus(noise, "erratic and random noise")


def with_swell(scene: Scene, seed: int = 0) -> Scene:
    """Add 2-10 Hz noise of 10 times the rms on a fifth of the traces."""
    level = 10 * rms(scene.clean)
    noise = synthetic.swell_noise(scene.clean.shape, scene.dt, share=0.2, rms=level, seed=seed)
    return scene.plus(noise, "modelled swell noise")


def poststack() -> Scene:
    """Return the stand-in for Fig. 5."""
    return with_erratic(records.alaska())


def marine() -> Scene:
    """Return the stand-in for Fig. 12."""
    return with_swell(records.viking())


@cache
def _scores(seed: int) -> dict[str, float]:
    scene = calibrated(seed)
    return {name: snr(scene.clean, result) for name, result in filter_synthetic(scene).items()}


def _over_seeds(method: str) -> list[float]:
    return [_scores(seed)[method] for seed in range(4 * len(SEEDS))]


def _from_start(start: str) -> list[float]:
    """Score Fig. 3d from one of the paper's own two first guesses."""
    settings: dict[str, Any] = WHOLE | {"order": 3, "sigma": 6, "tradeoff": 0.1, "start": start}
    scenes = map(calibrated, range(2 * len(SEEDS)))
    return [snr(s.clean, robust_projection(s.noisy, s.dt, **settings)) for s in scenes]


_OUR_SECTION = "The paper's start, on the section that we calibrated from zero noise."
CLAIMS = [
    Claim(KEY, item, published, "calibrated", partial(_over_seeds, method), recorded, note=note)
    for item, method, published, recorded, note in [
        ("Fig. 3d, robust projection", "Robust", 13.1, 12.43, "Our start: zero noise."),
        ("Fig. 3e, f-x decon", "f-x decon", -1.2, -1.01, "Its 20 % prewhitening is our choice."),
        (
            "Fig. 3f, least-squares projection",
            "Least squares",
            -15.5,
            -15.34,
            "The paper's settings.",
        ),
    ]
]
CLAIMS += [
    Claim(KEY, item, 13.1, "differs", partial(_from_start, start), recorded, note=_OUR_SECTION)
    for item, start, recorded in [
        ("Fig. 3d, started from the least-squares projection", "projection", 9.95),
        ("Fig. 3d, started from f-x decon", "decon", 9.76),
    ]
]

# The conclusions. Every side filters a whole small line, and chooses from eight settings.
_SHAPE = (48, 127)
_SHARED: dict[str, Any] = {"band": (1, trials.TOP), "window": None}
_WHITE = 3.0  # dB


def _robust(scene: Scene, order: int, sigma: float, tradeoff: float) -> np.ndarray:
    """Run the paper's method from its own start, with σ and λ in units of the Gaussian noise."""
    unit = rms(scene.clean) * 10 ** (-_WHITE / 20) * _SHAPE[1] ** 0.5
    own: dict[str, Any] = {"sigma": sigma * unit, "tradeoff": tradeoff * unit, "start": "decon"}
    return robust_projection(scene.noisy, scene.dt, order=order, **own, **_SHARED)


def _least_squares(method: Callable[..., np.ndarray], scene: Scene, **chosen: Any) -> np.ndarray:
    return method(scene.noisy, scene.dt, **chosen, **_SHARED)


_ROBUST = Entrant(_robust, {"order": [3, 6], "sigma": [0.3, 1.5], "tradeoff": [0.03, 0.3]})
_GRID: dict[str, list[Any]] = {"order": [3, 6], "prewhitening": [0.01, 0.1, 0.5, 3]}
_RIVALS = [Entrant(partial(_least_squares, method), _GRID) for method in (fx_decon, fx_projection)]
_SIGNALS: dict[str, Draw] = {
    "straight events": partial(trials.events, _SHAPE),
    "curved events": partial(trials.events, _SHAPE, bend=0.02),
    "a field line": partial(trials.field, _SHAPE),
}
_GAUSSIAN = {name: trials.noisy(signal, _WHITE) for name, signal in _SIGNALS.items()}
_ERRATIC = {name: trials.noisy(signal, _WHITE, -6) for name, signal in _SIGNALS.items()}


def _cost_of_outliers(draw: Draw, seed: int) -> float:
    (name,) = [name for name, case in _ERRATIC.items() if case is draw]
    without = max(trials.score(rival, _GAUSSIAN[name], seed) for rival in _RIVALS)
    return without - max(trials.score(rival, draw, seed) for rival in _RIVALS)


def _least_retained(draw: Draw, seed: int) -> float:
    clean, result = draw(seed).clean, trials.result(_ROBUST, draw, seed)
    bands = [(10, 20), (20, 30), (30, 40)]
    return min(100 * retained(clean, result, band=band, dt=trials.DT) for band in bands)


CONCLUSIONS = [
    Conclusion(
        KEY,
        "Erratic noise spoils least-squares prediction filters.",
        "Q that the better of f-x decon and projection loses to bad traces, dB",
        3,
        _cost_of_outliers,
        _ERRATIC,
        note="On straight events, curved events and a field line.",
    ),
    Conclusion(
        KEY,
        "Robust projection removes erratic and Gaussian noise together, where they fail.",
        "Its lead in Q over the better of the two, dB",
        3,
        partial(trials.lead, _ROBUST, _RIVALS),
        _ERRATIC,
        note="It leads both by a wide margin, from the paper's own start.",
    ),
    Conclusion(
        KEY,
        "It is also effective on Gaussian noise alone.",
        "Its lead in Q over the better of the two, with no bad traces, dB",
        -1,
        partial(trials.lead, _ROBUST, _RIVALS),
        _GAUSSIAN,
        failed=("straight events",),
        note="It is level with least squares on curved events and a field line, and on straight "
        "events sometimes over 1 dB behind.",
    ),
    Conclusion(
        KEY,
        "It harms the signal very little.",
        "Amplitude retained in the worst of three bands from 10 to 40 Hz, %",
        85,
        _least_retained,
        _ERRATIC,
        failed=("a field line",),
        note="On synthetic events. On a field line it often loses over 15 % of the amplitude in "
        "one band.",
    ),
]
