"""Filter a record gather by gather, with the care that real files need."""

import inspect
import warnings
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import fxlab
from fxlab import checks, runtime
from fxlab.filters.combined import mutes
from fxlab.io.headers import Key
from fxlab.io.record import Record, groups
from fxlab.tuning import GRIDS, apply

Method = Callable[..., Any] | str
METHODS = ["denoise", *GRIDS, "bandpass", "notch", "trace_edit", "tf_median", "fk_fan"]
ON_CUBES = ("eigenimage", "rpca")
TRACE_BY_TRACE = ("bandpass", "notch")
DEAD = (2, 3)  # SEG-Y's codes for dead and dummy traces
# A header that tells gathers apart, and one that starts again in each of them.
NESTED = [("fldr", "offset"), ("fldr", "tracf"), ("cdp", "offset"), ("ep", "offset")]
NESTED += [("iline", "xline"), ("xline", "iline"), ("offset", "cdp")]
REMARKS = {
    "small": "had too few traces for the filter, and passed through unchanged",
    "uneven": "had uneven offsets. The filter assumes even spacing, and takes dipping events on "
    "uneven traces for noise: look at what was removed, or split by a header that gives even "
    "spacing, such as shots",
    "staggered": "had traces whose start times differ too much to be lined up",
}


class Outcome(NamedTuple):
    """One gather, before and after, and what is to be said of it."""

    label: int
    gather: Record
    result: np.ndarray
    remarks: list[str]


def process(
    record: Record,
    method: Method,
    *,
    by: Key | None = None,
    executor: Executor | None = None,
    **options: Any,
) -> Record:
    """Filter a record, and return one with the same traces, order and headers.

    Mutes and dead traces stay zero, and auxiliary traces pass through. Traces that start at
    different times are lined up for the filter. A gather too small to filter passes through. That,
    uneven offsets, and a panel that holds many gathers each give one warning.

    Parameters
    ----------
    method : function or str
        Such as `fxlab.denoise` or "rna", called as ``method(data, dt, **options)``. `rpca` and
        `eigenimage` get each gather as a cube, and `separate_coherent` gets its offsets.
    by : str or int, optional
        The header that tells gathers apart: "fldr" for shots, "cdp" for midpoints, "iline" for the
        lines of a cube. By default the record is one panel.
    executor : concurrent.futures.Executor, optional
        Where to filter the gathers; by default in this process.
    """
    if not isinstance(record, Record):
        raise ValueError(f"record is a {type(record).__name__}; give what fxlab.read returned.")
    with checks.briefly():
        function = resolve(method, options)
        places = groups(np.zeros(len(record.data)) if by is None else record.column(by))
    result = record.data.astype(np.result_type(record.data, np.float32))
    for outcome in outcomes(record.select, places, function, by, options, executor):
        result[places[outcome.label]] = outcome.result
    return with_result(record, result, options)


def with_result(record: Record, result: np.ndarray, options: Mapping[str, Any]) -> Record:
    """Give a record new samples. Traces that `fill` has rebuilt are no longer marked as dead."""
    codes = record.headers["trid"]
    if options.get("fill") and (dead := np.isin(codes, DEAD)).any() and not dead.all():
        codes[dead & result.any(axis=1)] = 1
        record = replace(record, headers=record.headers.replace(trid=codes))
    return replace(record, data=result)


def resolve(method: Method, options: Mapping[str, Any]) -> Callable[..., Any]:
    """Find a filter by its name, and refuse options that it does not take."""
    if not callable(method):
        method = getattr(fxlab, checks.choice("method", method, METHODS))
    assert callable(method)
    parameters = inspect.signature(method).parameters
    open_ended = any(p.kind == p.VAR_KEYWORD for p in parameters.values())
    known = [name for name in list(parameters)[1:] if name != "dt"]
    if not open_ended and (unknown := set(options) - set(known)):
        raise ValueError(f"The filter has no option {min(unknown)!r}; it has {', '.join(known)}.")
    positional = [name for name, p in parameters.items() if p.kind < p.VAR_POSITIONAL]
    supplied = {*positional[:2], "offsets", *options}  # the first two are the data and dt
    for name, p in parameters.items():
        if p.default is p.empty and "VAR" not in p.kind.name and name not in supplied:
            raise ValueError(f"The filter needs {name}= (--set {name}=VALUE in the shell).")
    return method


def outcomes(
    select: Callable[[np.ndarray], Record],
    places: Mapping[int, np.ndarray],
    function: Callable[..., Any],
    by: Key | None,
    options: Mapping[str, Any],
    executor: Executor | None,
) -> Iterator[Outcome]:
    """Yield the gathers in order, as they are filtered, and then warn of what was noticed."""
    noticed = Counter[str]()
    gathers: Iterable = ((label, select(traces)) for label, traces in places.items())
    early = []
    if by is None:  # say so now, and not after a long wait
        ((_, whole),) = gathers = list(gathers)
        early = _geometry(whole.select(~whole.auxiliary), _name(function))
        for remark in early:
            warnings.warn(f"The record {remark}.", stacklevel=3)
    with runtime.progress(len(places), "gathers") as advance:
        for label, gather, fetch in _started(gathers, function, options, executor):
            try:
                outcome = Outcome(label, gather, *fetch())
            except ValueError as error:
                where = gather.source or "the record"
                where += "" if by is None else f", gather {by}={label}"
                raise ValueError(f"Cannot filter {where}: {error}") from None
            noticed.update(remark for remark in outcome.remarks if remark not in early)
            yield outcome
            advance(1)
    for remark, count in noticed.items():
        subject = "The record" if by is None else f"{count} of {len(places)} gathers"
        warnings.warn(f"{subject} {remark}.", stacklevel=3)


def _started(
    gathers: Iterable[tuple[int, Record]],
    method: Callable[..., Any],
    options: Mapping[str, Any],
    executor: Executor | None,
) -> Iterator[tuple[int, Record, Callable[[], tuple[np.ndarray, list[str]]]]]:
    """Yield each gather with a call that gets its result. Only a few are in flight at once."""
    if executor is None:
        for label, gather in gathers:
            yield label, gather, partial(filter_gather, gather, method, options)
        return
    waiting, most = deque[tuple[int, Record, Future]](), 2 * _workers(executor)
    try:
        for label, gather in gathers:
            waiting.append((label, gather, executor.submit(filter_gather, gather, method, options)))
            if len(waiting) >= most:
                label, gather, future = waiting.popleft()
                yield label, gather, future.result
        while waiting:
            label, gather, future = waiting.popleft()
            yield label, gather, future.result
    finally:
        for *_, future in waiting:
            future.cancel()


def _workers(executor: Any) -> int:
    """Count an executor's threads, if it is Python's or Dask's."""
    if hasattr(executor, "_client"):
        return max(1, sum(executor._client.nthreads().values()))
    return getattr(executor, "_max_workers", runtime.CORES)


def filter_gather(
    gather: Record, method: Callable[..., Any], options: Mapping[str, Any]
) -> tuple[np.ndarray, list[str]]:
    """Filter one gather's seismic traces. Return all its traces, and remarks for the user."""
    result, seismic = gather.data.astype(np.result_type(gather.data, np.float32)), ~gather.auxiliary
    bad = ~np.isfinite(result).all(axis=1) & seismic
    if bad.any():
        raise ValueError(
            f"its trace {bad.argmax()} holds NaN or infinity; record.finite() sets those to zero, "
            "as --zero-nan does in the shell."
        )
    panel, name = gather.select(seismic), _name(method)
    flagged = np.isin(panel.headers["trid"], DEAD)
    data = result[seismic] * ~(flagged & ~flagged.all())[:, None]
    live = data.any(axis=1)
    if not live.any():
        return result, []
    remarks = _geometry(panel, name)
    shifts = np.rint((panel.starts - panel.starts[live].min()) / panel.dt).astype(int) * live
    if shifts.max() > data.shape[1]:
        remarks, shifts = [*remarks, REMARKS["staggered"]], 0 * shifts
    where: Any = np.s_[:, :]
    if shifts.any():
        where = np.arange(len(data))[:, None], shifts[:, None] + np.arange(data.shape[1])
    lined_up = np.zeros((len(data), data.shape[1] + shifts.max()), data.dtype)
    lined_up[where] = data
    try:
        filtered = _call(method, name, replace(panel, data=lined_up), options)[where]
    except checks.TooFewTraces:
        return result, [REMARKS["small"]]
    kept = mutes(data) & (live[:, None] if options.get("fill") else True)
    result[seismic] = np.where(kept, result[seismic], filtered)
    return result, remarks


def _name(method: Callable[..., Any]) -> str:
    return getattr(getattr(method, "func", method), "__name__", "")


def _call(method: Callable[..., Any], name: str, panel: Record, options: Mapping[str, Any]) -> Any:
    if name in ON_CUBES:
        return method(panel.cube(), panel.dt, **options)[panel.places()]
    if name == "separate_coherent":
        facts = {"offsets": panel.offsets, "t0": max(panel.t0, 0)}
        return method(panel.data, panel.dt, **facts | dict(options)).signal
    result = np.asarray(apply(method, panel.data, panel.dt, **options))
    if result.shape != panel.data.shape:
        raise ValueError(f"the method turned shape {panel.data.shape} into {result.shape}.")
    return result


def _geometry(panel: Record, name: str) -> list[str]:
    """Remark on traces that are not one evenly spaced line."""
    if name in TRACE_BY_TRACE + ON_CUBES:
        return []
    for outer, inner in NESTED:
        changes, steps = np.diff(panel.headers[outer]) != 0, np.diff(panel.headers[inner])
        if 0 < changes.sum() < changes.size / 3:
            onward = np.sign(np.median(steps[~changes]))
            if onward and np.mean(steps[changes] * onward < 0) > 0.8:
                return [
                    f"held several gathers, which the filter took for one. Give by={outer!r} "
                    f"(--by {outer} in the shell)"
                ]
    gaps = abs(np.diff(panel.offsets))
    usual = np.median(gaps) if gaps.size > 3 else 0
    # One odd gap is the source of a split spread. Offsets are rounded to whole units.
    odd = np.sum(abs(gaps - usual) > max(0.25 * usual, 1)) if usual else 0
    uneven = odd > max(1, 0.05 * gaps.size) and name != "separate_coherent"
    return [REMARKS["uneven"]] * bool(uneven)
