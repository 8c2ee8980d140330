"""Records from an ObsPy `Stream` or a DASCore `Patch`, known by their attributes alone."""

from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from fxlab.io import arrays, keywords, times
from fxlab.io.headers import Headers
from fxlab.io.record import Record
from fxlab.io.request import Doubts, Opened

# ObsPy's names for the SEG-Y and SU headers that are carried over.
OBSPY_NAMES = {
    "fldr": "original_field_record_number",
    "tracf": "trace_number_within_the_original_field_record",
    "cdp": "ensemble_number",
    "trid": "trace_identification_code",
    "offset": "distance_from_center_of_the_source_point_to_the_center_of_the_receiver_group",
    "scalco": "scalar_to_be_applied_to_all_coordinates",
    "sx": "source_coordinate_x",
    "sy": "source_coordinate_y",
    "gx": "group_coordinate_x",
    "gy": "group_coordinate_y",
    "delrt": "delay_recording_time",
}
SEGY_ONLY = {
    "iline": "for_3d_poststack_data_this_field_is_for_in_line_number",
    "xline": "for_3d_poststack_data_this_field_is_for_cross_line_number",
    "sctrh": "scalar_to_be_applied_to_times",
}


# ObsPy and DASCore need not be installed, so their types cannot be named here.
ObspyTrace: TypeAlias = Any
ObspyStats: TypeAlias = Any  # what a trace knows of itself
ObspyHeader: TypeAlias = object
Patch: TypeAlias = Any


def open_object(source: object) -> Opened:
    """Copy another library's traces into a record."""
    if hasattr(source, "traces"):
        return _from_stream(list(source.traces))
    if hasattr(source, "stats"):  # a single ObsPy Trace
        return _from_stream([source])
    if hasattr(source, "dims") and hasattr(source, "get_coord"):
        return Opened(_from_patch(source), {})
    raise ValueError("give a path, an ObsPy Stream or a DASCore Patch. Filters take bare arrays.")


def _from_stream(traces: list[ObspyTrace]) -> Opened:
    data = _stacked(traces)
    stats = [trace.stats for trace in traces]
    dt = float(stats[0].delta)
    name = "ObsPy Stream"
    doubts = _if_trimmed(stats)
    if all(hasattr(own, "seg2") for own in stats):  # ObsPy keeps the strings, and applies none
        record, on_strings = keywords.as_record(data, [_seg2_strings(own) for own in stats], name)
        return Opened(replace(record, dt=dt, container=name), {**on_strings, **doubts})

    data *= np.array([[getattr(own, "calib", 1.0)] for own in stats])
    if all(hasattr(own, "segy") for own in stats):
        headers = _copied([own.segy.trace_header for own in stats], OBSPY_NAMES | SEGY_ONLY)
    elif all(hasattr(own, "su") for own in stats):
        headers = _copied([own.su.trace_header for own in stats], OBSPY_NAMES)
    else:  # there is no shot, so count time from the first trace's start, trimmed or not
        starts = np.array([own.starttime - stats[0].starttime for own in stats], float)
        headers = times.with_starts(Headers.blank(len(data)), starts)
        doubts = {}
    t0 = float(times.starts(headers, scaled=True)[0])
    return Opened(Record(data, dt, t0, headers, name, name).timed_by_first_live(), doubts)


def _if_trimmed(stats: list[ObspyStats]) -> Doubts:
    """Doubt a file's delay after a trim or a slice, since ObsPy does not bring it up to date."""
    history = " ".join(getattr(stats[0], "processing", []))
    if "trim(" not in history:
        return {}
    return {"t0": ["it was trimmed, but t0 is still its file's. If its start was cut, give t0=."]}


def _stacked(traces: list[ObspyTrace]) -> np.ndarray:
    """Copy the samples into ``(trace, time)``, if the traces are alike."""
    if not traces:
        raise ValueError("it holds no traces.")
    if any(np.ma.is_masked(trace.data) for trace in traces):
        raise ValueError("it has gaps; fill them first, as in stream.merge(fill_value=0).")
    intervals = [trace.stats.delta for trace in traces]
    if not np.allclose(intervals, intervals[0], rtol=1e-6, atol=0):
        raise ValueError("its traces differ in sample interval; use stream.resample first.")
    if len({len(trace.data) for trace in traces}) > 1:
        raise ValueError("its traces differ in length; use stream.trim first.")
    stored = arrays.Stored(np.array([trace.data for trace in traces]), "")
    return arrays.as_record(stored).data


def _seg2_strings(stats: ObspyStats) -> dict[str, str]:
    strings = {}
    for keyword, value in stats.seg2.items():
        strings[keyword] = "\n".join(value) if isinstance(value, list) else str(value)
    return strings


def _copied(trace_headers: list[ObspyHeader], names: dict[str, str]) -> Headers:
    fields = {}
    for ours, theirs in names.items():
        fields[ours] = [getattr(header, theirs, 0) for header in trace_headers]
    return Headers.blank(len(trace_headers), **fields)


def _from_patch(patch: Patch) -> Record:
    if "time" not in patch.dims:
        raise ValueError(f"its dimensions are {patch.dims}; give a patch that has time.")
    seconds = _values(patch, "time", "s")
    steps = np.diff(seconds)
    if steps.size == 0 or not np.allclose(steps, steps.mean(), rtol=1e-3, atol=0):
        raise ValueError("it is not evenly sampled in time; use patch.interpolate first.")
    stored = arrays.Stored(
        np.asarray(patch.data),
        container="DASCore Patch",
        name="DASCore Patch",
        dt=float(steps.mean()),
        t0=float(seconds[0]),
        time_axis=patch.dims.index("time"),
    )
    if set(patch.dims) == {"distance", "time"}:
        stored = replace(stored, offsets={0: _values(patch, "distance", "m")})
    return arrays.as_record(stored)


def _values(patch: Patch, dimension: str, unit: str) -> np.ndarray:
    """Return a patch's coordinate in a unit. Dates are counted from the first of them."""
    coordinate = patch.get_coord(dimension)
    values = np.asarray(coordinate.values)
    if values.dtype.kind == "M":  # dates
        values = values - values[0]
    if values.dtype.kind == "m":  # durations
        return values / np.timedelta64(1, "s")
    units = getattr(coordinate, "units", None)
    if units is None or not units.is_compatible_with(unit):
        return values.astype(float)
    return values * float(units.to(unit).magnitude)
