"""`denoise`: the steps of `lateral`, `steady`, `safeguard` and `ambient`, in their order."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from fxlab.base import checks, runtime
from fxlab.filters.parts import ambient, cells, lateral, safeguard, scale, steady
from fxlab.filters.parts.editing import edit
from fxlab.filters.parts.lateral import first_estimate as first_estimate  # lessons import it here
from fxlab.filters.parts.windows import Patch, patches

BLOCK = {2: (512, 1024), 3: (96, 96, 128)}  # the most that the lateral filter works on at once
OVERLAP = {2: 32, 3: 12}  # of blocks, in traces and samples
WILD = 1e5  # times a loud trace's peak: a corrupt sample is clipped here, to spare float32
MUTE = 4  # this many zeros in a row are a mute


def denoise(
    data: ArrayLike,
    dt: float,
    *,
    fill: bool = False,
    balance: bool = False,
    quiet: tuple[float, float] | None = None,
) -> np.ndarray:
    """Attenuate random, erratic, burst and swell noise together, with nothing to tune.

    A robust filter makes a first estimate. Then, three times over, `soft_edit` takes the outliers
    from the data, a threshold in local f-k and a prediction or rank filter estimate the signal,
    and `wiener` filters the edited data by that estimate. Where this has taken more from an arrival
    than the trace's steady noise can explain, as on a raw shot, it is overruled.

    No trace grows, and finer sampling changes little. Coherent noise stays, unless it is swell or
    is learnt from `quiet`.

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
    quiet : (start, end), optional
        A span that holds noise alone, in s from the first sample, such as the time before the
        shot. Noise like that is then taken from the whole record, even if it is coherent.

    Returns
    -------
    array shaped like `data`
    """
    data, dt = checks.samples(data, [2, 3]), checks.interval(dt)
    fill, balance = checks.switch("fill", fill), checks.switch("balance", balance)
    checks.several_traces(data)
    if data.ndim == 3 and 1 in data.shape[:2]:
        line = data.reshape(-1, data.shape[-1])
        return denoise(line, dt, fill=fill, balance=balance, quiet=quiet).reshape(data.shape)
    stretch = scale.stretch(data, dt)
    if quiet is not None:
        quiet = ambient.checked_span(quiet, data, dt, stretch)
    result, dead = np.zeros_like(data), np.logical_not(data.any(axis=-1))
    if dead.all():
        return result
    nearest = tuple(ndimage.distance_transform_edt(dead, None, False, True))  # live trace
    muted = mutes(data)[nearest]
    gains = _gains(data, muted, dead) if balance else np.ones((*dead.shape, 1))
    peaks = np.maximum(data.max(axis=-1), -data.min(axis=-1)) / gains[..., 0]
    limit = WILD * float(np.quantile(peaks[~dead], 0.9, method="lower"))

    slabs = _blocks(dead.shape, BLOCK[data.ndim][:-1], OVERLAP[data.ndim])  # of whole traces
    with runtime.progress(len(slabs), "denoising") as advance:
        for slab in slabs:
            part = np.clip(data[slab.where] / gains[slab.where], -limit, limit)
            peak = abs(part).max()
            if peak > 0:
                part = (part / peak).astype(np.float32)  # which then does for any amplitudes
                found = _denoise(part, dt, stretch, muted[slab.where], quiet)
                result[slab.where] += found * (peak * gains[slab.where] * slab.weights()[..., None])
            advance(1)
    if not fill:
        result[dead] = 0
    return result


def _denoise(
    recorded: np.ndarray,
    dt: float,
    stretch: float,
    muted: np.ndarray,
    quiet: tuple[float, float] | None,
) -> np.ndarray:
    """Filter a slab of whole traces. What is called coarse is sampled at the record's own scale."""
    data, samples = steady.without_offsets(recorded, ~muted), recorded.shape[-1]
    coarse = scale.resampled(data, round(samples / stretch))
    step = samples / coarse.shape[-1]
    coarse_muted = muted[..., (step * (np.arange(coarse.shape[-1]) + 0.5)).astype(int)]
    coarse = coarse * ~coarse_muted

    calm = coarse.copy()
    for line in _lines(coarse):
        calm[line] = steady.without_swell(coarse[line], dt * step)
    data = data - scale.resampled(coarse - calm, samples)
    result = scale.resampled(_shared_in_blocks(calm, dt * step, coarse_muted), samples)
    if step > 1:
        result += lateral.shared_detail(data - scale.resampled(calm, samples), stretch)

    length = safeguard.frame_length(stretch)
    for line in _lines(data):
        result[line] = safeguard.restored(data[line], result[line], ~muted[line], length)

    if quiet is not None:
        span = slice(round(quiet[0] / (dt * step)), round(quiet[1] / (dt * step)))
        change = _by_recorded_noise(calm, scale.resampled(result, calm.shape[-1]), span)
        result += scale.resampled(change, samples)
    return _no_louder(result * ~muted, recorded)


def _lines(data: np.ndarray) -> Iterator[tuple]:
    """Yield an index for the live traces of each line of a line or cube, if it has two or more."""
    live = np.asarray(data.any(axis=-1))
    for line in np.ndindex(data.shape[:-2]):
        if np.count_nonzero(live[line]) > 1:
            yield *line, np.flatnonzero(live[line])


def _by_recorded_noise(data: np.ndarray, estimate: np.ndarray, span: slice) -> np.ndarray:
    """Return what to add to an estimate of the signal, given that `span` holds noise alone."""
    edited = edit(data, estimate)  # bursts and bad traces, which the span cannot teach
    change = np.zeros_like(data)
    for line in _lines(data[..., span]):
        # The span shows how much noise the estimate still holds. If little, it is the better one.
        before, after = (np.sum(a[line][:, span] ** 2) + cells.TINY for a in (edited, estimate))
        need = min(1.0, 2 * after / before)
        change[line] = need * (ambient.attenuated(edited[line], span) - estimate[line])
    return change


def _shared_in_blocks(data: np.ndarray, dt: float, muted: np.ndarray) -> np.ndarray:
    """Run the lateral filter on a stretch of time at once, to bound its memory."""
    result = np.zeros_like(data)
    blocks = _blocks(data.shape, BLOCK[data.ndim], OVERLAP[data.ndim])
    with runtime.progress(len(blocks), "denoising") as advance:
        for block in blocks:
            part = data[block.where]
            peak = abs(part).max()
            if peak > 0:
                found = lateral.shared_part(part / peak, dt, muted[block.where])
                result[block.where] += peak * found * block.weights()
            advance(1)
    return result


def _no_louder(result: np.ndarray, data: np.ndarray) -> np.ndarray:
    """Scale down any live trace that has grown."""
    before, after = (np.linalg.norm(a.astype(float), axis=-1) for a in (data, result))
    grown = (after > before) & (before > 0)
    result[grown] *= (before[grown] / after[grown])[:, None]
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


def _blocks(shape: tuple[int, ...], most: Sequence[int], overlap: int) -> list[Patch]:
    """Cover an array with the fewest blocks, all of one size and none larger than `most`."""
    lengths = np.array(shape)
    counts = np.maximum(1, np.ceil((lengths - overlap) / (np.array(most) - overlap)))
    size = np.ceil((lengths + (counts - 1) * overlap) / counts).astype(int)
    return patches(shape, tuple(size.tolist()), np.where(counts > 1, overlap / size, 0).tolist())
