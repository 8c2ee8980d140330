"""Quicker ways to the pixels than matplotlib's own: for resampling a section, and for text."""

from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.image import AxesImage
from matplotlib.transforms import IdentityTransform
from PIL import Image
from PIL.Image import Resampling


class Raster(AxesImage):
    """Values ``(time, trace)``, drawn with crisp traces and, unless "nearest", smooth in time."""

    def make_image(self, renderer: Any, magnification: float = 1, unsampled: bool = False) -> Any:
        """Return the coloured pixels, bottom row first, and their place."""
        left, right, bottom, top = self.get_extent()
        corners = self.get_transform().transform([(left, bottom), (right, top)])
        place = np.round(corners[0] * magnification)
        width, height = np.ceil(corners[1] * magnification - place - 0.01).astype(int)
        inside = all(self.axes.bbox.padded(0.5).contains(*corner) for corner in corners)
        if unsampled or not inside or min(width, height) < 1:  # the axes were changed by hand
            return super().make_image(renderer, magnification, unsampled)
        values = np.ma.asarray(self.get_array(), np.float32).filled(np.nan)[::-1]
        smooth = self.get_interpolation() != "nearest"
        across = Resampling.BOX if smooth and values.shape[1] > width else Resampling.NEAREST
        picture = Image.fromarray(np.ascontiguousarray(values))
        picture = picture.resize((width, len(values)), across)
        down = Resampling.BICUBIC if smooth else Resampling.NEAREST
        # Up to two samples a pixel are picked, not averaged: averaging would hide their noise.
        skip = 2 if smooth and len(values) > height else 1
        resampled = np.asarray(picture.resize((width, skip * height), down))[::skip]
        low, high = self.get_clim()
        levels = (resampled - low) * (256 / (high - low))
        palette = self.cmap(np.r_[0:1:256j, np.nan], bytes=True).view(np.uint32)
        pixels = palette.take(np.fmin(levels.clip(0, 255), 256).astype(np.intp))  # NaN is 256
        return (
            pixels.view(np.uint8).reshape(height, width, 4),
            *place / magnification,
            IdentityTransform(),
        )


@lru_cache(500)
def _stamp(text: str, font: Any, colour: Any, dpi: float) -> tuple[np.ndarray, int]:
    """Draw a text alone, and return its pixels and the margin below and left of its baseline."""
    margin = round(font.get_size_in_points() * dpi / 144)
    width = RendererAgg(1, 1, dpi).get_text_width_height_descent(text, font, False)[0]
    paper = RendererAgg(int(width) + 2 * margin, 4 * margin, dpi)
    pen = paper.new_gc()
    pen.set_foreground(colour)
    paper.draw_text(pen, margin, 3 * margin, text, font, 0)
    return np.asarray(paper.buffer_rgba())[::-1].copy(), margin


class Stamper(RendererAgg):
    """Remembers how each level text looked: shaping letters is most of the cost of a frame."""

    def draw_text(  # type: ignore[override]
        self, gc: Any, x: float, y: float, s: str, prop: Any, angle: float, **more: Any
    ) -> None:
        if angle or more.get("ismath"):
            return super().draw_text(gc, x, y, s, prop, angle, **more)
        pixels, margin = _stamp(s, prop.copy(), gc.get_rgb(), self.dpi)
        self.draw_image(gc, round(x) - margin, int(self.height) - round(y) - margin, pixels)
