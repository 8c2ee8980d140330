"""The panel that shows an array: in colours, or as wiggles."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.patches import Rectangle

from fxlab.io.scene import Ruler
from fxlab.view.panels import DPI, MARK, Axis, Panel, Point, Ranges, Scale
from fxlab.view.raster import Raster
from fxlab.view.wording import reading, significant

ENOUGH_SAMPLES = 100_000  # from this many on, the full scale is estimated from some of them
MOST_TRACES = 4000  # in an image; from this many on, some are skipped
FEW_WIGGLES = 64  # traces, up to which none is skipped
WIGGLE_PIXELS = 6  # of width for each wiggle, where there are more
WIDEST_SWING = 1.5  # of a wiggle, in trace spacings

Box = tuple[float, float, float, float]  # left, top, right and bottom
Extent = tuple[float, float, float, float]  # left, right, bottom and top, as matplotlib has it


def full_scale(data: np.ndarray) -> float:
    """Pick the amplitude drawn as black: the largest but for the top half per cent."""
    stride = 1 + 2 * (data.size // ENOUGH_SAMPLES)
    amplitudes = abs(data.flat[::stride])
    # If nearly all are zero, take the largest; if all are, any scale will do.
    limit = np.quantile(amplitudes, 0.995) or amplitudes.max() or 1
    return significant(float(limit), 2)


def _edges(ruler: Ruler, part: slice) -> tuple[float, float]:
    """Find where some samples begin and end. Each reaches half a step to either side."""
    return ruler.at(part.start - 0.5), ruler.at(part.stop - 0.5)


@dataclass(kw_only=True)
class Picture(Panel):
    """An array on its rulers, with optional boxes and labels over it."""

    data: np.ndarray  # (x, y)
    rulers: tuple[Ruler, ...]
    window: tuple[slice, ...]  # the part on show
    boxes: Mapping[str, Box] = field(default_factory=dict)
    labels: list[tuple[float, float, str, str]] = field(default_factory=list)  # x, y, text, colour
    sharp: bool = False  # show cells, not a smooth image
    upwards: bool = False  # as on a map; time runs downwards
    seismic: bool = False  # traces against time, to which clip, gain and wiggles apply
    wiggle: bool = False
    gain: np.ndarray | None = None  # a factor for each time, for display only

    @classmethod
    def of(
        cls, title: str, data: np.ndarray, rulers: tuple[Ruler, ...], scale: Scale, **more: Any
    ) -> Self:
        """Place an array on its rulers. `more` sets any other fields."""
        x, y = (Axis(ruler.label, (0, 1)) for ruler in rulers[-2:])
        panel = cls(title, x, y, scale, data=data, rulers=rulers, window=(), **more)
        return panel.zoomed({})  # to all of it, which sets the window and the true limits

    @property
    def bar(self) -> Scale | None:
        return None if self.wiggle else self.scale

    @property
    def values(self) -> np.ndarray:
        """The samples on show."""
        return self.shown(self.window)

    def shown(self, where: tuple[slice | int, ...]) -> np.ndarray:
        """Return a part of the data, with the display gain."""
        gain = 1 if self.gain is None else self.gain[where[-1]]
        return self.data[where] * gain

    def index(self, axis: int, coordinate: float) -> int:
        """Find the nearest sample along an axis."""
        ruler = self.rulers[axis]
        nearest = round((coordinate - ruler.start) / ruler.step)
        last = self.data.shape[axis] - 1
        return min(max(nearest, 0), last)

    def spans(self) -> tuple[Axis, ...]:
        spans = []
        for ruler, size in zip(self.rulers, self.data.shape):
            spans.append(Axis(ruler.label, _edges(ruler, slice(0, size))))
        return tuple(spans)

    def zoomed(self, ranges: Ranges) -> Self:
        window = []
        for axis, span in enumerate(self.spans()):
            ends = ranges.get(axis, span.limits)
            first, last = sorted(self.index(axis, end) for end in ends)
            window.append(slice(first, last + 1))
        return replace(self, window=tuple(window)).framed()

    def framed(self) -> Self:
        """Fit the axes to the window."""
        x_limits, y_limits = map(_edges, self.rulers, self.window)
        if not self.upwards:
            y_limits = y_limits[::-1]
        return replace(self, x=self.x._replace(limits=x_limits), y=self.y._replace(limits=y_limits))

    def locate(self, point: Point) -> tuple[int, ...] | None:
        """Return the index of the sample drawn at a point."""
        return tuple(self.index(axis, value) for axis, value in enumerate(point))

    def read(self, point: Point) -> list[str]:
        index = self.locate(point)
        if self.scale is None or index is None:
            return []
        if len(index) == 2 and self.x.ticks:  # a table, whose rows and columns have names
            place = super().read(point)
        else:
            place = [reading(ruler.label, ruler.at(i)) for ruler, i in zip(self.rulers, index)]
        value = significant(self.data[index], 4)
        return [*place, reading(self.scale.label, value)]

    def artists(self, axes: Axes) -> list[Artist]:
        if self.wiggle:
            made = self._wiggles(axes)
        else:
            values = self.values[:, ::-1] if self.upwards else self.values
            extent = (*self.x.limits, *self.y.limits)
            made = [self.paint(axes, values, extent, self.sharp)]
        for name, box in self.boxes.items():
            made += _outline(axes, name, box)
        for x, y, text, colour in self.labels:
            label = axes.text(
                x, y, text, color=colour, ha="center", va="center", size=8.5, clip_on=True
            )
            made.append(label)
        return made

    def paint(self, axes: Axes, values: np.ndarray, extent: Extent, sharp: bool) -> Artist:
        """Draw ``(x, y)`` values between (left, right, bottom, top)."""
        assert self.scale is not None
        image = Raster(
            axes,
            cmap=self.scale.colours,
            norm=Normalize(self.scale.low, self.scale.high),
            interpolation="nearest" if sharp else "bilinear",
            extent=extent,
        )
        # Averaging very many traces into a pixel would wash the picture out.
        stride = 1 + len(values) // MOST_TRACES
        image.set_data(values[::stride].T)
        image.set_clip_path(axes.patch)
        return axes.add_image(image)

    def _wiggles(self, axes: Axes) -> list[Artist]:
        """Draw traces as curves with their peaks filled. Full scale is one trace spacing."""
        assert self.scale is not None
        values = self.values
        stride = _wiggle_stride(len(values), axes)
        spacing = stride * self.rulers[0].step
        baselines = self._coordinates(0)[::stride, None]
        times = self._coordinates(1)
        swings = np.clip(values[::stride] / self.scale.high, -WIDEST_SWING, WIDEST_SWING)
        curves = _points(baselines + spacing * swings, times)

        # A filled shape follows the peaks only, and starts and ends on its baseline.
        peaks = np.pad(swings.clip(min=0), [(0, 0), (1, 1)])
        shapes = _points(baselines + spacing * peaks, np.pad(times, 1, "edge"))

        fills = PolyCollection(shapes, facecolor="black", linewidth=0)
        lines = LineCollection(curves, colors="black", linewidth=0.4)
        made: list[Artist] = [
            axes.add_collection(fills, autolim=False),
            axes.add_collection(lines, autolim=False),
        ]
        if stride > 1:
            made.append(_corner_note(axes, f"1 trace in {stride}"))
        return made

    def _coordinates(self, axis: int) -> np.ndarray:
        """Return the coordinates of the samples on show, along one axis."""
        return self.rulers[axis].all(self.data.shape[axis])[self.window[axis]]


def _wiggle_stride(traces: int, axes: Axes) -> int:
    """Choose n, so that there is room to draw one trace in n."""
    if traces <= FEW_WIGGLES:
        return 1
    pixels = axes.bbox.width * DPI / axes.figure.dpi  # as on an ordinary screen
    return math.ceil(WIGGLE_PIXELS * traces / pixels)


def _points(places: np.ndarray, times: np.ndarray) -> list[np.ndarray]:
    """Pair ``(trace, time)`` places with their times, into a ``(time, 2)`` array for each trace."""
    all_times = np.broadcast_to(times, places.shape)
    return list(np.stack([places, all_times], axis=-1))


def _outline(axes: Axes, name: str, box: Box) -> list[Artist]:
    """Draw a box, with its name over its top left corner."""
    left, top, right, bottom = box
    rectangle = Rectangle(
        (left, top), right - left, bottom - top, fill=False, edgecolor=MARK, linewidth=1.8
    )
    backing = {"facecolor": MARK, "edgecolor": "none", "pad": 1.5}
    label = axes.text(left, top, name, va="bottom", size=8, bbox=backing, clip_on=True)
    return [axes.add_patch(rectangle), label]


def _corner_note(axes: Axes, note: str) -> Artist:
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    return axes.text(0.98, 0.02, note, transform=axes.transAxes, size=8, ha="right", bbox=backing)
