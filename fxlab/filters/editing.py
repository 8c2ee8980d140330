"""What a processor tries first on erratic noise: find the loud part, and mend only that."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage

from fxlab.base import checks


def notch(data: ArrayLike, dt: float, *, frequency: float = 50.0, width: float = 2.0) -> np.ndarray:
    """Zero the Fourier coefficients within ``width / 2`` Hz of `frequency`, and the nearest one.

    `data` is ``(..., time)``, sampled at `dt` s. Hum that does not fit the trace a whole number of
    times spreads to other coefficients, and some of it stays.
    """
    data, dt = checks.samples(data), checks.interval(dt)
    if checks.number("frequency", frequency, least=0) > 0.5 / dt:
        raise ValueError(
            f"frequency={frequency} is above the Nyquist frequency, {0.5 / dt:g} Hz; give the "
            "frequency at which the hum shows in the spectrum."
        )
    distance = abs(fft.rfftfreq(data.shape[-1], dt) - frequency)
    reach = max(checks.number("width", width, least=0) / 2, distance.min())
    return fft.irfft(fft.rfft(data) * (distance > reach + 1e-9), data.shape[-1])


def _median_of_neighbours(level: np.ndarray, data: np.ndarray, traces: int) -> np.ndarray:
    """Take the running median of ``level[trace..., ...]`` over about `traces` live traces."""
    dead, axes = ~data.any(axis=-1), data.ndim - 1
    nearest = ndimage.distance_transform_edt(dead, return_distances=False, return_indices=True)
    side = round(checks.count("traces", traces) ** (1 / axes)) // 2 * 2 + 1
    return ndimage.median_filter(level[*nearest], side, mode="mirror", axes=range(axes))


def trace_edit(data: ArrayLike, *, threshold: float = 2.0, traces: int = 21) -> np.ndarray:
    """Replace loud traces by linear interpolation between the nearest good ones along the line.

    A trace of ``(trace, time)`` or ``(y, x, time)`` data is loud if its rms is over `threshold`
    times the median of the nearest `traces`. Dead traces stay dead, and are not used.
    """
    data = checks.samples(data, [2, 3])
    level = np.linalg.norm(data.astype(float), axis=-1)
    typical = _median_of_neighbours(level, data, traces)
    loud, result = level > checks.number("threshold", threshold, least=1) * typical, data.copy()
    for *line, trace in np.argwhere(loud):
        good = np.flatnonzero(~loud[*line] & (level[*line] > 0))
        if good.size:
            place = np.interp(trace, good, np.arange(good.size))
            left, right = data[*line][good[[int(place), int(np.ceil(place))]]]
            result[*line, trace] = left + place % 1 * (right - left)
    return result


def tf_median(
    data: ArrayLike, dt: float, *, threshold: float = 3.0, traces: int = 21, length: float = 0.5
) -> np.ndarray:
    """Turn down what is loud for its time and frequency (after Elboth et al., 2010).

    Each trace of ``(trace, time)`` or ``(y, x, time)`` data, sampled at `dt` s, is transformed in
    windows of `length` s. A modulus over `threshold` times the median of the nearest `traces` is
    set to that median, and keeps its phase.
    """
    from scipy.signal import ShortTimeFFT  # slow to import

    data, dt = checks.samples(data, [2, 3]), checks.interval(dt)
    hop = min(round(checks.number("length", length, above=0) / dt), data.shape[-1]) // 4
    if hop < 1:
        raise ValueError(f"length={length} s of these data is under 4 samples; give more.")
    transform = ShortTimeFFT.from_window("hann", 1 / dt, 4 * hop, 3 * hop)
    cells = transform.stft(data)
    modulus = abs(cells)
    typical = _median_of_neighbours(modulus, data, traces)
    loud = modulus > checks.number("threshold", threshold, least=1) * typical
    cells[loud] *= typical[loud] / modulus[loud]
    return transform.istft(cells, k1=data.shape[-1]).astype(data.dtype)
