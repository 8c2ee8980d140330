"""Make the text and binary headers that open a SEG-Y file. Bytes are counted from 1."""

import re
import struct
import textwrap

import segyio

from fxlab.io.layout import BYTE_ORDER_MARK, FILE_HEADERS, TEXT
from fxlab.io.record import Record
from fxlab.io.samples import IEEE

CARD = 80  # characters in a line of the text header
CARDS = 40  # lines in it; the last two are kept for the revision and the end mark
EBCDIC = "cp037"


def preamble(record: Record, microseconds: float, scaled: bool, note: str) -> bytes:
    """Copy a record's own headers, or make new ones, and bring them up to date.

    `microseconds` is the sample interval, and `scaled` says that some trace has a time scalar.
    A `note` goes into the text.
    """
    content = bytearray(record.preamble or _new())
    extended = (len(content) - FILE_HEADERS) // TEXT
    del content[FILE_HEADERS + TEXT * extended :]  # any padding before the first trace
    if record.headers.order == "<":
        _swap_binary_header(content)

    # Revision 1 is enough, unless the interval is no whole number of microseconds or is too long.
    stated_revision = content[3500:3502]  # in either order
    if microseconds != short_interval(microseconds):
        _set_revision(content, 2)
        _put(content, 3273, "d", microseconds)
        _put(content, 3297, "I", BYTE_ORDER_MARK)
    elif max(stated_revision) > 1 or (scaled and 1 not in stated_revision):
        _set_revision(content, 1)

    if note:
        _add_note(content, note)
    _put(content, 3217, "H", short_interval(microseconds))
    _put(content, 3221, "H", record.data.shape[1])
    _put(content, 3225, "H", IEEE)
    _put(content, 3505, "H", (len(content) - FILE_HEADERS) // TEXT)
    return bytes(content)


def short_interval(microseconds: float) -> int:
    """Round an interval for the 16-bit fields, which say 0 if they cannot hold it."""
    return round(microseconds) if microseconds < 65535.5 else 0


def _new() -> bytes:
    words = {1: "Written by fxlab", 39: "SEG Y REV1", 40: "END TEXTUAL HEADER"}
    text = "".join(_card(number, words.get(number, "")) for number in range(1, CARDS + 1))
    content = bytearray(text.encode(EBCDIC).ljust(FILE_HEADERS, b"\0"))
    _put(content, 3501, "B", 1)  # the revision
    return bytes(content)


def _card(number: int, words: str) -> str:
    return f"C{number:2} {words}".ljust(CARD)


def _put(content: bytearray, byte: int, kind: str, value: float) -> None:
    struct.pack_into(">" + kind, content, byte - 1, value)


def _swap_binary_header(content: bytearray) -> None:
    """Turn the fields of revision 1 from little-endian to big-endian."""
    starts = sorted(int(field) for field in segyio.BinField.enums() if int(field) < 3261)
    fields = [*zip(starts, [*starts[1:], 3261]), (3503, 3505)]  # first byte, and that after it
    for first, after in fields:
        field = slice(first - 1, after - 1)
        content[field] = content[field][::-1]


def _set_revision(content: bytearray, revision: int) -> None:
    # Whatever revision 2's own fields held would now be stale.
    content[3260:3300] = bytes(40)
    content[3506:3532] = bytes(26)
    _put(content, 3501, "B", revision)
    _put(content, 3502, "B", 0)  # the minor revision
    _put(content, 3503, "H", 1)  # all traces are of one length


def _add_note(content: bytearray, note: str) -> None:
    """Put a note on blank lines of the text header or, if too few are left, in an extended one."""
    header = content[:TEXT]
    is_ascii = header.count(b" ") > header.count(" ".encode(EBCDIC))
    encoding = "latin-1" if is_ascii else EBCDIC
    printable = re.sub(r"[^ -~]", "?", note)
    lines = textwrap.wrap(printable, CARD - len("C 1 "))[:CARDS]

    places = _room_for(len(lines), header.decode(encoding))
    if len(places) < len(lines):
        text = "".join(line.ljust(CARD) for line in lines).ljust(TEXT)
        content[FILE_HEADERS:FILE_HEADERS] = text.encode(encoding)
        return
    for place, line in zip(places, lines):
        content[CARD * place : CARD * (place + 1)] = _card(place + 1, line).encode(encoding)


def _room_for(lines: int, text: str) -> list[int]:
    """List blank lines, counted from 0: those after the text if they are enough, or the last."""
    blank = []
    for place in range(CARDS):
        if re.fullmatch(r"(C ?\d{0,2})?[\s\0]*", text[CARD * place : CARD * (place + 1)]):
            blank.append(place)
    written = [place for place in range(CARDS - 2) if place not in blank]
    after_text = [place for place in blank if place > max(written, default=-1)]
    return after_text if len(after_text) >= lines else blank[-lines:]
