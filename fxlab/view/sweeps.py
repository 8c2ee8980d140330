"""The live sweep: a score against one control, redrawn as the others move."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import ipywidgets as widgets
import numpy as np

from fxlab.view.controls import named_options
from fxlab.view.panels import Curves, Point, reading
from fxlab.view.plate import Plate
from fxlab.view.plots import curves

MOST_POINTS = 25


@dataclass(frozen=True)
class Sweep:
    """Marks the control that an explorer plots its score against.

    The function then returns a score, ``{name: score}``, or the pair (figure, score).
    """

    control: Any  # a Slider, Steps or Choice, or their shorthand
    label: str = "Score"
    limits: tuple[float, float] | None = None  # of the score's axis


def split(result: Any) -> tuple[Any, dict[str, float]]:
    """Separate what a swept function returned into its figure, if any, and its scores."""
    figure, score = result if isinstance(result, tuple) and len(result) == 2 else (None, result)
    scores = dict(score) if isinstance(score, Mapping) else {"_score": score}
    if not scores or not all(isinstance(value, Real) for value in scores.values()):
        raise ValueError(
            f"The function returned {type(score).__name__}; with a Sweep, return a number, a "
            "dictionary of numbers, or the pair (figure, number)."
        )
    return figure, scores


@dataclass
class Scores(Curves):
    """The panel of a sweep. Its readout and a click both go to the nearest point of the curve."""

    control: str = ""
    places: np.ndarray = field(default_factory=lambda: np.zeros(1))  # of the points, along x
    now: Mapping[str, float] = field(default_factory=dict)

    def nearest(self, point: Point) -> int:
        """Number the point of the curve that is nearest to a place."""
        return int(np.argmin(abs(self.places - point[0])))

    def read(self, point: Point) -> list[str]:
        index = self.nearest(point)
        setting = self.x.ticks[index][1] if self.x.ticks else float(self.places[index])
        words = [reading(self.x.label, setting)]
        for name in self.now:
            score = self._worded(self.series[name][1][index])
            words.append(score if name.startswith("_") else f"{name}: {score}")
        return words

    def legend_label(self, name: str) -> str:
        if name.startswith("_"):
            return name
        return f"{name}: {_rounded(self.now[name])}"

    def heading(self) -> str:
        """Word the title. Several scores stand in the legend, beside their names."""
        if len(self.now) > 1:
            return f"● now: {self.y.label}"
        (score,) = self.now.values()
        return f"● now: {self._worded(score)}"

    def _worded(self, score: float) -> str:
        if np.isnan(score):
            return "no result"
        return reading(self.y.label, _rounded(score))


def _rounded(score: float) -> str:
    return f"{score:z.3g}".replace("-", "−")


class Curve:
    """The scores along one control. They are computed again only when another control moves."""

    def __init__(self, control: str, sweep: Sweep, widget: widgets.ValueWidget) -> None:
        self.control, self.sweep, self.widget = control, sweep, widget
        self._scores: list[dict[str, float]] = []
        self._others: Any = None
        if hasattr(widget, "options"):
            pairs = named_options(widget)
            self.stops, self.places = [value for _, value in pairs], np.arange(len(pairs))
            self.names = [f"{n:g}" if isinstance(n, float) else str(n) for n, _ in pairs]
        elif hasattr(widget, "step"):
            count = int((widget.max - widget.min) / widget.step + 1e-9)
            steps = np.unique(np.linspace(0, count, MOST_POINTS).round().astype(int))
            self.places, self.names = widget.min + widget.step * steps, []
            self.stops = self.places.tolist()
        else:
            raise ValueError(f"Sweep({sweep.control!r}) has no range; give a slider or a list.")

    def plate(self, call: Callable[[Any], Any], others: Any, now: dict[str, float]) -> Plate:
        """Draw the curve. `call` gives the result at a stop, under the settings `others`."""
        if others != self._others:
            self._scores, self._others = [self._score(call, stop) for stop in self.stops], others
        here = self.widget.index if self.names else self.widget.value
        series: dict[str, Any] = {
            name: (self.places, [scores.get(name, np.nan) for scores in self._scores], ".-")
            for name in now
        }
        series["_now"] = [here] * len(now), list(now.values()), "ko"
        labels = self.widget.description, self.sweep.label
        (lines,) = curves(series, *labels, ylim=self.sweep.limits).panels
        panel = Scores(**vars(lines), control=self.control, places=self.places, now=now)
        panel.x = panel.x._replace(ticks=tuple(enumerate(self.names)))
        panel.title = panel.heading()
        return Plate([panel])

    def move_to(self, index: int) -> None:
        """Set the control to one point of the curve."""
        self.widget.value = self.stops[index]

    @staticmethod
    def _score(call: Callable[[Any], Any], stop: Any) -> dict[str, float]:
        try:
            return split(call(stop))[1]
        except ValueError:  # a setting that the filter refuses leaves a gap in the curve
            return {}
