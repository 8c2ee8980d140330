"""The live panel: controls above one reused figure."""

import base64
import html
import io
from collections.abc import Callable, Mapping
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from fxlab.view.controls import make_widget
from fxlab.view.plate import DPI, Plate
from fxlab.view.plots import full_scale, sections


class Explorer(widgets.VBox):
    """What `explore` returns.

    Attributes
    ----------
    controls : dict
        The widgets, by argument name.
    picture : ipywidgets.Image
        The current frame, as JPEG.
    error : Exception or None
        What the last call of the function raised.
    """

    def __init__(self, function: Callable[..., Any], controls: Mapping[str, Any]) -> None:
        self.function = function
        self.controls = {name: make_widget(name, control) for name, control in controls.items()}
        self.defaults = self.values
        self.error: Exception | None = None
        self.picture = widgets.Image(format="jpeg", layout={"max_width": "100%", "height": "auto"})
        self._message = widgets.HTML()
        self._canvas = FigureCanvasAgg(Figure(dpi=DPI))
        self._grid: list[Axes] = []
        self._frames: Any = None
        self._background: Any = None
        self._limit: float | None = None
        self._paused = False
        button = widgets.Button(description="Reset", icon="undo", layout={"width": "90px"})
        button.on_click(lambda _: self.reset())
        bar = widgets.Box([*self.controls.values(), button], layout={"flex_flow": "row wrap"})
        super().__init__([bar, self._message, self.picture])
        for control in self.controls.values():
            # The browser sends a dragged slider's next value only when the kernel is idle again,
            # so stale frames never queue up.
            control.observe(lambda _: None if self._paused else self.redraw(), "value")
        self.redraw()

    @property
    def values(self) -> dict[str, Any]:
        """The current setting of each control."""
        return {name: control.value for name, control in self.controls.items()}

    def set(self, **values: Any) -> None:
        """Move several controls, and redraw once."""
        if unknown := set(values) - set(self.controls):
            raise ValueError(f"There is no control {unknown}; choose from {list(self.controls)}.")
        self._paused = True
        try:
            for name, value in values.items():
                self.controls[name].value = value
        finally:
            self._paused = False
            self.redraw()

    def reset(self) -> None:
        """Put every control back where it began."""
        self.set(**self.defaults)

    def redraw(self) -> None:
        """Call the function and show its figure; on an error, show that over the last figure."""
        try:
            self.picture.value = self._render(self._plate(self.function(**self.values)))
            self.error, self._message.value = None, ""
        except Exception as error:
            self.error, self._frames = error, None
            text = html.escape(f"{type(error).__name__}: {error}")
            self._message.value = f'<b role="alert" style="color:#d32f2f">{text}</b>'

    def _plate(self, result: Any) -> Plate:
        if isinstance(result, np.ndarray):
            result = {"": result}
        if isinstance(result, Mapping) and result:
            self._limit = self._limit or full_scale(np.asarray(next(iter(result.values()))))
            return sections(None, result, limit=self._limit)
        if not isinstance(result, Plate):
            raise ValueError(
                f"The function returned {type(result).__name__}; return an array, a dictionary "
                "of arrays, or a figure from fxlab.view."
            )
        return result

    def _render(self, plate: Plate) -> bytes:
        canvas, figure = self._canvas, self._canvas.figure
        if plate.frames() != self._frames:
            figure.clear()
            self._grid = plate.lay_out(figure)
            canvas.draw()
            # A stated size keeps the page still while the browser loads the next frame.
            self.picture.width, self.picture.height = canvas.get_width_height()
            self._frames, self._background = plate.frames(), canvas.copy_from_bbox(figure.bbox)
        canvas.restore_region(self._background)
        for artist in plate.fill(self._grid):
            figure.draw_artist(artist)
            artist.remove()
        for axes in self._grid:
            for spine in axes.spines.values():
                figure.draw_artist(spine)
        buffer = io.BytesIO()
        pixels = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        pixels.save(buffer, "jpeg", quality=90, subsampling=0)
        return buffer.getvalue()

    def __repr__(self) -> str:
        return f"<explorer of {', '.join(self.controls)}: run the cell to use it>"

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Add the current frame, for viewers that cannot run widgets."""
        bundle = super()._repr_mimebundle_(**options) | {"text/plain": repr(self)}
        if self.error is not None:
            bundle["text/plain"] = f"<explorer failed: {self.error!r}>"
        elif self.picture.value:
            bundle["image/jpeg"] = base64.b64encode(self.picture.value).decode()
        return bundle


def explore(function: Callable[..., Any], /, **controls: Any) -> Explorer:
    """Show a figure that follows its controls.

    Parameters
    ----------
    function : callable
        Takes the controls' values as keywords. It returns a figure from `fxlab.view`, an array
        ``(trace, time)``, or a dictionary of title to array.
    **controls
        For each keyword a `Slider`, `Steps` or `Choice`; or ``(low, high[, step])``, a list of
        choices, a bool, or any ipywidgets control.

    Examples
    --------
    >>> panel = explore(lambda gain: gain * np.eye(8), gain=(1, 5))
    >>> panel.set(gain=4)
    >>> panel.values
    {'gain': 4}
    """
    return Explorer(function, controls)
