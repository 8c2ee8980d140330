"""A plate: panels on a grid, laid out in inches so that text never collides or jumps."""

import itertools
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
from matplotlib.text import Text

from fxlab.base.types import PathName
from fxlab.io.catalog import SUBSTITUTE
from fxlab.view import export, layout
from fxlab.view.panels import DPI, Panel, Scale

# The keys are Any, since matplotlib's stubs ask for a list of literals and not for str.
STYLE: dict[Any, object] = {"font.size": 9, "axes.linewidth": 0.7, "axes.formatter.limits": (-4, 6)}

# Lengths, in inches.
WIDTH = 10.0  # of a whole plate
NARROWEST = 1.25  # a panel on a narrower plate
LOWEST = 1.2  # a panel that has been squeezed to fit a screen
BAR_GAP = 0.08  # from a panel to its colour bar
BAR_WIDTH = 0.1
X_LABEL_DROP = 0.28  # from a panel down to the label of its x axis

# Letters to an inch, for wrapping.
TITLE_LETTERS = 14
FOOTER_LETTERS = 15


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
    """A figure that is drawn when a notebook shows it, or by `save`.

    Drawing has three stages, so that an explorer can repeat only the later ones: `lay_out` adds
    bare axes where `plan` puts them, `frame` gives them their ticks, and `fill` adds the data.
    """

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

    def _repr_mimebundle_(self, **_: object) -> export.Output:
        return export.as_output(self.figure(), repr(self), self.title, self.source)

    def _ipython_display_(self) -> None:
        from fxlab.view.stills import show_still  # here, since the viewer is built on plates

        show_still(self)

    def fitted(self, width: float, height: float, growth: float = 1) -> "Plate":
        """Give the plate a width, and squeeze its panels into a height, both in inches.

        Where there is room to spare, the panels grow by up to `growth` times.
        """
        plate = replace(self, width=width)
        unfitted, cells = plate.plan()
        rows = len({cell.floor for cell in cells})
        spare = (height - unfitted) / rows  # for each row; negative if the plate is too tall
        allowed = self.height + spare - 0.01  # 0.01 for rounding
        allowed = max(allowed, LOWEST)
        allowed = min(allowed, growth * self.height)
        squeeze = max(self.height / allowed, 1)  # a lower panel keeps its width
        panels = [replace(panel, widest=panel.widest * squeeze) for panel in self.panels]
        return replace(plate, panels=panels, height=round(allowed, 2))

    def save(self, path: PathName, *, overwrite: bool = False) -> None:
        """Write the figure in the format of the file's suffix, such as PNG, PDF or SVG."""
        export.save(self.figure(), path, overwrite)

    def figure(self) -> Figure:
        """Draw a new matplotlib figure."""
        figure = Figure(dpi=DPI)
        FigureCanvasAgg(figure)  # which attaches itself as `figure.canvas`
        grid = self.lay_out(figure)
        for panel, axes in zip(self.panels, grid):
            self.frame(panel, axes)
        self.fill(grid)
        return figure

    def titles(self) -> list[str]:
        """Return the panels' titles, with their letters."""
        if len(self.panels) == 1 and not self.letters:
            return [self.panels[0].title]
        letters = self.letters or itertools.cycle(ascii_lowercase)
        return [f"({letter}) {panel.title}" for letter, panel in zip(letters, self.panels)]

    def footer(self) -> list[str]:
        """Return the lines under the figure."""
        lines = []
        for line in self.note.splitlines() + self.source.splitlines():
            lines += textwrap.wrap(line, int(FOOTER_LETTERS * self.width))
        return lines

    def plan(self, columns: int | None = None) -> tuple[float, list[Cell]]:
        """Return the figure's height and each panel's cell. A narrow plate takes more rows."""
        columns = columns or self._usual_columns()
        labels = layout.own_labels(self.panels, columns)
        left, right, above, below = layout.margins(self.panels, labels, columns)

        room = (self.width - left.sum() - right.sum()) / columns  # for each panel
        if self.width < WIDTH and columns > 1:
            if room < NARROWEST:
                fewer = 2 if columns == 4 else columns - 1  # four panels make two even rows
                return self.plan(fewer)
            above += layout.LINE  # titles may wrap
        width = min(room, self.height * max(panel.widest for panel in self.panels))

        # Across: the columns side by side, in the middle of the plate.
        starts = np.cumsum(left + width + right) - width - right
        unused = self.width - starts[-1] - width - right[-1]
        starts += unused / 2

        # Down: the plate's title, the rows and the footer. Floors are measured from the bottom.
        head = layout.TITLE if self.title else 0
        foot = layout.LINE * len(self.footer())
        row_heights = above + self.height + below
        height = round(head + row_heights.sum() + foot, 2)
        floors = height - head - np.cumsum(row_heights) + below

        cells = []
        for index, own in enumerate(labels):
            row, column = divmod(index, columns)
            cells.append(Cell(starts[column], floors[row], width, own.has_x, own.has_y, own.bar))
        return height, cells

    def _usual_columns(self) -> int:
        count = len(self.panels)
        if self.columns:
            return min(count, self.columns)
        return count if count <= 4 else 3

    @matplotlib.rc_context(STYLE)
    def lay_out(self, figure: Figure) -> list[Axes]:
        """Size the figure, and add bare axes, colour bars and the footer."""
        height, cells = self.plan()
        figure.set_size_inches(self.width, height)

        def add_axes(left: float, floor: float, width: float) -> Axes:
            # matplotlib wants fractions of the figure, not inches.
            box = left / self.width, floor / height, width / self.width, self.height / height
            return figure.add_axes(box, autoscale_on=False)

        grid = []
        for cell in cells:
            axes = add_axes(cell.left, cell.floor, cell.width)
            axes.tick_params(which="both", labelbottom=cell.has_x, labelleft=cell.has_y)
            axes.xaxis.label.set_visible(cell.has_x)
            axes.yaxis.label.set_visible(cell.has_y)
            grid.append(axes)
            if cell.bar:
                colours = ScalarMappable(Normalize(cell.bar.low, cell.bar.high), cell.bar.colours)
                beside = add_axes(cell.left + cell.width + BAR_GAP, cell.floor, BAR_WIDTH)
                figure.colorbar(colours, beside, label=cell.bar.label)
        self._add_footer(figure, height)
        return grid

    def _add_footer(self, figure: Figure, height: float) -> None:
        words = "\n".join(self.footer())
        if not words:
            return
        text = figure.text(0.995, 0.05 / height, words, ha="right", size=8, parse_math=False)
        if SUBSTITUTE in self.source:  # a look-alike must not pass for the field record
            text.set(color="#b00020", weight="bold")
        else:
            text.set(color="#555555")

    @matplotlib.rc_context(STYLE)
    def frame(self, panel: Panel, axes: Axes) -> None:
        """Set a panel's limits, ticks and labels, which a zoom changes."""
        panel.frame(axes)
        axes.apply_aspect()
        # A label that is given its place need not measure the ticks at each zoom.
        drop = X_LABEL_DROP * axes.figure.dpi / axes.bbox.height  # in heights of the panel
        axes.xaxis.set_label_coords(0.5, -drop)
        if not axes.yaxis.label.get_visible():
            axes.yaxis.set_label_coords(0, 0)

    @matplotlib.rc_context(STYLE)
    def fill(self, grid: list[Axes]) -> list[Artist]:
        """Draw the data and the titles, which change from frame to frame."""
        made: list[Artist] = []
        for title, panel, axes in zip(self.titles(), self.panels, grid):
            made += panel.artists(axes)
            if self.width < WIDTH and len(grid) > 1:
                title = _wrapped(title, axes)
            made.append(self._add_panel_title(axes, title))
        if self.title:
            figure = grid[0].figure
            assert isinstance(figure, Figure)
            made.append(self._add_title(figure))
        return made

    def _add_panel_title(self, axes: Axes, title: str) -> Text:
        y = 1 + 0.05 / self.height  # 0.05 inches above the panel
        return axes.text(
            0, y, title, transform=axes.transAxes, va="bottom", size=9.5, parse_math=False
        )

    def _add_title(self, figure: Figure) -> Text:
        y = 1 - 0.07 / figure.get_figheight()  # 0.07 inches below the top
        return figure.text(0.5, y, self.title, ha="center", va="top", size=11, parse_math=False)


def _wrapped(title: str, axes: Axes) -> str:
    """Break a title that is too long for its panel: at its last comma, if that will do."""
    inches = axes.bbox.width / axes.figure.dpi + layout.GAP_RIGHT
    letters = int(TITLE_LETTERS * inches)
    if len(title) <= letters or "\n" in title:
        return title
    head, comma, tail = title.rpartition(", ")
    if comma and len(head) < letters:
        return f"{head},\n{tail}"
    return textwrap.fill(title, letters)
