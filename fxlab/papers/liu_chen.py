"""Liu & Chen (2013): f-x-y RNA. The authors' two models, and their findings.

RNA, regularised nonstationary autoregression, predicts each trace from its neighbours, a frequency
at a time. Its coefficients may change from trace to trace, but smoothly over a `radius`. The f-x
form takes neighbours along one line, and the f-x-y form takes them on all sides.
"""

from functools import partial

import numpy as np

from fxlab import rna, snr, synthetic
from fxlab.base.types import Cube
from fxlab.io.scene import Ruler, Scene
from fxlab.papers import trials
from fxlab.papers.conclusions import Conclusion
from fxlab.papers.madagascar import Model, Noise, wavelet_peak
from fxlab.papers.trials import Draw, Entrant, Grid

KEY = "liu-chen"
LESSON = "05_nonstationary_3d"
FIGURES = 10
CITATION = (
    "Liu, G. and Chen, X. (2013). Noncausal f-x-y regularized nonstationary prediction filtering "
    "for random noise attenuation on 3D seismic data. Journal of Applied Geophysics 93, 60-66."
)
_AXIS = 0.04 * np.arange(126) - 2.5  # km from the centre, along y or x
TRAVELTIME = 0.996 - 0.08 * np.cos(3 * np.hypot.outer(_AXIS, _AXIS))  # of the curved surface, s
# Dipping planes: slopes along x and y, depth in km, and velocity in km/s.
PLANES = [(0.4, 0.1, 0.8, 2.5), (0.7, 0.41, 0.85, 1.7), (0.1, 0.9, 1.1, 1.75), (0.2, 0.1, 1.3, 2.0)]


def _surface() -> Cube:
    """Make one echo from a surface with circular ripples. The record starts at 0.8 s."""
    event = synthetic.event(TRAVELTIME - 0.8, 101, 0.004, frequency=20)
    return wavelet_peak(20) * event


def _shot() -> Cube:
    """Make the echoes of one source from four tilted planes.

    An echo that returns to the source at τ reaches a receiver at t, where t² = τ² + moveout. Each
    sample takes the wavelet's value at its own τ, which squeezes the wavelet far from the source.
    """
    offsets = 2 * (0.025 * np.arange(101) - 1.25)  # km; the authors' axes show half of this
    y = offsets[:, None, None]
    x = offsets[None, :, None]
    time = 0.5 + 0.008 * np.arange(126)
    data = np.zeros((101, 101, 126))
    for along_x, along_y, depth, velocity in PLANES:
        cosine = (1 + along_x**2 + along_y**2) ** -0.5  # of the plane's dip
        # The authors put it on a grid of 4 ms whose samples count from 1, and resampled later.
        apex_sample = np.floor(2 * depth * cosine / (0.004 * velocity)) - 1
        apex = 0.004 * apex_sample  # τ of the echo: the time to the plane and back
        down_dip = cosine * (along_x * x + along_y * y)
        moveout = (x**2 + y**2 - down_dip**2) / velocity**2  # t² - τ²
        zero_offset_time = np.sqrt(np.maximum(time**2 - moveout, 0))  # τ
        data += synthetic.ricker(zero_offset_time - apex, frequency=10)
    return wavelet_peak(10) * data


# All these numbers are from the authors' scripts, except those in `improved`, which are ours.
SURFACE: Model = Model(
    signal=_surface,
    rulers=(Ruler("y (km)", 0, 0.04), Ruler("x (km)", 0, 0.04), Ruler("Time (s)", 0.8, 0.004)),
    noise=Noise(deviation=0.1, seed=2008),
    settings={"half_length": 2, "radius": 10, "frequency_radius": 1, "iterations": 30, "nfft": 108},
    rivals={"f-x": lambda scene: SURFACE.rna(scene, half_length=(0, 3), radius=5, iterations=400)},
    improved={"band": (0, 45), "window": (None, None, 64), "nfft": None, "iterations": 3},
)
SHOT: Model = Model(
    signal=_shot,
    rulers=(
        Ruler("y (km)", -1.25, 0.025),
        Ruler("x (km)", -1.25, 0.025),
        Ruler("Time (s)", 0.5, 0.008),
    ),
    noise=Noise(deviation=0.3 * 2 / 9, seed=1),
    settings={"half_length": 2, "radius": 7, "frequency_radius": 1, "iterations": 30, "nfft": 128},
    rivals={"f-x": lambda scene: SHOT.rna(scene, half_length=(0, 3), iterations=400)},
    improved={"band": (0, 25), "window": (None, None, 64), "nfft": None, "iterations": 3},
)
# Line by line, but smoothed and stopped as in the same authors' 2-D paper. Copies of the first
# lesson 5 use it.
FAIR_BASELINE = {"half_length": (0, 3), "radius": 20, "frequency_radius": 3, "iterations": 10}

# No definition of Q that we know of gives the published values from those scripts.
CLAIMS = [
    SURFACE.claim(
        KEY,
        "Fig. 4a, f-x RNA",
        run="f-x",
        published=0.34,
        program=-4.68,
        recorded=-4.68,
        note="As a plain ratio, ours is 0.34.",
    ),
    SURFACE.claim(
        KEY,
        "Fig. 4b, f-x-y RNA",
        run="RNA",
        published=2.4,
        program=3.10,
        recorded=3.19,
        note="The program rounds one long sum.",
    ),
    SHOT.claim(KEY, "Fig. 5c, f-x RNA", run="f-x", published=0.95, program=-4.33, recorded=-4.32),
    SHOT.claim(KEY, "Fig. 5d, f-x-y RNA", run="RNA", published=2.61, program=-0.06, recorded=-0.00),
]

# The conclusions. Both sides choose from the same eight settings; only the neighbours differ.
_SHAPE = (24, 24, 40)


def _rna(scene: Scene, half_length: tuple[int, int], radius: int, iterations: int) -> Cube:
    return rna(
        scene.noisy,
        scene.dt,
        half_length=half_length,
        radius=radius,
        iterations=iterations,
        band=(0, trials.TOP),
    )


def _by_line(scene: Scene, reach: int, radius: int, iterations: int) -> Cube:
    """Take neighbours along x alone. They reach twice as far, to make up for some of the rest."""
    return _rna(scene, (0, 2 * reach), radius, iterations)


def _all_round(scene: Scene, reach: int, radius: int, iterations: int) -> Cube:
    return _rna(scene, (reach, reach), radius, iterations)


def _dome(seed: int) -> Scene:
    """Draw one curved surface, so that there is one time to pick on each trace."""
    random = np.random.default_rng(seed)
    y, x = np.indices(_SHAPE[:2]) / _SHAPE[0]  # from 0 to 1
    top_y, top_x = random.uniform(0.3, 0.7, 2)
    curvature = random.uniform(0.06, 0.1)
    times = 0.04 + curvature * ((x - top_x) ** 2 + (y - top_y) ** 2)
    return Scene.of(synthetic.event(times, _SHAPE[2], trials.DT), trials.DT)


_GRID: Grid = {"reach": [1, 2], "radius": [6, 14], "iterations": [2, 5]}
_FX = Entrant(_by_line, _GRID)
_FXY = Entrant(_all_round, _GRID)
_CASES = {  # `white` is the signal-to-noise ratio, dB
    "a curved surface": trials.noisy(_dome, white=-8),
    "the same with little noise": trials.noisy(_dome, white=5),
    "a field cube": trials.noisy(partial(trials.field, _SHAPE), white=-8),
}


def _lead_in_consistency(draw: Draw, seed: int) -> float:
    true_differences = np.diff(draw(seed).clean, axis=0)

    def consistency(entrant: Entrant) -> float:
        result = trials.result(entrant, draw, seed)
        return snr(true_differences, np.diff(result, axis=0))

    return consistency(_FXY) - consistency(_FX)


def _more_picks_right(draw: Draw, seed: int) -> float:
    true_picks = draw(seed).clean.argmax(axis=-1)

    def percent_right(entrant: Entrant) -> float:
        picks = trials.result(entrant, draw, seed).argmax(axis=-1)
        return 100 * float(np.mean(abs(picks - true_picks) <= 1))

    return percent_right(_FXY) - percent_right(_FX)


CONCLUSIONS = [
    Conclusion(
        KEY,
        "f-x-y RNA removes more random noise than f-x RNA, line by line.",
        experiment="Its lead in Q, dB",
        threshold=1,
        measure=partial(trials.lead, _FXY, [_FX]),
        cases=_CASES,
        note="Under strong and weak noise, and on a field cube.",
    ),
    Conclusion(
        KEY,
        "It leaves the traces more consistent with one another.",
        experiment="Its lead in the Q of the differences between neighbouring lines, dB",
        threshold=1,
        measure=_lead_in_consistency,
        cases=_CASES,
        note="Its lead in this is greater than its lead in Q.",
    ),
    Conclusion(
        KEY,
        "That helps automatic picking.",
        experiment="Further traces whose largest sample is within 4 ms of the true one, % of all",
        threshold=2,
        measure=_more_picks_right,
        cases=_CASES,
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
