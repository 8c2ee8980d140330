"""Cheng, Chen & Sacchi (2015): robust PCA. The paper's examples, numbers and conclusions."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from fxlab import eigenimage, rpca, snr, synthetic
from fxlab.io.scene import Ruler, Scene
from fxlab.metrics import rms
from fxlab.papers import records, trials
from fxlab.papers.claims import SEEDS, Claim
from fxlab.papers.conclusions import Conclusion
from fxlab.papers.trials import Draw, Entrant

KEY, LESSON, FIGURES = "cheng", "03_robust_pca", 3
CITATION = (
    "Cheng, J., Chen, K. and Sacchi, M. D. (2015). Application of robust principal component "
    "analysis (RPCA) to suppress erratic noise in seismic records. SEG Technical Program Expanded "
    "Abstracts, 4646-4651."
)
WHOLE: dict[str, Any] = {"band": (1, 40), "window": None, "nfft": 256}
MAINS = 50.1  # Hz: off the FFT's grid, as recorded hum is
NOISE_LEVEL = 2.1  # rms of the Gaussian noise's Fourier coefficients in `synthetic_cube`
PRINTED_MU = 0.1 * (30 + 8 * NOISE_LEVEL * 30**0.5) ** 0.5


def synthetic_cube(seed: int = 0, share: float = 41 / 900) -> Scene:
    """Return Fig. 1's three planes on 30 by 30 traces. The `share` of bad traces is calibrated."""
    random, traces = np.random.default_rng(seed), np.arange(30)
    events = [(0.2, (1e-3, 2e-3), 1), (0.55, (2e-3, -1.5e-3), -1), (0.8, (-2e-3, 0.5e-3), 1)]
    clean = synthetic.linear_events((traces, traces), 251, 0.004, events)
    noise = synthetic.random_noise(clean, 0.004, peak_ratio=3, band=(1, 40), seed=random)
    noise += synthetic.power_line_noise(
        clean.shape, 0.004, share=share, peak=3, frequency=(5, 35), seed=random
    )
    return Scene.of(clean, 0.004).plus(noise)


def as_published(scene: Scene) -> np.ndarray:
    """Filter `synthetic_cube` with the paper's μ and band, and the corrected algorithm and λ."""
    return rpca(scene.noisy, scene.dt, mu=PRINTED_MU, refit=False, **WHOLE)


def field_cube(seed: int = 0, frequency: float = 50.0) -> Scene:
    """Return the stand-in for Fig. 2: hum on 5 % of the traces, at the paper's input Q."""
    scene = records.cube()
    shape = scene.clean.shape
    hum = synthetic.power_line_noise(shape, scene.dt, share=0.05, frequency=frequency, seed=seed)
    return scene.plus(synthetic.scale_to_snr(hum, scene.clean, -4.7), "power-line noise")


def blended(sources: int = 205, saving: float = 0.3, seed: int = 0) -> Scene:
    """Return the stand-in for Fig. 3: a VSP receiver gather, blended and pseudo-deblended."""
    clean = synthetic.vsp_gather(sources)
    firing = synthetic.firing_samples(clean.shape, saving, seed=seed)
    noisy = synthetic.pseudo_deblend(synthetic.blend(clean, firing), firing, clean.shape[-1])
    start = -0.01667 * (sources - 1) / 2
    rulers = [Ruler(f"Source {axis} (km)", start, 0.01667) for axis in "yx"]
    return Scene(clean, noisy, 0.004, (*rulers, Ruler("Time (s)", 0, 0.004)))


def deblend(scene: Scene, windows: bool) -> np.ndarray:
    """Filter a `blended` gather whole, or in windows of 128 samples, by eq. 4 with no refit.

    μ is a multiple of the size that the data's Fourier coefficients would have as white noise.
    """
    multiple, samples = (0.3, 128) if windows else (1.2, 512)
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
def deblending_example() -> tuple[Scene, np.ndarray]:
    """Return the full `blended` gather and its whole-record result, computed once."""
    scene = blended()
    return scene, deblend(scene, windows=False)


def _over_seeds(make: Callable[[int], Scene], run: Callable[[Scene], np.ndarray]) -> list[float]:
    return [snr(scene.clean, run(scene)) for scene in map(make, SEEDS)]


def _deblending_score() -> list[float]:
    scene, result = deblending_example()
    return [snr(scene.clean, result)]


_synthetic = partial(_over_seeds, synthetic_cube)
_field = partial(_over_seeds, partial(field_cube, frequency=MAINS))
CLAIMS = [
    Claim(
        KEY,
        "Fig. 1b, input",
        -6.7,
        "calibrated",
        partial(_synthetic, lambda s: s.noisy),
        -6.72,
        note="The number of bad traces was chosen to give this.",
    ),
    Claim(
        KEY,
        "Fig. 1e, RPCA",
        11.9,
        "calibrated",
        partial(_synthetic, as_published),
        11.77,
        note="Eqs. 5-7 and μ as printed, with λ = 1/√n.",
    ),
    Claim(
        KEY,
        "Fig. 2b, input",
        -4.7,
        "stand-in",
        partial(_field, lambda s: s.noisy),
        -4.70,
        note="Another cube; the hum was scaled to give this.",
        record=records.cube,
    ),
    Claim(
        KEY,
        "Fig. 2c, RPCA",
        9.0,
        "stand-in",
        partial(_field, lambda s: rpca(s.noisy, s.dt)),
        18.02,
        note="Another cube, and fxlab's defaults.",
        record=records.cube,
    ),
    Claim(
        KEY,
        "Fig. 3c, deblending",
        10.2,
        "stand-in",
        _deblending_score,
        11.09,
        note="The paper's geometry on a simpler earth; one seed.",
    ),
]

# The conclusions. RPCA is eq. 4 with no refit, and each side chooses from eight settings.
_SHAPE, _FIELD_SHAPE = (20, 20, 95), (20, 20, 40)
_SHARED: dict[str, Any] = {"band": (1, trials.TOP), "window": None}
_WHITE = 0.0  # dB


def _equation_4(scene: Scene, mu: float, sparsity: float) -> np.ndarray:
    """Give μ and λ as multiples of ``σ √n`` and ``1 / √n``, for noise as strong as the signal."""
    side, samples = scene.noisy.shape[1:]
    own: dict[str, Any] = {
        "mu": mu * rms(scene.clean) * (samples * side) ** 0.5,
        "sparsity": sparsity / side**0.5,
    }
    return rpca(scene.noisy, scene.dt, refit=False, tolerance=0.01, **own, **_SHARED)


def _eigenimage(scene: Scene, rank: int | None, window: int | None) -> np.ndarray:
    windows = (None, None, window)
    return eigenimage(scene.noisy, scene.dt, rank=rank, band=_SHARED["band"], window=windows)


_RPCA = Entrant(_equation_4, {"mu": [0.3, 0.7, 1.2, 1.8], "sparsity": [1, 2]})
_EIGENIMAGE = Entrant(_eigenimage, {"rank": [None, 1, 3, 5], "window": [None, 32]})
_SIGNALS: dict[str, Draw] = {
    "plane waves": partial(trials.events, _SHAPE),
    "curved events": partial(trials.events, _SHAPE, bend=0.02),
    "a field cube": partial(trials.field, _FIELD_SHAPE),
}
_ERRATIC = {name: trials.noisy(signal, _WHITE, -6) for name, signal in _SIGNALS.items()}


def _rank_four(draw: Draw, seed: int) -> float:
    scene = draw(seed)
    return snr(scene.clean, eigenimage(scene.clean, scene.dt, rank=4, window=None))


def _beyond_an_edit(draw: Draw, seed: int) -> float:
    """Compare with taking out the erratic noise exactly, and cutting at the same frequency."""
    band_share = trials.TOP * 2 * trials.DT  # of the white noise's energy
    return trials.score(_RPCA, draw, seed) - (_WHITE - 10 * np.log10(band_share))


@cache
def _survey(spacing: float, seed: int) -> Scene:
    clean = synthetic.vsp_gather(16, spacing=spacing)
    firing = synthetic.firing_samples(clean.shape, 0.3, seed=seed)
    noisy = synthetic.pseudo_deblend(synthetic.blend(clean, firing), firing, clean.shape[-1])
    return Scene.of(clean, trials.DT).plus(noisy - clean)


def _deblending_gain(draw: Draw, seed: int) -> float:
    return trials.score(_RPCA, draw, seed) - snr(draw(seed).clean, draw(seed).noisy)


CONCLUSIONS = [
    Conclusion(
        KEY,
        "Clean data are of low rank in each frequency slice.",
        "Q of the clean cube when its slices of 20 by 20 are cut to rank 4, dB",
        13,
        _rank_four,
        _SIGNALS,
        failed=("curved events",),
        note="For plane waves and a field cube, but not for events that bend within the window.",
    ),
    Conclusion(
        KEY,
        "RPCA suppresses erratic noise, which plain rank reduction cannot.",
        "Its lead in Q over the eigenimage filter, dB",
        3,
        partial(trials.lead, _RPCA, [_EIGENIMAGE]),
        _ERRATIC,
        note="It leads the eigenimage filter by a wide margin, on synthetic and field cubes.",
    ),
    Conclusion(
        KEY,
        "It removes Gaussian noise at the same time.",
        "Its lead in Q over a perfect removal of the erratic noise and the same high cut, dB",
        3,
        _beyond_an_edit,
        _ERRATIC,
        failed=("curved events",),
        note="For plane waves and a field cube. On curved events it removes less of it.",
    ),
    Conclusion(
        KEY,
        "It could separate simultaneous sources.",
        "Its gain in Q on a blended survey, dB",
        6,
        _deblending_gain,
        {"shots 17 m apart": partial(_survey, 16.67), "shots 100 m apart": partial(_survey, 100)},
        note="On synthetic surveys, with shots close together or far apart. We have no blended "
        "field record.",
    ),
    Conclusion(
        KEY,
        "It could be extended to rebuilding traces, and to more dimensions by tensors.",
        note="These are proposals. The paper gives no such method to test.",
    ),
]
