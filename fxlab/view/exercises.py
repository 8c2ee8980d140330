"""Checks for exercises: they never raise, and they say what is off."""

import base64
import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from types import EllipsisType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxlab.base.types import Traces
from fxlab.metrics import snr

UNSOLVED = "Not solved yet: fill in the cell above, then run both cells."
DRAWS = 6  # on which an open task is scored
RANDOM = np.random.default_rng()  # unseeded, so that nobody can know the draws beforehand
USUAL_FACTORS = (2, 10, 1000, 1 / 2, 1 / 10, 1 / 1000)  # by which a wrong number is said to be off

Answer = ArrayLike | EllipsisType | None  # an unsolved exercise leaves None or ...


@dataclass(frozen=True, repr=False)
class Verdict:
    """The outcome of a `check`. It is true if the answer passed."""

    passed: bool
    message: str

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        encoding = getattr(sys.stdout, "encoding", None) or "utf"
        if encoding.lower().startswith("utf"):
            mark = "✓" if self.passed else "✗"
        else:  # a Windows pipe has no such marks
            mark = "[ok]" if self.passed else "[x]"
        return f"{mark} {self.message}"


def seal(expected: ArrayLike) -> str:
    """Encode a few numbers, to seven digits, as a `key` for `check`. It hides; it does not lock.

    >>> check([0.5, 2j], key=seal([0.5, 2j]))
    ✓ Correct.
    """
    as_text = np.vectorize(lambda value: _plain(value, digits=7))
    numbers = as_text(np.asarray(expected, complex)).tolist()
    text = json.dumps(numbers, separators=(",", ":"))
    return base64.b64encode(text.encode()).decode()


def _unseal(key: str) -> np.ndarray:
    numbers = json.loads(base64.b64decode(key))
    return np.array(numbers).astype(complex)


def check(
    answer: Answer | Callable[[], Answer],
    expected: ArrayLike | None = None,
    *,
    key: str | None = None,
    at_least: float | None = None,
    tolerance: float = 1e-6,
) -> Verdict:
    """Compare an answer with the `expected` numbers, or a score in dB with `at_least`.

    `answer` may be a function of no arguments, whose errors are then reported and not raised.
    None means not solved yet. `tolerance` is relative to the size of `expected`. A `key` from
    `seal` takes the place of `expected`, so that the cell does not show the answer.

    >>> check([1, 2], [-1, -2])
    ✗ The sign is reversed.
    """
    try:
        if callable(answer):
            answer = answer()
        if answer is None or answer is Ellipsis:
            return Verdict(False, UNSOLVED)
        ours = np.asarray(answer, complex)
    except Exception as error:
        return Verdict(False, f"Your answer gave {type(error).__name__}: {error}")
    if np.isnan(ours).any():
        return Verdict(False, "Your answer holds NaN. Is there a division by zero?")
    if at_least is not None:
        return _against_goal(float(ours.real.min()), at_least)
    if key is not None:
        expected = _unseal(key)
    fault = _fault(ours, np.asarray(expected, complex), tolerance)
    if fault:
        return Verdict(False, fault)
    return Verdict(True, "Correct.")


def _against_goal(score: float, goal: float) -> Verdict:
    if score == np.inf:
        return Verdict(False, "That is the clean data itself; start from the noisy data.")
    if score >= goal:
        return Verdict(True, f"You reached {score:.1f} dB; the goal was {goal:g} dB.")
    return Verdict(False, f"You reached {score:.1f} dB, short of the goal of {goal:g} dB.")


def check_filter(
    function: Callable[..., Traces | None],
    draw: Callable[[int], tuple[Any, ...]],
    *,
    at_least: float,
) -> Verdict:
    """Run a student's filter on fresh data, and compare its mean Q with a goal in dB.

    ``draw(seed)`` returns the truth, and then the arguments of `function`. It must vary the signal
    as well as the noise, so that a function which peeks at the page's own truth gains nothing.
    """
    scores = []
    for seed in RANDOM.integers(1000, 2**31, DRAWS):
        truth, *arguments = draw(int(seed))
        try:
            result = function(*arguments)
            if result is None:
                return Verdict(False, UNSOLVED)
            if np.shape(result) != truth.shape:
                return Verdict(False, _shape_fault(np.shape(result), truth.shape))
            scores.append(snr(truth, result))
        except Exception as error:
            return Verdict(False, f"Your function gave {type(error).__name__}: {error}")
    score = float(np.mean(scores))
    reached = f"On fresh data you reached {score:.1f} dB"
    if score >= at_least:
        return Verdict(True, f"{reached}; the goal was {at_least:g}.")
    message = f"{reached}, short of {at_least:g}."
    if score < 0:
        message += " That is worse than zeros: try it on one draw, and look."
    return Verdict(False, message)


def _fault(answer: np.ndarray, expected: np.ndarray, tolerance: float) -> str:
    """Say what is wrong with an answer, by trying the usual slips in turn; "" if it is right."""

    def matches(trial: np.ndarray) -> bool:
        return bool(np.linalg.norm(trial - expected) <= tolerance * np.linalg.norm(expected))

    if not np.isfinite(expected).all():  # the tolerance would be infinite, and pass anything
        return "The expected answer is not finite. Was a cell above changed?"
    if answer.shape != expected.shape:
        return _shape_fault(answer.shape, expected.shape)
    if not np.isfinite(answer).all():
        return "Your answer holds an infinity. Is there a division by zero?"
    if matches(answer):
        return ""
    if matches(-answer):
        return "The sign is reversed."
    if matches(answer.conj()):
        return "This is the complex conjugate of the answer: check the sign of a phase."
    if matches(np.flip(answer)):
        return "The values are right, but in reverse order."
    if not answer.any():
        return "Your answer is zero."

    are_flags = expected.ndim > 0 and np.isin([answer, expected], [0, 1]).all()
    if are_flags:
        return _flags_fault(answer.real, expected.real)
    if expected.ndim == 0 and not expected.imag:  # say no more, or the exercise is given away
        return _scalar_fault(complex(answer), float(expected.real))

    # The factor that brings the answer nearest to the right one, by least squares.
    factor = (np.vdot(answer, expected) / np.vdot(answer, answer)).real
    if factor and matches(answer * factor):
        return f"Your answer is {1 / factor:.4g} times the right one."
    errors = answer - expected
    offset = np.mean(errors)
    if matches(answer - offset):
        return f"Every value is off by {_plain(offset)}."
    worst = np.unravel_index(abs(errors).argmax(), expected.shape)
    place = [int(index) for index in worst]
    return f"The largest error is at index {place}: you have {_plain(complex(answer[worst]))}."


def _shape_fault(shape: tuple[int, ...], expected: tuple[int, ...]) -> str:
    fault = f"The shape is {shape}, and should be {expected}."
    if shape == expected[::-1]:
        fault += " Time goes last."
    return fault


def _flags_fault(answer: np.ndarray, expected: np.ndarray) -> str:
    extra = np.sum(answer > expected)
    missed = np.sum(answer < expected)
    return f"You marked {extra} that should be False, and missed {missed} that should be True."


def _scalar_fault(answer: complex, expected: float) -> str:
    if answer.imag:
        return f"You have {_plain(answer)}, but the answer is real."
    for factor in USUAL_FACTORS:
        if np.isclose(answer.real, factor * expected, rtol=1e-3, atol=0):
            return f"Your answer is {factor:g} times the right one."
    direction = "high" if answer.real > expected else "low"
    return f"You have {answer.real:.6g}, which is too {direction}."


def _plain(value: complex, digits: int = 4) -> str:
    """Write a complex number, without its imaginary part if that is zero."""
    number = value if value.imag else value.real
    return f"{number:.{digits}g}"
