"""The empirical Wiener filter (Ghael et al., 1997), in local f-k."""

from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.base.types import Traces
from fxlab.filters.parts import scale
from fxlab.filters.parts.local import TILES, Size, guided
from fxlab.filters.parts.windows import round_up


def wiener(data: ArrayLike, estimate: ArrayLike, *, window: Size | None = None) -> Traces:
    """Filter the data again, guided by another filter's result, to win back what that weakened.

    With D and E the local f-k spectra of `data` and `estimate`, it returns
    ``D |E|² / (|E|² + 0.8 N)``, where N is the noise floor of ``D - E``.

    Parameters
    ----------
    data, estimate : arrays, (trace, time) or (y, x, time)
        Any erratic noise in `data` must be edited out first: see `soft_edit`.
    window : tuple of int, optional
        A tile's size along each axis. By default the results for several sizes are averaged.

    Returns
    -------
    array shaped like `data`
    """
    data = checks.samples(data, [2, 3])
    data, estimate = checks.pair(data, estimate, "data", "estimate")
    checks.several_traces(data)
    if window is None:
        stretch = scale.stretch_in_samples(data)
        sizes = [(*tile[:-1], stretch * tile[-1]) for tile in TILES[data.ndim]]
    else:
        sides = checks.per_axis("window", window, data.ndim)
        even_sides = [round_up(checks.count("window", side), 2) for side in sides]
        sizes = [tuple(even_sides)]  # even, to overlap by half
    return guided(data, estimate, sizes)
