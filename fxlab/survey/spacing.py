"""Along one line of traces: where the gaps are, and whether the spacing is even."""

from collections.abc import Iterator

import numpy as np

from fxlab.survey.inventory import Facts

COORDINATES = [("gx", "gy"), ("cdpx", "cdpy"), ("sx", "sy")]
FEWEST = 6  # traces that can show a regular spacing
SLACK = 0.25  # of a step, by which a trace may be out of place
COARSE = 4  # a step of fewer whole units than this is blurred by the headers' rounding
MANY_GAPS = 0.2  # a share of the steps; at a step of 1, more gaps than this are rounding
FULL_ENOUGH = 0.4  # the share of its places that a regular line must fill
WIDEST_GAP = 64  # traces; no filter's window reaches across more


def places_along(facts: Facts, order: np.ndarray | None = None) -> np.ndarray:
    """Give each trace of a line its place on an even grid. A place that none has is a gap.

    The first header that is regular decides. If none is, the traces stay side by side, and in no
    case are they reordered. `order`, the traces' numbers in the file, can serve as a last header.
    """
    absent_before = np.zeros(len(facts), int)
    for known, steps in _readings(facts, order):
        if steps is not None:
            # A dead trace with a blank header fills one of the places between its neighbours.
            absent_before[known[1:]] = np.clip(steps - np.diff(known), 0, WIDEST_GAP)
            break
    if _only_room_for_source(facts, np.flatnonzero(absent_before)):
        absent_before[:] = 0
    return np.arange(len(facts)) + np.cumsum(absent_before)


def has_position(facts: Facts, values: np.ndarray) -> np.ndarray:
    """Tell whose value of a header to trust: a dead trace's is often left at zero."""
    return facts["live"] | (values != 0)


def _readings(
    facts: Facts, order: np.ndarray | None
) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
    """Yield what each header says, the most telling first.

    A reading is the traces whose value is known, and the grid steps between them, or None.
    """
    blurred = []  # these wait until the counters have had their say
    for known, positions in _measured(facts):
        steps = _measured_steps(positions)
        if steps is not None and _is_blurred(positions):
            blurred.append((known, steps))
        else:
            yield known, steps

    counters = [facts[header] for header in _counters(facts)]
    if order is not None:
        counters.append(order)
    for numbers in counters:
        known = np.flatnonzero(has_position(facts, numbers))
        yield known, _whole_steps(numbers[known].astype(float), rounding=0)
    yield from blurred


def _measured(facts: Facts) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the known traces and their positions: by offset, by coordinates, and by height."""
    known = np.flatnonzero(has_position(facts, facts["offset"]))
    yield known, facts["offset"][known]
    for x_header, y_header in COORDINATES:
        known = np.flatnonzero(has_position(facts, facts[x_header] | facts[y_header]))
        x, y = facts[x_header][known].astype(float), facts[y_header][known].astype(float)
        distances = np.hypot(np.diff(x), np.diff(y))  # along the line, however it bends
        yield known, np.cumsum([0, *distances.round()])

    live = facts[facts["live"]]
    if np.ptp(live["gx"]) == 0 and np.ptp(live["cdp"]) == 0:  # as down a well
        known = np.flatnonzero(has_position(facts, facts["gelev"]))
        yield known, facts["gelev"][known].astype(float)


def _counters(facts: Facts) -> list[str]:
    """List the headers that may count the traces of this line."""
    live = facts[facts["live"]]
    headers = []
    for counting, fixed in (("xline", "iline"), ("iline", "xline")):
        if np.ptp(live[fixed]) == 0:  # on a bent line through a cube, neither counts traces
            headers.append(counting)
    is_shot = np.ptp(live["fldr"]) == 0 and live["fldr"][0] != 0
    if is_shot:  # a shot counts its channels, and a stack its midpoints
        headers += ["tracf", "cdp"]
    else:
        headers += ["cdp", "tracf"]
    return [*headers, "ep", "fldr"]


def _whole_numbers(positions: np.ndarray) -> bool:
    return np.array_equal(positions, positions.round())


def _is_blurred(positions: np.ndarray) -> bool:
    """Tell whether the step is so short that rounding could hide a gap, or feign one."""
    return _whole_numbers(positions) and _short_distance(positions) < COARSE


def _short_distance(positions: np.ndarray) -> float:
    """Guess the step of a grid by the lower quartile: gaps only make distances longer."""
    return float(np.quantile(abs(np.diff(positions)), 0.25, method="lower"))


def _measured_steps(positions: np.ndarray) -> np.ndarray | None:
    """Do as `_whole_steps` does, for lengths that the headers may have rounded to whole units."""
    if len(positions) < FEWEST or not _whole_numbers(positions):
        return _whole_steps(positions, rounding=0)
    if _short_distance(positions) > 1:
        return _whole_steps(positions, rounding=1)  # a step of 2.5 is stored as 2 and 3

    # A step of 1.5 is stored as 1 and 2, which looks like many gaps, or like regular ones.
    steps = _whole_steps(positions, rounding=0)
    if steps is None or np.mean(steps > 1) > MANY_GAPS:
        return None
    if np.sum(steps > 1) > 2 and _straight(positions):
        return None
    return steps


def _whole_steps(positions: np.ndarray, rounding: float) -> np.ndarray | None:
    """Count the grid steps from each position to the next; None if they lie on no grid.

    >>> _whole_steps(np.array([0, 12, 25, 50, 62, 75, 112.0]), rounding=1)
    array([1, 1, 2, 1, 1, 3])
    """
    if len(positions) < FEWEST:
        return None
    moves = np.diff(positions)
    turns = np.count_nonzero(np.diff(np.sign(moves[moves != 0])))
    short = _short_distance(positions)
    if turns > 1 or short == 0:  # unsigned offsets turn once, at the source
        return None

    distances = abs(moves)
    single = distances[distances <= max(1.4 * short, short + rounding)]
    step = single[single > 0].mean()
    steps = np.maximum(1, np.rint(distances / step)).astype(int)

    out_of_place = abs(distances - steps * step) > max(SLACK * step, rounding)
    if out_of_place.sum() > 1:  # one odd step is the source of a split spread
        return None
    if len(steps) - 1 < FULL_ENOUGH * (steps.sum() - steps.max()):  # one wide gap is allowed
        return None
    return steps


def _straight(positions: np.ndarray) -> bool:
    """Tell whether these are evenly spaced numbers that were rounded to whole ones."""
    numbers = np.arange(len(positions))
    even = np.polyval(np.polyfit(numbers, positions, 1), numbers)
    return bool(np.ptp(positions - even) < 1.2)  # a little over 1, since the fit is not exact


def _only_room_for_source(facts: Facts, after_gaps: np.ndarray) -> bool:
    """Tell whether the one gap is where a split spread makes way, with no channel missing."""
    if len(after_gaps) != 1:
        return False
    before, after = facts[after_gaps[0] - 1], facts[after_gaps[0]]
    across_source = before["offset"] * after["offset"] < 0
    usual_move = np.median(abs(np.diff(facts["tracf"])))
    return bool(across_source and abs(after["tracf"] - before["tracf"]) <= usual_move)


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
