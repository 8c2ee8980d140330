"""The live sweep: a score against one control, redrawn as the others move."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Real

import ipywidgets as widgets
import numpy as np

from fxlab.view.controls import named_options
from fxlab.view.panels import Curves, Point
from fxlab.view.plate import Plate
from fxlab.view.plots import Line, curves
from fxlab.view.wording import reading, tick_name, with_minus

MOST_POINTS = 25  # on the curve along a slider

Call = Callable[[object], object]  # from a value of the swept control to the function's result


@dataclass(frozen=True)
class Sweep:
    """Marks the control that an explorer plots its score against.

    The function then returns a score, ``{name: score}``, or the pair (figure, score).
    """

    control: object  # a Slider, Steps or Choice, or their shorthand
    label: str = "Score"
    limits: tuple[float, float] | None = None  # of the score's axis


def split(result: object) -> tuple[object, dict[str, float]]:
    """Separate what a swept function returned into its figure, if any, and its scores."""
    if isinstance(result, tuple) and len(result) == 2:
        figure, score = result
    else:
        figure, score = None, result
    # A lone score gets a name that starts with "_", which keeps it out of the legend.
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
        if self.x.ticks:
            _, setting = self.x.ticks[index]
            words = [reading(self.x.label, setting)]
        else:
            words = [reading(self.x.label, float(self.places[index]))]
        for name in self.now:
            _, scores, _ = self.series[name]
            score = self._worded(scores[index])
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
    return with_minus(f"{score:z.3g}")


class Curve:
    """The scores along one control. They are computed again only when another control moves.

    Attributes
    ----------
    stops : list
        The control's values at which the score is found.
    places : array
        Where they lie along the x axis.
    names : list of str
        Their names, if the control has a list of options.
    """

    def __init__(self, control: str, sweep: Sweep, widget: widgets.ValueWidget) -> None:
        self.control = control
        self.sweep = sweep
        self.widget = widget
        self._scores: list[dict[str, float]] = []  # at each stop
        self._others: object = None  # the other controls' settings, for which those hold
        if hasattr(widget, "options"):
            options = named_options(widget)
            self.stops = [value for _, value in options]
            self.places = np.arange(len(options))
            self.names = [tick_name(name) for name, _ in options]
        elif hasattr(widget, "step"):
            self.places = _places_along(widget)
            self.stops = [place.item() for place in self.places]  # Python's own numbers
            self.names = []
        else:
            raise ValueError(f"Sweep({sweep.control!r}) has no range; give a slider or a list.")

    def plate(self, call: Call, others: object, now: dict[str, float]) -> Plate:
        """Draw the curve. `call` gives the result at a stop, under the settings `others`."""
        if others != self._others:
            self._scores = [self._score(call, stop) for stop in self.stops]
            self._others = others
        plain = curves(
            self._series(now), self.widget.description, self.sweep.label, ylim=self.sweep.limits
        )
        fields = vars(plain.panels[0])  # of a panel of `Curves`, to which `Scores` adds three
        panel = Scores(**fields, control=self.control, places=self.places, now=now)
        panel.x = panel.x.named(self.names)
        panel.title = panel.heading()
        return Plate([panel])

    def _series(self, now: dict[str, float]) -> dict[str, Line]:
        """Make a line for each score, and a black dot on each at the present setting."""
        series: dict[str, Line] = {}
        for name in now:
            along = [scores.get(name, np.nan) for scores in self._scores]
            series[name] = self.places, along, ".-"
        here = self.widget.index if self.names else self.widget.value
        series["_now"] = np.full(len(now), here), list(now.values()), "ko"
        return series

    def move_to(self, index: int) -> None:
        """Set the control to one point of the curve."""
        self.widget.value = self.stops[index]

    @staticmethod
    def _score(call: Call, stop: object) -> dict[str, float]:
        try:
            _, scores = split(call(stop))
        except ValueError:  # a setting that the filter refuses leaves a gap in the curve
            return {}
        return scores


def _places_along(slider: widgets.ValueWidget) -> np.ndarray:
    """Pick up to `MOST_POINTS` of a slider's values, evenly spread."""
    length = (slider.max - slider.min) / slider.step
    last_step = int(length + 1e-9)  # 0.3 / 0.1 is just under 3
    steps = np.linspace(0, last_step, MOST_POINTS).round().astype(int)
    return slider.min + slider.step * np.unique(steps)
