"""Figures, the live explorer and exercise checks."""

from fxlab.view.controls import Choice, Slider, Steps
from fxlab.view.exercises import check
from fxlab.view.explorer import explore
from fxlab.view.plots import compare, curves, fk, heatmap, image, sections, show, spectra
from fxlab.view.table import TextTable

__all__ = [
    "Choice",
    "Slider",
    "Steps",
    "TextTable",
    "check",
    "compare",
    "curves",
    "explore",
    "fk",
    "heatmap",
    "image",
    "sections",
    "show",
    "spectra",
]
