"""The f-k fan filter: remove events by their apparent velocity."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from fxlab.base import checks


def fk_fan(
    data: ArrayLike, dt: float, dx: float, *, keep: float = 1540.0, reject: float = 1180.0
) -> np.ndarray:
    """Remove slow events from a ``(trace, time)`` gather with traces `dx` m apart.

    Apparent velocities above `keep` pass and those below `reject` go (m/s), with a cosine
    taper in slowness between. `dt` is in s.
    """
    data, dt = checks.samples(data, [2]), checks.interval(dt)
    slow = 1 / checks.number("reject", reject, above=0)
    fast = 1 / checks.number("keep", keep, above=reject)
    size = [fft.next_fast_len(2 * length, real=True) for length in data.shape]
    wavenumbers = abs(fft.fftfreq(size[0], checks.number("dx", dx, above=0)))
    slowness = wavenumbers[:, None] / np.maximum(fft.rfftfreq(size[1], dt), 1e-9)
    gain = np.cos(np.pi / 2 * np.clip((slowness - fast) / (slow - fast), 0, 1)) ** 2
    result = fft.irfft2(fft.rfft2(data, size) * gain, size)
    return result[: len(data), : data.shape[1]].astype(data.dtype)
