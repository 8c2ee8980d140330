"""Choosing parameters: `sweep` a grid, or `tune` a filter without the clean data."""

import csv
import inspect
import io
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from numbers import Number
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks, runtime
from fxlab.filters.parts import holdout, scale
from fxlab.io.atomic import new_file

if TYPE_CHECKING:
    from fxlab.view.plate import Plate

TUPLE_OPTIONS = ("band", "window", "shape", "tolerances")  # a tuple is one value of these
GRIDS: dict[str, dict[str, list[Any]]] = {  # what `tune` tries when it is given no grid
    "fx_decon": {"order": [2, 4, 6, 10], "window": [(30, 64), (60, 64), (120, 64)]},
    "fx_projection": {"order": [2, 3, 5], "prewhitening": [0.003, 0.02]},
    "robust_projection": {"order": [3, 5]},
    "ssa": {"window": [(24, 64), (48, 64)]},
    "robust_ssa": {"window": [(24, 64), (48, 64)]},
    "rna": {"half_length": [2, 4], "radius": [10, 20, 40]},
    "tx_prediction": {"shape": [(3, 5), (5, 7), (7, 11)]},
    "eigenimage": {"rank": [None, 2, 4]},
    "rpca": {"refit": [True, False]},
}


@dataclass(frozen=True, repr=False)
class Table:
    """The result of a `sweep`: one dictionary a point, in grid order.

    A row holds the parameters, the results, and "error", which is empty unless the point failed.
    """

    rows: list[dict[str, Any]]
    parameters: tuple[str, ...]
    results: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return iter(self.rows)

    def __getitem__(self, column: str) -> list[Any]:
        return [row[column] for row in self.rows]

    def __repr__(self) -> str:
        failed = sum(map(bool, self["error"]))
        return f"<table of {len(self)} points over {', '.join(self.parameters)}; {failed} failed>"

    def to_csv(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Save the rows, with a header line. Text like a formula gets a leading ``'``."""
        text = io.StringIO()
        columns = [*self.parameters, *self.results, "error"]
        lines = [columns, *([row[name] for name in columns] for row in self.rows)]
        csv.writer(text).writerows(map(_as_text, line) for line in lines)
        with new_file(path, overwrite) as file:
            file.write(text.getvalue().encode())

    def mean(self, result: str | None = None) -> tuple[dict[str, list[Any]], np.ndarray]:
        """Average a result over "seed". Returns the other axes' values, and an array on them."""
        if not self.results:
            raise ValueError(f"Every point failed, the first with {self.rows[0]['error']}")
        result = checks.choice("result", result or self.results[0], self.results)
        names = [name for name in self.parameters if name != "seed"]
        axes = {name: list({repr(v): v for v in self[name]}.values()) for name in names}
        sums = np.zeros((*map(len, axes.values()), 2))
        for row in self.rows:
            if not row["error"]:
                place = [list(map(repr, axes[name])).index(repr(row[name])) for name in names]
                sums[tuple(place)] += row[result], 1
        with np.errstate(invalid="ignore"):
            return axes, sums[..., 0] / sums[..., 1]

    def plot(self, result: str | None = None, title: str = "", **options: Any) -> "Plate":
        """Draw `mean` as a curve over one parameter, or a heat map over two."""
        from fxlab.view import curves, heatmap

        axes, values = self.mean(result)
        label, (first, *others) = result or self.results[0], list(axes.items()) or [("", [])]
        if len(axes) not in (1, 2):
            raise ValueError(f"A plot takes one or two parameters besides seed, not {list(axes)}.")
        if others or np.asarray(first[1], object).ndim > 1 or isinstance(first[1][0], str):
            rows = others[0] if others else ("", [""])
            return heatmap(values.reshape(len(values), -1), first, rows, label, title, **options)
        return curves({"_": (first[1], values, "o-")}, first[0], label, title, **options)


def _as_text(value: Any) -> Any:
    """Keep a spreadsheet from running a cell."""
    risky = not isinstance(value, Number) and re.match(r"\s*[=+\-@]|[\t\r]", str(value))
    return f"'{value}" if risky else value


def _points(grid: Mapping[str, Iterable[Any]]) -> list[dict[str, Any]]:
    axes = {}
    for name, values in grid.items():
        listed = isinstance(values, Iterable) and not isinstance(values, str)
        axes[name] = (
            [v.item() if isinstance(v, np.generic) else v for v in values] if listed else []
        )
        if not axes[name]:
            raise ValueError(f"grid has {name}={values!r}; give a list of one or more values.")
    return [dict(zip(axes, values)) for values in itertools.product(*axes.values())]


def _evaluate(function: Callable[..., Any], point: dict[str, Any]) -> dict[str, Any]:
    value = function(**point)
    return dict(value) if isinstance(value, Mapping) else {"value": value}


def sweep(
    function: Callable[..., Any],
    grid: Mapping[str, Iterable[Any]],
    *,
    executor: Executor | None = None,
) -> Table:
    """Call ``function(**point)`` at every point of a grid. A failure is recorded, not raised.

    Parameters
    ----------
    function : callable
        Returns a number (the column "value") or a dictionary of results.
    grid : dict
        Keyword to list of values. Name the seeds "seed", and plots will average over them.
    executor : concurrent.futures.Executor, optional
        Where to run; by default in this process.

    Examples
    --------
    >>> sweep(lambda gain, seed: gain * seed, {"gain": [1, 10], "seed": [1, 2]})["value"]
    [1, 2, 10, 20]
    """
    points, rows = _points(grid), []
    if "error" in grid:
        raise ValueError("grid has a parameter named 'error', which is the table's; rename it.")
    futures = [executor.submit(_evaluate, function, point) for point in points] if executor else []
    try:
        with runtime.progress(len(points), "sweeping") as advance:
            for index, point in enumerate(points):
                try:
                    found = futures[index].result() if futures else _evaluate(function, point)
                    rows.append(point | found | {"error": ""})
                except Exception as error:
                    rows.append(point | {"error": f"{type(error).__name__}: {error}"})
                advance(1)
    finally:
        for future in futures[len(rows) :]:
            future.cancel()
    results = tuple(dict.fromkeys(k for row in rows for k in row if k not in (*grid, "error")))
    blank = dict.fromkeys([*grid, *results], np.nan)
    return Table([blank | row for row in rows], tuple(grid), results)


def apply(method: Callable[..., np.ndarray], data: Any, dt: float, /, **options: Any) -> np.ndarray:
    """Call any filter alike: `tx_prediction` is the one that takes no `dt`."""
    parameters = inspect.signature(method).parameters.values()
    alone = [p.kind for p in parameters if p.kind < p.KEYWORD_ONLY] == [
        inspect.Parameter.POSITIONAL_OR_KEYWORD
    ]
    return method(data, **options) if alone else method(data, dt, **options)


def tune(
    method: Callable[..., np.ndarray], data: ArrayLike, dt: float, **grid: Any
) -> dict[str, Any]:
    """Pick a filter's options by how well it restores traces that were hidden from it.

    Parameters
    ----------
    method : function
        A filter, such as `fxlab.fx_decon`.
    data : array, (trace, time) or (y, x, time)
    dt : float
        Sample interval, s.
    **grid
        For each option, a list of values to try, or one value to hold fixed. With no grid,
        the method's entry in `GRIDS` is used. Points that the filter refuses are passed over.

    Returns
    -------
    dict
        The best options, for ``method(data, dt, **options)``.
    """
    data, dt = checks.samples(data, [2, 3]), checks.interval(dt)
    if not callable(method):
        raise ValueError(f"method={method!r} is not a function; give one, as in fxlab.fx_decon.")
    name = getattr(getattr(method, "func", method), "__name__", "")
    if not grid and name not in GRIDS:
        raise ValueError(f"There is no default grid for {name!r}; give one, as in order=[2, 4].")
    trials = [(hidden, holdout.withhold(data, hidden)) for _, hidden in holdout.trials(data)]

    def misfit(**options: Any) -> float:
        errors = (apply(method, spoiled, dt, **options)[h] - data[h] for h, spoiled in trials)
        return sum(float(np.square(error, dtype=float).sum()) for error in errors)

    grid = grid or _default_grid(name, scale.stretch(data, dt))
    lists = {key: _candidates(key, values) for key, values in grid.items()}
    table = sweep(misfit, lists)
    rows = [row for row in table if not row["error"]]
    if not rows:
        raise ValueError(f"Every point of the grid failed, the first with {table['error'][0]}")
    best = min(rows, key=lambda row: row["value"])
    return {key: best[key] for key in lists}


def _default_grid(name: str, stretch: float) -> dict[str, list[Any]]:
    """Return a method's entry in `GRIDS`, with windows as long in wavelets as they are there."""
    grid = dict(GRIDS[name])
    if "window" in grid:
        grid["window"] = [(traces, round(stretch * length)) for traces, length in grid["window"]]
    return grid


def _candidates(name: str, values: Any) -> Iterable[Any]:
    several = isinstance(values, list | tuple | range | np.ndarray)
    if several and name in TUPLE_OPTIONS and len(values):
        several = any(isinstance(item, tuple | list | str) for item in values) or list(values) == [
            None
        ]
    return values if several else [values]
