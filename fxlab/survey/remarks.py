"""What was found and noticed in a survey, in words."""

import warnings
from collections import Counter
from collections.abc import Collection, Iterable
from math import prod

import numpy as np

from fxlab.filters.parts.methods import Takes
from fxlab.survey.geometry import Label, Spread
from fxlab.survey.inventory import Inventory

NAMED = 5  # gathers in one message

# Each remark follows a subject, such as "The record" or "3 of 40 gathers".
SMALL = "had too few traces for the filter, and passed through unchanged"
SEVERAL = (
    "held several gathers, which the filter took for one. Give by={header!r} (--by {header} in "
    "the shell)"
)
UNEVEN = (
    "had uneven offsets. The filter assumes even spacing, and takes dipping events on uneven "
    "traces for noise: look at what was removed, or split by a header that gives even spacing, "
    "such as shots"
)
STAGGERED = "had traces whose start times differ too much to be lined up"
HARMED = (
    "lost much of what is plainly signal: arrivals that stand far above the noise on many "
    "neighbouring traces. Unless that was meant, look at what was removed (--plot in the shell), "
    "and try {cure}"
)
QUIET = (
    "began before time zero, so the noise was learnt from the {seconds:.3g} s before it. To turn "
    "that off, give quiet=None (--set quiet=None in the shell)"
)
NOT_QUIET = "began before time zero, but the noise was not learnt there, because that span {fault}"


class Notice(UserWarning):
    """Says what `process` chose to do. Nothing went wrong."""


class Note(str):
    """A remark that is given as a `Notice`."""


def on_geometry(spreads: list[Spread], takes: Takes) -> dict[str, list[Label]]:
    """List the gathers that are not what the method assumes, by the remark to make of them."""
    found: dict[str, list[Label]] = {}
    for spread in spreads:
        if spread.parted_by and not takes.alone:
            found.setdefault(SEVERAL.format(header=spread.parted_by), []).append(spread.label)
        elif spread.uneven and takes.even_spacing:
            found.setdefault(UNEVEN, []).append(spread.label)
    return found


def warn(noticed: dict[str, list[Label]], parts: Collection[Label], inventory: Inventory) -> None:
    """Give one warning for each remark. `parts` has the label of each part that might draw one."""
    for remark, labels in noticed.items():
        gathers = list(dict.fromkeys(labels))  # a gather may have several parts
        if inventory.by:
            subject = f"{len(gathers)} of {len(set(parts))} gathers"
        elif len(labels) < len(parts):
            subject = "Part of the record"
        else:
            subject = "The record"
        if isinstance(remark, Note):
            warnings.warn(f"{subject} {remark}.", Notice, stacklevel=4)
        else:
            names = _name_gathers(gathers, inventory) if inventory.by else _name_record(inventory)
            warnings.warn(f"{subject} {remark}. {names}".strip(), stacklevel=4)


def name_label(by: Iterable[object], label: Label) -> str:
    """Name a gather by its headers.

    >>> name_label(["fldr"], 7), name_label(["iline", "xline"], (10, 52))
    ('fldr=7', 'iline=10 xline=52')
    """
    values = label if isinstance(label, tuple) else (label,)
    return " ".join(f"{header}={value}" for header, value in zip(by, values))


def name_gather(inventory: Inventory, label: Label) -> str:
    """Name a gather and its file, for an error."""
    whole = inventory.name or "the record"
    return f"{whole}, gather {name_label(inventory.by, label)}" if inventory.by else whole


def _name_record(inventory: Inventory) -> str:
    names = [inventory.name] if inventory.name else []
    shots = np.unique(inventory.facts["fldr"])
    if len(shots) == 1 and shots[0] != 0:
        names.append(f"fldr={shots[0]}")
    return f"This is {', '.join(names)}." if names else ""


def _name_gathers(labels: list[Label], inventory: Inventory) -> str:
    names = ", ".join(name_label(inventory.by, label) for label in labels[:NAMED])
    if len(labels) > NAMED:
        return f"These are {names} and {len(labels) - NAMED} more."
    return f"These are {names}." if len(labels) > 1 else f"This is {names}."


def describe(spreads: list[Spread], inventory: Inventory, by_inline: bool = False) -> str:
    """Say in one line what geometry was found, and whether cubes are filtered `by_inline`."""
    if not spreads:
        return "Found no live trace."
    components = Counter(spread.label for spread in spreads)
    cubes = [spread for spread in spreads if spread.is_cube]
    lines = [spread for spread in spreads if not spread.is_cube]

    shapes = []
    if cubes:
        inlines, crosslines = (_span([cube.shape[axis] for cube in cubes]) for axis in (0, 1))
        how = " (filtered inline by inline)" if by_inline else ""
        shapes.append(f"a cube of {inlines} inlines by {crosslines} crosslines{how}")
    if lines:
        kind = "a panel" if any(line.parted_by for line in lines) else "a line"
        counts = _span([len(line.traces) for line in lines])
        shapes.append("a single trace" if counts == "1" else f"{kind} of {counts} traces")
    text = " or ".join(shapes)
    if inventory.by:
        headers = " and ".join(map(str, inventory.by))
        text = f"{_counted(len(components), 'gather')} by {headers}, each {text}"
    if max(components.values()) > 1:
        text += f", in each of {_span(list(components.values()))} components"

    absent = sum(prod(spread.shape) - len(spread.traces) for spread in spreads)
    auxiliary = int(inventory.facts["auxiliary"].sum())
    if absent:
        text += f"; gaps of {_counted(absent, 'trace')} in all"
    if auxiliary:
        text += f"; {_counted(auxiliary, 'auxiliary trace')}, passed through"
    return f"Found {text}."


def _span(numbers: list[int]) -> str:
    least, most = min(numbers), max(numbers)
    return f"{least:,}" if least == most else f"{least:,} to {most:,}"


def _counted(count: int, thing: str) -> str:
    return f"1 {thing}" if count == 1 else f"{count:,} {thing}s"
