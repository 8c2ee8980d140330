"""What every panel has, and the panel of curves.

A panel has a still frame (axes, labels) and the artists that show its data. An explorer draws the
frame once and only the artists on each move, which is what makes it quick.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Self

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
MARK = "#ff7043"  # boxes and guide lines, visible on grey and on viridis
DPI = 100  # pixels an inch on an ordinary screen

Point = tuple[float, float]
Ranges = Mapping[int, tuple[float, float]]  # the number of an axis: lowest and highest value


class Axis(NamedTuple):
    """How one axis of a panel looks."""

    label: str
    limits: tuple[float, float]
    log: bool = False
    ticks: tuple[tuple[float, str], ...] = ()
    parts: tuple[tuple[float, str], ...] = ()  # labels for stretches of it, at their middles

    def within(self, ends: tuple[float, float] | None) -> "Axis":
        """Narrow the axis, keeping its direction."""
        if ends is None:
            return self
        return self._replace(limits=ends if self.limits[0] < self.limits[1] else ends[::-1])


class Scale(NamedTuple):
    """A colour scale. Neighbouring panels with equal scales share one colour bar."""

    label: str
    low: float
    high: float
    colours: str = "gray_r"  # positive is black, as a wiggle's filled peaks are


def reading(label: str, value: float | str) -> str:
    """Word a value for the readout.

    >>> reading("Time (s)", 0.25)
    'Time 0.25 s'
    """
    name, _, unit = label[:-1].rpartition(" (") if label.endswith(")") else (label, "", "")
    text = value if isinstance(value, str) else f"{value:z.6g}".replace("-", "−")
    unit = "" if unit in ("trace", "") else f" {unit}"
    return f"{name or label} {text}{unit}"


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
        for axis, drawn, name in ((self.x, axes.xaxis, "x"), (self.y, axes.yaxis, "y")):
            if axis.log or drawn.get_scale() == "log":
                axes.set(**{f"{name}scale": "log" if axis.log else "linear"})
            drawn.set_label_text(axis.label, parse_math=False)
            if axis.ticks:
                crowded = name == "x" and sum(len(text) for _, text in axis.ticks) > 36
                drawn.set_ticks(*zip(*axis.ticks), size=7.5 if crowded else 9, parse_math=False)
            elif not axis.log:
                whole = abs(axis.limits[1] - axis.limits[0]) >= 4
                inches = axes.bbox.size[int(name == "y")] / axes.figure.dpi
                most = int(np.clip(3 * inches, 5, 8))
                if name == "x" and not whole and inches < 2.2:  # numbers like −0.25 are wide
                    most = 4
                drawn.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], integer=whole))
            if axis.parts:
                drawn.remove_overlapping_locs = False
                look: Any = {"rotation": 90, "va": "center"} if name == "y" else {}
                drawn.set_ticks(*zip(*axis.parts), minor=True, **look)
                drawn.set_tick_params(which="minor", length=0, pad=20 if name == "x" else 32)
            getattr(axes, f"set_{name}lim")(axis.limits)
        axes.set_aspect("equal" if self.square else "auto")

    def artists(self, axes: Axes) -> list[Artist]:
        """Add what shows the data, and return it."""
        raise NotImplementedError

    def spans(self) -> tuple[Axis, ...]:
        """List the axes that can be zoomed. Equal ones zoom together."""
        return self.x, self.y

    def select(self, start: Point, end: Point) -> Ranges:
        """Turn a dragged box into ranges of `spans`."""
        return {n: (min(ends), max(ends)) for n, ends in enumerate(zip(start, end))}

    def zoomed(self, ranges: Ranges) -> Self:
        """Return the panel showing only these ranges."""
        return replace(self, x=self.x.within(ranges.get(0)), y=self.y.within(ranges.get(1)))

    def read(self, point: Point) -> list[str]:
        """Say what lies at a point."""
        words = []
        for name, axis, value in zip("xy", (self.x, self.y), point):
            named = min(axis.ticks, key=lambda tick: abs(tick[0] - value), default=(0, ""))[1]
            digits = 3 + max(0, np.log10(abs(value / np.ptp(axis.limits)) or 1))
            words.append(reading(axis.label or name, named or float(f"{value:.{digits:.0f}g}")))
        return words


@dataclass
class Curves(Panel):
    """Lines and markers, as ``label: (x, y, matplotlib format)``; "_" hides a label."""

    series: Mapping[str, tuple[np.ndarray, np.ndarray, str]] = field(default_factory=dict)
    legend: Literal["best"] | str = "best"

    def frame(self, axes: Axes) -> None:
        super().frame(axes)
        axes.grid(color="#e6e6e6")
        axes.set_axisbelow(True)

    def legend_label(self, name: str) -> str:
        """Word a line's entry in the legend."""
        return name

    def artists(self, axes: Axes) -> list[Artist]:
        made: list[Artist] = []
        colours = iter(COLOURS * len(self.series))
        for label, (x, y, style) in self.series.items():
            look: dict[str, Any] = {"lw": 1.1} if "k" in style else {"color": next(colours)}
            look["label"] = self.legend_label(label)
            made += axes.plot(x, y, style, ms=5, scalex=False, scaley=False, **look)
        if any(not label.startswith("_") for label in self.series):
            made.append(axes.legend(loc=self.legend, fontsize=8.5, framealpha=0.9))  # type: ignore[call-overload]
        return made
