"""Chen & Sacchi (2017): robust f-x projection. The paper's examples, numbers and conclusions."""

from functools import cache, partial
from math import ceil, log2

import numpy as np

from fxlab import fx_decon, fx_projection, robust_projection, snr, synthetic
from fxlab.base.types import Method, Options, Section
from fxlab.io.scene import Scene
from fxlab.metrics import retained, rms
from fxlab.papers import records, trials
from fxlab.papers.claims import SEEDS, Claim
from fxlab.papers.conclusions import Conclusion
from fxlab.papers.trials import Draw, Entrant, Grid

KEY = "chen-sacchi"
LESSON = "02_robust_projection"
FIGURES = 17
CITATION = (
    "Chen, K. and Sacchi, M. D. (2017). Robust f-x projection filtering for simultaneous random "
    "and erratic seismic noise attenuation. Geophysical Prospecting 65, 650-668."
)
WHOLE: Options = {"band": (1, 60), "window": None, "nfft": 512}
_FIGURE_3: Options = {"order": 3, "sigma": 6, "tradeoff": 0.1}  # the paper's robust projection


def synthetic_parts(
    seed: int = 0, share: float = 32 / 120, peak: float = 5.0
) -> tuple[Section, Section, Section]:
    """Return the signal, Gaussian noise and erratic noise of Fig. 3: 120 traces at 2 ms.

    The paper gives the wavelet, the SNR and the erratic `peak`. The rest, such as the `share`
    of bad traces, was chosen to land near its three scores.
    """
    random = np.random.default_rng(seed)
    # The start in s, the change in time from the first trace to the last, and the amplitude.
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


def filter_synthetic(scene: Scene) -> dict[str, Section]:
    """Run the three methods with the settings of Fig. 3. The decon's damping is our guess."""
    data = scene.noisy
    dt = scene.dt
    nfft = 2 ** ceil(log2(data.shape[1]))  # the next power of two
    shared: Options = {**WHOLE, "nfft": nfft}
    return {
        "Robust": robust_projection(data, dt, **_FIGURE_3, **shared),
        "f-x decon": fx_decon(data, dt, order=10, prewhitening=0.2, **shared),
        "Least squares": fx_projection(data, dt, order=3, prewhitening=3, **shared),
    }


def filter_field(scene: Scene, marine: bool = False) -> dict[str, Section]:
    """Run the three methods with the settings of Figs. 6 or, if `marine`, 12.

    The paper's σ and λ are taken to suit data of unit peak, and are scaled by the record's.
    """
    if marine:
        order = 4
        seconds = 1.0  # in a window
        overlap = 0.5  # along time
        top = 120  # Hz
    else:
        order = 3
        seconds = 0.6
        overlap = 0.33
        top = 80
    data = scene.noisy
    dt = scene.dt
    window = (50, round(seconds / dt))
    shared: Options = {"band": (1, top), "overlap": (0.5, overlap), "window": window}
    peak = float(abs(scene.clean).max())
    sigma = 1e-3 * peak
    tradeoff = 0.1 * peak
    return {
        "Robust": robust_projection(
            data, dt, order=order, sigma=sigma, tradeoff=tradeoff, **shared
        ),
        "f-x decon": fx_decon(data, dt, order=order + 1, **shared),
        "Least squares": fx_projection(data, dt, order=order, prewhitening=0.1, **shared),
    }


def with_erratic(scene: Scene, seed: int = 0) -> Scene:
    """Add white noise of 0.3 times the rms everywhere, and of 8 times on a tenth of the traces."""
    random = np.random.default_rng(seed)
    level = rms(scene.clean)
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
    scores = []
    for seed in range(2 * len(SEEDS)):
        scene = calibrated(seed)
        result = robust_projection(scene.noisy, scene.dt, start=start, **_FIGURE_3, **WHOLE)
        scores.append(snr(scene.clean, result))
    return scores


_OUR_SECTION = "The paper's start, on the section that we calibrated from zero noise."
CLAIMS = [
    Claim(
        KEY,
        "Fig. 3d, robust projection",
        published=13.1,
        verdict="calibrated",
        measure=partial(_over_seeds, "Robust"),
        recorded=12.43,
        note="Our start: zero noise.",
    ),
    Claim(
        KEY,
        "Fig. 3e, f-x decon",
        published=-1.2,
        verdict="calibrated",
        measure=partial(_over_seeds, "f-x decon"),
        recorded=-1.01,
        note="Its 20 % prewhitening is our choice.",
    ),
    Claim(
        KEY,
        "Fig. 3f, least-squares projection",
        published=-15.5,
        verdict="calibrated",
        measure=partial(_over_seeds, "Least squares"),
        recorded=-15.34,
        note="The paper's settings.",
    ),
    Claim(
        KEY,
        "Fig. 3d, started from the least-squares projection",
        published=13.1,
        verdict="differs",
        measure=partial(_from_start, "projection"),
        recorded=9.95,
        note=_OUR_SECTION,
    ),
    Claim(
        KEY,
        "Fig. 3d, started from f-x decon",
        published=13.1,
        verdict="differs",
        measure=partial(_from_start, "decon"),
        recorded=9.76,
        note=_OUR_SECTION,
    ),
]

# The conclusions. Every side filters a whole small line, and chooses from eight settings.
_SHAPE = (48, 127)
_SHARED: Options = {"band": (1, trials.TOP), "window": None}
_WHITE = 3.0  # dB: the signal over the Gaussian noise
_BAD_TRACES = -6  # dB: and over the erratic noise


def _robust(scene: Scene, order: int, sigma: float, tradeoff: float) -> Section:
    """Run the paper's method from its own start, with σ and λ in units of the Gaussian noise."""
    noise_rms = rms(scene.clean) * 10 ** (-_WHITE / 20)
    unit = noise_rms * _SHAPE[1] ** 0.5  # the rms of its Fourier coefficients
    return robust_projection(
        scene.noisy,
        scene.dt,
        order=order,
        sigma=sigma * unit,
        tradeoff=tradeoff * unit,
        start="decon",
        **_SHARED,
    )


def _least_squares(method: Method, scene: Scene, order: int, prewhitening: float) -> Section:
    return method(scene.noisy, scene.dt, order=order, prewhitening=prewhitening, **_SHARED)


_ROBUST = Entrant(_robust, {"order": [3, 6], "sigma": [0.3, 1.5], "tradeoff": [0.03, 0.3]})
_GRID: Grid = {"order": [3, 6], "prewhitening": [0.01, 0.1, 0.5, 3]}
_RIVALS = [Entrant(partial(_least_squares, method), _GRID) for method in (fx_decon, fx_projection)]
_SIGNALS: dict[str, Draw] = {
    "straight events": partial(trials.events, _SHAPE),
    "curved events": partial(trials.events, _SHAPE, bend=0.02),
    "a field line": partial(trials.field, _SHAPE),
}
_GAUSSIAN = {name: trials.noisy(signal, white=_WHITE) for name, signal in _SIGNALS.items()}
_ERRATIC = {
    name: trials.noisy(signal, white=_WHITE, erratic=_BAD_TRACES)
    for name, signal in _SIGNALS.items()
}
_WITHOUT_BAD_TRACES = {_ERRATIC[name]: _GAUSSIAN[name] for name in _SIGNALS}


def _cost_of_outliers(draw: Draw, seed: int) -> float:
    without = trials.best_score(_RIVALS, _WITHOUT_BAD_TRACES[draw], seed)
    return without - trials.best_score(_RIVALS, draw, seed)


def _least_retained(draw: Draw, seed: int) -> float:
    clean = draw(seed).clean
    result = trials.result(_ROBUST, draw, seed)
    bands = [(10, 20), (20, 30), (30, 40)]
    return min(100 * retained(clean, result, band=band, dt=trials.DT) for band in bands)


CONCLUSIONS = [
    Conclusion(
        KEY,
        "Erratic noise spoils least-squares prediction filters.",
        experiment="Q that the better of f-x decon and projection loses to bad traces, dB",
        threshold=3,
        measure=_cost_of_outliers,
        cases=_ERRATIC,
        note="On straight events, curved events and a field line.",
    ),
    Conclusion(
        KEY,
        "Robust projection removes erratic and Gaussian noise together, where they fail.",
        experiment="Its lead in Q over the better of the two, dB",
        threshold=3,
        measure=partial(trials.lead, _ROBUST, _RIVALS),
        cases=_ERRATIC,
        note="It leads both by a wide margin, from the paper's own start.",
    ),
    Conclusion(
        KEY,
        "It is also effective on Gaussian noise alone.",
        experiment="Its lead in Q over the better of the two, with no bad traces, dB",
        threshold=-1,
        measure=partial(trials.lead, _ROBUST, _RIVALS),
        cases=_GAUSSIAN,
        failed=("straight events",),
        note="It is level with least squares on curved events and a field line, and on straight "
        "events sometimes over 1 dB behind.",
    ),
    Conclusion(
        KEY,
        "It harms the signal very little.",
        experiment="Amplitude retained in the worst of three bands from 10 to 40 Hz, %",
        threshold=85,
        measure=_least_retained,
        cases=_ERRATIC,
        failed=("a field line",),
        note="On synthetic events. On a field line it often loses over 15 % of the amplitude in "
        "one band.",
    ),
]
