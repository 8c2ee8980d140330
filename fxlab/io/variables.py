"""Among a file's named arrays, find the traces and their sampling."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np

from fxlab.base import checks
from fxlab.io.arrays import Stored, time_last
from fxlab.io.request import Request, plain_words_for_damage

# Names of the sampling, in lower case and without underscores, and their units in seconds.
INTERVALS = {"dt": 1.0, "sampleinterval": 1.0, "dtms": 1e-3, "dtus": 1e-6, "dtns": 1e-9}
RATES = ("fs", "samplingrate", "samplerate", "samplingfrequency", "outputdatarate")  # Hz
STARTS = {"t0": 1.0, "t0ms": 1e-3}
TIMES = {"t": 1.0, "time": 1.0, "times": 1.0, "twt": 1.0, "tms": 1e-3, "timems": 1e-3}
CLOCKS = {"rawdatatime": 1e-6}  # PRODML's date of each sample, which gives an interval but no t0


class Variable(NamedTuple):
    """A numeric array that has not been loaded yet."""

    shape: tuple[int, ...]
    load: Callable[[], np.ndarray]
    time_axis: int | None = None  # if the file names its axes


Variables: TypeAlias = dict[str, Variable]


class Beside(NamedTuple):
    """The variables in the group of the traces, or in a group above it."""

    variables: Variables
    key: str  # of the traces, such as "seis.traces" or "raw/data"

    def find(self, names: Collection[str], sizes: Collection[int]) -> list[tuple[str, np.ndarray]]:
        """Load those of finite numbers that are so named and so sized, the nearest first."""
        found = []
        for path in sorted(self.variables, key=_depth, reverse=True):
            last_part = re.split("[./]", path)[-1]
            group = path.removesuffix(last_part)
            name = last_part.lower().replace("_", "")
            variable = self.variables[path]
            near = f"{self.key}/".startswith(group)  # an attribute of the traces counts too
            if near and name in names and prod(variable.shape) in sizes:
                with plain_words_for_damage():
                    values = np.ravel(variable.load())
                if values.dtype.kind in "iuf" and np.isfinite(values).all():
                    found.append((name, values.astype(float)))
        return found


def _depth(path: str) -> int:
    return path.count(".") + path.count("/")


def choose(variables: Variables, container: str, request: Request) -> Stored:
    """Load the requested variable, or the only one that looks like traces, with its sampling."""
    key = _key_of_traces(variables, request.key)
    variable = variables[key]
    checks.fits_in_memory(8 * prod(variable.shape), f"its array {key!r}", "Save it as .npy.")
    with plain_words_for_damage():
        array = np.asarray(variable.load())
    time_axis = variable.time_axis if request.time_axis is None else request.time_axis
    return _with_sampling(Stored(array, container, time_axis=time_axis), Beside(variables, key))


def _key_of_traces(variables: Variables, key: str | None) -> str:
    shapes = {name: found.shape for name, found in variables.items() if prod(found.shape) > 1}
    if not shapes:
        raise ValueError(
            "it holds no numeric array. Python objects, cells and arrays of structs are never "
            "loaded; save the traces as one array."
        )
    if key is None:
        not_vectors = [name for name, shape in shapes.items() if prod(shape) > max(shape)]
        candidates = not_vectors or list(shapes)
        if len(candidates) == 1:
            return candidates[0]
    elif key.lstrip("/") in shapes:
        return key.lstrip("/")
    listed = dict(list(shapes.items())[:20])
    raise ValueError(f"it holds {listed}; say which is the data with key=.")


def _with_sampling(stored: Stored, beside: Beside) -> Stored:
    """Add the interval and start that other variables give, and doubts where those disagree."""
    intervals = [INTERVALS[name] * value[0] for name, value in beside.find(INTERVALS, [1])]
    intervals += [1 / rate[0] for _, rate in beside.find(RATES, [1]) if rate[0] > 0]
    starts = [(name, STARTS[name] * value[0]) for name, value in beside.find(STARTS, [1])]
    doubts = {}

    name, times = _time_vector(stored, beside, intervals[0] if intervals else 0)
    if times.size:
        steps = np.diff(times)
        even = np.ptp(steps) < steps.mean() / 2
        agrees = not intervals or np.isclose(steps.mean(), intervals[0], rtol=1e-3, atol=0)
        shape = stored.array.shape
        if stored.time_axis is None and even and agrees and shape.count(times.size) == 1:
            stored = replace(stored, time_axis=shape.index(times.size))
        if times.size == time_last(stored).shape[-1]:  # or they are the traces' times
            if even:
                intervals.append(steps.mean())
            else:
                doubts["axes"] = [
                    f"its {name} has uneven steps, which are ignored. Resample the data."
                ]
            if name not in CLOCKS:
                starts.append((name, times[0]))

    dt, doubts["dt"] = _first_of("dt", intervals)
    t0, doubts["t0"] = _first_of("t0", [start for _, start in starts])
    unit_is_named = bool(starts) and starts[0][0].endswith("ms")
    return replace(stored, dt=dt, t0=t0, doubts=doubts, t0_in_seconds=unit_is_named)


def _time_vector(stored: Stored, beside: Beside, interval: float) -> tuple[str, np.ndarray]:
    """Find rising times that are as many as an axis is long. Return their name, and them in s."""
    if stored.time_axis is None:
        lengths = set(stored.array.shape)
    else:
        lengths = {time_last(stored).shape[-1]}
    units = TIMES | CLOCKS
    found = beside.find(units, lengths - {1})
    if not found:
        return "", np.empty(0)
    name, values = found[0]
    if name in CLOCKS:
        values = values - values[0]
    times = units[name] * values
    step = np.diff(times).mean()
    if step <= 0:
        return "", np.empty(0)
    if interval > 0:  # the two may be in different units, such as seconds and milliseconds
        times = times * 1000.0 ** round(np.log10(interval / step) / 3)
    return name, times


def _first_of(keyword: str, values: list[float]) -> tuple[float, list[str]]:
    """Return the first value, or 0 if there is none, and a doubt if another differs from it."""
    if not values:
        return 0.0, []
    first = float(values[0])
    for other in values[1:]:
        if not np.isclose(other, first, rtol=1e-3, atol=1e-15):
            return first, [
                f"it gives both {first:g} and {other:g} for {keyword}. The first is used unless "
                f"you give {keyword}=."
            ]
    return first, []
