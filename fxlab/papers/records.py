"""The parts of the field records that the lessons use, with look-alikes if they are missing."""

from dataclasses import replace

import numpy as np

from fxlab.io.catalog import field
from fxlab.io.scene import Ruler, Scene


def _whole(name: str, power: float = 0) -> Scene:
    """Load a record, and multiply it by time to a `power` to even out its amplitudes."""
    record = field(name, substitute=True)
    if name.endswith("cube"):
        record = replace(record, data=record.cube())
    return Scene.of(record).gained(power)


def penobscot() -> Scene:
    """Return traces 100-499 and samples 500-899 of the Penobscot line."""
    return _whole("penobscot").cut(np.s_[100:500, 500:900])


def alaska() -> Scene:
    """Return traces 100-399 and samples 300-749 of the Alaska line."""
    return _whole("alaska").cut(np.s_[100:400, 300:750])


def viking() -> Scene:
    """Return the first Viking shot, multiplied by time."""
    return _whole("viking", power=1).cut(np.s_[:120, :])


def marine_shot() -> Scene:
    """Return the marine shot with recorded streaks, multiplied by time squared."""
    return _whole("marine_shot", power=2)


def cube() -> Scene:
    """Return the post-stack cube, 10 lines of 100 traces."""
    return _whole("cube")


def wide_cube() -> Scene:
    """Return the migrated cube, 250 lines of 150 traces. Its true start time is unknown."""
    return _whole("wide_cube")


def land_shot() -> Scene:
    """Return the land shot, times time to the 1.5. Its dt is unknown: its axes count samples."""
    scene = _whole("land_shot", power=1.5)
    return replace(scene, rulers=(Ruler("Trace"), Ruler("Sample")))
