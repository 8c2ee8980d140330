"""Open data in the viewer, with no controls to declare."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fxlab.base import checks
from fxlab.io.record import Record
from fxlab.io.scene import Ruler, Scene
from fxlab.view.controls import Slider
from fxlab.view.cube import Cube
from fxlab.view.explorer import Explorer
from fxlab.view.panels import Point
from fxlab.view.pictures import full_scale
from fxlab.view.plate import Plate
from fxlab.view.plots import sections, show

SLICES = ("inline", "crossline", "time")


class Browser(Explorer):
    """An explorer in which a click on a cube's face moves the other two slices there."""

    def _on_click(self, place: Point) -> None:
        region = self._screen.find(place)
        if self._look.flip is not None or not region or not isinstance(region.panel, Cube):
            return super()._on_click(place)
        index = region.panel.locate(region.point(place)) or ()
        found = zip(SLICES, region.panel.rulers, index)
        self.set(**{name: ruler.at(i) for name, ruler, i in found if name in self.controls})


def _of_record(record: Record) -> Scene:
    """Arrange a record as a cube if its line numbers fill most of a grid, one trace to a place."""
    numbers = [record.headers[key] for key in ("iline", "xline")]
    lines = [np.unique(values) for values in numbers]
    steps = [int(np.gcd.reduce(np.diff(values))) for values in lines]
    places = np.prod([np.ptp(values) / (step or 1) + 1 for values, step in zip(lines, steps)])
    single = len(np.unique(numbers, axis=1).T) == len(record.data)
    if not (all(steps) and single and places <= 2 * len(record.data)):
        return Scene.of(record)
    starts = (int(values[0]) for values in lines)
    rulers = map(Ruler, ("Inline", "Crossline"), starts, steps)
    return Scene.of(replace(record, data=record.cube()), record.dt, *rulers)


def browse(data: Any, dt: float | None = None) -> Explorer:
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
    records = [item for item in items.values() if isinstance(item, Record)]
    known = [*map(_of_record, records), *(i for i in items.values() if isinstance(i, Scene))]

    def scene_of(name: str, item: Any) -> Scene:
        if isinstance(item, Scene | Record):
            return _of_record(item) if isinstance(item, Record) else item
        array = checks.samples(item, [2, 3], f"data[{name!r}]" if name else "data")
        for record in records:
            if record.data.shape == array.shape:
                return _of_record(replace(record, data=array))
        for scene in known:
            if scene.noisy.shape == array.shape:
                return replace(scene, clean=array, noisy=array)
        across = (Ruler("Inline"), Ruler("Crossline")) if array.ndim == 3 else ()
        return Scene.of(array, 0.0 if dt is None else checks.interval(dt), *across)

    scenes = {str(name): scene_of(name, item) for name, item in items.items()}
    cubes = [scene for scene in scenes.values() if scene.noisy.ndim == 3]
    if len(shapes := {cube.noisy.shape for cube in cubes}) > 1:
        raise ValueError(f"The cubes have shapes {sorted(shapes)}; cut them to one shape.")
    limit = full_scale(next(iter(scenes.values())).noisy)
    height = 4.4 if len(scenes) <= 2 else 3.2
    plates = [
        sections(s, {name: s.noisy}, limit=limit, height=height) for name, s in scenes.items()
    ]
    whole = show(*plates)
    axes = dict(zip(SLICES, zip(cubes[0].rulers, cubes[0].noisy.shape))) if cubes else {}

    def view(**slices: float) -> Plate:
        def sliced(cube: Cube) -> Cube:
            at = [round((slices.get(n, r.start) - r.start) / r.step) for n, (r, _) in axes.items()]
            return replace(cube, at=tuple(at))

        return replace(
            whole, panels=[sliced(p) if isinstance(p, Cube) else p for p in whole.panels]
        )

    sliders = {
        name: Slider(r.label, min(ends), max(ends), r.at(size // 2), abs(r.step))
        for name, (r, size) in axes.items()
        if len(ends := {r.start, r.at(size - 1)}) > 1
    }
    return Browser(view, sliders)
