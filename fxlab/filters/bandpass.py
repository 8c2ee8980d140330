"""The band-pass filter: the first thing to try, and the one that any new method has to beat."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from fxlab.base import checks
from fxlab.filters.parts.driver import band_bins


def bandpass(
    data: ArrayLike, dt: float, *, low: float = 0.0, high: float | None = None, order: int = 6
) -> np.ndarray:
    """Keep `low` to `high` Hz of ``(..., time)`` data sampled at `dt` s, with zero phase.

    The gain is a Butterworth filter's, run forwards and back: ``1 / (1 + (f / high)^(2 order))``,
    and likewise for `low`. A `low` of 0 or a `high` of None leaves that side open.
    """
    data, dt = checks.samples(data), checks.interval(dt)
    nfft = fft.next_fast_len(2 * data.shape[-1], real=True)
    band_bins((low, 0.5 / dt if high is None else high), dt, nfft)
    frequencies = np.maximum(fft.rfftfreq(nfft, dt), 1e-9)
    upper = np.inf if high is None else checks.number("high", high, above=0)
    power = 2 * checks.count("order", order)
    with np.errstate(over="ignore"):
        gain = 1 / (1 + (low / frequencies) ** power) / (1 + (frequencies / upper) ** power)
    # Padding with zeros would turn a constant into a step at each end, so it is set aside first.
    mean = data.mean(axis=-1, keepdims=True, dtype=float)
    swing = (data - mean).astype(data.dtype, copy=False)
    result = fft.irfft(fft.rfft(swing, nfft) * gain, nfft)[..., : data.shape[-1]]
    if low == 0:  # the band includes 0 Hz
        result += mean
    return result.astype(data.dtype)
