"""Liu, Chen, Du & Wu (2012): f-x RNA. The authors' two models, and their findings."""

from functools import partial
from typing import Any

import numpy as np

from fxlab import bandpass, fx_decon, rna, snr, synthetic, tx_prediction
from fxlab.io.scene import Ruler, Scene
from fxlab.metrics import retained
from fxlab.papers import trials
from fxlab.papers.conclusions import Conclusion
from fxlab.papers.madagascar import Model, wavelet_peak
from fxlab.papers.trials import Draw, Entrant

KEY, LESSON, FIGURES = "liu", "04_nonstationary_2d", 9
CITATION = (
    "Liu, G., Chen, X., Du, J. and Wu, K. (2012). Random noise attenuation using f-x regularized "
    "nonstationary autoregression. Geophysics 77(2), V61-V69."
)
DISTANCE = 0.01 * np.arange(501)  # km
TRAVELTIME = 0.996 - 0.5 * np.sin(3 * DISTANCE)  # of the sine event, s
STRENGTH = 0.2 * (DISTANCE - 2.5) ** 2 + 0.5
RULERS = Ruler("Distance (km)", 0, 0.01), Ruler("Time (s)", 0, 0.004)


def _sine() -> np.ndarray:
    return wavelet_peak(15) * synthetic.event(
        TRAVELTIME, 501, 0.004, amplitude=STRENGTH, frequency=15
    )


def _shot() -> np.ndarray:
    arrivals = np.hypot.outer([0.2, 0.52, 0.84, 1.16], (DISTANCE - 2.5) / 2) - 0.004
    return wavelet_peak(15) * synthetic.event(arrivals, 501, 0.004, frequency=15).sum(axis=0)


def _fx(order: int, scene: Scene, samples: int | None = None) -> np.ndarray:
    return fx_decon(scene.noisy, scene.dt, order=order, window=(20, samples))


def _tx(shape: tuple[int, int], scene: Scene, samples: int | None = None) -> np.ndarray:
    return tx_prediction(scene.noisy, shape=shape, window=(20, samples), lateral=False)


SINE: Model = Model(
    _sine,
    RULERS,
    (0.0019**0.5, 2014),
    {"half_length": 2, "radius": 20, "frequency_radius": 3, "iterations": 5, "nfft": 512},
    {
        "f-x": partial(_fx, 2),
        "t-x": partial(_tx, (10, 10)),
        "RNA, frequency radius 1": lambda scene: SINE.rna(scene, frequency_radius=1),
    },
    {"band": (0, 30), "window": (None, 64), "nfft": None, "iterations": 3},
)
SHOT = Model(
    _shot,
    RULERS,
    (0.1, 2014),
    {"half_length": 4, "radius": 20, "frequency_radius": 3, "iterations": 10, "nfft": 512},
    {"f-x": partial(_fx, 4), "t-x": partial(_tx, (5, 4))},
    {"band": (0, 30), "window": (None, 64), "nfft": None, "iterations": 2},
)


def filter_field(scene: Scene) -> dict[str, np.ndarray]:
    """Run the three methods of Fig. 6 in windows of 512 ms. The paper gives no iteration count."""
    samples = round(0.512 / scene.dt)
    settings: dict[str, Any] = {**SHOT.settings, "nfft": None, "window": (None, samples)}
    return {
        "f-x": _fx(4, scene, samples),
        "t-x": _tx((6, 5), scene, samples),
        "RNA": rna(scene.noisy, scene.dt, **settings),
    }


_OURS = "Our own version of it, with the script's filter length."
CLAIMS = [
    SINE.claim(
        KEY,
        "Fig. 1b, input",
        "Input",
        1.53,
        -9.70,
        -9.70,
        "Counting only samples on the event gives 1.55.",
    ),
    SINE.claim(KEY, "Fig. 1c, f-x prediction", "f-x", 2.53, 1.43, 1.47, _OURS),
    SINE.claim(KEY, "Fig. 1d, t-x prediction", "t-x", 3.12, 2.47, 2.44, _OURS),
    SINE.claim(
        KEY, "Fig. 1e, RNA, frequency radius 1", "RNA, frequency radius 1", 4.87, -0.18, -0.18
    ),
    SINE.claim(KEY, "Fig. 1f, RNA, frequency radius 3", "RNA", 5.06, 3.95, 3.95),
    SHOT.claim(KEY, "Fig. 4c, f-x prediction", "f-x", 0.98, -1.18, -1.92, _OURS),
    SHOT.claim(KEY, "Fig. 4d, t-x prediction", "t-x", 1.25, 1.93, 1.93, _OURS),
    SHOT.claim(
        KEY, "Fig. 4e, RNA", "RNA", 1.67, 2.31, 2.32, "The text says 1.67 and the caption 3.12."
    ),
]

# The conclusions. Every side has the same windows in time and the same cut, and 24 settings.
_SHAPE = (120, 127)


def _cut(data: np.ndarray) -> np.ndarray:
    return bandpass(data, trials.DT, high=45)


def _tuned_rna(scene: Scene, length: int, width: int | None = None, **chosen: Any) -> np.ndarray:
    return _cut(rna(scene.noisy, scene.dt, window=(width, length), **chosen))


def _tuned_fx(scene: Scene, length: int, width: int, **chosen: Any) -> np.ndarray:
    return _cut(fx_decon(scene.noisy, scene.dt, window=(width, length), **chosen))


def _tuned_tx(scene: Scene, length: int, width: int, traces: int, samples: int) -> np.ndarray:
    return _cut(tx_prediction(scene.noisy, shape=(traces, samples), window=(width, length)))


_LENGTHS: dict[str, list[Any]] = {"length": [32, 64]}  # of the windows in time, in samples
_WINDOWS = _LENGTHS | {"width": [16, 30, 80]}
_GRID = _LENGTHS | {"half_length": [2, 5], "radius": [8, 15, 40], "iterations": [3, 6]}
_RNA = Entrant(_tuned_rna, _GRID)
_WINDOWED_RNA = Entrant(partial(_tuned_rna, width=40), _GRID)
_RIVALS = [
    Entrant(_tuned_fx, _WINDOWS | {"order": [2, 5], "prewhitening": [0.01, 0.1]}),
    Entrant(_tuned_tx, _WINDOWS | {"traces": [3, 6], "samples": [5, 11]}),
]
_STRAIGHT = trials.noisy(partial(trials.events, _SHAPE), -3)
_CURVED = {
    "gently curved events": trials.noisy(partial(trials.events, _SHAPE, bend=0.03), -3),
    "strongly curved events": trials.noisy(partial(trials.events, _SHAPE, bend=0.09), -3),
}
# Each curved case, and the straight events under the same noise that it is set against.
_BURIED = trials.noisy(partial(trials.events, _SHAPE, bend=0.09), -9)
_UNBENT = dict.fromkeys(_CURVED.values(), _STRAIGHT)
_UNBENT[_BURIED] = trials.noisy(partial(trials.events, _SHAPE), -9)
_CASES = _CURVED | {"a field line": trials.noisy(partial(trials.field, _SHAPE), -3)}


def _more_retained(draw: Draw, seed: int) -> float:
    ours, *theirs = (
        100 * retained(draw(seed).clean, trials.result(entrant, draw, seed))
        for entrant in [_RNA, *_RIVALS]
    )
    return ours - max(theirs)


def _lead_from_bending(draw: Draw, seed: int) -> float:
    curved, straight = (trials.lead(_RNA, _RIVALS, each, seed) for each in (draw, _UNBENT[draw]))
    return curved - straight


def _likeness_to_stationary(draw: Draw, seed: int) -> float:
    """Compare RNA at a huge radius with one least-squares filter for each frequency."""
    data = draw(seed).noisy[:40, :64]
    spectrum = np.fft.rfft(data)
    padded = np.pad(spectrum, [(2, 2), (0, 0)])
    carriers = np.array([padded[start : start + len(data)] for start in (0, 1, 3, 4)])
    predicted = [
        matrix @ np.linalg.lstsq(matrix, target)[0]
        for matrix, target in zip(carriers.T, spectrum.T)
    ]
    wide: dict[str, Any] = {"radius": 2000, "frequency_radius": 1, "iterations": 60}
    found = rna(data, trials.DT, half_length=2, window=None, nfft=64, **wide)
    return snr(np.fft.irfft(np.transpose(predicted)), found)


CONCLUSIONS = [
    Conclusion(
        KEY,
        "RNA raises the signal-to-noise ratio more than f-x and t-x prediction in windows.",
        "Its lead in Q over the better of the two, dB",
        0.5,
        partial(trials.lead, _RNA, _RIVALS),
        _CASES,
        failed=("gently curved events", "a field line"),
        note="Clearly on strongly curved events. On gentle curves its lead is about half a "
        "decibel, and on a field line it ties.",
    ),
    Conclusion(
        KEY,
        "It preserves the signal better than they do.",
        "Amplitude that it retains beyond the better of the two, % of the signal",
        1,
        _more_retained,
        _CASES,
        note="On curved events and a field line, with each method tuned for Q.",
    ),
    Conclusion(
        KEY,
        "Its advantage is greatest where the structure is complex.",
        "Its lead in Q on curved events, less its lead on straight ones, dB",
        0.5,
        _lead_from_bending,
        _CURVED | {"strongly curved events under stronger noise": _BURIED},
        note="With filters of up to five traces a side, its lead is about 1 dB greater on "
        "curved events than on straight ones. Much longer filters can close that gap under "
        "strong noise.",
    ),
    Conclusion(
        KEY,
        "It needs no windows along the line.",
        "Its lead in Q over itself in windows of 40 traces, dB",
        -0.2,
        partial(trials.lead, _RNA, [_WINDOWED_RNA]),
        _CASES,
        note="It does a little better without them. Windows in time still help.",
    ),
    Conclusion(
        KEY,
        "As the radius grows, it becomes stationary autoregression.",
        "Q of its result at a radius of 2000, with the stationary result as the truth, dB",
        20,
        _likeness_to_stationary,
        _CASES,
        note="The two agree closely, on synthetic and field lines.",
    ),
]
