"""Robust principal component analysis of f-x-y slices (Cheng, Chen & Sacchi, 2015)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.base.runtime import one_blas_thread
from fxlab.filters.parts import scale
from fxlab.filters.parts.driver import Band, plan
from fxlab.filters.parts.lowrank import rebuild, singular_vectors
from fxlab.filters.parts.outliers import median_modulus, noise_level
from fxlab.filters.parts.windows import Overlap, Window

SPARE = 8  # singular vectors followed beyond those in use, so that the rank can grow
REFITS = 6  # rounds of patching the outliers and cutting the rank


class Parts(NamedTuple):
    """A split of ``(slice, y, x)`` spectra. What remains is the Gaussian noise."""

    low_rank: np.ndarray
    sparse: np.ndarray


def rpca(
    data: ArrayLike,
    dt: float,
    *,
    mu: float | None = None,
    sparsity: float | None = None,
    refit: bool = True,
    iterations: int = 100,
    tolerance: float = 2e-3,
    band: Band = None,
    outside: str = "zero",
    window: Window = "auto",
    overlap: Overlap = 0.5,
    nfft: int | None = None,
) -> np.ndarray:
    """Attenuate erratic and random noise in a cube by keeping each slice's low-rank part.

    At each frequency, minimise ``|D - L - S|² / (2μ) + λ |S|₁ + |L|_*`` (eq. 4) and return L.
    `decompose` gives S as well.

    Dead traces and unequal gains count as noise: they weaken their neighbours and are partly
    evened out, and mutes are partly filled. `fxlab.denoise` allows for all three.

    Parameters
    ----------
    data : array, (y, x, time)
    dt : float
        Sample interval, s.
    mu : float, optional
        μ, in the units of the unnormalised Fourier coefficients. By default ``σ sqrt(n)``, with
        σ the noise level found in each slice and n the longer side of a window.
    sparsity : float, optional
        λ; by default ``1 / sqrt(n)``. Larger leaves less to the sparse part.
    refit : bool
        Then undo the shrinkage: patch the outliers, and keep whole the singular values that
        stand above the noise. With no `mu`, the refit also measures the noise afresh, and takes
        from each singular value what the noise added to it.
    iterations, tolerance : int, float
        Stop at this count, or when a step changes L by this fraction.
    band, outside, window, overlap, nfft
        See `fxlab.filters.parts.driver.plan`. The automatic window is 256 by 256 traces by 64
        samples at the data's own scale; by 128 samples if `mu` is given or `refit` is off.

    Returns
    -------
    array, (y, x, time)
    """
    data = checks.samples(data, [3])
    for name, value in (("mu", mu), ("sparsity", sparsity)):
        if value is not None:
            checks.number(name, value, above=0)
    limits = checks.count("iterations", iterations), checks.number("tolerance", tolerance, least=0)
    # A short window holds fewer events, and so a lower rank. The measured refit profits by that.
    auto = (256, 256, 64) if mu is None and refit else (256, 256, 128)
    own = scale.of(data, dt) if mu is None else None  # a given μ is in the units of one window
    setup = plan(data.shape, dt, auto, band, outside, window, overlap, nfft, own)
    if min(setup.size[:2]) < 2:
        raise ValueError(
            f"data or window is {setup.size[0]} by {setup.size[1]} traces, which has rank one "
            "already; give 2 or more each way, or use robust_projection on a single line."
        )
    return setup.run(data, lambda d, _: decompose(d, mu, sparsity, refit, *limits).low_rank)


@one_blas_thread()
def decompose(
    slices: np.ndarray,
    mu: float | None = None,
    sparsity: float | None = None,
    refit: bool = True,
    iterations: int = 100,
    tolerance: float = 2e-3,
) -> Parts:
    """Split complex ``(slice, y, x)`` spectra into L and S. The parameters are those of `rpca`."""
    if slices.shape[1] > slices.shape[2]:
        low, sparse = decompose(slices.mT, mu, sparsity, refit, iterations, tolerance)
        return Parts(low.mT, sparse.mT)
    # Single precision is twice as quick, and safe once the slices are scaled to about one.
    unit = np.maximum(median_modulus(slices), 1e-6 * abs(slices).max(axis=(1, 2), keepdims=True))
    data = (slices / unit).astype(np.complex64 if tolerance >= 1e-3 else complex, order="C")
    root = slices.shape[2] ** 0.5
    sparsity = 1 / root if sparsity is None else float(sparsity)
    low, vectors = np.zeros_like(data), None
    if mu is None:
        for _ in range(2):  # the signal inflates the first estimate of the noise
            weight = root * noise_level(data - low)
            low, vectors = _minimise(data, low, vectors, weight, sparsity, iterations, 5e-2)
        weight = root * noise_level(data - low)
    else:
        weight = np.clip(mu / unit, 1e-20, 1e20).astype(data.real.dtype)
    low, vectors = _minimise(data, low, vectors, weight, sparsity, iterations, tolerance)
    if refit and mu is None:
        low, sparse = _measured_refit(data, low, vectors)
    elif refit:
        low, sparse = _refit(data, low, vectors)
    else:
        sparse = data - low - _limit(data - low, sparsity * weight)
    return Parts(low * unit, sparse * unit)


def _limit(values: np.ndarray, largest: np.ndarray) -> np.ndarray:
    """Return what a soft threshold takes away: the values, with their moduli capped."""
    return values * (largest / np.maximum(abs(values), largest))


def _leading(vectors: np.ndarray, gains: np.ndarray) -> np.ndarray | None:
    """Keep the vectors worth following, or None if the next decomposition should be a full one."""
    rank, (rows, followed) = np.count_nonzero(gains.any(axis=0)), vectors.shape[1:]
    if rank + SPARE > rows // 2 or rank + 2 > followed:
        return None
    return vectors[..., : rank + SPARE]


def _inner(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.vecdot(first.reshape(len(first), -1), second.reshape(len(first), -1)).real


def _minimise(
    data: np.ndarray,
    low: np.ndarray,
    vectors: np.ndarray | None,
    mu: np.ndarray,
    sparsity: float,
    iterations: int,
    tolerance: float,
) -> tuple[np.ndarray, np.ndarray | None]:
    """Alternate ``S = soft(D - L, λμ)`` and ``L = SVT(D - S, μ)``, with restarted momentum.

    Each step is exact, so this needs a tenth of the iterations of the paper's gradient steps.
    """
    result, ahead, active = low.copy(), low, np.arange(len(data))
    momentum, followed = np.zeros(mu.shape, mu.dtype), None
    for _ in range(iterations):
        target = ahead + _limit(data - ahead, sparsity * mu)  # D - S
        vectors, values = singular_vectors(target, vectors)
        gains = 1 - mu[:, 0] / np.maximum(values, mu[:, 0])
        new = result[active] = rebuild(target, vectors, gains)
        vectors = _leading(vectors, gains)
        if len(active) == len(result):
            followed = vectors
        step, pull = new - low, new - ahead
        momentum = np.where(_inner(pull, step)[:, None, None] < 0, 0, momentum + 1)
        ahead, low = new + step * (np.maximum(momentum - 1, 0) / (momentum + 2)), new
        moving = np.maximum(_inner(step, step), _inner(pull, pull)) > tolerance**2 * _inner(
            new, new
        )
        if not moving.any():
            break
        if not moving.all():
            state = active, data, low, ahead, mu, momentum
            active, data, low, ahead, mu, momentum = (array[moving] for array in state)
            vectors = None if vectors is None else vectors[moving]
    return result, followed


def _outliers(data: np.ndarray, low: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Return the entries of D - L that are over three times the noise level, and zero elsewhere."""
    residual = data - low
    return np.where(abs(residual) > 3 * level, residual, 0)


def _refit(data: np.ndarray, low: np.ndarray, vectors: np.ndarray | None) -> Parts:
    """Patch entries over 3σ from L, and keep singular values over ``1.2 σ (√m + √n)`` whole."""
    level = noise_level(data - low)
    floor = 1.2 * level[:, 0] * sum(side**0.5 for side in data.shape[1:])
    for _ in range(REFITS):
        patched = np.where(abs(data - low) > 3 * level, low, data)
        vectors, values = singular_vectors(patched, vectors)
        gains = (values > floor).astype(values.dtype)
        low, vectors = rebuild(patched, vectors, gains), _leading(vectors, gains)
    return Parts(low, _outliers(data, low, level))


def _measured_refit(data: np.ndarray, low: np.ndarray, vectors: np.ndarray | None) -> Parts:
    """Refit, and measure σ again in each round.

    The L of eq. 4 holds some of the Gaussian noise, so its residual understates σ. Taken at its
    word, that σ would let the noise's own singular values through.
    """
    rows, columns = data.shape[1:]
    level = noise_level(data - low)
    for remaining in reversed(range(REFITS)):
        patched = data - _outliers(data, low, level)
        vectors, values = singular_vectors(patched, vectors)
        noise_top = level[:, 0] * (rows**0.5 + columns**0.5)  # the largest value of pure noise
        gains = (values > 1.1 * noise_top).astype(values.dtype)
        rank = gains.sum(axis=1).reshape(-1, 1, 1)
        if remaining == 0:
            gains *= _best_gains(values / (level[:, 0] * columns**0.5), rows / columns)
        low, vectors = rebuild(patched, vectors, gains), _leading(vectors, gains)
        # Any fit of that rank takes up part of the noise, and leaves only this share of its power.
        left = np.maximum((1 - rank / rows) * (1 - rank / columns), 0.25)
        level = noise_level(data - low) / np.sqrt(left)
    return Parts(low, _outliers(data, low, level))


def _best_gains(values: np.ndarray, aspect: float) -> np.ndarray:
    """Find the gains of least error for singular values y, given in units of ``σ √n``.

    They are ``sqrt((y² - β - 1)² - 4β) / y²``, for a matrix of `aspect` β (Gavish & Donoho, 2017).
    """
    squares = np.clip(values, 1e-6, 1e6) ** 2
    return np.sqrt(np.maximum((squares - aspect - 1) ** 2 - 4 * aspect, 0)) / squares
