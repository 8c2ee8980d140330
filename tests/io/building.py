"""Build SEG-Y and SU files byte by byte."""

import struct

import numpy as np

DATA = np.arange(1.0, 61).reshape(6, 10)
REVISION_1 = {3501: 256}
TYPES = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 16: "u1"}


def shorts(size, order, fields):
    block = bytearray(size)
    for byte, value in fields.items():
        struct.pack_into(order + "h", block, byte - 1, value)
    return bytes(block)


def traces(rows, order=">", code=5, fields=None):
    return b"".join(
        shorts(240, order, {115: len(row), 117: 4000} | (fields or {}))
        + np.asarray(row).astype(order + TYPES.get(code, "u4")).tobytes()
        for row in rows
    )


def segy(rows=DATA, order=">", code=5, binary=None, fields=None, extended=b""):
    header = shorts(3600, order, {3217: 4000, 3221: len(rows[0]), 3225: code} | (binary or {}))
    return b"@" * 3200 + header[3200:] + extended + traces(rows, order, code, fields)
