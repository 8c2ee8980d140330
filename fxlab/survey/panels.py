"""Cut a survey into panels: what a filter gets at one call. A panel is a line, or a cube's slab."""

from collections.abc import Iterator
from functools import partial
from math import ceil
from typing import NamedTuple

import numpy as np

from fxlab.base.types import Method, Options
from fxlab.filters.parts import methods, windows
from fxlab.survey import geometry, remarks
from fxlab.survey.geometry import Label, Places, Spread
from fxlab.survey.inventory import Inventory

SLAB = 96  # traces along each side of a slab at most, unless the filter's window is wider
OVERLAP = 12  # traces that neighbouring slabs share


class Panel(NamedTuple):
    """Some traces, and their places in the array that the filter gets. Other places hold zeros."""

    label: Label
    traces: np.ndarray  # their numbers in the file
    places: Places
    shape: tuple[int, ...]  # of the array, without its time axis
    weights: np.ndarray | None = None  # where slabs overlap, this one's share in each trace


class Plan(NamedTuple):
    """How a survey will be filtered. A trace that is in no panel passes through."""

    inventory: Inventory
    method: Method
    options: Options
    spreads: list[Spread]
    panels: list[Panel]

    def cover(self) -> np.ndarray:
        """Count the panels that each trace is in."""
        counts = np.zeros(len(self.inventory.facts), np.int8)
        for panel in self.panels:
            counts[panel.traces] += 1
        return counts


def plan_for(inventory: Inventory, method: Method, options: Options) -> Plan:
    """Find the geometry and cut the panels. Refuse a survey that the method cannot take."""
    takes = methods.takes(method)
    _refuse_nan(inventory)
    spreads = geometry.find_spreads(inventory)
    if not takes.lines:
        spreads = [_cube_or_refuse(spread, inventory, takes.name) for spread in spreads]
    preset = method.keywords if isinstance(method, partial) else {}
    window = {**preset, **options}.get("window", "auto")

    panels: list[Panel] = []
    for spread in spreads:
        if spread.is_cube and takes.cubes:
            found = list(_slabs(spread, _window_sides(window, spread.shape, takes)))
        else:
            found = [_line(spread.label, *line, takes) for line in spread.lines()]
        panels += [panel for panel in found if inventory.facts["live"][panel.traces].any()]
    return Plan(inventory, method, options, spreads, panels)


def _refuse_nan(inventory: Inventory) -> None:
    bad = ~inventory.facts["finite"] & inventory.facts["live"]
    if not bad.any():
        return
    for label, traces in geometry.gathers_in(inventory).items():
        if bad[traces].any():
            raise ValueError(
                f"Cannot filter {remarks.name_gather(inventory, label)}: its trace "
                f"{bad[traces].argmax()} holds NaN or infinity; record.finite() sets those to "
                "zero, as --zero-nan does in the shell."
            )


def _cube_or_refuse(spread: Spread, inventory: Inventory, method: str) -> Spread:
    """Make a cube even of one line, for a method that takes nothing else."""
    if spread.is_cube:
        return spread
    cube = geometry.on_grid(spread.label, spread.traces, inventory.facts[spread.traces])
    if cube is None:
        raise ValueError(
            f"Cannot filter {remarks.name_gather(inventory, spread.label)}: {method} takes a cube, "
            "but the line numbers do not give each trace a position of its own. Split a pre-stack "
            "file, as with by='offset', or name the right headers with inline= and crossline=."
        )
    return cube


def _line(label: Label, traces: np.ndarray, places: np.ndarray, takes: methods.Takes) -> Panel:
    if not takes.even_spacing:  # so gaps mean nothing to it
        places = np.arange(len(traces))
    places = places - places.min()
    return Panel(label, traces, (places,), (int(places.max()) + 1,))


def _window_sides(window: object, shape: tuple[int, ...], takes: methods.Takes) -> tuple[int, ...]:
    """Give the traces along each side of the filter's own window, which a slab must hold."""
    automatic = (takes.cube_window, takes.cube_window, None)
    # The time axis is of no concern here, so any length will do for it.
    return windows.window_shape((*shape, 1), window, automatic)[:2]  # type: ignore[arg-type]


def _slabs(cube: Spread, window: tuple[int, ...]) -> Iterator[Panel]:
    """Cover a cube with overlapping slabs of whole traces, whose tapers sum to one."""
    rows, columns = cube.places
    in_order = np.lexsort([columns, rows])  # so that the file's sorting makes no difference
    traces, rows, columns = cube.traces[in_order], rows[in_order], columns[in_order]
    along_y, along_x = map(_cuts, cube.shape, window)

    for y_part, y_taper in along_y:
        for x_part, x_taper in along_x:
            y, x = rows - y_part.start, columns - x_part.start
            inside = (y >= 0) & (y < len(y_taper)) & (x >= 0) & (x < len(x_taper))
            y, x = y[inside], x[inside]
            weights = None
            if len(along_y) > 1 or len(along_x) > 1:
                weights = y_taper[y] * x_taper[x]
            yield Panel(cube.label, traces[inside], (y, x), (len(y_taper), len(x_taper)), weights)


def _cuts(length: int, window: int) -> list[tuple[slice, np.ndarray]]:
    """Cover one axis with the fewest equal parts. Give each one's place, and its taper."""
    widest = max(SLAB, window)
    if length <= widest:
        return windows.tapers(length, length, 0)
    count = ceil((length - OVERLAP) / (widest - OVERLAP))
    size = max(window, ceil((length + (count - 1) * OVERLAP) / count))
    return windows.tapers(length, size, OVERLAP / size)
