"""Random, erratic and coherent noise. Each generator returns the noise alone, to be added."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from fxlab.base import checks
from fxlab.base.types import Band, Section, Traces
from fxlab.synthetic.events import DEEPEST_DECAY

Seed = int | np.random.Generator | None

SWELL_BAND = (2, 10)  # Hz
TRAIN_WIDTH = 0.06  # s: the standard deviation of the envelope of slow noise
# Standard deviations from trace to trace, at a raggedness of 1.
RAGGED_SHIFT = 0.012  # s
RAGGED_GAIN = 0.3


def _gaussian(
    shape: tuple[int, ...],
    dt: float | None,
    band: Band,
    seed: Seed,
    periodic: bool = True,
) -> Traces:
    """Draw normal samples and zero their spectrum outside `band`."""
    if not checks.switch("periodic", periodic):
        # Its frequencies, but for 0 Hz, all miss those of the record: n and 4n + 1 are coprime.
        longer_shape = (*shape[:-1], 4 * shape[-1] + 1)
        longer = _gaussian(longer_shape, dt, band, seed)
        return longer[..., : shape[-1]]
    noise = np.random.default_rng(seed).standard_normal(shape)
    if band is None:
        return noise
    frequencies = fft.rfftfreq(shape[-1], checks.interval(dt))
    inside = (frequencies >= band[0]) & (frequencies <= band[1])
    if not inside.any():
        raise ValueError(
            f"band={band} holds no frequency of this record; give (low, high) between 0 and "
            f"{frequencies[-1]:g} Hz."
        )
    return fft.irfft(fft.rfft(noise) * inside, shape[-1])


def scale_to_snr(noise: Traces, signal: Traces, snr: float) -> Traces:
    """Scale `noise` so that ``10 log10(|signal|² / |noise|²)`` is exactly `snr` dB."""
    for name, array in (("noise", noise), ("signal", signal)):
        if not np.any(array):
            raise ValueError(f"{name} is all zeros, so no SNR can be set; pass a live {name}.")
    ratio = np.linalg.norm(np.asarray(signal, float)) / np.linalg.norm(noise)
    snr = checks.number("snr", snr)
    return noise * ratio * 10 ** (-snr / 20)


def random_noise(
    signal: Traces,
    dt: float | None = None,
    *,
    snr: float = 0.0,
    peak_ratio: float | None = None,
    band: Band = None,
    periodic: bool = True,
    seed: Seed = 0,
) -> Traces:
    """Draw Gaussian noise for every trace of `signal`, at a stated level.

    Parameters
    ----------
    signal : array, (..., time)
    dt : float, optional
        Sample interval, s; needed with `band`.
    snr : float
        Energy of the signal over that of the noise, dB.
    peak_ratio : float, optional
        Use ``max|signal| / max|noise|`` instead: the "SNR" of Chen & Sacchi.
    band : (float, float), optional
        Frequencies kept, Hz; white noise without it.
    periodic : bool
        True makes it of the record's own Fourier frequencies, so that a cut in frequency removes
        it exactly. False cuts it from a longer stretch of noise, as a recorder does.
    seed : int or numpy Generator
    """
    signal = checks.samples(signal, name="signal")
    noise = _gaussian(signal.shape, dt, band, seed, periodic)
    if peak_ratio is None:
        return scale_to_snr(noise, signal, snr)
    peak = abs(signal).max() / checks.number("peak_ratio", peak_ratio, above=0)
    return noise * peak / abs(noise).max()


def _bad_traces(
    shape: Sequence[int], share: float, margin: int, random: np.random.Generator
) -> np.ndarray:
    """Pick a share of the traces, as flat indices, sparing `margin` at either end."""
    if checks.number("share", share, least=0) > 1:
        raise ValueError(f"share={share} is not a fraction; for 10 % of the traces, give 0.1.")
    traces = int(np.prod(shape[:-1]))
    candidates = np.arange(margin, traces - margin)
    return random.permutation(candidates)[: round(share * traces)]


def erratic_noise(
    shape: tuple[int, ...],
    dt: float | None = None,
    *,
    share: float = 0.1,
    rms: float = 1.0,
    band: Band = None,
    periodic: bool = True,
    seed: Seed = 0,
) -> Traces:
    """Fill a `share` of the traces with Gaussian noise, and leave the others zero.

    Parameters
    ----------
    shape : tuple of int
        Of the result, ``(..., time)``.
    share : float
        Fraction of the traces.
    rms : float
        The level on those traces.
    dt, band, periodic, seed
        As for `random_noise`.
    """
    random = np.random.default_rng(seed)
    noise = np.zeros(shape)
    traces = noise.reshape(-1, shape[-1])  # a view of it
    bad = _bad_traces(shape, share, margin=0, random=random)
    if bad.size:
        bursts = _gaussian((bad.size, shape[-1]), dt, band, random, periodic)
        traces[bad] = bursts * rms / np.sqrt(np.mean(bursts**2))
    return noise


def swell_noise(
    shape: tuple[int, ...],
    dt: float,
    *,
    share: float = 0.2,
    rms: float = 1.0,
    periodic: bool = True,
    seed: Seed = 0,
) -> Traces:
    """Model the streaks that waves leave on a streamer: `erratic_noise` in 2-10 Hz."""
    return erratic_noise(
        shape, dt, share=share, rms=rms, band=SWELL_BAND, periodic=periodic, seed=seed
    )


def power_line_noise(
    shape: tuple[int, ...],
    dt: float,
    *,
    share: float = 0.05,
    peak: float = 1.0,
    frequency: float | tuple[float, float] = 50.0,
    margin: int = 0,
    seed: Seed = 0,
) -> Traces:
    """Put ``peak cos(2π f t + random phase)`` on a `share` of the traces.

    Parameters
    ----------
    shape : tuple of int
        Of the result, ``(..., time)``.
    dt : float
        Sample interval, s.
    frequency : float or (float, float)
        Hz. Given a range, each trace draws its own from it.
    margin : int
        So many traces at either end are spared.
    """
    random = np.random.default_rng(seed)
    noise = np.zeros(shape)
    traces = noise.reshape(-1, shape[-1])  # a view of it
    bad = _bad_traces(shape, share, margin, random)
    low, high = checks.per_axis("frequency", frequency, 2)
    hertz = random.uniform(low, high, (bad.size, 1))
    phase = random.random((bad.size, 1))  # in cycles
    cycles = hertz * np.arange(shape[-1]) * checks.interval(dt) + phase
    traces[bad] = peak * np.cos(2 * np.pi * cycles)
    return noise


def slow_noise(
    offsets: np.ndarray,
    samples: int,
    dt: float,
    *,
    starts: Sequence[float] = (0.15, 0.7),
    velocity: float = 1000.0,
    frequency: float = 10.0,
    raggedness: float = 0.0,
    seed: Seed = 0,
) -> Section:
    """Model ground roll: slow, low-frequency wave trains that run outwards from the source.

    Each is ``exp(-u² / (2 · 0.06²)) cos(2π f u + phase)``, ``u = t - start - |offset| / velocity``.

    Parameters
    ----------
    offsets : array, (trace,)
        Metres. `starts` and `dt` are in s, `velocity` in m/s and `frequency` in Hz.
    raggedness : float
        0 is smooth. At 1, traces have random shifts of 12 ms and gains of 30 % (std).

    Returns
    -------
    array, (trace, samples)
    """
    velocity = checks.number("velocity", velocity, above=0)
    dt = checks.interval(dt)
    random = np.random.default_rng(seed)
    phases = random.uniform(0, 2 * np.pi, len(starts))
    shift = raggedness * random.standard_normal((len(offsets), 1))
    gain = raggedness * random.standard_normal((len(offsets), 1))

    traveltime = np.abs(offsets)[:, None] / velocity
    reduced_time = np.arange(samples) * dt - traveltime - RAGGED_SHIFT * shift  # (trace, time)
    noise = np.zeros(reduced_time.shape)
    for start, phase in zip(starts, phases):
        delay = reduced_time - start  # u
        decay = np.minimum(0.5 * (delay / TRAIN_WIDTH) ** 2, DEEPEST_DECAY)
        noise += np.exp(-decay) * np.cos(2 * np.pi * frequency * delay + phase)
    return noise * (1 + RAGGED_GAIN * gain)
