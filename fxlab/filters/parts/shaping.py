"""Regression with smoothly varying coefficients, by shaping regularisation (Fomel, 2007, 2009)."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks, runtime
from fxlab.base.runtime import compiled
from fxlab.filters.parts.smoothing import smooth

Shift = tuple[int, int]


class Fit(NamedTuple):
    """The state after an iteration, as ``(real or imaginary, y, x, plane)`` float32 arrays."""

    planes: np.ndarray  # the prediction F a, divided by `scale`
    scale: float
    kept: dict[Shift, np.ndarray]

    def prediction(self) -> np.ndarray:
        """Return the complex prediction, ``(plane, y, x)``."""
        return _joined(self.planes) * self.scale

    def coefficients(self, shift: Shift) -> np.ndarray:
        """Return the complex coefficients of a kept shift, ``(plane, y, x)``."""
        return _joined(self.kept[shift])


def _joined(planes: np.ndarray) -> np.ndarray:
    values = np.empty(planes.shape[1:], complex)
    values.real, values.imag = planes
    return np.moveaxis(values, -1, 0)


def _split(values: np.ndarray, scale: float, margins: Shift = (0, 0)) -> np.ndarray:
    (count, rows, columns), (top, left) = values.shape, margins
    planes = np.zeros((2, rows + 2 * top, columns + 2 * left, count), np.float32)
    values = np.moveaxis(values, 0, -1)  # so that the long smoothing, along y and x, vectorises
    for plane, part in zip(planes, (values.real, values.imag)):
        np.divide(part, scale, out=plane[top : top + rows, left : left + columns])
    return planes


def _rows(planes: np.ndarray) -> np.ndarray:
    """Join the axes x and plane: a shift in x is then an offset along one long row."""
    return planes.reshape(*planes.shape[:-2], -1)


def regress(
    target: np.ndarray,
    source: np.ndarray,
    shifts: Sequence[Shift],
    radii: tuple[int, int, int],
    iterations: int,
    *,
    keep: Collection[Shift] = (),
    hidden: np.ndarray | None = None,
) -> Iterator[Fit]:
    """Fit ``target[p, y, x] ≈ Σ a_k[p, y, x] source[p, (y, x) - shift_k]`` with smooth a.

    Solves ``(S⁻¹ - I + FᴴF) a = Fᴴ d`` by conjugate gradients preconditioned with the smoother S,
    after scaling the regressors to unit rms. ``S⁻¹`` is never applied: ``(S⁻¹ - I)`` times the
    search direction and times the solution are carried by recurrence.

    Parameters
    ----------
    target, source : complex arrays, (plane, y, x)
        `source` is zero beyond its edges.
    radii : tuple of int
        Of the smoother, along each axis.
    keep : shifts
        Those whose coefficients are wanted.
    hidden : bool array (y, x), optional
        Traces that are predicted but not fitted.

    Yields
    ------
    Fit
        Before the first iteration and after each. Its arrays are reused.
    """
    planes, rows, columns = target.shape
    checks.fits_in_memory(
        8 * target.size * (3 * len(shifts) + 3 * len(keep) + 5 + 2 * runtime.CORES),
        f"A filter of {len(shifts)} coefficients on {target.size:,} values",
        "Use windows, a narrower band or a smaller half_length.",
    )
    top, left = (int(margin) for margin in np.abs(shifts).max(axis=0))
    corners = [(top - down, left - right) for down, right in shifts]
    power = np.pad((source.real**2 + source.imag**2).sum(axis=0), [(top, top), (left, left)])
    total = sum(power[y : y + rows, x : x + columns].sum() for y, x in corners)
    scale = float(np.sqrt(total / (len(shifts) * target.size))) or 1.0
    padded, residual = _split(source, scale, (top, left)), _split(target, scale)
    fitted = np.float32(1) if hidden is None else (~hidden[..., None]).astype(np.float32)
    residual *= fitted

    def zeros(*count: int) -> np.ndarray:
        return np.zeros((*count, *residual.shape), np.float32)

    rough = zeros(len(shifts), 3)  # (S⁻¹ - I) times the solution, direction and smooth gradient
    tracked = {shift: zeros(3) for shift in keep}  # those three themselves
    teams = min(len(shifts), runtime.free_cores() if rough.size > 2**19 else 1)
    work, heading = zeros(teams, 2), zeros()
    fit = Fit(zeros(), scale, {shift: arrays[0] for shift, arrays in tracked.items()})
    step = turn = curvature = first = previous = 0.0

    def sweep(team: int) -> np.ndarray:
        shaped, predicted = work[team]
        predicted.fill(0)
        sums = np.zeros(3)
        weights = np.float32(turn), np.float32(step)
        for k in range(team, len(shifts), teams):
            shifted = _rows(padded), corners[k][0], corners[k][1] * planes
            _update_gradient(*shifted, *weights, _rows(residual), _rows(rough[k]))
            smooth(rough[k, 2], (*radii[1:], radii[0]), shaped)
            _add_prediction(*shifted, *map(_rows, (shaped, rough[k], predicted)), sums)
            if shifts[k] in tracked:
                tracked[shifts[k]][2] = shaped
        return sums

    yield fit
    for _ in range(iterations):
        size, own, cross = np.sum(list(runtime.in_parallel(sweep, range(teams))), axis=0).tolist()
        if size <= 1e-6 * max(first, previous):
            return
        first, turn, previous = first or size, size / previous if previous else 0.0, size
        curvature = own + 2 * turn * cross + turn**2 * curvature
        heading *= turn
        for predicted in work[:, 1]:
            heading += predicted
        change = heading if hidden is None else heading * fitted
        energy = np.einsum("ijkl,ijkl->ijk", change, change).sum(dtype=float)
        step = size / (curvature + float(energy))
        move = np.multiply(heading, step, out=work[0, 0])
        fit.planes[...] += move
        residual -= move if hidden is None else move * fitted
        for solution, direction, shaped in tracked.values():
            direction[...] = shaped + turn * direction
            solution += step * direction
        yield fit


@compiled
def _update_gradient(
    padded: np.ndarray,
    top: int,
    left: int,
    turn: float,
    step: float,
    residual: np.ndarray,
    rough: np.ndarray,
) -> None:
    """Finish one shift's last update, then put ``g = Fᴴ r - (S⁻¹ - I) a`` in ``rough[2]``."""
    _, rows, columns = residual.shape
    for part in range(2):
        sign = np.float32(1 - 2 * part)
        for y in range(rows):
            real, imaginary = padded[0, top + y, left:], padded[1, top + y, left:]
            for x in range(columns):
                direction = rough[2, part, y, x] + turn * rough[1, part, y, x]
                solution = rough[0, part, y, x] + step * direction
                rough[0, part, y, x], rough[1, part, y, x] = solution, direction
                pull = real[x] * residual[part, y, x]  # Fᴴ r: conj(neighbour) times r
                pull += sign * imaginary[x] * residual[1 - part, y, x]
                rough[2, part, y, x] = pull - solution


@compiled
def _add_prediction(
    padded: np.ndarray,
    top: int,
    left: int,
    shaped: np.ndarray,
    rough: np.ndarray,
    predicted: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Add one shift's share of ``F S g``, and of the three inner products that set the step."""
    _, rows, columns = shaped.shape
    for part in range(2):
        sign = np.float32(2 * part - 1)
        for y in range(rows):
            real, imaginary = padded[0, top + y, left:], padded[1, top + y, left:]
            size = own = cross = np.float32(0)
            for x in range(columns):
                value, raw = shaped[part, y, x], rough[2, part, y, x]
                rough[2, part, y, x] = raw - value
                size += value * raw  # gᴴ S g
                own += value * (raw - value)  # (S g)ᴴ (S⁻¹ - I) S g
                cross += value * rough[1, part, y, x]  # the same, with the last direction
                other = sign * imaginary[x] * shaped[1 - part, y, x]
                predicted[part, y, x] += real[x] * value + other
            sums[0] += size
            sums[1] += own
            sums[2] += cross


def smooth_division(
    numerator: ArrayLike,
    denominator: ArrayLike,
    radius: int | Sequence[int] = 10,
    iterations: int = 20,
) -> np.ndarray:
    """Find the smooth ratio a for which ``numerator ≈ a · denominator``, even across zeros.

    The two real arrays share a shape of one to three axes, which the result has too. `radius`
    is in samples, one number or one for each axis.
    """
    top, bottom = checks.pair(numerator, denominator, "numerator", "denominator")
    radii = [checks.count("radius", size) for size in checks.per_axis("radius", radius, top.ndim)]
    shape = (1, 1, *top.shape)[-3:]
    unit = float(abs(top).max()) / (float(abs(bottom).max()) or 1.0) or 1.0  # for float32's sake
    *_, fit = regress(
        top.reshape(shape).astype(float) / unit,
        bottom.reshape(shape).astype(float),
        [(0, 0)],
        (1, 1, *radii)[-3:],  # type: ignore[arg-type]
        checks.count("iterations", iterations),
        keep=[(0, 0)],
    )
    return fit.coefficients((0, 0)).real.reshape(top.shape) * unit
