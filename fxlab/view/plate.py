"""A plate: panels on a grid, laid out in inches so that text never collides or jumps."""

import base64
import io
import os
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from fxlab import runtime
from fxlab.io.atomic import new_file
from fxlab.io.catalog import SUBSTITUTE
from fxlab.view.panels import Panel

STYLE: Any = {"font.size": 9, "axes.linewidth": 0.7, "axes.formatter.limits": (-4, 6)}
WIDTH, DPI = 10.0, 100


@dataclass(repr=False)
class Plate:
    """A figure that is drawn when a notebook shows it, or by `save`."""

    panels: list[Panel]
    columns: int | None = None
    height: float = 2.7  # of each panel, inches
    title: str = ""
    source: str = ""

    def __repr__(self) -> str:
        return f"<figure of {len(self.panels)} panels>"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, str], dict[str, Any]]:
        figure = self.figure()
        bundle = {"text/plain": repr(self), "image/png": _encoded(figure, "png")}
        if runtime.switched_on("FXLAB_EXPORT") and self.title.startswith("Fig."):
            bundle["application/pdf"] = _encoded(figure, "pdf")  # for `fxlab reproduce`
        return bundle, {"fxlab": {"source": self.source}}

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the figure in the format of the file's suffix, such as PNG, PDF or SVG."""
        with new_file(path, overwrite) as file:
            self.figure().savefig(file, format=os.path.splitext(path)[1][1:] or "png", dpi=200)

    def figure(self) -> Figure:
        """Draw a new matplotlib figure."""
        figure = Figure(dpi=DPI)
        FigureCanvasAgg(figure)
        self.fill(self.lay_out(figure))
        return figure

    def frames(self) -> tuple[Any, ...]:
        """Return all that `lay_out` depends on: if it is unchanged, the background is too."""
        parts = [(type(p), p.x, p.y, p.scale, p.title.count("\n")) for p in self.panels]
        return parts, self.columns, self.height, bool(self.title), self.source

    @matplotlib.rc_context(STYLE)
    def lay_out(self, figure: Figure) -> list[Axes]:
        """Size the figure, and draw axes, labels, colour bars and the source."""
        panels, count = self.panels, len(self.panels)
        columns = min(count, self.columns or (count if count <= 4 else 3))
        rows = -(-count // columns)
        left, right = np.zeros((2, columns))
        above, below = np.zeros((2, rows))
        marks = []
        for index, panel in enumerate(panels):
            row, column = divmod(index, columns)
            before = panels[index - 1] if column else None
            after = panels[index + 1] if column < columns - 1 and index + 1 < count else None
            under = panels[index + columns] if index + columns < count else None
            has_y, has_x = (
                not before or before.y != panel.y,
                not under or under.x != panel.x or bool(panel.x.ticks),
            )
            has_bar = panel.scale is not None and (not after or after.scale != panel.scale)
            names = max((len(text) for _, text in panel.y.ticks), default=0)
            gap = 0.3 if before and before.scale not in (None, panel.scale) else 0.05  # after a bar
            left[column] = max(left[column], max(0.68, 0.42 + 0.068 * names) if has_y else gap)
            right[column] = max(right[column], 0.96 if has_bar else 0.2)
            above[row] = max(above[row], 0.3 + 0.16 * panel.title.count("\n"))
            below[row] = max(below[row], 0.5 if has_x else 0.07)
            marks.append((has_x, has_y, has_bar))
        widest = self.height * max(panel.widest for panel in panels)
        width = min((WIDTH - left.sum() - right.sum()) / columns, widest)
        head, foot = 0.3 * bool(self.title), 0.16 * len(self.source.splitlines())
        size = np.array([WIDTH, head + (above + self.height + below).sum() + foot])
        figure.set_size_inches(*size.round(2))
        starts = np.cumsum(left + width + right) - width - right
        starts += (WIDTH - starts[-1] - width - right[-1]) / 2
        floors = size[1] - head - np.cumsum(above + self.height + below) + below

        def add(x: float, y: float, across: float) -> Axes:
            return figure.add_axes(tuple(np.array([x, y, across, self.height]) / np.tile(size, 2)))

        grid = []
        for index, (panel, (has_x, has_y, has_bar)) in enumerate(zip(panels, marks)):
            x, y = starts[index % columns], floors[index // columns]
            grid.append(axes := add(x, y, width))
            panel.frame(axes)
            axes.apply_aspect()
            axes.set_autoscale_on(False)
            axes.tick_params(which="both", labelbottom=has_x, labelleft=has_y)
            axes.xaxis.label.set_visible(has_x)
            axes.yaxis.label.set_visible(has_y)
            if has_bar and (scale := panel.scale):
                colours = ScalarMappable(Normalize(scale.low, scale.high), scale.colours)
                figure.colorbar(colours, add(x + width + 0.08, y, 0.1), label=scale.label)
        if self.source:
            warn = SUBSTITUTE in self.source
            look: Any = {"color": "#b00020", "weight": "bold"} if warn else {"color": "#555555"}
            figure.text(0.995, 0.05 / size[1], self.source, ha="right", size=8, **look)
        return grid

    @matplotlib.rc_context(STYLE)
    def fill(self, grid: list[Axes]) -> list[Artist]:
        """Draw the data and the titles, which change from frame to frame."""
        made: list[Artist] = []
        for letter, panel, axes in zip(ascii_lowercase * len(grid), self.panels, grid):
            made += panel.artists(axes)
            title = f"({letter}) {panel.title}" if len(grid) > 1 else panel.title
            place = (0, 1 + 0.05 / self.height)
            made.append(axes.text(*place, title, transform=axes.transAxes, va="bottom", size=9.5))
        if self.title:
            figure: Any = grid[0].figure
            top = 1 - 0.07 / figure.get_figheight()
            made.append(figure.text(0.5, top, self.title, ha="center", va="top", size=11))
        return made


def _encoded(figure: Figure, kind: str) -> str:
    buffer = io.BytesIO()
    if kind == "png":
        figure.savefig(buffer, format=kind, dpi=DPI, pil_kwargs={"compress_level": 2})
    else:
        figure.savefig(buffer, format=kind, dpi=200)
    return base64.b64encode(buffer.getvalue()).decode()
