"""A plate: panels on a grid, laid out in inches so that text never collides or jumps."""

import base64
import io
import os
import textwrap
from dataclasses import dataclass, replace
from string import ascii_lowercase
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from fxlab.base import runtime
from fxlab.io.atomic import new_file
from fxlab.io.catalog import SUBSTITUTE
from fxlab.view.panels import DPI, Panel, Scale

STYLE: Any = {"font.size": 9, "axes.linewidth": 0.7, "axes.formatter.limits": (-4, 6)}
WIDTH, NARROWEST = 10.0, 1.25  # inches: a whole plate, and a panel on a narrower one
LOWEST = 1.2  # inches: a panel that has been squeezed to fit a screen
PRINT_DPI = 200


class Cell(NamedTuple):
    """A panel's place in inches, and which labels it does not leave to a neighbour."""

    left: float
    floor: float
    width: float
    has_x: bool
    has_y: bool
    bar: Scale | None


@dataclass(repr=False)
class Plate:
    """A figure that is drawn when a notebook shows it, or by `save`."""

    panels: list[Panel]
    columns: int | None = None
    height: float = 2.7  # of each panel, inches
    title: str = ""
    source: str = ""
    width: float = WIDTH
    note: str = ""  # what was done for display only, such as a gain
    letters: str = ""  # of panels that were picked from a larger plate

    def __repr__(self) -> str:
        return f"<figure of {len(self.panels)} panels>"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        return _bundle(self.figure(), repr(self), self.title, self.source)

    def _ipython_display_(self) -> None:
        from fxlab.view.stills import show_still  # here, since the viewer is built on plates

        show_still(self)

    def fitted(self, width: float, height: float, growth: float = 1) -> "Plate":
        """Give the plate a width, and squeeze its panels into a height, both in inches.

        Where there is room to spare, the panels grow by up to `growth` times.
        """
        plate = replace(self, width=width)
        whole, cells = plate.plan()
        rows = len({cell.floor for cell in cells})
        allowed = self.height + (height - whole) / rows
        allowed = min(max(allowed - 0.01, LOWEST), growth * self.height)  # 0.01 for rounding
        squeeze = max(self.height / allowed, 1)  # a lower panel keeps its width
        panels = [replace(panel, widest=panel.widest * squeeze) for panel in self.panels]
        return replace(plate, panels=panels, height=round(allowed, 2))

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the figure in the format of the file's suffix, such as PNG, PDF or SVG."""
        save(self.figure(), path, overwrite)

    def figure(self) -> Figure:
        """Draw a new matplotlib figure."""
        figure = Figure(dpi=DPI)
        FigureCanvasAgg(figure)
        grid = self.lay_out(figure)
        for panel, axes in zip(self.panels, grid):
            self.frame(panel, axes)
        self.fill(grid)
        return figure

    def titles(self) -> list[str]:
        """Return the panels' titles, with their letters."""
        if len(self.panels) == 1 and not self.letters:
            return [self.panels[0].title]
        letters = self.letters or ascii_lowercase * len(self.panels)
        return [f"({letter}) {panel.title}" for letter, panel in zip(letters, self.panels)]

    def footer(self) -> list[str]:
        """Return the lines under the figure."""
        lines = [*self.note.splitlines(), *self.source.splitlines()]
        return [part for line in lines for part in textwrap.wrap(line, int(15 * self.width))]

    def plan(self, columns: int | None = None) -> tuple[float, list[Cell]]:
        """Return the figure's height and each panel's cell. A narrow plate takes more rows."""
        panels, count = self.panels, len(self.panels)
        columns = columns or min(count, self.columns or (count if count <= 4 else 3))
        rows = -(-count // columns)
        left, right = np.zeros((2, columns))
        above, below = np.zeros((2, rows))
        marks = []
        for index, panel in enumerate(panels):
            row, column = divmod(index, columns)
            before = panels[index - 1] if column else None
            after = panels[index + 1] if column < columns - 1 and index + 1 < count else None
            under = panels[index + columns] if index + columns < count else None
            has_y = not before or before.y != panel.y
            has_x = not under or under.x != panel.x or bool(panel.x.ticks)
            bar = panel.bar if not after or after.bar != panel.bar else None
            names = max((len(text) for _, text in panel.y.ticks), default=0)
            gap = 0.3 if before and before.bar not in (None, panel.bar) else 0.05  # after a bar
            left[column] = max(left[column], max(0.68, 0.42 + 0.068 * names) if has_y else gap)
            right[column] = max(right[column], 0.96 if bar else 0.2)
            above[row] = max(above[row], 0.3 + 0.16 * panel.title.count("\n"))
            below[row] = max(below[row], 0.5 if has_x else 0.07)
            marks.append((has_x, has_y, bar))
        room = (self.width - left.sum() - right.sum()) / columns
        if self.width < WIDTH and columns > 1:
            if room < NARROWEST:
                return self.plan(2 if columns == 4 else columns - 1)
            above += 0.16  # titles may wrap
        width = min(room, self.height * max(panel.widest for panel in panels))
        head, foot = 0.3 * bool(self.title), 0.16 * len(self.footer())
        height = round(head + (above + self.height + below).sum() + foot, 2)
        starts = np.cumsum(left + width + right) - width - right
        starts += (self.width - starts[-1] - width - right[-1]) / 2
        floors = height - head - np.cumsum(above + self.height + below) + below
        places = [(starts[n % columns], floors[n // columns], width) for n in range(count)]
        return height, [Cell(*place, *mark) for place, mark in zip(places, marks)]

    @matplotlib.rc_context(STYLE)
    def lay_out(self, figure: Figure) -> list[Axes]:
        """Size the figure, and add bare axes, colour bars and the footer."""
        height, cells = self.plan()
        figure.set_size_inches(self.width, height)

        def add(x: float, y: float, across: float) -> Axes:
            box = np.array([x, y, across, self.height]) / np.tile([self.width, height], 2)
            return figure.add_axes(tuple(box), autoscale_on=False)

        grid = []
        for cell in cells:
            grid.append(axes := add(cell.left, cell.floor, cell.width))
            axes.tick_params(which="both", labelbottom=cell.has_x, labelleft=cell.has_y)
            axes.xaxis.label.set_visible(cell.has_x)
            axes.yaxis.label.set_visible(cell.has_y)
            if scale := cell.bar:
                colours = ScalarMappable(Normalize(scale.low, scale.high), scale.colours)
                beside = add(cell.left + cell.width + 0.08, cell.floor, 0.1)
                figure.colorbar(colours, beside, label=scale.label)
        if footer := "\n".join(self.footer()):
            warn = SUBSTITUTE in self.source
            look: Any = {"color": "#b00020", "weight": "bold"} if warn else {"color": "#555555"}
            figure.text(0.995, 0.05 / height, footer, ha="right", size=8, parse_math=False, **look)
        return grid

    @matplotlib.rc_context(STYLE)
    def frame(self, panel: Panel, axes: Axes) -> None:
        """Set a panel's limits, ticks and labels, which a zoom changes."""
        panel.frame(axes)
        axes.apply_aspect()
        # A label that is given its place need not measure the ticks at each zoom.
        axes.xaxis.set_label_coords(0.5, -0.28 * axes.figure.dpi / axes.bbox.height)
        if not axes.yaxis.label.get_visible():
            axes.yaxis.set_label_coords(0, 0)

    @matplotlib.rc_context(STYLE)
    def fill(self, grid: list[Axes]) -> list[Artist]:
        """Draw the data and the titles, which change from frame to frame."""
        made: list[Artist] = []
        figure: Any = grid[0].figure
        for title, panel, axes in zip(self.titles(), self.panels, grid):
            made += panel.artists(axes)
            if self.width < WIDTH and len(grid) > 1:
                letters = int(14 * (axes.bbox.width / figure.dpi + 0.2))
                if len(title) > letters and "\n" not in title:
                    head, comma, tail = title.rpartition(", ")
                    fits = comma and len(head) < letters
                    title = f"{head},\n{tail}" if fits else textwrap.fill(title, letters)
            look: Any = {"va": "bottom", "size": 9.5, "parse_math": False}
            made.append(
                axes.text(0, 1 + 0.05 / self.height, title, transform=axes.transAxes, **look)
            )
        if self.title:
            look = {"ha": "center", "va": "top", "size": 11, "parse_math": False}
            made.append(figure.text(0.5, 1 - 0.07 / figure.get_figheight(), self.title, **look))
        return made


def _bundle(figure: Figure, text: str, title: str, source: str = "") -> Any:
    """Return what a notebook shows of a figure, and what `fxlab reproduce` needs of it."""
    facts = {"source": source}
    if runtime.switched_on("FXLAB_EXPORT") and title.startswith("Fig."):
        facts |= {kind: _text(encoded(figure, kind)) for kind in ("png", "pdf")}
    return {"text/plain": text, "image/png": _text(encoded(figure, "png", DPI))}, {"fxlab": facts}


def publish(figure: Figure, title: str) -> None:
    """Title and show a matplotlib figure that redraws a published one, for `fxlab reproduce`."""
    from IPython.display import display
    from matplotlib import pyplot

    figure.suptitle(title, size=11)
    pyplot.close(figure)
    bundle, metadata = _bundle(figure, "<figure>", title)
    display(bundle, metadata=metadata, raw=True)


def encoded(figure: Figure, kind: str, dpi: int = PRINT_DPI) -> bytes:
    """Return a figure as a file of a kind, such as "png" or "pdf"."""
    buffer = io.BytesIO()
    options: Any = {"pil_kwargs": {"compress_level": 2}} if dpi == DPI else {}
    figure.savefig(buffer, format=kind, dpi=dpi, **options)
    return buffer.getvalue()


def save(figure: Figure, path: str | os.PathLike[str], overwrite: bool) -> None:
    """Write a figure in the format of the file's suffix."""
    with new_file(path, overwrite) as file:
        file.write(encoded(figure, os.path.splitext(path)[1][1:] or "png"))


def _text(content: bytes) -> str:
    return base64.b64encode(content).decode()
