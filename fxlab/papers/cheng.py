"""Cheng, Chen & Sacchi (2015): robust PCA. The paper's examples, numbers and conclusions."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from fxlab import eigenimage, rpca, snr, synthetic
from fxlab.base.types import Cube, Options
from fxlab.io.scene import Ruler, Scene
from fxlab.metrics import rms
from fxlab.papers import records, trials
from fxlab.papers.claims import SEEDS, Claim
from fxlab.papers.conclusions import Conclusion
from fxlab.papers.trials import Draw, Entrant

KEY = "cheng"
LESSON = "03_robust_pca"
FIGURES = 3
CITATION = (
    "Cheng, J., Chen, K. and Sacchi, M. D. (2015). Application of robust principal component "
    "analysis (RPCA) to suppress erratic noise in seismic records. SEG Technical Program Expanded "
    "Abstracts, 4646-4651."
)
WHOLE: Options = {"band": (1, 40), "window": None, "nfft": 256}
MAINS = 50.1  # Hz: off the FFT's grid, as recorded hum is
NOISE_LEVEL = 2.1  # rms of the Gaussian noise's Fourier coefficients in `synthetic_cube`
PRINTED_MU = 0.1 * (30 + 8 * NOISE_LEVEL * 30**0.5) ** 0.5  # 0.1 sqrt(n + 8 σ √n), n = 30


def synthetic_cube(seed: int = 0, share: float = 41 / 900) -> Scene:
    """Return Fig. 1's three planes on 30 by 30 traces. The `share` of bad traces is calibrated."""
    random = np.random.default_rng(seed)
    traces = np.arange(30)
    # The start in s, the dips along y and x in s a trace, and the amplitude.
    events = [(0.2, (1e-3, 2e-3), 1), (0.55, (2e-3, -1.5e-3), -1), (0.8, (-2e-3, 0.5e-3), 1)]
    clean = synthetic.linear_events((traces, traces), 251, 0.004, events)
    noise = synthetic.random_noise(clean, 0.004, peak_ratio=3, band=(1, 40), seed=random)
    noise += synthetic.power_line_noise(
        clean.shape, 0.004, share=share, peak=3, frequency=(5, 35), seed=random
    )
    return Scene.of(clean, 0.004).plus(noise)


def as_published(scene: Scene) -> Cube:
    """Filter `synthetic_cube` with the paper's μ and band, and the corrected algorithm and λ."""
    return rpca(scene.noisy, scene.dt, mu=PRINTED_MU, refit=False, **WHOLE)


def field_cube(seed: int = 0, frequency: float = 50.0) -> Scene:
    """Return the stand-in for Fig. 2: hum on 5 % of the traces, at the paper's input Q."""
    scene = records.cube()
    shape = scene.clean.shape
    hum = synthetic.power_line_noise(shape, scene.dt, share=0.05, frequency=frequency, seed=seed)
    hum = synthetic.scale_to_snr(hum, scene.clean, snr=-4.7)
    return scene.plus(hum, "power-line noise")


def _with_crosstalk(clean: Cube, saving: float, seed: int) -> Cube:
    """Blend the shots of a gather, and cut them apart again."""
    firing = synthetic.firing_samples(clean.shape, saving, seed=seed)
    recording = synthetic.blend(clean, firing)
    return synthetic.pseudo_deblend(recording, firing, clean.shape[-1])


def blended(sources: int = 205, saving: float = 0.3, seed: int = 0) -> Scene:
    """Return the stand-in for Fig. 3: a VSP receiver gather, blended and pseudo-deblended."""
    clean = synthetic.vsp_gather(sources)
    noisy = _with_crosstalk(clean, saving, seed)
    spacing = 0.01667  # km
    start = -spacing * (sources - 1) / 2
    rulers = (
        Ruler("Source y (km)", start, spacing),
        Ruler("Source x (km)", start, spacing),
        Ruler("Time (s)", 0, 0.004),
    )
    return Scene(clean, noisy, 0.004, rulers)


def deblend(scene: Scene, windows: bool) -> Cube:
    """Filter a `blended` gather whole, or in windows of 128 samples, by eq. 4 with no refit.

    μ is a multiple of the size that the data's Fourier coefficients would have as white noise.
    """
    if windows:
        multiple = 0.3
        samples = 128
    else:
        multiple = 1.2
        samples = 512
    return rpca(
        scene.noisy,
        scene.dt,
        mu=multiple * rms(scene.noisy) * (samples * len(scene.noisy)) ** 0.5,
        refit=False,
        tolerance=1e-2,
        band=(1, 50),
        window=(None, None, samples),
        overlap=0.25,
        nfft=samples,
    )


@cache
def deblending_example() -> tuple[Scene, Cube]:
    """Return the full `blended` gather and its whole-record result, computed once."""
    scene = blended()
    return scene, deblend(scene, windows=False)


def _over_seeds(make: Callable[[int], Scene], run: Callable[[Scene], Cube]) -> list[float]:
    return [snr(scene.clean, run(scene)) for scene in map(make, SEEDS)]


def _unfiltered(scene: Scene) -> Cube:
    return scene.noisy


def _with_defaults(scene: Scene) -> Cube:
    return rpca(scene.noisy, scene.dt)


def _mains_cube(seed: int) -> Scene:
    return field_cube(seed, frequency=MAINS)


def _deblending_score() -> list[float]:
    scene, result = deblending_example()
    return [snr(scene.clean, result)]


CLAIMS = [
    Claim(
        KEY,
        "Fig. 1b, input",
        published=-6.7,
        verdict="calibrated",
        measure=partial(_over_seeds, synthetic_cube, _unfiltered),
        recorded=-6.72,
        note="The number of bad traces was chosen to give this.",
    ),
    Claim(
        KEY,
        "Fig. 1e, RPCA",
        published=11.9,
        verdict="calibrated",
        measure=partial(_over_seeds, synthetic_cube, as_published),
        recorded=11.77,
        note="Eqs. 5-7 and μ as printed, with λ = 1/√n.",
    ),
    Claim(
        KEY,
        "Fig. 2b, input",
        published=-4.7,
        verdict="stand-in",
        measure=partial(_over_seeds, _mains_cube, _unfiltered),
        recorded=-4.70,
        note="Another cube; the hum was scaled to give this.",
        record=records.cube,
    ),
    Claim(
        KEY,
        "Fig. 2c, RPCA",
        published=9.0,
        verdict="stand-in",
        measure=partial(_over_seeds, _mains_cube, _with_defaults),
        recorded=18.02,
        note="Another cube, and fxlab's defaults.",
        record=records.cube,
    ),
    Claim(
        KEY,
        "Fig. 3c, deblending",
        published=10.2,
        verdict="stand-in",
        measure=_deblending_score,
        recorded=11.09,
        note="The paper's geometry on a simpler earth; one seed.",
    ),
]

# The conclusions. RPCA is eq. 4 with no refit, and each side chooses from eight settings.
_SHAPE = (20, 20, 95)
_FIELD_SHAPE = (20, 20, 40)
_SHARED: Options = {"band": (1, trials.TOP), "window": None}
_WHITE = 0.0  # dB: the signal over the Gaussian noise
_BAD_TRACES = -6  # dB: and over the erratic noise


def _equation_4(scene: Scene, mu: float, sparsity: float) -> Cube:
    """Give μ and λ as multiples of ``σ √n`` and ``1 / √n``, for noise as strong as the signal."""
    side, samples = scene.noisy.shape[1:]
    mu = mu * rms(scene.clean) * (samples * side) ** 0.5  # σ is the rms times √samples
    sparsity = sparsity / side**0.5
    return rpca(
        scene.noisy, scene.dt, mu=mu, sparsity=sparsity, refit=False, tolerance=0.01, **_SHARED
    )


def _eigenimage(scene: Scene, rank: int | None, window: int | None) -> Cube:
    windows = (None, None, window)
    return eigenimage(scene.noisy, scene.dt, rank=rank, band=_SHARED["band"], window=windows)


_RPCA = Entrant(_equation_4, {"mu": [0.3, 0.7, 1.2, 1.8], "sparsity": [1, 2]})
_EIGENIMAGE = Entrant(_eigenimage, {"rank": [None, 1, 3, 5], "window": [None, 32]})
_SIGNALS: dict[str, Draw] = {
    "plane waves": partial(trials.events, _SHAPE),
    "curved events": partial(trials.events, _SHAPE, bend=0.02),
    "a field cube": partial(trials.field, _FIELD_SHAPE),
}
_ERRATIC = {
    name: trials.noisy(signal, white=_WHITE, erratic=_BAD_TRACES)
    for name, signal in _SIGNALS.items()
}


def _rank_four(draw: Draw, seed: int) -> float:
    scene = draw(seed)
    return snr(scene.clean, eigenimage(scene.clean, scene.dt, rank=4, window=None))


def _beyond_an_edit(draw: Draw, seed: int) -> float:
    """Compare with taking out the erratic noise exactly, and cutting at the same frequency."""
    band_share = trials.TOP * 2 * trials.DT  # of the white noise's energy
    perfect_edit = _WHITE - 10 * np.log10(band_share)  # its Q
    return trials.score(_RPCA, draw, seed) - perfect_edit


@cache
def _survey(spacing: float, seed: int) -> Scene:
    clean = synthetic.vsp_gather(16, spacing=spacing)
    noisy = _with_crosstalk(clean, saving=0.3, seed=seed)
    return Scene.of(clean, trials.DT).plus(noisy - clean)


def _deblending_gain(draw: Draw, seed: int) -> float:
    scene = draw(seed)
    return trials.score(_RPCA, draw, seed) - snr(scene.clean, scene.noisy)


CONCLUSIONS = [
    Conclusion(
        KEY,
        "Clean data are of low rank in each frequency slice.",
        experiment="Q of the clean cube when its slices of 20 by 20 are cut to rank 4, dB",
        threshold=13,
        measure=_rank_four,
        cases=_SIGNALS,
        failed=("curved events",),
        note="For plane waves and a field cube, but not for events that bend within the window.",
    ),
    Conclusion(
        KEY,
        "RPCA suppresses erratic noise, which plain rank reduction cannot.",
        experiment="Its lead in Q over the eigenimage filter, dB",
        threshold=3,
        measure=partial(trials.lead, _RPCA, [_EIGENIMAGE]),
        cases=_ERRATIC,
        note="It leads the eigenimage filter by a wide margin, on synthetic and field cubes.",
    ),
    Conclusion(
        KEY,
        "It removes Gaussian noise at the same time.",
        experiment="Its lead in Q over a perfect removal of the erratic noise and the same "
        "high cut, dB",
        threshold=3,
        measure=_beyond_an_edit,
        cases=_ERRATIC,
        failed=("curved events",),
        note="For plane waves and a field cube. On curved events it removes less of it.",
    ),
    Conclusion(
        KEY,
        "It could separate simultaneous sources.",
        experiment="Its gain in Q on a blended survey, dB",
        threshold=6,
        measure=_deblending_gain,
        cases={
            "shots 17 m apart": partial(_survey, 16.67),
            "shots 100 m apart": partial(_survey, 100),
        },
        note="On synthetic surveys, with shots close together or far apart. We have no blended "
        "field record.",
    ),
    Conclusion(
        KEY,
        "It could be extended to rebuilding traces, and to more dimensions by tensors.",
        note="These are proposals. The paper gives no such method to test.",
    ),
]
