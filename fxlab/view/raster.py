"""An image that resamples a section with Pillow, several times quicker than matplotlib does."""

from typing import Any

import numpy as np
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
        width, height = np.diff(np.round(corners * magnification), axis=0)[0].astype(int)
        inside = all(self.axes.bbox.padded(0.5).contains(*corner) for corner in corners)
        if unsampled or not inside or min(width, height) < 1:  # the axes were changed by hand
            return super().make_image(renderer, magnification, unsampled)
        values = np.ma.asarray(self.get_array(), np.float32).filled(np.nan)[::-1]
        smooth = self.get_interpolation() != "nearest"
        across = Resampling.BOX if smooth and values.shape[1] > width else Resampling.NEAREST
        picture = Image.fromarray(np.ascontiguousarray(values))
        picture = picture.resize((width, len(values)), across)
        down = Resampling.BICUBIC if smooth else Resampling.NEAREST
        low, high = self.get_clim()
        levels = (np.asarray(picture.resize((width, height), down)) - low) * (256 / (high - low))
        palette = self.cmap(np.r_[np.linspace(0, 1, 256), np.nan], bytes=True).view(np.uint32)
        pixels = palette.take(np.fmin(levels.clip(0, 255), 256).astype(np.intp))  # NaN is 256
        place = np.round(corners[0] * magnification) / magnification
        return pixels.view(np.uint8).reshape(height, width, 4), *place, IdentityTransform()
