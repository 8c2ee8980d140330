"""Edit out what is loud for its time and frequency, and put an estimate in its place."""

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.base.types import Traces
from fxlab.filters.parts import scale
from fxlab.filters.parts.editing import edit


def soft_edit(data: ArrayLike, estimate: ArrayLike | None = None) -> Traces:
    """Replace erratic noise by an estimate of the signal, and leave the rest of the data alone.

    The residual ``data - estimate`` is cut into cells of time and frequency. A cell of amplitude
    A is weighted by ``1 / (1 + (A / 3T)⁸)``, where T is typical of that cell on nearby traces.
    Samples that are exactly zero count as missing, and take the estimate.

    Parameters
    ----------
    data : array, (trace, time) or (y, x, time)
    estimate : array like `data`, optional
        A robust filter's result. Without one, loud cells are turned down to zero.

    Returns
    -------
    array shaped like `data`
    """
    data = checks.samples(data, [2, 3])
    if estimate is None:
        estimate = np.zeros_like(data)
    data, estimate = checks.pair(data, estimate, "data", "estimate")
    estimate = estimate.astype(data.dtype, copy=False)
    return edit(data, estimate, scale.stretch_in_samples(data))
