"""`denoise`: the steps of `lateral`, `steady`, `safeguard` and `ambient`, in their order."""

from collections.abc import Iterator, Sequence
from math import ceil

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from fxlab.base import checks, runtime
from fxlab.base.types import Traces
from fxlab.filters.parts import ambient, cells, lateral, safeguard, scale, steady
from fxlab.filters.parts.editing import edit
from fxlab.filters.parts.lateral import first_estimate as first_estimate  # lessons import it here
from fxlab.filters.parts.neighbours import dead_traces, nearest_live
from fxlab.filters.parts.windows import Patch, patches

BLOCK = {2: (512, 1024), 3: (96, 96, 128)}  # the most that the lateral filter works on at once
OVERLAP = {2: 32, 3: 12}  # of blocks, in traces and samples
WILD = 1e5  # times a loud trace's peak: a corrupt sample is clipped here, to spare float32
LOUD_TRACE = 0.9  # the quantile of the traces' peaks that is a loud trace's
MUTE = 4  # this many zeros in a row are a mute


def denoise(
    data: ArrayLike,
    dt: float,
    *,
    fill: bool = False,
    balance: bool = False,
    quiet: tuple[float, float] | None = None,
) -> Traces:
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
    data = checks.samples(data, [2, 3])
    dt = checks.interval(dt)
    fill = checks.switch("fill", fill)
    balance = checks.switch("balance", balance)
    checks.several_traces(data)
    if data.ndim == 3 and 1 in data.shape[:2]:  # a cube in name only
        line = data.reshape(-1, data.shape[-1])
        return denoise(line, dt, fill=fill, balance=balance, quiet=quiet).reshape(data.shape)
    stretch = scale.stretch(data, dt)
    if quiet is not None:
        quiet = ambient.checked_span(quiet, data, dt, stretch)

    result = np.zeros_like(data)
    dead = dead_traces(data)
    if dead.all():
        return result
    muted = mutes(data)[nearest_live(dead)]  # a dead trace takes the mute of its neighbour
    gains = _gains(data, muted, dead) if balance else np.ones((*dead.shape, 1))
    limit = _clipping_limit(data, gains, dead)

    slabs = _blocks(dead.shape, BLOCK[data.ndim][:-1], OVERLAP[data.ndim])  # of whole traces
    with runtime.progress(len(slabs), "denoising") as advance:
        for slab in slabs:
            part = np.clip(data[slab.where] / gains[slab.where], -limit, limit)
            peak = abs(part).max()
            if peak > 0:
                part = (part / peak).astype(np.float32)  # which then does for any amplitudes
                found = _denoise_slab(part, dt, stretch, muted[slab.where], quiet)
                weights = peak * gains[slab.where] * slab.weights()[..., None]
                result[slab.where] += found * weights
            advance(1)
    if not fill:
        result[dead] = 0
    return result


def _denoise_slab(
    recorded: Traces,
    dt: float,
    stretch: float,
    muted: np.ndarray,
    quiet: tuple[float, float] | None,
) -> Traces:
    """Filter a slab of whole traces. What is called coarse is sampled at the record's own scale."""
    samples = recorded.shape[-1]
    data = steady.without_offsets(recorded, ~muted)

    # Go to the record's own scale.
    coarse_samples = round(samples / stretch)
    step = samples / coarse_samples  # recorded samples to each coarse one
    coarse_dt = dt * step
    centres = (step * (np.arange(coarse_samples) + 0.5)).astype(int)
    coarse_muted = muted[..., centres]
    coarse = scale.resampled(data, coarse_samples) * ~coarse_muted

    # Take out the swell, at both scales.
    calm = coarse.copy()
    for line in _lines(coarse):
        calm[line] = steady.without_swell(coarse[line], coarse_dt)
    data = data - scale.resampled(coarse - calm, samples)

    # Keep what neighbours share: at the coarse scale, and in any frequencies above it.
    result = scale.resampled(_shared_in_blocks(calm, coarse_dt, coarse_muted), samples)
    if step > 1:
        result += lateral.shared_detail(data - scale.resampled(calm, samples), stretch)

    # Put back the arrivals that this took.
    length = safeguard.frame_length(stretch)
    for line in _lines(data):
        result[line] = safeguard.restored(data[line], result[line], ~muted[line], length)

    # Take out noise like that of the quiet span.
    if quiet is not None:
        start, end = quiet
        span = slice(round(start / coarse_dt), round(end / coarse_dt))
        change = _by_recorded_noise(calm, scale.resampled(result, coarse_samples), span)
        result += scale.resampled(change, samples)
    return _no_louder(result * ~muted, recorded)


def _lines(data: Traces) -> Iterator[tuple[int | np.ndarray, ...]]:
    """Yield an index for the live traces of each line of a line or cube, if it has two or more."""
    live = ~dead_traces(data)
    for line in np.ndindex(data.shape[:-2]):  # (y,) in a cube; just () in a section
        traces = np.flatnonzero(live[line])
        if traces.size > 1:
            yield (*line, traces)


def _by_recorded_noise(data: Traces, estimate: Traces, span: slice) -> Traces:
    """Return what to add to an estimate of the signal, given that `span` holds noise alone."""
    edited = edit(data, estimate)  # bursts and bad traces, which the span cannot teach
    change = np.zeros_like(data)
    for line in _lines(data[..., span]):
        # The span shows how much noise the estimate still holds. If little, it is the better one.
        noise_before = np.sum(edited[line][:, span] ** 2) + cells.TINY
        noise_after = np.sum(estimate[line][:, span] ** 2) + cells.TINY
        need = min(1.0, 2 * noise_after / noise_before)  # 1 if half of the noise is left
        change[line] = need * (ambient.attenuated(edited[line], span) - estimate[line])
    return change


def _shared_in_blocks(data: Traces, dt: float, muted: np.ndarray) -> Traces:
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


def _no_louder(result: Traces, data: Traces) -> Traces:
    """Scale down any live trace that has grown."""
    before = np.linalg.norm(data.astype(float), axis=-1)
    after = np.linalg.norm(result.astype(float), axis=-1)
    grown = (after > before) & (before > 0)
    result[grown] *= (before[grown] / after[grown])[:, None]
    return result


def mutes(data: Traces) -> np.ndarray:
    """Mark the zeros at either end of each trace, and the long runs of zeros between."""
    zero = data == 0
    run = np.array(np.ones(MUTE), ndmin=data.ndim)  # (1, MUTE) or (1, 1, MUTE): along time
    muted = ndimage.binary_opening(zero, run)  # keeps the runs that are at least that long
    muted |= np.logical_and.accumulate(zero, axis=-1)  # all zeros so far
    muted[..., ::-1] |= np.logical_and.accumulate(zero[..., ::-1], axis=-1)  # and from the end
    return muted


def _gains(data: Traces, muted: np.ndarray, dead: np.ndarray) -> np.ndarray:
    """Return each trace's rms outside its mute, as ``(..., 1)``; a dead trace gets the median."""
    norms = np.hypot.reduce(data, axis=-1, dtype=float)  # with no squares, which could overflow
    levels = norms / np.sqrt((~muted).sum(axis=-1))
    return np.where(dead, np.median(levels[~dead]), abs(levels))[..., None]


def _clipping_limit(data: Traces, gains: np.ndarray, dead: np.ndarray) -> float:
    """Return the amplitude beyond which a sample of ``data / gains`` is taken to be corrupt."""
    peaks = np.maximum(data.max(axis=-1), -data.min(axis=-1)) / gains[..., 0]
    loud_peak = float(np.quantile(peaks[~dead], LOUD_TRACE, method="lower"))
    return WILD * loud_peak


def _blocks(shape: tuple[int, ...], most: Sequence[int], overlap: int) -> list[Patch]:
    """Cover an array with the fewest blocks, all of one size and none larger than `most`."""
    sizes = []
    fractions = []  # of a block that it shares with the next
    for length, longest in zip(shape, most):
        # `count` blocks of a size cover count * size - (count - 1) * overlap.
        count = max(1, ceil((length - overlap) / (longest - overlap)))
        size = ceil((length + (count - 1) * overlap) / count)
        sizes.append(size)
        fractions.append(overlap / size if count > 1 else 0.0)
    return patches(shape, tuple(sizes), fractions)
