"""Decode and encode the traces of SEG-Y and SU files."""

import struct
import warnings
from pathlib import Path
from typing import BinaryIO

import numpy as np
import segyio

from fxlab import checks
from fxlab.io.headers import Headers
from fxlab.io.layout import FORMATS, Layout, find_layout
from fxlab.io.record import Record, trace_range

BLOCK = 2**20  # samples converted at once
SCALARS = {sign * 10**power for sign in (1, -1) for power in range(5)}
_FIELDS = sorted(int(field) for field in segyio.BinField.enums() if int(field) < 3261)
_BINARY = dict(zip(_FIELDS, np.diff([*_FIELDS, 3261]).tolist())) | {3503: 2}  # first byte: width


def read_segy(path: Path, traces: slice | None) -> Record:
    """Read a SEG-Y or SU file. Its `dt` is 0 if no header gives one."""
    content = np.asarray(np.memmap(path, np.uint8, "r"))
    layout = find_layout(content)
    rows = layout.traces()[trace_range(traces, len(layout.traces()))]
    exact = np.float64 if layout.code in (2, 6, 9, 10, 12) else np.float32
    checks.fits_in_memory(
        len(rows) * (240 + layout.samples * np.dtype(exact).itemsize),
        f"reading {len(rows):,} traces",
        "Read a part, as in traces=(0, 10_000).",
    )
    data, step = np.empty((len(rows), layout.samples), exact), max(1, BLOCK // layout.samples)
    for first in range(0, len(rows), step):
        data[first : first + step] = _decode(np.array(rows[first : first + step, 240:]), layout)
    headers = Headers(np.array(rows[:, :240]), layout.order)
    container = "SEG-Y" if layout.start else "SU"
    starts = _start_times(headers, container)
    if np.ptp(starts[data.any(axis=1)] if data.any() else starts):
        warnings.warn(
            f"{path.name}: traces start between {starts.min():g} and {starts.max():g} s. t0 is "
            "the first trace's, and the data are not shifted.",
            stacklevel=3,
        )
    stated = [value for value in (layout.dt, *headers["dt"][:100]) if value > 0] or [0]
    if stated[0] != stated[-1]:
        warnings.warn(
            f"{path.name}: its headers give both {stated[0]:g} and {stated[-1]:g} µs as the sample "
            "interval. The first is used unless you give dt=.",
            stacklevel=3,
        )
    dt, preamble = float(stated[0]) / 1e6, bytes(content[: layout.start])
    return Record(data, dt, float(starts[0]), headers, path.name, container, preamble)


def _decode(block: np.ndarray, layout: Layout) -> np.ndarray:
    if FORMATS[layout.code] == "V3":
        places = 256 ** np.arange(3)[:: -1 if layout.order == ">" else 1]
        values = block.reshape(len(block), -1, 3) @ places
        return values - (values >> 23 << 24) * (layout.code == 7)
    values = block.view(layout.order + FORMATS[layout.code])
    if layout.code != 1:
        return values
    # IBM: sign, a power of 16 biased by 64, and a 24-bit fraction that need not be normalised.
    power = 4 * (values >> 24 & 127).astype(np.int32) - 280
    size = np.ldexp((values & 0xFFFFFF).astype(float), power)
    if size.max() > np.finfo(np.float32).max:
        raise ValueError(
            f"it is marked as IBM floats but decodes to {size.max():.1e}; if the samples are "
            "IEEE floats, set bytes 3225-3226 to 5."
        )
    return np.where(values >> 31, -size, size)


def _start_times(headers: Headers, container: str) -> np.ndarray:
    """Scale each trace's delay to seconds. In SU the scalar's bytes are free, and may be junk."""
    scalar = headers["sctrh"]
    valid = np.isin(scalar, list(SCALARS)) if container == "SU" else scalar != 0
    scalar = np.where(valid, scalar, 1)
    return headers["delrt"] * np.maximum(scalar, 1) / (1000 * np.maximum(-scalar, 1))


def write_segy(file: BinaryIO, record: Record, container: str) -> None:
    """Write a record as IEEE floats: big-endian, except that SU from SU keeps its byte order."""
    samples, dt = record.data.shape[1], round(record.dt * 1e6)
    if samples > 65535 or not 0 < dt < 32768 or abs(dt / record.dt / 1e6 - 1) > 1e-6:
        raise ValueError(
            f"{samples} samples at dt={record.dt:g} s do not fit the headers, which hold up to "
            "65,535 samples and whole microseconds up to 32,767; cut or resample the data."
        )
    headers = record.headers
    if not container == record.container == "SU":
        headers = headers.big_endian()
    headers = _with_start(headers.replace(ns=samples, dt=dt), record, container)
    if container == "SEG-Y":
        file.write(_preamble(record, dt))
    step = max(1, BLOCK // samples)
    for first in range(0, len(record.data), step):
        block = np.ascontiguousarray(record.data[first : first + step], headers.order + "f4")
        file.write(np.hstack([headers.raw[first : first + step], block.view(np.uint8)]).tobytes())


def _with_start(headers: Headers, record: Record, container: str) -> Headers:
    """Leave the delays alone where they already say the right thing to the file's readers."""
    starts = _start_times(headers, record.container)
    starts += record.t0 - starts[0]
    plain = container == record.container or not headers["sctrh"].any()
    if plain and np.allclose(_start_times(headers, container), starts, rtol=0, atol=1e-9):
        return headers
    for scalar in (0, -10, -100, -1000, 10, 100):
        delays = starts * 1000 * max(-scalar, 1) / max(scalar, 1)
        if abs(delays).max() < 32768 and np.allclose(delays, delays.round(), rtol=0, atol=1e-4):
            return headers.replace(delrt=delays.round(), sctrh=scalar)
    raise ValueError(f"t0={record.t0} s does not fit the delay header; round it to milliseconds.")


def _preamble(record: Record, dt: int) -> bytes:
    """Copy the text and binary headers, updating the fields that describe the samples."""
    lines = {1: "Written by fxlab", 39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}
    text = "".join(f"C{line:2} {lines.get(line, '')}".ljust(80) for line in range(1, 41))
    content = bytearray(record.preamble or text.encode("cp037") + bytes(300) + b"\1" + bytes(99))
    del content[len(content) - (len(content) - 3600) % 3200 :]
    if record.headers.order == "<":
        for byte, width in _BINARY.items():
            content[byte - 1 : byte - 1 + width] = content[byte - 1 : byte - 1 + width][::-1]
    if content[3500] == 2:  # its wider fields would now be stale: write revision 1
        content[3260:3300], content[3500:3502], content[3506:3532] = bytes(40), b"\1\0", bytes(26)
    extended = (len(content) - 3600) // 3200
    for byte, value in {3217: dt, 3221: record.data.shape[1], 3225: 5, 3505: extended}.items():
        struct.pack_into(">H", content, byte - 1, value)
    return bytes(content)
