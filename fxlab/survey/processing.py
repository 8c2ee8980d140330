"""Filter a record gather by gather, here or on an executor, and say what was noticed."""

import inspect
import warnings
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import fxlab
from fxlab.base import checks, runtime
from fxlab.io.headers import Key
from fxlab.io.record import Record, groups
from fxlab.survey.gathers import DEAD, Filtered, Note, filter_gather, geometry, name_of
from fxlab.tuning import GRIDS

Method = Callable[..., Any] | str
METHODS = ["denoise", *GRIDS, "bandpass", "notch", "trace_edit", "tf_median", "fk_fan"]
NAMED = 5  # gathers in one warning


class Notice(UserWarning):
    """Says what `process` chose to do. Nothing went wrong."""


class Outcome(NamedTuple):
    """One gather, before and after, and what is to be said of it."""

    label: int
    gather: Record
    result: np.ndarray
    remarks: list[str]
    harmed: bool  # the filter took plain arrivals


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
    uneven offsets, and a panel that holds many gathers each give one warning. So does a filter
    that takes what is plainly signal.

    If a gather starts before time zero, `denoise` learns the noise from the time before it, and a
    warning says so. ``quiet=None`` turns that off.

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
    noticed = defaultdict[str, list[int]](list)  # the gathers that each remark is about
    gathers: Iterable = ((label, select(traces)) for label, traces in places.items())
    early = []
    if by is None:  # say so now, and not after a long wait
        ((_, whole),) = gathers = list(gathers)
        early = geometry(whole.select(~whole.auxiliary), name_of(function))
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
            for remark in outcome.remarks:
                if remark not in early:
                    noticed[remark].append(label)
            yield outcome
            advance(1)
    for remark, labels in noticed.items():
        subject = "The record" if by is None else f"{len(labels)} of {len(places)} gathers"
        if isinstance(remark, Note):
            warnings.warn(f"{subject} {remark}.", Notice, stacklevel=3)
        else:
            names = _name_record(whole) if by is None else _name_gathers(labels, by)
            warnings.warn(f"{subject} {remark}. {names}".strip(), stacklevel=3)


def _name_record(record: Record) -> str:
    """Name a record that was filtered as one panel."""
    shots = np.unique(record.headers["fldr"])
    names = [record.source] if record.source else []
    if len(shots) == 1 and shots[0] != 0:
        names.append(f"fldr={shots[0]}")
    return f"This is {', '.join(names)}." if names else ""


def _name_gathers(labels: list[int], by: Key) -> str:
    names = ", ".join(f"{by}={label}" for label in labels[:NAMED])
    if len(labels) > NAMED:
        return f"These are {names} and {len(labels) - NAMED} more."
    return f"These are {names}." if len(labels) > 1 else f"This is {names}."


def _started(
    gathers: Iterable[tuple[int, Record]],
    method: Callable[..., Any],
    options: Mapping[str, Any],
    executor: Executor | None,
) -> Iterator[tuple[int, Record, Callable[[], Filtered]]]:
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
