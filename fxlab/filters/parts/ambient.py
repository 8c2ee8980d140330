"""Filter with the noise that was recorded before the shot.

Traffic and wind cross a spread as waves, so a lateral filter takes them for signal. But they are
steady: a quiet span shows their power at each frequency, and how the traces share them.
"""

import numpy as np
from scipy import fft, ndimage

from fxlab.base import checks
from fxlab.base.types import Section, Traces
from fxlab.filters.parts import cells, scale, steady
from fxlab.filters.parts.windows import tapers

FRAME = 32  # samples, at the record's own scale
SHORTEST = 24  # samples of quiet, at that scale: two frames of 12
WIDTH = 32  # traces whose noise is estimated together
REACH = 10  # traces, beyond which a measured correlation is hardly believed
TILE = 16  # traces in a local f-k spectrum
MARGIN = 2.0  # times the measured noise is allowed for, since it is never quite steady
OVERLAP = 0.25  # of the groups of `WIDTH` traces
CORRELATED = 0.9  # of the noise is taken to be correlated as measured
INDEPENDENT = 0.1  # and the rest to be each trace's own

# To judge whether a span is quiet:
JUDGED = 200  # traces are enough
IN_BAND = 0.03  # of the loudest frequency's power: weaker frequencies are ignored
SUDDEN = 40  # times a trace's median power: an arrival, and not a gust
BETTER = 0.8  # the quantile of the traces' contrasts that stands for the better ones
ALIKE = 0.7  # the correlation of neighbours, beyond which the span may hold reflections
CONTRAST = 2.5  # times the span's greatest power, that the rest of the record must reach
CONTRAST_IF_ALIKE = 6


class UnusableSpan(ValueError):
    """The span that was called quiet cannot teach the noise. It holds the span, fault and cure."""

    @property
    def fault(self) -> str:
        """What is wrong with the span, such as "is all zeros"."""
        return self.args[1]

    def __str__(self) -> str:
        (start, end), fault, cure = self.args
        return f"quiet=({start:g}, {end:g}) {fault}; {cure}."


def checked_span(quiet: object, data: Traces, dt: float, stretch: float) -> tuple[float, float]:
    """Return ``(start, end)`` in s if that span of the data is fit to learn the noise from."""
    if not isinstance(quiet, tuple | list | np.ndarray) or len(quiet) != 2:
        raise ValueError(f"quiet={quiet!r} is not a pair; give (start, end) in s, or None.")
    start = checks.number("quiet", quiet[0])
    end = checks.number("quiet", quiet[1])
    seconds = (start, end)

    duration = dt * data.shape[-1]
    shortest = SHORTEST * stretch * dt
    if start >= end:
        raise UnusableSpan(seconds, "is empty or reversed", "give its start first")
    if start < 0 or end > duration + dt / 2:
        cure = f"give seconds from the first sample, between 0 and {duration:g}"
        raise UnusableSpan(seconds, "is outside the record", cure)
    if end - start < shortest - dt / 2:
        fault = f"is too short: this record needs {shortest:.3g} s"
        raise UnusableSpan(seconds, fault, "give a longer one, or None")

    span = slice(round(start / dt), round(end / dt))
    traces = data.reshape(-1, data.shape[-1])
    live = np.flatnonzero(traces[:, span].any(axis=1))
    if live.size == 0:
        raise UnusableSpan(seconds, "is all zeros", "give one that is not muted, or None")
    if _holds_signal(scale.some_traces(traces, live, JUDGED), span, stretch):
        fault = "holds signal, or is as loud as the rest of the record"
        raise UnusableSpan(seconds, fault, "give one before any arrival, or None")
    return seconds


def _holds_signal(traces: Section, span: slice, stretch: float) -> bool:
    """Tell whether the span holds sudden arrivals, or is nearly as loud as anything outside it."""
    length = 4 * round(SHORTEST * stretch / 8)  # half of the shortest span, and a multiple of 4
    power = cells.power(cells.split(traces, length))  # (trace, frame, frequency)
    loudest = power.max(axis=1).mean(axis=0)
    in_band = loudest > IN_BAND * loudest.max()
    power = power[..., in_band] + cells.TINY

    in_span = np.zeros(traces.shape[1], bool)
    in_span[span] = True
    share = cells.frames(in_span, length).mean(axis=1)  # of each frame that lies in the span
    inside = power[:, share == 1]
    outside = power[:, share == 0]

    usual = steady.quantile(power, steady.whole_frames(traces != 0, length), 0.5)
    sudden = (inside / usual).mean(axis=2).max(axis=1) > SUDDEN  # for each trace
    many = min(len(traces) / 2, max(3, len(traces) / 6))
    if sudden.sum() >= many:
        return True

    ratios = outside.max(axis=1, initial=0) / inside.max(axis=1)  # (trace, frequency)
    contrast = np.quantile(ratios, BETTER, axis=0).max()  # the best frequency, on the better traces
    # Reflections that fill a section are steady too, so ask more where neighbours are alike.
    needed = CONTRAST_IF_ALIKE if _alike(traces[:, span]) else CONTRAST
    return bool(contrast < needed)


def _alike(traces: Section) -> bool:
    """Tell whether each trace correlates well with the next, on average."""
    unit = traces / np.linalg.norm(traces, axis=1, keepdims=True)
    return bool(np.sum(unit[1:] * unit[:-1]) > ALIKE * len(unit))


def attenuated(line: Section, span: slice) -> Section:
    """Take from ``(trace, time)`` data the steady noise that the samples `span` hold alone."""
    noise = line[:, span]
    hop = min(FRAME // 4, noise.shape[1] // 8)  # so that a frame is at most half of the span
    length = 4 * hop
    inside = slice(3, noise.shape[1] // hop)  # the frames that do not reach into the padding
    examples = cells.split(noise, length)[:, inside]  # (trace, frame, frequency)

    # Bring each trace's noise to unit power, at every frequency.
    noise_power = cells.power(examples).mean(axis=1, keepdims=True)
    level = np.sqrt(cells.mean_of_three(noise_power, axis=0) + cells.TINY)
    spectra = cells.split(line, length) / level
    examples = examples / level

    estimate = np.zeros_like(spectra)
    for traces, taper in tapers(len(line), min(WIDTH, len(line)), OVERLAP):
        estimate[traces] += taper[:, None, None] * _multichannel(spectra[traces], examples[traces])
    filtered = _by_wavenumber(spectra, examples, estimate)
    return cells.merge(level * filtered, line.shape[1])


def _multichannel(spectra: np.ndarray, examples: np.ndarray) -> np.ndarray:
    """Apply Wiener's filter ``S (S + C)⁻¹`` across the traces of each cell.

    S is diagonal, with the signal's power on each trace, and C is the noise's correlation. So the
    traces that an arrival has not reached tell the noise on those that it has.
    """
    power = ndimage.uniform_filter(cells.power(spectra).astype(float), (5, 1, 3))
    signal_power = np.maximum(power / MARGIN - 1, 0)  # the noise's power is 1
    identity = np.eye(len(spectra))

    result = np.zeros_like(spectra)
    for frequency, correlation in enumerate(_correlations(examples)):
        signal = signal_power[..., frequency].T  # (frame, trace): the diagonal of S
        recorded = spectra[..., frequency].T  # (frame, trace): d
        matrices = signal[..., None] * identity + correlation  # (frame, trace, trace): S + C
        solved = np.linalg.solve(matrices, recorded[..., None])[..., 0]  # (S + C)⁻¹ d
        result[..., frequency] = (signal * solved).T
    return result


def _correlations(examples: np.ndarray) -> np.ndarray:
    """Estimate C, as ``(frequency, trace, trace)``, from cells that hold noise alone."""
    unit = examples / (np.linalg.norm(examples, axis=1, keepdims=True) + cells.TINY)
    measured = np.einsum("itf,jtf->fij", unit, unit.conj())  # traces i and j, summed over frames t
    measured = ndimage.uniform_filter1d(measured, 3, axis=0)

    # A few frames measure it roughly, so fade it with distance, and mix in some independent noise.
    traces = np.arange(len(examples))
    distance = np.subtract.outer(traces, traces)
    fading = np.exp(-((distance / REACH) ** 2))
    return CORRELATED * measured * fading + INDEPENDENT * np.eye(len(examples))


def _by_wavenumber(spectra: np.ndarray, examples: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    """Apply the gain ``|E|² / (|E|² + MARGIN N)`` in local f-k: E is the estimate, N the noise."""
    # Tiles overlap along the traces as the frames of `cells` do along time.
    count = len(spectra)
    hop = TILE // 4
    before, after = cells.margins(count, hop)
    padding = [(before, after), (0, 0), (0, 0)]
    spectra = np.pad(spectra, padding)
    examples = np.pad(examples, padding)
    estimate = np.pad(estimate, padding)
    taper = cells.taper(TILE, spectra.real.dtype)[:, None, None]

    result = np.zeros_like(spectra)
    for first in range(0, len(result) - TILE + 1, hop):
        tile = slice(first, first + TILE)
        recorded = fft.fft(taper * spectra[tile], axis=0)  # (wavenumber, frame, frequency)
        noise = fft.fft(taper * examples[tile], axis=0)
        guide = fft.fft(taper * estimate[tile], axis=0)

        noise_power = cells.power(noise).mean(axis=1, keepdims=True)
        noise_power = ndimage.uniform_filter1d(noise_power, 3, axis=0, mode="wrap")
        signal_power = cells.power(guide).astype(float)
        gain = signal_power / (signal_power + MARGIN * noise_power + cells.TINY)
        result[tile] += taper / 2 * fft.ifft(gain * recorded, axis=0)
    return result[before : before + count]
