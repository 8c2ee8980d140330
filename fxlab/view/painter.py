"""Draw plate after plate on one canvas, and redo only what has changed.

A picture is built up in three stages, and the pixels after the first two are kept:

1. The colour bars and the footer. They hold until the layout changes.
2. Each panel's ticks and labels. They hold until its axes change, as in a zoom.
3. The data and the titles, which are drawn every time.

A `Stamper` is a matplotlib renderer: an array of pixels to draw on. Its `copy_from_bbox` saves
them, and `restore_region` puts them back.
"""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from fxlab.view.panels import DPI, Axis
from fxlab.view.plate import Plate
from fxlab.view.raster import Stamper


class _Ticks(NamedTuple):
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
        self._paper = Stamper(1, 1, DPI)  # holds the finished picture
        self._sheet = Stamper(1, 1, DPI)  # a spare, on which the layers are drawn
        self._layout: object = None
        self._ticks: list[_Ticks] = []
        self._layers: dict[_Ticks, _Layer] = {}
        self._bare: object = None  # the pixels after stage 1
        self._with_ticks: object = None  # and after stage 2

    def paint(self, plate: Plate, dpi: float) -> np.ndarray:
        """Return a plate's pixels, ``(row, column, RGBA)``. The next call draws over them."""
        layout = _layout_of(plate, dpi)
        ticks = [
            _Ticks(number, panel.x, panel.y, panel.square)
            for number, panel in enumerate(plate.panels)
        ]
        last_layout = self._layout
        self._layout = None  # so that if this call fails, the next starts afresh
        if layout != last_layout:
            self._lay_out(plate, dpi)
        if ticks != self._ticks:
            self._draw_ticks(plate, ticks)
        self._draw_data(plate)
        self._layout = layout
        return np.asarray(self._paper.buffer_rgba())

    def _lay_out(self, plate: Plate, dpi: float) -> None:
        """Stage 1: draw all but the panels, and forget the later stages."""
        figure = Figure(dpi=dpi)
        canvas = FigureCanvasAgg(figure)
        self.grid = plate.lay_out(figure)
        for axes in self.grid:
            axes.set_animated(True)  # `figure.draw` skips what is marked as animated
        width, height = canvas.get_width_height()
        self._paper = Stamper(width, height, figure.dpi)
        self._sheet = Stamper(width, height, figure.dpi)
        figure.draw(self._paper)
        self._bare = self._paper.copy_from_bbox(figure.bbox)
        self._ticks = []
        self._layers = {}

    def _draw_ticks(self, plate: Plate, ticks: list[_Ticks]) -> None:
        """Stage 2: paste in each panel's ticks and labels, drawing only those that are new."""
        paper = self._paper
        paper.restore_region(self._bare)
        for panel, axes, key in zip(plate.panels, self.grid, ticks):
            if key not in self._ticks:  # the axes still have their last limits and labels
                plate.frame(panel, axes)
            if key not in self._layers:  # we have no pixels for these
                self._layers[key] = self._layer(axes)
            layer = self._layers[key]
            paper.draw_image(paper.new_gc(), layer.left, layer.bottom, layer.pixels)
        self._ticks = ticks
        self._with_ticks = paper.copy_from_bbox(self.grid[0].figure.bbox)

        # Keep one layer a panel from the start, for zooming out again, and as many of the newest.
        count = len(ticks)
        oldest_first = list(self._layers)
        for old in oldest_first[count:-count]:
            del self._layers[old]

    def _layer(self, axes: Axes) -> _Layer:
        """Draw a panel's ticks and labels on the clear sheet, and cut them out."""
        sheet = self._sheet
        sheet.clear()
        axes.xaxis.draw(sheet)
        axes.yaxis.draw(sheet)
        pixels = np.asarray(sheet.buffer_rgba())[::-1]  # `draw_image` wants the bottom row first
        # This is ``opacity > 0``, but quicker. It reads a pixel's four bytes as one number,
        # (row, column, 4) as (row, column, 1), and opacity is then the top byte.
        inked = pixels.view("<u4")[..., 0] >= 2**24
        rows = np.flatnonzero(inked.any(axis=1))
        columns = np.flatnonzero(inked.any(axis=0))
        bottom, top = rows[0], rows[-1]
        left, right = columns[0], columns[-1]
        return _Layer(left, bottom, pixels[bottom : top + 1, left : right + 1].copy())

    def _draw_data(self, plate: Plate) -> None:
        """Stage 3: draw the data and the titles, and the panels' borders on top of them."""
        self._paper.restore_region(self._with_ticks)
        artists = plate.fill(self.grid)
        for artist in artists:
            artist.draw(self._paper)
        # Empty the axes for the next plate. Not sooner, for a legend needs the lines to avoid them.
        for artist in artists:
            artist.remove()
        for axes in self.grid:
            for spine in axes.spines.values():
                spine.draw(self._paper)


def _layout_of(plate: Plate, dpi: float) -> object:
    """Gather all that must stay the same for the axes to be reused."""
    # Axes that were once given ticks of their own do not go back to automatic ones.
    kinds = [(type(panel), bool(panel.x.ticks), bool(panel.y.ticks)) for panel in plate.panels]
    return plate.plan(), plate.footer(), plate.width, plate.height, dpi, kinds
