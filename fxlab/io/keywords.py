"""What SEG-2's strings mean: sampling, amplitudes, locations, and shot and channel numbers."""

from collections.abc import Mapping, Sequence

import numpy as np

from fxlab.io import positions, times
from fxlab.io.headers import Headers
from fxlab.io.record import SEISMIC, Record
from fxlab.io.request import Doubts

Strings = Sequence[Mapping[str, str]]  # for each trace, its keywords and their values
TRACE_CODES = {"DEAD": 2, "UPHOLE": 5, "TEST_DATA": 7}  # SEG-Y's


def merged(first: Mapping[str, str], second: Mapping[str, str]) -> dict[str, str]:
    """Join two sets of strings. The second overrules the first, but no NOTE is lost."""
    both = {**first, **second}
    if "NOTE" in first and "NOTE" in second:
        both["NOTE"] = f"{first['NOTE']}\n{second['NOTE']}"
    return both


def as_record(data: np.ndarray, strings: Strings, source: str) -> tuple[Record, Doubts]:
    """Make a record of stored ``(trace, time)`` samples. Also return the doubts, by topic."""
    intervals = _column(strings, "SAMPLE_INTERVAL", 0.0)
    if np.ptp(intervals):
        raise ValueError(
            f"its SAMPLE_INTERVAL differs between traces, from {intervals.min():g} to "
            f"{intervals.max():g} s; export them with one interval."
        )
    factors, on_samples = _factors(strings)
    with np.errstate(over="ignore", invalid="ignore"):
        millivolts = (data * factors[:, None]).astype(data.dtype)
    locations, on_locations = _locations(strings)
    kinds = [own.get("TRACE_TYPE", "").upper() for own in strings]
    headers = Headers.blank(
        len(data),
        fldr=_whole_numbers(strings, "SHOT_SEQUENCE_NUMBER", 1),
        tracf=_whole_numbers(strings, "CHANNEL_NUMBER", np.arange(1, len(data) + 1)),
        trid=[TRACE_CODES.get(kind, SEISMIC) for kind in kinds],
        **locations,
    )
    starts = _column(strings, "DELAY", 0.0)
    record = Record(
        millivolts,
        float(intervals[0]),
        float(starts[0]),
        times.with_starts(headers, starts),
        source,
        "SEG-2",
        strings=tuple(strings),
    )
    return record.timed_by_first_live(), {"samples": on_samples, "locations": on_locations}


def _numbers(own: Mapping[str, str], keyword: str) -> list[float]:
    """Read the numbers after a keyword, which may have decimal commas; none if it is absent."""
    text = own.get(keyword, "")
    try:
        values = [float(word.rstrip(",").replace(",", ".")) for word in text.split()]
    except ValueError:
        values = [np.nan]
    if not np.isfinite(values).all():
        raise ValueError(f"its {keyword} is {text!r}, which is not a number; export it again.")
    return values


def _column(strings: Strings, keyword: str, default: float) -> np.ndarray:
    """Return the first number after a keyword for each trace, or the default."""
    found = [_numbers(own, keyword) for own in strings]
    return np.array([values[0] if values else default for values in found])


def _whole_numbers(strings: Strings, keyword: str, default: int | np.ndarray) -> np.ndarray:
    """Read a label for a header. One such as "12A" stays among the strings alone."""
    labels = np.array(np.broadcast_to(default, len(strings)))
    for trace, own in enumerate(strings):
        text = own.get(keyword, "")
        if text.isdecimal() and len(text) < 10:
            labels[trace] = int(text)
    return labels


def _factors(strings: Strings) -> tuple[np.ndarray, list[str]]:
    """Return what turns each trace into millivolts, and any doubts."""
    factors = _column(strings, "DESCALING_FACTOR", 0.0)
    lacking = factors == 0
    doubts = []
    if lacking.any() and not lacking.all():
        doubts.append(
            f"{lacking.sum()} of its traces have no DESCALING_FACTOR, the first of them trace "
            f"{lacking.argmax()}. They stay in counts, and the others are in millivolts."
        )
    return np.where(lacking, 1.0, factors), doubts


def _locations(strings: Strings) -> tuple[dict[str, np.ndarray], list[str]]:
    """Return the headers that hold the locations in metres, and any doubts."""
    sources, receivers = np.zeros((2, len(strings), 3))
    has_source, has_receiver = np.zeros((2, len(strings)), bool)
    for trace, own in enumerate(strings):
        source = _numbers(own, "SOURCE_LOCATION")[:3]  # x, and perhaps y and height
        receiver = _numbers(own, "RECEIVER_LOCATION")[:3]
        sources[trace, : len(source)] = source
        receivers[trace, : len(receiver)] = receiver
        has_source[trace] = bool(source)
        has_receiver[trace] = bool(receiver)
    if not has_receiver.any():
        return {}, []
    doubts = []
    if not (has_source.all() and has_receiver.all()):
        doubts.append("some source or receiver locations are missing, and are taken as 0.")
    units = strings[0].get("UNITS", "").upper()
    if units.lower() not in positions.METRES:
        doubts.append(f"its UNITS, {units!r}, are unknown, and are taken as metres.")
    metres = positions.METRES.get(units.lower(), 1.0)
    return positions.as_headers(metres * sources, metres * receivers), doubts
