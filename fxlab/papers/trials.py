"""The small records on which conclusions are tested, and the tuning that every side gets.

A draw changes the signal as well as the noise: other events, or another part of a field record.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from fxlab import snr, synthetic
from fxlab.base.types import Options, Traces
from fxlab.io.scene import Scene
from fxlab.papers import records

Draw = Callable[[int], Scene]  # from a seed to an example
Grid = Mapping[str, Sequence[object]]  # the values that each setting may take

DT = 0.004  # s
TOP = 60.0  # Hz: every side filters up to here, and cuts the rest
PRACTICE = 100  # the seed on which settings are chosen; it is never scored
STEEPEST = 0.0015  # s a trace: the greatest dip of `events`


@dataclass(frozen=True, eq=False)
class Entrant:
    """A filter, and the values of each setting that it may choose from."""

    run: Callable[..., Traces]  # takes a scene, and the settings as keywords
    grid: Grid


@cache
def settings(entrant: Entrant, draw: Draw) -> Options:
    """Choose the settings that score best, with the truth, on the practice draw."""
    scene = draw(PRACTICE)
    choices = [dict(zip(entrant.grid, values)) for values in product(*entrant.grid.values())]
    return max(choices, key=lambda choice: snr(scene.clean, entrant.run(scene, **choice)))


@cache
def result(entrant: Entrant, draw: Draw, seed: int) -> Traces:
    """Filter one draw with the chosen settings."""
    return entrant.run(draw(seed), **settings(entrant, draw))


def score(entrant: Entrant, draw: Draw, seed: int) -> float:
    """Return the Q of `result`, in dB."""
    return snr(draw(seed).clean, result(entrant, draw, seed))


def best_score(entrants: list[Entrant], draw: Draw, seed: int) -> float:
    """Return the highest `score` among some entrants."""
    return max(score(entrant, draw, seed) for entrant in entrants)


def lead(entrant: Entrant, rivals: list[Entrant], draw: Draw, seed: int) -> float:
    """Return by how many dB an entrant is ahead of the best of its rivals."""
    return score(entrant, draw, seed) - best_score(rivals, draw, seed)


def events(shape: tuple[int, ...], seed: int, bend: float = 0.0) -> Scene:
    """Draw three events with dips of up to 1.5 ms a trace, on a line or in a cube.

    `bend` adds a wave of that height in seconds, with about one cycle along each side.
    """
    random = np.random.default_rng(seed)
    *sides, samples = shape
    positions = np.indices(sides)  # of each trace, along each axis
    cycles = sum(position / side for position, side in zip(positions, sides))
    clean = np.zeros(shape)
    for share in (0.28, 0.5, 0.72):  # of the way down the record
        times = np.full(sides, share * samples * DT)
        for position, side in zip(positions, sides):
            dip = random.uniform(-STEEPEST, STEEPEST)
            times += dip * (position - side / 2)
        times += bend * np.sin(2 * np.pi * (cycles + random.random()))
        amplitude = random.choice([-1, 1]) * random.uniform(0.6, 1)
        frequency = random.uniform(18, 24)
        clean += amplitude * synthetic.event(times, samples, DT, frequency=frequency)
    return Scene.of(clean, DT)


@cache
def _record(axes: int) -> Scene:
    return records.penobscot() if axes == 2 else records.wide_cube()


def field(shape: tuple[int, ...], seed: int) -> Scene:
    """Cut a part of that shape, at a random place, from the Penobscot line or cube."""
    whole = _record(len(shape))
    room = np.subtract(whole.clean.shape, shape)
    starts = np.random.default_rng(seed).integers(room + 1)
    where = tuple(slice(start, start + size) for start, size in zip(starts, shape))
    return whole.cut(where)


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
