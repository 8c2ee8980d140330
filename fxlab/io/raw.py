"""Read samples that have no header at all."""

from math import prod
from pathlib import Path

import numpy as np

from fxlab.base import checks
from fxlab.io import arrays, samples
from fxlab.io.request import Doubts, Opened, Request

PROBED = 10_000  # samples that are looked at, to judge the byte order


def open_raw(path: Path, request: Request) -> Opened:
    """Map float32 of the requested shape: little-endian, unless that makes no sense."""
    sizes = np.asarray(request.shape).ravel().tolist()  # one number will do for one trace
    shape = tuple(checks.count("shape", size) for size in sizes)
    array, doubts = mapped(path, "<f4", shape, 0, request.byte_order)
    return arrays.opened(arrays.Stored(array, "raw float32", doubts=doubts), path, request)


def mapped(
    path: Path, dtype: str, shape: tuple[int, ...], offset: int, byte_order: str | None
) -> tuple[np.ndarray, Doubts]:
    """Map the array that fills a file from byte `offset` on. Also return any doubt.

    `dtype`, such as "<f4", has the expected byte order. The samples, or `byte_order`, overrule it.
    """
    needed = prod(shape) * np.dtype(dtype).itemsize
    held = path.stat().st_size - offset
    if needed != held:
        raise ValueError(
            f"shape {shape} takes {needed:,} bytes, but {path.name} holds {held:,}. It is "
            "truncated, or the shape is wrong."
        )
    array = np.memmap(path, dtype, "r", offset, shape)

    order, kind = dtype[0], dtype[1:]
    expected = samples.Coding(samples.CODES[kind], order)
    probe = np.array(array.reshape(-1)[:: 1 + array.size // PROBED])
    coding = samples.with_byte_order(probe.view(np.uint8)[None], expected, byte_order)
    doubts = []
    if coding != expected and byte_order is None:
        doubts.append(
            f"its samples make sense only as {coding.endian}-endian, and are read in that byte "
            f"order. To overrule this, give byte_order={expected.endian!r}."
        )
    return array.view(coding.order + kind), {"samples": doubts}
