"""Figures, the live explorer and exercise checks.

plots       the figures that a lesson asks for; each is a `plate` of panels
panels      what every panel has, and curves; `pictures` shows an array, by `raster`; `cube` three
explorer    the live panel, with its `controls`, `sweeps` and `toolbar`; `browsing` opens data in it
look        zoom, clip, gain and flip; `screen` draws a frame, and finds what the pointer is on
stills      the button under a still section, which opens it in the viewer
tables      the plot of a table from `fxlab.sweep`
judging     the picture of input, output and what was removed that the command draws
exercises   checks of a student's answers
table       small tables of text
"""

from fxlab.base.table import TextTable
from fxlab.view.browsing import browse
from fxlab.view.controls import Choice, Slider, Steps
from fxlab.view.exercises import check, check_filter
from fxlab.view.explorer import explore
from fxlab.view.judging import inspection
from fxlab.view.plate import publish
from fxlab.view.plots import compare, curves, fk, heatmap, image, sections, show, spectra
from fxlab.view.sweeps import Sweep

__all__ = [
    "Choice",
    "Slider",
    "Steps",
    "Sweep",
    "TextTable",
    "browse",
    "check",
    "check_filter",
    "compare",
    "curves",
    "explore",
    "fk",
    "heatmap",
    "image",
    "inspection",
    "publish",
    "sections",
    "show",
    "spectra",
]
