"""Measures of a result: against the truth where it is known, and without it where it is not."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from fxlab.base import checks
from fxlab.filters.parts.driver import band_bins
from fxlab.filters.parts.shaping import smooth_division


def _energy(data: np.ndarray) -> np.float64:
    return np.einsum("i,i", data.ravel(), data.ravel(), dtype=float)


def rms(data: ArrayLike) -> float:
    """Return the root-mean-square amplitude."""
    data = checks.samples(data)
    return float(np.sqrt(_energy(data) / data.size))


def snr(clean: ArrayLike, estimate: ArrayLike) -> float:
    """Return ``Q = 10 log10(|clean|² / |clean - estimate|²)`` in dB; infinity if they are equal.

    >>> round(snr([1.0, -1.0], [0.9, -0.9]), 6)
    20.0
    """
    clean, estimate = checks.pair(clean, estimate, "clean", "estimate")
    error = _energy(clean - estimate)
    with np.errstate(divide="ignore"):
        return float(10 * np.log10(_energy(clean) / error)) if error else np.inf


def retained(
    clean: ArrayLike,
    estimate: ArrayLike,
    *,
    band: tuple[float, float] | None = None,
    dt: float | None = None,
    mask: ArrayLike | None = None,
) -> float:
    """Return the share of the signal's amplitude kept: ``<estimate, clean> / <clean, clean>``.

    Noise left in the estimate hardly changes it, so it shows lost signal that Q hides.

    Parameters
    ----------
    clean, estimate : arrays, (..., time)
    band : (float, float), optional
        Count only these frequencies, Hz. It needs `dt`, the sample interval in s.
    mask : boolean array, optional
        Count only these samples. It is shaped like the data, or like their traces.

    Examples
    --------
    >>> retained([1.0, -1.0], [1.0, 0.0])
    0.5
    """
    signal, kept = checks.pair(clean, estimate, "clean", "estimate")
    whole, shape = _energy(signal), signal.shape
    if band is not None:
        gains = np.zeros(shape[-1] // 2 + 1)
        gains[band_bins(band, checks.interval(dt), shape[-1])] = 1
        signal, kept = (fft.irfft(fft.rfft(a) * gains, shape[-1]) for a in (signal, kept))
    if mask is not None:
        chosen = np.asarray(mask)
        if chosen.dtype != bool or chosen.shape not in (shape, shape[:-1]):
            raise ValueError(
                f"mask holds {chosen.dtype} values in shape {chosen.shape}; give True or False in "
                f"shape {shape} or {shape[:-1]}."
            )
        signal, kept = signal[chosen], kept[chosen]
    if _energy(signal) <= 1e-20 * whole:
        raise ValueError("clean holds no signal there; choose a band or mask where it does.")
    return float(np.einsum("i,i", signal.ravel(), kept.ravel(), dtype=float) / _energy(signal))


def amplitude_spectrum(data: ArrayLike, dt: float) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies (Hz) and the modulus of the FFT, averaged over all traces.

    `data` is ``(..., time)`` and `dt` is in s.
    """
    data = checks.samples(data)
    traces = data.reshape(-1, data.shape[-1])
    return fft.rfftfreq(data.shape[-1], checks.interval(dt)), abs(fft.rfft(traces)).mean(axis=0)


def fk_spectrum(
    data: ArrayLike, dt: float, dx: float = 1.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return wavenumbers (cycles per unit of `dx`), frequencies (Hz) and the 2-D FFT's modulus.

    `data` is ``(trace, time)`` and the modulus is ``(wavenumber, frequency)``. An event
    ``t = slope · x`` lies along ``k = slope · f``.
    """
    data = checks.samples(data, [2])
    spectrum = fft.ifft(fft.rfft(data), axis=0, norm="forward")
    wavenumbers = fft.fftshift(fft.fftfreq(len(data), checks.number("dx", dx, above=0)))
    frequencies = fft.rfftfreq(data.shape[1], checks.interval(dt))
    return wavenumbers, frequencies, abs(fft.fftshift(spectrum, axes=0))


def whiteness(data: ArrayLike) -> float:
    """Return the flatness of the spectrum: 1 for white noise, near 0 for a narrow band.

    It is the geometric over the arithmetic mean of the power spectrum of ``(..., time)`` data,
    averaged over traces and Welch segments of 128 samples, without 0 Hz and Nyquist.
    """
    from scipy.signal import welch  # slow to import

    data = checks.samples(data)
    if data.shape[-1] < 8:
        raise ValueError(f"data has {data.shape[-1]} samples a trace; whiteness needs 8 or more.")
    traces = data.reshape(-1, data.shape[-1]).astype(float)
    power = welch(traces, nperseg=min(128, data.shape[-1]))[1].mean(axis=0)[1:-1]
    return float(np.exp(np.log(power).mean()) / power.mean()) if power.all() else 0.0


def local_similarity(
    first: ArrayLike, second: ArrayLike, radius: int | Sequence[int] = 8
) -> np.ndarray:
    """Map how alike two arrays are near each sample: 0 unrelated, 1 proportional (Fomel, 2007).

    It is ``sqrt(a b)``, with a and b the smooth ratios ``first / second`` and ``second / first``.
    `radius` is in samples, one number or one for each axis. Returns an array of their shape.
    """
    first, second = checks.pair(first, second, "first", "second")
    product = smooth_division(first, second, radius, 10) * smooth_division(
        second, first, radius, 10
    )
    return np.sqrt(np.clip(product, 0, 1))


def leakage(data: ArrayLike, result: ArrayLike, radius: int | Sequence[int] = 8) -> float:
    """Measure lost signal without the truth (after Chen & Fomel, 2015).

    It is the `local_similarity` of `result` and ``data - result``, averaged with the result's
    energy as the weight. A filter that removes nothing scores a perfect 0, so read it beside
    the amount removed.
    """
    data, result = checks.pair(data, result, "data", "result")
    weights = np.square(result, dtype=float)
    similarity = local_similarity(result, data - result, radius)
    return float((similarity * weights).sum() / (weights.sum() or 1))
