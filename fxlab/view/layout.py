"""The room that panels on a grid need for their titles, labels and colour bars, in inches."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fxlab.view.panels import Panel, Scale

TITLE = 0.3  # the height of a title of one line
LINE = 0.16  # and of each further line of text
X_LABELS = 0.5  # the height of an x axis's numbers and label
Y_LABELS = 0.68  # the width of a y axis's numbers and label
Y_LABEL_ALONE = 0.42  # its width without the numbers, where names take their place
LETTER = 0.068  # the width of each letter of such a name
COLOUR_BAR = 0.96  # with its numbers and label

# The gaps on the sides of a panel where it has none of those.
GAP_LEFT = 0.05
GAP_AFTER_BAR = 0.3  # on the left, if the panel before has a colour bar
GAP_RIGHT = 0.2
GAP_BELOW = 0.07


class Labels(NamedTuple):
    """Which labels a panel does not leave to a neighbour that has the same."""

    has_x: bool
    has_y: bool
    bar: Scale | None


class Margins(NamedTuple):
    """The space beside each column, and above and below each row."""

    left: np.ndarray
    right: np.ndarray
    above: np.ndarray
    below: np.ndarray


def own_labels(panels: Sequence[Panel], columns: int) -> list[Labels]:
    """Decide which labels each panel draws.

    Of neighbours that are alike, the leftmost labels the y axis, the lowest labels the x axis,
    and the rightmost has the colour bar. Named ticks along x are always drawn.
    """
    found = []
    for index, panel in enumerate(panels):
        column = index % columns
        has_before = column > 0
        has_after = column + 1 < columns and index + 1 < len(panels)
        has_under = index + columns < len(panels)

        shares_y = has_before and panels[index - 1].y == panel.y
        shares_x = has_under and panels[index + columns].x == panel.x and not panel.x.ticks
        shares_bar = has_after and panels[index + 1].bar == panel.bar
        found.append(Labels(not shares_x, not shares_y, None if shares_bar else panel.bar))
    return found


def margins(panels: Sequence[Panel], labels: Sequence[Labels], columns: int) -> Margins:
    """Give each column and each row the most space that any of its panels needs."""
    rows = math.ceil(len(panels) / columns)
    left, right = np.zeros((2, columns))
    above, below = np.zeros((2, rows))
    for index, (panel, own) in enumerate(zip(panels, labels)):
        row, column = divmod(index, columns)
        follows_bar = column > 0 and labels[index - 1].bar is not None
        left[column] = max(left[column], _left_margin(panel, own, follows_bar))
        right[column] = max(right[column], COLOUR_BAR if own.bar else GAP_RIGHT)
        above[row] = max(above[row], TITLE + LINE * panel.title.count("\n"))
        below[row] = max(below[row], X_LABELS if own.has_x else GAP_BELOW)
    return Margins(left, right, above, below)


def _left_margin(panel: Panel, own: Labels, follows_bar: bool) -> float:
    if own.has_y:
        longest_name = max((len(name) for _, name in panel.y.ticks), default=0)
        return max(Y_LABELS, Y_LABEL_ALONE + LETTER * longest_name)
    if follows_bar:
        return GAP_AFTER_BAR
    return GAP_LEFT
