"""The live panel: controls and a toolbar above one reused figure."""

import base64
import html
import math
import os
import sys
import zlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.display import DisplayHandle, display
from matplotlib.figure import Figure

from fxlab.view import plate, sweeps, toolbar
from fxlab.view.controls import keywords, make_widget
from fxlab.view.look import Look
from fxlab.view.panels import Panel, Point
from fxlab.view.pictures import full_scale
from fxlab.view.plate import Plate
from fxlab.view.plots import sections, show
from fxlab.view.screen import Room, Screen, figure_of, panels_of

WIDGET = "application/vnd.jupyter.widget-view+json"
SMALLEST = 300  # pixels: in a lower pane than this, it is better to scroll


def view_of(widget: widgets.Widget) -> dict[str, Any]:
    """Make the output that shows a widget; by hand, as ipywidgets 7 has no method for it."""
    return {WIDGET: {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}}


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
        swept = {name: c for name, c in controls.items() if isinstance(c, sweeps.Sweep)}
        plain = {**controls, **{name: sweep.control for name, sweep in swept.items()}}
        self.function = function
        self.controls = {name: make_widget(name, control) for name, control in plain.items()}
        self.defaults = self.values
        self.error: Exception | None = None
        self.picture = widgets.Image(format="jpeg", layout={"max_width": "100%", "height": "auto"})
        self._curves = {
            name: sweeps.Curve(name, swept[name], self.controls[name]) for name in swept
        }
        self._message = widgets.HTML()
        self._screen, self._look = Screen(), Look()
        self._result: Plate | Figure | None = None
        self._settings = ""  # those that gave the result
        self._keepsake: DisplayHandle | None = None
        self._limit: float | None = None
        self._paused = self._heard = False
        self._toolbar = toolbar.Toolbar() if toolbar.wanted() else None
        button = widgets.Button(description="Reset", icon="undo", layout={"width": "78px"})
        button.on_click(lambda _: self.reset())
        button.layout.flex = "none"
        rows = widgets.Box(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        bar = widgets.HBox([rows, button], layout={"max_width": "1000px"}).add_class("fxlab-bar")
        holder = widgets.Box([self._toolbar] if self._toolbar else [], layout={"display": "none"})
        super().__init__([bar, self._message, holder.add_class("fxlab-holder"), self.picture])
        self.add_class("fxlab-explorer")
        if self._toolbar:
            self._toolbar.on_msg(lambda _, message, __: self._obey(**message))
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
        """Put every control, and the toolbar, back where it began."""
        self._look = Look()
        self.set(**self.defaults)

    def look(self, **choices: Any) -> None:
        """Set the toolbar: `clip` (%), `gain` (a power of time), `wiggle` or `flip` (from 0)."""
        self._look = replace(self._look, **choices)
        if "gain" in choices:
            self._look = self._look.balanced(self._panels())
        self._show()

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the frame, as it is zoomed and gained, in the format of the file's suffix."""
        with figure_of(self.figure(), self._look) as figure:
            plate.save(figure, path, overwrite)

    def figure(self) -> Plate | Figure:
        """Return the function's last figure, with its sweeps, but before any zoom or gain."""
        if self._result is None:
            raise ValueError(f"There is no figure yet: the function gave {self.error!r}.")
        return self._result

    def swept(self) -> list[str]:
        """Name the controls that a score is plotted against."""
        return list(self._curves)

    def redraw(self) -> None:
        """Call the function and show its figure; on an error, show that over the last figure."""
        try:
            self._result, self._settings = self._compute(), keywords(self.controls)
            self._show()
            self._report(None)
        except Exception as error:
            self._report(error)

    def _report(self, error: Exception | None) -> None:
        text = html.escape(f"{type(error).__name__}: {error}")
        alert = f'<b role="alert" style="color:#d32f2f">{text}</b>'
        self.error, self._message.value = error, alert if error else ""

    def _call(self, **changes: Any) -> Any:
        """Call the function, and close the pyplot figures that it opens."""

        def open_figures() -> list[int]:
            return pyplot.get_fignums() if (pyplot := sys.modules.get("matplotlib.pyplot")) else []

        before = open_figures()
        try:
            return self.function(**self.values | changes)
        finally:
            for number in set(open_figures()).difference(before):
                sys.modules["matplotlib.pyplot"].close(number)

    def _compute(self) -> Plate | Figure:
        if not self._curves:
            return self._figure(self._call())
        result, scores = sweeps.split(self._call())
        plates = [] if result is None else [self._figure(result)]
        for name, curve in self._curves.items():
            others = [getattr(c, "index", c.value) for n, c in self.controls.items() if n != name]
            plates.append(curve.plate(lambda v, n=name: self._call(**{n: v}), others, scores))  # type: ignore[misc]
        if not isinstance(first := plates[0], Plate):
            raise ValueError("A Sweep is drawn beside arrays or fxlab.view figures only.")
        return show(*plates, title=first.title, columns=first.columns)  # type: ignore[arg-type]

    def _figure(self, result: Any) -> Plate | Figure:
        if isinstance(result, np.ndarray):
            result = {"": result}
        if isinstance(result, Mapping) and result:
            self._limit = self._limit or full_scale(np.asarray(next(iter(result.values()))))
            return sections(None, result, limit=self._limit)
        if isinstance(result, Plate):
            return result
        if not isinstance(figure := getattr(result, "figure", None), Figure):
            raise ValueError(
                f"The function returned {type(result).__name__}; return an array, a dictionary of "
                "arrays, or a figure from matplotlib or fxlab.view. A score needs a Sweep."
            )
        if figure.get_layout_engine() is None and all(a.get_subplotspec() for a in figure.axes):
            figure.set_layout_engine("tight")  # or its labels could fall off the frame
        return figure

    def _panels(self) -> list[Panel]:
        return [] if self._result is None else panels_of(self._result)

    def _show(self) -> None:
        """Draw the last result again, without calling the function."""
        if self._result is None:
            return
        frame, size = self._screen.draw(self._result, self._look)
        with self.picture.hold_sync():
            # A stated size keeps the page still while the browser loads the next frame.
            self.picture.value, (self.picture.width, self.picture.height) = frame, size
        if self._toolbar:
            facts = {"keywords": self._settings, "frame": zlib.crc32(frame)}
            self._toolbar.state = self._look.state(self._panels()) | facts
        if not self._heard:  # else the toolbar asks for it, once the picture has settled
            self._on_keep()

    def _obey(self, action: str, options: dict[str, Any]) -> None:
        """Act on a message from the toolbar."""
        self._heard = True
        try:
            getattr(self, f"_on_{action}")(**options)
        except Exception as error:
            self._report(error)

    _on_look = look

    def _on_keep(self) -> None:
        if self._keepsake:
            self._keepsake.update({}, raw=True, metadata=self._last_frame())

    def _on_fit(
        self, width: float, ratio: float, height: float = math.inf, full: bool = False
    ) -> None:
        room = Room(width, max(height, SMALLEST), min(max(ratio, 1), 3), full)
        if room != self._screen.room:
            self._screen.room = room
            self._show()

    def _on_flip(self, step: int) -> None:
        self.look(flip=min(step, 0) if self._look.flip is None else self._look.flip + step)

    def _on_click(self, place: Point) -> None:
        if self._look.flip is not None:
            self._on_flip(1)
        elif (region := self._screen.find(place)) and isinstance(region.panel, sweeps.Scores):
            self._curves[region.panel.control].move_to(region.panel.nearest(region.point(place)))

    def _on_zoom(self, start: Point, end: Point) -> None:
        if region := self._screen.find(start) or self._screen.find(np.mean([start, end], axis=0)):
            ranges = region.panel.select(region.point(start), region.point(end))
            self.look(zoom=self._look.zoomed_to(self._panels(), region.number, ranges))

    def _on_read(self, place: Point, view: float) -> None:
        region = self._screen.find(place)
        words = region.panel.read(region.point(place)) if region else []
        self._answer({"view": view, "text": "    ".join(words)})

    def _on_save(self, kind: str, view: float) -> None:
        name = getattr(self.function, "__name__", "figure").strip("<>")
        with figure_of(self.figure(), self._look) as figure:
            self._answer({"view": view, "file": f"{name}.{kind}"}, plate.encoded(figure, kind))

    def _answer(self, message: dict[str, Any], *files: bytes) -> None:
        assert self._toolbar
        self._toolbar.send(message, list(files))

    def __repr__(self) -> str:
        return f"<explorer of {', '.join(self.controls) or 'data'}: run the cell to use it>"

    def _last_frame(self) -> dict[str, Any]:
        frame = {"jpeg": base64.b64encode(self.picture.value).decode(), "width": self.picture.width}
        return {"fxlab": {"frame": frame, "settings": self._settings}}

    def _ipython_display_(self) -> None:
        """Show the widget after an empty output, which `fxlab.workbook.saving` fills on saving."""
        self._keepsake = display({}, raw=True, metadata=self._last_frame(), display_id=True)
        display(self._repr_mimebundle_(), raw=True)

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        """Add the current frame, for viewers that cannot run widgets."""
        bundle = view_of(self) | {"text/plain": repr(self)}
        if self.error is not None:
            bundle["text/plain"] = f"<explorer failed: {self.error!r}>"
        elif self.picture.value:
            bundle["image/jpeg"] = base64.b64encode(self.picture.value).decode()
        return bundle


def explore(function: Callable[..., Any], /, **controls: Any) -> Explorer:
    """Show a figure that follows its controls, in a viewer with zoom, readout, gain and flip.

    Parameters
    ----------
    function : callable
        Takes the controls' values as keywords. It returns a figure from matplotlib or
        `fxlab.view`, an array ``(trace, time)``, or a dictionary of title to array.
    **controls
        For each keyword a `Slider`, `Steps` or `Choice`; or ``(low, high[, step])``, a list of
        choices, a bool, or any ipywidgets control. Wrap one in `Sweep` to plot a score against it.

    Examples
    --------
    >>> panel = explore(lambda gain: gain * np.eye(8), gain=(1, 5))
    >>> panel.set(gain=4)
    >>> panel.values
    {'gain': 4}
    """
    return Explorer(function, controls)
