"""Guitton (2002): coherent noise. A stand-in for the paper's gather; it publishes no numbers."""

from typing import Any

import numpy as np

from fxlab import separate_coherent, synthetic
from fxlab.filters.coherent import Separation
from fxlab.papers.claims import Claim
from fxlab.scene import Ruler, Scene

KEY, LESSON, FIGURES = "guitton", "06_coherent_noise", 7
CITATION = (
    "Guitton, A. (2002). Coherent noise attenuation using inverse problems and prediction-error "
    "filters. First Break 20(3), 161-167."
)
CLAIMS: list[Claim] = []
OFFSETS = 50 + 30.0 * np.arange(60)  # m
SLOWNESSES = np.linspace(1 / 3500, 1 / 1400, 40)  # s/m


def reflections(seed: int | np.random.Generator = 0) -> np.ndarray:
    """Draw eleven hyperbolas, analytically and not with the operator that will fit them."""
    random = np.random.default_rng(seed)
    apexes = np.linspace(0.4, 2.6, 11) + random.uniform(-0.06, 0.06, 11)
    velocities = 1600 + 450 * apexes + random.uniform(-100, 100, 11)
    amplitudes = random.uniform(0.5, 1, 11) * random.choice([-1, 1], 11)
    return synthetic.hyperbolic_events(OFFSETS, 750, 0.004, zip(apexes, velocities, amplitudes))


def gather(seed: int = 0, snr: float = -10.0, **noise: Any) -> Scene:
    """Return `reflections` under slow noise at `snr` dB, and white noise at 26 dB.

    Further keywords go to `fxlab.synthetic.slow_noise`.
    """
    random = np.random.default_rng(seed)
    clean = reflections(random)
    slow = synthetic.slow_noise(OFFSETS, 750, 0.004, seed=random, **noise)
    total = synthetic.scale_to_snr(slow, clean, snr) + synthetic.random_noise(
        clean, snr=26, seed=random
    )
    rulers = Ruler("Offset (km)", 0.05, 0.03), Ruler("Time (s)", 0, 0.004)
    return Scene(
        clean, clean + total, 0.004, rulers, "Synthetic stand-in: the paper's gather is private"
    )


def separate(scene: Scene, method: str = "filtering", **options: Any) -> Separation:
    """Run `separate_coherent` on a `gather`, or on its first traces with fewer velocities."""
    traces = len(scene.noisy)
    velocities = 1 / np.linspace(SLOWNESSES[0], SLOWNESSES[-1], traces * 2 // 3)
    return separate_coherent(
        scene.noisy, scene.dt, OFFSETS[:traces], velocities, method=method, **options
    )
