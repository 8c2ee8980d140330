"""Tie each sentence about a result to a measurement on the lesson's own variables.

``lesson_NN.py`` holds the guards of lesson NN. Each runs as a test, named for its sentence, in the
kernel that nbval has just run the lesson in::

    @says("f-x decon keeps {} % of the amplitude")
    def _(clean, result):
        return 100 * retained(clean, result)

The arguments are the lesson's variables. The sentence must stand in the lesson, and each number
that it has at a ``{}`` must be what the guard returns, to the digits written. The rest of the
sentence is guarded by ``assert``. A general statement has `rule` in place of `says`, and is tried
off the page's example. `ATTEMPTS` there holds right and wrong answers to the exercises.
"""

import importlib
import inspect
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import nbformat
import numpy as np

from fxlab.io import catalog

NUMBER = r"(−?\d+(?:\.\d+)?)"
SLACK = 0.6  # of the last digit written: rounding, and a little for other machines
_GUARDS = defaultdict(list)


@dataclass
class Guard:
    sentence: str
    measure: Callable
    field: bool  # it speaks of a field record, and is skipped on a substitute
    false: bool = False
    general: bool = False

    def find(self, text):
        return list(re.finditer(NUMBER.join(map(re.escape, self.sentence.split("{}"))), text))

    def measured(self, variables):
        found = self.measure(*(variables[n] for n in inspect.signature(self.measure).parameters))
        return [] if found is None else np.hstack([found] if np.isscalar(found) else list(found))

    def hold(self, text, variables):
        """Raise AssertionError unless the text has the sentence, and the sentence is true."""
        matches = self.find(text)
        assert matches, f"The lesson no longer says: {self.sentence}"
        measured = self.measured(variables)
        for match in matches:
            for written, value in zip(match.groups(), measured, strict=True):
                error = abs(float(written.replace("−", "-")) - value)
                unit = 10.0 ** -len(written.partition(".")[2])
                assert error <= SLACK * unit, f"{match[0]!r} says {written}; it is {value:.4g}."

    def run(self, text, variables):
        if not self.false:
            return self.hold(text, variables)
        assert not self.find(text), f"The lesson says what is false: {self.sentence}"
        try:
            self.hold(self.sentence, variables)
        except AssertionError:
            return
        raise AssertionError(f"A false sentence passes: {self.sentence}")


def says(sentence, *, field=False, false=False, general=False):
    """Guard a sentence. One that is `false` must fail its guard, which shows that guards bite."""

    def register(measure):
        _GUARDS[measure.__module__].append(Guard(sentence, measure, field, false, general))
        return measure

    return register


def rule(sentence, *, field=False):
    """Guard a take-away, a "because" or an "A beats B", on other seeds and other examples."""
    return says(sentence, field=field, general=True)


def _module(lesson):
    return importlib.import_module(f"tests.lessons.lesson_{Path(lesson).name[:2]}")


def guards(lesson):
    if not Path(__file__).with_name(f"lesson_{Path(lesson).name[:2]}.py").exists():
        return []
    return _GUARDS[_module(lesson).__name__]


def attempts(lesson):
    """For each exercise with code: a right answer reached another way, and then wrong ones."""
    return getattr(_module(lesson), "ATTEMPTS", [])


def prose(lesson):
    cells = nbformat.read(lesson, 4).cells
    return "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def have_records():
    try:
        return all(map(catalog.fetch, catalog.CATALOG))
    except catalog.RecordUnavailable:
        return False


def arrays(figure):
    """List the arrays that a figure's panels show."""
    return [panel.data for panel in figure.panels if hasattr(panel, "data")]
