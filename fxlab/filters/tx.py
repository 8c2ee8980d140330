"""t-x prediction in patches (Abma & Claerbout, 1995)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from fxlab.base import checks, runtime
from fxlab.base.types import Section
from fxlab.filters.parts import scale
from fxlab.filters.parts.helix import Pef, Shape, check_shape, estimate_pef
from fxlab.filters.parts.windows import Overlap, Patch, Window, patches, window_shape

SHAPE = (5, 7)  # of the filter: traces, samples
AUTO_TRACES = 40  # in the automatic window, unless the filter needs more
AUTO_SAMPLES = 100
DAMPING = 1e-6  # the prewhitening of the filter
# Resampling leaves the top of the band empty, where an undamped filter would run wild.
RESAMPLED_DAMPING = 1e-3
BATCH = 256  # windows whose results are held at once


def tx_prediction(
    data: ArrayLike,
    *,
    shape: Shape | None = None,
    window: Window = "auto",
    overlap: Overlap = 0.5,
    lateral: bool = True,
) -> Section:
    """Attenuate random noise by keeping what a prediction-error filter A predicts: ``d - A d``.

    Dead traces and unequal gains count as noise: they weaken their neighbours and are partly
    evened out, and mutes are partly filled. `fxlab.denoise` allows for all three.

    Parameters
    ----------
    data : array, (trace, time)
    shape : (traces, samples)
        Size of the filter, which is estimated afresh in each window. By default 5 by 7, and data
        that are sampled far more finely than they need are then resampled for it.
    window, overlap
        See `fxlab.filters.parts.driver.plan`. The automatic window is 40 traces by 100 samples.
    lateral : bool
        Predict from other traces only, and average the predictions from the left and the right.
        False gives the RNA papers' baseline, one causal filter. That also uses a trace's own
        past, and so keeps any noise that is not white.

    Returns
    -------
    array, (trace, time)
    """
    data = checks.samples(data, [2])
    lateral = checks.switch("lateral", lateral)
    stretch = 1
    if shape is None:
        shape = SHAPE
        if isinstance(window, str):  # "auto"
            stretch = scale.stretch_in_samples(data)
    if stretch == 1:
        return _predict_in_windows(data, shape, window, overlap, lateral, DAMPING)

    samples = data.shape[1]
    coarse = scale.resampled(data, samples // stretch)
    predicted = _predict_in_windows(coarse, shape, window, overlap, lateral, RESAMPLED_DAMPING)
    return scale.resampled(predicted, samples)


def _predict_in_windows(
    data: Section, shape: Shape, window: Window, overlap: Overlap, lateral: bool, damping: float
) -> Section:
    """Check the settings, predict each window with a filter of its own, and merge them."""
    traces, samples = check_shape(shape, data.shape)
    if lateral and traces == 1:
        raise ValueError(
            f"shape={shape} reaches no other trace; give (traces, samples), as (4, 7)."
        )
    auto = (max(AUTO_TRACES, 4 * traces), max(AUTO_SAMPLES, 4 * samples))
    size = window_shape(data.shape, window, auto)
    check_shape(shape, size)
    checks.enough_traces(size[0], 2 * traces - 1, "shape", shape)

    def predict(patch: Patch) -> Section:
        block = data[patch.where].astype(float)
        pef = estimate_pef(block, (traces, samples), damping, lateral=lateral)
        if lateral:
            return _from_both_sides(block, pef) * patch.weights()
        return (block - _prediction_error(block, pef)) * patch.weights()

    result = np.zeros(data.shape, data.dtype)
    windows = patches(data.shape, size, overlap)
    with runtime.progress(len(windows), "filtering") as advance:
        for first in range(0, len(windows), BATCH):
            batch = windows[first : first + BATCH]
            for block, patch in zip(runtime.in_parallel(predict, batch), batch):
                result[patch.where] += block
                advance(1)
    return result


def _prediction_error(block: Section, pef: Pef) -> Section:
    """Return ``A d``, with zeros beyond the edges."""
    traces, samples = pef.stencil.shape
    # SciPy puts a stencil's middle on the output sample. Put its leading 1 there instead.
    origin = (-(traces // 2), pef.centre - samples // 2)
    return ndimage.convolve(block, pef.stencil, mode="constant", origin=origin)


def _from_both_sides(block: Section, pef: Pef) -> Section:
    """Average the predictions from the left and, with the block turned round, from the right."""
    # Near a window's edge, trust the direction whose filter lies inside it.
    reach = len(pef.stencil) - 1
    inside = (np.arange(len(block)) >= reach).astype(float)[:, None]
    share = inside / (inside + inside[::-1])  # 0 on the first traces, then 1/2, and 1 on the last

    forward_error = share * _prediction_error(block, pef)
    backward_error = share * _prediction_error(block[::-1, ::-1], pef)
    return block - forward_error - backward_error[::-1, ::-1]
