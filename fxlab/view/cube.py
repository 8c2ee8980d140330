"""Three slices through a cube, unfolded like the faces of a box.

The panel is a square with coordinates of its own, from 0 at the top left to `END`::

                 +---------+
      y_upwards  |   top   |
                 +---------+  +--------+
           time  |  front  |  |  side  |
                 +---------+  +--------+
                      x        y_across
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from fxlab.io.scene import Ruler
from fxlab.view.panels import MARK, ROUND_STEPS, Axis, Point, Ranges, Scale, Tick
from fxlab.view.pictures import Picture
from fxlab.view.wording import with_minus

END = 396  # the size of the square panel
GAP = 6  # between its faces
TICK_SPACING = 50  # at the least, in the same units
Y, X, TIME = range(3)  # the axes of a cube


class Strip(NamedTuple):
    """An axis of the cube, and where its first and last samples lie on the panel."""

    axis: int
    start: int
    end: int


class Strips(NamedTuple):
    """The layout of the faces. The top one has its true shape, unless it is very narrow."""

    x: Strip
    y_across: Strip
    time: Strip
    y_upwards: Strip

    @classmethod
    def of(cls, lines: int, traces: int) -> Self:
        """Share out the panel, for a cube of so many lines of so many traces."""
        share_of_y = np.clip(lines / (lines + traces), 0.25, 0.75)
        y_length = round((END - GAP) * share_of_y)
        return cls(
            x=Strip(X, 0, END - GAP - y_length),
            y_across=Strip(Y, END - y_length, END),
            time=Strip(TIME, y_length + GAP, END),
            y_upwards=Strip(Y, y_length, 0),
        )

    @property
    def faces(self) -> list[tuple[Strip, Strip]]:
        """The strips across and down the front, the side and the top."""
        return [(self.x, self.time), (self.y_across, self.time), (self.x, self.y_upwards)]


@dataclass(kw_only=True)
class Cube(Picture):
    """A ``(y, x, time)`` cube: constant y in front, constant x at the side, time on top."""

    at: tuple[int, ...]  # the indices of the slices

    @property
    def strips(self) -> Strips:
        """Where the faces lie."""
        lines, traces = self.data.shape[:2]
        return Strips.of(lines, traces)

    @property
    def values(self) -> np.ndarray:
        faces = [self._face(across, down) for across, down in self.strips.faces]
        return np.concatenate([face.ravel() for face in faces])

    def _face(self, across: Strip, down: Strip) -> np.ndarray:
        """Return the samples of a face, as ``(across, down)``."""
        where: list[slice | int] = list(self.at)
        for strip in (across, down):
            where[strip.axis] = self.window[strip.axis]
        face = self.shown(tuple(where))
        if down == self.strips.y_upwards:  # the top is (y, x), and its first line is lowest
            return face.T[:, ::-1]
        return face

    def _place(self, strip: Strip, index: float) -> float:
        """Find the middle of a sample along a strip; NaN if it is outside the window."""
        part = self.window[strip.axis]
        place = np.interp(
            index + 0.5, (part.start, part.stop), (strip.start, strip.end), np.nan, np.nan
        )
        return float(place)

    def _index(self, strip: Strip, place: float) -> int:
        """Find the sample at a place along a strip or, beyond its ends, the nearest."""
        part = self.window[strip.axis]
        count = part.stop - part.start
        offset = int(count * (place - strip.start) / (strip.end - strip.start))
        return part.start + min(max(offset, 0), count - 1)

    def _ticks(self, strip: Strip) -> list[Tick]:
        """Put ticks at round coordinates along a strip."""
        ruler = self.rulers[strip.axis]
        part = self.window[strip.axis]
        length = strip.end - strip.start  # negative if it runs upwards
        locator = MaxNLocator(round(abs(length) / TICK_SPACING), steps=ROUND_STEPS)
        # Keep clear of the next face's first tick. These are fractions of the strip.
        earliest = 0.1 if length < 0 else 0
        latest = 0.88

        ticks = []
        for value in locator.tick_values(ruler.at(part.start), ruler.at(part.stop - 1)):
            place = self._place(strip, (value - ruler.start) / ruler.step)
            if earliest <= (place - strip.start) / length <= latest:
                ticks.append((place, with_minus(f"{value:zg}")))
        return ticks

    def _axis(self, limits: tuple[int, int], *strips: Strip) -> Axis:
        """Make one axis of the panel from the strips along it."""
        ticks = []
        parts = []
        for strip in strips:
            ticks += self._ticks(strip)
            middle = (strip.start + strip.end) / 2
            parts.append((middle, self.rulers[strip.axis].label))
        return Axis("", limits, ticks=tuple(ticks), parts=tuple(parts))

    def framed(self) -> Self:
        strips = self.strips
        x = self._axis((0, END), strips.x, strips.y_across)
        y = self._axis((END, 0), strips.y_upwards, strips.time)
        return replace(self, x=x, y=y)

    def _under(self, point: Point) -> tuple[Strip, ...]:
        """Find the face at a point; the empty corner has none."""
        x, y = point
        strips = self.strips
        across = strips.x if x < strips.x.end else strips.y_across
        down = strips.time if y > strips.y_upwards.start else strips.y_upwards
        if (across, down) in strips.faces:
            return across, down
        return ()

    def locate(self, point: Point) -> tuple[int, ...] | None:
        face = self._under(point)
        if not face:
            return None
        index = list(self.at)
        for strip, place in zip(face, point):
            index[strip.axis] = self._index(strip, place)
        return tuple(index)

    def select(self, start: Point, end: Point) -> Ranges:
        ranges = {}
        for strip, first, last in zip(self._under(start), start, end):
            ruler = self.rulers[strip.axis]
            ends = [ruler.at(self._index(strip, place)) for place in (first, last)]
            ranges[strip.axis] = min(ends), max(ends)
        return ranges

    def artists(self, axes: Axes) -> list[Artist]:
        made = []
        crossings: list[list[Point]] = []  # the lines where the other two slices cut each face
        for across, down in self.strips.faces:
            left, right = across.start, across.end
            top, bottom = sorted([down.start, down.end])
            extent = left, right, bottom, top
            made.append(self.paint(axes, self._face(across, down), extent, down.axis != TIME))

            x = self._place(across, self.at[across.axis])
            y = self._place(down, self.at[down.axis])
            crossings.append([(x, top), (x, bottom)])
            crossings.append([(left, y), (right, y)])
        lines = LineCollection(crossings, colors=MARK, linewidth=1)
        return [*made, axes.add_collection(lines, autolim=False)]


def three_slices(
    title: str,
    cube: np.ndarray,
    rulers: tuple[Ruler, ...],
    scale: Scale,
    at: tuple[int, int, int] | None = None,
    seismic: bool = False,
) -> Cube:
    """Slice a cube at three indices, by default its middle. Lines mark where the slices cross."""
    at = at or (cube.shape[Y] // 2, cube.shape[X] // 2, cube.shape[TIME] // 2)
    if not all(0 <= index < size for index, size in zip(at, cube.shape)):
        raise ValueError(f"at={at} lies outside the cube of shape {cube.shape}; give indices.")
    return Cube.of(title, cube, rulers, scale, at=at, widest=1, square=True, seismic=seismic)
