"""The figures of the workbook. Each function returns a `Plate`, and `show` joins plates."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxlab import metrics
from fxlab.base import checks
from fxlab.io.record import Record
from fxlab.io.scene import Ruler, Scene
from fxlab.view.cube import three_slices
from fxlab.view.panels import Axis, Curves, Panel, Scale
from fxlab.view.pictures import Picture, full_scale
from fxlab.view.plate import Plate

On = Scene | Record | float | None  # what supplies the axes; a number is dt in seconds
Arrays = Mapping[str, np.ndarray]
Part = tuple[slice, ...]
Limits = tuple[float, float] | None


def _scene(on: On, arrays: Arrays) -> Scene:
    if not isinstance(arrays, Mapping) or not arrays:
        raise ValueError("Give the panels as a dictionary, as in {'Input': data}.")
    if isinstance(on, Scene):
        return on
    if isinstance(on, Record):
        return Scene.of(on)
    first = checks.samples(next(iter(arrays.values())), [2, 3])
    return Scene.of(first, 0.0 if on is None else checks.interval(on))


def show(
    *plates: Plate, title: str = "", columns: int | None = None, height: float | None = None
) -> Plate:
    """Join plates into one figure, with `columns` panels a row, each `height` inches tall."""
    panels = [panel for plate in plates for panel in plate.panels]
    source = "\n".join(dict.fromkeys(plate.source for plate in plates if plate.source))
    columns = columns or (plates[0].columns if len(plates) == 1 else None)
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
    scale, panels = Scale("Amplitude", -limit, limit), list[Panel]()
    rulers = scene.cut(zoom).rulers if zoom else scene.rulers
    for name, array in arrays.items():
        values = checks.samples(array, [len(rulers)], f"The panel {name!r}")[zoom or ...]
        if values.ndim == 3:
            panels.append(three_slices(name, values, rulers, scale, at, seismic=True))
            continue
        panel = Picture.of(name, values, rulers, scale, seismic=True, wiggle=wiggle)
        if boxes and not panels:
            x, time = scene.rulers
            panel.boxes = {
                label: (x.at(a.start), time.at(b.start), x.at(a.stop - 1), time.at(b.stop - 1))
                for label, (a, b) in boxes.items()
            }
        panels.append(panel)
    return Plate(panels, columns, height, title, scene.source)


def compare(scene: Scene, results: Arrays, title: str = "", **options: Any) -> Plate:
    """Draw the input and each result with its Q; below, the truth and what each removed.

    Further options are those of `sections`.
    """
    top = {f"{name}, {scene.score(r)}": r for name, r in {"Input": scene.noisy, **results}.items()}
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
    scale = Scale(label, *limits, colours or ("berlin" if limits[0] == -limits[1] else "viridis"))
    axes = tuple(rulers or scene.rulers)
    maps = len(axes) == 3 and all(values.ndim == 2 for values in arrays.values())
    panels = list[Panel]()
    for name, values in arrays.items():
        sharp = max(values.shape) < 50
        if values.ndim == 3:
            panels.append(three_slices(name, values, axes, scale, at))
        elif maps:  # (y, x), with y upwards as on a cube's top face
            look = {"upwards": True, "square": max(values.shape) < 3 * min(values.shape)}
            panels.append(Picture.of(name, values.T, axes[1::-1], scale, sharp=sharp, **look))
        else:
            panels.append(Picture.of(name, values, axes[:2], scale, sharp=sharp))
    return Plate(panels, source=scene.source)


def fk(
    on: On, arrays: Arrays, title: str = "", *, top: float | None = None, limits: Limits = None
) -> Plate:
    """Draw f-k spectra up to `top` Hz, in dB from the peak of the first, by default -40 to 0."""
    scene = _scene(on, arrays)
    plates, peak, ends = [], 0.0, limits or (-40, 0)
    for name, array in arrays.items():
        wavenumbers, frequencies, modulus = metrics.fk_spectrum(array, scene.dt)
        peak = peak or modulus.max() or 1.0
        level = 20 * np.log10(modulus[:, frequencies <= (top or np.inf)] / peak + 1e-9)
        rulers = (
            Ruler("Wavenumber (per trace)", wavenumbers[0], 1 / wavenumbers.size),
            Ruler("Frequency (Hz)", 0, frequencies[1]),
        )
        plates.append(
            image(scene, {name: level}, "Amplitude (dB)", ends, rulers=rulers, colours="magma")
        )
    return show(*plates, title=title)


def spectra(on: Scene | Record | float, arrays: Arrays, title: str = "", **options: Any) -> Plate:
    """Draw mean amplitude spectra, relative to the first one's peak. Options are `curves`'s."""
    dt = on.dt if isinstance(on, Scene | Record) else on
    found = {name: metrics.amplitude_spectrum(array, dt) for name, array in arrays.items()}
    peak = next(iter(found.values()))[1].max() or 1.0
    series = {name: (hertz, amplitude / peak) for name, (hertz, amplitude) in found.items()}
    plate = curves(series, "Frequency (Hz)", "Relative amplitude", title, **options)
    plate.source = getattr(on, "source", "")
    return plate


def curves(
    series: Mapping[str, tuple[Any, ...]],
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
    lines = {
        label: (np.asarray(x, float), np.asarray(y, float), style[0] if style else "-")
        for label, (x, y, *style) in series.items()
    }
    axes = []
    for index, (name, label, limits) in enumerate((("x", xlabel, xlim), ("y", ylabel, ylim))):
        values = np.concatenate([np.ravel(line[index]) for line in lines.values()])
        axes.append(Axis(label, limits or _limits(values, name in log), name in log))
    upright = axes[1]._replace(ticks=tuple((yticks or {}).items()))
    return Plate([Curves(title, axes[0], upright, square=square, series=lines, legend=legend)])


def _limits(values: np.ndarray, log: bool) -> tuple[float, float]:
    values = np.log(values[values > 0]) if log else values
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if values.size else (0, 1)
    margin = 0.04 * (high - low) or 0.5
    ends = np.array([low - margin, high + margin])
    return tuple((np.exp(ends) if log else ends).tolist())  # type: ignore[return-value]


def heatmap(
    values: ArrayLike,
    columns: tuple[str, Sequence[Any]],
    rows: tuple[str, Sequence[Any]],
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
    scale = Scale(label, *(limits or _limits(table.ravel(), False)), colours)
    panel = Picture.of(title, table, (Ruler(columns[0]), Ruler(rows[0])), scale, sharp=True)
    panel.x, panel.y = (
        axis._replace(
            ticks=tuple(enumerate(f"{v:g}" if isinstance(v, float) else str(v) for v in names))
        )
        for axis, (_, names) in ((panel.x, columns), (panel.y, rows))
    )
    for (column, row), value in np.ndenumerate(table):
        if digits is not None and np.isfinite(value):
            light = (value > (scale.low + scale.high) / 2) != colours.endswith("_r")
            text = f"{value:z.{digits}f}".replace("-", "−")
            panel.labels.append((column, row, text, "black" if light else "white"))
    if mark is not None:
        panel.boxes = {"": (mark[0] - 0.5, mark[1] - 0.5, mark[0] + 0.5, mark[1] + 0.5)}
    return Plate([panel])
