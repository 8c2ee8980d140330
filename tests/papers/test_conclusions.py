from dataclasses import replace

import numpy as np
import pytest

from fxlab import Scene
from fxlab.io.catalog import SUBSTITUTE
from fxlab.papers import PAPERS, conclusions, trials

CONCLUSIONS = [conclusion for paper in PAPERS.values() for conclusion in paper.CONCLUSIONS]


@pytest.mark.slow
@pytest.mark.parametrize("conclusion", CONCLUSIONS, ids=lambda each: each.statement)
def test_a_conclusion_has_not_moved(conclusion):
    row = conclusion.row()
    assert not row["moved"], row
    assert list(row) == conclusions.COLUMNS and row["note"]
    assert row["verdict"] == conclusion.verdict(conclusion.failed)


def test_each_paper_has_three_to_five():
    assert all(3 <= len(paper.CONCLUSIONS) <= 5 for paper in PAPERS.values())


def case(misses, source=""):
    """A case that scores zero on its first `misses` draws, and one on the rest."""
    return lambda seed: replace(Scene.of(np.full((1, 1), seed >= misses), 0.004), source=source)


def made_up(*cases, failed=()):
    def measure(draw, seed):
        return float(draw(seed).clean[0, 0])

    return conclusions.Conclusion("", "", "", 1, measure, dict(zip("ab", cases)), failed)


@pytest.mark.parametrize(
    ("misses", "verdict", "moved"),
    [
        ((0, 1), "holds", False),
        ((0, 2), "holds with limits", True),
        ((2, 10), "does not hold", True),
        ((), "not tested", False),
    ],
)
def test_nine_draws_in_ten_decide(misses, verdict, moved):
    row = made_up(*map(case, misses)).row()
    assert (row["verdict"], row["moved"]) == (verdict, moved)


def test_a_limit_that_goes_or_changes_is_noticed():
    assert made_up(case(0), case(0), failed=("b",)).row()["moved"]
    assert made_up(case(5), case(0), failed=("b",)).row()["moved"]


def test_a_substitute_record_judges_nothing_and_says_so():
    row = made_up(case(0), case(10, SUBSTITUTE)).row()
    assert not row["moved"] and "b: not run" in row["results"]


def test_settings_are_chosen_on_a_draw_that_is_not_scored():
    def draw(seed):
        truth = 3.0 if seed == trials.PRACTICE else 1.0
        return Scene.of(np.full((2, 2), truth), 0.004)

    entrant = trials.Entrant(lambda scene, value: np.full((2, 2), value), {"value": [1.1, 2.9]})
    assert trials.settings(entrant, draw) == {"value": 2.9}
    assert trials.PRACTICE not in conclusions.DRAWS
