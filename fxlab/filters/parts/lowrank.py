"""Singular values of stacks of matrices, for the filters that reduce rank."""

import numpy as np


def singular_vectors(
    matrices: np.ndarray, guess: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return left singular vectors ``(slice, row, k)`` and values ``(slice, k)``, largest first.

    They come from the eigenvectors of ``X Xᴴ``, which is quicker than an SVD. With a `guess` of
    the k leading vectors, one step of subspace iteration refines those alone: exact at a fixed
    point, and far cheaper inside a loop whose matrices change slowly.
    """
    if guess is None:
        squares, vectors = np.linalg.eigh(matrices @ _adjoint(matrices))
        # eigh puts the smallest first.
        return np.ascontiguousarray(vectors[..., ::-1]), np.sqrt(abs(squares[..., ::-1]))

    improved = matrices @ _adjoint(_adjoint(guess) @ matrices)  # X Xᴴ U
    basis = np.linalg.qr(improved).Q
    vectors, values = singular_vectors(_adjoint(basis) @ matrices)  # of matrices of only k rows
    return basis @ vectors, values


def _adjoint(matrices: np.ndarray) -> np.ndarray:
    """Return Xᴴ, the conjugate transpose of each matrix."""
    return matrices.conj().mT


def highest_rank(gains: np.ndarray) -> int:
    """Count the singular values that any slice keeps, from ``(slice, k)`` gains."""
    return int(np.count_nonzero(gains.any(axis=0)))


def rebuild(matrices: np.ndarray, vectors: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Return ``U diag(gains) Uᴴ X``: the matrices with their singular values scaled."""
    rank = highest_rank(gains)
    used = vectors[..., :rank]
    return (used * gains[:, None, :rank]) @ (_adjoint(used) @ matrices)


def kept(values: np.ndarray, rank: int | None, factor: float) -> np.ndarray:
    """Return gains of 1 for the first `rank` singular values of each slice, and 0 for the rest.

    Without a rank, keep those above `factor` times the median, which stands for the noise.
    """
    if rank is None:
        noise = np.median(values, axis=1, keepdims=True)
        return (values > factor * noise).astype(float)
    leading = np.arange(values.shape[1]) < rank
    return np.broadcast_to(leading, values.shape).astype(float)
