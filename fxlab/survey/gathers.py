"""Filter one gather, with the care that real files need, and remark on what was noticed."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fxlab.base import checks
from fxlab.filters.combined import mutes
from fxlab.filters.parts import safeguard
from fxlab.filters.parts.ambient import UnusableSpan
from fxlab.io.record import Record
from fxlab.tuning import apply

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
    "harmed": "lost much of what is plainly signal: arrivals that stand far above the noise on "
    "many neighbouring traces. Unless that was meant, look at what was removed (--plot in the "
    "shell), and try {cure}",
    "quiet": "began before time zero, so the noise was learnt from the {seconds:.3g} s before it. "
    "To turn that off, give quiet=None (--set quiet=None in the shell)",
    "not quiet": "began before time zero, but the noise was not learnt there, because that span "
    "{fault}",
}


class Note(str):
    """A remark that reports what was done, where nothing went wrong."""


class Filtered(NamedTuple):
    """All of a gather's traces after the filter, and what is to be said of them."""

    result: np.ndarray
    remarks: list[str]
    harmed: bool = False


def filter_gather(
    gather: Record, method: Callable[..., Any], options: Mapping[str, Any]
) -> Filtered:
    """Filter one gather's seismic traces, and pass the others through."""
    result, seismic = gather.data.astype(np.result_type(gather.data, np.float32)), ~gather.auxiliary
    bad = ~np.isfinite(result).all(axis=1) & seismic
    if bad.any():
        raise ValueError(
            f"its trace {bad.argmax()} holds NaN or infinity; record.finite() sets those to zero, "
            "as --zero-nan does in the shell."
        )
    panel, name = gather.select(seismic), name_of(method)
    data = result[seismic]
    flagged = np.isin(panel.headers["trid"], DEAD)
    if not flagged.all():  # a flag on every trace is a slip in the headers
        data[flagged] = 0
    live = data.any(axis=1)
    if not live.any():
        return Filtered(result, [])

    remarks = geometry(panel, name)
    earliest = panel.starts[live].min()
    shifts = np.rint((panel.starts - earliest) / panel.dt).astype(int) * live
    if shifts.max() > data.shape[1]:
        remarks.append(REMARKS["staggered"])
        shifts[:], earliest = 0, 0.0
    lined_up, where = _lined_up(data, shifts)
    try:
        filtered, on_quiet = _with_quiet(method, replace(panel, data=lined_up), earliest, options)
    except checks.TooFewTraces:
        return Filtered(result, [REMARKS["small"]])
    remarks += on_quiet

    harmed = safeguard.harmed(lined_up, filtered, panel.dt)
    if harmed:
        cure = "bandpass" if name == "denoise" else "denoise, which is made to keep them"
        remarks.append(REMARKS["harmed"].format(cure=cure))
    untouched = mutes(data)
    if options.get("fill"):
        untouched[~live] = False
    result[seismic] = np.where(untouched, result[seismic], filtered[where])
    return Filtered(result, remarks, harmed)


def _lined_up(data: np.ndarray, shifts: np.ndarray) -> tuple[np.ndarray, Any]:
    """Delay each trace by so many samples. Also return the index that takes them out again."""
    if not shifts.any():
        return data.copy(), np.s_[:, :]
    where = np.arange(len(data))[:, None], shifts[:, None] + np.arange(data.shape[1])
    lined_up = np.zeros((len(data), data.shape[1] + shifts.max()), data.dtype)
    lined_up[where] = data
    return lined_up, where


def _with_quiet(
    method: Callable[..., Any], panel: Record, start: float, options: Mapping[str, Any]
) -> tuple[np.ndarray, list[str]]:
    """Call the filter, with the time before zero as its `quiet` if the user has left that open."""
    name = name_of(method)
    given = "quiet" in options or "quiet" in getattr(method, "keywords", {})  # as by a partial
    takes_span = name == "denoise" and "quiet" in inspect.signature(method).parameters
    if given or not takes_span or start > -panel.dt:
        return _call(method, name, panel, options), []
    try:
        result = _call(method, name, panel, {**options, "quiet": (0, -start)})
    except UnusableSpan as error:
        return _call(method, name, panel, options), [REMARKS["not quiet"].format(fault=error.fault)]
    return result, [Note(REMARKS["quiet"].format(seconds=-start))]


def name_of(method: Callable[..., Any]) -> str:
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


def parting_header(panel: Record) -> str | None:
    """Name the header that parts a panel into several gathers, or None if it seems to be one."""
    for outer, inner in NESTED:
        changes, steps = np.diff(panel.headers[outer]) != 0, np.diff(panel.headers[inner])
        if 0 < changes.sum() < changes.size / 3:
            # In each new gather the inner header starts again, against its usual direction.
            onward = np.sign(np.median(steps[~changes]))
            if onward and np.mean(steps[changes] * onward < 0) > 0.8:
                return outer
    return None


def geometry(panel: Record, name: str) -> list[str]:
    """Remark on traces that are not one evenly spaced line."""
    if name in TRACE_BY_TRACE + ON_CUBES:
        return []
    if outer := parting_header(panel):
        return [
            f"held several gathers, which the filter took for one. Give by={outer!r} "
            f"(--by {outer} in the shell)"
        ]
    gaps = abs(np.diff(panel.offsets))
    usual = np.median(gaps) if gaps.size > 3 else 0
    # One odd gap is the source of a split spread. Offsets are rounded to whole units.
    odd = np.sum(abs(gaps - usual) > max(0.25 * usual, 1)) if usual else 0
    uneven = odd > max(1, 0.05 * gaps.size) and name != "separate_coherent"
    return [REMARKS["uneven"]] if uneven else []
