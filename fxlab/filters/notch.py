"""The notch filter: remove the one frequency of a power line's hum."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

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
