"""Triangle smoothing with mirrored edges. Only along the last axis does the radius cost time.

The kernels index with unsigned integers, which spares numba a test for negative ones.
"""

from functools import lru_cache
from math import prod

import numpy as np

from fxlab.base.runtime import compiled

LANES = 128  # lines smoothed side by side, which lets the processor use its vector units
BUFFER = 2048  # samples of short lines that are laid end to end, to be smoothed in one loop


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
    if out is None:
        out = np.empty_like(planes)
    source = planes
    first_axis = planes.ndim - len(radii)
    for axis, radius in enumerate(radii, first_axis):
        if radius > 1 and planes.shape[axis] > 1:
            _smooth_along(source, axis, radius, out)
            source = out
    if source is not out:  # nothing was smoothed
        out[...] = source
    return out


def _smooth_along(source: np.ndarray, axis: int, radius: int, out: np.ndarray) -> None:
    """Smooth along one axis. `out` may be `source` itself."""
    length = source.shape[axis]
    period = 2 * length  # of a mirrored line
    if radius > period:
        # Whole periods under a box add only the mean, so smooth with what is left of the radius.
        rest = (radius - 1) % period + 1
        mean = source.mean(axis, keepdims=True)
        _smooth_along(source, axis, rest, out)
        out[...] = mean + (rest / radius) ** 4 * (out - mean)  # once for each of four boxes
        return

    images, taps = _tables(length, radius)
    inner = prod(source.shape[axis + 1 :])
    if inner == 1:  # running sums along the memory's own direction cannot be vectorised
        work = np.empty((2, max(images.size, BUFFER)), np.float32)
        _convolve_lines(source.reshape(-1, length), taps, images, work, out.reshape(-1, length))
    else:
        shape = (-1, length, inner)
        work = np.zeros((2, images.size * LANES), np.float32)
        _four_boxes(source.reshape(shape), radius, images, work, out.reshape(shape))


@lru_cache
def _tables(length: int, radius: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the sample that stands at each place of a mirrored line, and the smoother's taps."""
    distance = abs(np.arange(1 - radius, radius))
    triangle = (radius - distance) / radius**2
    taps = np.convolve(triangle, triangle).astype(np.float32)
    reach = 2 * (radius - 1)
    images = np.pad(np.arange(length), reach, "symmetric")
    return images, taps


@compiled
def _box(values: np.ndarray, radius: int, rows: int, sums: np.ndarray) -> None:
    """Fill `rows` rows with the sum of `radius` rows of `values`; a row has LANES entries."""
    for lane in range(LANES):
        sums[lane] = 0
    for row in range(radius):
        for lane in range(LANES):
            sums[lane] += values[np.uint64(row * LANES + lane)]
    # Each further sum is the one before, plus the row that enters, less the row that leaves.
    entering = values[radius * LANES :]
    for i in range((rows - 1) * LANES):
        sums[i + LANES] = sums[i] + (entering[i] - values[i])


@compiled
def _four_boxes(
    source: np.ndarray, radius: int, images: np.ndarray, work: np.ndarray, out: np.ndarray
) -> None:
    """Smooth ``(outer, length, inner)`` along its middle axis: two boxes make one triangle."""
    index = np.uint64
    outer, length, inner = source.shape
    reach = 2 * (radius - 1)
    gain = np.float32(1 / float(radius) ** 4)
    current = work[0]  # (reach + length + reach, LANES), flattened
    spare = work[1]
    # Line number block * inner + i is source[block, :, i]. Take LANES of them at a time.
    for first_line in range(0, outer * inner, LANES):
        last_block = (first_line + LANES - 1) // inner
        blocks = range(first_line // inner, min(outer, last_block + 1))

        for block in blocks:  # lay those lines side by side
            first_lane = block * inner - first_line  # where the block's line 0 would lie
            start = max(-first_lane, 0)
            stop = min(LANES - first_lane, inner)
            for row in range(length):
                here = (reach + row) * LANES + first_lane
                for i in range(start, stop):
                    current[index(here + i)] = source[block, row, index(i)]

        for edge in range(2 * reach):  # mirror their ends
            row = edge if edge < reach else edge + length
            for lane in range(LANES):
                mirrored = current[index((reach + images[row]) * LANES + lane)]
                current[index(row * LANES + lane)] = mirrored

        for remaining in range(3, -1, -1):  # S = H H, and each H is two boxes
            _box(current, radius, length + remaining * (radius - 1), spare)
            current, spare = spare, current

        for block in blocks:  # put the lines back
            first_lane = block * inner - first_line
            start = max(-first_lane, 0)
            stop = min(LANES - first_lane, inner)
            for row in range(length):
                here = row * LANES + first_lane
                for i in range(start, stop):
                    out[block, row, index(i)] = gain * current[index(here + i)]


@compiled
def _convolve_lines(
    source: np.ndarray, taps: np.ndarray, images: np.ndarray, work: np.ndarray, out: np.ndarray
) -> None:
    """Apply ``4 n + 1`` taps along ``(line, length)``, to many padded lines laid end to end."""
    index = np.uint64
    lines, length = source.shape
    reach = taps.size // 2
    span = images.size  # of a line with its mirrored ends
    padded = work[0]
    sums = work[1]
    lines_at_once = padded.size // span
    for first in range(0, lines, lines_at_once):
        count = min(lines_at_once, lines - first)

        for line in range(count):  # lay the lines end to end, each with its mirrored ends
            for i in range(length):
                padded[index(line * span + reach + i)] = source[first + line, i]
            for i in range(reach):
                for place in (i, span - 1 - i):
                    padded[index(line * span + place)] = source[first + line, images[place]]

        size = count * span - 2 * reach
        for i in range(size):  # the first tap, and then the others four at a time
            sums[i] = taps[0] * padded[i]
        for k in range(1, taps.size, 4):
            ahead = padded[k:]
            a, b, c, d = taps[k], taps[k + 1], taps[k + 2], taps[k + 3]
            for i in range(size):
                sums[i] += a * ahead[i] + b * ahead[i + 1] + c * ahead[i + 2] + d * ahead[i + 3]

        for line in range(count):  # put the lines back
            for i in range(length):
                out[first + line, i] = sums[index(line * span + i)]
