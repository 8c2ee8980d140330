"""The book's first page, as MyST Markdown."""

import platform
from collections import Counter
from collections.abc import Sequence
from html import escape
from importlib.metadata import version

from fxlab.io.catalog import SUBSTITUTE
from fxlab.papers import PAPERS
from fxlab.papers.claims import Scorecard
from fxlab.view import TextTable
from fxlab.workbook.report import Exported, Findings

PACKAGES = ("fxlab", "numpy", "scipy", "numba", "matplotlib", "ipywidgets", "segyio")
INTRODUCTION = """These lessons build published methods from a few lines of NumPy, and find out
where they fail. They are for a reader who knows NumPy, the FFT and least squares, and has never
seen seismic data. The sliders work here, with nothing installed. To change the code, or to have
the exercises checked, open a lesson's notebook with `fxlab lab`."""
CONCLUSIONS = """## Do the conclusions hold?

{counts}. Each was tested afresh on ten draws of each case
(<a href="conclusions.csv">conclusions.csv</a>). A case passes if nine reach the threshold.
A conclusion holds if every case passes, and with limits if some do."""
SCORECARD = """## Scorecard

Here are {count} published numbers beside ours (<a href="scorecard.csv">scorecard.csv</a>).
**Calibrated**: the paper leaves the recipe open, and ours was chosen to land near its value.
**Stand-in**: its data are private, so this is the same processing on other data.
**Differs**: the authors' own recipe gives another value."""


def page(found: Findings, pages: Sequence[str]) -> str:
    """Write the contents, both tables of verdicts, the gallery, the versions and the run times."""
    parts = ["# Seismic noise attenuation, from five papers"]
    for problem in found.problems:
        parts.append(f'<pre class="problem">{escape(problem)}</pre>')
    entries = "\n".join(f"lessons/{name}" for name in pages)
    parts += [INTRODUCTION, f"```{{toctree}}\n:maxdepth: 1\n\n{entries}\n```"]
    parts += [*_conclusions(found), *_scorecard(found), *_gallery(found)]
    versions = [("Python", platform.python_version()), *((p, version(p)) for p in PACKAGES)]
    times = [(name, round(seconds)) for name, seconds in sorted(found.seconds.items())]
    parts += ["## This run", _table(TextTable(["Package", "Version"], versions))]
    parts.append(_table(TextTable(["Lesson", "Seconds, with its frames"], times)))
    return "\n\n".join(parts) + "\n"


def _table(table: TextTable) -> str:
    return f'<div class="wide">{table._repr_html_()}</div>'


def _citation(key: str) -> str:
    return f'<p class="citation">{escape(PAPERS[key].CITATION)}</p>'


def _conclusions(found: Findings) -> list[str]:
    counts = Counter(row["verdict"] for row in found.verdicts)
    tally = "; ".join(f"{verdict}: {count}" for verdict, count in sorted(counts.items()))
    parts = [CONCLUSIONS.format(counts=f"**{tally.capitalize()}**")]
    for key in PAPERS:
        rows = []
        for row in found.verdicts:
            if row["paper"] == key:
                test = ""
                if row["draws"]:
                    test = f"{row['experiment']}; at least {row['threshold']:g}. {row['results']}."
                rows.append([row["conclusion"], row["verdict"], row["note"], test])
        if rows:
            table = TextTable(["The paper concludes", "Verdict", "What we found", "The test"], rows)
            parts += [_citation(key), _table(table)]
    return parts


def _scorecard(found: Findings) -> list[str]:
    parts = [SCORECARD.format(count=len(found.claims))]
    for key in PAPERS:
        if rows := [row for row in found.claims if row["paper"] == key]:
            parts += [_citation(key), _table(Scorecard(rows))]
    return parts


def _gallery(found: Findings) -> list[str]:
    parts = ["## Figures"]
    for key in PAPERS:
        if cards := [_card(figure) for figure in sorted(found.figures) if figure.paper == key]:
            parts += [_citation(key), f'<div class="gallery">{"".join(cards)}</div>']
    return parts


def _card(figure: Exported) -> str:
    if not figure.source:
        origin = "Synthetic or a diagram"
    elif SUBSTITUTE in figure.source or figure.source.startswith("Synthetic"):
        origin = figure.source
    else:
        origin = f"Field record: {figure.source}"
    file = f"figures/{figure.stem}"
    return (
        f'<figure><a class="picture" href="{file}.png"><img src="{file}.png" loading="lazy" '
        f'alt="{escape(figure.alt)}"></a><figcaption><b>Fig. {figure.number}</b> '
        f'(<a href="{file}.pdf">PDF</a>). {escape(origin)}.</figcaption></figure>'
    )
