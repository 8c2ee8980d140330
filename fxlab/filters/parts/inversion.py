"""Least squares by conjugate gradients, and two ways to combine linear operators."""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator

from fxlab.base import runtime


@runtime.one_blas_thread()
def least_squares(
    operator: LinearOperator,
    target: np.ndarray,
    iterations: int,
    damping: float = 0.0,
    callback: Callable[[np.ndarray], object] | None = None,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Minimise ``|G m - d|² + ε² |m|²`` from zero by conjugate gradients (CGLS).

    This is what scipy's `lsqr` does, but that cannot report on each iteration. Returns m, the
    residual ``G m - d``, and the cost after 0, 1, ... iterations as a fraction of the first.
    """

    def square(values: np.ndarray) -> float:
        return float(values @ values)

    model, residual = np.zeros(operator.shape[1]), -np.asarray(target, float)
    direction, first, previous, costs = np.zeros_like(model), 0.0, np.inf, [square(residual)]
    for _ in range(iterations):
        gradient = operator.rmatvec(residual) + damping**2 * model
        size = square(gradient)
        first = first or size
        if size > 1e-30 * first:
            direction = size / previous * direction - gradient
            change, previous = operator.matvec(direction), size
            step = size / (square(change) + damping**2 * square(direction))
            model += step * direction
            residual += step * change
        costs.append(square(residual) + damping**2 * square(model))
        if callback is not None:
            callback(model)
    return model, residual, np.array(costs) / (costs[0] or 1.0)


def masked(operator: LinearOperator, mask: np.ndarray) -> LinearOperator:
    return LinearOperator(
        operator.shape,
        lambda values: mask * operator.matvec(values),
        lambda values: operator.rmatvec(mask * values),
        dtype=float,
    )


def side_by_side(left: LinearOperator, right: LinearOperator) -> LinearOperator:
    split = left.shape[1]
    return LinearOperator(
        (left.shape[0], split + right.shape[1]),
        lambda values: left.matvec(values[:split]) + right.matvec(values[split:]),
        lambda values: np.concatenate([left.rmatvec(values), right.rmatvec(values)]),
        dtype=float,
    )
