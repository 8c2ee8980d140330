"""Draw a plate or a matplotlib figure as a frame, and tell what lies at a place on that frame."""

import io
import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D, Bbox, Transform
from PIL import Image

from fxlab.view.look import Look
from fxlab.view.panels import DPI, Axis, Panel, Point
from fxlab.view.plate import WIDTH, Plate
from fxlab.view.raster import Stamper

PROJECTED = 8.5  # inches that fill a projector's width, so that the letters are large


class Room(NamedTuple):
    """The space that a page has for a frame, in CSS pixels."""

    width: float = WIDTH * DPI
    height: float = math.inf
    ratio: float = 1  # screen pixels to a CSS pixel
    full: bool = False  # it is the whole screen, and the frame should fill it

    def fit(self, plate: Plate) -> tuple[Plate, float]:
        """Return a plate laid out for this room, and how many times to enlarge it."""
        if self.full:
            scale = self.width / (PROJECTED * DPI)
            plate = plate.fitted(PROJECTED, self.height / (scale * DPI), growth=1.5)
        else:
            scale = 1
            width = min(max(self.width // 10 * 10 / DPI, 4), WIDTH)
            plate = plate.fitted(width, self.height / DPI)
        height, _ = plate.plan()
        return plate, min(scale, self.height / (height * DPI))

    def scale_of(self, figure: Figure) -> float:
        """Tell how many times to enlarge a matplotlib figure, whose layout is not ours."""
        width, height = DPI * figure.get_size_inches()
        return min(self.width / width if self.full else 1, self.height / height)


class Region(NamedTuple):
    """A panel on the frame. Places are fractions of the frame, from its lower left corner."""

    number: int
    panel: Panel
    box: Bbox
    to_data: Transform

    def point(self, place: Point) -> Point:
        """Return the panel's coordinates of a place, or of the nearest one inside it."""
        x, y = self.to_data.transform(np.clip(place, *self.box.padded(-1e-9).get_points()))
        return float(x), float(y)


def _plots(figure: Figure) -> list[Axes]:
    return [a for a in figure.axes if a.name == "rectilinear" and a.get_label() != "<colorbar>"]


def panels_of(result: Plate | Figure) -> list[Panel]:
    """Describe a result's panels, before any zoom."""
    if isinstance(result, Plate):
        return result.panels
    return [
        Panel(a.get_title(), Axis(a.get_xlabel(), a.get_xlim()), Axis(a.get_ylabel(), a.get_ylim()))
        for a in _plots(result)
    ]


@contextmanager
def figure_of(result: Plate | Figure, look: Look) -> Iterator[Figure]:
    """Yield a result as a matplotlib figure. A student's own is left as it was found."""
    if isinstance(result, Plate):
        yield look.applied(result).figure()
        return
    plots, panels = _plots(result), panels_of(result)
    try:
        for number, (axes, panel) in enumerate(zip(plots, panels)):
            for axis, ends in look.ranges(number, panel).items():
                (axes.set_xlim, axes.set_ylim)[axis](
                    panel.spans()[axis].within(ends).limits, auto=None
                )
        yield result
    finally:
        for axes, panel in zip(plots, panels):
            axes.set_xlim(panel.x.limits, auto=None)
            axes.set_ylim(panel.y.limits, auto=None)


class Screen:
    """One reused canvas. Of a plate it keeps the colour bars, and the axes, while they hold."""

    def __init__(self) -> None:
        self.room = Room()
        self.regions: list[Region] = []
        self._paper = Stamper(1, 1, DPI)
        self._grid: list[Axes] = []
        self._layout: Any = None
        self._frames: list[Any] = []
        self._layers: dict[Any, Any] = {}
        self._bare: Any = None  # the pixels without the axes
        self._framed: Any = None  # and with them, but without the data

    def draw(self, result: Plate | Figure, look: Look) -> tuple[bytes, tuple[int, int]]:
        """Return a frame as JPEG, and its size in CSS pixels."""
        if isinstance(result, Plate):
            plate, scale = self.room.fit(look.applied(result))
            self._blit(plate, DPI * scale * self.room.ratio)
            return self._frame(self._paper, look.on_show(result.panels), plate.panels, self._grid)
        with figure_of(result, look) as figure:
            canvas = FigureCanvasAgg(figure)
            figure.set_dpi(DPI * self.room.scale_of(figure) * self.room.ratio)
            canvas.draw()
            panels = panels_of(figure)
            return self._frame(canvas, range(len(panels)), panels, _plots(figure))

    def find(self, place: Point) -> Region | None:
        """Return the panel at a place on the last frame."""
        return next((region for region in self.regions if region.box.contains(*place)), None)

    def _blit(self, plate: Plate, dpi: float) -> None:
        kinds = [(type(p), bool(p.x.ticks), bool(p.y.ticks)) for p in plate.panels]
        layout = plate.plan(), plate.footer(), plate.width, plate.height, dpi, kinds
        frames = [(n, p.x, p.y, p.square) for n, p in enumerate(plate.panels)]
        known, self._layout = self._layout, None  # so that a failure leaves nothing half drawn
        if layout != known:
            self._lay_out(plate, dpi)
        paper = self._paper
        if frames != self._frames:
            paper.restore_region(self._bare)
            for panel, axes, frame in zip(plate.panels, self._grid, frames):
                if frame not in self._frames:
                    plate.frame(panel, axes)
                if frame not in self._layers:
                    self._layers[frame] = self._layer(axes)
                paper.draw_image(paper.new_gc(), *self._layers[frame])
            self._frames, self._framed = frames, paper.copy_from_bbox(self._grid[0].figure.bbox)
            for old in list(self._layers)[len(frames) : -len(frames)]:
                del self._layers[old]  # the first stay, for zooming out
        paper.restore_region(self._framed)
        for artist in (artists := list(plate.fill(self._grid))):
            artist.draw(paper)
        for artist in artists:  # only now, since a legend looks for a place that the lines leave
            artist.remove()
        for axes in self._grid:
            for spine in axes.spines.values():
                spine.draw(paper)
        self._layout = layout

    def _lay_out(self, plate: Plate, dpi: float) -> None:
        figure = Figure(dpi=dpi)
        canvas = FigureCanvasAgg(figure)
        self._grid = plate.lay_out(figure)
        for axes in self._grid:
            axes.set_animated(True)  # left out of this drawing
        self._paper = Stamper(*canvas.get_width_height(), figure.dpi)
        self._sheet = Stamper(*canvas.get_width_height(), figure.dpi)
        figure.draw(self._paper)
        self._bare = self._paper.copy_from_bbox(figure.bbox)
        self._frames, self._layers = [], {}

    def _layer(self, axes: Axes) -> tuple[Any, Any, np.ndarray]:
        """Draw a panel's ticks and labels on a clear sheet; return its place and pixels."""
        sheet = self._sheet
        sheet.clear()
        axes.xaxis.draw(sheet)
        axes.yaxis.draw(sheet)
        pixels = np.asarray(sheet.buffer_rgba())[::-1]
        inked = pixels.view("<u4")[..., 0] >= 2**24  # alpha is the top byte
        (y, *_, top), (x, *_, right) = (np.flatnonzero(inked.any(axis=n)) for n in (1, 0))
        return x, y, pixels[y : top + 1, x : right + 1].copy()

    def _frame(
        self, canvas: Any, numbers: Any, panels: list[Panel], grid: list[Axes]
    ) -> tuple[bytes, tuple[int, int]]:
        pixels, buffer = np.asarray(canvas.buffer_rgba()), io.BytesIO()
        to_pixels: Any = Affine2D().scale(*pixels.shape[1::-1])
        self.regions = [
            Region(number, panel, a.get_position(), to_pixels + a.transData.inverted().frozen())
            for number, panel, a in zip(numbers, panels, grid)
        ]
        picture = Image.frombuffer("RGBX", pixels.shape[1::-1], pixels, "raw", "RGBX", 0, 1)
        ratio = self.room.ratio
        fine = ratio < 1.5  # on a sharper screen, JPEG's blocks are too small to see
        picture.save(buffer, "jpeg", quality=90 if fine else 75, subsampling=0 if fine else 2)
        return buffer.getvalue(), (round(picture.width / ratio), round(picture.height / ratio))
