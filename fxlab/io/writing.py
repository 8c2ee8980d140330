"""Write SEG-Y and SU files: all at once, or a few traces at a time."""

import os
import re
import struct
import textwrap
import warnings
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

import numpy as np
import segyio
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.io import arrays, times
from fxlab.io.atomic import new_file
from fxlab.io.headers import Headers, Key
from fxlab.io.layout import BYTE_ORDER_MARK
from fxlab.io.record import Record

BLOCK = 2**20  # samples converted at once
_FIELDS = sorted(int(field) for field in segyio.BinField.enums() if int(field) < 3261)
_BINARY = dict(zip(_FIELDS, np.diff([*_FIELDS, 3261]).tolist())) | {3503: 2}  # first byte: width


def write(
    path: str | os.PathLike[str],
    data: ArrayLike,
    *,
    like: Record | None = None,
    dt: float | None = None,
    inline: Key = "iline",
    crossline: Key = "xline",
    overwrite: bool = False,
) -> None:
    """Write IEEE floats as SU if `path` ends in ``.su``, and otherwise as SEG-Y.

    Parameters
    ----------
    data : array, (trace, time) or (inline, crossline, time)
        The traces of `like` in its order, or arranged as its `Record.cube`.
    like : Record, optional
        Supplies every header, the sample interval and the start time.
    dt : float, optional
        Sample interval in s; needed without `like`.
    inline, crossline : str or int
        The headers that hold a cube's line numbers, by name or by first byte.
    overwrite : bool
        Replace an existing file. Either way, a failed write leaves nothing behind.
    """
    data, container = checks.samples(data, [2, 3]), container_for(path)
    if like is None:
        if dt is None:
            raise ValueError("write needs the sample interval; give like=record, or dt= in s.")
        like = arrays.as_record(arrays.Stored(data, ""), lines=(inline, crossline))
    elif not isinstance(like, Record):
        raise ValueError(f"like is a {type(like).__name__}; give the record that read returned.")
    if data.ndim == 3:
        places = like.places(inline, crossline)
        if data.shape[:2] == tuple(index.max() + 1 for index in places):
            data = data[places]
    if data.shape[:-1] != like.data.shape[:-1]:
        raise ValueError(
            f"data has shape {data.shape} but like has {len(like.data)} traces; give the same "
            "traces with time last, or like=record.select(...) for a part."
        )
    record = replace(like, data=data, dt=checks.interval(like.dt if dt is None else dt))
    with new_file(path, overwrite) as file:
        Writer(file, container).put(record, np.arange(len(data)))


def container_for(path: str | os.PathLike[str]) -> str:
    """Tell from a name which of the two formats to write."""
    if (suffix := Path(path).suffix.lower()) in (".npy", ".npz", ".mat", ".rsf", ".h5", ".csv"):
        raise ValueError(f"path ends in {suffix}, but write makes SEG-Y or SU; use .sgy or .su.")
    return "SU" if suffix == ".su" else "SEG-Y"


class Writer:
    """Puts traces in their places in a file: big-endian, except that SU from SU keeps its order.

    A `note` goes into SEG-Y's text header.
    """

    def __init__(self, file: BinaryIO, container: str, note: str = "") -> None:
        self.file, self.container, self.note = file, container, note
        self._scaled = False  # some trace so far needs a time scalar

    def put(self, record: Record, places: np.ndarray) -> None:
        """Write a record's traces as those numbered `places`, and bring the file's headers up."""
        data, microseconds = record.data, _microseconds(record, self.container)
        if max(data.max(), -data.min()) > np.finfo(np.float32).max:
            raise ValueError(f"data reaches {abs(data).max():.1e}, beyond float32; scale it down.")
        headers = _with_start(record, self.container)
        if not self.container == record.container == "SU":
            headers = headers.big_endian()
        headers = headers.replace(ns=data.shape[1], dt=_short(microseconds))
        self._scaled |= bool(headers["sctrh"].any())
        preamble = b""
        if self.container == "SEG-Y":
            preamble = _preamble(record, microseconds, self._scaled, self.note)
        self.file.seek(0)
        self.file.write(preamble)
        jumps = np.flatnonzero(np.diff(places) != 1) + 1
        edges = np.union1d(jumps, np.r_[0 : len(data) : max(1, BLOCK // data.shape[1])])
        for start, stop in zip(edges, [*edges[1:], len(data)]):
            block = np.ascontiguousarray(data[start:stop], headers.order + "f4").view(np.uint8)
            self.file.seek(len(preamble) + int(places[start]) * (240 + block.shape[1]))
            self.file.write(np.hstack([headers.raw[start:stop], block]).tobytes())


def _microseconds(record: Record, container: str) -> float:
    exact, samples = record.dt * 1e6, record.data.shape[1]
    exact = round(exact) if abs(round(exact) / exact - 1) < 1e-6 else exact
    if samples > 65535:
        raise ValueError(f"{samples} samples do not fit the headers; cut the data to 65,535.")
    if container == "SU" and exact != _short(exact):
        raise ValueError(
            f"dt={record.dt:g} s does not fit SU, which holds whole microseconds up to 65,535; "
            "write SEG-Y."
        )
    return exact


def _short(microseconds: float) -> int:
    """Round an interval for the 16-bit fields, which say 0 if they cannot hold it."""
    return round(microseconds) if microseconds < 65535.5 else 0


def _with_start(record: Record, container: str) -> Headers:
    """Make the delays say the record's start times to any reader. SU has no time scalar."""
    headers, starts = record.headers, record.starts
    scaled = record.time_scalar and container == "SEG-Y"
    if np.allclose(times.starts(headers, scaled), starts, rtol=0, atol=1e-9):
        harmless = scaled or not (headers["delrt"] * headers["sctrh"]).any()
        return headers if harmless else headers.replace(sctrh=0)
    if container == "SU" and not np.allclose(starts, starts.round(3), rtol=0, atol=1e-7):
        warnings.warn(
            f"SU holds delays in whole milliseconds, so t0={record.t0:g} s is rounded. To keep it "
            "exactly, write SEG-Y.",
            stacklevel=4,
        )
    found = times.as_delays(starts.round(3) if container == "SU" else starts)
    if found is None or (found[1] and container == "SU"):
        raise ValueError(
            f"t0={record.t0} s does not fit the delay header; give whole milliseconds, up to 32 s."
        )
    return headers.replace(delrt=found[0], sctrh=found[1])


def _preamble(record: Record, microseconds: float, scaled: bool, note: str) -> bytes:
    """Copy the text and binary headers, updating the fields that describe the samples."""
    lines = {1: "Written by fxlab", 39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}
    text = "".join(f"C{line:2} {lines.get(line, '')}".ljust(80) for line in range(1, 41))
    content = bytearray(record.preamble or text.encode("cp037") + bytes(300) + b"\1" + bytes(99))
    del content[len(content) - (len(content) - 3600) % 3200 :]
    if record.headers.order == "<":
        for byte, width in _BINARY.items():
            content[byte - 1 : byte - 1 + width] = content[byte - 1 : byte - 1 + width][::-1]
    # Revision 1 is enough but for an odd interval. Revision 2's other fields would be stale.
    wide = microseconds != _short(microseconds)
    if wide or max(content[3500:3502]) > 1 or (scaled and 1 not in content[3500:3502]):
        content[3260:3300], content[3506:3532] = bytes(40), bytes(26)
        content[3500:3504] = bytes([1 + wide, 0, 0, 1])
    if wide:
        struct.pack_into(">d", content, 3272, microseconds)
        struct.pack_into(">I", content, 3296, BYTE_ORDER_MARK)
    if note:
        _add_note(content, note)
    fields = {3217: _short(microseconds), 3221: record.data.shape[1], 3225: 5}
    for byte, value in (fields | {3505: (len(content) - 3600) // 3200}).items():
        struct.pack_into(">H", content, byte - 1, value)
    return bytes(content)


def _add_note(content: bytearray, note: str) -> None:
    """Put a note on blank lines of the text header or, if too few are left, in an extended one."""
    encoding = "latin-1" if content[:3200].count(b" ") > content[:3200].count(b"@") else "cp037"
    lines = textwrap.wrap(re.sub(r"[^ -~]", "?", note), 76)[:40]
    cards = re.findall("(?s).{80}", content[:3200].decode(encoding))
    blank = [n for n, card in enumerate(cards) if re.fullmatch(r"(C ?\d{0,2})?[\s\0]*", card)]
    after_text = [n for n in blank if set(range(n, 38)) <= set(blank)]
    places = after_text if len(after_text) >= len(lines) else blank[-len(lines) :]
    if len(places) < len(lines):
        content[3600:3600] = "".join(line.ljust(80) for line in lines).ljust(3200).encode(encoding)
        return
    for number, line in zip(places, lines):
        content[80 * number : 80 * number + 80] = f"C{number + 1:2} {line:76}".encode(encoding)
