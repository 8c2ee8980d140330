"""What every panel has, and the panel of curves.

A panel has a still frame (axes, labels) and the artists that show its data. An explorer draws the
frame once and only the artists on each move, which is what makes it quick.
"""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import XAxis, YAxis
from matplotlib.ticker import MaxNLocator

from fxlab.base.types import Options
from fxlab.view.wording import reading, significant

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
MARK = "#ff7043"  # boxes and guide lines, visible on grey and on viridis
DPI = 100  # pixels an inch on an ordinary screen
ROUND_STEPS = (1, 2, 5, 10)  # ticks are one of these apart, times a power of ten
CROWDED = 36  # letters in the names along an x axis, beyond which they are set smaller

Point = tuple[float, float]
Ranges = Mapping[int, tuple[float, float]]  # the number of an axis: lowest and highest value
Tick = tuple[float, str]  # a place on an axis, and its name


class Axis(NamedTuple):
    """How one axis of a panel looks."""

    label: str
    limits: tuple[float, float]
    log: bool = False
    ticks: tuple[Tick, ...] = ()
    parts: tuple[Tick, ...] = ()  # labels for stretches of it, at their middles

    @property
    def letters(self) -> int:
        """How many letters the names of its ticks have, in all."""
        return sum(len(name) for _, name in self.ticks)

    def named(self, names: Iterable[str]) -> "Axis":
        """Put ticks with these names at 0, 1, 2 and so on."""
        # Despite its underscore, `_replace` is a named tuple's public way to make a changed copy.
        return self._replace(ticks=tuple(enumerate(names)))

    def within(self, ends: tuple[float, float] | None) -> "Axis":
        """Narrow the axis, keeping its direction."""
        if ends is None:
            return self
        rises = self.limits[0] < self.limits[1]
        return self._replace(limits=ends if rises else ends[::-1])


class Scale(NamedTuple):
    """A colour scale. Neighbouring panels with equal scales share one colour bar."""

    label: str
    low: float
    high: float
    colours: str = "gray_r"  # positive is black, as a wiggle's filled peaks are


@dataclass
class Panel:
    """What all panels have."""

    title: str
    x: Axis
    y: Axis
    scale: Scale | None = None
    square: bool = False
    widest: float = 2.2  # width over height

    @property
    def bar(self) -> Scale | None:
        """The scale that needs a colour bar."""
        return self.scale

    def frame(self, axes: Axes) -> None:
        """Draw what stays still."""
        width = axes.bbox.width / axes.figure.dpi  # inches
        height = axes.bbox.height / axes.figure.dpi

        # An explorer reuses its axes, so they may be logarithmic from the last frame.
        if self.x.log or axes.get_xscale() == "log":
            axes.set_xscale("log" if self.x.log else "linear")
        _label_axis(axes.xaxis, self.x, width)
        axes.set_xlim(self.x.limits)

        if self.y.log or axes.get_yscale() == "log":
            axes.set_yscale("log" if self.y.log else "linear")
        _label_axis(axes.yaxis, self.y, height)
        axes.set_ylim(self.y.limits)

        axes.set_aspect("equal" if self.square else "auto")

    def artists(self, axes: Axes) -> list[Artist]:
        """Add what shows the data, and return it."""
        raise NotImplementedError

    def spans(self) -> tuple[Axis, ...]:
        """List the axes that can be zoomed. Equal ones zoom together."""
        return self.x, self.y

    def select(self, start: Point, end: Point) -> Ranges:
        """Turn a dragged box into ranges of `spans`."""
        ranges = {}
        for axis, ends in enumerate(zip(start, end)):
            ranges[axis] = min(ends), max(ends)
        return ranges

    def zoomed(self, ranges: Ranges) -> Self:
        """Return the panel showing only these ranges."""
        return replace(self, x=self.x.within(ranges.get(0)), y=self.y.within(ranges.get(1)))

    def read(self, point: Point) -> list[str]:
        """Say what lies at a point."""
        x, y = point
        return [
            reading(self.x.label or "x", _value_at(self.x, x)),
            reading(self.y.label or "y", _value_at(self.y, y)),
        ]


def _label_axis(drawn: XAxis | YAxis, axis: Axis, inches: float) -> None:
    """Give one of matplotlib's axes, which is `inches` long, the label and ticks of ours."""
    level = isinstance(drawn, XAxis)
    drawn.set_label_text(axis.label, parse_math=False)
    if axis.ticks:
        places, names = zip(*axis.ticks)
        crowded = level and axis.letters > CROWDED
        drawn.set_ticks(places, names, size=7.5 if crowded else 9, parse_math=False)
    elif not axis.log:
        drawn.set_major_locator(_round_ticks(axis, inches, level))
    if axis.parts:
        _label_parts(drawn, axis)


def _round_ticks(axis: Axis, inches: float, level: bool) -> MaxNLocator:
    """Choose ticks at round numbers, and no more of them than there is room for."""
    start, end = axis.limits
    whole_numbers = abs(end - start) >= 4
    most = int(np.clip(3 * inches, 5, 8))
    if level and not whole_numbers and inches < 2.2:  # numbers like −0.25 are wide
        most = 4
    return MaxNLocator(most, steps=ROUND_STEPS, integer=whole_numbers)


def _label_parts(drawn: XAxis | YAxis, axis: Axis) -> None:
    """Name the stretches of an axis, by minor ticks of no length, set beyond the numbers."""
    places, names = zip(*axis.parts)
    drawn.remove_overlapping_locs = False  # or one that falls on a major tick is dropped
    if isinstance(drawn, XAxis):
        drawn.set_ticks(places, names, minor=True)
        drawn.set_tick_params(which="minor", length=0, pad=20)
    else:
        drawn.set_ticks(places, names, minor=True, rotation=90, va="center")
        drawn.set_tick_params(which="minor", length=0, pad=32)


def _value_at(axis: Axis, value: float) -> float | str:
    """Return the name of the nearest tick or, if it has none, the value rounded."""
    if axis.ticks:
        _, name = min(axis.ticks, key=lambda tick: abs(tick[0] - value))
        if name:
            return name
    # A short axis that lies far from zero needs more digits to tell its points apart.
    lengths_from_zero = abs(value / np.ptp(axis.limits))
    extra_digits = max(0, np.log10(lengths_from_zero or 1))
    return significant(value, round(3 + extra_digits))


@dataclass
class Curves(Panel):
    """Lines and markers, as ``label: (x, y, matplotlib format)``; "_" hides a label."""

    series: Mapping[str, tuple[np.ndarray, np.ndarray, str]] = field(default_factory=dict)
    legend: str = "best"  # its place, as matplotlib names it

    def frame(self, axes: Axes) -> None:
        super().frame(axes)
        axes.grid(color="#e6e6e6")
        axes.set_axisbelow(True)

    def legend_label(self, name: str) -> str:
        """Word a line's entry in the legend."""
        return name

    def artists(self, axes: Axes) -> list[Artist]:
        made: list[Artist] = []
        colours = itertools.cycle(COLOURS)
        for name, (x, y, style) in self.series.items():
            is_black = "k" in style
            pen: Options = {"linewidth": 1.1} if is_black else {"color": next(colours)}
            label = self.legend_label(name)
            made += axes.plot(
                x, y, style, label=label, markersize=5, scalex=False, scaley=False, **pen
            )
        if any(not name.startswith("_") for name in self.series):
            look: Options = {"loc": self.legend, "fontsize": 8.5, "framealpha": 0.9}
            made.append(axes.legend(**look))
        return made
