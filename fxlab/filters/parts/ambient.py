"""Filter with the noise that was recorded before the shot.

Traffic and wind cross a spread as waves, so a lateral filter takes them for signal. But they are
steady: a quiet span shows their power at each frequency, and how the traces share them.
"""

from typing import Any

import numpy as np
from scipy import fft, ndimage

from fxlab.base import checks
from fxlab.filters.parts import cells, steady
from fxlab.filters.parts.windows import tapers

FRAME = 32  # samples, at the record's own scale
SHORTEST = 24  # samples of quiet, at that scale: two frames of 12
WIDTH = 32  # traces whose noise is estimated together
REACH = 10  # traces, beyond which a measured correlation is hardly believed
TILE = 16  # traces in a local f-k spectrum
MARGIN = 2.0  # times the measured noise is allowed for, since it is never quite steady
SUDDEN = 40  # times a trace's median power: an arrival, and not a gust


class UnusableSpan(ValueError):
    """The span that was called quiet cannot teach the noise. It holds the span, fault and cure."""

    @property
    def fault(self) -> str:
        """What is wrong with the span, such as "is all zeros"."""
        return self.args[1]

    def __str__(self) -> str:
        (start, end), fault, cure = self.args
        return f"quiet=({start:g}, {end:g}) {fault}; {cure}."


def checked_span(quiet: Any, data: np.ndarray, dt: float, stretch: float) -> tuple[float, float]:
    """Return ``(start, end)`` in s if that span of the data is fit to learn the noise from."""
    if not isinstance(quiet, tuple | list | np.ndarray) or len(quiet) != 2:
        raise ValueError(f"quiet={quiet!r} is not a pair; give (start, end) in s, or None.")
    start, end = quiet = checks.number("quiet", quiet[0]), checks.number("quiet", quiet[1])
    duration, shortest = dt * data.shape[-1], SHORTEST * stretch * dt
    if start >= end:
        raise UnusableSpan(quiet, "is empty or reversed", "give its start first")
    if start < 0 or end > duration + dt / 2:
        cure = f"give seconds from the first sample, between 0 and {duration:g}"
        raise UnusableSpan(quiet, "is outside the record", cure)
    if end - start < shortest - dt / 2:
        fault = f"is too short: this record needs {shortest:.3g} s"
        raise UnusableSpan(quiet, fault, "give a longer one, or None")
    span = slice(round(start / dt), round(end / dt))
    traces = data.reshape(-1, data.shape[-1])
    live = np.flatnonzero(traces[:, span].any(axis=1))
    if live.size == 0:
        raise UnusableSpan(quiet, "is all zeros", "give one that is not muted, or None")
    some = traces[live[:: 1 + live.size // 200]].astype(float)
    if _holds_signal(some / abs(some).max(axis=1, keepdims=True), span, stretch):
        fault = "holds signal, or is as loud as the rest of the record"
        raise UnusableSpan(quiet, fault, "give one before any arrival, or None")
    return quiet


def _holds_signal(traces: np.ndarray, span: slice, stretch: float) -> bool:
    """Tell whether the span holds sudden arrivals, or is nearly as loud as anything outside it."""
    length = 4 * round(SHORTEST * stretch / 8)
    in_span = np.zeros(traces.shape[1], bool)
    in_span[span] = True
    share = cells.frames(in_span, length).mean(axis=1)
    power = cells.power(cells.split(traces, length))
    loudest = power.max(axis=1).mean(axis=0)
    power = power[..., loudest > 0.03 * loudest.max()] + cells.TINY  # the band that matters
    inside, outside = power[:, share == 1], power[:, share == 0]

    whole = steady.whole_frames(traces != 0, length)
    usual = steady.quantile(power, whole, 0.5)
    sudden = (inside / usual).mean(axis=2).max(axis=1) > SUDDEN
    if sudden.sum() >= min(len(traces) / 2, max(3, len(traces) / 6)):
        return True

    ratios = outside.max(axis=1, initial=0) / inside.max(axis=1)
    contrast = np.quantile(ratios, 0.8, axis=0).max()  # the best frequency, on the better traces
    # Reflections that fill a section are steady too, so ask more where neighbours are alike.
    unit = traces[:, span] / np.linalg.norm(traces[:, span], axis=1, keepdims=True)
    alike = np.sum(unit[1:] * unit[:-1]) > 0.7 * len(unit)
    return bool(contrast < (6 if alike else 2.5))


def attenuated(line: np.ndarray, span: slice) -> np.ndarray:
    """Take from ``(trace, time)`` data the steady noise that the samples `span` hold alone."""
    noise = line[:, span]
    length = min(FRAME, noise.shape[1] // 8 * 4)  # at most half of the span, and a multiple of 4
    whole = slice(3, noise.shape[1] // (length // 4))  # the frames that lie inside the span
    examples = cells.split(noise, length)[:, whole]
    # Bring each trace's noise to unit power, at every frequency.
    level = cells.power(examples).mean(axis=1, keepdims=True)
    level = np.sqrt(ndimage.correlate1d(level, [1 / 3] * 3, axis=0) + cells.TINY)
    spectra, examples = cells.split(line, length) / level, examples / level

    estimate = np.zeros_like(spectra)
    for traces, taper in tapers(len(line), min(WIDTH, len(line)), 0.25):
        estimate[traces] += taper[:, None, None] * _multichannel(spectra[traces], examples[traces])
    return cells.merge(level * _by_wavenumber(spectra, examples, estimate), line.shape[1])


def _multichannel(spectra: np.ndarray, examples: np.ndarray) -> np.ndarray:
    """Apply Wiener's filter ``S (S + C)⁻¹`` across the traces of each cell.

    S is diagonal, with the signal's power on each trace, and C is the noise's correlation. So the
    traces that an arrival has not reached tell the noise on those that it has.
    """
    count = len(spectra)
    power = ndimage.uniform_filter(cells.power(spectra).astype(float), (5, 1, 3))
    signal = np.maximum(power / MARGIN - 1, 0)

    unit = examples / (np.linalg.norm(examples, axis=1, keepdims=True) + cells.TINY)
    correlation = np.einsum("itf,jtf->fij", unit, unit.conj())
    correlation = ndimage.uniform_filter1d(correlation, 3, axis=0)
    # A few frames measure it roughly, so fade it with distance, and mix in some independent noise.
    distance = np.subtract.outer(np.arange(count), np.arange(count))
    correlation = 0.9 * correlation * np.exp(-((distance / REACH) ** 2)) + 0.1 * np.eye(count)

    result = np.zeros_like(spectra)
    for frequency, noise in enumerate(correlation):
        wanted, recorded = signal[..., frequency].T, spectra[..., frequency].T  # (frame, trace)
        matrices = wanted[..., None] * np.eye(count) + noise
        result[..., frequency] = (wanted * np.linalg.solve(matrices, recorded[..., None])[..., 0]).T
    return result


def _by_wavenumber(spectra: np.ndarray, examples: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    """Apply the gain ``|E|² / (|E|² + MARGIN N)`` in local f-k: E is the estimate, N the noise."""
    hop = TILE // 4
    margins = [(3 * hop, 3 * hop + -len(spectra) % hop), (0, 0), (0, 0)]
    padded = [np.pad(array, margins) for array in (spectra, examples, estimate)]
    taper = cells.taper(TILE, spectra.real.dtype)[:, None, None]
    result = np.zeros_like(padded[0])
    for first in range(0, len(result) - TILE + 1, hop):
        traces = slice(first, first + TILE)
        recorded, noise, guide = (fft.fft(taper * array[traces], axis=0) for array in padded)
        noise = cells.power(noise).mean(axis=1, keepdims=True)
        noise = ndimage.uniform_filter1d(noise, 3, axis=0, mode="wrap")
        signal = cells.power(guide).astype(float)
        gain = signal / (signal + MARGIN * noise + cells.TINY)
        result[traces] += taper / 2 * fft.ifft(gain * recorded, axis=0)
    return result[3 * hop : 3 * hop + len(spectra)]
