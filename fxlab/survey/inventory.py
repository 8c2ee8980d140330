"""One pass over a survey, to note for each trace the few facts that its geometry rests on."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from fxlab.base import runtime
from fxlab.io.headers import USUAL_LINES, Key
from fxlab.io.record import AUXILIARY, DEAD, Record, marked
from fxlab.io.request import Source

By: TypeAlias = Key | Sequence[Key] | None  # the header, or headers, that tell gathers apart
Facts: TypeAlias = np.ndarray  # a row of type FACTS for each trace; facts["cdp"] is a column

HEADERS = ["trid", "fldr", "tracf", "ep", "cdp", "gx", "gy", "sx", "sy", "cdpx", "cdpy", "gelev"]
FACTS = np.dtype(
    [(name, np.int32) for name in [*HEADERS, "iline", "xline"]]
    + [("offset", float), ("live", bool), ("auxiliary", bool), ("finite", bool)]
)
BLOCK = 2**20  # samples that are in memory at once


class Inventory(NamedTuple):
    """What is known of a survey before its samples are filtered."""

    facts: Facts
    by: tuple[Key, ...]
    labels: np.ndarray  # (trace, header): the values of the headers `by`
    name: str  # of the file


def headers_in(by: By) -> tuple[Key, ...]:
    """Turn any form of `by` into a tuple.

    >>> headers_in("fldr, 29"), headers_in(["iline", "xline"]), headers_in(None)
    (('fldr', '29'), ('iline', 'xline'), ())
    """
    if by is None:
        return ()
    if isinstance(by, str):
        return tuple(name.strip() for name in by.split(","))
    if isinstance(by, Sequence):
        return tuple(by)
    return (by,)


def take_inventory(
    source: Source,
    by: By = None,
    lines: tuple[Key, Key] = USUAL_LINES,
    inspect: Callable[[Record], object] | None = None,
) -> Inventory:
    """Go through a survey in blocks. `lines` are the headers that hold a cube's line numbers.

    `inspect` is called on each block, so that a caller's own checks need no second pass.
    """
    by = headers_in(by)
    facts = np.zeros(source.count, FACTS)
    labels = np.zeros((source.count, len(by)), np.int32)
    name = ""
    for traces, block in blocks(source, np.arange(source.count)):
        for number, header in enumerate(by):
            labels[traces, number] = block.column(header)
        for header in HEADERS:
            facts[header][traces] = block.headers[header]
        facts["iline"][traces], facts["xline"][traces] = block.line_numbers(*lines)
        facts["offset"][traces] = block.offsets
        facts["finite"][traces] = ~block.not_finite
        with np.errstate(invalid="ignore"):
            facts["live"][traces] = block.data.any(axis=1)
        name = block.source
        if inspect is not None:
            inspect(block)

    named = tuple(lines) != USUAL_LINES
    if named and np.ptp(facts["iline"]) == 0 and np.ptp(facts["xline"]) == 0:
        raise ValueError(
            f"The headers {lines[0]!r} and {lines[1]!r} are the same on every trace, so they are "
            "no line numbers; name others as inline and crossline."
        )

    # Whether a flag is on every trace, and so means nothing, is known only now.
    facts["auxiliary"] = marked(facts["trid"], AUXILIARY)
    facts["live"] &= ~facts["auxiliary"] & ~marked(facts["trid"], DEAD)
    return Inventory(facts, by, labels, name)


def blocks(source: Source, traces: np.ndarray) -> Iterator[tuple[np.ndarray, Record]]:
    """Read some traces a few at a time. Yield their numbers with each record."""
    if traces.size == 0:
        return
    samples = source.select(traces[:1]).data.shape[1]
    step = max(1, BLOCK // samples)
    with runtime.progress(len(traces), "reading") as advance:
        for first in range(0, len(traces), step):
            some = traces[first : first + step]
            yield some, source.select(some)
            advance(len(some))
