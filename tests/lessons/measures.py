"""Measurements that the guards of several lessons share."""

import numpy as np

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
