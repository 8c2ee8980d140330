"""A shot as an engineering seismograph records it: ungained, and with an aliased surface wave."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from fxlab.base import checks

QUALITY = 18  # of the soil: a wave loses exp(-π / QUALITY) of its amplitude in each cycle
BEDROCK = 1600.0  # m/s
NEAREST = 0.25  # m: no geophone is closer to the plate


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
) -> np.ndarray:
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
    distance = np.maximum(abs(checks.vector("offsets", offsets)), NEAREST)[:, None]
    frequency = checks.number("frequency", frequency, above=0)
    velocity = checks.number("velocity", velocity, above=0)
    samples, dt = checks.count("samples", samples), checks.interval(dt)
    latest = distance.max() / velocity + abs(checks.number("start", start))
    nfft = fft.next_fast_len(2 * (samples + round(latest / dt)))  # so that nothing wraps round
    hertz = fft.rfftfreq(nfft, dt)

    def wave(peak: float, traveltime: np.ndarray) -> np.ndarray:
        ricker = (hertz / peak) ** 2 * np.exp(-((hertz / peak) ** 2)) / peak
        absorbed = np.exp(-np.pi * hertz * traveltime / QUALITY)
        delay = traveltime + 1.2 / peak - start  # the wavelet begins at the traveltime
        return ricker * absorbed * np.exp(-2j * np.pi * hertz * delay)

    phase_velocity = velocity * (1 + 1.2 * np.exp(-1.5 * hertz / frequency))
    first_arrival = np.minimum(distance / (3 * velocity), 0.015 + distance / BEDROCK)
    spectrum = wave(frequency, distance / phase_velocity) / np.sqrt(distance)
    spectrum += 0.25 * wave(2 * frequency, first_arrival) / distance
    gains = np.random.default_rng(seed).lognormal(0, coupling, distance.shape)
    shot = gains * fft.irfft(spectrum, nfft)[:, :samples]
    return shot / np.sqrt(np.mean(shot**2, axis=1)).min()
