"""A record's own time scale, so that a window holds as many wavelets however it was sampled."""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from fxlab.base import checks
from fxlab.filters.parts import cells

USUAL = 0.004  # s: the interval at which windows are counted in samples, for wavelets up to 50 Hz
CYCLES = 0.2  # the most cycles of the wavelet that one sample may span
FEWEST = 128  # samples that a trace keeps
LOWEST = 12.0  # Hz: swell and drift lie below this, and must not set the scale
TRACES, BINS = 64, 1024  # enough to judge a spectrum on


class Scale(NamedTuple):
    """How finely a record is sampled for what it holds."""

    stretch: float  # see `stretch`
    top: float  # Hz; above this there is nothing, or white noise alone


def typical_spectrum(data: np.ndarray) -> np.ndarray:
    """Return the power spectrum of the median trace, with its narrow lines of hum taken out."""
    traces = data.reshape(-1, data.shape[-1])
    live = np.flatnonzero(traces.any(axis=-1))
    if live.size == 0:
        return np.zeros(data.shape[-1] // 2 + 1)
    some = traces[live[:: 1 + live.size // TRACES]].astype(float)
    some /= abs(some).max(axis=-1, keepdims=True)
    spectra = cells.power(fft.rfft(some - some.mean(axis=-1, keepdims=True)))
    spectra /= spectra.sum(axis=-1, keepdims=True) + cells.TINY
    spectrum = np.median(spectra, axis=0)
    # A long record has more bins than are needed, so pool them. A line then still fills only one.
    width = max(1, len(spectrum) // BINS)
    pooled = np.add.reduceat(spectrum, np.arange(0, len(spectrum), width))
    pooled = ndimage.median_filter(pooled, 7, mode="mirror")
    return np.repeat(pooled, width)[: len(spectrum)]


def _middle(spectrum: np.ndarray, first: int = 0) -> int:
    """Find the bin that halves the power which stands above any white noise, from bin `first`."""
    running = np.cumsum(np.maximum(spectrum - 1.5 * np.median(spectrum), 0)[first:])
    return first + int(np.searchsorted(running, running[-1] / 2))


def _top(spectrum: np.ndarray, least: float) -> int:
    """Find the last bin that holds more than white noise, and more than `least` of the peak."""
    smooth = ndimage.correlate1d(spectrum, np.ones(max(15, len(spectrum) // 40)))
    held = np.flatnonzero(smooth > max(1.25 * np.median(smooth), least * smooth.max()))
    return int(held[-1]) if held.size else len(spectrum) - 1


def stretch(data: np.ndarray, dt: float) -> float:
    """Tell how many times more finely the data are sampled than their wavelet needs; at least 1.

    What it needs is the longest of 4, 2, 1, 0.5 ... ms that gives it five samples a cycle. The
    ladder is in seconds, so that a record lands on the same rung at any sampling.
    """
    if dt >= USUAL or data.shape[-1] <= FEWEST:
        return 1.0
    spectrum, duration = typical_spectrum(data), dt * data.shape[-1]
    frequency = _middle(spectrum, int(LOWEST * duration)) / duration
    interval = USUAL
    while interval > dt and (frequency * interval > CYCLES or duration < FEWEST * interval):
        interval /= 2
    return max(1.0, interval / dt)


def stretch_in_samples(data: np.ndarray) -> int:
    """Do as `stretch` does for a filter that is not told `dt`, and more warily.

    It is a whole number that keeps the band of the data, and 1 unless it comes to 3 or more.
    """
    samples = data.shape[-1]
    if samples < 3 * FEWEST:
        return 1
    spectrum = typical_spectrum(data)
    needed = max(FEWEST, _middle(spectrum) / CYCLES, 2 * _top(spectrum, 1e-4))  # samples
    factor = int(samples / needed)
    return factor if factor >= 3 else 1


def of(data: np.ndarray, dt: float) -> Scale:
    """Measure the scale that the f-x filters' automatic windows and bands follow."""
    dt = checks.interval(dt)
    factor = stretch(data, dt)
    if factor == 1:
        return Scale(1.0, 0.5 / dt)
    # Be generous: weak reflections can lie far above the band of a loud surface wave.
    highest = 1.5 * _top(typical_spectrum(data), 1e-8) / (dt * data.shape[-1])
    return Scale(factor, float(np.clip(highest, 0.5 / (dt * factor), 0.5 / dt)))


def resampled(data: np.ndarray, samples: int) -> np.ndarray:
    """Give ``(..., time)`` another number of samples over the same span, by a cosine transform."""
    if samples == data.shape[-1]:
        return data
    spectrum = fft.dct(data, norm="forward")
    if samples < data.shape[-1]:  # fade out the top fifth of the new band: a sharp edge would ring
        fading = np.clip(5 * (1 - np.arange(samples) / samples), 0, 1)
        spectrum = spectrum[..., :samples] * np.sin(np.pi / 2 * fading, dtype=data.dtype) ** 2
    return fft.idct(spectrum, n=samples, norm="forward")
