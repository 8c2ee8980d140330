"""Quicker ways to the pixels than matplotlib's own: for resampling a section, and for text."""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties
from matplotlib.image import AxesImage
from matplotlib.transforms import IdentityTransform, Transform
from matplotlib.typing import ColorType
from PIL import Image
from PIL.Image import Resampling

LEVELS = 256  # colours in a scale
POINTS = 72  # to an inch


class Raster(AxesImage):
    """Values ``(time, trace)``, drawn with crisp traces and, unless "nearest", smooth in time."""

    def make_image(  # type: ignore[override]  # the stubs allow only one class of transform
        self, renderer: RendererBase, magnification: float = 1, unsampled: bool = False
    ) -> tuple[np.ndarray, float, float, Transform]:
        """Return the coloured pixels, bottom row first, and their place."""
        left, right, bottom, top = self.get_extent()
        corners = self.get_transform().transform([(left, bottom), (right, top)])  # in pixels
        origin = np.round(corners[0] * magnification)
        size = corners[1] * magnification - origin
        width, height = np.ceil(size - 0.01).astype(int)  # a rounding error must not add a pixel

        frame = self.axes.bbox.padded(0.5)
        inside = all(frame.contains(x, y) for x, y in corners)
        if unsampled or not inside or min(width, height) < 1:  # the axes were changed by hand
            return super().make_image(renderer, magnification, unsampled)

        pixels = self._coloured(self._resampled(width, height))
        x, y = origin / magnification
        return pixels, x, y, IdentityTransform()

    def _resampled(self, width: int, height: int) -> np.ndarray:
        """Return one value for each pixel, bottom row first."""
        values = np.ma.asarray(self.get_array(), np.float32).filled(np.nan)[::-1]
        samples, traces = values.shape
        smooth = self.get_interpolation() != "nearest"
        picture = Image.fromarray(np.ascontiguousarray(values))

        across = Resampling.BOX if smooth and traces > width else Resampling.NEAREST
        picture = picture.resize((width, samples), across)

        down = Resampling.BICUBIC if smooth else Resampling.NEAREST
        # Up to two samples a pixel are picked, not averaged: averaging would hide their noise.
        skip = 2 if smooth and samples > height else 1
        picture = picture.resize((width, skip * height), down)
        return np.asarray(picture)[::skip]

    def _coloured(self, values: np.ndarray) -> np.ndarray:
        """Look values up in the colour scale, and return ``(row, column, RGBA)`` bytes."""
        low, high = self.get_clim()
        levels = (values - low) * (LEVELS / (high - low))
        levels = levels.clip(0, LEVELS - 1)
        levels = np.fmin(levels, LEVELS)  # this turns NaN into LEVELS, and changes nothing else

        fractions = np.append(np.linspace(0, 1, LEVELS), np.nan)
        # With its four bytes read as one number, a colour is fetched in one step.
        palette = self.cmap(fractions, bytes=True).view(np.uint32)
        pixels = palette.take(levels.astype(np.intp))
        return pixels.view(np.uint8).reshape(*values.shape, 4)


@lru_cache(500)
def _stamp(
    text: str, font: FontProperties, colour: ColorType, dpi: float
) -> tuple[np.ndarray, int]:
    """Draw a text alone, and return its pixels and the margin below and left of its baseline."""
    margin = round(font.get_size_in_points() * dpi / (2 * POINTS))  # half the size of the font
    width, _, _ = RendererAgg(1, 1, dpi).get_text_width_height_descent(text, font, False)
    paper = RendererAgg(int(width) + 2 * margin, 4 * margin, dpi)
    pen = paper.new_gc()
    pen.set_foreground(colour)
    paper.draw_text(pen, margin, 3 * margin, text, font, 0)
    bottom_row_first = np.asarray(paper.buffer_rgba())[::-1]
    return bottom_row_first.copy(), margin


class Stamper(RendererAgg):
    """Remembers how each level text looked: shaping letters is most of the cost of a frame."""

    def draw_text(  # type: ignore[override]
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        **more: Any,
    ) -> None:
        """Draw the text `s` in the font `prop`. The arguments are matplotlib's."""
        if angle or more.get("ismath"):
            super().draw_text(gc, x, y, s, prop, angle, **more)
            return
        pixels, margin = _stamp(s, prop.copy(), gc.get_rgb(), self.dpi)
        left = round(x) - margin
        bottom = int(self.height) - round(y) - margin  # y runs down for text, but up for images
        self.draw_image(gc, left, bottom, pixels)
