"""Triangle smoothing with mirrored edges. Only along the last axis does the radius cost time."""

from functools import lru_cache
from math import prod

import numpy as np

from fxlab.base.runtime import compiled

LANES = 128  # lines smoothed side by side, which lets the processor use its vector units


def smooth(planes: np.ndarray, radii: tuple[int, ...], out: np.ndarray | None = None) -> np.ndarray:
    """Apply the shaping operator, two passes of ``(r - |j|) / r²``, along each of the last axes.

    Parameters
    ----------
    planes : contiguous float32 array
    radii : tuple of int
        Radius for each of the last ``len(radii)`` axes, in samples; 1 leaves an axis alone.
    out : array like `planes`, optional
        Where to put the result.

    Examples
    --------
    >>> smooth(np.float32([0, 0, 0, 16, 0, 0, 0]), (2,))
    array([0., 1., 4., 6., 4., 1., 0.], dtype=float32)
    """
    out = np.empty_like(planes) if out is None else out
    for axis, radius in enumerate(radii, planes.ndim - len(radii)):
        length = planes.shape[axis]
        if radius == 1 or length == 1:
            continue
        # Mirrored, a line repeats every 2 lengths; whole periods under a box add only the mean.
        rest = (radius - 1) % (2 * length) + 1
        mean = planes.mean(axis, keepdims=True) if rest < radius else 0
        inner, (images, taps) = prod(planes.shape[axis + 1 :]), _tables(length, rest)
        if inner == 1:  # running sums along the memory's own direction cannot be vectorised
            work = np.empty((2, max(images.size, 2048)), np.float32)
            _convolve_lines(planes.reshape(-1, length), taps, images, work, out.reshape(-1, length))
        else:
            shape, work = (-1, length, inner), np.zeros((2, images.size * LANES), np.float32)
            _four_boxes(planes.reshape(shape), rest, images, work, out.reshape(shape))
        if rest < radius:
            out[...] = mean + (rest / radius) ** 4 * (out - mean)
        planes = out
    if planes is not out:  # nothing was smoothed
        out[...] = planes
    return out


@lru_cache
def _tables(length: int, radius: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the sample that stands at each place of a mirrored line, and the smoother's taps."""
    triangle = (radius - abs(np.arange(1 - radius, radius))) / radius**2
    images = np.pad(np.arange(length), 2 * (radius - 1), "symmetric")
    return images, np.convolve(triangle, triangle).astype(np.float32)


@compiled
def _box(values: np.ndarray, radius: int, rows: int, sums: np.ndarray) -> None:
    """Fill `rows` rows with the sum of `radius` rows of `values`; a row has LANES entries."""
    for lane in range(LANES):
        sums[lane] = 0
    for row in range(radius):
        for lane in range(LANES):
            sums[lane] += values[np.uint64(row * LANES + lane)]
    entering = values[radius * LANES :]
    for i in range((rows - 1) * LANES):
        sums[i + LANES] = sums[i] + (entering[i] - values[i])


@compiled
def _four_boxes(
    source: np.ndarray, radius: int, images: np.ndarray, work: np.ndarray, out: np.ndarray
) -> None:
    """Smooth ``(outer, length, inner)`` along its middle axis: two boxes make one triangle."""
    (outer, length, inner), first, second = source.shape, work[0], work[1]
    index, reach, gain = np.uint64, 2 * (radius - 1), np.float32(1 / float(radius) ** 4)
    for line in range(0, outer * inner, LANES):
        blocks = range(line // inner, min(outer, (line + LANES - 1) // inner + 1))
        for block in blocks:  # gather LANES lines side by side
            start, stop = max(line - block * inner, 0), min(line + LANES - block * inner, inner)
            for row in range(length):
                here = (reach + row) * LANES + block * inner - line
                for i in range(start, stop):
                    first[index(here + i)] = source[block, row, index(i)]
        for edge in range(2 * reach):  # mirror their ends
            row = edge if edge < reach else edge + length
            for lane in range(LANES):
                first[index(row * LANES + lane)] = first[
                    index((reach + images[row]) * LANES + lane)
                ]
        for remaining in range(3, -1, -1):  # S = H H, and each H is two boxes
            _box(first, radius, length + remaining * (radius - 1), second)
            first, second = second, first
        for block in blocks:
            start, stop = max(line - block * inner, 0), min(line + LANES - block * inner, inner)
            for row in range(length):
                here = row * LANES + block * inner - line
                for i in range(start, stop):
                    out[block, row, index(i)] = gain * first[index(here + i)]


@compiled
def _convolve_lines(
    source: np.ndarray, taps: np.ndarray, images: np.ndarray, work: np.ndarray, out: np.ndarray
) -> None:
    """Apply ``4 n + 1`` taps along ``(line, length)``, to many padded lines laid end to end."""
    index, (lines, length), reach = np.uint64, source.shape, taps.size // 2
    padded, sums, span = work[0], work[1], images.size
    for first in range(0, lines, padded.size // span):
        count = min(padded.size // span, lines - first)
        for line in range(count):
            for i in range(length):
                padded[index(line * span + reach + i)] = source[first + line, i]
            for i in range(reach):
                for place in (i, span - 1 - i):
                    padded[index(line * span + place)] = source[first + line, images[place]]
        size = count * span - 2 * reach
        for i in range(size):
            sums[i] = taps[0] * padded[i]
        for k in range(1, taps.size, 4):
            ahead, a, b, c, d = padded[k:], taps[k], taps[k + 1], taps[k + 2], taps[k + 3]
            for i in range(size):
                sums[i] += a * ahead[i] + b * ahead[i + 1] + c * ahead[i + 2] + d * ahead[i + 3]
        for line in range(count):
            for i in range(length):
                out[first + line, i] = sums[index(line * span + i)]
