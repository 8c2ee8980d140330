"""Find a survey's geometry from its headers: its gathers, their components, lines and cubes."""

from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np

from fxlab.io import positions
from fxlab.io.record import DEAD, SEISMIC, groups
from fxlab.survey import spacing
from fxlab.survey.inventory import Facts, Inventory

# A gather's value of the header `by`, or its values of several; 0 if the survey is not split.
Label: TypeAlias = int | tuple[int, ...]
Places: TypeAlias = tuple[np.ndarray, ...]  # for each axis of a grid, each trace's index along it

MOST_COMPONENTS = 9
USUAL_SHARE = 0.8  # of the stations must have the same number of traces, if those are components
# The headers that say where a trace was recorded.
STATION = ["offset", "gx", "gy", "gelev", "cdp", "cdpx", "cdpy", "iline", "xline"]
# A header that tells gathers apart, and one that starts again in each of them.
NESTED = [
    ("fldr", "offset"),
    ("fldr", "tracf"),
    ("cdp", "offset"),
    ("ep", "offset"),
    ("iline", "xline"),
    ("xline", "iline"),
    ("offset", "cdp"),
    ("ep", "tracf"),
    ("cdpx", "cdpy"),
    ("cdpy", "cdpx"),
]


class Spread(NamedTuple):
    """The traces of one component of one gather, each in its place along a line or in a cube."""

    label: Label
    traces: np.ndarray  # their numbers in the file
    places: Places
    parted_by: str | None = None  # a header, if the line seems to be several gathers
    uneven: bool = False  # its offsets are not evenly spaced

    @property
    def shape(self) -> tuple[int, ...]:
        """The size of the grid: (traces,) or (inlines, crosslines), gaps included."""
        return tuple(int(index.max()) + 1 for index in self.places)

    @property
    def is_cube(self) -> bool:
        """Whether its grid has two axes."""
        return len(self.places) == 2

    def lines(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """List the traces of each line, and their places along it: a cube gives its inlines."""
        if not self.is_cube:
            return [(self.traces, self.places[0])]
        rows, columns = self.places
        found = []
        for members in groups(rows).values():
            in_order = members[np.argsort(columns[members])]
            found.append((self.traces[in_order], columns[in_order]))
        return found


def find_spreads(inventory: Inventory) -> list[Spread]:
    """Sort the seismic traces into spreads. One with no live trace is left out."""
    facts, spreads = inventory.facts, []
    for label, gather in gathers_in(inventory).items():
        components = _components(facts, gather[~facts["auxiliary"][gather]])
        for traces in components:
            if not facts["live"][traces].any():
                continue
            spread = _as_cube(label, traces, facts[traces])
            if spread is None:
                spread = _as_line(label, traces, facts[traces], interleaved=len(components) > 1)
            spreads.append(spread)
    return spreads


def gathers_in(inventory: Inventory) -> dict[Label, np.ndarray]:
    """List the traces of each gather, in the order in which the gathers first appear."""
    labels = inventory.labels
    if not inventory.by:
        return {0: np.arange(len(labels))}
    _, numbers = np.unique(labels, axis=0, return_inverse=True)
    found: dict[Label, np.ndarray] = {}
    for traces in groups(numbers.ravel()).values():
        values = tuple(labels[traces[0]].tolist())
        found[values if len(values) > 1 else values[0]] = traces
    return found


def _components(facts: Facts, traces: np.ndarray) -> list[np.ndarray]:
    """Split a gather's traces by what they record."""
    if traces.size == 0:
        return []
    codes = facts["trid"][traces]
    # A dead trace's code no longer names its sensor, so it counts as plain seismic data.
    sensors = np.where(np.isin(codes, [0, *DEAD]), SEISMIC, codes)
    in_use = np.unique(sensors[facts["live"][traces]])
    if 1 < len(in_use) <= MOST_COMPONENTS:  # more than that are junk
        return [traces[sensors == sensor] for sensor in in_use]
    turns = _turns(facts[traces])
    return [traces[turns == turn] for turn in range(turns.max() + 1)]


def _turns(facts: Facts) -> np.ndarray:
    """Number the components that no code tells apart: they take turns at each station."""
    stations = facts[STATION]
    moved = np.r_[True, stations[1:] != stations[:-1]]
    firsts = np.flatnonzero(moved)  # of each station
    counts = np.diff([*firsts, len(facts)])
    usual = int(np.median(counts))
    no_turns = np.zeros(len(facts), int)
    if not 1 < usual <= MOST_COMPONENTS:
        return no_turns
    is_usual = counts == usual
    if is_usual.sum() < spacing.FEWEST or is_usual.mean() < USUAL_SHARE:
        return no_turns
    # Offsets that are under a metre apart repeat too, when rounded, but they move on by 1.
    usual_move = np.median(abs(np.diff(facts["offset"][firsts])))
    if usual_move == 1 and np.ptp(facts["gx"]) == 0:
        return no_turns
    place_in_station = np.arange(len(facts)) - np.repeat(firsts, counts)
    return place_in_station % usual


def _as_cube(label: Label, traces: np.ndarray, facts: Facts) -> Spread | None:
    """Place the traces by their line numbers, if those cover an area with one trace a place."""
    spread = on_grid(label, traces, facts)
    if spread is not None and _covers_an_area(spread):
        return spread

    # Before revision 1, a stack had its line numbers in these. But so many shots have both that
    # they count only if they fill a rectangle, at one offset.
    spread = on_grid(label, traces, facts, "fldr", "cdp")
    if spread is None or np.ptp(facts["offset"][facts["live"]]) > 0:
        return None
    is_full = len(spread.traces) == prod(spread.shape)
    return spread if is_full and _covers_an_area(spread) else None


def on_grid(
    label: Label, traces: np.ndarray, facts: Facts, inline: str = "iline", crossline: str = "xline"
) -> Spread | None:
    """Place the traces by two headers; None if any two would share a place."""
    known = spacing.has_position(facts, facts[inline]) | (facts[crossline] != 0)
    rows = positions.grid_index(facts[inline][known].astype(np.int64))
    columns = positions.grid_index(facts[crossline][known].astype(np.int64))
    if len(np.unique(rows * (columns.max() + 1) + columns)) < len(rows):
        return None
    return Spread(label, traces[known], (rows, columns))


def _covers_an_area(spread: Spread) -> bool:
    """Tell a cube from a crooked or diagonal line, by its squares of four neighbouring traces."""
    rows, columns = spread.places
    height, width = spread.shape
    if height * width > 100 * len(rows):  # these are no line numbers
        return False
    taken = np.zeros((height, width), bool)
    taken[rows, columns] = True
    squares = taken[:-1, :-1] & taken[:-1, 1:] & taken[1:, :-1] & taken[1:, 1:]
    return bool(squares.sum() > len(rows) / 20)


def _as_line(label: Label, traces: np.ndarray, facts: Facts, interleaved: bool) -> Spread:
    parted_by = _parting_header(facts[facts["live"]])
    if parted_by:
        return Spread(label, traces, (np.arange(len(traces)),), parted_by)
    places = spacing.places_along(facts, order=traces if interleaved else None)
    return Spread(label, traces, (places,), uneven=spacing.uneven(facts, places))


def _parting_header(facts: Facts) -> str | None:
    for outer, inner in NESTED:
        changes = np.diff(facts[outer]) != 0
        steps = np.diff(facts[inner].astype(float))
        if 0 < changes.sum() < changes.size / 3:
            # In each new gather the inner header starts again, against its usual direction.
            onward = np.sign(np.median(steps[~changes]))
            if onward and np.mean(steps[changes] * onward < 0) > 0.8:
                return outer
    return None
