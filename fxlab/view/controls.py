"""Descriptions of an explorer's controls, and the widgets made from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import ipywidgets as widgets
import numpy as np


@dataclass(frozen=True)
class Slider:
    """A number between two ends; whole if all the numbers given are whole."""

    label: str  # with its unit, as in "Cut-off (Hz)"
    low: float
    high: float
    value: float | None = None
    step: float | None = None


@dataclass(frozen=True)
class Steps:
    """A slider that stops at listed values, such as 0.01, 0.1 and 1."""

    label: str
    values: Sequence[Any]
    value: Any = None


@dataclass(frozen=True)
class Choice:
    """A menu of values, or of ``{name: value}``."""

    label: str
    values: Sequence[Any] | Mapping[str, Any]
    value: Any = None


def make_widget(name: str, control: Any) -> widgets.ValueWidget:
    """Build a new widget, so that two explorers given the same description share nothing."""
    label = name.replace("_", " ").capitalize()
    if isinstance(control, widgets.ValueWidget):
        control.description = control.description or label
        return control
    numbers = isinstance(control, tuple) and all(isinstance(item, Real) for item in control)
    if numbers and len(control) in (2, 3):  # ipywidgets' shorthand: (low, high[, step])
        control = Slider(label, control[0], control[1], None, *control[2:])
    elif isinstance(control, list | tuple | range | Mapping):
        control = Choice(label, control)
    if isinstance(control, bool):
        widget = widgets.Checkbox(control)
    elif isinstance(control, Slider):
        widget = _slider(name, control)
    elif isinstance(control, Steps | Choice) and len(control.values):
        kind = widgets.SelectionSlider if isinstance(control, Steps) else widgets.Dropdown
        widget = kind(options=control.values)
        if control.value is not None:
            widget.value = control.value
    else:
        raise ValueError(
            f"{name}={control!r} is not a control; give (low, high), a list of choices, True or "
            "False, or a Slider, Steps or Choice."
        )
    widget.description = getattr(control, "label", label)
    widget.style.description_width = "initial"  # as long as the label
    widget.layout.width, widget.layout.max_width = "385px", "98%"
    return widget


def named_options(control: widgets.ValueWidget) -> list[tuple[Any, Any]]:
    """List a menu's options as (name, value), however they were given."""
    if isinstance(control.options, Mapping):
        return list(control.options.items())
    return [item if isinstance(item, tuple) else (item, item) for item in control.options]


def keywords(controls: Mapping[str, widgets.ValueWidget]) -> str:
    """Write the controls' values as Python, as in ``order=4, band=(5, 60)``."""

    def code(value: Any, label: Any = None) -> str:
        if isinstance(value, np.generic):
            return code(value.item())
        if isinstance(value, float):
            return repr(float(f"{value:.12g}"))  # a slider's 0.30000000000000004
        if value is None or isinstance(value, int | complex | str | tuple | list | dict):
            with np.printoptions(legacy="1.25"):
                return repr(value)
        return getattr(value, "__name__", repr(label))

    pairs = ((name, code(c.value, getattr(c, "label", None))) for name, c in controls.items())
    return ", ".join(f"{name}={value}" for name, value in pairs)


def _slider(name: str, control: Slider) -> widgets.ValueWidget:
    low, high = control.low, control.high
    given = [item for item in (low, high, control.value, control.step) if item is not None]
    whole = all(isinstance(item, Integral) for item in given)
    step = control.step or (1 if whole else (high - low) / 50)
    if low >= high or not (control.value is None or low <= control.value <= high):
        raise ValueError(f"{name} runs from {low} to {high}; give low < high, with value between.")
    value = low + step * ((high - low) / step // 2) if control.value is None else control.value
    if whole:
        return widgets.IntSlider(value, low, high, step)
    digits = len(np.format_float_positional(step, 3, fractional=False).partition(".")[2])
    return widgets.FloatSlider(value, min=low, max=high, step=step, readout_format=f".{digits}f")
