"""Draw what the book and the slides need, inside the kernel that is running a lesson.

`with_recorders` puts a call of `record` after each cell, while the cell's variables still hold.
"""

import copy
import io
import itertools
import json
import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from string import ascii_lowercase
from typing import Any, NamedTuple

import nbformat
import numpy as np
from IPython import get_ipython
from nbformat import NotebookNode
from PIL import Image

from fxlab.view.controls import named_options
from fxlab.view.explorer import Explorer
from fxlab.view.export import encoded
from fxlab.view.plate import Plate
from fxlab.workbook import lessons

MOST_FRAMES = 105  # of one explorer; beyond that its controls are varied one at a time
MOST_STOPS = 21  # of one control
QUALITY = 55  # of a frame, as WebP
SLIDE_AREA = (12.7, 5.1)  # inches that a slide has for its picture
SLIDE_PIXELS = 1900  # across that area
SLIMMEST = 1.65  # inches: a narrower panel has no room for its title and ticks


class Dial(NamedTuple):
    """A control as the book offers it."""

    label: str
    names: list[str]  # of its stops
    start: int
    turn: Callable[[int], dict[str, Any]]  # from a stop to keywords of `Explorer.set`


def with_recorders(notebook: NotebookNode, folder: Path) -> NotebookNode:
    """Copy a lesson, adding cells tagged "recorder" that draw into ``folder/CELL_NUMBER``."""

    def recorder(code: str) -> NotebookNode:
        return nbformat.v4.new_code_cell(code, metadata={"tags": ["recorder"]})

    cells = [recorder("%config InlineBackend.figure_format = 'retina'")]
    for number, cell in enumerate(copy.deepcopy(notebook.cells)):
        cells.append(cell)
        if cell.cell_type == "code":
            arguments = str(folder / str(number)), json.dumps(lessons.marks(cell, "slides"))
            # This binds no name, so that it cannot disturb the lesson.
            cells.append(recorder(f"__import__({__name__!r}, fromlist=['']).record{arguments!r}"))
    return nbformat.v4.new_notebook(cells=cells, metadata=notebook.metadata)


def record(folder: str, slides: str) -> None:
    """Draw the last cell's result for each of its slides (JSON), and its frames if it has any."""
    result = get_ipython().last_execution_result.result
    Path(folder).mkdir(parents=True)
    for number, slide in enumerate(json.loads(slides)):
        figure = result
        if isinstance(result, Explorer):
            result.set(**slide.get("set", {}))
            figure = result.figure()
            result.reset()
        if isinstance(figure, Plate) and "figure" not in slide:
            plate = for_slide(figure, slide.get("panels", ""))
            picture = encoded(plate.figure(), "png", round(SLIDE_PIXELS / plate.width))
            Path(folder, f"slide{number}.png").write_bytes(picture)
    if isinstance(result, Explorer):
        facts = draw_frames(result, Path(folder))
        Path(folder, "explorer.json").write_text(json.dumps(facts), encoding="utf-8")


def for_slide(plate: Plate, letters: str = "") -> Plate:
    """Lay out a plate, or the panels with those letters, so that its text is as large as can be."""
    if letters:
        panels = [plate.panels[ascii_lowercase.index(letter)] for letter in letters]
        plate = replace(plate, panels=panels, letters=letters, columns=None)
    across, down = SLIDE_AREA
    named = max(sum(len(name) for _, name in panel.x.ticks) for panel in plate.panels)
    widths = [7.5, 8.5, 9.9]  # inches; the narrower, the more the slide enlarges it
    if named >= 50:  # a table with long names needs room
        widths.pop(0)
    for width in widths:
        fitted = plate.fitted(width, width * down / across, growth=1.5)
        height, cells = fitted.plan()
        if height <= 1.05 * width * down / across and cells[0].width > SLIMMEST:
            break
    return fitted


def draw_frames(explorer: Explorer, folder: Path) -> dict[str, Any]:
    """Save a frame for each setting, as ``0-3-1.webp``, and describe the controls."""
    dials = [_dial(name, control) for name, control in explorer.controls.items()]
    if not dials:  # plain data in the viewer: what there is to vary is the clip
        clips = [200, 100, 50, 20, 10, 5]
        dials = [Dial("Clip (%)", list(map(str, clips)), 1, lambda stop: {"clip": clips[stop]})]
    move = explorer.set if explorer.controls else explorer.look
    whole = math.prod(len(dial.names) for dial in dials) <= MOST_FRAMES
    for stops in _settings(dials, whole, swept=explorer.swept(), names=list(explorer.controls)):
        keywords: dict[str, Any] = {}
        for dial, stop in zip(dials, stops):
            keywords |= dial.turn(stop)
        move(**keywords)
        if explorer.error is not None:
            raise ValueError(f"An explorer fails at {keywords}: {explorer.error!r}")
        name = "-".join(map(str, stops))
        with Image.open(io.BytesIO(explorer.picture.value)) as frame:
            frame.save(folder / f"{name}.webp", quality=QUALITY, method=2)
    explorer.reset()
    controls = [{"label": d.label, "names": d.names, "start": d.start} for d in dials]
    size = int(explorer.picture.width), int(explorer.picture.height)
    return {"controls": controls, "whole": whole, "size": size}


def _settings(
    dials: Sequence[Dial], whole: bool, swept: Sequence[str], names: Sequence[str]
) -> list[tuple[int, ...]]:
    """List the stops of all the dials, for each frame."""
    if whole:
        settings = set(itertools.product(*(range(len(dial.names)) for dial in dials)))
    else:
        starts = [dial.start for dial in dials]
        settings = {
            (*starts[:place], stop, *starts[place + 1 :])
            for place, dial in enumerate(dials)
            for stop in range(len(dial.names))
        }

    # A sweep's curve is computed again whenever another control moves, so move those least.
    def others(stops: tuple[int, ...]) -> list[int]:
        return [stop for name, stop in zip(names, stops) if name not in swept]

    return sorted(sorted(settings), key=others)


def _dial(name: str, control: Any) -> Dial:
    if hasattr(control, "options"):
        names, values = map(list, zip(*named_options(control)))
        start = control.index
    elif isinstance(control.value, bool):
        names, values, start = ["off", "on"], [False, True], int(control.value)
    else:
        count = round((control.max - control.min) / control.step)
        here = round((control.value - control.min) / control.step)
        stride = math.ceil(count / (MOST_STOPS - 1))
        steps = sorted({0, *range(here % stride, count, stride), count})
        names = values = [control.min + control.step * step for step in steps]
        start = steps.index(here)
    worded = [
        f"{item:z.6g}" if isinstance(item, float | np.floating) else str(item) for item in names
    ]
    return Dial(control.description, worded, start, lambda stop: {name: values[stop]})
