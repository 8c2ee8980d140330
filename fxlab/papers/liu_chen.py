"""Liu & Chen (2013): f-x-y RNA. The authors' two models, and the paper's numbers."""

import numpy as np

from fxlab import synthetic
from fxlab.papers.madagascar import Model, wavelet_peak
from fxlab.scene import Ruler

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
