"""Figures, the live explorer and exercise checks.

What a lesson calls:

plots       sections, spectra, curves and tables in colour; each function returns a plate
explorer    the live panel, with its `controls`, `sweeps` and `toolbar`
browsing    opens data in an explorer
tables      the plot of a table from `fxlab.sweep`
judging     the picture of input, output and what was removed that the command draws
exercises   checks of a student's answers

What a figure is made of:

plate       panels on a grid; `layout` finds their margins
panels      what every panel has, and the panel of curves
pictures    the panel that shows an array; `raster` makes its pixels
cube        the panel that shows three slices of a cube
wording     numbers as text

How it is shown:

export      as a file, or as a cell's output
stills      with a button under it, which opens it in the viewer
look        with the toolbar's zoom, clip, gain and flip
screen      as an explorer's frame, on which it finds what the pointer is over
painter     quickly, by redrawing only what has changed since the last frame
"""

from fxlab.base.table import TextTable
from fxlab.view.browsing import browse
from fxlab.view.controls import Choice, Slider, Steps
from fxlab.view.exercises import check, check_filter
from fxlab.view.explorer import explore
from fxlab.view.export import publish
from fxlab.view.judging import inspection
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
