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
from typing import NamedTuple

import ipywidgets as widgets
import nbformat
import numpy as np
from IPython import get_ipython
from nbformat import NotebookNode
from PIL import Image

from fxlab.base.types import Options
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
PLATE_WIDTHS = (7.5, 8.5, 9.9)  # inches; the narrower, the more a slide enlarges it
LONG_NAMES = 50  # letters along an x axis, from which a table needs more than the narrowest
CLIPS = (200, 100, 50, 20, 10, 5)  # per cent

Setting = tuple[int, ...]  # the stop of each dial


class Dial(NamedTuple):
    """A control as the book offers it."""

    label: str
    names: list[str]  # of its stops
    start: int
    turn: Callable[[int], Options]  # from a stop to keywords of `Explorer.set`


def with_recorders(notebook: NotebookNode, folder: Path) -> NotebookNode:
    """Copy a lesson, adding cells tagged "recorder" that draw into ``folder/CELL_NUMBER``."""
    cells = [_recorder("%config InlineBackend.figure_format = 'retina'")]
    for number, cell in enumerate(copy.deepcopy(notebook.cells)):
        cells.append(cell)
        if cell.cell_type == "code":
            place = str(folder / str(number))
            slides = json.dumps(lessons.marks(cell, "slides"))
            # Unlike `import`, this binds no name, so it cannot disturb the lesson.
            this_module = f"__import__({__name__!r}, fromlist=[''])"
            cells.append(_recorder(f"{this_module}.record({place!r}, {slides!r})"))
    return nbformat.v4.new_notebook(cells=cells, metadata=notebook.metadata)


def _recorder(code: str) -> NotebookNode:
    return nbformat.v4.new_code_cell(code, metadata={"tags": ["recorder"]})


def record(folder: str, slides: str) -> None:
    """Draw the last cell's result for each of its slides (JSON), and its frames if it has any."""
    result = get_ipython().last_execution_result.result
    Path(folder).mkdir(parents=True)
    for number, slide in enumerate(json.loads(slides)):
        _draw_slide(result, slide, Path(folder, f"slide{number}.png"))
    if isinstance(result, Explorer):
        facts = draw_frames(result, Path(folder))
        Path(folder, "explorer.json").write_text(json.dumps(facts), encoding="utf-8")


def _draw_slide(result: object, slide: Options, path: Path) -> None:
    """Draw a result afresh for a slide. If it is not a plate, the slide uses the cell's picture."""
    figure = result
    if isinstance(result, Explorer):
        result.set(**slide.get("set", {}))
        figure = result.figure()
        result.reset()
    if isinstance(figure, Plate) and "figure" not in slide:
        plate = for_slide(figure, slide.get("panels", ""))
        dpi = round(SLIDE_PIXELS / plate.width)
        path.write_bytes(encoded(plate.figure(), "png", dpi))


def for_slide(plate: Plate, letters: str = "") -> Plate:
    """Lay out a plate, or the panels with those letters, so that its text is as large as can be."""
    if letters:
        panels = [plate.panels[ascii_lowercase.index(letter)] for letter in letters]
        plate = replace(plate, panels=panels, letters=letters, columns=None)
    across, down = SLIDE_AREA
    has_long_names = max(panel.x.letters for panel in plate.panels) >= LONG_NAMES
    widths = PLATE_WIDTHS[1:] if has_long_names else PLATE_WIDTHS
    for width in widths:  # take the first that will do, or else the last
        fitted = plate.fitted(width, width * down / across, growth=1.5)
        height, cells = fitted.plan()
        nearly_fits = height <= 1.05 * width * down / across
        if nearly_fits and cells[0].width > SLIMMEST:
            break
    return fitted


def draw_frames(explorer: Explorer, folder: Path) -> dict[str, object]:
    """Save a frame for each setting, as ``0-3-1.webp``, and describe the controls."""
    move: Callable[..., None]
    if explorer.controls:
        dials = [_dial(name, control) for name, control in explorer.controls.items()]
        move = explorer.set
    else:  # plain data in the viewer: what there is to vary is the clip
        dials = [_clip_dial()]
        move = explorer.look
    whole = math.prod(len(dial.names) for dial in dials) <= MOST_FRAMES
    settings = _all_settings(dials) if whole else _one_at_a_time(dials)

    for stops in _in_quick_order(settings, explorer):
        keywords: dict[str, object] = {}
        for dial, stop in zip(dials, stops):
            keywords.update(dial.turn(stop))
        move(**keywords)
        if explorer.error is not None:
            raise ValueError(f"An explorer fails at {keywords}: {explorer.error!r}")
        name = "-".join(map(str, stops))
        with Image.open(io.BytesIO(explorer.picture.value)) as frame:
            frame.save(folder / f"{name}.webp", quality=QUALITY, method=2)
    explorer.reset()

    controls = [{"label": dial.label, "names": dial.names, "start": dial.start} for dial in dials]
    size = int(explorer.picture.width), int(explorer.picture.height)
    return {"controls": controls, "whole": whole, "size": size}


def _all_settings(dials: Sequence[Dial]) -> set[Setting]:
    stops = [range(len(dial.names)) for dial in dials]
    return set(itertools.product(*stops))


def _one_at_a_time(dials: Sequence[Dial]) -> set[Setting]:
    """Turn each dial through its stops, with the others at their start."""
    settings = set()
    for place, turned in enumerate(dials):
        stops = [dial.start for dial in dials]
        for stop in range(len(turned.names)):
            stops[place] = stop
            settings.add(tuple(stops))
    return settings


def _in_quick_order(settings: set[Setting], explorer: Explorer) -> list[Setting]:
    """Move the controls that are not swept least: each such move recomputes a sweep's curve."""
    swept = explorer.swept()

    def others_first(stops: Setting) -> tuple[list[int], Setting]:
        others = [stop for name, stop in zip(explorer.controls, stops) if name not in swept]
        return others, stops

    return sorted(settings, key=others_first)


def _clip_dial() -> Dial:
    names = [str(clip) for clip in CLIPS]
    return Dial("Clip (%)", names, CLIPS.index(100), lambda stop: {"clip": CLIPS[stop]})


def _dial(name: str, control: widgets.ValueWidget) -> Dial:
    options: Sequence[tuple[object, object]]  # the name and the value of each stop
    if hasattr(control, "options"):
        options = named_options(control)
        start = control.index
    elif isinstance(control.value, bool):
        options = [("off", False), ("on", True)]
        start = int(control.value)
    else:
        numbers, start = _slider_stops(control)
        options = [(number, number) for number in numbers]
    names = [_worded(option) for option, _ in options]
    values = [value for _, value in options]
    return Dial(control.description, names, start, lambda stop: {name: values[stop]})


def _slider_stops(slider: widgets.ValueWidget) -> tuple[list[float], int]:
    """Pick about `MOST_STOPS` values, with both ends and the present one. Say which that is."""
    last = round((slider.max - slider.min) / slider.step)
    here = round((slider.value - slider.min) / slider.step)
    stride = math.ceil(last / (MOST_STOPS - 1))
    through_here = range(here % stride, last, stride)
    steps = sorted({0, *through_here, last})
    return [slider.min + slider.step * step for step in steps], steps.index(here)


def _worded(option: object) -> str:
    if isinstance(option, float | np.floating):
        return f"{option:z.6g}"
    return str(option)
