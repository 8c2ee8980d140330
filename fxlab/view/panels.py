"""The kinds of panel. Each has a still frame (axes, labels) and the artists that show its data.

An explorer draws the frame once and only the artists on each move, which is what makes it quick.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator

from fxlab.scene import Ruler

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")
MARK = "#ff7043"  # boxes and guide lines, visible on grey and on viridis


class Axis(NamedTuple):
    """How one axis of a panel looks."""

    label: str
    limits: tuple[float, float]
    log: bool = False
    ticks: tuple[tuple[float, str], ...] = ()
    parts: tuple[tuple[float, str], ...] = ()  # labels for stretches of it, at their middles


class Scale(NamedTuple):
    """A colour scale. Neighbouring panels with equal scales share one colour bar."""

    label: str
    low: float
    high: float
    colours: str = "gray"


def _span(ruler: Ruler, count: int, downwards: bool = False) -> Axis:
    ends = ruler.at(-0.5), ruler.at(count - 0.5)
    return Axis(ruler.label, (ends[1], ends[0]) if downwards else ends)


@dataclass
class Panel:
    """What all panels have."""

    title: str
    x: Axis
    y: Axis
    scale: Scale | None = None
    square: bool = False
    widest: float = 2.2  # width over height

    def frame(self, axes: Axes) -> None:
        """Draw what stays still."""
        for axis, drawn, name in ((self.x, axes.xaxis, "x"), (self.y, axes.yaxis, "y")):
            axes.set(**{f"{name}scale": "log" if axis.log else "linear", f"{name}lim": axis.limits})
            drawn.set_label_text(axis.label)
            if axis.ticks:
                crowded = name == "x" and sum(len(text) for _, text in axis.ticks) > 36
                drawn.set_ticks(*zip(*axis.ticks), size=7.5 if crowded else 9)
            elif not axis.log:
                whole = abs(axis.limits[1] - axis.limits[0]) >= 4
                drawn.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole))
            if axis.parts:
                drawn.remove_overlapping_locs = False
                look: Any = {"rotation": 90, "va": "center"} if name == "y" else {}
                drawn.set_ticks(*zip(*axis.parts), minor=True, **look)
                drawn.set_tick_params(which="minor", length=0, pad=20 if name == "x" else 32)
        if self.square:
            axes.set_aspect("equal")

    def artists(self, axes: Axes) -> list[Artist]:
        """Add what shows the data, and return it."""
        raise NotImplementedError


@dataclass
class Picture(Panel):
    """Values ``(x, y)`` as colours, with optional boxes, guide lines and labels over them."""

    values: np.ndarray = field(default_factory=lambda: np.zeros((1, 1)))
    boxes: Mapping[str, tuple[float, float, float, float]] = field(default_factory=dict)
    lines: list[Any] = field(default_factory=list)
    labels: list[tuple[float, float, str, str]] = field(default_factory=list)  # x, y, text, colour
    sharp: bool = False  # show cells, not a smooth image

    @classmethod
    def of(
        cls, title: str, values: np.ndarray, x: Ruler, y: Ruler, scale: Scale, **more: Any
    ) -> "Picture":
        """Place an array on two rulers, the second running downwards."""
        spans = _span(x, values.shape[0]), _span(y, values.shape[1], downwards=True)
        return cls(title, *spans, scale, values=values, **more)

    def artists(self, axes: Axes) -> list[Artist]:
        assert self.scale is not None
        # Repeating columns first keeps traces crisp while time is interpolated.
        repeat = 1 if self.sharp else int(np.clip(axes.bbox.width // len(self.values), 1, 8))
        made: list[Artist] = [
            axes.imshow(
                np.repeat(np.asarray(self.values, np.float32).T, repeat, axis=1),
                colormaps[self.scale.colours],
                Normalize(self.scale.low, self.scale.high),
                aspect=axes.get_aspect(),
                interpolation="nearest" if self.sharp else "bilinear",
                interpolation_stage="data",
                extent=(*self.x.limits, *self.y.limits),
            )
        ]
        for name, (left, top, right, bottom) in self.boxes.items():
            box = Rectangle((left, top), right - left, bottom - top, fill=False, ec=MARK, lw=1.8)
            plate = {"fc": MARK, "ec": "none", "pad": 1.5}
            made += [axes.add_patch(box), axes.text(left, top, name, va="top", bbox=plate)]
        if self.lines:
            made.append(axes.add_collection(LineCollection(self.lines, colors=MARK, lw=1), False))
        for x, y, text, colour in self.labels:
            made.append(axes.text(x, y, text, color=colour, ha="center", va="center", size=8.5))
        return made


@dataclass
class Wiggles(Picture):
    """Traces as curves with their peaks filled. Full scale is one trace spacing."""

    peak: float = 1.0

    def artists(self, axes: Axes) -> list[Artist]:
        step = -(-len(self.values) // 64)  # more traces than this would merge into black
        edges = [
            np.linspace(*a.limits, 2 * n + 1)[1::2]
            for a, n in zip((self.x, self.y), self.values.shape)
        ]
        spacing = step * (self.x.limits[1] - self.x.limits[0]) / len(self.values)
        base, time = edges[0][::step, None], edges[1][::-1]
        swing = spacing * np.clip(self.values[::step] / self.peak, -1.5, 1.5)
        curves = np.stack(np.broadcast_arrays(base + swing, time), axis=-1)
        filled = np.pad(curves, [(0, 0), (1, 1), (0, 0)], "edge")
        filled[..., 0] = np.maximum(filled[..., 0], base)
        filled[:, [0, -1], 0] = base
        return [
            axes.add_collection(PolyCollection(list(filled), fc="black", lw=0), False),
            axes.add_collection(LineCollection(list(curves), colors="black", lw=0.4), False),
        ]


@dataclass
class Curves(Panel):
    """Lines and markers, as ``label: (x, y, matplotlib format)``; "_" hides a label."""

    series: Mapping[str, tuple[np.ndarray, np.ndarray, str]] = field(default_factory=dict)
    legend: Literal["best"] | str = "best"

    def frame(self, axes: Axes) -> None:
        super().frame(axes)
        axes.grid(color="#e6e6e6")
        axes.set_axisbelow(True)

    def artists(self, axes: Axes) -> list[Artist]:
        made: list[Artist] = []
        colours = iter(COLOURS * len(self.series))
        for label, (x, y, style) in self.series.items():
            look: dict[str, Any] = {"lw": 1.1} if "k" in style else {"color": next(colours)}
            made += axes.plot(x, y, style, label=label, ms=5, scalex=False, scaley=False, **look)
        if any(not label.startswith("_") for label in self.series):
            made.append(axes.legend(loc=self.legend, fontsize=8.5, framealpha=0.9))  # type: ignore[call-overload]
        return made
