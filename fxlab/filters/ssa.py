"""Singular spectrum analysis, or Cadzow filtering (Sacchi, 2009)."""

from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.base.types import Band, Section
from fxlab.filters.parts.hankel import hankel_plan, reduce_rank
from fxlab.filters.parts.windows import Overlap, Window


def ssa(
    data: ArrayLike,
    dt: float,
    *,
    rank: int | None = None,
    band: Band = None,
    outside: str = "zero",
    window: Window = "auto",
    overlap: Overlap = 0.5,
    nfft: int | None = None,
) -> Section:
    """Attenuate random noise by lowering the rank of each frequency's Hankel matrix.

    The matrix ``H[i, j] = y[i + j]`` of k straight events has rank k. It is truncated to `rank`,
    and its antidiagonals are averaged.

    Dead traces and unequal gains count as noise: they weaken their neighbours and are partly
    evened out, and mutes are partly filled. `fxlab.denoise` allows for all three.

    Parameters
    ----------
    data : array, (trace, time)
    dt : float
        Sample interval, s.
    rank : int, optional
        Number of dips kept in a window, which needs twice as many traces. By default, those
        whose singular values are 2.6 times the median.
    band, outside, window, overlap, nfft
        See `fxlab.filters.parts.driver.plan`. The automatic window is 32 traces by 64 samples
        at the data's own scale.

    Returns
    -------
    array, (trace, time)
    """
    data = checks.samples(data, [2])
    setup = hankel_plan(data, dt, rank, band, outside, window, overlap, nfft)
    return setup.run(data, lambda slices, _: reduce_rank(slices, rank))
