"""Find a survey's geometry from its headers: its gathers, their components, lines and cubes."""

from typing import NamedTuple, TypeAlias

import numpy as np

from fxlab.io import positions
from fxlab.io.record import groups
from fxlab.survey import spacing
from fxlab.survey.inventory import Facts, Inventory

# A gather's value of the header `by`, or its values of several; 0 if the survey is not split.
Label: TypeAlias = int | tuple[int, ...]
Places: TypeAlias = tuple[np.ndarray, ...]  # for each axis of a grid, each trace's index along it

SENSORS = [*range(11, 18), *range(26, 42)]  # SEG-Y's codes for pressure, vertical motion and so on
MOST_COMPONENTS = 4
# A header that tells gathers apart, and one that starts again in each of them.
NESTED = [
    ("fldr", "offset"),
    ("fldr", "tracf"),
    ("cdp", "offset"),
    ("ep", "offset"),
    ("iline", "xline"),
    ("xline", "iline"),
    ("offset", "cdp"),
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
    codes = facts["trid"][traces]
    sensors = np.where(np.isin(codes, SENSORS), codes, 0)
    # A dead trace's code no longer names its sensor, so it counts only if there is no choice.
    in_use = np.unique(sensors[facts["live"][traces]])
    if len(in_use) > 1:
        return [traces[sensors == sensor] for sensor in in_use]
    turns = _turns(facts["offset"][traces])
    return [traces[first::turns] for first in range(turns)]


def _turns(offsets: np.ndarray) -> int:
    """Count the components that no code tells apart: they take turns at each offset.

    >>> _turns(np.repeat([0, 25, 50, 75, 100, 125], 3))
    3
    """
    for turns in range(2, MOST_COMPONENTS + 1):
        if len(offsets) % turns or len(offsets) < turns * spacing.FEWEST:
            continue
        stations = offsets.reshape(-1, turns)
        moves = abs(np.diff(stations[:, 0]))
        # Offsets that are under a metre apart repeat too, when rounded, but they move on by 1.
        if np.all(stations == stations[:, :1]) and moves.min() > 0 and np.median(moves) != 1:
            return turns
    return 1


def _as_cube(label: Label, traces: np.ndarray, facts: Facts) -> Spread | None:
    """Place the traces by their line numbers, if those cover an area with one trace a place."""
    pairs = [("iline", "xline")]
    if np.ptp(facts["offset"][facts["live"]]) == 0:
        pairs.append(("fldr", "cdp"))  # where stacks had their line numbers before revision 1
    for inline, crossline in pairs:
        spread = on_grid(label, traces, facts, inline, crossline)
        if spread is not None and _covers_an_area(spread):
            return spread
    return None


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
