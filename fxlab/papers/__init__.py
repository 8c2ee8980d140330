"""One module a paper: the recipes of its examples, its numbers and its conclusions.

chen_sacchi, cheng, liu, liu_chen, guitton    the papers
claims                                        what a claim is, and the scorecard
conclusions                                   how a conclusion gets its verdict
trials                                        the records and the tuning that test conclusions
madagascar                                    what `liu` and `liu_chen` share
records                                       the parts of the field records that lessons use
contest                                       for students' copies of the first lesson 7

Every score is Q, the signal-to-noise ratio in dB that `fxlab.snr` gives. A paper's module has:

KEY, LESSON, FIGURES    its short name, its lesson, and how many figures the paper has
CLAIMS                  its numbers. `published` is what it printed, `program` is what its authors'
                        own scripts give, and `recorded` is ours, which a test computes again
CONCLUSIONS             its findings. A case passes if nine of ten draws reach the `threshold`.
                        Each method (an `Entrant`) first gets its best settings on a practice draw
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
