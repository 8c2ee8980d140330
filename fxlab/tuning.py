"""Choosing parameters: `sweep` a grid, or `tune` a filter without the clean data."""

import csv
import io
import itertools
import pkgutil
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from numbers import Number
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks, runtime
from fxlab.base.types import Method, PathName
from fxlab.filters.parts import holdout, methods, scale
from fxlab.filters.parts.methods import apply as apply  # lessons import it from here
from fxlab.io.atomic import new_file

Value: TypeAlias = Any  # of a parameter or a result: whatever the user's function takes or gives
Row: TypeAlias = dict[str, Value]
Grid: TypeAlias = dict[str, list[Value]]  # for each parameter, the values to try

TUPLE_OPTIONS = ("band", "window", "shape", "tolerances")  # a tuple is one value of these
GRIDS: dict[str, Grid] = {  # what `tune` tries when it is given no grid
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

    rows: list[Row]
    parameters: tuple[str, ...]
    results: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __getitem__(self, column: str) -> list[Value]:
        return [row[column] for row in self.rows]

    def __repr__(self) -> str:
        failed = sum(1 for error in self["error"] if error)
        return f"<table of {len(self)} points over {', '.join(self.parameters)}; {failed} failed>"

    def to_csv(self, path: PathName, *, overwrite: bool = False) -> None:
        """Save the rows, with a header line. Text like a formula gets a leading ``'``."""
        text = io.StringIO()
        writer = csv.writer(text)
        columns = [*self.parameters, *self.results, "error"]
        writer.writerow(_as_text(name) for name in columns)
        for row in self.rows:
            writer.writerow(_as_text(row[name]) for name in columns)
        with new_file(path, overwrite) as file:
            file.write(text.getvalue().encode())

    def mean(self, result: str | None = None) -> tuple[Grid, np.ndarray]:
        """Average a result over "seed". Returns the other axes' values, and an array on them."""
        if not self.results:
            raise ValueError(f"Every point failed, the first with {self.rows[0]['error']}")
        result = checks.choice("result", result or self.results[0], self.results)

        # Values are told apart by their repr, since they may be lists or arrays.
        distinct = {}
        for name in self.parameters:
            if name != "seed":
                distinct[name] = {repr(value): value for value in self[name]}
        shape = [len(values) for values in distinct.values()]
        sums, counts = np.zeros(shape), np.zeros(shape)
        for row in self.rows:
            if not row["error"]:
                place = tuple(list(distinct[name]).index(repr(row[name])) for name in distinct)
                sums[place] += row[result]
                counts[place] += 1

        axes = {name: list(values.values()) for name, values in distinct.items()}
        with np.errstate(invalid="ignore"):  # a point whose every seed failed is NaN
            return axes, sums / counts

    def plot(self, result: str | None = None, title: str = "", **options: Value) -> Any:
        """Draw `mean` as a curve over one parameter, or a heat map over two."""
        # The drawing is `view`'s. It is looked up only now, so no computing depends on it.
        plot_table = pkgutil.resolve_name("fxlab.view.tables:plot_table")
        return plot_table(self, result, title, **options)


def _as_text(value: object) -> object:
    """Keep a spreadsheet from running a cell."""
    like_a_formula = re.match(r"\s*[=+\-@]|[\t\r]", str(value))
    if like_a_formula and not isinstance(value, Number):
        return f"'{value}"
    return value


def _points(grid: Mapping[str, Iterable[Value]]) -> list[Row]:
    """List every combination of a grid's values, the last parameter changing fastest."""
    axes = []
    for name, values in grid.items():
        axis = []
        if isinstance(values, Iterable) and not isinstance(values, str):
            axis = [value.item() if isinstance(value, np.generic) else value for value in values]
        if not axis:
            raise ValueError(f"grid has {name}={values!r}; give a list of one or more values.")
        axes.append(axis)
    return [dict(zip(grid, values)) for values in itertools.product(*axes)]


def _row(point: Row, evaluate: Callable[[], Value]) -> Row:
    """Add its results to a point, or else the error that it raised."""
    try:
        value = evaluate()
    except Exception as error:
        return point | {"error": f"{type(error).__name__}: {error}"}
    results = dict(value) if isinstance(value, Mapping) else {"value": value}
    return point | results | {"error": ""}


def sweep(
    function: Callable[..., Value],
    grid: Mapping[str, Iterable[Value]],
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
    points = _points(grid)
    if "error" in grid:
        raise ValueError("grid has a parameter named 'error', which is the table's; rename it.")
    calls: list[Callable[[], Value]] = [partial(function, **point) for point in points]
    futures = []
    if executor is not None:
        futures = [executor.submit(_call, function, point) for point in points]
        calls = [future.result for future in futures]

    rows = []
    try:
        with runtime.progress(len(points), "sweeping") as advance:
            for point, call in zip(points, calls):
                rows.append(_row(point, call))
                advance(1)
    finally:
        for future in futures[len(rows) :]:  # there are some only after an interrupt
            future.cancel()

    results: list[str] = []
    for row in rows:
        results += [name for name in row if name not in (*grid, *results, "error")]
    blank = dict.fromkeys([*grid, *results], np.nan)  # for the results that a failed point lacks
    return Table([blank | row for row in rows], tuple(grid), tuple(results))


def _call(function: Callable[..., Value], point: Row) -> Value:
    """Call on a worker. Dask would take some of the point's names for options of its own."""
    return function(**point)


def tune(method: Method, data: ArrayLike, dt: float, **grid: Value) -> Row:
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
    if not grid:
        grid = _default_grid(methods.takes(method).name, scale.stretch(data, dt))
    trials = [(hidden, holdout.withhold(data, hidden)) for _, hidden in holdout.trials(data)]

    def misfit(**options: Value) -> float:
        total = 0.0
        for hidden, without_them in trials:
            restored = apply(method, without_them, dt, **options)
            total += float(np.square(restored[hidden] - data[hidden], dtype=float).sum())
        return total

    table = sweep(misfit, {name: _candidates(name, values) for name, values in grid.items()})
    rows = [row for row in table if not row["error"]]
    if not rows:
        raise ValueError(f"Every point of the grid failed, the first with {table['error'][0]}")
    best = min(rows, key=lambda row: row["value"])
    return {name: best[name] for name in grid}


def _default_grid(name: str, stretch: float) -> Grid:
    """Return a method's entry in `GRIDS`, with windows as long in wavelets as they are there."""
    if name not in GRIDS:
        raise ValueError("There is no default grid for this method; give one, as in order=[2, 4].")
    grid = dict(GRIDS[name])
    if "window" in grid:
        grid["window"] = [(traces, round(stretch * length)) for traces, length in grid["window"]]
    return grid


def _candidates(name: str, values: Value) -> Iterable[Value]:
    """List the values to try: ``order=[2, 4]`` is two, but ``band=(5, 60)`` is one."""
    if not isinstance(values, list | tuple | range | np.ndarray):
        return [values]
    if name not in TUPLE_OPTIONS or len(values) == 0 or list(values) == [None]:
        return values
    holds_whole_values = any(isinstance(item, tuple | list | str) for item in values)
    return values if holds_whole_values else [values]
