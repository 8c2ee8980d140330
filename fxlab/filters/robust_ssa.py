"""Robust singular spectrum analysis (after Chen & Sacchi, 2015)."""

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.filters.parts.driver import Band
from fxlab.filters.parts.hankel import prepare, reduce_rank
from fxlab.filters.parts.windows import Overlap, Window


def robust_ssa(
    data: ArrayLike,
    dt: float,
    *,
    rank: int | None = None,
    iterations: int = 8,
    band: Band = None,
    outside: str = "zero",
    window: Window = "auto",
    overlap: Overlap = 0.5,
    nfft: int | None = None,
) -> np.ndarray:
    """Attenuate random and erratic noise by reweighted `ssa` (after Chen & Sacchi, 2015).

    From the SSA of the clipped slice, repeat ``x ← SSA(x + w (y - x))`` for `iterations`. The
    weights w are Tukey's bisquare, zero beyond three times the noise level. Shapes and the
    other parameters are those of `ssa`.
    """
    iterations = checks.count("iterations", iterations)
    data, setup = prepare(data, dt, rank, band, outside, window, overlap, nfft)
    return setup.run(data, lambda slices, _: reduce_rank(slices, rank, iterations))
