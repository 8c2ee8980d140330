"""Generated stand-ins for the field records, of the same shapes, for a class with no network."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from fxlab.base.types import Section, Traces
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

DT = 0.004  # s
FAULT = 0.383  # of the way along a line
EARLIEST = 0.3  # s: the first reflection of a shot, from which its amplitudes decay


class Survey(NamedTuple):
    """The layout of a record of several hammer shots."""

    dt: float  # s
    start: float  # s: the time of the first sample
    receivers: np.ndarray  # m along the line
    sources: dict[int, float]  # m along the line, by the shot's number


_BLOWS: dict[int, float] = {
    **dict.fromkeys(range(6, 11), -5),
    **dict.fromkeys(range(16, 21), -20),
    **dict.fromkeys(range(36, 41), 66),
}
SURVEYS = {
    "blows": Survey(dt=0.001, start=-0.5, receivers=2.0 * np.arange(24), sources=_BLOWS),
    "refraction": Survey(
        dt=0.00025, start=0.0, receivers=5.0 * np.arange(24), sources={5: 27.5, 8: 57.5}
    ),
}


def layers(
    relief: np.ndarray, samples: int, dt: float, *, frequency: float = 25.0, seed: Seed = 0
) -> Traces:
    """Model a stack of random reflectors that all follow one surface.

    Parameters
    ----------
    relief : array, (trace,) or (y, x)
        The delay at each trace, s. A step in it is a fault.
    samples, dt : int, float
        Length of a trace, and its sample interval in s.
    frequency : float
        Peak frequency, Hz.

    Returns
    -------
    array, (trace, time) or (y, x, time), with unit rms
    """
    nfft = 2 * samples
    reflectivity = np.random.default_rng(seed).laplace(size=nfft)
    time = fft.fftfreq(nfft) * nfft * dt  # 0, dt, 2 dt ... and then the negative times
    spectrum = fft.rfft(reflectivity) * fft.rfft(ricker(time, frequency))
    delays = np.exp(-2j * np.pi * fft.rfftfreq(nfft, dt) * relief[..., None])
    data = fft.irfft(spectrum * delays, nfft)[..., :samples]
    return data / data.std()


def _stack(shape: tuple[int, ...], fold: float, throw: float, seed: int) -> Traces:
    """Layers with folds of height `fold` and one fault of that `throw`, both in s."""
    indices = np.indices(shape[:-1])
    x = indices[-1]
    y = indices[0] if len(shape) == 3 else 0
    beyond_fault = x > FAULT * shape[-2]
    relief = fold * np.sin(x / 45 + y / 20) + np.where(beyond_fault, throw, 0)
    data = layers(relief, shape[-1], DT, seed=seed)
    return data + random_noise(data, DT, snr=22, band=(5, 70), seed=seed)


def _shot(offsets: np.ndarray, samples: int, slowest: float, seed: int) -> Section:
    """Thirty reflections, whose velocities grow with time from `slowest` m/s."""
    random = np.random.default_rng(seed)
    apexes = np.sort(random.uniform(EARLIEST, samples * DT, 30))
    velocities = slowest + 400 * apexes
    amplitudes = random.standard_normal(30)
    data = hyperbolic_events(offsets, samples, DT, zip(apexes, velocities, amplitudes))
    return data + random_noise(data, snr=25, seed=random)


def _decayed(shot: Section, power: int) -> Section:
    """Divide by time to a power."""
    time = np.arange(shot.shape[1]) * DT
    return shot / np.maximum(time, EARLIEST) ** power


def _viking() -> Section:
    """Four copies of one shot, end to end."""
    offsets = np.arange(-3237.0, -261, 25)
    shot = _shot(offsets, samples=600, slowest=1700, seed=2)
    return np.tile(_decayed(shot, power=1), (4, 1))


def _marine_shot() -> Section:
    """A shot with swell on a few traces."""
    offsets = 233 + 25.0 * np.arange(48)[::-1]
    shot = _shot(offsets, samples=1325, slowest=1500, seed=3)
    swell = swell_noise(shot.shape, DT, share=0.08, rms=0.04)
    return _decayed(shot, power=2) + swell


def _land_shot() -> Section:
    """A shot inside the spread, under ragged ground roll."""
    offsets = 25.0 * (np.arange(80) - 22)
    samples = 1001
    roll = slow_noise(offsets, samples, DT, starts=(0.4, 1.2, 2.0), velocity=250, raggedness=0.5)
    return _shot(offsets, samples, slowest=1300, seed=5) + roll


def _das() -> Section:
    """Dipping arrivals, under noise that neighbours share, level stripes and loud channels."""
    random = np.random.default_rng(7)
    channels = 960
    samples = 500
    arrivals = layers(-2e-4 * np.arange(channels), samples, dt=0.0005, frequency=120, seed=random)
    white = random.standard_normal((channels, samples))
    shared = 3 * ndimage.uniform_filter1d(white, 5, axis=0)
    loud = erratic_noise(arrivals.shape, share=0.04, rms=4, seed=random)
    stripes = random.standard_normal(samples)
    return 10 * (arrivals + shared + loud + stripes)


def _blows() -> np.ndarray:
    """Blows of unequal strength, under low-frequency noise that neighbours share."""
    survey = SURVEYS["blows"]
    random = np.random.default_rng(8)
    shots = []
    for source in survey.sources.values():
        offsets = survey.receivers - source
        blow = hammer_shot(offsets, 1500, survey.dt, frequency=30, velocity=170, start=survey.start)
        blow *= random.uniform(0.8, 1.2) * 2 / abs(offsets).max()  # far blows arrive weaker
        rumble = random_noise(blow, survey.dt, band=(2, 16), periodic=False, seed=random)
        rumble = ndimage.gaussian_filter1d(rumble, 2, axis=0)
        hiss = random_noise(blow, survey.dt, band=(2, 120), periodic=False, seed=random)
        shots.append(blow + 0.04 * rumble / rumble.std() + 0.01 * hiss / hiss.std())
    return np.array(shots)  # (shot, trace, time)


def _refraction() -> np.ndarray:
    """Two shots inside the spread. The last three channels of the second hold only hum."""
    survey = SURVEYS["refraction"]
    random = np.random.default_rng(9)
    samples = 4000
    shots = []
    for source in survey.sources.values():
        shot = hammer_shot(survey.receivers - source, samples, survey.dt, velocity=250)
        hiss = random_noise(shot, survey.dt, band=(2, 300), periodic=False, seed=random)
        shots.append(0.1 * shot + 0.002 * hiss / hiss.std())
    shots[1][-3:] = power_line_noise((3, samples), survey.dt, share=1, peak=0.005, frequency=60.1)
    return np.array(shots)  # (shot, trace, time)


LOOKALIKES: dict[str, Callable[[], np.ndarray]] = {
    "penobscot": partial(_stack, (601, 1501), fold=0.04, throw=0.03, seed=0),
    "alaska": partial(_stack, (534, 1501), fold=0.008, throw=0.0, seed=1),
    "viking": _viking,
    "marine_shot": _marine_shot,
    "cube": partial(_stack, (10, 100, 300), fold=0.03, throw=0.0, seed=4),
    "wide_cube": partial(_stack, (250, 150, 40), fold=0.03, throw=0.012, seed=6),
    "land_shot": _land_shot,
    "das": _das,
    "blows": _blows,
    "refraction": _refraction,
}
