"""Tell arrivals from noise by when they come, where their waveforms cannot be predicted.

On a raw shot the amplitudes fall steeply, the surface wave is aliased and each geophone is planted
differently. A lateral filter then takes the loudest arrivals for noise. But an arrival is brief,
unlike a bad trace, and its neighbours have one at about the same time, unlike a burst.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from fxlab.filters import cells, scale, steady

FRAME = 32  # samples, at the record's own scale: about three cycles
LOUD = 7  # times the power of the steady noise, which that noise hardly ever reaches
FAINT = 0.2  # of the noise at all frequencies; the cut at a trace's end spreads less than this
CLEAR = 30  # times that power, which the reflections of a stacked section seldom reach
STEP = 2.0  # the most that an arrival is taken to change from one trace to the next
RUN = 5  # neighbours in a row that bear an arrival out; one of them may be bad
LIMIT = 4  # times the neighbours' amplitude: anything louder is a burst
ALIKE = 0.4  # the least correlation between the envelopes of neighbours
AMONG = 15  # traces, over which the median of that correlation is taken
VERY_ALIKE = 0.85  # the same, where only the data speak for an arrival
GROWTH = 1.5  # times its recorded power, beyond which a cell has been smeared into
PLAIN = 100  # times a trace's quiet power: nobody would call that noise


def frame_length(stretch: float) -> int:
    """Give `FRAME` in the samples of a record that is sampled `stretch` times more finely."""
    return 4 * round(FRAME * stretch / 4)


def on_neighbours(amplitude: np.ndarray) -> np.ndarray:
    """Find the ``(trace, frame)`` amplitude that a run of neighbours reaches at about that time.

    The run may lie on either side or both, so the end of a spread or of its live channels counts.
    """
    count = len(amplitude)
    run = min(RUN, count - 1)
    nearby = {}
    for step in range(1, run + 1):  # a slow wave comes a frame later on each trace
        loudest = ndimage.maximum_filter1d(amplitude, 2 * step + 3, axis=1)
        padded = np.pad(loudest, [(run, run), (0, 0)])
        for shift in (-step, step):
            nearby[shift] = padded[run + shift : run + shift + count]
    excused = 1 if run >= 3 else 0
    best = np.zeros_like(amplitude)
    for first in range(-run, 1):
        others = [nearby[shift] for shift in range(first, first + run + 1) if shift != 0]
        best = np.maximum(best, np.sort(others, axis=0)[excused])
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
    return np.pad(medians, (width // 2, width - width // 2), "edge")


def find(amplitude: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """Mark the frames of a line that hold an arrival.

    Parameters
    ----------
    amplitude : array, (trace, frame)
        Of the data.
    excess : array, (trace, frame)
        The power of what is in question over that of the steady noise; 0 unless it is loud.
    """
    excess = excess * (excess > FAINT)
    loud_here = ndimage.maximum_filter1d(excess, 5, axis=1) > 0
    loud_nearby = on_neighbours(excess) > 0
    # Towards the source amplitudes climb ever more steeply, so allow more where they are high.
    expected = on_neighbours(amplitude)
    far = np.quantile(amplitude.max(axis=1), 0.25) + cells.TINY
    climb = np.clip(expected / far, 1, 1e3)
    in_proportion = amplitude <= LIMIT * climb**2 * expected
    # The trace nearest the source sets in before all its neighbours, so spare a peak's flanks.
    in_proportion = amplitude <= ndimage.maximum_filter1d(amplitude * in_proportion, 7, axis=1)
    return loud_here & loud_nearby & in_proportion & (_likeness(excess) > ALIKE)[:, None]


def _on_next_traces(amplitude: np.ndarray) -> np.ndarray:
    """Find the greater amplitude of the two adjacent traces, within two frames."""
    footprint = np.ones((3, 5), bool)
    footprint[1] = False
    return ndimage.maximum_filter(amplitude, footprint=footprint, mode="mirror")


def restored(line: np.ndarray, filtered: np.ndarray, live: np.ndarray, length: int) -> np.ndarray:
    """Overrule a lateral filter where it has taken more from an arrival than noise can explain.

    There each cell is instead weighted by how far it stands above its trace's steady noise. The
    arrays are ``(trace, time)``; `live` is False in mutes, and `length` is a frame's, in samples.
    """
    recorded = cells.split(line, length)
    power = cells.smoothed(cells.power(recorded))
    breaking = steady.starts_quietly(line, live, length // 4)
    noise = steady.noise_power(power, steady.whole_frames(live, length), breaking)
    contrast = np.max(power.sum(axis=2) / noise.sum(axis=2), axis=1)
    if np.quantile(contrast, 0.9) < PLAIN:  # as in a stacked section, which has no quiet to go by
        return filtered

    # Take out what the filter smeared from loud cells into quiet ones, as before a first break.
    kept = cells.split(filtered, length)
    kept *= np.minimum(GROWTH * power / (cells.smoothed(cells.power(kept)) + cells.TINY), 1)

    removed = cells.smoothed(cells.power(recorded - kept))
    arrival = _taken(power, removed, noise)
    if not arrival.any():
        return filtered
    doubt = arrival[..., None] * cells.above(removed, 2 * noise)
    by_itself = recorded * cells.above(power, 1.5 * noise)
    return cells.merge((1 - doubt) * kept + doubt * by_itself, line.shape[1])


def _taken(power: np.ndarray, removed: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Mark the frames in which a filter has taken from an arrival, given powers by cell."""
    amplitude, total_noise = np.sqrt(power.sum(axis=2)), noise.sum(axis=2)
    lost = np.sum(removed * (np.minimum(removed, power) > LOUD * noise), axis=2) / total_noise
    from_many = find(amplitude, lost)

    # The filter can also fail on one trace alone, as at the end of a spread. That counts if the
    # data themselves show an arrival, and the next trace is nearly as loud.
    clear = np.sum(power * (power > CLEAR * noise), axis=2) / total_noise
    shown = find(amplitude, clear) & (_likeness(clear)[:, None] > VERY_ALIKE)
    from_one = shown & (lost > 0) & (amplitude <= STEP * _on_next_traces(amplitude))
    return from_many | from_one


def harmed(line: np.ndarray, filtered: np.ndarray, dt: float) -> bool:
    """Tell whether a filter has taken much of the plain arrivals of ``(trace, time)`` data."""
    live = line.any(axis=1)
    if live.sum() < 3:
        return False
    peak = abs(line).max()
    line, removed = line[live] / peak, (line - filtered)[live] / peak
    length = frame_length(scale.stretch(line, dt) / 2)  # short, to fit before a first break

    def in_frames(data: np.ndarray) -> np.ndarray:
        return cells.frames(np.square(data, dtype=float), length).mean(axis=2)

    power, whole = in_frames(line)[..., None], steady.whole_frames(line != 0, length)
    gain = steady.growth(power, whole)
    noise = gain * steady.quantile(power / gain, whole, steady.QUIET) + cells.TINY
    power, excess = power[..., 0], (power / noise)[..., 0]
    plain = (excess > PLAIN) & find(np.sqrt(power), excess * (excess > PLAIN))

    held = np.sum(power * plain, axis=1)
    lost = np.sum(in_frames(removed) * plain, axis=1)
    hurt = np.count_nonzero(lost > 0.2 * held)
    if hurt < 3:  # bursts can hide in an arrival on a trace or two
        return False
    return bool(hurt >= np.count_nonzero(held) / 3 or lost.sum() > 0.15 * held.sum())
