"""Liu, Chen, Du & Wu (2012): f-x RNA. The authors' two models, and their findings.

f-x prediction fits each trace from its neighbours, a frequency at a time: `_stationary` below is
the plainest form. RNA, regularised nonstationary autoregression, lets the coefficients of that fit
change from trace to trace, but smoothly over a `radius`.
"""

from functools import partial

import numpy as np

from fxlab import bandpass, fx_decon, rna, snr, synthetic, tx_prediction
from fxlab.base.types import Options, Section
from fxlab.io.scene import Ruler, Scene
from fxlab.metrics import retained
from fxlab.papers import trials
from fxlab.papers.conclusions import Conclusion
from fxlab.papers.madagascar import Model, Noise, wavelet_peak
from fxlab.papers.trials import Draw, Entrant

KEY = "liu"
LESSON = "04_nonstationary_2d"
FIGURES = 9
CITATION = (
    "Liu, G., Chen, X., Du, J. and Wu, K. (2012). Random noise attenuation using f-x regularized "
    "nonstationary autoregression. Geophysics 77(2), V61-V69."
)
DISTANCE = 0.01 * np.arange(501)  # km
TRAVELTIME = 0.996 - 0.5 * np.sin(3 * DISTANCE)  # of the sine event, s
STRENGTH = 0.2 * (DISTANCE - 2.5) ** 2 + 0.5
RULERS = Ruler("Distance (km)", 0, 0.01), Ruler("Time (s)", 0, 0.004)


def _sine() -> Section:
    event = synthetic.event(TRAVELTIME, 501, 0.004, amplitude=STRENGTH, frequency=15)
    return wavelet_peak(15) * event


def _shot() -> Section:
    apexes = [0.2, 0.52, 0.84, 1.16]  # s
    offsets = DISTANCE - 2.5  # km
    velocity = 2  # km/s
    # The authors' script counts samples from 1, so each arrival is one sample early.
    arrivals = np.hypot.outer(apexes, offsets / velocity) - 0.004  # (event, trace)
    events = synthetic.event(arrivals, 501, 0.004, frequency=15)
    return wavelet_peak(15) * events.sum(axis=0)


def _fx(order: int, scene: Scene, length: int | None = None) -> Section:
    return fx_decon(scene.noisy, scene.dt, order=order, window=(20, length))


def _tx(shape: tuple[int, int], scene: Scene, length: int | None = None) -> Section:
    """As in the authors' script, a trace's own past helps to predict it."""
    return tx_prediction(scene.noisy, shape=shape, window=(20, length), lateral=False)


# All these numbers are from the authors' scripts, except those in `improved`, which are ours.
SINE: Model = Model(
    signal=_sine,
    rulers=RULERS,
    noise=Noise(deviation=0.0019**0.5, seed=2014),
    settings={"half_length": 2, "radius": 20, "frequency_radius": 3, "iterations": 5, "nfft": 512},
    rivals={
        "f-x": partial(_fx, 2),
        "t-x": partial(_tx, (10, 10)),
        "RNA, frequency radius 1": lambda scene: SINE.rna(scene, frequency_radius=1),
    },
    improved={"band": (0, 30), "window": (None, 64), "nfft": None, "iterations": 3},
)
SHOT = Model(
    signal=_shot,
    rulers=RULERS,
    noise=Noise(deviation=0.1, seed=2014),
    settings={"half_length": 4, "radius": 20, "frequency_radius": 3, "iterations": 10, "nfft": 512},
    rivals={"f-x": partial(_fx, 4), "t-x": partial(_tx, (5, 4))},
    improved={"band": (0, 30), "window": (None, 64), "nfft": None, "iterations": 2},
)


def filter_field(scene: Scene) -> dict[str, Section]:
    """Run the three methods of Fig. 6 in windows of 512 ms. The paper gives no iteration count."""
    samples = round(0.512 / scene.dt)
    settings: Options = {**SHOT.settings, "nfft": None, "window": (None, samples)}
    return {
        "f-x": _fx(4, scene, samples),
        "t-x": _tx((6, 5), scene, samples),
        "RNA": rna(scene.noisy, scene.dt, **settings),
    }


_OURS = "Our own version of it, with the script's filter length."
# No definition of Q that we know of gives the published values from those scripts. So compare
# `recorded` with `program`.
CLAIMS = [
    SINE.claim(
        KEY,
        "Fig. 1b, input",
        run="Input",
        published=1.53,
        program=-9.70,
        recorded=-9.70,
        note="Counting only samples on the event gives 1.55.",
    ),
    SINE.claim(
        KEY,
        "Fig. 1c, f-x prediction",
        run="f-x",
        published=2.53,
        program=1.43,
        recorded=1.47,
        note=_OURS,
    ),
    SINE.claim(
        KEY,
        "Fig. 1d, t-x prediction",
        run="t-x",
        published=3.12,
        program=2.47,
        recorded=2.44,
        note=_OURS,
    ),
    SINE.claim(
        KEY,
        "Fig. 1e, RNA, frequency radius 1",
        run="RNA, frequency radius 1",
        published=4.87,
        program=-0.18,
        recorded=-0.18,
    ),
    SINE.claim(
        KEY,
        "Fig. 1f, RNA, frequency radius 3",
        run="RNA",
        published=5.06,
        program=3.95,
        recorded=3.95,
    ),
    SHOT.claim(
        KEY,
        "Fig. 4c, f-x prediction",
        run="f-x",
        published=0.98,
        program=-1.18,
        recorded=-1.92,
        note=_OURS,
    ),
    SHOT.claim(
        KEY,
        "Fig. 4d, t-x prediction",
        run="t-x",
        published=1.25,
        program=1.93,
        recorded=1.93,
        note=_OURS,
    ),
    SHOT.claim(
        KEY,
        "Fig. 4e, RNA",
        run="RNA",
        published=1.67,
        program=2.31,
        recorded=2.32,
        note="The text says 1.67 and the caption 3.12.",
    ),
]

# The conclusions. Every side has the same windows in time and the same cut, and 24 settings.
# `length` and `width` are a window's samples and traces. The other settings are the filter's.
_SHAPE = (120, 127)


def _cut(data: Section) -> Section:
    return bandpass(data, trials.DT, high=45)


def _run_rna(
    scene: Scene,
    length: int,
    half_length: int,
    radius: int,
    iterations: int,
    width: int | None = None,
) -> Section:
    result = rna(
        scene.noisy,
        scene.dt,
        half_length=half_length,
        radius=radius,
        iterations=iterations,
        window=(width, length),
    )
    return _cut(result)


def _run_fx(scene: Scene, length: int, width: int, order: int, prewhitening: float) -> Section:
    result = fx_decon(
        scene.noisy, scene.dt, order=order, prewhitening=prewhitening, window=(width, length)
    )
    return _cut(result)


def _run_tx(scene: Scene, length: int, width: int, traces: int, samples: int) -> Section:
    return _cut(tx_prediction(scene.noisy, shape=(traces, samples), window=(width, length)))


_LENGTHS = {"length": [32, 64]}  # of the windows in time, in samples
_WINDOWS = _LENGTHS | {"width": [16, 30, 80]}
_GRID = _LENGTHS | {"half_length": [2, 5], "radius": [8, 15, 40], "iterations": [3, 6]}
_RNA = Entrant(_run_rna, _GRID)
_WINDOWED_RNA = Entrant(partial(_run_rna, width=40), _GRID)
_RIVALS = [
    Entrant(_run_fx, _WINDOWS | {"order": [2, 5], "prewhitening": [0.01, 0.1]}),
    Entrant(_run_tx, _WINDOWS | {"traces": [3, 6], "samples": [5, 11]}),
]


def _events(bend: float, snr_db: float) -> Draw:
    return trials.noisy(partial(trials.events, _SHAPE, bend=bend), white=snr_db)


_STRAIGHT = _events(bend=0, snr_db=-3)
_GENTLE = _events(bend=0.03, snr_db=-3)
_STRONG = _events(bend=0.09, snr_db=-3)
_BURIED = _events(bend=0.09, snr_db=-9)
# For each curved case, the straight events under the same noise that it is set against.
_UNBENT = {_GENTLE: _STRAIGHT, _STRONG: _STRAIGHT, _BURIED: _events(bend=0, snr_db=-9)}
_CURVED = {"gently curved events": _GENTLE, "strongly curved events": _STRONG}
_CASES = _CURVED | {"a field line": trials.noisy(partial(trials.field, _SHAPE), white=-3)}


def _more_retained(draw: Draw, seed: int) -> float:
    def percent_retained(entrant: Entrant) -> float:
        return 100 * retained(draw(seed).clean, trials.result(entrant, draw, seed))

    return percent_retained(_RNA) - max(percent_retained(rival) for rival in _RIVALS)


def _lead_from_bending(draw: Draw, seed: int) -> float:
    curved = trials.lead(_RNA, _RIVALS, draw, seed)
    straight = trials.lead(_RNA, _RIVALS, _UNBENT[draw], seed)
    return curved - straight


def _stationary(data: Section) -> Section:
    """Predict each trace from two on each side, with one least-squares filter a frequency."""
    spectrum = np.fft.rfft(data)  # (trace, frequency)
    padded = np.pad(spectrum, [(2, 2), (0, 0)])
    shifted = [padded[2 + shift : 2 + shift + len(data)] for shift in (-2, -1, 1, 2)]
    neighbours = np.array(shifted)  # (neighbour, trace, frequency)
    predicted = np.zeros_like(spectrum)
    for frequency in range(spectrum.shape[1]):
        matrix = neighbours[..., frequency].T
        coefficients = np.linalg.lstsq(matrix, spectrum[:, frequency])[0]
        predicted[:, frequency] = matrix @ coefficients
    return np.fft.irfft(predicted)


def _likeness_to_stationary(draw: Draw, seed: int) -> float:
    """Compare RNA at a huge radius with one least-squares filter for each frequency."""
    data = draw(seed).noisy[:40, :64]
    found = rna(
        data,
        trials.DT,
        half_length=2,
        radius=2000,
        frequency_radius=1,
        iterations=60,
        window=None,
        nfft=64,
    )
    return snr(_stationary(data), found)


CONCLUSIONS = [
    Conclusion(
        KEY,
        "RNA raises the signal-to-noise ratio more than f-x and t-x prediction in windows.",
        experiment="Its lead in Q over the better of the two, dB",
        threshold=0.5,
        measure=partial(trials.lead, _RNA, _RIVALS),
        cases=_CASES,
        failed=("gently curved events", "a field line"),
        note="Clearly on strongly curved events. On gentle curves its lead is about half a "
        "decibel, and on a field line it ties.",
    ),
    Conclusion(
        KEY,
        "It preserves the signal better than they do.",
        experiment="Amplitude that it retains beyond the better of the two, % of the signal",
        threshold=1,
        measure=_more_retained,
        cases=_CASES,
        note="On curved events and a field line, with each method tuned for Q.",
    ),
    Conclusion(
        KEY,
        "Its advantage is greatest where the structure is complex.",
        experiment="Its lead in Q on curved events, less its lead on straight ones, dB",
        threshold=0.5,
        measure=_lead_from_bending,
        cases=_CURVED | {"strongly curved events under stronger noise": _BURIED},
        note="With filters of up to five traces a side, its lead is about 1 dB greater on "
        "curved events than on straight ones. Much longer filters can close that gap under "
        "strong noise.",
    ),
    Conclusion(
        KEY,
        "It needs no windows along the line.",
        experiment="Its lead in Q over itself in windows of 40 traces, dB",
        threshold=-0.2,  # it may be that much worse
        measure=partial(trials.lead, _RNA, [_WINDOWED_RNA]),
        cases=_CASES,
        note="It does a little better without them. Windows in time still help.",
    ),
    Conclusion(
        KEY,
        "As the radius grows, it becomes stationary autoregression.",
        experiment="Q of its result at a radius of 2000, with the stationary result as the "
        "truth, dB",
        threshold=20,
        measure=_likeness_to_stationary,
        cases=_CASES,
        note="The two agree closely, on synthetic and field lines.",
    ),
]
