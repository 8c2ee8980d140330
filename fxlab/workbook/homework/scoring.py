"""What a hidden test calls, in the student's kernel, to give part marks and advice."""

import time
from collections.abc import Callable

import numpy as np
from IPython.display import display
from numpy.typing import ArrayLike

LONGEST_MESSAGE = 150  # letters of an error's message that are passed on

Test = Callable[[], object]  # true if the part is right


class Scoring:
    """The parts of one problem. A test cell ends in ``scoring.total``, as nbgrader expects."""

    def __init__(self) -> None:
        self.total = 0.0

    def part(self, points: float, advice: str) -> Callable[[Test], None]:
        """Run the decorated test at once. Unless it returns True, the student is given `advice`."""

        def run(test: Test) -> None:
            earned, words = _outcome(test, points, advice)
            self.total += earned
            # Each part is sent by itself, so that it counts even if the next kills the kernel.
            facts = {"fxlab": {"earned": earned, "advice": words}}
            display({"text/plain": f"{earned:g} of {points:g}. {words}"}, metadata=facts, raw=True)
            time.sleep(0.02)  # for the kernel's other thread to send it

        return run


def _outcome(test: Test, points: float, advice: str) -> tuple[float, str]:
    """Run a test, and return the points earned and the words for the student."""
    try:
        if test():
            return points, ""
    except NotImplementedError:
        return 0, "Not attempted."
    except Exception as error:
        return 0, f"{advice} It stopped with {described(error)}"
    return 0, advice


def described(error: Exception) -> str:
    """Name an error, with the start of its message."""
    return f"{type(error).__name__}: {str(error)[:LONGEST_MESSAGE]}"


def close(answer: ArrayLike | None, expected: ArrayLike, tolerance: float = 1e-6) -> bool:
    """Tell whether an answer has the right shape, and an error within a share of the right one.

    >>> close([1, 2.001], [1, 2], 0.01), close([1, 1], 1), close(float("nan"), 1)
    (True, False, False)
    """
    if answer is None:
        raise NotImplementedError  # which `Scoring.part` reports as "Not attempted."
    if np.shape(answer) != np.shape(expected):
        return False
    error = np.linalg.norm(np.subtract(answer, expected))
    return bool(error <= tolerance * np.linalg.norm(expected))
