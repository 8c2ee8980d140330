"""`denoise`: a robust first estimate, then rounds of editing, estimating and Wiener filtering."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from fxlab import checks, runtime
from fxlab.filters.alternation import alternate
from fxlab.filters.decon import fx_decon
from fxlab.filters.driver import plan
from fxlab.filters.eigenimage import eigenimage
from fxlab.filters.local import threshold, wiener
from fxlab.filters.robust import first_noise_level
from fxlab.filters.softedit import soft_edit
from fxlab.filters.windows import Patch, patches

TILE = {2: (16, 32), 3: (16, 16, 32)}  # in the rounds before the last, by number of axes
BLOCK = {2: (512, 1024), 3: (96, 96, 128)}  # the most that is worked on at once
OVERLAP = {2: 32, 3: 12}  # of blocks, in traces and samples
ROUNDS, ROUNDS_WITH_GAPS = 3, 6
ORDER = 4  # of the prediction filters, where there are traces enough
WILD = 1e5  # times a loud trace's peak: a corrupt sample is clipped here, to spare float32
MUTE = 4  # this many zeros in a row are a mute


def denoise(data: ArrayLike, dt: float, *, fill: bool = False, balance: bool = False) -> np.ndarray:
    """Attenuate random, erratic and burst noise together, with nothing to tune.

    A robust filter makes a first estimate. Then, three times over, `soft_edit` takes the outliers
    from the data, a threshold in local f-k and a prediction or rank filter estimate the signal,
    and `wiener` filters the edited data by that estimate. Coherent noise stays.

    Parameters
    ----------
    data : array, (trace, time) or (y, x, time)
        Evenly spaced traces. Dead traces are missing data, and mutes stay exactly zero.
    dt : float
        Sample interval, s.
    fill : bool
        Rebuild dead traces from their neighbours. Otherwise they stay zero.
    balance : bool
        Divide each trace by its rms for the filtering, and multiply it back after. Use it for
        unequal gains, and not with erratic noise, which it would take for a gain.

    Returns
    -------
    array shaped like `data`
    """
    data, dt = checks.samples(data, [2, 3]), checks.interval(dt)
    fill, balance = checks.switch("fill", fill), checks.switch("balance", balance)
    checks.several_traces(data)
    if data.ndim == 3 and 1 in data.shape[:2]:
        line = data.reshape(-1, data.shape[-1])
        return denoise(line, dt, fill=fill, balance=balance).reshape(data.shape)
    result, dead = np.zeros_like(data), np.logical_not(data.any(axis=-1))
    if dead.all():
        return result
    nearest = tuple(ndimage.distance_transform_edt(dead, None, False, True))  # live trace
    muted = mutes(data)[nearest]
    gains = _gains(data, muted, dead) if balance else np.ones((*dead.shape, 1))
    peaks = np.maximum(data.max(axis=-1), -data.min(axis=-1)) / gains[..., 0]
    limit = WILD * float(np.quantile(peaks[~dead], 0.9, method="lower"))
    blocks = _blocks(data.shape)
    with runtime.progress(len(blocks), "denoising") as advance:
        for block in blocks:
            traces = block.where[:-1]
            part = np.clip(data[block.where] / gains[traces], -limit, limit)
            if peak := abs(part).max():  # so that float32 will do for any amplitudes
                found = _denoise((part / peak).astype(np.float32), dt, muted[block.where])
                result[block.where] += found * (peak * gains[traces]) * block.weights()
            advance(1)
    result[muted] = 0
    if not fill:
        result[dead] = 0
    return result


def mutes(data: np.ndarray) -> np.ndarray:
    """Mark the zeros at either end of each trace, and the long runs of zeros between."""
    zero = data == 0
    muted = ndimage.binary_opening(zero, np.ones((*[1] * (data.ndim - 1), MUTE)))
    for way in (np.s_[..., :], np.s_[..., ::-1]):
        muted[way] |= np.logical_and.accumulate(zero[way], axis=-1)
    return muted


def _gains(data: np.ndarray, muted: np.ndarray, dead: np.ndarray) -> np.ndarray:
    """Return each trace's rms outside its mute; a dead trace gets the median."""
    levels = np.hypot.reduce(data, axis=-1, dtype=float) / np.sqrt((~muted).sum(axis=-1))
    return np.where(dead, np.median(levels[~dead]), abs(levels))[..., None]


def _blocks(shape: tuple[int, ...]) -> list[Patch]:
    """Cover the data with the fewest blocks, all of one size."""
    overlap, lengths = OVERLAP[len(shape)], np.array(shape)
    counts = np.maximum(1, np.ceil((lengths - overlap) / (np.array(BLOCK[len(shape)]) - overlap)))
    size = np.ceil((lengths + (counts - 1) * overlap) / counts).astype(int)
    return patches(shape, tuple(size.tolist()), np.where(counts > 1, overlap / size, 0).tolist())


def _denoise(data: np.ndarray, dt: float, muted: np.ndarray) -> np.ndarray:
    gaps = ~data.any(axis=-1, keepdims=True) & ~muted
    estimate = first_estimate(_bridged(data, gaps), dt)
    for remaining in reversed(range(ROUNDS_WITH_GAPS if gaps.any() else ROUNDS)):
        edited = soft_edit(data, estimate) * ~muted
        tile = TILE[data.ndim] if remaining else None
        estimate = wiener(edited, guide(edited, dt), window=tile)
    return estimate


def _bridged(data: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Fill the gaps with a weighted mean of the live traces nearby."""
    if not gaps.any():
        return data
    widths = [0.7] * (data.ndim - 1) + [0]
    share = ndimage.gaussian_filter((~gaps).astype(data.dtype), widths)
    return np.where(gaps, ndimage.gaussian_filter(data, widths) / np.maximum(share, 1e-9), data)


def first_estimate(data: np.ndarray, dt: float) -> np.ndarray:
    """Estimate the signal roughly, in a way that outliers cannot spoil.

    A line gets a few steps of robust projection with λ = σ. A cube, which has more neighbours to
    spare, is edited and thresholded.
    """
    if data.ndim == 3 or len(data) < 2 * ORDER:
        return threshold(soft_edit(data), TILE[data.ndim])

    def kernel(slices: np.ndarray, _: np.ndarray) -> np.ndarray:
        level = first_noise_level(slices, ORDER)
        return alternate(slices, slices, ORDER, level, level, norm="cauchy", iterations=(4, 2))[0]

    return plan(data.shape, dt, (50, 128)).run(data, kernel)


def guide(edited: np.ndarray, dt: float) -> np.ndarray:
    """Average two estimates whose errors differ: a threshold, and f-x decon or eigenimages."""
    strong = threshold(edited, TILE[edited.ndim])
    if min(edited.shape[:-1]) < 4 * ORDER:
        return strong
    return (strong + (fx_decon if edited.ndim == 2 else eigenimage)(edited, dt)) / 2
