"""The band-pass filter: the first thing to try, and the one that any new method has to beat."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from fxlab.base import checks
from fxlab.base.types import Traces
from fxlab.filters.parts.driver import NEARLY_ZERO, band_bins


def bandpass(
    data: ArrayLike, dt: float, *, low: float = 0.0, high: float | None = None, order: int = 6
) -> Traces:
    """Keep the frequencies from `low` to `high`, with zero phase.

    The gain is a Butterworth filter's, run forwards and back: ``1 / (1 + (f / high)^(2 order))``,
    and likewise for `low`.

    Parameters
    ----------
    data : array, (..., time)
    dt : float
        Sample interval, s.
    low, high : float
        Where the gain is a half, Hz. A `low` of 0 or a `high` of None leaves that side open.
    order : int
        Larger makes the edges of the band steeper.

    Returns
    -------
    array shaped like `data`
    """
    data = checks.samples(data)
    dt = checks.interval(dt)
    samples = data.shape[-1]
    nfft = fft.next_fast_len(2 * samples, real=True)
    nyquist = 0.5 / dt
    low = checks.number("low", low, least=0)
    if high is None:
        high = np.inf
        band = (low, nyquist)
    else:
        high = checks.number("high", high, above=0)
        band = (low, high)
    band_bins(band, dt, nfft)  # called to refuse a bad band
    order = checks.count("order", order)
    gain = _butterworth(fft.rfftfreq(nfft, dt), low, high, order)

    # Padding with zeros would turn a constant into a step at each end, so it is set aside first.
    mean = data.mean(axis=-1, keepdims=True, dtype=float)
    swing = (data - mean).astype(data.dtype, copy=False)
    result = fft.irfft(fft.rfft(swing, nfft) * gain, nfft)[..., :samples]
    if low == 0:  # the band includes 0 Hz
        result += mean
    return result.astype(data.dtype)


def _butterworth(frequencies: np.ndarray, low: float, high: float, order: int) -> np.ndarray:
    """Return the gain at each frequency."""
    frequencies = np.maximum(frequencies, NEARLY_ZERO)
    with np.errstate(over="ignore"):  # an overflow to infinity gives the right gain, 0
        low_cut = 1 + (low / frequencies) ** (2 * order)
        high_cut = 1 + (frequencies / high) ** (2 * order)
    return 1 / low_cut / high_cut
