"""The figures of the workbook. Each function returns a `Plate`, and `show` joins plates."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxlab import metrics
from fxlab.base import checks
from fxlab.base.types import Traces
from fxlab.io.record import Record
from fxlab.io.scene import Ruler, Scene
from fxlab.view.cube import three_slices
from fxlab.view.panels import Axis, Curves, Panel, Scale
from fxlab.view.pictures import Box, Picture, full_scale
from fxlab.view.plate import Plate
from fxlab.view.wording import tick_name, with_minus

On = Scene | Record | float | None  # what supplies the axes; a number is dt in seconds
Arrays = Mapping[str, Traces]  # by the title of each one's panel
Part = tuple[slice, ...]
Limits = tuple[float, float] | None
Line = tuple[ArrayLike, ArrayLike] | tuple[ArrayLike, ArrayLike, str]  # x, y, matplotlib format

FEW_CELLS = 50  # along its longer side, under which an image is drawn as cells and not smoothed
PADDING = 0.04  # at each end of an axis that is fitted to its data, as a share of their range


def _scene(on: On, arrays: Arrays) -> Scene:
    """Check the arrays, and find or make the scene that supplies their axes."""
    if not isinstance(arrays, Mapping) or not arrays:
        raise ValueError("Give the panels as a dictionary, as in {'Input': data}.")
    if isinstance(on, Scene):
        return on
    if isinstance(on, Record):
        return Scene.of(on)
    first = checks.samples(next(iter(arrays.values())), [2, 3])
    dt = 0.0 if on is None else checks.interval(on)  # with 0, time is counted in samples
    return Scene.of(first, dt)


def show(
    *plates: Plate, title: str = "", columns: int | None = None, height: float | None = None
) -> Plate:
    """Join plates into one figure, with `columns` panels a row, each `height` inches tall."""
    panels = [panel for plate in plates for panel in plate.panels]
    sources = [plate.source for plate in plates if plate.source]
    source = "\n".join(dict.fromkeys(sources))  # each once, in order
    if not columns:
        columns = plates[0].columns if len(plates) == 1 else None
    return Plate(panels, columns, height or plates[0].height, title, source)


def sections(
    on: On,
    arrays: Arrays,
    title: str = "",
    *,
    limit: float | None = None,
    zoom: Part | None = None,
    boxes: Mapping[str, Part] | None = None,
    at: tuple[int, int, int] | None = None,
    wiggle: bool = False,
    columns: int | None = None,
    height: float = 2.7,
) -> Plate:
    """Draw sections or cubes side by side, time downwards, on one amplitude scale.

    Parameters
    ----------
    on : Scene, Record, or dt in seconds
        Supplies the axes, the scale and the credit.
    arrays : dict
        Panel title to ``(trace, time)`` or ``(y, x, time)`` array.
    limit : float, optional
        The amplitude drawn as black; by default from the scene's clean data or the first array.
    zoom, boxes : slices, as in ``np.s_[10:50, 200:300]``
        The part to show, and named parts to outline on the first panel.
    at : (y, x, time) indices
        Where to slice a cube.
    wiggle : bool
        Draw traces as curves.
    """
    scene = _scene(on, arrays)
    limit = limit or full_scale(scene.clean)
    scale = Scale("Amplitude", -limit, limit)
    rulers = scene.cut(zoom).rulers if zoom else scene.rulers
    panels: list[Panel] = []
    for name, array in arrays.items():
        values = checks.samples(array, [len(rulers)], f"The panel {name!r}")
        if zoom:
            values = values[zoom]
        if values.ndim == 3:
            panels.append(three_slices(name, values, rulers, scale, at, seismic=True))
            continue
        panel = Picture.of(name, values, rulers, scale, seismic=True, wiggle=wiggle)
        is_first = not panels
        if boxes and is_first:
            panel.boxes = {label: _box(scene, part) for label, part in boxes.items()}
        panels.append(panel)
    return Plate(panels, columns, height, title, scene.source)


def _box(scene: Scene, part: Part) -> Box:
    """Find the coordinates of the first and last samples of a part of a section."""
    x, time = scene.rulers
    traces, samples = part
    left, right = x.at(traces.start), x.at(traces.stop - 1)
    top, bottom = time.at(samples.start), time.at(samples.stop - 1)
    return left, top, right, bottom


def compare(scene: Scene, results: Arrays, title: str = "", **options: Any) -> Plate:
    """Draw the input and each result with its Q; below, the truth and what each removed.

    Further options are those of `sections`.
    """
    scored = {"Input": scene.noisy, **results}
    top = {f"{name}, {scene.score(data)}": data for name, data in scored.items()}
    removed = {f"Removed: {name}": scene.noisy - result for name, result in results.items()}
    panels = top | {"Without the added noise": scene.clean} | removed
    options = {"columns": len(top), "height": 2.3, **options}
    return sections(scene, panels, title, **options)


def image(
    on: On,
    arrays: Arrays,
    label: str,
    limits: tuple[float, float],
    *,
    rulers: Sequence[Ruler] | None = None,
    colours: str | None = None,
    at: tuple[int, int, int] | None = None,
) -> Plate:
    """Draw any quantity in colour between `limits`; `rulers` replace the scene's axes."""
    scene = _scene(on, arrays)
    low, high = limits
    if not colours:
        colours = "berlin" if low == -high else "viridis"  # berlin diverges from its middle
    scale = Scale(label, low, high, colours)
    axes = tuple(rulers or scene.rulers)
    are_maps = len(axes) == 3 and all(values.ndim == 2 for values in arrays.values())
    panels: list[Panel] = []
    for name, values in arrays.items():
        sharp = max(values.shape) < FEW_CELLS
        if values.ndim == 3:
            panels.append(three_slices(name, values, axes, scale, at))
        elif are_maps:
            panels.append(_map(name, values, axes, scale, sharp))
        else:
            panels.append(Picture.of(name, values, axes[:2], scale, sharp=sharp))
    return Plate(panels, source=scene.source)


def _map(
    title: str, values: np.ndarray, rulers: tuple[Ruler, ...], scale: Scale, sharp: bool
) -> Picture:
    """Draw ``(y, x)`` values with y upwards, as on a cube's top face."""
    y, x, _ = rulers
    true_shape = max(values.shape) < 3 * min(values.shape)  # unless it is very narrow
    return Picture.of(title, values.T, (x, y), scale, sharp=sharp, upwards=True, square=true_shape)


def fk(
    on: On, arrays: Arrays, title: str = "", *, top: float | None = None, limits: Limits = None
) -> Plate:
    """Draw f-k spectra up to `top` Hz, in dB from the peak of the first, by default -40 to 0."""
    scene = _scene(on, arrays)
    limits = limits or (-40, 0)
    top = top or np.inf
    plates = []
    peak = None
    for name, array in arrays.items():
        wavenumbers, frequencies, modulus = metrics.fk_spectrum(array, scene.dt)
        if peak is None:
            peak = modulus.max() or 1.0
        relative = modulus[:, frequencies <= top] / peak
        level = 20 * np.log10(relative + 1e-9)  # zero has no logarithm
        rulers = (
            Ruler("Wavenumber (per trace)", wavenumbers[0], 1 / wavenumbers.size),
            Ruler("Frequency (Hz)", 0, frequencies[1]),
        )
        plates.append(
            image(scene, {name: level}, "Amplitude (dB)", limits, rulers=rulers, colours="magma")
        )
    return show(*plates, title=title)


def spectra(on: Scene | Record | float, arrays: Arrays, title: str = "", **options: Any) -> Plate:
    """Draw mean amplitude spectra, relative to the first one's peak. Options are `curves`'s."""
    dt = on.dt if isinstance(on, Scene | Record) else on
    found = {name: metrics.amplitude_spectrum(array, dt) for name, array in arrays.items()}
    _, first = next(iter(found.values()))
    peak = first.max() or 1.0
    series = {name: (hertz, amplitude / peak) for name, (hertz, amplitude) in found.items()}
    plate = curves(series, "Frequency (Hz)", "Relative amplitude", title, **options)
    plate.source = getattr(on, "source", "")
    return plate


def curves(
    series: Mapping[str, Line],
    xlabel: str,
    ylabel: str,
    title: str = "",
    *,
    xlim: Limits = None,
    ylim: Limits = None,
    log: str = "",
    yticks: Mapping[float, str] | None = None,
    square: bool = False,
    legend: str = "best",
) -> Plate:
    """Draw ``{label: (x, y)}`` or ``{label: (x, y, format)}``; `log` is "x", "y" or "xy".

    In an explorer, give both limits: axes that stay still are quicker and easier to compare.
    """
    lines = {}
    for label, (x, y, *more) in series.items():
        style = str(more[0]) if more else "-"
        lines[label] = np.asarray(x, float), np.asarray(y, float), style
    all_x = np.concatenate([x.ravel() for x, _, _ in lines.values()])
    all_y = np.concatenate([y.ravel() for _, y, _ in lines.values()])
    log_x, log_y = "x" in log, "y" in log
    ticks = tuple(yticks.items()) if yticks else ()
    x_axis = Axis(xlabel, xlim or _limits(all_x, log_x), log_x)
    y_axis = Axis(ylabel, ylim or _limits(all_y, log_y), log_y, ticks)
    return Plate([Curves(title, x_axis, y_axis, square=square, series=lines, legend=legend)])


def _limits(values: np.ndarray, log: bool) -> tuple[float, float]:
    """Fit an axis to the values that it can show, with a little to spare."""
    if log:
        values = np.log(values[values > 0])
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if values.size else (0, 1)
    margin = PADDING * (high - low) or 0.5  # if all are equal, the axis still needs a length
    ends = np.array([low - margin, high + margin])
    if log:
        ends = np.exp(ends)
    return float(ends[0]), float(ends[1])


def heatmap(
    values: ArrayLike,
    columns: tuple[str, Iterable[object]],
    rows: tuple[str, Iterable[object]],
    label: str,
    title: str = "",
    *,
    limits: Limits = None,
    digits: int | None = 1,
    colours: str = "viridis",
    mark: tuple[int, int] | None = None,
) -> Plate:
    """Draw a ``(column, row)`` table in colour, with `digits` decimals written in each cell.

    `columns` and `rows` are each (axis label, values). `mark` outlines one (column, row).
    """
    table = np.asarray(values, float)
    low, high = limits or _limits(table.ravel(), log=False)
    scale = Scale(label, low, high, colours)
    x_label, x_values = columns
    y_label, y_values = rows
    panel = Picture.of(title, table, (Ruler(x_label), Ruler(y_label)), scale, sharp=True)
    panel.x = panel.x.named(map(tick_name, x_values))
    panel.y = panel.y.named(map(tick_name, y_values))
    for (column, row), value in np.ndenumerate(table):
        if digits is not None and np.isfinite(value):
            text = with_minus(f"{value:z.{digits}f}")
            panel.labels.append((column, row, text, _ink(value, scale)))
    if mark is not None:
        column, row = mark
        panel.boxes = {"": (column - 0.5, row - 0.5, column + 0.5, row + 0.5)}
    return Plate([panel])


def _ink(value: float, scale: Scale) -> str:
    """Choose a colour for text on a cell. Scales run from dark to light, unless reversed."""
    is_light = value > (scale.low + scale.high) / 2
    if scale.colours.endswith("_r"):
        is_light = not is_light
    return "black" if is_light else "white"
