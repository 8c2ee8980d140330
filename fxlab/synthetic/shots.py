"""A shot as an engineering seismograph records it: ungained, and with an aliased surface wave."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from fxlab.base import checks
from fxlab.base.types import Section

QUALITY = 18  # of the soil: a wave loses exp(-π / QUALITY) of its amplitude in each cycle
BEDROCK = 1600.0  # m/s
NEAREST = 0.25  # m: no geophone is closer to the plate
P_WAVE = 3  # times the surface wave's velocity, in the soil
INTERCEPT = 0.015  # s: the time at zero offset of the wave refracted along the bedrock
FIRST_STRENGTH = 0.25  # of the first arrival, beside the surface wave
ONSET = 1.2  # periods from the beginning of a wavelet to its peak


def hammer_shot(
    offsets: ArrayLike,
    samples: int,
    dt: float,
    *,
    frequency: float = 35.0,
    velocity: float = 150.0,
    start: float = 0.0,
    coupling: float = 0.2,
    seed: int = 0,
) -> Section:
    """Model a blow on soft ground over bedrock: a weak first arrival, then a loud surface wave.

    The surface wave's phase velocity is ``velocity (1 + 1.2 exp(-1.5 f / frequency))``, so its low
    frequencies come first. Amplitudes fall by spreading and absorption, to unit rms on the weakest
    trace. There is no noise.

    Parameters
    ----------
    offsets : array, (trace,)
        From the source, m; negative on its other side.
    samples, dt : int, float
        Length of a trace, and its sample interval in s.
    frequency : float
        Peak frequency of the blow, Hz.
    velocity : float
        Of the surface wave at high frequencies, m/s. The soil's P waves are three times as fast.
    start : float
        Time of the first sample, s; negative if the record starts before the blow.
    coupling : float
        Spread of the logarithms of the geophones' gains, which `seed` draws.

    Returns
    -------
    array, (trace, time)
    """
    offsets = checks.vector("offsets", offsets)
    frequency = checks.number("frequency", frequency, above=0)
    velocity = checks.number("velocity", velocity, above=0)
    samples = checks.count("samples", samples)
    dt = checks.interval(dt)
    start = checks.number("start", start)

    distance = np.maximum(abs(offsets), NEAREST)[:, None]  # (trace, 1)
    latest = distance.max() / velocity + abs(start)
    nfft = fft.next_fast_len(2 * (samples + round(latest / dt)))  # so that nothing wraps round
    hertz = fft.rfftfreq(nfft, dt)

    def wave(peak: float, traveltime: np.ndarray) -> np.ndarray:
        """Return the ``(trace, frequency)`` spectrum of a Ricker wavelet that has travelled."""
        squared = (hertz / peak) ** 2
        ricker = squared * np.exp(-squared) / peak
        absorbed = np.exp(-np.pi * hertz * traveltime / QUALITY)
        delay = traveltime + ONSET / peak - start  # the wavelet begins at the traveltime
        return ricker * absorbed * np.exp(-2j * np.pi * hertz * delay)

    phase_velocity = velocity * (1 + 1.2 * np.exp(-1.5 * hertz / frequency))
    surface_wave = wave(frequency, distance / phase_velocity) / np.sqrt(distance)

    direct_time = distance / (P_WAVE * velocity)
    refracted_time = INTERCEPT + distance / BEDROCK
    first_time = np.minimum(direct_time, refracted_time)
    first_arrival = FIRST_STRENGTH * wave(2 * frequency, first_time) / distance

    gains = np.random.default_rng(seed).lognormal(0, coupling, distance.shape)
    shot = gains * fft.irfft(surface_wave + first_arrival, nfft)[:, :samples]
    rms = np.sqrt(np.mean(shot**2, axis=1))
    return shot / rms.min()
