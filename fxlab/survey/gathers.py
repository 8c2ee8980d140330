"""Filter one panel, with the care that real files need, and remark on what was noticed."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from fxlab.base import checks
from fxlab.base.types import Method, Options, Section
from fxlab.filters.coherent import Separation
from fxlab.filters.combined import denoise, mutes
from fxlab.filters.parts import methods, safeguard
from fxlab.filters.parts.ambient import UnusableSpan
from fxlab.io.record import Record
from fxlab.survey import remarks
from fxlab.survey.panels import Panel

BRIDGE = 24  # traces on either side from which a gap is bridged


class Filtered(NamedTuple):
    """A panel's traces after the filter, and what is to be said of them."""

    result: Section
    remarks: list[str]
    harmed: bool = False  # the filter took plain arrivals


def filter_panel(gather: Record, panel: Panel, method: Method, options: Options) -> Filtered:
    """Filter the traces of `panel`, which `gather` holds. Mutes and dead traces are kept."""
    recorded = gather.data.astype(np.result_type(gather.data, np.float32), copy=False)
    live = gather.live
    data = np.where(live[:, None], recorded, 0)  # a trace marked as dead may hold anything

    said = []
    start, shifts = _shifts(gather, live)
    if shifts.max() > data.shape[1]:
        said.append(remarks.STAGGERED)
        start, shifts = 0.0, np.zeros_like(shifts)
    lined_up = replace(gather, data=_delayed(data, shifts))

    try:
        filtered, on_quiet = _call_with_quiet(method, lined_up, panel, start, options)
    except checks.TooFewTraces:
        return Filtered(recorded, [remarks.SMALL])
    said += on_quiet

    harmed = safeguard.harmed(lined_up.data, filtered, gather.dt)
    if harmed:
        is_denoise = methods.takes(method).name == "denoise"
        cure = "bandpass" if is_denoise else "denoise, which is made to keep them"
        said.append(remarks.HARMED.format(cure=cure))

    untouched = mutes(data)  # which takes in the dead traces
    if options.get("fill"):
        untouched[~live] = False
    result = np.where(untouched, recorded, _advanced(filtered, shifts, data.shape[1]))
    return Filtered(result.astype(recorded.dtype, copy=False), said, harmed)


def _shifts(gather: Record, live: np.ndarray) -> tuple[float, np.ndarray]:
    """Find the earliest start of a live trace, s, and by how many samples each one starts later."""
    earliest = gather.starts[live].min()
    shifts = np.rint((gather.starts - earliest) / gather.dt).astype(int)
    shifts[~live] = 0
    return earliest, shifts


def _delayed(data: Section, shifts: np.ndarray) -> Section:
    """Delay each trace by so many samples, and lengthen them all to make room."""
    if not shifts.any():
        return data
    samples = data.shape[1]
    longer = np.zeros((len(data), samples + shifts.max()), data.dtype)
    for trace, shift in enumerate(shifts):
        longer[trace, shift : shift + samples] = data[trace]
    return longer


def _advanced(data: Section, shifts: np.ndarray, samples: int) -> Section:
    """Undo `_delayed`."""
    if not shifts.any():
        return data
    return np.array([trace[shift : shift + samples] for trace, shift in zip(data, shifts)])


def _call_with_quiet(
    method: Method, gather: Record, panel: Panel, start: float, options: Options
) -> tuple[Section, list[str]]:
    """Call the filter, with the time before zero as its `quiet` if the user has left that open."""
    preset = method.keywords if isinstance(method, partial) else {}
    left_open = "quiet" not in options and "quiet" not in preset
    starts_early = start <= -gather.dt
    if not (methods.takes(method).quiet and left_open and starts_early):
        return _call(method, gather, panel, options), []
    try:
        result = _call(method, gather, panel, {**options, "quiet": (0, -start)})
    except UnusableSpan as error:
        return _call(method, gather, panel, options), [remarks.NOT_QUIET.format(fault=error.fault)]
    return result, [remarks.Note(remarks.QUIET.format(seconds=-start))]


def _call(method: Method, gather: Record, panel: Panel, options: Options) -> Section:
    """Put the traces in their places, call the filter, and take them out again."""
    grid = np.zeros((*panel.shape, gather.data.shape[1]), gather.data.dtype)
    grid[panel.places] = gather.data
    takes = methods.takes(method)
    if takes.minds_gaps and grid.ndim == 2:
        _bridge_gaps(grid, panel.places[0], gather.dt)
    if takes.offsets:
        from_headers = {"offsets": gather.offsets, "t0": max(gather.t0, 0)}
        result = cast(Separation, method(grid, gather.dt, **{**from_headers, **options})).signal
    else:
        result = np.asarray(methods.apply(method, grid, gather.dt, **options))
    if result.shape != grid.shape:
        raise ValueError(f"the method turned shape {grid.shape} into {result.shape}.")
    return result[panel.places]


def _bridge_gaps(line: Section, places: np.ndarray, dt: float) -> None:
    """Put estimates into the gaps of a line, in place. They are dropped after the filter.

    Left as zeros, gaps can cost a prediction filter more than closing them up would.
    """
    gaps = np.setdiff1d(np.arange(len(line)), places)
    if gaps.size:
        first = max(0, gaps[0] - BRIDGE)
        near = line[first : gaps[-1] + 1 + BRIDGE]
        line[gaps] = denoise(near, dt, fill=True)[gaps - first]
