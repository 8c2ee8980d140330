"""t-x prediction in patches (Abma & Claerbout, 1995)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from fxlab.base import checks, runtime
from fxlab.filters.parts import scale
from fxlab.filters.parts.helix import Shape, check_shape, estimate_pef
from fxlab.filters.parts.windows import Overlap, Patch, Window, patches, window_shape

SHAPE = (5, 7)


def tx_prediction(
    data: ArrayLike,
    *,
    shape: Shape | None = None,
    window: Window = "auto",
    overlap: Overlap = 0.5,
    lateral: bool = True,
) -> np.ndarray:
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
    stretch = 1
    if shape is None and isinstance(window, str):
        stretch = scale.stretch_in_samples(data)
    if stretch == 1:
        return _predicted(data, SHAPE if shape is None else shape, window, overlap, lateral, 1e-6)
    # Resampling leaves the top of the band empty, where an undamped filter would run wild.
    coarse = scale.resampled(data, data.shape[1] // stretch)
    return scale.resampled(_predicted(coarse, SHAPE, window, overlap, lateral, 1e-3), data.shape[1])


def _predicted(
    data: np.ndarray, shape: Shape, window: Window, overlap: Overlap, lateral: bool, damping: float
) -> np.ndarray:
    traces, samples = check_shape(shape, data.shape)
    if lateral and traces == 1:
        raise ValueError(
            f"shape={shape} reaches no other trace; give (traces, samples), as (4, 7)."
        )
    size = window_shape(data.shape, window, (max(40, 4 * traces), max(100, 4 * samples)))
    check_shape(shape, size)
    checks.enough_traces(size[0], 2 * traces - 1, "shape", shape)
    # Near a window's edge, trust the direction whose filter lies inside it.
    inside = np.arange(size[0])[:, None] >= traces - 1
    share = inside / (1.0 * inside + inside[::-1]) if lateral else 1.0

    def predict(patch: Patch) -> np.ndarray:
        block = data[patch.where].astype(float)
        pef = estimate_pef(block, (traces, samples), damping, lateral=lateral)
        origin = (-(traces // 2), pef.centre - samples // 2)

        def error(values: np.ndarray) -> np.ndarray:
            return share * ndimage.convolve(values, pef.stencil, mode="constant", origin=origin)

        backward = error(block[::-1, ::-1])[::-1, ::-1] if lateral else 0.0
        return (block - error(block) - backward) * patch.weights()

    result, todo = np.zeros(data.shape, data.dtype), patches(data.shape, size, overlap)
    with runtime.progress(len(todo), "filtering") as advance:
        for first in range(0, len(todo), 256):
            batch = todo[first : first + 256]
            for block, patch in zip(runtime.in_parallel(predict, batch), batch):
                result[patch.where] += block
                advance(1)
    return result
