"""Measurements that the guards of several lessons share."""

import numpy as np

from fxlab import synthetic
from fxlab.metrics import retained


def energy(values):
    return float(np.sum(abs(np.asarray(values)) ** 2))


def best(score, values):
    """Return the value with the highest score, and that score."""
    return max(((value, score(value)) for value in values), key=lambda pair: pair[1])


def kept(clean, estimate, **where):
    """Return `retained` in per cent."""
    return 100 * retained(clean, estimate, **where)


def cell(table, row, column):
    """Read a number from a lesson's table, by the names of its row and its column."""
    (line,) = [line for line in table.rows if line[0] == row]
    return float(line[table.header.index(column)].split()[0])


def share_removed(data, result, band, dt):
    """Return the per cent of the energy in a band that a filter removed."""
    hertz = np.fft.rfftfreq(data.shape[-1], dt)
    inside = (hertz >= band[0]) & (hertz <= band[1])
    removed, whole = (energy(np.fft.rfft(part)[..., inside]) for part in (data - result, data))
    return 100 * removed / whole


def varied_lines(count, dips=(-0.008, 0.008), events=3, traces=60):
    """Yield (clean, noise of equal energy, dt), unlike the pages' examples and off the FFT's grid.

    The sizes, intervals, wavelets, times and `dips` (s per trace) all change from one to the next.
    """
    for seed in range(1, count + 1):
        random, dt = np.random.default_rng(seed), (0.004, 0.002)[seed % 2]
        x = np.arange(traces - seed % 3) - traces / 2
        clean = sum(
            synthetic.event(
                middle + random.choice([-1, 1]) * random.uniform(*dips) * x,
                round(1 / dt) - seed,
                dt,
                frequency=random.uniform(17, 25),
            )
            for middle in random.uniform(0.3, 0.7, events)
        )
        yield clean, synthetic.random_noise(clean, snr=0, seed=random), dt
