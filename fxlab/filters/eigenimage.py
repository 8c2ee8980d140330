"""f-x-y eigenimage filtering (Trickett, 2003): keep each slice's largest singular values."""

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.filters.parts import scale
from fxlab.filters.parts.driver import Band, plan
from fxlab.filters.parts.lowrank import kept, rebuild, singular_vectors
from fxlab.filters.parts.windows import Overlap, Window


def eigenimage(
    data: ArrayLike,
    dt: float,
    *,
    rank: int | None = None,
    band: Band = None,
    outside: str = "zero",
    window: Window = "auto",
    overlap: Overlap = 0.5,
    nfft: int | None = None,
) -> np.ndarray:
    """Attenuate random noise in a cube: at each frequency, ``D ≈ Σ s[k] u[k] v[k]ᴴ``, k ≤ rank.

    Dead traces and unequal gains count as noise: they weaken their neighbours and are partly
    evened out, and mutes are partly filled. `fxlab.denoise` allows for all three.

    Parameters
    ----------
    data : array, (y, x, time)
    dt : float
        Sample interval, s.
    rank : int, optional
        Number of plane waves kept in a window. By default, those that stand above the noise.
    band, outside, window, overlap, nfft
        See `fxlab.filters.parts.driver.plan`. The automatic window is 32 by 32 traces by 64 samples
        at the data's own scale.

    Returns
    -------
    array, (y, x, time)
    """
    data = checks.samples(data, [3])
    least = 1 if rank is None else checks.count("rank", rank)
    side = max(32, 4 * least)
    auto = (side, side, 64)
    setup = plan(data.shape, dt, auto, band, outside, window, overlap, nfft, scale.of(data, dt))
    checks.enough_traces(min(setup.size[:2]), rank or 3, "rank", rank)
    return setup.run(data, lambda slices, _: truncate(slices, rank))


def truncate(slices: np.ndarray, rank: int | None) -> np.ndarray:
    """Return the best approximation of that rank to each ``(slice, y, x)`` matrix."""
    if slices.shape[1] > slices.shape[2]:
        return truncate(slices.mT, rank).mT
    vectors, values = singular_vectors(slices)
    aspect = slices.shape[1] / slices.shape[2]
    factor = float(np.polyval([0.56, -0.95, 1.82, 1.43], aspect))  # Gavish & Donoho (2014)
    return rebuild(slices, vectors, kept(values, rank, factor))
