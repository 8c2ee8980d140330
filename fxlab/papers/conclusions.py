"""What a paper concludes, the experiment that tests it, and the rule that gives a verdict."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fxlab.base.table import TextTable
from fxlab.io.catalog import SUBSTITUTE
from fxlab.papers.trials import Draw

DRAWS = range(10)
ENOUGH = 9  # of the ten draws must reach the threshold, or the case fails
COLUMNS = [
    "paper",
    "conclusion",
    "verdict",
    "experiment",
    "threshold",
    "draws",
    "results",
    "failed",
    "moved",
    "note",
]


@dataclass(frozen=True)
class Conclusion:
    """One conclusion of a paper, in our words, and how we test it.

    It holds if every case passes, does not hold if none does, and otherwise holds with limits.
    """

    paper: str
    statement: str
    experiment: str = ""  # what `measure` returns, with its unit
    threshold: float | None = None
    measure: Callable[[Draw, int], float] | None = None  # of a case and a seed
    cases: Mapping[str, Draw] = field(default_factory=dict)
    failed: tuple[str, ...] = ()  # the cases that failed when the lessons were written
    note: str = ""  # the limits, or why it is not tested

    def verdict(self, failed: Iterable[str]) -> str:
        """Judge the conclusion by the cases that failed."""
        count = len(set(failed))
        if not self.cases:
            return "not tested"
        if count == 0:
            return "holds"
        if count == len(self.cases):
            return "does not hold"
        return "holds with limits"

    def row(self) -> dict[str, Any]:
        """Run the experiment afresh, and return a line of ``conclusions.csv``."""
        failed = []
        results = []
        for name, draw in self.cases.items():
            passes, result = self._test(name, draw)
            results.append(f"{name}: {result}")
            if not passes:
                failed.append(name)
        failed_before = [name for name in self.cases if name in self.failed]
        return {
            "paper": self.paper,
            "conclusion": self.statement,
            "verdict": self.verdict(failed),
            "experiment": self.experiment,
            "threshold": self.threshold,
            "draws": len(DRAWS) if self.cases else 0,
            "results": "; ".join(results),
            "failed": "; ".join(failed),
            "moved": failed != failed_before,
            "note": self.note,
        }

    def _test(self, name: str, draw: Draw) -> tuple[bool, str]:
        """Tell whether one case passes, and describe its result."""
        assert self.measure is not None and self.threshold is not None
        if SUBSTITUTE in draw(0).source:
            passed_before = name not in self.failed
            return passed_before, "not run, for want of the record"
        values = np.array([self.measure(draw, seed) for seed in DRAWS])
        reached = int(np.sum(values >= self.threshold))
        spread = f"{values.mean():z.2f} ± {values.std(ddof=1):.2f}"
        return reached >= ENOUGH, f"{spread}, reached on {reached} of {len(values)}"


def verdicts(conclusions: Iterable[Conclusion]) -> TextTable:
    """Tabulate the verdicts as last found; `Conclusion.row` tests one anew."""
    rows = [[each.statement, each.verdict(each.failed), each.note] for each in conclusions]
    return TextTable(["The paper concludes", "Our verdict", "What we found"], rows)
