"""Draw plate after plate on one canvas, and redo only what has changed.

A picture is built up in three stages, and the pixels after the first two are kept:

1. The colour bars and the footer. They hold until the layout changes.
2. Each panel's ticks and labels. They hold until its axes change, as in a zoom.
3. The data and the titles, which are drawn every time.
"""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from fxlab.view.panels import DPI, Axis
from fxlab.view.plate import Plate
from fxlab.view.raster import Stamper


class _Frame(NamedTuple):
    """All that decides how a panel's ticks and labels look, within one layout."""

    number: int
    x: Axis
    y: Axis
    square: bool


class _Layer(NamedTuple):
    """A panel's ticks and labels on a clear ground, and their place on the canvas."""

    left: int
    bottom: int
    pixels: np.ndarray  # bottom row first


class Painter:
    """One reused canvas. `grid` holds the axes of the last plate's panels."""

    def __init__(self) -> None:
        self.grid: list[Axes] = []
        self._paper = Stamper(1, 1, DPI)
        self._sheet = Stamper(1, 1, DPI)  # a spare, on which the layers are drawn
        self._layout: object = None
        self._frames: list[_Frame] = []
        self._layers: dict[_Frame, _Layer] = {}
        self._bare: object = None  # the pixels after stage 1
        self._framed: object = None  # and after stage 2

    def paint(self, plate: Plate, dpi: float) -> np.ndarray:
        """Return a plate's pixels, ``(row, column, RGBA)``. The next call draws over them."""
        layout = _layout_of(plate, dpi)
        frames = [
            _Frame(number, panel.x, panel.y, panel.square)
            for number, panel in enumerate(plate.panels)
        ]
        last_layout = self._layout
        self._layout = None  # until the end, so that a failure leaves nothing half drawn
        if layout != last_layout:
            self._lay_out(plate, dpi)
        if frames != self._frames:
            self._draw_frames(plate, frames)
        self._draw_data(plate)
        self._layout = layout
        return np.asarray(self._paper.buffer_rgba())

    def _lay_out(self, plate: Plate, dpi: float) -> None:
        figure = Figure(dpi=dpi)
        canvas = FigureCanvasAgg(figure)
        self.grid = plate.lay_out(figure)
        for axes in self.grid:
            axes.set_animated(True)  # left out of this drawing
        width, height = canvas.get_width_height()
        self._paper = Stamper(width, height, figure.dpi)
        self._sheet = Stamper(width, height, figure.dpi)
        figure.draw(self._paper)
        self._bare = self._paper.copy_from_bbox(figure.bbox)
        self._frames = []
        self._layers = {}

    def _draw_frames(self, plate: Plate, frames: list[_Frame]) -> None:
        paper = self._paper
        paper.restore_region(self._bare)
        for panel, axes, frame in zip(plate.panels, self.grid, frames):
            if frame not in self._frames:
                plate.frame(panel, axes)
            if frame not in self._layers:
                self._layers[frame] = self._layer(axes)
            layer = self._layers[frame]
            paper.draw_image(paper.new_gc(), layer.left, layer.bottom, layer.pixels)
        self._frames = frames
        self._framed = paper.copy_from_bbox(self.grid[0].figure.bbox)

        # Keep the newest layers, and also the first, for zooming out.
        count = len(frames)
        for old in list(self._layers)[count:-count]:
            del self._layers[old]

    def _layer(self, axes: Axes) -> _Layer:
        """Draw a panel's ticks and labels on the clear sheet, and cut them out."""
        sheet = self._sheet
        sheet.clear()
        axes.xaxis.draw(sheet)
        axes.yaxis.draw(sheet)
        pixels = np.asarray(sheet.buffer_rgba())[::-1]
        # This is ``opacity > 0``, but quicker: opacity is the top byte of RGBA as one number.
        inked = pixels.view("<u4")[..., 0] >= 2**24
        rows = np.flatnonzero(inked.any(axis=1))
        columns = np.flatnonzero(inked.any(axis=0))
        bottom, top = rows[0], rows[-1]
        left, right = columns[0], columns[-1]
        return _Layer(left, bottom, pixels[bottom : top + 1, left : right + 1].copy())

    def _draw_data(self, plate: Plate) -> None:
        self._paper.restore_region(self._framed)
        artists = plate.fill(self.grid)
        for artist in artists:
            artist.draw(self._paper)
        for artist in artists:  # only now, since a legend looks for a place that the lines leave
            artist.remove()
        for axes in self.grid:
            for spine in axes.spines.values():
                spine.draw(self._paper)


def _layout_of(plate: Plate, dpi: float) -> object:
    """Gather all that must stay the same for the axes to be reused."""
    kinds = [(type(panel), bool(panel.x.ticks), bool(panel.y.ticks)) for panel in plate.panels]
    return plate.plan(), plate.footer(), plate.width, plate.height, dpi, kinds
