"""Draw a plate or a matplotlib figure as a frame, and tell what lies at a place on that frame."""

import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D, Bbox, Transform
from PIL import Image

from fxlab.view.look import Look
from fxlab.view.painter import Painter
from fxlab.view.panels import DPI, Axis, Panel, Point
from fxlab.view.plate import WIDTH, Plate

PROJECTED = 8.5  # inches that fill a projector's width, so that the letters are large
LEAST_WIDTH = 4  # inches: a plate is no narrower, however narrow the page
SHARP = 1.5  # screen pixels to a CSS pixel, from which JPEG's blocks are too small to see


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
            pixels = self.width // 10 * 10  # rounded down to tens
            width = min(max(pixels / DPI, LEAST_WIDTH), WIDTH)
            plate = plate.fitted(width, self.height / DPI)
        # If its panels could not be squeezed enough, the whole plate shrinks.
        height, _ = plate.plan()
        return plate, min(scale, self.height / (height * DPI))

    def scale_of(self, figure: Figure) -> float:
        """Tell how many times to enlarge a matplotlib figure, whose layout is not ours."""
        width, height = DPI * figure.get_size_inches()
        scale = self.width / width if self.full else 1
        return min(scale, self.height / height)


class Region(NamedTuple):
    """A panel on the frame. Places are fractions of the frame, from its lower left corner."""

    number: int
    panel: Panel
    box: Bbox
    to_data: Transform

    def point(self, place: Point) -> Point:
        """Return the panel's coordinates of a place, or of the nearest one inside it."""
        lower_left, upper_right = self.box.padded(-1e-9).get_points()
        inside = np.clip(place, lower_left, upper_right)
        x, y = self.to_data.transform(inside)
        return float(x), float(y)


def _plots(figure: Figure) -> list[Axes]:
    """List the axes that can be zoomed: not colour bars, nor polar or 3-D plots."""
    return [
        axes
        for axes in figure.axes
        if axes.name == "rectilinear" and axes.get_label() != "<colorbar>"
    ]


def panels_of(result: Plate | Figure) -> list[Panel]:
    """Describe a result's panels, before any zoom."""
    if isinstance(result, Plate):
        return result.panels
    panels = []
    for axes in _plots(result):
        x = Axis(axes.get_xlabel(), axes.get_xlim())
        y = Axis(axes.get_ylabel(), axes.get_ylim())
        panels.append(Panel(axes.get_title(), x, y))
    return panels


@contextmanager
def figure_of(result: Plate | Figure, look: Look) -> Iterator[Figure]:
    """Yield a result as a matplotlib figure. A student's own is left as it was found."""
    if isinstance(result, Plate):
        yield look.applied(result).figure()
        return
    plots = _plots(result)
    panels = panels_of(result)
    try:
        for number, (axes, panel) in enumerate(zip(plots, panels)):
            ranges = look.ranges(number, panel)
            zoomed = panel.zoomed(ranges)
            if 0 in ranges:
                axes.set_xlim(zoomed.x.limits, auto=None)  # None leaves autoscaling as it is
            if 1 in ranges:
                axes.set_ylim(zoomed.y.limits, auto=None)
        yield result
    finally:
        for axes, panel in zip(plots, panels):
            axes.set_xlim(panel.x.limits, auto=None)
            axes.set_ylim(panel.y.limits, auto=None)


class Screen:
    """Makes an explorer's frames, and remembers where the panels of the last one lie."""

    def __init__(self) -> None:
        self.room = Room()
        self.regions: list[Region] = []
        self._painter = Painter()

    def draw(self, result: Plate | Figure, look: Look) -> tuple[bytes, tuple[int, int]]:
        """Return a frame as JPEG, and its size in CSS pixels."""
        if isinstance(result, Plate):
            pixels = self._draw_plate(result, look)
        else:
            pixels = self._draw_figure(result, look)
        height, width, _ = pixels.shape
        ratio = self.room.ratio
        return _jpeg(pixels, ratio), (round(width / ratio), round(height / ratio))

    def find(self, place: Point) -> Region | None:
        """Return the panel at a place on the last frame."""
        for region in self.regions:
            if region.box.contains(*place):
                return region
        return None

    def _draw_plate(self, result: Plate, look: Look) -> np.ndarray:
        plate, scale = self.room.fit(look.applied(result))
        pixels = self._painter.paint(plate, DPI * scale * self.room.ratio)
        numbers = look.on_show(result.panels)
        self.regions = _regions(pixels, numbers, plate.panels, self._painter.grid)
        return pixels

    def _draw_figure(self, result: Figure, look: Look) -> np.ndarray:
        with figure_of(result, look) as figure:
            canvas = FigureCanvasAgg(figure)
            figure.set_dpi(DPI * self.room.scale_of(figure) * self.room.ratio)
            canvas.draw()
            pixels = np.asarray(canvas.buffer_rgba())
            panels = panels_of(figure)
            self.regions = _regions(pixels, range(len(panels)), panels, _plots(figure))
        return pixels


def _regions(
    pixels: np.ndarray, numbers: Sequence[int], panels: list[Panel], grid: list[Axes]
) -> list[Region]:
    height, width, _ = pixels.shape
    to_pixels = Affine2D().scale(width, height)
    regions = []
    for number, panel, axes in zip(numbers, panels, grid):
        # Frozen, since the limits of a student's own figure are put back after it is drawn.
        pixels_to_data = axes.transData.inverted().frozen()
        assert isinstance(pixels_to_data, Transform)
        regions.append(Region(number, panel, axes.get_position(), to_pixels + pixels_to_data))
    return regions


def _jpeg(pixels: np.ndarray, ratio: float) -> bytes:
    height, width, _ = pixels.shape
    # "RGBX" ignores the fourth byte, opacity, so the pixels need not be copied to drop it.
    picture = Image.frombuffer("RGBX", (width, height), pixels, "raw", "RGBX", 0, 1)
    buffer = io.BytesIO()
    if ratio < SHARP:
        picture.save(buffer, "jpeg", quality=90, subsampling="4:4:4")
    else:
        picture.save(buffer, "jpeg", quality=75, subsampling="4:2:0")
    return buffer.getvalue()
