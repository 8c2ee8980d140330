"""Noise that goes on all through a trace, and so can be measured in its quietest cells.

The lateral filters know noise only as what the neighbours do not predict. This is a second witness,
which needs no neighbour. Arrays of cells are ``(trace, frame, frequency)``.
"""

import numpy as np
from scipy import fft, ndimage

from fxlab.base.types import Section, Traces
from fxlab.filters.parts import cells

WHOLE = 0.7  # of a frame's samples must be live
QUIET = 0.1  # the share of a trace that is taken to hold noise alone
BIAS = 0.45  # that quantile of the smoothed cells of Gaussian noise, over their mean
LASTING = 33  # frames; in no more than these, an arrival can pass for a rise in the noise
QUIETER = 0.25  # the quantile over the traces that stands for the quieter ones
OWN = 5  # times the noise of the quieter traces: the trace has some of its own
UNEVEN = 5  # times its quiet power: the most that the median of such noise reaches
ONSET = 100  # times the power of its first samples: a trace with more has a first break
PEAKED = 20  # times its quiet power: a trace that reaches this is not noise throughout
RINGING = 2  # times the noise of the quieter traces: the most that such a trace is credited with

ONE_SIDED = 0.75  # of a trace's samples on one side of zero: it has an offset

SWELL_FRAME = 64  # samples
SWELL_TOP = 30.0  # Hz
SWELL_RUN = 5  # neighbours that share it; fewer are left to `soft_edit`
SWELL_AMONG = 41  # traces that they are compared with
SWELL_USUAL = 35  # the percentile among those that gives the usual power
SWELL_EXCESS = 5  # times the usual power at its frequency
SWELL_UNEVEN = 6  # the most that its median power can be, over its quiet power
SWELL_SPARED = 12  # times the swell's power: a louder cell is an arrival


def whole_frames(live: np.ndarray, length: int) -> np.ndarray:
    """Mark the frames that lie mostly on `live` samples, clear of mutes and the trace's ends."""
    return cells.frames(live, length).mean(axis=-1) > WHOLE


def quantile(power: np.ndarray, whole: np.ndarray, share: float) -> np.ndarray:
    """Take a quantile over each trace's whole frames; it is infinite for a trace with none."""
    ranked = np.sort(np.where(whole[..., None], power, np.inf), axis=1)
    places = (share * whole.sum(axis=1)).astype(int)
    return np.take_along_axis(ranked, places[:, None, None], axis=1)  # (trace, 1, frequency)


def growth(power: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """Find, as ``(frame, frequency)``, a rise with time that nearly all the traces share and keep.

    A gain leaves such a rise, and so does the quiet water above a marine section.
    """
    if whole.any(axis=0).sum() <= LASTING:
        return np.ones_like(power[0])
    relative = power / (quantile(power, whole, QUIET) + cells.TINY)
    shared = quantile(relative.swapaxes(0, 1), whole.T, QUIET)[:, 0]  # over traces this time
    lasting = np.minimum.accumulate(shared[::-1])[::-1]  # the least from each frame onwards
    lasting[np.isinf(lasting)] = 0  # the last frames are not whole, and take the value before
    never_falling = np.maximum.accumulate(lasting)
    return np.maximum(never_falling, 1)


def starts_quietly(line: Section, live: np.ndarray, samples: int) -> np.ndarray:
    """Mark the traces whose first live samples are far quieter than the rest: a first break."""
    opening = live & (np.cumsum(live, axis=1) <= samples)
    energy = np.square(line, dtype=float)
    opening_energy = np.sum(energy * opening, axis=1)
    return ONSET * opening_energy / samples < energy.mean(axis=1)


def noise_power(power: np.ndarray, whole: np.ndarray, breaking: np.ndarray) -> np.ndarray:
    """Estimate the power of the steady noise in each of a line's smoothed cells.

    `whole` is from `whole_frames`, and `breaking` from `starts_quietly`.
    """
    gain = growth(power, whole)
    power = power / gain
    level = quantile(power, whole, QUIET) / BIAS
    ambient = np.quantile(level, QUIETER, axis=0, method="lower")

    # Noise of a trace's own, such as swell, may come and go: its median is the safer measure.
    median = quantile(power, whole, 0.5)
    own_noise = (level > OWN * ambient) & (median < UNEVEN * level)
    level = np.where(own_noise, median, level)

    # A trace near the source may ring to the end of the record. Its noise is that of the far ones.
    loudest_frame = power.sum(axis=2).max(axis=1)
    peaked = loudest_frame > PEAKED * level.sum(axis=(1, 2))
    ringing = peaked | breaking
    level[ringing] = np.minimum(level[ringing], RINGING * ambient)
    return gain * level + cells.TINY


def without_offsets(data: Traces, live: np.ndarray) -> Traces:
    """Take from ``(..., time)`` any constant that a recorder has added to a trace's live samples.

    A constant counts if three samples in four lie on one side of zero, as no wave's do.
    """
    count = np.count_nonzero(live, axis=-1)
    above = np.count_nonzero(data > 0, axis=-1)
    below = np.count_nonzero(data < 0, axis=-1)
    one_sided = np.maximum(above, below) > ONE_SIDED * count
    long_enough = count >= SWELL_FRAME

    result = data.copy()
    for place in np.argwhere(one_sided & long_enough):
        trace = tuple(place)
        offset = np.median(data[trace][live[trace]])
        result[trace] -= live[trace] * offset
    return result


def without_swell(line: Section, dt: float) -> Section:
    """Turn down low frequencies that are steadily loud on a run of neighbouring traces.

    Such neighbours predict each other's noise, so the lateral filters would keep it.
    """
    whole = whole_frames(line != 0, SWELL_FRAME)
    live = whole.any(axis=1)
    if live.sum() < 3 * SWELL_RUN:
        return line
    whole = whole[live]
    spectra = cells.split(line[live], SWELL_FRAME)
    power = cells.smoothed_power(spectra) + cells.TINY
    level = quantile(power, whole, 0.5)  # (trace, 1, frequency), like the next three
    excess = _excess(level)
    unevenness = level / quantile(power, whole, QUIET)
    unevenness = ndimage.median_filter(unevenness, (5, 1, 3), mode="mirror")

    low = fft.rfftfreq(SWELL_FRAME, dt) < SWELL_TOP
    swell = low & (excess > SWELL_EXCESS) & (unevenness < SWELL_UNEVEN)
    swell = ndimage.binary_opening(swell, np.ones((SWELL_RUN, 1, 1)))  # keeps only the runs
    if not swell.any():
        return line

    arrival = cells.above(power, SWELL_SPARED * level)
    weights = np.maximum(1 / excess, arrival)
    result = line.copy()
    result[live] = cells.merge(np.where(swell, weights * spectra, spectra), line.shape[1])
    return result * (line != 0)


def _excess(level: np.ndarray) -> np.ndarray:
    """Return how many times more power each trace has than is usual nearby; at least 1."""
    usual = ndimage.percentile_filter(level, SWELL_USUAL, (SWELL_AMONG, 1, 1), mode="mirror")
    # A trace that is as much louder at the top of the band has a higher gain, and not swell.
    top = np.cumsum(usual, axis=2) > usual.sum(axis=2, keepdims=True) / 2
    own_top = np.sum(level * top, axis=2, keepdims=True)
    usual_top = np.sum(usual * top, axis=2, keepdims=True)
    gain = np.maximum(own_top / usual_top, 1)
    return np.maximum(level / usual / gain, 1)
