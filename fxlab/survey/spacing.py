"""Along one line of traces: where the gaps are, and whether the spacing is even."""

import numpy as np

from fxlab.survey.inventory import Facts

# Where a trace lies along its line, the most telling header first.
POSITIONS = ("offset", "gx", "gy", "xline", "iline", "cdp", "tracf")
FEWEST = 6  # traces that can show a regular spacing
SLACK = 0.25  # of a step, by which a trace may be out of place
FULL_ENOUGH = 0.4  # the share of its places that a regular line must fill
WIDEST_GAP = 64  # traces; no filter's window reaches across more


def places_along(facts: Facts, order: np.ndarray | None = None) -> np.ndarray:
    """Give each trace of a line its place on an even grid. A place that none has is a gap.

    The first header that is regular decides. As a last resort there is `order`, the traces'
    numbers in the file. If nothing is regular the traces stay side by side, and in no case are
    they reordered.
    """
    candidates = [facts[header] for header in POSITIONS]
    if order is not None:
        candidates.append(order)
    absent_before = np.zeros(len(facts), int)
    for values in candidates:
        known = np.flatnonzero(has_position(facts, values))
        steps = _whole_steps(values[known].astype(float))
        if steps is not None:
            # A dead trace with a blank header fills one of the places between its neighbours.
            absent_before[known[1:]] = np.clip(steps - np.diff(known), 0, WIDEST_GAP)
            break

    gaps = np.flatnonzero(absent_before)
    if len(gaps) == 1 and facts["offset"][gaps[0] - 1] * facts["offset"][gaps[0]] < 0:
        absent_before[:] = 0  # a split spread leaves room for its source, and lacks no trace
    return np.arange(len(facts)) + np.cumsum(absent_before)


def has_position(facts: Facts, values: np.ndarray) -> np.ndarray:
    """Tell whose value of a header to trust: a dead trace's is often left at zero."""
    return facts["live"] | (values != 0)


def _whole_steps(positions: np.ndarray) -> np.ndarray | None:
    """Count the grid steps from each position to the next; None if they lie on no grid.

    >>> _whole_steps(np.array([0, 12, 25, 50, 62, 75, 112.0]))
    array([1, 1, 2, 1, 1, 3])
    """
    if len(positions) < FEWEST:
        return None
    moves = np.diff(positions)
    turns = np.count_nonzero(np.diff(np.sign(moves[moves != 0])))
    distances = abs(moves)
    short = np.quantile(distances, 0.25, method="lower")  # gaps only make distances longer
    if turns > 1 or short == 0:  # unsigned offsets turn once, at the source
        return None

    whole_numbers = np.array_equal(positions, positions.round())
    rounding = 1 if whole_numbers and short > 1 else 0  # a step of 2.5 m is stored as 2 and 3
    single = distances[distances <= max(1.4 * short, short + rounding)]
    step = single[single > 0].mean()
    steps = np.maximum(1, np.rint(distances / step)).astype(int)

    out_of_place = abs(distances - steps * step) > max(SLACK * step, rounding)
    if out_of_place.sum() > 1:  # one odd step is the source of a split spread
        return None
    if len(steps) - 1 < FULL_ENOUGH * (steps.sum() - steps.max()):  # one wide gap is allowed
        return None
    if whole_numbers and np.sum(steps > 1) > 2 and _straight(positions):
        return np.ones_like(steps)  # a step of 1.5 m is stored as 1 and 2, and has no gaps
    return steps


def _straight(positions: np.ndarray) -> bool:
    """Tell whether these are evenly spaced numbers that were rounded to whole ones."""
    numbers = np.arange(len(positions))
    even = np.polyval(np.polyfit(numbers, positions, 1), numbers)
    return bool(np.ptp(positions - even) < 1.2)  # a little over 1, since the fit is not exact


def uneven(facts: Facts, places: np.ndarray) -> bool:
    """Tell whether the offsets are unevenly spaced, even with the gaps that `places` leaves."""
    known = has_position(facts, facts["offset"])
    steps = np.diff(places[known])
    distances = abs(np.diff(facts["offset"][known])) / steps
    if distances.size <= 3:
        return False
    usual = np.median(distances)
    odd = np.sum(abs(distances - usual) > max(SLACK * usual, 1))  # 1 allows for rounding
    return bool(odd > max(1, 0.05 * distances.size))
