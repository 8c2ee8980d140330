"""The time-frequency median filter: find the loud cells, and mend only those."""

from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.base.types import Traces
from fxlab.filters.parts.neighbours import median_of_neighbours


def tf_median(
    data: ArrayLike, dt: float, *, threshold: float = 3.0, traces: int = 21, length: float = 0.5
) -> Traces:
    """Turn down what is loud for its time and frequency (after Elboth et al., 2010).

    Parameters
    ----------
    data : array, (trace, time) or (y, x, time)
    dt : float
        Sample interval, s.
    threshold : float
        A modulus over this many times the median of its neighbours' is set to that median, and
        keeps its phase.
    traces : int
        Number of neighbours.
    length : float
        Of the windows in which each trace is transformed, s.

    Returns
    -------
    array shaped like `data`
    """
    from scipy.signal import ShortTimeFFT  # slow to import

    data = checks.samples(data, [2, 3])
    dt = checks.interval(dt)
    samples = data.shape[-1]
    wanted = round(checks.number("length", length, above=0) / dt)
    hop = min(wanted, samples) // 4  # each window starts a quarter of its length after the last
    if hop < 1:
        raise ValueError(f"length={length} s of these data is under 4 samples; give more.")
    transform = ShortTimeFFT.from_window("hann", fs=1 / dt, nperseg=4 * hop, noverlap=3 * hop)

    cells = transform.stft(data)  # (..., frequency, window)
    modulus = abs(cells)
    typical = median_of_neighbours(modulus, data, traces)
    threshold = checks.number("threshold", threshold, least=1)
    loud = modulus > threshold * typical
    cells[loud] *= typical[loud] / modulus[loud]
    return transform.istft(cells, k1=samples).astype(data.dtype)
