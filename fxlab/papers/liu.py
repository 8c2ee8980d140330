"""Liu, Chen, Du & Wu (2012): f-x RNA. The authors' two models, and the paper's numbers."""

from functools import partial
from typing import Any

import numpy as np

from fxlab import fx_decon, rna, synthetic, tx_prediction
from fxlab.papers.madagascar import Model, wavelet_peak
from fxlab.scene import Ruler, Scene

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
