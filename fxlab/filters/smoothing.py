"""Triangle smoothing with mirrored edges, by running sums: the cost does not grow with radius."""

from math import prod

import numpy as np

from fxlab.runtime import compiled

LANES = 64  # lines smoothed side by side, which lets the processor use its vector units


def smooth(planes: np.ndarray, radii: tuple[int, ...], out: np.ndarray | None = None) -> np.ndarray:
    """Apply the shaping operator, two passes of ``(r - |j|) / r²``, along each of the last axes.

    Parameters
    ----------
    planes : contiguous float32 array
    radii : tuple of int
        Radius for each of the last ``len(radii)`` axes, in samples; 1 leaves an axis alone.
    out : array like `planes`, optional
        Where to put the result. If nothing is smoothed, `planes` itself is returned.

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
        shape = (-1, length, prod(planes.shape[axis + 1 :]))
        first, second = np.zeros((2, (length + 4 * rest) * LANES), np.float32)
        _four_boxes(planes.reshape(shape), rest, first, second, out.reshape(shape))
        if rest < radius:
            out[...] = mean + (rest / radius) ** 4 * (out - mean)
        planes = out
    return planes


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
    source: np.ndarray, radius: int, first: np.ndarray, second: np.ndarray, out: np.ndarray
) -> None:
    """Smooth ``(outer, length, inner)`` along its middle axis: two boxes make one triangle."""
    outer, length, inner = source.shape
    index, reach, gain = np.uint64, 2 * (radius - 1), np.float32(1 / float(radius) ** 4)
    lines = outer if inner == 1 else inner
    for block in range(1 if inner == 1 else outer):
        for start in range(0, lines, LANES):
            width = min(LANES, lines - start)
            for row in range(length):
                here = (reach + row) * LANES
                if inner == 1:
                    for lane in range(width):
                        first[index(here + lane)] = source[index(start + lane), row, 0]
                else:
                    for lane in range(width):
                        first[index(here + lane)] = source[block, row, index(start + lane)]
            for edge in range(2 * reach):
                row = edge if edge < reach else edge + length
                image = (row - reach) % (2 * length)
                image = reach + min(image, 2 * length - 1 - image)
                for lane in range(LANES):
                    first[index(row * LANES + lane)] = first[index(image * LANES + lane)]
            for remaining in range(3, -1, -1):
                _box(first, radius, length + remaining * (radius - 1), second)
                first, second = second, first
            for row in range(length):
                here = row * LANES
                if inner == 1:
                    for lane in range(width):
                        out[index(start + lane), row, 0] = gain * first[index(here + lane)]
                else:
                    for lane in range(width):
                        out[block, row, index(start + lane)] = gain * first[index(here + lane)]
