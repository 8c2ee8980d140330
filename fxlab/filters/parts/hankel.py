"""Rank reduction of Hankel matrices, which `ssa` and `robust_ssa` share."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fxlab.base import checks
from fxlab.base.types import Band, Section
from fxlab.filters.parts import scale
from fxlab.filters.parts.driver import Plan, plan
from fxlab.filters.parts.lowrank import highest_rank, kept, rebuild, singular_vectors
from fxlab.filters.parts.outliers import clip, noise_level
from fxlab.filters.parts.windows import Overlap, Window

STANDS_OUT = 2.6  # times the median singular value: a larger one is signal
USUAL_RANK = 3  # that a window must have room for, when no rank is given
AUTO_TRACES = 32  # in the automatic window, unless the rank needs more
AUTO_SAMPLES = 64
CUTOFF = 3  # times the noise level: a larger residual gets no weight
AT_ONCE = 2**20  # the most that slices times traces² may come to, which bounds the memory


def hankel_plan(
    data: Section,
    dt: float,
    rank: int | None,
    band: Band,
    outside: str,
    window: Window,
    overlap: Overlap,
    nfft: int | None,
) -> Plan:
    """Check the settings of `ssa`, and plan its windows."""
    dips = USUAL_RANK if rank is None else checks.count("rank", rank)
    auto = (max(AUTO_TRACES, 4 * dips), AUTO_SAMPLES)
    setup = plan(data.shape, dt, auto, band, outside, window, overlap, nfft, scale.of(data, dt))
    traces = setup.size[0]
    checks.enough_traces(traces, 2 * dips, "rank", rank)
    checks.fits_in_memory(64 * traces**2, f"SSA on {traces} traces", "Use a narrower window.")
    return setup


def reduce_rank(slices: np.ndarray, rank: int | None, reweightings: int = 0) -> np.ndarray:
    """Apply SSA to ``(slice, trace)`` spectra, robustly if there are any `reweightings`."""
    count, traces = slices.shape
    if count > 1 and count * traces**2 > AT_ONCE:
        halves = np.array_split(slices, 2)
        return np.concatenate([reduce_rank(half, rank, reweightings) for half in halves])

    matrices = _hankel(clip(slices) if reweightings else slices)
    vectors, values = singular_vectors(matrices)
    gains = kept(values, rank, STANDS_OUT)
    signal = _average_antidiagonals(rebuild(matrices, vectors, gains))

    # The rank is now fixed, so only the leading vectors need be refined from step to step.
    vectors = vectors[..., : highest_rank(gains) + 1]
    for _ in range(reweightings):
        residual = slices - signal
        matrices = _hankel(signal + _bisquare(residual) * residual)  # x + w (y - x)
        vectors = singular_vectors(matrices, guess=vectors)[0]
        signal = _average_antidiagonals(rebuild(matrices, vectors, gains))
    return signal


def _hankel(slices: np.ndarray) -> np.ndarray:
    """Build ``H[i, j] = y[i + j]``, as nearly square as can be: ``(slice, row, column)``."""
    columns = slices.shape[1] // 2 + 1
    return sliding_window_view(slices, columns, axis=1).copy()


def _average_antidiagonals(matrices: np.ndarray) -> np.ndarray:
    """Undo `_hankel`: ``y[n]`` is the mean of the entries with ``i + j = n``."""
    count, rows, columns = matrices.shape
    slices = np.zeros((count, rows + columns - 1), matrices.dtype)
    for row in range(rows):
        slices[:, row : row + columns] += matrices[:, row]
    entries = np.convolve(np.ones(rows), np.ones(columns))  # on each antidiagonal
    slices /= entries
    return slices


def _bisquare(residual: np.ndarray) -> np.ndarray:
    """Return Tukey's weights: ``(1 - u²)²`` up to ``u = 1``, and zero beyond."""
    relative = abs(residual / (CUTOFF * noise_level(residual)))  # u
    return np.maximum(1 - relative**2, 0) ** 2
