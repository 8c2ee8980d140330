"""Descriptions of an explorer's controls, and the widgets made from them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real

import ipywidgets as widgets
import numpy as np

from fxlab.view.wording import significant

STEPS = 50  # of a slider that is not whole, unless it is given a step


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
    values: Sequence[object]
    value: object = None


@dataclass(frozen=True)
class Choice:
    """A menu of values, or of ``{name: value}``."""

    label: str
    values: Sequence[object] | Mapping[str, object]
    value: object = None


def make_widget(name: str, control: object) -> widgets.ValueWidget:
    """Build a new widget, so that two explorers given the same description share nothing."""
    label = name.replace("_", " ").capitalize()
    if isinstance(control, widgets.ValueWidget):
        control.description = control.description or label
        return control
    control = _spelt_out(control, label)
    if isinstance(control, bool):
        widget = widgets.Checkbox(control)
    elif isinstance(control, Slider):
        widget = _slider(name, control)
    elif isinstance(control, Steps | Choice) and len(control.values):
        widget = _selection(control)
    else:
        raise ValueError(
            f"{name}={control!r} is not a control; give (low, high), a list of choices, True or "
            "False, or a Slider, Steps or Choice."
        )
    widget.description = getattr(control, "label", label)
    widget.style.description_width = "initial"  # as long as the label
    widget.layout.width = "385px"
    widget.layout.max_width = "98%"
    return widget


def _spelt_out(control: object, label: str) -> object:
    """Turn ipywidgets' shorthands, ``(low, high[, step])`` and a list, into a Slider or Choice."""
    if isinstance(control, tuple) and len(control) in (2, 3):
        are_numbers = all(isinstance(item, Real) for item in control)
        if are_numbers:
            step = control[2] if len(control) == 3 else None
            return Slider(label, control[0], control[1], step=step)
    if isinstance(control, list | tuple | range | Mapping):
        return Choice(label, control)
    return control


def _slider(name: str, control: Slider) -> widgets.ValueWidget:
    low, high, value = control.low, control.high, control.value
    given = [item for item in (low, high, value, control.step) if item is not None]
    whole = all(isinstance(item, Integral) for item in given)
    step = control.step or (1 if whole else (high - low) / STEPS)
    is_outside = value is not None and not low <= value <= high
    if low >= high or is_outside:
        raise ValueError(f"{name} runs from {low} to {high}; give low < high, with value between.")
    if value is None:  # start at the middle step
        steps = (high - low) / step
        value = low + step * (steps // 2)
    if whole:
        return widgets.IntSlider(value, low, high, step)
    readout = f".{_decimals(step)}f"
    return widgets.FloatSlider(value, min=low, max=high, step=step, readout_format=readout)


def _decimals(step: float) -> int:
    """Count the decimals that show a step to three significant digits.

    >>> _decimals(0.5), _decimals(0.012345), _decimals(20.0)
    (1, 4, 0)
    """
    text = np.format_float_positional(step, precision=3, fractional=False)
    _, _, decimals = text.partition(".")
    return len(decimals)


def _selection(control: Steps | Choice) -> widgets.ValueWidget:
    if isinstance(control, Steps):
        widget = widgets.SelectionSlider(options=control.values)
    else:
        widget = widgets.Dropdown(options=control.values)
    if control.value is not None:
        widget.value = control.value
    return widget


def named_options(control: widgets.ValueWidget) -> list[tuple[object, object]]:
    """List a menu's options as (name, value), however they were given."""
    if isinstance(control.options, Mapping):
        return list(control.options.items())
    return [item if isinstance(item, tuple) else (item, item) for item in control.options]


def keywords(controls: Mapping[str, widgets.ValueWidget]) -> str:
    """Write the controls' values as Python, as in ``order=4, band=(5, 60)``."""
    written = []
    for name, control in controls.items():
        label = getattr(control, "label", None)  # of the option that is chosen, in a menu
        written.append(f"{name}={_as_python(control.value, label)}")
    return ", ".join(written)


def _as_python(value: object, label: str | None = None) -> str:
    """Write a value as code. A function goes by its name, and any other object by its label."""
    if isinstance(value, np.generic):
        return _as_python(value.item())
    if isinstance(value, float):
        return repr(significant(value, 12))  # a slider's 0.30000000000000004
    if value is None or isinstance(value, int | complex | str | tuple | list | dict):
        with np.printoptions(legacy="1.25"):  # (5.0, 60.0), and not (np.float64(5.0), ...)
            return repr(value)
    return getattr(value, "__name__", repr(label))
