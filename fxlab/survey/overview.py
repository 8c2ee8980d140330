"""Look at a record's geometry before filtering it, as lesson 8 does."""

from fxlab.io.record import Record
from fxlab.survey import remarks
from fxlab.survey.geometry import find_spreads
from fxlab.survey.inventory import By, take_inventory


def describe(record: Record, by: By = None) -> str:
    """Say in one line what geometry `process` finds in a record."""
    inventory = take_inventory(record, by)
    return remarks.describe(find_spreads(inventory), inventory)


def parting_header(record: Record, by: By = None) -> str | None:
    """Name a header by which to split further, if several gathers would be filtered as one."""
    for spread in find_spreads(take_inventory(record, by)):
        if spread.parted_by:
            return spread.parted_by
    return None


def fullest_line(record: Record, by: By = None) -> Record:
    """Return the line with the most live traces: one component of a gather, or a cube's inline."""
    lines = []
    for spread in find_spreads(take_inventory(record, by)):
        lines += [traces for traces, _ in spread.lines()]
    if not lines:
        raise ValueError("The record has no live trace.")
    live = record.live
    return record.select(max(lines, key=lambda traces: live[traces].sum()))
