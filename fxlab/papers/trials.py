"""The small records on which conclusions are tested, and the tuning that every side gets.

A draw changes the signal as well as the noise: other events, or another part of a field record.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from fxlab import snr, synthetic
from fxlab.io.scene import Scene
from fxlab.papers import records

Draw = Callable[[int], Scene]  # from a seed to an example
DT = 0.004  # s
TOP = 60.0  # Hz: every side filters up to here, and cuts the rest
PRACTICE = 100  # the seed on which settings are chosen; it is never scored


@dataclass(frozen=True, eq=False)
class Entrant:
    """A filter, and the values of each setting that it may choose from."""

    run: Callable[..., np.ndarray]  # takes a scene, and the settings as keywords
    grid: dict[str, list[Any]]


@cache
def settings(entrant: Entrant, draw: Draw) -> dict[str, Any]:
    """Choose the settings that score best, with the truth, on the practice draw."""
    scene = draw(PRACTICE)
    choices = [dict(zip(entrant.grid, values)) for values in product(*entrant.grid.values())]
    return max(choices, key=lambda choice: snr(scene.clean, entrant.run(scene, **choice)))


@cache
def result(entrant: Entrant, draw: Draw, seed: int) -> np.ndarray:
    """Filter one draw with the chosen settings."""
    return entrant.run(draw(seed), **settings(entrant, draw))


def score(entrant: Entrant, draw: Draw, seed: int) -> float:
    """Return the Q of `result`, in dB."""
    return snr(draw(seed).clean, result(entrant, draw, seed))


def lead(entrant: Entrant, rivals: list[Entrant], draw: Draw, seed: int) -> float:
    """Return by how many dB an entrant is ahead of the best of its rivals."""
    return score(entrant, draw, seed) - max(score(rival, draw, seed) for rival in rivals)


def events(shape: tuple[int, ...], seed: int, bend: float = 0.0) -> Scene:
    """Draw three events with dips of up to 1.5 ms a trace, on a line or in a cube.

    `bend` adds a wave of that height in seconds, with about one cycle along each side.
    """
    random = np.random.default_rng(seed)
    *sides, samples = shape
    clean = np.zeros(shape)
    for share in (0.28, 0.5, 0.72):
        times = np.full(sides, share * samples * DT)
        for position, side in zip(np.indices(sides), sides):
            times += random.uniform(-0.0015, 0.0015) * (position - side / 2)
        cycles = sum(position / side for position, side in zip(np.indices(sides), sides))
        times += bend * np.sin(2 * np.pi * (cycles + random.random()))
        amplitude = random.choice([-1, 1]) * random.uniform(0.6, 1)
        clean += amplitude * synthetic.event(times, samples, DT, frequency=random.uniform(18, 24))
    return Scene.of(clean, DT)


@cache
def _record(axes: int) -> Scene:
    return records.penobscot() if axes == 2 else records.wide_cube()


def field(shape: tuple[int, ...], seed: int) -> Scene:
    """Cut a part of that shape, at a random place, from the Penobscot line or cube."""
    whole = _record(len(shape))
    starts = np.random.default_rng(seed).integers(np.subtract(whole.clean.shape, shape) + 1)
    return whole.cut(tuple(slice(start, start + size) for start, size in zip(starts, shape)))


def noisy(signal: Draw, white: float, erratic: float | None = None, share: float = 0.1) -> Draw:
    """Add noises to each draw: `white`, and `erratic` on a `share` of the traces, at those dB."""

    @cache
    def draw(seed: int) -> Scene:
        scene = signal(seed)
        random = np.random.default_rng([seed, 1])  # apart from the signal's own numbers
        noise = synthetic.random_noise(scene.clean, snr=white, seed=random)
        if erratic is not None:
            bursts = synthetic.erratic_noise(
                noise.shape, DT, share=share, band=(1, TOP), periodic=False, seed=random
            )
            noise += synthetic.scale_to_snr(bursts, scene.clean, erratic)
        return scene.plus(noise)

    return draw
