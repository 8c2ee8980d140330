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
    basis = None
    if guess is not None:
        basis = np.linalg.qr(matrices @ (guess.conj().mT @ matrices).conj().mT).Q
        matrices = basis.conj().mT @ matrices
    squares, vectors = np.linalg.eigh(matrices @ matrices.conj().mT)
    vectors = np.ascontiguousarray(vectors[..., ::-1])
    return vectors if basis is None else basis @ vectors, np.sqrt(abs(squares[..., ::-1]))


def rebuild(matrices: np.ndarray, vectors: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """Return ``U diag(gains) Uᴴ X``: the matrices with their singular values scaled."""
    rank = np.count_nonzero(gains.any(axis=0))
    used = vectors[..., :rank]
    return (used * gains[:, None, :rank]) @ (used.conj().mT @ matrices)


def kept(values: np.ndarray, rank: int | None, factor: float) -> np.ndarray:
    """Return gains of 1 for the first `rank` singular values of each slice, and 0 for the rest.

    Without a rank, keep those above `factor` times the median, which stands for the noise.
    """
    if rank is None:
        return (values > factor * np.median(values, axis=1, keepdims=True)).astype(float)
    return np.broadcast_to(np.arange(values.shape[1]) < rank, values.shape).astype(float)
