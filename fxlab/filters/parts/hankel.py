"""Rank reduction of Hankel matrices, which `ssa` and `robust_ssa` share."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.filters.parts import scale
from fxlab.filters.parts.driver import Plan, plan
from fxlab.filters.parts.lowrank import kept, rebuild, singular_vectors
from fxlab.filters.parts.outliers import clip, noise_level

STANDS_OUT = 2.6


def prepare(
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


def reduce_rank(slices: np.ndarray, rank: int | None, reweightings: int) -> np.ndarray:
    count, traces = slices.shape
    if count > 1 and count * traces**2 > 2**20:  # Hankel matrices are large: take a few at a time
        return np.concatenate(
            [reduce_rank(h, rank, reweightings) for h in np.array_split(slices, 2)]
        )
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
