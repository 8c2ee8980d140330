"""The time-frequency median filter: find the loud cells, and mend only those."""

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.filters.parts.neighbours import median_of_neighbours


def tf_median(
    data: ArrayLike, dt: float, *, threshold: float = 3.0, traces: int = 21, length: float = 0.5
) -> np.ndarray:
    """Turn down what is loud for its time and frequency (after Elboth et al., 2010).

    Each trace of ``(trace, time)`` or ``(y, x, time)`` data, sampled at `dt` s, is transformed in
    windows of `length` s. A modulus over `threshold` times the median of the nearest `traces` is
    set to that median, and keeps its phase.
    """
    from scipy.signal import ShortTimeFFT  # slow to import

    data, dt = checks.samples(data, [2, 3]), checks.interval(dt)
    hop = min(round(checks.number("length", length, above=0) / dt), data.shape[-1]) // 4
    if hop < 1:
        raise ValueError(f"length={length} s of these data is under 4 samples; give more.")
    transform = ShortTimeFFT.from_window("hann", 1 / dt, 4 * hop, 3 * hop)
    cells = transform.stft(data)
    modulus = abs(cells)
    typical = median_of_neighbours(modulus, data, traces)
    loud = modulus > checks.number("threshold", threshold, least=1) * typical
    cells[loud] *= typical[loud] / modulus[loud]
    return transform.istft(cells, k1=data.shape[-1]).astype(data.dtype)
