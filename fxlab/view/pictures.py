"""The panel that shows an array: in colours, or as wiggles."""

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
from fxlab.view.panels import DPI, MARK, Axis, Panel, Point, Ranges, Scale, reading
from fxlab.view.raster import Raster


def full_scale(data: np.ndarray) -> float:
    """Pick the amplitude drawn as black: the largest but for the top half per cent."""
    sample = abs(data.flat[:: 1 + 2 * (data.size // 100_000)])
    return float(f"{np.quantile(sample, 0.995) or sample.max() or 1:.2g}")


def _edges(ruler: Ruler, part: slice) -> tuple[float, float]:
    return ruler.at(part.start - 0.5), ruler.at(part.stop - 0.5)


@dataclass(kw_only=True)
class Picture(Panel):
    """An array on its rulers, with optional boxes and labels over it."""

    data: np.ndarray  # (x, y)
    rulers: tuple[Ruler, ...]
    window: tuple[slice, ...]  # the part on show
    boxes: Mapping[str, tuple[float, float, float, float]] = field(default_factory=dict)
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
        """Place an array on its rulers."""
        x, y = (Axis(ruler.label, (0, 1)) for ruler in rulers[-2:])
        return cls(title, x, y, scale, data=data, rulers=rulers, window=(), **more).zoomed({})

    @property
    def bar(self) -> Scale | None:
        return None if self.wiggle else self.scale

    @property
    def values(self) -> np.ndarray:
        """The samples on show."""
        return self.shown(self.window)

    def shown(self, where: tuple[Any, ...]) -> np.ndarray:
        """Return a part of the data, with the display gain."""
        return self.data[where] * (1 if self.gain is None else self.gain[where[-1]])

    def index(self, axis: int, coordinate: float) -> int:
        """Find the nearest sample along an axis."""
        ruler = self.rulers[axis]
        return min(
            max(round((coordinate - ruler.start) / ruler.step), 0), self.data.shape[axis] - 1
        )

    def spans(self) -> tuple[Axis, ...]:
        sizes = zip(self.rulers, self.data.shape)
        return tuple(Axis(ruler.label, _edges(ruler, slice(0, size))) for ruler, size in sizes)

    def zoomed(self, ranges: Ranges) -> Self:
        window = []
        for axis, span in enumerate(self.spans()):
            first, last = sorted(self.index(axis, end) for end in ranges.get(axis, span.limits))
            window.append(slice(first, last + 1))
        return replace(self, window=tuple(window)).framed()

    def framed(self) -> Self:
        """Fit the axes to the window."""
        across, down = map(_edges, self.rulers, self.window)
        down = down if self.upwards else down[::-1]
        return replace(self, x=self.x._replace(limits=across), y=self.y._replace(limits=down))

    def locate(self, point: Point) -> tuple[int, ...] | None:
        """Return the index of the sample drawn at a point."""
        return tuple(self.index(axis, value) for axis, value in enumerate(point))

    def read(self, point: Point) -> list[str]:
        if self.scale is None or (index := self.locate(point)) is None:
            return []
        words = [reading(ruler.label, ruler.at(i)) for ruler, i in zip(self.rulers, index)]
        if len(index) == 2 and self.x.ticks:  # a table, whose rows and columns have names
            words = super().read(point)
        return [*words, reading(self.scale.label, float(f"{self.data[index]:.4g}"))]

    def artists(self, axes: Axes) -> list[Artist]:
        extent = (*self.x.limits, *self.y.limits)
        if self.wiggle:
            made = self._wiggles(axes)
        else:
            values = self.values[:, ::-1] if self.upwards else self.values
            made = [self.paint(axes, values, extent, self.sharp)]
        for name, (left, top, right, bottom) in self.boxes.items():
            box = Rectangle((left, top), right - left, bottom - top, fill=False, ec=MARK, lw=1.8)
            plate = {"fc": MARK, "ec": "none", "pad": 1.5}
            label = axes.text(left, top, name, va="bottom", size=8, bbox=plate, clip_on=True)
            made += [axes.add_patch(box), label]
        for x, y, text, colour in self.labels:
            look: Any = {"ha": "center", "va": "center", "size": 8.5, "clip_on": True}
            made.append(axes.text(x, y, text, color=colour, **look))
        return made

    def paint(self, axes: Axes, values: np.ndarray, extent: Any, sharp: bool) -> Artist:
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
        image.set_data(values[:: 1 + len(values) // 4000].T)
        image.set_clip_path(axes.patch)
        return axes.add_image(image)

    def _wiggles(self, axes: Axes) -> list[Artist]:
        """Draw traces as curves with their peaks filled. Full scale is one trace spacing."""
        assert self.scale is not None
        values, pixels = self.values, axes.bbox.width * DPI / axes.figure.dpi
        step = 1 if len(values) <= 64 else int(np.ceil(6 * len(values) / pixels))
        base, time = (r.start + r.step * np.r_[part] for r, part in zip(self.rulers, self.window))
        base, spacing = base[::step, None], step * self.rulers[0].step
        swing = np.clip(values[::step] / self.scale.high, -1.5, 1.5)
        curves = np.stack(np.broadcast_arrays(base + spacing * swing, time), axis=-1)
        filled = np.pad(curves, [(0, 0), (1, 1), (0, 0)], "edge")
        filled[..., 0] = base + spacing * np.pad(swing.clip(0), [(0, 0), (1, 1)])
        made: list[Artist] = [
            axes.add_collection(PolyCollection(list(filled), fc="black", lw=0), False),
            axes.add_collection(LineCollection(list(curves), colors="black", lw=0.4), False),
        ]
        if step > 1:
            look: Any = {"size": 8, "ha": "right", "bbox": {"fc": "white", "ec": "none", "pad": 1}}
            note = f"1 trace in {step}"
            made.append(axes.text(0.98, 0.02, note, transform=axes.transAxes, **look))
        return made
