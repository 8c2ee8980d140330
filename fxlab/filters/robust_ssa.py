"""Robust singular spectrum analysis (after Chen & Sacchi, 2015)."""

from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.base.types import Band, Section
from fxlab.filters.parts.hankel import hankel_plan, reduce_rank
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
) -> Section:
    """Attenuate random and erratic noise by reweighted `ssa` (after Chen & Sacchi, 2015).

    From the SSA of the clipped slice, repeat ``x ← SSA(x + w (y - x))`` for `iterations`. The
    weights w are Tukey's bisquare, zero beyond three times the noise level.

    Parameters
    ----------
    data : array, (trace, time)
    iterations : int
        Number of reweightings.
    dt, rank, band, outside, window, overlap, nfft
        As for `ssa`.

    Returns
    -------
    array, (trace, time)
    """
    iterations = checks.count("iterations", iterations)
    data = checks.samples(data, [2])
    setup = hankel_plan(data, dt, rank, band, outside, window, overlap, nfft)
    return setup.run(data, lambda slices, _: reduce_rank(slices, rank, reweightings=iterations))
