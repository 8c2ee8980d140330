"""`process`: filter a record by its geometry, here or on an executor."""

from concurrent.futures import Executor
from typing import Any

import numpy as np

from fxlab.base import checks
from fxlab.base.types import Method
from fxlab.io.headers import Key
from fxlab.io.record import Record
from fxlab.survey import choosing, streaming, workers
from fxlab.survey.inventory import By, take_inventory
from fxlab.survey.panels import plan_for


def process(
    record: Record,
    method: Method | str,
    *,
    by: By = None,
    inline: Key = "iline",
    crossline: Key = "xline",
    executor: Executor | None = None,
    **options: Any,
) -> Record:
    """Filter a record, and return one with the same traces, order and headers.

    The headers give the geometry. A cube with line numbers is filtered as a cube, in overlapping
    slabs, or inline by inline if the method takes only lines. Traces that are absent from a regular
    line reach the filter as dead ones. Components are filtered apart, and auxiliary traces pass
    through. Traces that start at different times are lined up. Mutes and dead traces stay zero.

    A gather too small to filter passes through. That, uneven offsets, and a panel that holds many
    gathers each give one warning. So does a filter that takes what is plainly signal.

    If a gather starts before time zero, `denoise` learns the noise from the time before it, and a
    warning says so. ``quiet=None`` turns that off.

    Parameters
    ----------
    method : function or str
        Such as `fxlab.denoise` or "rna", called as ``method(data, dt, **options)``. A function of
        your own gets ``(trace, time)`` data, and `separate_coherent` gets its offsets too.
    by : str, int or a list of them, optional
        The headers that tell gathers apart: "fldr" for shots, "cdp" for midpoints, or
        ``["iline", "xline"]`` for the bins of a pre-stack cube. By default there is one gather.
    inline, crossline : str or int
        The headers that hold a cube's line numbers, by name or by first byte.
    executor : concurrent.futures.Executor, optional
        Where to filter the gathers; by default in this process.
    """
    if not isinstance(record, Record):
        raise ValueError(f"record is a {type(record).__name__}; give what fxlab.read returned.")
    with checks.briefly():
        function = choosing.resolve(method, options)
        inventory = take_inventory(record, by, (inline, crossline))
        plan = plan_for(inventory, function, options)
    helpers = None if executor is None else workers.given(executor)

    result = record.data.astype(np.result_type(record.data, np.float32))
    for outcome in streaming.outcomes(record, plan, helpers):
        result[outcome.traces] = outcome.result
    return streaming.with_result(record, result, options)
