"""Filter a plan's panels in turn, with only a few in memory, and blend those that overlap."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fxlab.base import runtime
from fxlab.base.types import Options, Section
from fxlab.filters.parts import methods
from fxlab.io.record import DEAD, SEISMIC, Record, marked
from fxlab.io.request import Source
from fxlab.survey import remarks
from fxlab.survey.gathers import Filtered, filter_panel
from fxlab.survey.geometry import Label
from fxlab.survey.panels import Panel, Plan
from fxlab.survey.workers import Workers


class Outcome(NamedTuple):
    """The traces that one panel has finished, before and after."""

    panel: Panel
    traces: np.ndarray  # their numbers in the file
    gather: Record
    result: Section
    harmed: bool  # the filter took plain arrivals from the panel


class Started(NamedTuple):
    """A panel that has been read, and a call that waits for its result."""

    panel: Panel
    gather: Record
    result: Callable[[], Filtered]


def outcomes(source: Source, plan: Plan, workers: Workers | None) -> Generator[Outcome, None, None]:
    """Yield each filtered trace once. Warn of the geometry first, and of all else at the end."""
    on_geometry = remarks.on_geometry(plan.spreads, methods.takes(plan.method))
    remarks.warn(on_geometry, [spread.label for spread in plan.spreads], plan.inventory)

    noticed: dict[str, list[Label]] = {}
    blend = Blend(plan.cover())
    with (
        runtime.progress(len(plan.panels), "filtering") as advance,
        closing(_start(source, plan, workers)) as started,
    ):
        for panel, gather, wait_for_result in started:
            try:
                filtered = wait_for_result()
            except ValueError as error:
                where = remarks.name_gather(plan.inventory, panel.label)
                raise ValueError(f"Cannot filter {where}: {error}") from None
            for remark in filtered.remarks:
                noticed.setdefault(remark, []).append(panel.label)

            traces, result = panel.traces, filtered.result
            if panel.weights is not None:
                finished, result = blend.add(panel, gather.data, result)
                traces, gather = traces[finished], gather.select(finished)
            if traces.size:
                yield Outcome(panel, traces, gather, result, filtered.harmed)
            advance(1)
    remarks.warn(noticed, [panel.label for panel in plan.panels], plan.inventory)


def _start(source: Source, plan: Plan, workers: Workers | None) -> Generator[Started, None, None]:
    """Read the panels in order. With workers, keep a few ahead, so that none is idle."""
    panels = _read(source, plan)
    if workers is None:
        for panel, gather, job in panels:
            yield Started(panel, gather, job)
        return

    ahead: deque[Started] = deque()
    with workers.cancelling():
        for panel, gather, job in panels:
            ahead.append(Started(panel, gather, workers.submit(job)))
            if len(ahead) >= 2 * workers.count:
                yield ahead.popleft()
        while ahead:
            yield ahead.popleft()


def _read(source: Source, plan: Plan) -> Iterator[tuple[Panel, Record, Callable[[], Filtered]]]:
    for panel in plan.panels:
        gather = source.select(panel.traces)
        yield panel, gather, partial(filter_panel, gather, panel, plan.method, plan.options)


class Blend:
    """Sums what overlapping slabs do to each trace, and holds a trace only until its last slab."""

    def __init__(self, cover: np.ndarray) -> None:
        self.to_come = cover  # for each trace, the slabs that have yet to add to it
        self.changes: dict[int, np.ndarray] = {}

    def add(self, slab: Panel, data: Section, result: Section) -> tuple[np.ndarray, Section]:
        """Take in one slab. Return which of its traces are now finished, and their results."""
        assert slab.weights is not None
        self.to_come[slab.traces] -= 1
        finished = self.to_come[slab.traces] == 0
        blended = np.empty_like(result)
        for row, trace in enumerate(slab.traces.tolist()):
            # Summing the changes, and not the results, leaves a sample that none changed exact.
            change = slab.weights[row] * (result[row].astype(float) - data[row])
            change += self.changes.pop(trace, 0)
            if finished[row]:
                blended[row] = data[row] + change
            else:
                self.changes[trace] = change
        return finished, blended[finished]


def with_result(record: Record, result: Section, options: Options) -> Record:
    """Give a record new samples. Traces that `fill` has rebuilt are no longer marked as dead."""
    codes = record.headers["trid"]
    if options.get("fill"):
        changed = (result != record.data).any(axis=1)
        rebuilt = marked(codes, DEAD) & changed
        if rebuilt.any():
            codes[rebuilt] = SEISMIC
            record = replace(record, headers=record.headers.replace(trid=codes))
    return replace(record, data=result)
