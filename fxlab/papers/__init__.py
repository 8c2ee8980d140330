"""One module a paper: the recipes of its examples, its numbers and its conclusions.

chen_sacchi, cheng, liu, liu_chen, guitton    the papers
claims                                        what a claim is, and the scorecard
conclusions                                   how a conclusion gets its verdict
trials                                        the records and the tuning that test conclusions
madagascar                                    what `liu` and `liu_chen` share
records                                       the parts of the field records that lessons use
contest                                       for students' copies of the first lesson 7
"""

from fxlab.papers import chen_sacchi, cheng, contest, guitton, liu, liu_chen, records
from fxlab.papers.claims import scorecard
from fxlab.papers.conclusions import verdicts

PAPERS = {paper.KEY: paper for paper in (chen_sacchi, cheng, liu, liu_chen, guitton)}

__all__ = [
    "PAPERS",
    "chen_sacchi",
    "cheng",
    "contest",
    "guitton",
    "liu",
    "liu_chen",
    "records",
    "scorecard",
    "verdicts",
]
