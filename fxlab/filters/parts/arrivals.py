"""Tell arrivals from noise by when they come, where their waveforms cannot be predicted.

On a raw shot the amplitudes fall steeply, the surface wave is aliased and each geophone is planted
differently. A lateral filter then takes the loudest arrivals for noise. But an arrival is brief,
unlike a bad trace, and its neighbours have one at about the same time, unlike a burst.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from fxlab.filters.parts import cells

FAINT = 0.2  # of the noise at all frequencies; the cut at a trace's end spreads less than this
RUN = 10  # neighbours in a row that bear an arrival out: more than share a patch of noise
LIMIT = 4  # times the neighbours' amplitude: anything louder is a burst
AT_SOURCE = 300  # the same, for the trace nearest the source
ALIKE = 0.4  # the least correlation between the envelopes of neighbours
AMONG = 15  # traces, over which the median of that correlation is taken
PLAIN = 100  # times the power of the steady noise: nobody would call this noise
TIMED = 8  # the same, at which a trace's peak can be timed
MAIN = 0.6  # of a trace's energy, that its main arrival holds
FADES = 3  # times its weakest peak: the least that the loudest of an ungained arrival is
RISE = 2  # times the lowest amplitude since a peak: a new event has begun
FAR = 0.25  # the quantile of the traces' peaks that stands for those far from the source
STEEPEST = 1e3  # times their amplitude: the most that counts as a climb towards the source
LOUDER = 0.9  # the quantile of the traces' contrasts that stands for the louder ones
LOUD_SPAN = 5  # frames around a loud one, itself included, that count as loud
PEAK_SPAN = 7  # frames that count as a peak and its flanks
FEWEST = 3  # traces that can line up
JITTER = 3  # frames: so small a bend in the times is never scatter
LOOK_BACK = 3  # timed traces before it, from one of which a trace may follow on
LEAST_MOVEOUT = 0.5  # frames between the first and last peaks of a wave that spreads out
LATER_IS_WEAKER = -0.7  # the correlation of those peaks' times and logarithms must be below this


def on_neighbours(amplitude: np.ndarray) -> np.ndarray:
    """Find the ``(trace, frame)`` amplitude that a run of neighbours reaches at about that time.

    The run may lie on either side or both, so the end of a spread or of its live channels counts.
    """
    count = len(amplitude)
    run = min(RUN, count - 1)
    nearby = {}  # by shift: the amplitude of the neighbour that many traces on
    for step in range(1, run + 1):  # a slow wave comes a frame later on each trace
        loudest = ndimage.maximum_filter1d(amplitude, 2 * step + 3, axis=1)
        padded = np.pad(loudest, [(run, run), (0, 0)])
        for shift in (-step, step):
            nearby[shift] = padded[run + shift : run + shift + count]

    excused = (run + 2) // 5  # bad traces among them
    best = np.zeros_like(amplitude)
    for first in range(-run, 1):  # each run that has the trace itself in it
        others = [nearby[shift] for shift in range(first, first + run + 1) if shift != 0]
        reached = np.sort(others, axis=0)[excused]  # by all but the excused
        best = np.maximum(best, reached)
    return best


def _likeness(excess: np.ndarray) -> np.ndarray:
    """Measure how far the traces around each swell and fade together, as random bursts do not."""
    envelopes = np.log1p(excess)
    envelopes -= envelopes.mean(axis=1, keepdims=True)
    envelopes /= np.linalg.norm(envelopes, axis=1, keepdims=True) + cells.TINY
    likeness = np.sum(envelopes[:-1] * envelopes[1:], axis=1)  # of each trace and the next
    past_one = np.sum(envelopes[:-2] * envelopes[2:], axis=1)  # since the next may be bad
    likeness[:-1] = np.maximum(likeness[:-1], past_one)

    width = min(AMONG, len(likeness))
    medians = np.median(sliding_window_view(likeness, width), axis=1)
    return np.pad(medians, (width // 2, width - width // 2), "edge")  # one for each trace


def shared(amplitude: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """Mark the frames of a line that are loud, and in proportion, on a run of neighbours too.

    Parameters
    ----------
    amplitude : array, (trace, frame)
        Of the data.
    excess : array, (trace, frame)
        The power of what is in question over that of the steady noise; 0 unless it is loud.
    """
    excess = excess * (excess > FAINT)
    loud_here = ndimage.maximum_filter1d(excess, LOUD_SPAN, axis=1) > 0
    loud_nearby = on_neighbours(excess) > 0

    # Towards the source amplitudes climb ever more steeply, so allow more where they are high.
    expected = on_neighbours(amplitude)
    far = np.quantile(amplitude.max(axis=1), FAR) + cells.TINY
    climb = np.clip(expected / far, 1, STEEPEST)
    in_proportion = amplitude <= LIMIT * climb**2 * expected
    # The trace nearest the source sets in before all its neighbours, so spare a peak's flanks.
    believed_peak = ndimage.maximum_filter1d(amplitude * in_proportion, PEAK_SPAN, axis=1)
    in_proportion = amplitude <= believed_peak

    alike = _likeness(excess) > ALIKE
    return loud_here & loud_nearby & in_proportion & alike[:, None]


def stands_out(contrast: np.ndarray) -> bool:
    """Tell whether many traces hold something far above their noise, as no stacked section does."""
    return bool(np.quantile(contrast.max(axis=1), LOUDER) > PLAIN)


def main_train(amplitude: np.ndarray, contrast: np.ndarray) -> np.ndarray:
    """Mark each trace's loudest arrival, where these line up along a traveltime curve.

    This asks for no likeness of amplitude, so it holds beside the source and between distant
    geophones. `contrast` is the power of the data over the steady noise's; both arrays are
    ``(trace, frame)``.
    """
    marked = np.zeros(amplitude.shape, bool)
    traces = np.flatnonzero(contrast.max(axis=1) > TIMED)
    if len(traces) < FEWEST:
        return marked

    # Find and time the loudest arrival on each of those traces.
    peaks = amplitude[traces].max(axis=1)
    trains = np.array([_flanks(amplitude[trace]) for trace in traces])
    energy = (amplitude[traces] / peaks[:, None]) ** 2
    shares = np.sum(energy * trains, axis=1) / energy.sum(axis=1)
    weights = energy**2 * trains  # a centre is steadier than the place of a peak
    frames = np.arange(amplitude.shape[1])
    times = weights @ frames / weights.sum(axis=1)

    step = np.median(abs(np.diff(times)))
    bend = np.median(abs(np.diff(times, n=2)))
    if bend > max(JITTER, step):  # the times are scattered, like those of bursts
        return marked

    long_chain = min(RUN + 2, len(amplitude) / 2)
    for chain in _chains(traces, times, tolerance=2 * step + 2):
        if len(chain) < FEWEST or np.median(shares[chain]) < MAIN:
            continue
        if peaks[chain].max() < FADES * peaks[chain].min():  # gained, or far from any source
            continue
        long_and_loud = len(chain) >= long_chain and stands_out(contrast)
        if long_and_loud or _spreads_out(times[chain], peaks[chain]):
            believed = chain[_in_proportion(times[chain], peaks[chain])]
            marked[traces[believed]] = trains[believed]
    return marked


def _in_proportion(times: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Mark the peaks of a chain that are not so far above their neighbours as to be bursts."""
    beside = ndimage.maximum_filter(peaks, footprint=[1, 0, 1], mode="mirror")  # the louder one
    earliest = times <= times.min() + 1
    at_source = earliest & (beside >= np.median(peaks))
    limit = np.where(at_source, AT_SOURCE, 2 * LIMIT)
    return peaks < limit * beside


def _spreads_out(times: np.ndarray, peaks: np.ndarray) -> bool:
    """Tell whether peaks grow later as they fade, as from a source whose wave is soon buried."""
    if np.ptp(times) < LEAST_MOVEOUT:
        return False
    correlation = np.corrcoef(times, np.log(peaks))[0, 1]
    return bool(correlation < LATER_IS_WEAKER)


def _chains(traces: np.ndarray, times: np.ndarray, tolerance: float) -> list[np.ndarray]:
    """Group the places in `traces` whose times follow on from one of the three before."""
    labels = np.arange(len(times))
    for here in range(1, len(times)):
        for earlier in range(max(here - LOOK_BACK, 0), here):
            gap = traces[here] - traces[earlier]
            if gap <= RUN and abs(times[here] - times[earlier]) < tolerance + gap:
                labels[labels == labels[here]] = labels[earlier]  # join the two chains
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def _flanks(amplitude: np.ndarray) -> np.ndarray:
    """Mark a trace's peak, and the frames on either side until something else rises."""
    peak = amplitude.argmax()
    marked = np.zeros(len(amplitude), bool)
    onwards = slice(peak, None)
    backwards = slice(peak, None, -1)
    for side in (onwards, backwards):
        lowest_so_far = np.minimum.accumulate(amplitude[side])
        falling = amplitude[side] <= RISE * lowest_so_far
        marked[side] = np.logical_and.accumulate(falling)  # until the first that is not
    return marked
