"""Generated stand-ins for the field records, of the same shapes, for a class with no network."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from fxlab.synthetic.events import hyperbolic_events, ricker
from fxlab.synthetic.noise import (
    Seed,
    erratic_noise,
    power_line_noise,
    random_noise,
    slow_noise,
    swell_noise,
)
from fxlab.synthetic.shots import hammer_shot

DT = 0.004


class Survey(NamedTuple):
    """The layout of a record of several hammer shots."""

    dt: float  # s
    start: float  # s: the time of the first sample
    receivers: np.ndarray  # m along the line
    sources: dict[int, float]  # m along the line, by the shot's number


_BLOWS = {first + n: place for first, place in [(6, -5), (16, -20), (36, 66)] for n in range(5)}
SURVEYS = {
    "blows": Survey(0.001, -0.5, 2.0 * np.arange(24), dict(_BLOWS)),
    "refraction": Survey(0.00025, 0.0, 5.0 * np.arange(24), {5: 27.5, 8: 57.5}),
}


def layers(
    relief: np.ndarray, samples: int, dt: float, *, frequency: float = 25.0, seed: Seed = 0
) -> np.ndarray:
    """Model a stack of random reflectors that all follow one surface.

    `relief` is the delay in s at each trace, ``(trace,)`` or ``(y, x)``; a step in it is a fault.
    Returns an array of that shape plus an axis of `samples`, with unit rms.
    """
    size = 2 * samples
    reflectivity = np.random.default_rng(seed).laplace(size=size)
    trace = fft.rfft(reflectivity) * fft.rfft(ricker(fft.fftfreq(size) * size * dt, frequency))
    delays = np.exp(-2j * np.pi * fft.rfftfreq(size, dt) * relief[..., None])
    data = fft.irfft(trace * delays, size)[..., :samples]
    return data / data.std()


def _stack(shape: tuple[int, ...], fold: float, throw: float, seed: int) -> np.ndarray:
    *lines, trace = np.indices(shape[:-1])
    relief = fold * np.sin(trace / 45 + sum(lines) / 20) + throw * (trace > 0.383 * shape[-2])
    data = layers(relief, shape[-1], DT, seed=seed)
    return data + random_noise(data, DT, snr=22, band=(5, 70), seed=seed)


def _shot(offsets: np.ndarray, samples: int, slowest: float, seed: int) -> np.ndarray:
    random = np.random.default_rng(seed)
    apexes = np.sort(random.uniform(0.3, samples * DT, 30))
    events = zip(apexes, slowest + 400 * apexes, random.standard_normal(30))
    data = hyperbolic_events(offsets, samples, DT, events)
    return data + random_noise(data, snr=25, seed=random)


def _viking() -> np.ndarray:
    shot = _shot(np.arange(-3237.0, -261, 25), 600, 1700, 2)
    return np.tile(shot / np.maximum(np.arange(600) * DT, 0.3), (4, 1))


def _marine_shot() -> np.ndarray:
    shot, time = _shot(233 + 25.0 * np.arange(48)[::-1], 1325, 1500, 3), np.arange(1325) * DT
    swell = swell_noise(shot.shape, DT, share=0.08, rms=0.04)
    return shot / np.maximum(time, 0.3) ** 2 + swell


def _land_shot() -> np.ndarray:
    offsets = 25.0 * (np.arange(80) - 22)
    roll = slow_noise(offsets, 1001, DT, starts=(0.4, 1.2, 2.0), velocity=250, raggedness=0.5)
    return _shot(offsets, 1001, 1300, 5) + roll


def _das() -> np.ndarray:
    """Dipping arrivals, under noise that neighbours share, level stripes and loud channels."""
    random = np.random.default_rng(7)
    arrivals = layers(-2e-4 * np.arange(960), 500, 0.0005, frequency=120, seed=random)
    noise = 3 * ndimage.uniform_filter1d(random.standard_normal((960, 500)), 5, axis=0)
    loud = erratic_noise(noise.shape, share=0.04, rms=4, seed=random)
    return 10 * (arrivals + noise + loud + random.standard_normal(500))


def _blows() -> np.ndarray:
    """Blows of unequal strength, under low-frequency noise that neighbours share."""
    survey, random, shots = SURVEYS["blows"], np.random.default_rng(8), []
    for source in survey.sources.values():
        offsets = survey.receivers - source
        blow = hammer_shot(offsets, 1500, survey.dt, frequency=30, velocity=170, start=survey.start)
        blow *= random.uniform(0.8, 1.2) * 2 / abs(offsets).max()  # far blows arrive weaker
        rumble = random_noise(blow, survey.dt, band=(2, 16), periodic=False, seed=random)
        rumble = ndimage.gaussian_filter1d(rumble, 2, axis=0)
        hiss = random_noise(blow, survey.dt, band=(2, 120), periodic=False, seed=random)
        shots.append(blow + 0.04 * rumble / rumble.std() + 0.01 * hiss / hiss.std())
    return np.array(shots)


def _refraction() -> np.ndarray:
    """Two shots inside the spread. The last three channels of the second hold only hum."""
    survey, random, shots = SURVEYS["refraction"], np.random.default_rng(9), []
    for source in survey.sources.values():
        shot = hammer_shot(survey.receivers - source, 4000, survey.dt, velocity=250)
        hiss = random_noise(shot, survey.dt, band=(2, 300), periodic=False, seed=random)
        shots.append(0.1 * shot + 0.002 * hiss / hiss.std())
    shots[1][21:] = power_line_noise((3, 4000), survey.dt, share=1, peak=0.005, frequency=60.1)
    return np.array(shots)


LOOKALIKES: dict[str, Callable[[], np.ndarray]] = {
    "penobscot": lambda: _stack((601, 1501), 0.04, 0.03, 0),
    "alaska": lambda: _stack((534, 1501), 0.008, 0.0, 1),
    "viking": _viking,
    "marine_shot": _marine_shot,
    "cube": lambda: _stack((10, 100, 300), 0.03, 0.0, 4),
    "wide_cube": lambda: _stack((250, 150, 40), 0.03, 0.012, 6),
    "land_shot": _land_shot,
    "das": _das,
    "blows": _blows,
    "refraction": _refraction,
}
