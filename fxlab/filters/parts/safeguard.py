"""Put back the arrivals that a lateral filter has taken, or tell that it has taken them."""

from typing import NamedTuple

import numpy as np

from fxlab.base.types import Section
from fxlab.filters.parts import arrivals, cells, scale, steady

FRAME = 32  # samples, at the record's own scale: about three cycles
LOUD = 7  # times the power of the steady noise, which that noise hardly ever reaches
CLEAR = 50  # times that power: what a filter takes from such a cell is not that noise
GROWTH = 1.5  # times its recorded power, beyond which a cell has been smeared into
SUSPECT = 2  # times the steady noise: a cell that has lost more begins to be overruled
SUBTRACTED = 1.5  # times the steady noise: an overruled cell that is weaker is zeroed

AT_ONCE = 512  # traces that are judged for harm together
SEVERAL = 3  # traces: the fewest that can show harm
HURT = 0.2  # of the energy of its arrivals: a trace that has lost more is hurt
MAIN_LOSS = 0.15  # of the main arrivals' energy may be lost, if several traces are hurt
LONE_LOSS = 0.35  # if fewer are: a burst can hide in the arrival of a trace or two


class _Levels(NamedTuple):
    """How loud a line is, beside its steady noise."""

    noise: np.ndarray  # (trace, frame, frequency): the power of that noise
    amplitude: np.ndarray  # (trace, frame): of all frequencies together
    contrast: np.ndarray  # (trace, frame): their power over that of the noise


def _measure(line: Section, power: np.ndarray, live: np.ndarray, length: int) -> _Levels:
    """Measure a line, given the smoothed `power` of its cells in frames of `length` samples."""
    whole = steady.whole_frames(live, length)
    breaking = steady.starts_quietly(line, live, length // 4)
    noise = steady.noise_power(power, whole, breaking)
    amplitude = np.sqrt(power.sum(axis=2))
    contrast = amplitude**2 / noise.sum(axis=2)
    return _Levels(noise, amplitude, contrast)


def frame_length(stretch: float) -> int:
    """Give `FRAME` in the samples of a record that is sampled `stretch` times more finely."""
    return 4 * round(FRAME * stretch / 4)


def restored(line: Section, filtered: Section, live: np.ndarray, length: int) -> Section:
    """Overrule a lateral filter where it has taken more from an arrival than noise can explain.

    There each cell is instead weighted by how far it stands above its trace's steady noise. The
    arrays are ``(trace, time)``; `live` is False in mutes, and `length` is a frame's, in samples.
    """
    recorded = cells.split(line, length)
    power = cells.smoothed_power(recorded)
    noise, amplitude, contrast = _measure(line, power, live, length)
    main = arrivals.main_train(amplitude, contrast)
    if not (main.any() or arrivals.stands_out(contrast)):
        return filtered

    # Take out what the filter smeared from loud cells into quiet ones, as before a first break.
    kept = cells.split(filtered, length)
    kept *= np.minimum(GROWTH * power / (cells.smoothed_power(kept) + cells.TINY), 1)

    # Find the frames of arrivals that have lost more than noise.
    removed = cells.smoothed_power(recorded - kept)
    beyond_noise = np.minimum(removed, power) > LOUD * noise
    lost = np.sum(removed * beyond_noise, axis=2) / noise.sum(axis=2)  # (trace, frame)
    arrival = arrivals.shared(amplitude, lost) | (main & (lost > 0))
    if not arrival.any():
        return filtered

    doubt = arrival[..., None] * cells.above(removed, SUSPECT * noise)  # in the filter, 0 to 1
    by_itself = recorded * cells.above(power, SUBTRACTED * noise)
    return cells.merge((1 - doubt) * kept + doubt * by_itself, line.shape[1])


def harmed(line: Section, filtered: Section, dt: float) -> bool:
    """Tell whether a filter has taken much of the plain arrivals of ``(trace, time)`` data."""
    length = frame_length(scale.stretch(line, dt))
    live = np.flatnonzero(line.any(axis=1))
    if live.size < SEVERAL:
        return False
    for traces in np.array_split(live, 1 + live.size // AT_ONCE):
        peak = abs(line[traces]).max()
        before = (line[traces] / peak).astype(np.float32)
        removed = before - filtered[traces] / peak
        if _took_arrivals(before, removed, length):
            return True
    return False


def _took_arrivals(line: Section, removed: Section, length: int) -> bool:
    """Tell whether the main arrivals have lost much, or arrivals of any kind on many traces."""
    power = cells.smoothed_power(cells.split(line, length))
    noise, amplitude, contrast = _measure(line, power, line != 0, length)
    main = arrivals.main_train(amplitude, contrast)
    plain = main | arrivals.shared(amplitude, contrast * (contrast > arrivals.PLAIN))
    if not plain.any():
        return False

    # Count only the cells that noise can have little part in.
    clear = power > CLEAR * noise
    removed_power = cells.smoothed_power(cells.split(removed, length))
    held = np.sum(power * clear, axis=2)  # (trace, frame)
    lost = np.sum(removed_power * clear, axis=2)

    def hurt_traces(frames: np.ndarray) -> int:
        hurt = np.sum(lost * frames, axis=1) > HURT * np.sum(held * frames, axis=1)
        return int(hurt.sum())

    allowed = MAIN_LOSS if hurt_traces(main) >= SEVERAL else LONE_LOSS
    if np.sum(lost * main) > allowed * np.sum(held * main):
        return True
    traces_with_arrivals = plain.any(axis=1).sum()
    return bool(hurt_traces(plain) >= max(SEVERAL, traces_with_arrivals / 3))
