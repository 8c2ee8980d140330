"""Open data in the viewer, with no controls to declare."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.base.types import Traces
from fxlab.io.record import Record
from fxlab.io.scene import Ruler, Scene
from fxlab.view.controls import Slider
from fxlab.view.cube import Cube
from fxlab.view.explorer import Explorer
from fxlab.view.panels import Panel, Point
from fxlab.view.pictures import full_scale
from fxlab.view.plate import Plate
from fxlab.view.plots import sections, show

SLICES = ("inline", "crossline", "time")  # the names of a cube's sliders

Item = Record | Scene | ArrayLike


class Browser(Explorer):
    """An explorer in which a click on a cube's face moves the other two slices there."""

    def _on_click(self, place: Point) -> None:
        region = self._screen.find(place)
        flipping = self._look.flip is not None
        if flipping or region is None or not isinstance(region.panel, Cube):
            super()._on_click(place)
            return
        index = region.panel.locate(region.point(place)) or ()  # none in the empty corner
        slices = {}
        for name, ruler, sample in zip(SLICES, region.panel.rulers, index):
            if name in self.controls:
                slices[name] = ruler.at(sample)
        self.set(**slices)


def browse(data: Item | Mapping[str, Item], dt: float | None = None) -> Explorer:
    """Open data in the viewer, on one amplitude scale. A cube gets three linked slices.

    Parameters
    ----------
    data : Record, Scene, array, or a dictionary of title to these
        Arrays are ``(trace, time)`` or ``(inline, crossline, time)``. One of the same size as a
        record beside it takes that record's axes.
    dt : float, optional
        The arrays' sample interval in seconds. Without it, time is counted in samples.
    """
    items = data if isinstance(data, Mapping) else {"": data}
    if not items:
        raise ValueError("data is empty; give a record, an array or a dictionary of them.")
    scenes = _scenes(items, dt)
    cubes = [scene for scene in scenes.values() if scene.noisy.ndim == 3]
    shapes = {cube.noisy.shape for cube in cubes}
    if len(shapes) > 1:
        raise ValueError(f"The cubes have shapes {sorted(shapes)}; cut them to one shape.")
    whole = _side_by_side(scenes)

    def view(**slices: float) -> Plate:
        panels: list[Panel] = []
        for panel in whole.panels:
            if isinstance(panel, Cube):
                panel = replace(panel, at=_indices(cubes[0], slices))
            panels.append(panel)
        return replace(whole, panels=panels)

    return Browser(view, _sliders(cubes[0]) if cubes else {})


def _scenes(items: Mapping[str, Item], dt: float | None) -> dict[str, Scene]:
    """Give each item its axes."""
    records = [item for item in items.values() if isinstance(item, Record)]
    known = [_of_record(record) for record in records]
    known += [item for item in items.values() if isinstance(item, Scene)]
    scenes = {}
    for name, item in items.items():
        if isinstance(item, Scene):
            scene = item
        elif isinstance(item, Record):
            scene = _of_record(item)
        else:
            array = checks.samples(item, [2, 3], f"data[{name!r}]" if name else "data")
            scene = _of_array(array, dt, records, known)
        scenes[str(name)] = scene
    return scenes


def _of_array(array: Traces, dt: float | None, records: list[Record], known: list[Scene]) -> Scene:
    """Borrow the axes of a record or a scene of the same shape, or else make plain ones."""
    for record in records:
        if record.data.shape == array.shape:
            return _of_record(replace(record, data=array))
    for scene in known:
        if scene.noisy.shape == array.shape:
            return replace(scene, clean=array, noisy=array)
    dt = 0.0 if dt is None else checks.interval(dt)
    if array.ndim == 3:
        return Scene.of(array, dt, Ruler("Inline"), Ruler("Crossline"))
    return Scene.of(array, dt)


def _of_record(record: Record) -> Scene:
    """Arrange a record as a cube if its line numbers fill most of a grid, one trace to a place."""
    inlines = record.headers["iline"]
    crosslines = record.headers["xline"]
    y = _line_ruler("Inline", inlines)
    x = _line_ruler("Crossline", crosslines)
    if y.step == 0 or x.step == 0:  # it is a single line
        return Scene.of(record)
    traces = len(record.data)
    places = (np.ptp(inlines) / y.step + 1) * (np.ptp(crosslines) / x.step + 1)
    filled = np.unique([inlines, crosslines], axis=1).shape[1]
    if filled != traces or places > 2 * traces:
        return Scene.of(record)
    return Scene.of(replace(record, data=record.cube()), record.dt, y, x)


def _line_ruler(label: str, numbers: np.ndarray) -> Ruler:
    """Find the longest step that meets all the line numbers. It is 0 if they are all the same."""
    lines = np.unique(numbers)
    step = np.gcd.reduce(np.diff(lines))
    return Ruler(label, int(lines[0]), int(step))


def _side_by_side(scenes: Mapping[str, Scene]) -> Plate:
    first = next(iter(scenes.values()))
    limit = full_scale(first.noisy)
    height = 4.4 if len(scenes) <= 2 else 3.2  # inches
    plates = [
        sections(scene, {name: scene.noisy}, limit=limit, height=height)
        for name, scene in scenes.items()
    ]
    return show(*plates)


def _sliders(cube: Scene) -> dict[str, Slider]:
    """Make a slider, set to the middle, for each axis that has more than one place."""
    sliders = {}
    for name, ruler, size in zip(SLICES, cube.rulers, cube.noisy.shape):
        low, high = sorted([ruler.start, ruler.at(size - 1)])
        if low != high:
            sliders[name] = Slider(ruler.label, low, high, ruler.at(size // 2), abs(ruler.step))
    return sliders


def _indices(cube: Scene, slices: Mapping[str, float]) -> tuple[int, ...]:
    """Turn the sliders' coordinates into indices. An axis with no slider has only index 0."""
    indices = []
    for name, ruler in zip(SLICES, cube.rulers):
        coordinate = slices.get(name, ruler.start)
        indices.append(round((coordinate - ruler.start) / ruler.step))
    return tuple(indices)
