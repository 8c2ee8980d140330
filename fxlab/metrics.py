"""Measures of a result: against the truth where it is known, and without it where it is not."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from fxlab.base import checks
from fxlab.base.types import Band, Traces
from fxlab.filters.parts.driver import band_bins
from fxlab.filters.parts.shaping import smooth_division

NO_SIGNAL = 1e-20  # of the whole energy: any less is rounding error
SEGMENT = 128  # samples in a Welch segment
FEWEST_SAMPLES = 8  # that `whiteness` needs
DIVISION_STEPS = 10  # iterations of each smooth division in `local_similarity`


def _inner(first: np.ndarray, second: np.ndarray) -> np.float64:
    """Sum the products of the samples, in float64 but with no float64 copy of the arrays."""
    return np.einsum("i,i", first.ravel(), second.ravel(), dtype=float)


def _energy(data: np.ndarray) -> np.float64:
    return _inner(data, data)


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
    if error == 0:
        return np.inf
    with np.errstate(divide="ignore"):  # a `clean` of zeros gives minus infinity
        return float(10 * np.log10(_energy(clean) / error))


def retained(
    clean: ArrayLike,
    estimate: ArrayLike,
    *,
    band: Band = None,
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
    whole_energy = _energy(signal)
    shape = signal.shape
    if band is not None:
        bins = band_bins(band, checks.interval(dt), shape[-1])
        signal = _only(signal, bins)
        kept = _only(kept, bins)
    if mask is not None:
        chosen = np.asarray(mask)
        if chosen.dtype != bool or chosen.shape not in (shape, shape[:-1]):
            raise ValueError(
                f"mask holds {chosen.dtype} values in shape {chosen.shape}; give True or False in "
                f"shape {shape} or {shape[:-1]}."
            )
        signal = signal[chosen]
        kept = kept[chosen]

    energy = _energy(signal)
    if energy <= NO_SIGNAL * whole_energy:
        raise ValueError("clean holds no signal there; choose a band or mask where it does.")
    return float(_inner(signal, kept) / energy)


def _only(data: Traces, bins: slice) -> Traces:
    """Zero the spectrum of each trace outside these bins."""
    samples = data.shape[-1]
    gains = np.zeros(samples // 2 + 1)
    gains[bins] = 1
    return fft.irfft(fft.rfft(data) * gains, samples)


def amplitude_spectrum(data: ArrayLike, dt: float) -> tuple[np.ndarray, np.ndarray]:
    """Return frequencies (Hz) and the modulus of the FFT, averaged over all traces.

    Parameters
    ----------
    data : array, (..., time)
    dt : float
        Sample interval, s.
    """
    data = checks.samples(data)
    traces = data.reshape(-1, data.shape[-1])
    frequencies = fft.rfftfreq(data.shape[-1], checks.interval(dt))
    amplitudes = abs(fft.rfft(traces)).mean(axis=0)
    return frequencies, amplitudes


def fk_spectrum(
    data: ArrayLike, dt: float, dx: float = 1.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return wavenumbers (cycles per unit of `dx`), frequencies (Hz) and the 2-D FFT's modulus.

    An event ``t = slope · x`` lies along ``k = slope · f``.

    Parameters
    ----------
    data : array, (trace, time)
    dt, dx : float
        Sample interval in s, and distance between traces.

    Returns
    -------
    wavenumbers, frequencies : arrays
    modulus : array, (wavenumber, frequency)
    """
    data = checks.samples(data, [2])
    dx = checks.number("dx", dx, above=0)
    # The inverse transform along x, unscaled, gives k the sign of the slope.
    spectrum = fft.ifft(fft.rfft(data), axis=0, norm="forward")
    wavenumbers = fft.fftshift(fft.fftfreq(len(data), dx))
    frequencies = fft.rfftfreq(data.shape[1], checks.interval(dt))
    return wavenumbers, frequencies, abs(fft.fftshift(spectrum, axes=0))


def whiteness(data: ArrayLike) -> float:
    """Return the flatness of the spectrum: 1 for white noise, near 0 for a narrow band.

    It is the geometric over the arithmetic mean of the power spectrum of ``(..., time)`` data,
    averaged over traces and Welch segments of 128 samples, without 0 Hz and Nyquist.
    """
    from scipy.signal import welch  # slow to import

    data = checks.samples(data)
    samples = data.shape[-1]
    if samples < FEWEST_SAMPLES:
        raise ValueError(
            f"data has {samples} samples a trace; whiteness needs {FEWEST_SAMPLES} or more."
        )
    traces = data.reshape(-1, samples).astype(float)
    _, spectra = welch(traces, nperseg=min(SEGMENT, samples))
    power = spectra.mean(axis=0)[1:-1]
    if not power.all():
        return 0.0
    geometric_mean = np.exp(np.log(power).mean())
    return float(geometric_mean / power.mean())


def local_similarity(
    first: ArrayLike, second: ArrayLike, radius: int | Sequence[int] = 8
) -> np.ndarray:
    """Map how alike two arrays are near each sample: 0 unrelated, 1 proportional (Fomel, 2007).

    It is ``sqrt(a b)``, with a and b the smooth ratios ``first / second`` and ``second / first``.

    Parameters
    ----------
    first, second : arrays of one shape, (..., time)
    radius : int, or one for each axis
        Of the smoothing, in samples.

    Returns
    -------
    array of that shape
    """
    first, second = checks.pair(first, second, "first", "second")
    ratio = smooth_division(first, second, radius, DIVISION_STEPS)
    inverse_ratio = smooth_division(second, first, radius, DIVISION_STEPS)
    return np.sqrt(np.clip(ratio * inverse_ratio, 0, 1))


def leakage(data: ArrayLike, result: ArrayLike, radius: int | Sequence[int] = 8) -> float:
    """Measure lost signal without the truth (after Chen & Fomel, 2015).

    It is the `local_similarity` of `result` and ``data - result``, averaged with the result's
    energy as the weight. A filter that removes nothing scores a perfect 0, so read it beside
    the amount removed.
    """
    data, result = checks.pair(data, result, "data", "result")
    weights = np.square(result, dtype=float)
    similarity = local_similarity(result, data - result, radius)
    total_weight = weights.sum() or 1  # a result of zeros scores 0
    return float((similarity * weights).sum() / total_weight)
