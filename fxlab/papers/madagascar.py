"""What the two RNA papers share: the wavelet, noise and runs of their Madagascar recipes."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from fxlab import rna, snr
from fxlab.io.scene import Ruler, Scene
from fxlab.papers.claims import Claim


def wavelet_peak(frequency: float) -> float:
    """Return the height in time of a Ricker wavelet whose spectrum, at 4 ms, peaks at one."""
    return float(np.e * np.sqrt(np.pi) / 2 * frequency * 0.004)


def recipe_noise(shape: tuple[int, ...], seed: int) -> np.ndarray:
    """Draw the unit normal numbers that Madagascar does: Box-Muller on the Mersenne Twister."""
    size = int(np.prod(shape))
    words = np.frombuffer(np.random.RandomState(seed).bytes(4 * (size + size % 2)), "<u4")
    first, second = (words / (2**32 - 1)).reshape(-1, 2).T
    pairs = np.sqrt(-2 * np.log(first)) * [np.sin(2 * np.pi * second), np.cos(2 * np.pi * second)]
    return pairs.T.ravel()[:size].reshape(shape)


@dataclass(frozen=True, eq=False)
class Model:
    """One of the authors' four synthetic examples."""

    signal: Callable[[], np.ndarray]
    rulers: tuple[Ruler, ...]
    noise: tuple[float, int]  # standard deviation, and the recipe's seed
    settings: Mapping[str, Any]  # of the authors' main RNA run
    rivals: Mapping[str, Callable[[Scene], np.ndarray]]  # their other runs
    improved: Mapping[str, Any]  # our changes, chosen on the recipe's own noise

    def scene(self, seed: int | None = None) -> Scene:
        """Return the model with the recipe's own noise or, given a `seed`, with fresh noise."""
        clean, (level, own) = _signal(self), self.noise
        if seed is None:
            noise = recipe_noise(clean.shape, own)
        else:
            noise = np.random.default_rng(seed).standard_normal(clean.shape)
        return Scene(clean, clean + level * noise, self.rulers[-1].step, self.rulers)

    def rna(self, scene: Scene, **changes: Any) -> np.ndarray:
        """Run `rna` as the authors did, but for `changes`."""
        return rna(scene.noisy, scene.dt, **{"window": None, **self.settings, **changes})

    def result(self, run: str) -> np.ndarray:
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
            paper, item, published, "differs", partial(_score, self, run), recorded, program, note
        )


@cache
def _signal(model: Model) -> np.ndarray:
    return model.signal()


@cache
def _result(model: Model, run: str) -> np.ndarray:
    return {"Input": lambda scene: scene.noisy, "RNA": model.rna, **model.rivals}[run](
        model.scene()
    )


def _score(model: Model, run: str) -> list[float]:
    return [snr(_signal(model), model.result(run))]
