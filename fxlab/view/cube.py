"""Three slices through a cube, unfolded like the faces of a box."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from fxlab.io.scene import Ruler
from fxlab.view.panels import MARK, Axis, Point, Ranges, Scale
from fxlab.view.pictures import Picture

END, GAP = 396, 6  # the size of the square panel, and of the gap between its faces
# A strip is an axis of the cube, and where its first and last samples lie on the panel.
Strip = tuple[int, int, int]


class Strips(NamedTuple):
    """The layout of the faces. The top one has its true shape, unless it is very narrow."""

    x: Strip
    y_across: Strip
    time: Strip
    y_upwards: Strip

    @classmethod
    def of(cls, lines: int, traces: int) -> Self:
        side = round((END - GAP) * np.clip(lines / (lines + traces), 0.25, 0.75))
        return cls(
            (1, 0, END - GAP - side), (0, END - side, END), (2, side + GAP, END), (0, side, 0)
        )

    @property
    def faces(self) -> list[tuple[Strip, Strip]]:
        return [(self.x, self.time), (self.y_across, self.time), (self.x, self.y_upwards)]


@dataclass(kw_only=True)
class Cube(Picture):
    """A ``(y, x, time)`` cube: constant y in front, constant x at the side, time on top."""

    at: tuple[int, ...]  # the indices of the slices

    @property
    def strips(self) -> Strips:
        return Strips.of(*self.data.shape[:2])

    @property
    def values(self) -> np.ndarray:
        return np.concatenate([self._face(*face).ravel() for face in self.strips.faces])

    def _face(self, across: Strip, down: Strip) -> np.ndarray:
        kept = across[0], down[0]
        face = self.shown(tuple(self.window[n] if n in kept else self.at[n] for n in range(3)))
        return face.T[:, ::-1] if down == self.strips.y_upwards else face

    def _place(self, strip: Strip, index: float) -> float:
        part = self.window[strip[0]]
        return float(np.interp(index + 0.5, (part.start, part.stop), strip[1:], np.nan, np.nan))

    def _index(self, strip: Strip, place: float) -> int:
        (_, start, end), indices = strip, np.r_[self.window[strip[0]]]
        return int(indices.take(int(len(indices) * (place - start) / (end - start)), mode="clip"))

    def _ticks(self, strip: Strip) -> list[tuple[float, str]]:
        (_, start, end), ruler, part = strip, self.rulers[strip[0]], self.window[strip[0]]
        locator = MaxNLocator(round(abs(end - start) / 50), steps=[1, 2, 5, 10])
        values = locator.tick_values(ruler.at(part.start), ruler.at(part.stop - 1))
        ticks = [(self._place(strip, (v - ruler.start) / ruler.step), v) for v in values]
        least = 0.1 if end < start else 0  # keep clear of the next face's first tick
        clear = [(at, v) for at, v in ticks if least <= (at - start) / (end - start) <= 0.88]
        return [(at, f"{value:zg}".replace("-", "−")) for at, value in clear]

    def framed(self) -> Self:
        def axis(limits: tuple[int, int], *strips: Strip) -> Axis:
            ticks = tuple(tick for strip in strips for tick in self._ticks(strip))
            parts = tuple(((start + end) / 2, self.rulers[n].label) for n, start, end in strips)
            return Axis("", limits, ticks=ticks, parts=parts)

        x, y_across, time, y_upwards = self.strips
        return replace(self, x=axis((0, END), x, y_across), y=axis((END, 0), y_upwards, time))

    def _under(self, point: Point) -> tuple[Strip, ...]:
        """Find the face at a point; the empty corner has none."""
        x, y_across, time, y_upwards = self.strips
        face = x if point[0] < x[2] else y_across, time if point[1] > y_upwards[1] else y_upwards
        return face if face in self.strips.faces else ()

    def locate(self, point: Point) -> tuple[int, ...] | None:
        found = {s[0]: self._index(s, place) for s, place in zip(self._under(point), point)}
        return tuple(found.get(axis, self.at[axis]) for axis in range(3)) if found else None

    def select(self, start: Point, end: Point) -> Ranges:
        ranges = {}
        for strip, *places in zip(self._under(start), start, end):
            ends = [self.rulers[strip[0]].at(self._index(strip, place)) for place in places]
            ranges[strip[0]] = min(ends), max(ends)
        return ranges

    def artists(self, axes: Axes) -> list[Artist]:
        made, lines = [], list[Any]()
        for across, down in self.strips.faces:
            (left, right), (top, bottom) = across[1:], sorted(down[1:])
            extent = left, right, bottom, top
            made.append(self.paint(axes, self._face(across, down), extent, down[0] != 2))
            x, y = (self._place(strip, self.at[strip[0]]) for strip in (across, down))
            lines += [[(x, top), (x, bottom)], [(left, y), (right, y)]]
        return [*made, axes.add_collection(LineCollection(lines, colors=MARK, lw=1), False)]


def three_slices(
    title: str,
    cube: np.ndarray,
    rulers: tuple[Ruler, ...],
    scale: Scale,
    at: tuple[int, int, int] | None = None,
    seismic: bool = False,
) -> Cube:
    """Slice a cube at three indices, by default its middle. Lines mark where the slices cross."""
    at = at or (cube.shape[0] // 2, cube.shape[1] // 2, cube.shape[2] // 2)
    if not all(0 <= index < size for index, size in zip(at, cube.shape)):
        raise ValueError(f"at={at} lies outside the cube of shape {cube.shape}; give indices.")
    return Cube.of(title, cube, rulers, scale, at=at, widest=1, square=True, seismic=seismic)
