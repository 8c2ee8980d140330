"""A contest of every filter against every noise, for copies of lesson 7 that import it."""

import time
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

import fxlab
from fxlab import synthetic
from fxlab.base.types import Cube, Method, Options, Section
from fxlab.io.scene import Scene
from fxlab.papers import records
from fxlab.tuning import apply

DT = 0.004  # s
SPACING = 15.0  # m
SHAPE = (6, 40, 128)  # of the small cube
LINE = 3  # the line of it that is scored
PRACTICE_SEED = 0  # of the noise on which a setting is chosen
SCORED_SEED = 1
OFFSETS = SPACING * np.arange(SHAPE[1])
SIGNALS = ("straight", "curved", "faulted", "field")
NOISES = ("white", "erratic", "swell", "power line", "blending", "coherent")


class Entrant(NamedTuple):
    """A filter, and the three settings that it may choose from."""

    method: Method
    settings: list[Options]
    on_cube: bool = False


def _fan(data: Section, dt: float, reject: float) -> Section:
    return fxlab.fk_fan(data, dt, SPACING, keep=1.6 * reject, reject=reject)


def _inversion(data: Section, dt: float, **options: Any) -> Section:
    velocities = 1 / np.linspace(1 / 4000, 1 / 1400, 20)
    return fxlab.separate_coherent(data, dt, OFFSETS, velocities, **options).signal


def _each(name: str, *values: object, **fixed: object) -> list[Options]:
    """List one setting for each value of an option, with some others held `fixed`."""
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
    "eigenimage (3-D)": Entrant(fxlab.eigenimage, _each("rank", None, 1, 2), on_cube=True),
    "RPCA (3-D)": Entrant(
        fxlab.rpca, _each("sparsity", None, 0.1, 0.25, tolerance=0.01), on_cube=True
    ),
    "RNA (3-D)": Entrant(fxlab.rna, _each("iterations", 1, 2, 5, half_length=(1, 2)), on_cube=True),
}


@cache
def _signal(kind: str) -> Scene:
    lines, traces, samples = SHAPE
    positions = (SPACING * np.arange(lines), OFFSETS)
    if kind == "field":
        return records.cube().cut(np.s_[:lines, 20 : 20 + traces, 20 : 20 + samples])
    if kind == "straight":
        planes = [(0.08, (1e-4, 2e-4), 1), (0.33, (0, -1.5e-4), -1), (0.4, (-1e-4, 5e-5), 1)]
        return Scene.of(synthetic.linear_events(positions, samples, DT, planes), DT)
    if kind == "curved":
        bowls = [(0.1, 1900, 1), (0.22, 2100, -1), (0.35, 2400, 1)]
        return Scene.of(synthetic.hyperbolic_events(positions, samples, DT, bowls), DT)
    y, x = np.indices((lines, traces))
    dip = 5e-4 * x  # s
    fault = np.where(x > 20 + y, 0.024, 0)
    return Scene.of(synthetic.layers(dip + fault, samples, DT), DT)


def _noise(kind: str, clean: Cube, seed: int) -> Cube:
    """Draw noise for the cube. All but white noise spoil the same share of every line."""
    lines, traces, samples = SHAPE
    random = np.random.default_rng(seed)
    if kind == "blending":
        firing = synthetic.firing_samples(SHAPE, seed=random)
        recording = synthetic.blend(clean, firing)
        return synthetic.pseudo_deblend(recording, firing, samples) - clean

    line = (traces, samples)
    draw_line: dict[str, Callable[[], Section]] = {
        "white": lambda: random.standard_normal(line),
        "erratic": lambda: synthetic.erratic_noise(line, seed=random),
        "swell": lambda: synthetic.swell_noise(line, DT, seed=random),
        "power line": lambda: synthetic.power_line_noise(line, DT, share=0.1, seed=random),
        "coherent": lambda: synthetic.slow_noise(
            OFFSETS, samples, DT, starts=[0.05], velocity=900, seed=seed
        ),
    }
    return np.array([draw_line[kind]() for _ in range(lines)])


@cache
def _cube(signal: str, noise: str, seed: int) -> Scene:
    scene = _signal(signal)
    drawn = _noise(noise, scene.clean, seed)
    level = np.linalg.norm(scene.clean[LINE]) / np.linalg.norm(drawn[LINE])
    return scene.plus(level * drawn, f"{noise} noise")


def case(signal: str, noise: str, seed: int = SCORED_SEED) -> Scene:
    """Return the line that is scored: one of `SIGNALS` under one of `NOISES`, at 0 dB."""
    return _cube(signal, noise, seed).line(LINE)


@cache
def play(name: str, signal: str, noise: str) -> tuple[Section, float]:
    """Return a filter's result on a `case`, and the seconds that it took.

    Its setting is the best of three on another draw of the noise, judged with the truth.
    """
    method, settings, on_cube = ENTRANTS[name]
    practice = _cube(signal, noise, PRACTICE_SEED)
    scored = _cube(signal, noise, SCORED_SEED)

    def run(cube: Scene, options: Options) -> Section:
        if on_cube:
            return apply(method, cube.noisy, DT, **options)[LINE]
        return apply(method, cube.noisy[LINE], DT, **options)

    def practice_score(options: Options) -> float:
        return fxlab.snr(practice.clean[LINE], run(practice, options))

    best = max(settings, key=practice_score)
    start = time.perf_counter()
    result = run(scored, best)
    return result, time.perf_counter() - start
