"""The notch filter: remove the one frequency of a power line's hum."""

from numpy.typing import ArrayLike
from scipy import fft

from fxlab.base import checks
from fxlab.base.types import Traces

ROUNDING = 1e-9  # Hz: a coefficient on the very edge of the notch is inside it


def notch(data: ArrayLike, dt: float, *, frequency: float = 50.0, width: float = 2.0) -> Traces:
    """Zero the Fourier coefficients within ``width / 2`` Hz of `frequency`, and the nearest one.

    Hum that does not fit the trace a whole number of times spreads to other coefficients, and
    some of it stays.

    Parameters
    ----------
    data : array, (..., time)
    dt : float
        Sample interval, s.
    frequency, width : float
        Centre and full width of the notch, Hz.

    Returns
    -------
    array shaped like `data`
    """
    data = checks.samples(data)
    dt = checks.interval(dt)
    nyquist = 0.5 / dt
    if checks.number("frequency", frequency, least=0) > nyquist:
        raise ValueError(
            f"frequency={frequency} is above the Nyquist frequency, {nyquist:g} Hz; give the "
            "frequency at which the hum shows in the spectrum."
        )
    width = checks.number("width", width, least=0)

    samples = data.shape[-1]
    distance = abs(fft.rfftfreq(samples, dt) - frequency)
    reach = max(width / 2, distance.min())
    passed = distance > reach + ROUNDING
    return fft.irfft(fft.rfft(data) * passed, samples)
