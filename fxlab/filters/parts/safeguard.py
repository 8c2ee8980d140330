"""Put back the arrivals that a lateral filter has taken, or tell that it has taken them."""

import numpy as np

from fxlab.filters.parts import arrivals, cells, scale, steady

FRAME = 32  # samples, at the record's own scale: about three cycles
LOUD = 7  # times the power of the steady noise, which that noise hardly ever reaches
CLEAR = 50  # times that power: what a filter takes from such a cell is not that noise
AT_ONCE = 512  # traces that are judged for harm together
GROWTH = 1.5  # times its recorded power, beyond which a cell has been smeared into


def frame_length(stretch: float) -> int:
    """Give `FRAME` in the samples of a record that is sampled `stretch` times more finely."""
    return 4 * round(FRAME * stretch / 4)


def restored(line: np.ndarray, filtered: np.ndarray, live: np.ndarray, length: int) -> np.ndarray:
    """Overrule a lateral filter where it has taken more from an arrival than noise can explain.

    There each cell is instead weighted by how far it stands above its trace's steady noise. The
    arrays are ``(trace, time)``; `live` is False in mutes, and `length` is a frame's, in samples.
    """
    recorded = cells.split(line, length)
    power = cells.smoothed(cells.power(recorded))
    noise = _noise(power, line, live, length)
    amplitude, total_noise = np.sqrt(power.sum(axis=2)), noise.sum(axis=2)
    contrast = amplitude**2 / total_noise
    main = arrivals.main_train(amplitude, contrast)
    if not (main.any() or arrivals.stands_out(contrast)):
        return filtered

    # Take out what the filter smeared from loud cells into quiet ones, as before a first break.
    kept = cells.split(filtered, length)
    kept *= np.minimum(GROWTH * power / (cells.smoothed(cells.power(kept)) + cells.TINY), 1)

    removed = cells.smoothed(cells.power(recorded - kept))
    lost = np.sum(removed * (np.minimum(removed, power) > LOUD * noise), axis=2) / total_noise
    arrival = arrivals.shared(amplitude, lost) | (main & (lost > 0))
    if not arrival.any():
        return filtered
    doubt = arrival[..., None] * cells.above(removed, 2 * noise)
    by_itself = recorded * cells.above(power, 1.5 * noise)
    return cells.merge((1 - doubt) * kept + doubt * by_itself, line.shape[1])


def _noise(power: np.ndarray, line: np.ndarray, live: np.ndarray, length: int) -> np.ndarray:
    breaking = steady.starts_quietly(line, live, length // 4)
    return steady.noise_power(power, steady.whole_frames(live, length), breaking)


def harmed(line: np.ndarray, filtered: np.ndarray, dt: float) -> bool:
    """Tell whether a filter has taken much of the plain arrivals of ``(trace, time)`` data."""
    length, live = frame_length(scale.stretch(line, dt)), np.flatnonzero(line.any(axis=1))
    if live.size < 3:
        return False
    for traces in np.array_split(live, 1 + live.size // AT_ONCE):
        peak = abs(line[traces]).max()
        before = (line[traces] / peak).astype(np.float32)
        if _harmed(before, before - filtered[traces] / peak, length):
            return True
    return False


def _harmed(line: np.ndarray, removed: np.ndarray, length: int) -> bool:
    power = cells.smoothed(cells.power(cells.split(line, length)))
    noise = _noise(power, line, line != 0, length)
    amplitude = np.sqrt(power.sum(axis=2))
    contrast = amplitude**2 / noise.sum(axis=2)
    main = arrivals.main_train(amplitude, contrast)
    others = arrivals.shared(amplitude, contrast * (contrast > arrivals.PLAIN))
    if not (main.any() or others.any()):
        return False
    # Count only the cells that noise can have little part in.
    clear = power > CLEAR * noise
    held = np.sum(power * clear, axis=2)
    lost = np.sum(cells.smoothed(cells.power(cells.split(removed, length))) * clear, axis=2)

    def hurt(where: np.ndarray) -> int:
        """Count the traces that have lost a fifth of their energy there."""
        return int(np.sum(np.sum(lost * where, axis=1) > 0.2 * np.sum(held * where, axis=1)))

    # Either the main arrivals have lost much, or arrivals of any kind have on many traces.
    most = 0.15 if hurt(main) >= 3 else 0.35  # a burst can hide in the arrival of a trace or two
    if np.sum(lost * main) > most * np.sum(held * main):
        return True
    plain = main | others
    return bool(hurt(plain) >= max(3, plain.any(axis=1).sum() / 3))
