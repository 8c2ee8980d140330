"""Checks for exercises: they never raise, and they say what is off."""

import base64
import json
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fxlab.metrics import snr

UNSOLVED = "Not solved yet: fill in the cell above, then run both cells."
DRAWS = 6  # on which an open task is scored
RANDOM = np.random.default_rng()  # unseeded, so that nobody can know the draws beforehand


@dataclass(frozen=True, repr=False)
class Verdict:
    """The outcome of a `check`. It is true if the answer passed."""

    passed: bool
    message: str

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        unicode = (getattr(sys.stdout, "encoding", None) or "utf").lower().startswith("utf")
        wrong, right = "✗✓" if unicode else ("[x]", "[ok]")  # a Windows pipe has no such marks
        return f"{right if self.passed else wrong} {self.message}"


def seal(expected: Any) -> str:
    """Encode a few numbers, to seven digits, as a `key` for `check`. It hides; it does not lock.

    >>> check([0.5, 2j], key=seal([0.5, 2j]))
    ✓ Correct.
    """
    digits = np.vectorize(lambda value: f"{value if value.imag else value.real:.7g}")
    text = json.dumps(digits(np.asarray(expected, complex)).tolist(), separators=(",", ":"))
    return base64.b64encode(text.encode()).decode()


def check(
    answer: Any,
    expected: Any = None,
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
        answer = answer() if callable(answer) else answer
        if answer is None or answer is Ellipsis:
            return Verdict(False, UNSOLVED)
        ours = np.asarray(answer, complex)
    except Exception as error:
        return Verdict(False, f"Your answer gave {type(error).__name__}: {error}")
    if np.isnan(ours).any():
        return Verdict(False, "Your answer holds NaN. Is there a division by zero?")
    if at_least is not None:
        score = float(ours.real.min())
        if score == np.inf:
            return Verdict(False, "That is the clean data itself; start from the noisy data.")
        if score >= at_least:
            return Verdict(True, f"You reached {score:.1f} dB; the goal was {at_least:g} dB.")
        return Verdict(False, f"You reached {score:.1f} dB, short of the goal of {at_least:g} dB.")
    if key is not None:
        expected = np.array(json.loads(base64.b64decode(key))).astype(complex)
    fault = _fault(ours, np.asarray(expected, complex), tolerance)
    return Verdict(not fault, fault or "Correct.")


def check_filter(
    function: Callable[..., Any], draw: Callable[[int], tuple[Any, ...]], *, at_least: float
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
                return Verdict(False, _fault(np.asarray(result), truth, 0))
            scores.append(snr(truth, result))
        except Exception as error:
            return Verdict(False, f"Your function gave {type(error).__name__}: {error}")
    score = float(np.mean(scores))
    if score >= at_least:
        return Verdict(
            True, f"On fresh data you reached {score:.1f} dB; the goal was {at_least:g}."
        )
    advice = " That is worse than zeros: try it on one draw, and look." if score < 0 else ""
    return Verdict(
        False, f"On fresh data you reached {score:.1f} dB, short of {at_least:g}.{advice}"
    )


def _fault(answer: np.ndarray, expected: np.ndarray, tolerance: float) -> str:
    def matches(trial: np.ndarray) -> bool:
        return bool(np.linalg.norm(trial - expected) <= tolerance * np.linalg.norm(expected))

    if answer.shape != expected.shape:
        hint = " Time goes last." if answer.shape == expected.shape[::-1] else ""
        return f"The shape is {answer.shape}, and should be {expected.shape}.{hint}"
    if not np.isfinite(answer).all():
        return "Your answer holds an infinity. Is there a division by zero?"
    slips = {
        "": answer,
        "The sign is reversed.": -answer,
        "This is the complex conjugate of the answer: check the sign of a phase.": answer.conj(),
        "The values are right, but in reverse order.": np.flip(answer),
    }
    for message, trial in slips.items():
        if matches(trial):
            return message
    if not answer.any():
        return "Your answer is zero."
    if np.isin([answer, expected], [0, 1]).all() and expected.ndim:
        extra, missed = np.sum(answer.real > expected.real), np.sum(answer.real < expected.real)
        return f"You marked {extra} that should be False, and missed {missed} that should be True."
    if expected.ndim == 0 and not expected.imag:  # say no more, or the exercise is given away
        return _scalar_fault(complex(answer), float(expected.real))
    factor = np.vdot(answer, expected) / np.vdot(answer, answer)
    if factor.real and matches(answer * factor.real):
        return f"Your answer is {1 / factor.real:.4g} times the right one."
    if matches(answer + np.mean(expected - answer)):
        return f"Every value is off by {_plain(np.mean(answer - expected))}."
    worst = np.unravel_index(abs(answer - expected).argmax(), expected.shape)
    place = list(map(int, worst))
    return f"The largest error is at index {place}: you have {_plain(answer[worst])}."


def _scalar_fault(answer: complex, expected: float) -> str:
    if answer.imag:
        return f"You have {_plain(answer)}, but the answer is real."
    for factor in (2, 10, 1000, 1 / 2, 1 / 10, 1 / 1000):
        if np.isclose(answer.real, factor * expected, rtol=1e-3, atol=0):
            return f"Your answer is {factor:g} times the right one."
    return (
        f"You have {answer.real:.6g}, which is too {'high' if answer.real > expected else 'low'}."
    )


def _plain(value: Any) -> str:
    return f"{value if value.imag else value.real:.4g}"
