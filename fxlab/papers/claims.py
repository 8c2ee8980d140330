"""A published number beside ours. One definition feeds the lesson, the test and the scorecard."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from fxlab.base.table import TextTable
from fxlab.io.catalog import SUBSTITUTE
from fxlab.io.scene import Scene

Verdict = Literal["reproduced", "calibrated", "stand-in", "differs"]
Line = dict[str, Any]  # of the scorecard, by column: see `Claim.row`

SEEDS = range(5)
DRIFT = 0.1  # dB that our value may move between machines and versions
NEAR = 1.0  # dB from the published value, within which a calibrated recipe must land


@dataclass(frozen=True)
class Claim:
    """One published number, in dB, and how we measure its counterpart."""

    paper: str
    item: str
    published: float
    verdict: Verdict
    measure: Callable[[], Sequence[float]]  # one value for each seed
    recorded: float  # the mean that the lessons' text relies on; only `moved` reads it
    program: float | None = None  # what the authors' own program gives
    note: str = ""
    record: Callable[[], Scene] | None = None  # the field example it rests on, if any

    def row(self) -> Line:
        """Measure afresh, and return a line of the scorecard."""
        values = np.array(self.measure())
        ours = float(values.mean())
        spread = None
        if values.size > 1:
            spread = round(float(values.std(ddof=1)), 2)

        if self.record is not None and SUBSTITUTE in self.record().source:
            moved = False  # a look-alike says nothing of the number recorded for the real one
            note = f"Measured on a {SUBSTITUTE.lower()}."
        else:
            moved = self._has_moved(ours)
            note = self.note
        return {
            "paper": self.paper,
            "item": self.item,
            "published": self.published,
            "program": self.program,
            "ours": round(ours, 2) + 0.0,  # never -0.0
            "spread": spread,
            "seeds": values.size,
            "verdict": self.verdict,
            "moved": moved,
            "note": note,
        }

    def _has_moved(self, ours: float) -> bool:
        """Tell whether a value has left the recorded one or, if calibrated, the published one."""
        if self.verdict == "calibrated" and abs(ours - self.published) > NEAR:
            return True
        steady = abs(ours - self.recorded) <= DRIFT  # False for NaN too
        return not steady


class Scorecard(TextTable):
    """Lines of the scorecard as a table."""

    def __init__(self, lines: Iterable[Line]) -> None:
        self.lines = list(lines)
        columns = {
            "Item": [line["item"] for line in self.lines],
            "Published (dB)": [f"{line['published']:g}" for line in self.lines],
            "Authors' program": [_decimals(line["program"]) for line in self.lines],
            "Ours": [_decimals(line["ours"]) + _spread(line) for line in self.lines],
            "Verdict": [_verdict(line) for line in self.lines],
            "Note": [line["note"] for line in self.lines],
        }
        used = {name: cells for name, cells in columns.items() if any(cells)}
        rows = zip(*used.values())
        super().__init__(list(used), rows)

    def _repr_mimebundle_(self, **_: object) -> tuple[dict[str, str], dict[str, object]]:
        """Show the table in a notebook, and keep the numbers in the output's metadata."""
        return {"text/html": self._repr_html_()}, {"fxlab": {"claims": self.lines}}


def _decimals(value: float | None) -> str:
    return "" if value is None else f"{value:.2f}"


def _spread(line: Line) -> str:
    if line["spread"] is None:
        return ""
    return f" ± {line['spread']:.2f} ({line['seeds']} seeds)"


def _verdict(line: Line) -> str:
    if line["moved"]:
        return f"{line['verdict']} (MOVED)"
    return line["verdict"]


def scorecard(claims: Iterable[Claim]) -> Scorecard:
    """Measure each claim, and tabulate it beside the published value."""
    return Scorecard(claim.row() for claim in claims)
