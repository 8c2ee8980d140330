"""Singular spectrum analysis, or Cadzow filtering (Sacchi, 2009), plain and robust."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.filters.parts import scale
from fxlab.filters.parts.driver import Band, Plan, plan
from fxlab.filters.parts.lowrank import kept, rebuild, singular_vectors
from fxlab.filters.parts.outliers import clip, noise_level
from fxlab.filters.parts.windows import Overlap, Window

STANDS_OUT = 2.6


def ssa(
    data: ArrayLike,
    dt: float,
    *,
    rank: int | None = None,
    band: Band = None,
    outside: str = "zero",
    window: Window = "auto",
    overlap: Overlap = 0.5,
    nfft: int | None = None,
) -> np.ndarray:
    """Attenuate random noise by lowering the rank of each frequency's Hankel matrix.

    The matrix ``H[i, j] = y[i + j]`` of k straight events has rank k. It is truncated to `rank`,
    and its antidiagonals are averaged.

    Dead traces and unequal gains count as noise: they weaken their neighbours and are partly
    evened out, and mutes are partly filled. `fxlab.denoise` allows for all three.

    Parameters
    ----------
    data : array, (trace, time)
    dt : float
        Sample interval, s.
    rank : int, optional
        Number of dips kept in a window, which needs twice as many traces. By default, those
        whose singular values are `STANDS_OUT` times the median.
    band, outside, window, overlap, nfft
        See `fxlab.filters.parts.driver.plan`. The automatic window is 32 traces by 64 samples
        at the data's own scale.

    Returns
    -------
    array, (trace, time)
    """
    data, setup = _prepare(data, dt, rank, band, outside, window, overlap, nfft)
    return setup.run(data, lambda slices, _: _reduce(slices, rank, 0))


def robust_ssa(
    data: ArrayLike,
    dt: float,
    *,
    rank: int | None = None,
    iterations: int = 8,
    band: Band = None,
    outside: str = "zero",
    window: Window = "auto",
    overlap: Overlap = 0.5,
    nfft: int | None = None,
) -> np.ndarray:
    """Attenuate random and erratic noise by reweighted `ssa` (after Chen & Sacchi, 2015).

    From the SSA of the clipped slice, repeat ``x ← SSA(x + w (y - x))`` for `iterations`. The
    weights w are Tukey's bisquare, zero beyond three times the noise level. Shapes and the
    other parameters are those of `ssa`.
    """
    iterations = checks.count("iterations", iterations)
    data, setup = _prepare(data, dt, rank, band, outside, window, overlap, nfft)
    return setup.run(data, lambda slices, _: _reduce(slices, rank, iterations))


def _prepare(
    data: ArrayLike, dt: float, rank: int | None, *shared: object
) -> tuple[np.ndarray, Plan]:
    data = checks.samples(data, [2])
    least = 3 if rank is None else checks.count("rank", rank)
    auto, own = (max(32, 4 * least), 64), scale.of(data, dt)
    setup = plan(data.shape, dt, auto, *shared, scale=own)  # type: ignore[arg-type, misc]
    traces = setup.size[0]
    checks.enough_traces(traces, 2 * least, "rank", rank)
    checks.fits_in_memory(64 * traces**2, f"SSA on {traces} traces", "Use a narrower window.")
    return data, setup


def _reduce(slices: np.ndarray, rank: int | None, reweightings: int) -> np.ndarray:
    count, traces = slices.shape
    if count > 1 and count * traces**2 > 2**20:  # Hankel matrices are large: take a few at a time
        return np.concatenate([_reduce(h, rank, reweightings) for h in np.array_split(slices, 2)])
    rows = (traces + 1) // 2
    columns = traces + 1 - rows
    fold = np.convolve(np.ones(rows), np.ones(columns))
    trial, vectors = clip(slices) if reweightings else slices, None
    for step in range(reweightings + 1):
        hankel = sliding_window_view(trial, columns, axis=1).copy()
        vectors, values = singular_vectors(hankel, vectors)
        if step == 0:
            gains = kept(values, rank, STANDS_OUT)
            vectors = vectors[..., : np.count_nonzero(gains.any(axis=0)) + 1]
        hankel, signal = rebuild(hankel, vectors, gains), np.zeros_like(slices)
        for row in range(rows):
            signal[:, row : row + columns] += hankel[:, row]
        signal /= fold
        if step < reweightings:
            residual = slices - signal
            weights = np.maximum(1 - abs(residual / (3 * noise_level(residual))) ** 2, 0) ** 2
            trial = signal + weights * residual
    return signal
