"""The f-k fan filter: remove events by their apparent velocity."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from fxlab.base import checks
from fxlab.base.types import Section
from fxlab.filters.parts.driver import NEARLY_ZERO


def fk_fan(
    data: ArrayLike, dt: float, dx: float, *, keep: float = 1540.0, reject: float = 1180.0
) -> Section:
    """Remove slow events from a gather, by a mask on its f-k spectrum.

    Parameters
    ----------
    data : array, (trace, time)
    dt, dx : float
        Sample interval in s, and distance between traces in m.
    keep, reject : float
        Apparent velocities above `keep` pass and those below `reject` go, m/s. Between them is a
        cosine taper in slowness.

    Returns
    -------
    array, (trace, time)
    """
    data = checks.samples(data, [2])
    dt = checks.interval(dt)
    reject_slowness = 1 / checks.number("reject", reject, above=0)
    keep_slowness = 1 / checks.number("keep", keep, above=reject)
    dx = checks.number("dx", dx, above=0)

    padded_shape = [fft.next_fast_len(2 * length, real=True) for length in data.shape]
    wavenumbers = abs(fft.fftfreq(padded_shape[0], dx))
    frequencies = np.maximum(fft.rfftfreq(padded_shape[1], dt), NEARLY_ZERO)
    slowness = wavenumbers[:, None] / frequencies  # p = k / f, as (wavenumber, frequency)
    rejection = np.clip((slowness - keep_slowness) / (reject_slowness - keep_slowness), 0, 1)
    gain = np.cos(np.pi / 2 * rejection) ** 2

    result = fft.irfft2(fft.rfft2(data, padded_shape) * gain, padded_shape)
    traces, samples = data.shape
    return result[:traces, :samples].astype(data.dtype)
