"""Regression with smoothly varying coefficients, by shaping regularisation (Fomel, 2007, 2009).

In the equations a is the coefficients, F multiplies them by the shifted source and sums, d is the
target, r the residual, g the gradient, and S the smoother.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base import checks, runtime
from fxlab.base.runtime import compiled
from fxlab.filters.parts.smoothing import smooth

Shift = tuple[int, int]  # traces along (y, x)

CONVERGED = 1e-6  # the iterations stop when gᴴ S g falls to this share of its first or last value
THREADED = 2**19  # values of state, beyond which the shifts are shared among the cores
# The three arrays that are stored for each shift: a, the search direction p, and S g.
SOLUTION = 0
DIRECTION = 1
GRADIENT = 2


class Fit(NamedTuple):
    """The state after an iteration, as ``(real or imaginary, y, x, plane)`` float32 arrays."""

    planes: np.ndarray  # the prediction F a, divided by `scale`
    scale: float
    kept: dict[Shift, np.ndarray]  # the coefficients a of the shifts that were asked for

    def prediction(self) -> np.ndarray:
        """Return the complex prediction, ``(plane, y, x)``."""
        return _joined(self.planes) * self.scale

    def coefficients(self, shift: Shift) -> np.ndarray:
        """Return the complex coefficients of a kept shift, ``(plane, y, x)``."""
        return _joined(self.kept[shift])


def _joined(planes: np.ndarray) -> np.ndarray:
    """Turn ``(real or imaginary, y, x, plane)`` into complex ``(plane, y, x)``."""
    values = np.empty(planes.shape[1:], complex)
    values.real = planes[0]
    values.imag = planes[1]
    return np.moveaxis(values, -1, 0)


def _split(values: np.ndarray, scale: float, margins: Shift = (0, 0)) -> np.ndarray:
    """Do the reverse of `_joined`, divide by `scale`, and add margins of zeros along y and x."""
    count, rows, columns = values.shape
    top, left = margins
    planes = np.zeros((2, rows + 2 * top, columns + 2 * left, count), np.float32)
    inside = planes[:, top : top + rows, left : left + columns]
    values = np.moveaxis(values, 0, -1)  # so that the long smoothing, along y and x, vectorises
    np.divide(values.real, scale, out=inside[0])
    np.divide(values.imag, scale, out=inside[1])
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
    arrays = 3 * len(shifts) + 3 * len(keep) + 5 + 2 * runtime.CORES  # each of the target's size
    checks.fits_in_memory(
        8 * target.size * arrays,
        f"A filter of {len(shifts)} coefficients on {target.size:,} values",
        "Use windows, a narrower band or a smaller half_length.",
    )
    gradients = _Gradients(source, target.shape, shifts, radii, keep)
    residual = _split(target, gradients.scale)  # r = d - F a
    fitted = None if hidden is None else (~hidden[..., None]).astype(np.float32)

    def where_fitted(values: np.ndarray) -> np.ndarray:
        return values if fitted is None else values * fitted

    residual = where_fitted(residual)
    prediction = np.zeros_like(residual)  # F a
    heading = np.zeros_like(residual)  # F p
    kept = {shift: state[SOLUTION] for shift, state in gradients.tracked.items()}
    fit = Fit(prediction, gradients.scale, kept)
    yield fit

    turn = 0.0  # β in p ← S g + β p
    step = 0.0  # α in a ← a + α p
    roughness = 0.0  # pᴴ (S⁻¹ - I) p
    first_size = 0.0
    previous_size = 0.0
    for iteration in range(iterations):
        size, own, cross = gradients.update(residual, turn, step)
        if size <= CONVERGED * max(first_size, previous_size):
            return
        if iteration == 0:
            first_size = size
        else:
            turn = size / previous_size
        previous_size = size

        # Turn to the new direction.
        roughness = own + 2 * turn * cross + turn**2 * roughness
        heading *= turn
        for share in gradients.predicted:
            heading += share

        # Step along it to the least cost.
        change = where_fitted(heading)
        energy = np.einsum("ijkl,ijkl->ijk", change, change).sum(dtype=float)  # |F p|²
        step = size / (roughness + float(energy))
        move = np.multiply(heading, step, out=gradients.shaped[0])  # an array that is free now
        prediction += move
        residual -= where_fitted(move)
        for solution, direction, shaped in gradients.tracked.values():
            direction[...] = shaped + turn * direction
            solution += step * direction
        yield fit


def final_fit(fits: Iterable[Fit]) -> Fit:
    """Run `regress` to its end."""
    return list(fits)[-1]


class _Gradients:
    """The part of `regress` that is done for each shift, and the arrays that it needs.

    Arrays end in the axes ``(real or imaginary, y, x, plane)``. Each thread, or team, takes every
    `teams`-th shift.
    """

    def __init__(
        self,
        source: np.ndarray,
        target_shape: tuple[int, ...],
        shifts: Sequence[Shift],
        radii: tuple[int, int, int],
        keep: Collection[Shift],
    ) -> None:
        planes, rows, columns = target_shape
        self.shifts = shifts
        along_planes, along_y, along_x = radii
        self.radii = (along_y, along_x, along_planes)

        # Pad the source, so that each shifted copy is a block of it that starts at some corner.
        top, left = np.abs(shifts).max(axis=0).tolist()
        self.corners = [(top - down, left - right) for down, right in shifts]
        power = (source.real**2 + source.imag**2).sum(axis=0)
        power = np.pad(power, [(top, top), (left, left)])
        total = sum(power[y : y + rows, x : x + columns].sum() for y, x in self.corners)
        count = len(shifts) * prod(target_shape)
        self.scale = float(np.sqrt(total / count)) or 1.0  # the rms of those copies
        self.padded = _split(source, self.scale, (top, left))

        shape = (2, rows, columns, planes)
        # For every shift, (S⁻¹ - I) times its SOLUTION, DIRECTION and smooth GRADIENT.
        self.rough = np.zeros((len(shifts), 3, *shape), np.float32)
        # For the shifts to keep, those three themselves.
        self.tracked = {shift: np.zeros((3, *shape), np.float32) for shift in keep}

        self.teams = 1
        if self.rough.size > THREADED:
            self.teams = min(len(shifts), runtime.free_cores())
        self.shaped = np.zeros((self.teams, *shape), np.float32)  # S g of a team's latest shift
        self.predicted = np.zeros((self.teams, *shape), np.float32)  # a team's share of F S g

    def update(self, residual: np.ndarray, turn: float, step: float) -> list[float]:
        """Finish the last iteration with its `turn` and `step`, and find the new ``F S g``.

        Returns the three inner products of `_add_prediction`, summed over all the shifts.
        """
        sweep = partial(self._sweep, residual, np.float32(turn), np.float32(step))
        sums_by_team = list(runtime.in_parallel(sweep, range(self.teams)))
        return np.sum(sums_by_team, axis=0).tolist()

    def _sweep(
        self, residual: np.ndarray, turn: np.float32, step: np.float32, team: int
    ) -> np.ndarray:
        """Do `update` for one team's shifts."""
        planes = residual.shape[-1]
        padded = _rows(self.padded)
        shaped = self.shaped[team]
        predicted = self.predicted[team]
        predicted.fill(0)
        sums = np.zeros(3)
        for number in range(team, len(self.shifts), self.teams):
            rough = self.rough[number]
            top, column = self.corners[number]
            left = column * planes  # along a row of `_rows`
            _update_gradient(padded, top, left, turn, step, _rows(residual), _rows(rough))
            smooth(rough[GRADIENT], self.radii, out=shaped)
            _add_prediction(padded, top, left, _rows(shaped), _rows(rough), _rows(predicted), sums)
            shift = self.shifts[number]
            if shift in self.tracked:
                self.tracked[shift][GRADIENT] = shaped
        return sums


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
    """Finish one shift's last update, then put ``g = Fᴴ r - (S⁻¹ - I) a`` in its GRADIENT."""
    _, rows, columns = residual.shape
    # conj(u + iv) (c + is) = (u c + v s) + i (u s - v c)
    for part in range(2):  # real, then imaginary
        sign = np.float32(1 - 2 * part)  # +1, then -1
        for y in range(rows):
            real = padded[0, top + y, left:]
            imaginary = padded[1, top + y, left:]
            for x in range(columns):
                direction = rough[GRADIENT, part, y, x] + turn * rough[DIRECTION, part, y, x]
                solution = rough[SOLUTION, part, y, x] + step * direction
                rough[SOLUTION, part, y, x] = solution
                rough[DIRECTION, part, y, x] = direction
                pull = real[x] * residual[part, y, x]  # Fᴴ r: conj(neighbour) times r
                pull += sign * imaginary[x] * residual[1 - part, y, x]
                rough[GRADIENT, part, y, x] = pull - solution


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
    # (u + iv) (c + is) = (u c - v s) + i (u s + v c)
    for part in range(2):  # real, then imaginary
        sign = np.float32(2 * part - 1)  # -1, then +1
        for y in range(rows):
            real = padded[0, top + y, left:]
            imaginary = padded[1, top + y, left:]
            size = np.float32(0)
            own = np.float32(0)
            cross = np.float32(0)
            for x in range(columns):
                value = shaped[part, y, x]  # S g
                raw = rough[GRADIENT, part, y, x]  # g
                rough[GRADIENT, part, y, x] = raw - value  # (S⁻¹ - I) S g
                size += value * raw  # gᴴ S g
                own += value * (raw - value)  # (S g)ᴴ (S⁻¹ - I) S g
                cross += value * rough[DIRECTION, part, y, x]  # the same, with the last direction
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

    Parameters
    ----------
    numerator, denominator : real arrays
        Of the same shape, with one to three axes.
    radius : int, or one for each axis
        Of the smoother, in samples.
    iterations : int
        Conjugate-gradient steps.

    Returns
    -------
    array of that shape
    """
    numerator, denominator = checks.pair(numerator, denominator, "numerator", "denominator")
    shape = numerator.shape
    radii = [checks.count("radius", size) for size in checks.per_axis("radius", radius, len(shape))]
    iterations = checks.count("iterations", iterations)

    # Bring the ratio to about one, for float32's sake.
    numerator_peak = float(abs(numerator).max())
    denominator_peak = float(abs(denominator).max()) or 1.0
    unit = numerator_peak / denominator_peak or 1.0

    # `regress` takes three axes, so put any that are missing in front.
    target = np.array(numerator, float, ndmin=3) / unit
    source = np.array(denominator, float, ndmin=3)
    while len(radii) < 3:
        radii.insert(0, 1)
    along_planes, along_y, along_x = radii

    no_shift = (0, 0)
    fits = regress(
        target, source, [no_shift], (along_planes, along_y, along_x), iterations, keep=[no_shift]
    )
    ratio = final_fit(fits).coefficients(no_shift).real
    return ratio.reshape(shape) * unit
