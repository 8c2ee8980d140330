"""Least squares by conjugate gradients, and two ways to combine linear operators."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator

from fxlab.base import runtime

CONVERGED = 1e-30  # of the first squared gradient: below this, no more steps are taken


@runtime.one_blas_thread()
def least_squares(
    operator: LinearOperator,
    target: np.ndarray,
    iterations: int,
    damping: float = 0.0,
    callback: Callable[[np.ndarray], object] | None = None,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Minimise ``|G m - d|² + ε² |m|²`` from zero by conjugate gradients (CGLS).

    This is what scipy's `lsqr` does, but that cannot report on each iteration.

    Parameters
    ----------
    operator, target : LinearOperator, array
        G and d.
    iterations : int
    damping : float
        ε.
    callback : function, optional
        Called with m after each iteration.

    Returns
    -------
    model, residual : arrays
        m and ``G m - d``.
    history : array
        The cost after 0, 1, ... iterations, as a fraction of the first.
    """
    model = np.zeros(operator.shape[1])
    residual = -np.asarray(target, float)
    direction = np.zeros_like(model)
    costs = [_squared_norm(residual)]
    first_size = 0.0
    previous_size = np.inf  # so that the first direction is straight down the gradient
    for iteration in range(iterations):
        gradient = operator.rmatvec(residual) + damping**2 * model  # Gᵀ r + ε² m
        size = _squared_norm(gradient)
        if iteration == 0:
            first_size = size
        if size > CONVERGED * first_size:
            direction = size / previous_size * direction - gradient
            change = operator.matvec(direction)
            curvature = _squared_norm(change) + damping**2 * _squared_norm(direction)
            step = size / curvature
            model += step * direction
            residual += step * change
            previous_size = size
        costs.append(_squared_norm(residual) + damping**2 * _squared_norm(model))
        if callback is not None:
            callback(model)
    history = np.array(costs) / (costs[0] or 1.0)
    return model, residual, history


def _squared_norm(values: np.ndarray) -> float:
    return float(values @ values)


def masked(operator: LinearOperator, mask: np.ndarray) -> LinearOperator:
    """Return ``M A``: the operator A, with its outputs zeroed where `mask` is False."""

    def forward(values: np.ndarray) -> np.ndarray:
        return mask * operator.matvec(values)

    def adjoint(values: np.ndarray) -> np.ndarray:
        return operator.rmatvec(mask * values)

    return LinearOperator(operator.shape, forward, adjoint, dtype=float)


def side_by_side(left: LinearOperator, right: LinearOperator) -> LinearOperator:
    """Return ``[L R]``, which takes two models a and b, end to end, to ``L a + R b``."""
    outputs, split = left.shape

    def forward(values: np.ndarray) -> np.ndarray:
        return left.matvec(values[:split]) + right.matvec(values[split:])

    def adjoint(values: np.ndarray) -> np.ndarray:
        return np.concatenate([left.rmatvec(values), right.rmatvec(values)])

    return LinearOperator((outputs, split + right.shape[1]), forward, adjoint, dtype=float)
