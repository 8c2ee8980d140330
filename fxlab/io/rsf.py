"""Read Madagascar's RSF: a header of ``name=value`` pairs, and an array of up to nine axes.

Axis k has nk samples, from ok in steps of dk, with a labelk and a unitk. Axis 1 is the fastest.
"""

import codecs
import re
from dataclasses import replace
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import numpy as np

from fxlab.base import checks
from fxlab.io import arrays, positions, raw
from fxlab.io.request import Opened, Request

END_OF_HEADER = b"\x0c\x0c\x04"  # if the samples follow in the same file
LONGEST_HEADER = 2**22  # bytes
KINDS = {"float": "f4", "double": "f8", "int": "i4", "short": "i2"}
ORDERS = {"native": "<", "xdr": ">"}
SECONDS = {  # in each unit of time
    **dict.fromkeys(["", "s", "sec", "second"], 1.0),
    **dict.fromkeys(["ms", "msec", "millisecond"], 1e-3),
    **dict.fromkeys(["us", "µs", "μs", "usec", "microsecond"], 1e-6),
    **dict.fromkeys(["ns", "nsec", "nanosecond"], 1e-9),
    **dict.fromkeys(["ps", "psec", "picosecond"], 1e-12),
}
TIME_LABEL = r"(?i)time|^t$|twt"
OTHER_LABEL = r"(?i)depth|elev|^z$|freq|dist|offset"


class Axis(NamedTuple):
    """One axis of the array, as the header gives it."""

    number: int
    size: int
    label: str
    unit: str

    @property
    def seconds(self) -> float | None:
        """The seconds in its unit, which is 1 if it has none; None if that is no unit of time."""
        return _look_up(self.unit, SECONDS)


def is_rsf(start: bytes) -> bool:
    """Tell from a file's first bytes: text that sets n1 and in."""
    header = start.partition(END_OF_HEADER)[0]
    if b"\0" in header:
        return False
    return bool(re.search(rb"\bn1=\d", header) and re.search(rb"\bin=", header))


def open_rsf(path: Path, request: Request) -> Opened:
    """Map a file whose samples follow its header, or lie in the file that it names."""
    with path.open("rb") as file:
        header, samples_follow, _ = file.read(LONGEST_HEADER).partition(END_OF_HEADER)
    keys = _keys(header)
    if "n1" not in keys or not (samples_follow or "in" in keys):
        raise ValueError("it is not a Madagascar header: n1= or in= is missing.")

    axes, dtype = _axes(keys), _dtype(keys)
    if samples_follow:
        samples_file, offset = path, len(header) + len(END_OF_HEADER)
    else:
        samples_file, offset = _samples_file(path, keys["in"]), 0
    shape = tuple(axis.size for axis in axes)
    array, doubts = raw.mapped(samples_file, dtype, shape, offset, request.byte_order)

    time_axis = request.time_axis
    if time_axis is None:
        time_axis, on_axes = _find_time(axes)
        doubts = {**doubts, "axes": on_axes}
    stored = arrays.Stored(array, "Madagascar", time_axis=time_axis, doubts=doubts)
    arrays.time_last(stored)  # which refuses a time_axis that does not exist

    time = axes.pop(time_axis)
    stored = replace(_with_sampling(stored, time, keys), offsets=_offsets(axes, keys))
    return arrays.opened(stored, path, request)


def _keys(header: bytes) -> dict[str, str]:
    """Decode the header, however it was saved. Of two settings of one name, the later wins."""
    if header.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif header[1:4:2] == b"\0\0":  # every second byte
        encoding = "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        text = header.decode(encoding)
    except UnicodeDecodeError:
        text = header.decode("cp1252", "replace")
    pairs = re.findall(r"""\b(\w{1,20})=("[^"\n]*"|'[^'\n]*'|\S+)""", text)
    return {name: value.strip("\"'") for name, value in pairs}


def _number(keys: dict[str, str], name: str, default: float) -> float:
    try:
        return checks.number(name, float(keys.get(name, default)))
    except ValueError:
        raise ValueError(f"its header has {name}={keys[name]}; make that a number.") from None


def _axes(keys: dict[str, str]) -> list[Axis]:
    """List axis 1 and the others that are longer than one sample, the slowest first."""
    axes = []
    for number in range(9, 0, -1):
        size = checks.count(f"n{number}", int(_number(keys, f"n{number}", 1)))
        label = keys.get(f"label{number}", "").strip()
        unit = keys.get(f"unit{number}", "").strip(" ()[]")
        in_brackets = re.search(r"[(\[](\w+)[)\]]$", label)  # as in "Time (ms)"
        if in_brackets and not unit:
            known = (_look_up(in_brackets[1], units) for units in (SECONDS, positions.METRES))
            unit = in_brackets[1] if any(known) else ""
        if size > 1 or number == 1:
            axes.append(Axis(number, size, label, unit))
    return axes


def _look_up(unit: str, units: dict[str, float]) -> float | None:
    """Find a unit whatever its case, and in the plural too."""
    unit = unit.lower()
    if unit in units:
        return units[unit]
    if len(unit) > 2:  # "ms" is not the plural of "m"
        return units.get(unit.removesuffix("s"))
    return None


def _dtype(keys: dict[str, str]) -> str:
    form, _, kind = keys.get("data_format", "native_float").partition("_")
    if form not in ORDERS or kind not in KINDS:
        raise ValueError(f"its data_format is {form}_{kind}; convert it to native_float with sfdd.")
    return ORDERS[form] + KINDS[kind]


def _samples_file(header: Path, name: str) -> Path:
    """Find the samples where the header says, or beside it if they have been moved together."""
    if len(name) < 250:  # a longer name is an error to the file system
        for place in (header.parent / name, header.parent / PureWindowsPath(name).name):
            if place.is_file():
                return place
    raise ValueError(f"its samples, in={name[:250]}, are missing; put them beside it.")


def _find_time(axes: list[Axis]) -> tuple[int, list[str]]:
    """Choose the fastest axis whose label or unit says time, or else axis 1. Add any doubt."""
    timed = []
    for index, axis in enumerate(axes):
        if axis.seconds and (axis.unit or re.search(TIME_LABEL, axis.label)):
            timed.append(index)
    if not timed:
        return -1, []
    chosen, fastest = timed[-1], axes[-1]
    if fastest.label or fastest.unit:
        return chosen, []
    return chosen, [
        f"axis {axes[chosen].number} is taken as time, though axis 1, which has no label, "
        "usually is. If so, give time_axis=-1."
    ]


def _with_sampling(stored: arrays.Stored, time: Axis, keys: dict[str, str]) -> arrays.Stored:
    named_otherwise = re.search(OTHER_LABEL, time.label) and not re.search(TIME_LABEL, time.label)
    if time.seconds is None or named_otherwise:
        about = " in ".join(filter(None, [time.label, time.unit]))
        return replace(stored, lacking=f"its samples run along {about}, and not along time")
    dt = time.seconds * _number(keys, f"d{time.number}", 0)
    t0 = time.seconds * _number(keys, f"o{time.number}", 0)
    return replace(stored, dt=dt, t0=t0, t0_in_seconds=time.seconds != 1)


def _offsets(trace_axes: list[Axis], keys: dict[str, str]) -> dict[int, np.ndarray]:
    """Give the offsets in metres along the axis that is so labelled, if there is one."""
    for index, axis in enumerate(trace_axes):
        metres = _look_up(axis.unit, positions.METRES)
        if metres is None or "offset" not in axis.label.lower():
            continue
        if "half" in axis.label.lower():
            metres *= 2
        first, step = _number(keys, f"o{axis.number}", 0), _number(keys, f"d{axis.number}", 1)
        return {index: metres * (first + step * np.arange(axis.size))}
    return {}
