"""f-x-y eigenimage filtering (Trickett, 2003): keep each slice's largest singular values."""

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.base.types import Band, Cube
from fxlab.filters.parts import scale
from fxlab.filters.parts.driver import plan
from fxlab.filters.parts.lowrank import kept, rebuild, singular_vectors
from fxlab.filters.parts.windows import Overlap, Window

AUTO_SIDE = 32  # traces each way in the automatic window, unless the rank needs more
AUTO_SAMPLES = 64
FEWEST = 3  # traces each way that the automatic rank needs
# The best threshold over the median singular value, as a cubic in the matrix's aspect ratio
# (Gavish & Donoho, 2014).
THRESHOLD_CUBIC = [0.56, -0.95, 1.82, 1.43]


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
) -> Cube:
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
    side = AUTO_SIDE
    needed = FEWEST
    if rank is not None:
        needed = checks.count("rank", rank)
        side = max(AUTO_SIDE, 4 * needed)

    auto = (side, side, AUTO_SAMPLES)
    setup = plan(data.shape, dt, auto, band, outside, window, overlap, nfft, scale.of(data, dt))
    checks.enough_traces(min(setup.size[:2]), needed, "rank", rank)
    return setup.run(data, lambda slices, _: truncate(slices, rank))


def truncate(slices: np.ndarray, rank: int | None) -> np.ndarray:
    """Return the best approximation of that rank to each ``(slice, y, x)`` matrix."""
    rows, columns = slices.shape[1:]
    if rows > columns:  # `singular_vectors` works on a matrix of rows by rows, so keep them few
        return truncate(slices.mT, rank).mT
    vectors, values = singular_vectors(slices)
    threshold = float(np.polyval(THRESHOLD_CUBIC, rows / columns))
    gains = kept(values, rank, threshold)
    return rebuild(slices, vectors, gains)
