"""Triangle smoothing with mirrored edges, done as banded matrix products."""

from functools import lru_cache

import numpy as np

Block = tuple[slice, slice, np.ndarray]  # output rows, input rows, and the weights between them


@lru_cache(maxsize=32)
def _blocks(length: int, radius: int) -> list[Block]:
    """Cut the matrix of two triangle passes, ``(r - |j|) / r²`` each, into dense blocks.

    Mirrored edges make the signal periodic in twice its length, so any radius folds into that.
    """
    period = 2 * length
    box = np.full(period, radius // period / radius)
    box[: radius % period] += 1 / radius
    kernel = np.fft.irfft(abs(np.fft.rfft(box)) ** 4, period)
    reach = 2 * (radius - 1)
    kernel[reach + 1 : max(period - reach, 0)] = 0  # rounding errors
    height = length if length <= 3 * reach else int(np.clip(reach, 16, 48))
    blocks: list[Block] = []
    for top in range(0, length, height):
        rows = slice(top, min(top + height, length))
        columns = slice(max(0, top - reach), min(length, rows.stop + reach))
        row, column = np.ogrid[rows, columns]
        weights = kernel[abs(row - column)] + kernel[row + column + 1]
        blocks.append((rows, columns, weights.astype(np.float32)))
    return blocks


def smooth(
    planes: np.ndarray, radii: tuple[int, ...], spare: tuple[np.ndarray, np.ndarray] | None = None
) -> np.ndarray:
    """Apply the shaping operator, two triangle passes, along each of the last axes.

    Parameters
    ----------
    planes : contiguous float32 array
    radii : tuple of int
        Radius for each of the last ``len(radii)`` axes, in samples; 1 leaves an axis alone.
    spare : two arrays like `planes`, optional
        Work space, one of which is returned.

    Examples
    --------
    >>> smooth(np.float32([0, 0, 0, 16, 0, 0, 0]), (2,)).round(5)
    array([0., 1., 4., 6., 4., 1., 0.], dtype=float32)
    """
    out, other = spare or (np.empty_like(planes), np.empty_like(planes))
    for axis, radius in enumerate(radii, planes.ndim - len(radii)):
        length, inner = planes.shape[axis], int(np.prod(planes.shape[axis + 1 :]))
        if radius == 1 or length == 1:
            continue
        source, result = planes.reshape(-1, length, inner), out.reshape(-1, length, inner)
        for rows, columns, weights in _blocks(length, radius):
            if inner == 1:
                np.matmul(source[:, columns, 0], weights.T, out=result[:, rows, 0])
            else:
                np.matmul(weights, source[:, columns], out=result[:, rows])
        planes, out, other = out, other, out
    return planes
