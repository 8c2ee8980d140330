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


SEG2_SAMPLES = np.random.default_rng(2).integers(-500, 500, (6, 40)) * 2 ** (np.arange(40) % 7)


def _seg2_strings(strings, order):
    block = b""
    for keyword, value in strings.items():
        if value is not None:
            text = f"{keyword} {value}\0".encode("latin-1")
            block += struct.pack(order + "H", len(text) + 2) + text
    return block + bytes(4 - len(block) % 4 + 4)


def _twenty_bits(values, order):
    """Pack SEG2_SAMPLES, whose powers of two are known."""
    exponents = (np.arange(len(values)) % 7).reshape(-1, 4)
    mantissas = values.reshape(-1, 4) >> exponents
    words = np.c_[exponents @ [1, 16, 256, 4096], mantissas - (mantissas < 0)]
    return words.astype(order + "i2").tobytes()


def seg2(data=SEG2_SAMPLES, code=4, order="<", shared=None, own=None, shot=7, dt=0.00025):
    """A shot as a seismograph writes it. A string set to None is left out."""
    head = _seg2_strings({"UNITS": "METERS"} | (shared or {}), order)
    position, pointers, body = 32 + 4 * len(data) + len(head), [], b""
    for number, values in enumerate(data):
        strings = {
            "CHANNEL_NUMBER": number + 1,
            "DELAY": -0.01,
            "RECEIVER_LOCATION": 1.5 * number,
            "SAMPLE_INTERVAL": dt,
            "SHOT_SEQUENCE_NUMBER": shot,
            "SOURCE_LOCATION": 3.25,
        }
        text = _seg2_strings(strings | (own[number] if own else {}), order)
        if code == 3:
            samples = _twenty_bits(values, order)
        else:
            samples = values.astype(order + {1: "i2", 2: "i4", 4: "f4", 5: "f8"}[code]).tobytes()
        sizes = 32 + len(text), len(samples), len(values)
        pointers.append(position + len(body))
        body += struct.pack(order + "HHIIB19x", 0x4422, *sizes, code) + text + samples
    counts = 4 * len(data), len(data)
    start = struct.pack(order + "4H6B18x", 0x3A55, 1, *counts, 1, 0, 0, 1, 10, 0)
    return start + struct.pack(f"{order}{len(data)}I", *pointers) + head + body
