"""Read SEG-2, the format of engineering seismographs (Pullan, 1990).

A file holds one shot. It opens with a block of 32 bytes, a pointer to each trace, and strings such
as "UNITS METERS". Each trace has a block of 32 bytes, strings of its own, and then its samples.
No pointer or count is believed until it has been checked against the size of the file.
"""

import struct
from math import ceil
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fxlab.base import checks
from fxlab.io import keywords
from fxlab.io.request import Opened, Request

ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}  # the file's first two bytes give its byte order
TRACE_MARK = 0x4422  # opens each trace's block
BLOCK = 32  # bytes in the fixed part of the file's block, and of a trace's
FORMATS = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}
PACKED = 3  # the format of 20-bit floats, four in ten bytes
DAMAGED = "It is a truncated or damaged SEG-2 file: copy it again."


class Trace(NamedTuple):
    """Where one trace lies in the file, in bytes, and what it holds."""

    start: int
    first_sample: int
    end: int
    samples: int
    code: int  # the sample format


def is_seg2(start: bytes) -> bool:
    """Tell from a file's first bytes: the mark, and a small revision number."""
    if len(start) < 4 or start[:2] not in ORDERS:
        return False
    (revision,) = struct.unpack_from(ORDERS[start[:2]] + "H", start, 2)
    return revision in (1, 2)


def open_seg2(path: Path, request: Request) -> Opened:
    """Read a shot."""
    for option in ("sample_format", "byte_order", "weighting"):
        if getattr(request, option) is not None:
            raise ValueError(f"it is SEG-2, to which {option}= does not apply; leave that out.")
    checks.fits_in_memory(6 * path.stat().st_size, "reading it", "Split it into shots.")
    content = path.read_bytes()
    order = ORDERS[content[:2]]
    pointers, table_end = _pointers(content, order)
    traces = [_trace(content, order, number, start) for number, start in enumerate(pointers)]
    _check_layout(content, order, traces, table_end)

    terminator_size = min(content[8], 2)  # the bytes that end each string follow this count
    terminator = content[9 : 9 + terminator_size] or b"\0"
    shared = _strings(content[table_end : min(pointers)], order, terminator)
    strings = []
    for trace in traces:
        own = _strings(content[trace.start + BLOCK : trace.first_sample], order, terminator)
        strings.append(keywords.merged(shared, own))
    data = np.stack([_samples(content, order, trace) for trace in traces])
    record, doubts = keywords.as_record(data, strings, path.name)
    return Opened(record, doubts)


def _pointers(content: bytes, order: str) -> tuple[tuple[int, ...], int]:
    """Return the byte at which each trace starts, and that at which their table ends."""
    if len(content) < BLOCK:
        raise ValueError(f"it has only {len(content)} bytes. {DAMAGED}")
    table_size, count = struct.unpack_from(order + "HH", content, 4)
    if count == 0:
        raise ValueError(f"it counts no traces. {DAMAGED}")
    if 4 * count > table_size or BLOCK + table_size > len(content):
        raise ValueError(
            f"it counts {count} traces and {table_size} bytes of pointers to them, in a file of "
            f"{len(content):,} bytes. {DAMAGED}"
        )
    return struct.unpack_from(f"{order}{count}I", content, BLOCK), BLOCK + table_size


def _trace(content: bytes, order: str, number: int, start: int) -> Trace:
    """Read a trace's block, and check it against itself and the file."""
    if start + BLOCK > len(content):
        raise ValueError(
            f"trace {number} should start at byte {start:,} of {len(content):,}. {DAMAGED}"
        )
    mark, block_size, data_size, samples, code = struct.unpack_from(order + "HHIIB", content, start)
    if mark != TRACE_MARK or block_size < BLOCK:
        raise ValueError(f"the pointer to trace {number} leads to no trace. {DAMAGED}")
    if code == PACKED:
        needed = 10 * ceil(samples / 4)
    elif code in FORMATS:
        needed = samples * np.dtype(FORMATS[code]).itemsize
    else:
        raise ValueError(f"trace {number} has the unknown sample format {code}. {DAMAGED}")
    if samples == 0 or not needed <= data_size < needed + 4:  # a block is padded to four bytes
        raise ValueError(
            f"trace {number} counts {samples:,} samples but {data_size:,} bytes. {DAMAGED}"
        )
    end = start + block_size + needed
    if end > len(content):
        raise ValueError(
            f"trace {number} should end at byte {end:,} of {len(content):,}. {DAMAGED}"
        )
    return Trace(start, start + block_size, end, samples, code)


def _check_layout(content: bytes, order: str, traces: list[Trace], table_end: int) -> None:
    """Refuse traces that overlap, that the count leaves out, or that differ in length."""
    reached = table_end
    for trace in sorted(traces):
        if trace.start < reached:
            raise ValueError(f"its traces overlap at byte {trace.start:,}. {DAMAGED}")
        reached = trace.end
    mark = struct.pack(order + "H", TRACE_MARK)
    after_padding = 4 * ceil(reached / 4)
    if content.startswith(mark, reached) or content.startswith(mark, after_padding):
        raise ValueError(f"it counts {len(traces)} traces, but holds more. {DAMAGED}")
    lengths = {trace.samples for trace in traces}
    if len(lengths) > 1:
        raise ValueError(
            f"its traces differ in length, from {min(lengths)} to {max(lengths)} samples; export "
            "them with one length."
        )


def _strings(block: bytes, order: str, terminator: bytes) -> dict[str, str]:
    """Split a run of strings, each led by its own size, into keywords and their values."""
    found: dict[str, str] = {}
    position = 0
    while position + 2 <= len(block):
        (size,) = struct.unpack_from(order + "H", block, position)
        if size == 0:  # the end of the list
            break
        if size < 2 or position + size > len(block):
            # Going on could lose the delay or the descaling factor without a word.
            raise ValueError(f"one of its strings counts {size} bytes, and cannot. {DAMAGED}")
        text = block[position + 2 : position + size].partition(terminator)[0]
        words = text.decode("latin-1").strip("\0").split(maxsplit=1)
        if words:
            value = words[1].strip() if len(words) > 1 else ""
            found = keywords.merged(found, {words[0].upper(): value})
        position += size
    return found


def _samples(content: bytes, order: str, trace: Trace) -> np.ndarray:
    """Decode a trace into the smallest type of float that holds its values."""
    block = content[trace.first_sample : trace.end]
    if trace.code != PACKED:
        values = np.frombuffer(block, order + FORMATS[trace.code])
        with np.errstate(invalid="ignore"):
            return values.astype(np.result_type(values.dtype, np.float32))
    # Five words hold four samples: first their exponents, four bits each, then their mantissas.
    words = np.frombuffer(block, order + "i2").reshape(-1, 5).astype(np.int32)
    exponents = (words[:, :1] >> np.array([0, 4, 8, 12])) & 15
    mantissas = words[:, 1:]
    mantissas[mantissas < 0] += 1  # they are in ones' complement, and were read as two's
    return (mantissas * 2.0**exponents).ravel()[: trace.samples].astype(np.float32)
