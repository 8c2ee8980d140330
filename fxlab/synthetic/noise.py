"""Random, erratic and coherent noise. Each generator returns the noise alone, to be added."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from fxlab.base import checks

Seed = int | np.random.Generator | None


def _gaussian(
    shape: tuple[int, ...],
    dt: float | None,
    band: tuple[float, float] | None,
    seed: Seed,
    periodic: bool = True,
) -> np.ndarray:
    """Draw normal samples and zero their spectrum outside `band`."""
    if not checks.switch("periodic", periodic):
        longer = _gaussian((*shape[:-1], 4 * shape[-1] + 1), dt, band, seed)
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


def scale_to_snr(noise: np.ndarray, signal: np.ndarray, snr: float) -> np.ndarray:
    """Scale `noise` so that ``10 log10(|signal|² / |noise|²)`` is exactly `snr` dB."""
    for name, array in (("noise", noise), ("signal", signal)):
        if not np.any(array):
            raise ValueError(f"{name} is all zeros, so no SNR can be set; pass a live {name}.")
    ratio = np.linalg.norm(np.asarray(signal, float)) / np.linalg.norm(noise)
    return noise * ratio * 10 ** (-checks.number("snr", snr) / 20)


def random_noise(
    signal: np.ndarray,
    dt: float | None = None,
    *,
    snr: float = 0.0,
    peak_ratio: float | None = None,
    band: tuple[float, float] | None = None,
    periodic: bool = True,
    seed: Seed = 0,
) -> np.ndarray:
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
    band: tuple[float, float] | None = None,
    periodic: bool = True,
    seed: Seed = 0,
) -> np.ndarray:
    """Fill a `share` of the traces with Gaussian noise, and leave the others zero.

    `rms` is its level on those traces; `band` (Hz) needs `dt` (s). For `periodic`, see
    `random_noise`. Returns an array of `shape`.
    """
    random, noise = np.random.default_rng(seed), np.zeros(shape)
    bad = _bad_traces(shape, share, 0, random)
    if bad.size:
        bursts = _gaussian((bad.size, shape[-1]), dt, band, random, periodic)
        noise.reshape(-1, shape[-1])[bad] = bursts * rms / np.sqrt(np.mean(bursts**2))
    return noise


def swell_noise(
    shape: tuple[int, ...],
    dt: float,
    *,
    share: float = 0.2,
    rms: float = 1.0,
    periodic: bool = True,
    seed: Seed = 0,
) -> np.ndarray:
    """Model the streaks that waves leave on a streamer: `erratic_noise` in 2-10 Hz."""
    return erratic_noise(
        shape, dt, share=share, rms=rms, band=(2, 10), periodic=periodic, seed=seed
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
) -> np.ndarray:
    """Put ``peak cos(2π f t + random phase)`` on a `share` of the traces.

    `frequency` is in Hz; given a range, each trace draws its own from it. The first and last
    `margin` traces are spared. Returns an array of `shape`.
    """
    random, noise = np.random.default_rng(seed), np.zeros(shape)
    bad = _bad_traces(shape, share, margin, random)
    low, high = checks.per_axis("frequency", frequency, 2)
    hertz = random.uniform(low, high, (bad.size, 1))
    cycles = hertz * np.arange(shape[-1]) * checks.interval(dt) + random.random((bad.size, 1))
    noise.reshape(-1, shape[-1])[bad] = peak * np.cos(2 * np.pi * cycles)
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
) -> np.ndarray:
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
    random = np.random.default_rng(seed)
    phases = random.uniform(0, 2 * np.pi, len(starts))
    shift, gain = raggedness * random.standard_normal((2, len(offsets), 1))
    arrival = np.abs(offsets)[:, None] / checks.number("velocity", velocity, above=0)
    time = np.arange(samples) * checks.interval(dt) - arrival - 0.012 * shift
    noise = np.zeros(time.shape)
    for start, phase in zip(starts, phases):
        envelope = np.exp(-np.minimum(0.5 * ((time - start) / 0.06) ** 2, 80))
        noise += envelope * np.cos(2 * np.pi * frequency * (time - start) + phase)
    return noise * (1 + 0.3 * gain)
