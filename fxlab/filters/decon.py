"""f-x deconvolution (Canales, 1984; Gulunay, 1986): replace each trace by its prediction."""

from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.base.types import Band, Section
from fxlab.filters.parts import scale
from fxlab.filters.parts.driver import plan
from fxlab.filters.parts.prediction import predict
from fxlab.filters.parts.windows import Overlap, Window

AUTO_TRACES = 50  # in the automatic window, unless the order needs more
AUTO_SAMPLES = 64


def fx_decon(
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
    """Attenuate random noise by predicting each trace from its neighbours on both sides.

    At each frequency, ``y[n] ≈ Σ a[k] y[n - k]`` is solved as ``(MᴴM + βI) a = Mᴴy`` with no
    rows that run off the data, and again in the other direction. The two predictions are
    averaged. β is `prewhitening` times the first diagonal entry of MᴴM.

    Dead traces and unequal gains count as noise: they weaken their neighbours and are partly
    evened out, and mutes are partly filled. `fxlab.denoise` allows for all three.

    Parameters
    ----------
    data : array, (trace, time)
    dt : float
        Sample interval, s.
    order : int
        Number of prediction coefficients; a window needs twice as many traces.
    prewhitening : float
        Damping as a fraction: 0.01 is 1 %.
    band, outside, window, overlap, nfft
        See `fxlab.filters.parts.driver.plan`. The automatic window is 50 traces by 64 samples
        at the data's own scale.

    Returns
    -------
    array, (trace, time)
    """
    data = checks.samples(data, [2])
    order = checks.count("order", order)
    prewhitening = checks.number("prewhitening", prewhitening, least=0)

    auto = (max(AUTO_TRACES, 4 * order), AUTO_SAMPLES)
    setup = plan(data.shape, dt, auto, band, outside, window, overlap, nfft, scale.of(data, dt))
    checks.enough_traces(setup.size[0], 2 * order, "order", order)
    return setup.run(data, lambda slices, _: predict(slices, order, prewhitening))
