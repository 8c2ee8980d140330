"""A contest of every filter against every noise, for copies of lesson 7 that import it."""

import time
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import fxlab
from fxlab import synthetic
from fxlab.io.scene import Scene
from fxlab.papers import records
from fxlab.tuning import apply

DT, SPACING, SHAPE, LINE = 0.004, 15.0, (6, 40, 128), 3  # LINE of the small cube is scored
OFFSETS = SPACING * np.arange(SHAPE[1])
SIGNALS = ("straight", "curved", "faulted", "field")
NOISES = ("white", "erratic", "swell", "power line", "blending", "coherent")


class Entrant(NamedTuple):
    """A filter, and the three settings that it may choose from."""

    method: Callable[..., np.ndarray]
    settings: list[dict[str, Any]]
    on_cube: bool = False


def _fan(data: np.ndarray, dt: float, reject: float) -> np.ndarray:
    return fxlab.fk_fan(data, dt, SPACING, keep=1.6 * reject, reject=reject)


def _inversion(data: np.ndarray, dt: float, **options: Any) -> np.ndarray:
    velocities = 1 / np.linspace(1 / 4000, 1 / 1400, 20)
    return fxlab.separate_coherent(data, dt, OFFSETS, velocities, **options).signal


def _each(name: str, *values: Any, **fixed: Any) -> list[dict[str, Any]]:
    return [{name: value, **fixed} for value in values]


ENTRANTS = {
    "band-pass": Entrant(fxlab.bandpass, [{"high": 38}, {"low": 12}, {"low": 12, "high": 45}]),
    "f-k fan": Entrant(_fan, _each("reject", 1000, 1500, 2500)),
    "f-x decon": Entrant(fxlab.fx_decon, _each("order", 2, 4, 8)),
    "f-x projection": Entrant(fxlab.fx_projection, _each("order", 2, 3, 5)),
    "t-x prediction": Entrant(fxlab.tx_prediction, _each("shape", (3, 5), (4, 7), (6, 9))),
    "SSA": Entrant(fxlab.ssa, _each("rank", None, 1, 3)),
    "RNA": Entrant(fxlab.rna, _each("half_length", 2, 4, 6)),
    "robust projection": Entrant(fxlab.robust_projection, _each("order", None, 2, 6)),
    "robust SSA": Entrant(fxlab.robust_ssa, _each("rank", None, 1, 3)),
    "inversion": Entrant(
        _inversion,
        [
            *_each("shape", (2, 11), (1, 15), rounds=1, iterations=20),
            {"method": "plain", "iterations": 6},
        ],
    ),
    "eigenimage (3-D)": Entrant(fxlab.eigenimage, _each("rank", None, 1, 2), True),
    "RPCA (3-D)": Entrant(fxlab.rpca, _each("sparsity", None, 0.1, 0.25, tolerance=0.01), True),
    "RNA (3-D)": Entrant(fxlab.rna, _each("iterations", 1, 2, 5, half_length=(1, 2)), True),
}


@cache
def _signal(kind: str) -> Scene:
    positions = (SPACING * np.arange(SHAPE[0]), OFFSETS)
    if kind == "field":
        return records.cube().cut(np.s_[: SHAPE[0], 20 : 20 + SHAPE[1], 20 : 20 + SHAPE[2]])
    if kind == "straight":
        planes = [(0.08, (1e-4, 2e-4), 1), (0.33, (0, -1.5e-4), -1), (0.4, (-1e-4, 5e-5), 1)]
        return Scene.of(synthetic.linear_events(positions, SHAPE[2], DT, planes), DT)
    if kind == "curved":
        bowls = [(0.1, 1900, 1), (0.22, 2100, -1), (0.35, 2400, 1)]
        return Scene.of(synthetic.hyperbolic_events(positions, SHAPE[2], DT, bowls), DT)
    y, x = np.indices(SHAPE[:2])
    return Scene.of(synthetic.layers(5e-4 * x + 0.024 * (x > 20 + y), SHAPE[2], DT), DT)


def _noise(kind: str, clean: np.ndarray, seed: int) -> np.ndarray:
    """Draw noise for the cube. All but white noise spoil the same share of every line."""
    random, line = np.random.default_rng(seed), SHAPE[1:]
    if kind == "blending":
        firing = synthetic.firing_samples(SHAPE, seed=random)
        return synthetic.pseudo_deblend(synthetic.blend(clean, firing), firing, SHAPE[2]) - clean
    draw: dict[str, Callable[[], np.ndarray]] = {
        "white": lambda: random.standard_normal(line),
        "erratic": lambda: synthetic.erratic_noise(line, seed=random),
        "swell": lambda: synthetic.swell_noise(line, DT, seed=random),
        "power line": lambda: synthetic.power_line_noise(line, DT, share=0.1, seed=random),
        "coherent": lambda: synthetic.slow_noise(
            OFFSETS, SHAPE[2], DT, starts=[0.05], velocity=900, seed=seed
        ),
    }
    return np.array([draw[kind]() for _ in range(SHAPE[0])])


@cache
def _cube(signal: str, noise: str, seed: int) -> Scene:
    scene = _signal(signal)
    drawn = _noise(noise, scene.clean, seed)
    level = np.linalg.norm(scene.clean[LINE]) / np.linalg.norm(drawn[LINE])
    return scene.plus(level * drawn, f"{noise} noise")


def case(signal: str, noise: str, seed: int = 1) -> Scene:
    """Return the line that is scored: one of `SIGNALS` under one of `NOISES`, at 0 dB."""
    return _cube(signal, noise, seed).line(LINE)


@cache
def play(name: str, signal: str, noise: str) -> tuple[np.ndarray, float]:
    """Return a filter's result on a `case`, and the seconds that it took.

    Its setting is the best of three on another draw of the noise, judged with the truth.
    """
    method, settings, on_cube = ENTRANTS[name]

    def run(options: dict[str, Any], seed: int) -> np.ndarray:
        cube = _cube(signal, noise, seed).noisy
        return (
            apply(method, cube, DT, **options)[LINE]
            if on_cube
            else apply(method, cube[LINE], DT, **options)
        )

    best = max(settings, key=lambda options: fxlab.snr(case(signal, noise).clean, run(options, 0)))
    _cube(signal, noise, 1)  # made before the clock starts
    start = time.perf_counter()
    return run(best, 1), time.perf_counter() - start
