"""Liu & Chen (2013): f-x-y RNA. The authors' two models, and their findings."""

from functools import partial
from typing import Any

import numpy as np

from fxlab import rna, snr, synthetic
from fxlab.io.scene import Ruler, Scene
from fxlab.papers import trials
from fxlab.papers.conclusions import Conclusion
from fxlab.papers.madagascar import Model, wavelet_peak
from fxlab.papers.trials import Draw, Entrant

KEY, LESSON, FIGURES = "liu-chen", "05_nonstationary_3d", 10
CITATION = (
    "Liu, G. and Chen, X. (2013). Noncausal f-x-y regularized nonstationary prediction filtering "
    "for random noise attenuation on 3D seismic data. Journal of Applied Geophysics 93, 60-66."
)
_AXIS = 0.04 * np.arange(126) - 2.5
TRAVELTIME = 0.996 - 0.08 * np.cos(3 * np.hypot.outer(_AXIS, _AXIS))  # of the curved surface, s
# Dipping planes: slopes along x and y, depth in km, and velocity in km/s.
PLANES = [(0.4, 0.1, 0.8, 2.5), (0.7, 0.41, 0.85, 1.7), (0.1, 0.9, 1.1, 1.75), (0.2, 0.1, 1.3, 2.0)]


def _surface() -> np.ndarray:
    return wavelet_peak(20) * synthetic.event(TRAVELTIME - 0.8, 101, 0.004)


def _shot() -> np.ndarray:
    """Apply inverse moveout to flat events, which squeezes the wavelet at far offsets."""
    offsets = 2 * (0.025 * np.arange(101) - 1.25)
    y, x, time = np.meshgrid(
        offsets, offsets, 0.5 + 0.008 * np.arange(126), indexing="ij", sparse=True
    )
    data = np.zeros((101, 101, 126))
    for along_x, along_y, depth, velocity in PLANES:
        cosine = (1 + along_x**2 + along_y**2) ** -0.5
        apex = 0.004 * (np.floor(2 * depth * cosine / (0.004 * velocity)) - 1)
        moveout = (x**2 + y**2 - (cosine * (along_x * x + along_y * y)) ** 2) / velocity**2
        data += synthetic.ricker(np.sqrt(np.maximum(time**2 - moveout, 0)) - apex, 10)
    return wavelet_peak(10) * data


SURFACE: Model = Model(
    _surface,
    (Ruler("y (km)", 0, 0.04), Ruler("x (km)", 0, 0.04), Ruler("Time (s)", 0.8, 0.004)),
    (0.1, 2008),
    {"half_length": 2, "radius": 10, "frequency_radius": 1, "iterations": 30, "nfft": 108},
    {"f-x": lambda scene: SURFACE.rna(scene, half_length=(0, 3), radius=5, iterations=400)},
    {"band": (0, 45), "window": (None, None, 64), "nfft": None, "iterations": 3},
)
SHOT: Model = Model(
    _shot,
    (Ruler("y (km)", -1.25, 0.025), Ruler("x (km)", -1.25, 0.025), Ruler("Time (s)", 0.5, 0.008)),
    (0.3 * 2 / 9, 1),
    {"half_length": 2, "radius": 7, "frequency_radius": 1, "iterations": 30, "nfft": 128},
    {"f-x": lambda scene: SHOT.rna(scene, half_length=(0, 3), iterations=400)},
    {"band": (0, 25), "window": (None, None, 64), "nfft": None, "iterations": 3},
)
# Line by line, but smoothed and stopped as in the same authors' 2-D paper.
FAIR_BASELINE = {"half_length": (0, 3), "radius": 20, "frequency_radius": 3, "iterations": 10}

CLAIMS = [
    SURFACE.claim(
        KEY, "Fig. 4a, f-x RNA", "f-x", 0.34, -4.68, -4.68, "As a plain ratio, ours is 0.34."
    ),
    SURFACE.claim(
        KEY, "Fig. 4b, f-x-y RNA", "RNA", 2.4, 3.10, 3.19, "The program rounds one long sum."
    ),
    SHOT.claim(KEY, "Fig. 5c, f-x RNA", "f-x", 0.95, -4.33, -4.32),
    SHOT.claim(KEY, "Fig. 5d, f-x-y RNA", "RNA", 2.61, -0.06, -0.00),
]

# The conclusions. Both sides choose from the same eight settings; only the neighbours differ.
_SHAPE = (24, 24, 40)


def _by_line(scene: Scene, reach: int, **chosen: Any) -> np.ndarray:
    half_length = (0, 2 * reach)
    return rna(scene.noisy, scene.dt, half_length=half_length, band=(0, trials.TOP), **chosen)


def _all_round(scene: Scene, reach: int, **chosen: Any) -> np.ndarray:
    return rna(scene.noisy, scene.dt, half_length=reach, band=(0, trials.TOP), **chosen)


def _dome(seed: int) -> Scene:
    """Draw one curved surface, so that there is one time to pick on each trace."""
    random = np.random.default_rng(seed)
    y, x = np.indices(_SHAPE[:2]) / _SHAPE[0] - random.uniform(0.3, 0.7, (2, 1, 1))
    times = 0.04 + random.uniform(0.06, 0.1) * (x**2 + y**2)
    return Scene.of(synthetic.event(times, _SHAPE[2], trials.DT), trials.DT)


_GRID: dict[str, list[Any]] = {"reach": [1, 2], "radius": [6, 14], "iterations": [2, 5]}
_FX, _FXY = Entrant(_by_line, _GRID), Entrant(_all_round, _GRID)
_CASES = {
    "a curved surface": trials.noisy(_dome, -8),
    "the same with little noise": trials.noisy(_dome, 5),
    "a field cube": trials.noisy(partial(trials.field, _SHAPE), -8),
}


def _lead_in_consistency(draw: Draw, seed: int) -> float:
    true = np.diff(draw(seed).clean, axis=0)
    fxy, fx = (snr(true, np.diff(trials.result(e, draw, seed), axis=0)) for e in (_FXY, _FX))
    return fxy - fx


def _more_picks_right(draw: Draw, seed: int) -> float:
    true = draw(seed).clean.argmax(axis=-1)
    shares = []
    for entrant in (_FXY, _FX):
        picks = trials.result(entrant, draw, seed).argmax(axis=-1)
        shares.append(100 * float(np.mean(abs(picks - true) <= 1)))
    return shares[0] - shares[1]


CONCLUSIONS = [
    Conclusion(
        KEY,
        "f-x-y RNA removes more random noise than f-x RNA, line by line.",
        "Its lead in Q, dB",
        1,
        partial(trials.lead, _FXY, [_FX]),
        _CASES,
        note="Under strong and weak noise, and on a field cube.",
    ),
    Conclusion(
        KEY,
        "It leaves the traces more consistent with one another.",
        "Its lead in the Q of the differences between neighbouring lines, dB",
        1,
        _lead_in_consistency,
        _CASES,
        note="Its lead in this is greater than its lead in Q.",
    ),
    Conclusion(
        KEY,
        "That helps automatic picking.",
        "Further traces whose largest sample is within 4 ms of the true one, % of all",
        2,
        _more_picks_right,
        _CASES,
        failed=("the same with little noise",),
        note="Under strong noise, and on a field cube. With little noise, f-x is already picked "
        "without error.",
    ),
    Conclusion(
        KEY,
        "Iterating with shaping regularisation shortens its run time.",
        note="The paper gives no times, and no rival that we could run as it did.",
    ),
]
