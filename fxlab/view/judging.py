"""The picture by which to judge a filtered gather: input, output and what was removed."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from fxlab.base.types import Section
from fxlab.io.record import Record
from fxlab.view.export import encoded
from fxlab.view.plate import Plate
from fxlab.view.plots import sections

WIGGLES = 48  # traces, up to which they are drawn as curves
NEIGHBOURHOOD = 5  # live traces, whose median rms sets the gain of the middle one


def trace_gains(data: Section) -> np.ndarray:
    """Find for each trace the factor that brings its neighbourhood to unit rms.

    It evens out the fall with offset, while a bad trace stays loud and a weak channel faint.
    """
    levels = np.sqrt(np.mean(np.square(data, dtype=float), axis=1))
    live = levels > 0
    gains = np.ones(len(data))
    if live.any():
        gains[:] = 1 / np.median(levels[live])  # for dead traces, which may have been filled
        gains[live] = 1 / ndimage.median_filter(levels[live], NEIGHBOURHOOD, mode="mirror")
    return gains[:, None]


def inspection(gather: Record, result: Section, title: str = "") -> Plate:
    """Draw the seismic traces before and after, and their difference, all with the same gains."""
    seismic = ~gather.auxiliary
    before = gather.data[seismic]
    after = result[seismic]
    gains = trace_gains(before)
    panels = {"Input": before * gains, "Output": after * gains, "Removed": (before - after) * gains}
    wiggle = len(before) <= WIGGLES
    within_scale = 0.99 if wiggle else 0.97  # the share of the input's samples
    limit = float(np.quantile(abs(panels["Input"]), within_scale)) or 1.0
    note = "Each trace is scaled by its neighbours' rms in the input, alike in all three panels."
    on = replace(gather.select(seismic), source=note)
    return sections(on, panels, title, limit=limit, wiggle=wiggle, height=5.5)


def picture(gather: Record, result: Section, title: str, kind: str = "png") -> bytes:
    """Return the `inspection` as the bytes of a file, such as "png" or "pdf"."""
    return encoded(inspection(gather, result, title).figure(), kind)
