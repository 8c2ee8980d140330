"""Draw the table that `fxlab.sweep` returns."""

from typing import Any

from fxlab.tuning import Table
from fxlab.view.plate import Plate
from fxlab.view.plots import curves, heatmap


def plot_table(table: Table, result: str | None = None, title: str = "", **options: Any) -> Plate:
    """Draw a result's mean over the seeds: a curve over one parameter, or a heat map over two."""
    axes, means = table.mean(result)
    if len(axes) not in (1, 2):
        raise ValueError(f"A plot takes one or two parameters besides seed, not {list(axes)}.")
    label = result or table.results[0]
    first, *others = axes.items()
    if others:
        return heatmap(means, first, others[0], label, title, **options)

    name, values = first
    if isinstance(values[0], str) or hasattr(values[0], "__len__"):  # such as a window's shape
        return heatmap(means[:, None], first, ("", [""]), label, title, **options)
    return curves({"_": (values, means, "o-")}, name, label, title, **options)
