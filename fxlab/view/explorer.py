"""The live panel: controls and a toolbar above one reused figure."""

import html
import math
import sys
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np
from IPython.display import DisplayHandle, display
from matplotlib.figure import Figure

from fxlab.base.types import Options, PathName
from fxlab.view import export, sweeps, toolbar
from fxlab.view.controls import keywords, make_widget
from fxlab.view.look import Look
from fxlab.view.panels import Panel, Point
from fxlab.view.pictures import full_scale
from fxlab.view.plate import Plate
from fxlab.view.plots import sections, show
from fxlab.view.screen import Room, Screen, figure_of, panels_of

WIDGET = "application/vnd.jupyter.widget-view+json"
SMALLEST = 300  # pixels: in a lower pane than this, it is better to scroll
SHARPEST = 3  # screen pixels to a CSS pixel, beyond which a frame is drawn no finer


def view_of(widget: widgets.Widget) -> dict[str, object]:
    """Make the output that shows a widget; by hand, as ipywidgets 7 has no method for it."""
    return {WIDGET: {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}}


class Explorer(widgets.VBox):
    """What `explore` returns.

    A move of a control calls the function and draws its result (`redraw`). The toolbar only
    changes how the last result is drawn (`look`), so the function is not called for that.

    Attributes
    ----------
    controls : dict
        The widgets, by argument name.
    picture : ipywidgets.Image
        The current frame, as JPEG.
    error : Exception or None
        What the last call of the function raised.
    """

    def __init__(self, function: Callable[..., object], controls: Mapping[str, object]) -> None:
        self.function = function
        self.controls: dict[str, widgets.ValueWidget] = {}
        self._curves: dict[str, sweeps.Curve] = {}
        for name, control in controls.items():
            if isinstance(control, sweeps.Sweep):
                self.controls[name] = make_widget(name, control.control)
                self._curves[name] = sweeps.Curve(name, control, self.controls[name])
            else:
                self.controls[name] = make_widget(name, control)
        self.defaults = self.values
        self.error: Exception | None = None

        self._result: Plate | Figure | None = None  # the function's last
        self._settings = ""  # those that gave the result
        self._limit: float | None = None  # the full scale for bare arrays, fixed by the first
        self._look = Look()
        self._screen = Screen()
        self._keepsake: DisplayHandle | None = None  # the output that keeps a frame for saving
        self._paused = False  # while `set` moves several controls
        self._heard = False  # whether a toolbar in a browser has sent anything

        self.picture = widgets.Image(format="jpeg", layout={"max_width": "100%", "height": "auto"})
        self._message = widgets.HTML()
        self._toolbar = toolbar.Toolbar() if toolbar.wanted() else None
        super().__init__([self._control_bar(), self._message, self._holder(), self.picture])
        self.add_class("fxlab-explorer")

        if self._toolbar:
            self._toolbar.on_msg(lambda _widget, message, _buffers: self._obey(**message))
        for widget in self.controls.values():
            # The browser sends a dragged slider's next value only when the kernel is idle again,
            # so stale frames never queue up.
            widget.observe(self._control_moved, "value")
        self.redraw()

    def _control_bar(self) -> widgets.HBox:
        """Put the controls in rows, with the Reset button beside them."""
        button = widgets.Button(
            description="Reset", icon="undo", layout={"width": "78px", "flex": "none"}
        )
        button.on_click(lambda _: self.reset())
        rows = widgets.Box(list(self.controls.values()), layout={"flex_flow": "row wrap"})
        bar = widgets.HBox([rows, button], layout={"max_width": "1000px"})
        return bar.add_class("fxlab-bar")

    def _holder(self) -> widgets.Box:
        """Hide the toolbar until toolbar.css loads, so a front end without it shows no error."""
        children = [self._toolbar] if self._toolbar else []
        holder = widgets.Box(children, layout={"display": "none"})
        return holder.add_class("fxlab-holder")

    def _control_moved(self, _change: object) -> None:
        if not self._paused:
            self.redraw()

    @property
    def values(self) -> dict[str, object]:
        """The current setting of each control."""
        return {name: control.value for name, control in self.controls.items()}

    def set(self, **values: object) -> None:
        """Move several controls, and redraw once."""
        unknown = set(values) - set(self.controls)
        if unknown:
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

    def save(self, path: PathName, *, overwrite: bool = False) -> None:
        """Write the frame, as it is zoomed and gained, in the format of the file's suffix."""
        with figure_of(self.figure(), self._look) as figure:
            export.save(figure, path, overwrite)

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
            result = self._compute()
            self._settings = keywords(self.controls)
            self._result = result
            self._show()
            self._report(None)
        except Exception as error:
            self._report(error)

    def _report(self, error: Exception | None) -> None:
        self.error = error
        if error is None:
            self._message.value = ""
        else:
            text = html.escape(f"{type(error).__name__}: {error}")
            self._message.value = f'<b role="alert" style="color:#d32f2f">{text}</b>'

    # From the function's result to a frame.

    def _call(self, changes: Mapping[str, object]) -> object:
        """Call the function with the controls' values, but for some `changes`."""
        arguments = {**self.values, **changes}
        with _closing_new_figures():
            return self.function(**arguments)

    def _call_at(self, name: str, stop: object) -> object:
        return self._call({name: stop})

    def _compute(self) -> Plate | Figure:
        """Call the function, and return its figure with the curve of each sweep beside it."""
        returned = self._call({})
        if not self._curves:
            return self._figure(returned)
        result, scores = sweeps.split(returned)
        own = None if result is None else self._figure(result)
        plates = []
        for name, curve in self._curves.items():
            plates.append(curve.plate(partial(self._call_at, name), self._others(name), scores))
        if isinstance(own, Figure):
            raise ValueError("A Sweep is drawn beside arrays or fxlab.view figures only.")
        if own is not None:
            plates.insert(0, own)
        return show(*plates, title=plates[0].title, columns=plates[0].columns)

    def _others(self, swept: str) -> list[object]:
        """List the settings of all the controls but one, so that a change can be noticed."""
        # A menu gives its index, since its values may be arrays, which `!=` cannot tell apart.
        return [
            getattr(control, "index", control.value)
            for name, control in self.controls.items()
            if name != swept
        ]

    def _figure(self, result: object) -> Plate | Figure:
        """Make a figure of whatever the function may return."""
        if isinstance(result, np.ndarray):
            result = {"": result}
        if isinstance(result, Mapping) and result:
            if not self._limit:
                first = next(iter(result.values()))
                self._limit = full_scale(np.asarray(first))
            return sections(None, result, limit=self._limit)
        if isinstance(result, Plate):
            return result
        figure = getattr(result, "figure", None)  # matplotlib's axes have one, and so has a figure
        if not isinstance(figure, Figure):
            raise ValueError(
                f"The function returned {type(result).__name__}; return an array, a dictionary of "
                "arrays, or a figure from matplotlib or fxlab.view. A score needs a Sweep."
            )
        all_on_a_grid = all(axes.get_subplotspec() for axes in figure.axes)
        if figure.get_layout_engine() is None and all_on_a_grid:
            figure.set_layout_engine("tight")  # or its labels could fall off the frame
        return figure

    def _panels(self) -> list[Panel]:
        return [] if self._result is None else panels_of(self._result)

    def _show(self) -> None:
        """Draw the last result again, without calling the function."""
        if self._result is None:
            return
        frame, (width, height) = self._screen.draw(self._result, self._look)
        with self.picture.hold_sync():
            self.picture.value = frame
            # A stated size keeps the page still while the browser loads the next frame.
            self.picture.width = width
            self.picture.height = height
        if self._toolbar:
            # With the checksum, each new frame changes the state, which toolbar.js watches.
            facts = {"keywords": self._settings, "frame": zlib.crc32(frame)}
            self._toolbar.state = self._look.state(self._panels()) | facts
        if not self._heard:  # else the toolbar asks for it, once the picture has settled
            self._on_keep()

    # The toolbar's messages. Each names an action, and the method `_on_ACTION` carries it out.

    def _obey(self, action: str, options: Options) -> None:
        self._heard = True
        try:
            method = getattr(self, f"_on_{action}")
            method(**options)
        except Exception as error:
            self._report(error)

    _on_look = look

    def _on_keep(self) -> None:
        """Put the frame where a save of the notebook will find it."""
        if self._keepsake:
            self._keepsake.update({}, raw=True, metadata=self._last_frame())

    def _on_fit(
        self, width: float, ratio: float, height: float = math.inf, full: bool = False
    ) -> None:
        """Fit the frame to the space that the page has for it."""
        height = max(height, SMALLEST)
        ratio = min(max(ratio, 1), SHARPEST)
        room = Room(width, height, ratio, full)
        if room != self._screen.room:
            self._screen.room = room
            self._show()

    def _on_flip(self, step: int) -> None:
        """Show the next section alone or, if `step` is -1, the one before."""
        if self._look.flip is None:
            self.look(flip=min(step, 0))  # begin with the first or, going back, with the last
        else:
            self.look(flip=self._look.flip + step)

    def _on_click(self, place: Point) -> None:
        """Flip on, or move a swept control to the point of its curve that was clicked."""
        if self._look.flip is not None:
            self._on_flip(1)
            return
        region = self._screen.find(place)
        if region and isinstance(region.panel, sweeps.Scores):
            index = region.panel.nearest(region.point(place))
            self._curves[region.panel.control].move_to(index)

    def _on_zoom(self, start: Point, end: Point) -> None:
        """Zoom into a dragged box, on the panel under its start or else under its middle."""
        middle = np.mean([start, end], axis=0)
        region = self._screen.find(start) or self._screen.find(middle)
        if region:
            ranges = region.panel.select(region.point(start), region.point(end))
            self.look(zoom=self._look.zoomed_to(self._panels(), region.number, ranges))

    def _on_read(self, place: Point, view: float) -> None:
        """Say what is under the pointer. `view` tells which display of the explorer asked."""
        region = self._screen.find(place)
        words = region.panel.read(region.point(place)) if region else []
        self._answer({"view": view, "text": "    ".join(words)})

    def _on_save(self, kind: str, view: float) -> None:
        """Send the browser a file of the frame, named after the function."""
        name = getattr(self.function, "__name__", "figure").strip("<>")  # as of "<lambda>"
        with figure_of(self.figure(), self._look) as figure:
            self._answer({"view": view, "file": f"{name}.{kind}"}, export.encoded(figure, kind))

    def _answer(self, message: dict[str, object], *files: bytes) -> None:
        assert self._toolbar
        self._toolbar.send(message, list(files))

    # How a notebook shows it.

    def __repr__(self) -> str:
        return f"<explorer of {', '.join(self.controls) or 'data'}: run the cell to use it>"

    def _last_frame(self) -> dict[str, object]:
        frame = {"jpeg": export.as_base64(self.picture.value), "width": self.picture.width}
        return {"fxlab": {"frame": frame, "settings": self._settings}}

    def _ipython_display_(self) -> None:
        """Show the widget after an empty output, which `fxlab.workbook.saving` fills on saving."""
        self._keepsake = display({}, raw=True, metadata=self._last_frame(), display_id=True)
        display(self._repr_mimebundle_(), raw=True)

    def _repr_mimebundle_(self, **options: object) -> dict[str, object]:
        """Add the current frame, for viewers that cannot run widgets."""
        bundle = view_of(self) | {"text/plain": repr(self)}
        if self.error is not None:
            bundle["text/plain"] = f"<explorer failed: {self.error!r}>"
        elif self.picture.value:
            bundle["image/jpeg"] = export.as_base64(self.picture.value)
        return bundle


@contextmanager
def _closing_new_figures() -> Iterator[None]:
    """Close the pyplot figures that a block opens, or each move would leave one behind."""
    before = _open_figures()
    try:
        yield
    finally:
        for number in _open_figures() - before:
            sys.modules["matplotlib.pyplot"].close(number)


def _open_figures() -> set[int]:
    pyplot = sys.modules.get("matplotlib.pyplot")  # if nobody has imported it, it has no figures
    if pyplot is None:
        return set()
    return set(pyplot.get_fignums())


def explore(function: Callable[..., object], /, **controls: object) -> Explorer:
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
