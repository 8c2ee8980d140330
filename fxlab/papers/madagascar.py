"""What the two RNA papers share: the wavelet, noise and runs of their Madagascar recipes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from fxlab import rna, snr
from fxlab.base.types import Options, Traces
from fxlab.io.scene import Ruler, Scene
from fxlab.papers.claims import Claim


def wavelet_peak(frequency: float) -> float:
    """Return the height in time of a Ricker wavelet whose spectrum, at 4 ms, peaks at one."""
    return float(np.e * np.sqrt(np.pi) / 2 * frequency * 0.004)


def recipe_noise(shape: tuple[int, ...], seed: int) -> np.ndarray:
    """Draw the unit normal numbers that Madagascar does: Box-Muller on the Mersenne Twister."""
    size = int(np.prod(shape))
    pairs = (size + 1) // 2
    raw = np.random.RandomState(seed).bytes(8 * pairs)
    words = np.frombuffer(raw, "<u4")  # the generator's own 32-bit integers
    uniform = words / (2**32 - 1)

    # Each pair of uniform numbers gives a pair of normal ones.
    radius = np.sqrt(-2 * np.log(uniform[0::2]))
    angle = 2 * np.pi * uniform[1::2]
    normal = np.column_stack([radius * np.sin(angle), radius * np.cos(angle)])
    return normal.ravel()[:size].reshape(shape)


class Noise(NamedTuple):
    """The white noise that a recipe adds."""

    deviation: float
    seed: int


@dataclass(frozen=True, eq=False)
class Model:
    """One of the authors' four synthetic examples."""

    signal: Callable[[], Traces]
    rulers: tuple[Ruler, ...]
    noise: Noise
    settings: Options  # of the authors' main RNA run
    rivals: Mapping[str, Callable[[Scene], Traces]]  # their other runs
    improved: Options  # our changes, chosen on the recipe's own noise

    def scene(self, seed: int | None = None) -> Scene:
        """Return the model with the recipe's own noise or, given a `seed`, with fresh noise."""
        clean = _signal(self)
        level, recipe_seed = self.noise
        if seed is None:
            noise = recipe_noise(clean.shape, recipe_seed)
        else:
            noise = np.random.default_rng(seed).standard_normal(clean.shape)
        dt = self.rulers[-1].step
        return Scene(clean, clean + level * noise, dt, self.rulers)

    def rna(self, scene: Scene, **changes: object) -> Traces:
        """Run `rna` as the authors did, but for `changes`."""
        options: Options = {"window": None, **self.settings, **changes}
        return rna(scene.noisy, scene.dt, **options)

    def result(self, run: str) -> Traces:
        """Return "Input", "RNA" or a rival's output on the recipe's noise, computed once."""
        return _result(self, run)

    def claim(
        self,
        paper: str,
        item: str,
        run: str,
        published: float,
        program: float,
        recorded: float,
        note: str = "",
    ) -> Claim:
        """Make the claim for a run. None of the published values is the program's own SNR."""
        return Claim(
            paper,
            item,
            published,
            verdict="differs",
            measure=partial(_score, self, run),
            recorded=recorded,
            program=program,
            note=note,
        )


@cache
def _signal(model: Model) -> Traces:
    return model.signal()


@cache
def _result(model: Model, run: str) -> Traces:
    scene = model.scene()
    if run == "Input":
        return scene.noisy
    if run == "RNA":
        return model.rna(scene)
    return model.rivals[run](scene)


def _score(model: Model, run: str) -> list[float]:
    return [snr(_signal(model), model.result(run))]
