"""Robust principal component analysis of f-x-y slices (Cheng, Chen & Sacchi, 2015)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks
from fxlab.base.runtime import one_blas_thread
from fxlab.base.types import Band, Cube
from fxlab.filters.parts import scale
from fxlab.filters.parts.driver import plan
from fxlab.filters.parts.lowrank import highest_rank, rebuild, singular_vectors
from fxlab.filters.parts.outliers import capped, median_modulus, noise_level
from fxlab.filters.parts.windows import Overlap, Window

SPARE = 8  # singular vectors followed beyond those in use, so that the rank can grow
REFITS = 6  # rounds of patching the outliers and cutting the rank
AUTO_SIDE = 256  # traces each way in the automatic window
SINGLE_PRECISION = 1e-3  # the tightest tolerance for which complex64 is used
ROUGH_TOLERANCE = 5e-2  # of the solutions that serve only to measure the noise
OUTLIER = 3  # times the noise level
# Times the largest singular value of pure noise: each refit keeps those that are larger.
REFIT_MARGIN = 1.2
MEASURED_MARGIN = 1.1
LEAST_LEFT = 0.25  # of the noise's power is taken to stay in the residual, whatever the rank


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
) -> Cube:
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
    if mu is not None:
        checks.number("mu", mu, above=0)
    if sparsity is not None:
        checks.number("sparsity", sparsity, above=0)
    refit = checks.switch("refit", refit)
    iterations = checks.count("iterations", iterations)
    tolerance = checks.number("tolerance", tolerance, least=0)

    # A short window holds fewer events, and so a lower rank. The measured refit profits by that.
    samples = 64 if mu is None and refit else 128
    auto = (AUTO_SIDE, AUTO_SIDE, samples)
    # A given μ is in the units of one window, which must then keep its length.
    own_scale = scale.of(data, dt) if mu is None else None
    setup = plan(data.shape, dt, auto, band, outside, window, overlap, nfft, own_scale)
    if min(setup.size[:2]) < 2:
        raise ValueError(
            f"data or window is {setup.size[0]} by {setup.size[1]} traces, which has rank one "
            "already; give 2 or more each way, or use robust_projection on a single line."
        )

    def kernel(slices: np.ndarray, _: np.ndarray) -> np.ndarray:
        return decompose(slices, mu, sparsity, refit, iterations, tolerance).low_rank

    return setup.run(data, kernel)


@one_blas_thread()
def decompose(
    slices: np.ndarray,
    mu: float | None = None,
    sparsity: float | None = None,
    refit: bool = True,
    iterations: int = 100,
    tolerance: float = 2e-3,
) -> Parts:
    """Split frequency slices D into a low-rank part L and a sparse part S.

    Parameters
    ----------
    slices : complex array, (slice, y, x)
    mu, sparsity, refit, iterations, tolerance
        As for `rpca`.

    Returns
    -------
    Parts
        L and S, each shaped like `slices`.
    """
    rows, columns = slices.shape[1:]
    if rows > columns:  # `singular_vectors` works on a matrix of rows by rows, so keep them few
        turned = decompose(slices.mT, mu, sparsity, refit, iterations, tolerance)
        return Parts(turned.low_rank.mT, turned.sparse.mT)

    # Single precision is twice as quick, and safe once the slices are scaled to about one.
    peak = abs(slices).max(axis=(1, 2), keepdims=True)
    unit = np.maximum(median_modulus(slices), 1e-6 * peak)
    precision = np.complex64 if tolerance >= SINGLE_PRECISION else np.complex128
    data = (slices / unit).astype(precision, order="C")

    root_n = columns**0.5
    sparsity = 1 / root_n if sparsity is None else float(sparsity)  # λ
    low = np.zeros_like(data)  # L
    vectors = None  # its leading singular vectors, once they are known
    if mu is None:
        for _ in range(2):  # the signal inflates the first estimate of the noise
            threshold = root_n * noise_level(data - low)
            low, vectors = _minimise(
                data, low, vectors, threshold, sparsity, iterations, ROUGH_TOLERANCE
            )
        threshold = root_n * noise_level(data - low)  # μ = σ √n, as (slice, 1, 1)
    else:
        threshold = np.clip(mu / unit, 1e-20, 1e20).astype(data.real.dtype)  # to fit float32
    low, vectors = _minimise(data, low, vectors, threshold, sparsity, iterations, tolerance)

    if not refit:
        residual = data - low
        sparse = residual - capped(residual, sparsity * threshold)  # S = soft(D - L, λμ)
    elif mu is None:
        low, sparse = _measured_refit(data, low, vectors)
    else:
        low, sparse = _refit(data, low, vectors)
    return Parts(low * unit, sparse * unit)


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
    It starts from `low` and its `vectors`, and returns better ones.
    """
    result = low.copy()
    vectors_of_all = None  # from the last iteration in which every slice took part
    active = np.arange(len(data))  # the slices that have not yet converged
    ahead = low  # L, carried on in the direction of its last step
    streak = np.zeros(mu.shape, mu.dtype)  # steps since the momentum was restarted
    for _ in range(iterations):
        without_sparse = ahead + capped(data - ahead, sparsity * mu)  # D - S
        vectors, values = singular_vectors(without_sparse, vectors)
        gains = 1 - mu[:, 0] / np.maximum(values, mu[:, 0])  # SVT: s becomes max(s - μ, 0)
        new = rebuild(without_sparse, vectors, gains)
        result[active] = new
        vectors = _leading(vectors, gains)
        if len(active) == len(result):
            vectors_of_all = vectors

        step = new - low
        pull = new - ahead
        overshot = _inner(pull, step) < 0  # the update pulls against the direction of travel
        streak = np.where(overshot[:, None, None], 0, streak + 1)
        momentum = np.maximum(streak - 1, 0) / (streak + 2)
        ahead = new + step * momentum
        low = new

        change = np.maximum(_inner(step, step), _inner(pull, pull))
        moving = change > tolerance**2 * _inner(new, new)
        if not moving.any():
            break
        if not moving.all():  # go on with those slices alone
            active = active[moving]
            data = data[moving]
            low = low[moving]
            ahead = ahead[moving]
            mu = mu[moving]
            streak = streak[moving]
            if vectors is not None:
                vectors = vectors[moving]
    return result, vectors_of_all


def _leading(vectors: np.ndarray, gains: np.ndarray) -> np.ndarray | None:
    """Keep the vectors worth following, or None if the next decomposition should be a full one."""
    rank = highest_rank(gains)
    rows, followed = vectors.shape[1:]
    too_many_to_pay = rank + SPARE > rows // 2
    too_few_to_spare = rank + 2 > followed
    if too_many_to_pay or too_few_to_spare:
        return None
    return vectors[..., : rank + SPARE]


def _inner(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the real inner product of each slice of `first` with that of `second`."""
    count = len(first)
    return np.vecdot(first.reshape(count, -1), second.reshape(count, -1)).real


def _outliers(data: np.ndarray, low: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Return the entries of D - L that are over three times the noise level, and zero elsewhere."""
    residual = data - low
    return np.where(abs(residual) > OUTLIER * level, residual, 0)


def _refit(data: np.ndarray, low: np.ndarray, vectors: np.ndarray | None) -> Parts:
    """Patch entries over 3σ from L, and keep singular values over ``1.2 σ (√m + √n)`` whole."""
    rows, columns = data.shape[1:]
    level = noise_level(data - low)  # σ, as (slice, 1, 1)
    floor = REFIT_MARGIN * level[:, 0] * (rows**0.5 + columns**0.5)
    for _ in range(REFITS):
        patched = np.where(abs(data - low) > OUTLIER * level, low, data)
        vectors, values = singular_vectors(patched, vectors)
        gains = (values > floor).astype(values.dtype)
        low = rebuild(patched, vectors, gains)
        vectors = _leading(vectors, gains)
    return Parts(low, _outliers(data, low, level))


def _measured_refit(data: np.ndarray, low: np.ndarray, vectors: np.ndarray | None) -> Parts:
    """Refit, and measure σ again in each round.

    The L of eq. 4 holds some of the Gaussian noise, so its residual understates σ. Taken at its
    word, that σ would let the noise's own singular values through.
    """
    rows, columns = data.shape[1:]
    level = noise_level(data - low)  # σ, as (slice, 1, 1)
    for remaining in reversed(range(REFITS)):
        patched = data - _outliers(data, low, level)
        vectors, values = singular_vectors(patched, vectors)
        noise_top = level[:, 0] * (rows**0.5 + columns**0.5)  # the largest value of pure noise
        gains = (values > MEASURED_MARGIN * noise_top).astype(values.dtype)
        rank = gains.sum(axis=1)[:, None, None]
        if remaining == 0:
            unit = level[:, 0] * columns**0.5  # σ √n
            gains *= _best_gains(values / unit, rows / columns)
        low = rebuild(patched, vectors, gains)
        vectors = _leading(vectors, gains)

        # Any fit of that rank takes up part of the noise, and leaves only this share of its power.
        share_left = np.maximum((1 - rank / rows) * (1 - rank / columns), LEAST_LEFT)
        level = noise_level(data - low) / np.sqrt(share_left)
    return Parts(low, _outliers(data, low, level))


def _best_gains(values: np.ndarray, aspect: float) -> np.ndarray:
    """Find the gains of least error for singular values y, given in units of ``σ √n``.

    They are ``sqrt((y² - β - 1)² - 4β) / y²``, for a matrix of `aspect` β (Gavish & Donoho, 2017).
    """
    squares = np.clip(values, 1e-6, 1e6) ** 2  # so that y⁴ fits float32, and y² is not zero
    under_root = (squares - aspect - 1) ** 2 - 4 * aspect
    return np.sqrt(np.maximum(under_root, 0)) / squares
