"""Put back the arrivals that a lateral filter has taken, or tell that it has taken them."""

import numpy as np

from fxlab.filters import arrivals, cells, scale, steady

FRAME = 32  # samples, at the record's own scale: about three cycles
LOUD = 7  # times the power of the steady noise, which that noise hardly ever reaches
CLEAR = 25  # times that power: in a main arrival, noise is then too little to count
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
    breaking = steady.starts_quietly(line, live, length // 4)
    noise = steady.noise_power(power, steady.whole_frames(live, length), breaking)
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
    power, contrast = power[..., 0], (power / noise)[..., 0]
    amplitude, loud, gone = np.sqrt(power), contrast > arrivals.PLAIN, in_frames(removed)

    # Either the main arrivals have lost much of their energy,
    main = (contrast > CLEAR) & arrivals.main_train(amplitude, contrast)
    held, lost = np.sum(power * main, axis=1), np.sum(gone * main, axis=1)
    hurt = np.count_nonzero(lost > 0.2 * held)
    most = 0.15 if hurt >= 3 else 0.35  # a burst can hide in the arrival of a trace or two
    if lost.sum() > most * held.sum():
        return True
    # or arrivals of any kind have suffered on a third of the traces.
    plain = main | (loud & arrivals.shared(amplitude, contrast * loud))
    held, lost = np.sum(power * plain, axis=1), np.sum(gone * plain, axis=1)
    return bool(np.count_nonzero(lost > 0.2 * held) >= max(3, np.count_nonzero(held) / 3))
