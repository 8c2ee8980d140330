"""Least-squares f-x projection (Soubaras, 1994; Sacchi & Kuehl, 2001), on banded solves."""

from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.base.types import Band, Section
from fxlab.filters.parts import scale
from fxlab.filters.parts.driver import plan
from fxlab.filters.parts.prediction import project
from fxlab.filters.parts.windows import Overlap, Window

AUTO_TRACES = 50  # in the automatic window, unless the order needs more
AUTO_SAMPLES = 64


def fx_projection(
    data: ArrayLike,
    dt: float,
    *,
    order: int = 4,
    prewhitening: float = 0.01,
    band: Band = None,
    outside: str = "zero",
    window: Window = "auto",
    overlap: Overlap = 0.5,
    nfft: int | None = None,
) -> Section:
    """Attenuate random noise by subtracting the least noise that makes the data predictable.

    At each frequency the prediction-error filter f is the unit vector that minimises the
    forward and backward errors ``|F y|`` (the modified covariance method). The result is
    ``x = y - (FᴴF + μI)⁻¹ FᴴF y``.

    Dead traces and unequal gains count as noise: they weaken their neighbours and are partly
    evened out, and mutes are partly filled. `fxlab.denoise` allows for all three.

    Parameters
    ----------
    data : array, (trace, time)
    dt : float
        Sample interval, s.
    order : int
        The filter has ``order + 1`` coefficients; a window needs ``2 order`` traces.
    prewhitening : float
        μ, a pure number. Smaller removes more.
    band, outside, window, overlap, nfft
        See `fxlab.filters.parts.driver.plan`. The automatic window is 50 traces by 64 samples
        at the data's own scale.

    Returns
    -------
    array, (trace, time)
    """
    data = checks.samples(data, [2])
    order = checks.count("order", order)
    prewhitening = checks.number("prewhitening", prewhitening, above=0)

    auto = (max(AUTO_TRACES, 4 * order), AUTO_SAMPLES)
    setup = plan(data.shape, dt, auto, band, outside, window, overlap, nfft, scale.of(data, dt))
    checks.enough_traces(setup.size[0], 2 * order, "order", order)
    return setup.run(data, lambda slices, _: project(slices, order, prewhitening))
