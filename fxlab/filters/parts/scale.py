"""A record's own time scale, so that a window holds as many wavelets however it was sampled."""

from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from fxlab.base import checks
from fxlab.base.types import Section, Traces
from fxlab.filters.parts import cells

USUAL = 0.004  # s: the interval at which windows are counted in samples, for wavelets up to 50 Hz
CYCLES = 0.2  # the most cycles of the wavelet that one sample may span
FEWEST = 128  # samples that a trace keeps
LOWEST = 12.0  # Hz: swell and drift lie below this, and must not set the scale
TRACES = 64  # enough to judge a spectrum on
BINS = 1024  # likewise
LINE_WIDTH = 7  # bins in the running median that takes out lines of hum
LEAST_STRETCH = 3  # that `stretch_in_samples` acts on
# Times the median of a spectrum, up to which it is taken for white noise.
WHITE = 1.5
WHITE_SMOOTHED = 1.25
# Of the peak power: where the band ends for `stretch_in_samples`, and for `of`.
WEAK = 1e-4
NEGLIGIBLE = 1e-8
HEADROOM = 1.5  # times that last frequency is filtered


class Scale(NamedTuple):
    """How finely a record is sampled for what it holds."""

    stretch: float  # see `stretch`
    top: float  # Hz; above this there is nothing, or white noise alone


def some_traces(traces: Section, among: np.ndarray, most: int) -> Section:
    """Pick at most `most` evenly from the live traces numbered `among`, scaled to unit peak."""
    stride = 1 + among.size // most
    some = traces[among[::stride]].astype(float)
    some /= abs(some).max(axis=-1, keepdims=True)
    return some


def typical_spectrum(data: Traces) -> np.ndarray:
    """Return the power spectrum of the median trace, with its narrow lines of hum taken out."""
    samples = data.shape[-1]
    traces = data.reshape(-1, samples)
    live = np.flatnonzero(traces.any(axis=-1))
    if live.size == 0:
        return np.zeros(samples // 2 + 1)
    some = some_traces(traces, live, TRACES)
    some -= some.mean(axis=-1, keepdims=True)
    spectra = cells.power(fft.rfft(some))
    spectra /= spectra.sum(axis=-1, keepdims=True) + cells.TINY
    spectrum = np.median(spectra, axis=0)

    # A long record has more bins than are needed, so pool them. A line then still fills only one.
    width = max(1, len(spectrum) // BINS)
    pooled = np.add.reduceat(spectrum, np.arange(0, len(spectrum), width))  # sums of `width` bins
    pooled = ndimage.median_filter(pooled, LINE_WIDTH, mode="mirror")
    return np.repeat(pooled, width)[: len(spectrum)]


def _middle(spectrum: np.ndarray, first: int = 0) -> int:
    """Find the bin that halves the power which stands above any white noise, from bin `first`."""
    above_white = np.maximum(spectrum - WHITE * np.median(spectrum), 0)
    running = np.cumsum(above_white[first:])
    return first + int(np.searchsorted(running, running[-1] / 2))


def _top(spectrum: np.ndarray, least: float) -> int:
    """Find the last bin that holds more than white noise, and more than `least` of the peak."""
    width = max(15, len(spectrum) // 40)  # bins
    smooth = ndimage.correlate1d(spectrum, np.ones(width))
    floor = max(WHITE_SMOOTHED * np.median(smooth), least * smooth.max())
    held = np.flatnonzero(smooth > floor)
    if held.size == 0:
        return len(spectrum) - 1
    return int(held[-1])


def stretch(data: Traces, dt: float) -> float:
    """Tell how many times more finely the data are sampled than their wavelet needs; at least 1.

    What it needs is the longest of 4, 2, 1, 0.5 ... ms that gives it five samples a cycle. The
    ladder is in seconds, so that a record lands on the same rung at any sampling.
    """
    if not _may_stretch(data, dt):
        return 1.0
    return _stretch_for(typical_spectrum(data), dt, data.shape[-1])


def _may_stretch(data: Traces, dt: float) -> bool:
    """Tell whether the data are fine and long enough for their spectrum to matter."""
    return dt < USUAL and data.shape[-1] > FEWEST


def _stretch_for(spectrum: np.ndarray, dt: float, samples: int) -> float:
    """Go down the ladder of `stretch`, for traces with this spectrum."""
    duration = dt * samples  # bin k is at k / duration Hz
    frequency = _middle(spectrum, first=int(LOWEST * duration)) / duration
    interval = USUAL
    while interval > dt:
        too_coarse = frequency * interval > CYCLES
        too_few = duration < FEWEST * interval
        if not (too_coarse or too_few):
            break
        interval /= 2
    return max(1.0, interval / dt)


def stretch_in_samples(data: Traces) -> int:
    """Do as `stretch` does for a filter that is not told `dt`, and more warily.

    It is a whole number that keeps the band of the data, and 1 unless it comes to 3 or more.
    """
    samples = data.shape[-1]
    if samples < LEAST_STRETCH * FEWEST:
        return 1
    spectrum = typical_spectrum(data)
    # Bin k has k cycles in a trace, so these are numbers of samples.
    for_wavelet = _middle(spectrum) / CYCLES
    for_band = 2 * _top(spectrum, WEAK)
    factor = int(samples / max(FEWEST, for_wavelet, for_band))
    return factor if factor >= LEAST_STRETCH else 1


def of(data: Traces, dt: float) -> Scale:
    """Measure the scale that the f-x filters' automatic windows and bands follow."""
    dt = checks.interval(dt)
    samples = data.shape[-1]
    nyquist = 0.5 / dt
    if not _may_stretch(data, dt):
        return Scale(1.0, nyquist)
    spectrum = typical_spectrum(data)
    factor = _stretch_for(spectrum, dt, samples)
    if factor == 1:
        return Scale(1.0, nyquist)

    # Be generous: weak reflections can lie far above the band of a loud surface wave.
    highest = HEADROOM * _top(spectrum, NEGLIGIBLE) / (dt * samples)
    coarse_nyquist = 0.5 / (dt * factor)
    return Scale(factor, float(np.clip(highest, coarse_nyquist, nyquist)))


def resampled(data: Traces, samples: int) -> Traces:
    """Give ``(..., time)`` another number of samples over the same span, by a cosine transform."""
    if samples == data.shape[-1]:
        return data
    spectrum = fft.dct(data, norm="forward")
    if samples < data.shape[-1]:  # fade out the top fifth of the new band: a sharp edge would ring
        fading = np.clip(5 * (1 - np.arange(samples) / samples), 0, 1)
        gain = np.sin(np.pi / 2 * fading, dtype=data.dtype) ** 2
        spectrum = spectrum[..., :samples] * gain
    return fft.idct(spectrum, n=samples, norm="forward")
