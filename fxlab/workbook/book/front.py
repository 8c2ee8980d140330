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
from fxlab.workbook.report import Exported, Findings, Row

PACKAGES = ("fxlab", "numpy", "scipy", "numba", "matplotlib", "ipywidgets", "segyio")
INTRODUCTION = """These lessons build published methods from a few lines of NumPy, and find out
where they fail. They are for a reader who knows NumPy, the FFT and least squares, and has never
seen seismic data. The sliders work here, with nothing installed. To change the code, or to have
the exercises checked, open a lesson's notebook with `fxlab lab`."""
CONTENTS = """```{{toctree}}
:maxdepth: 1

{entries}
```"""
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
    parts.append(INTRODUCTION)
    parts.append(_contents(pages))
    parts += _conclusions(found)
    parts += _scorecard(found)
    parts += _gallery(found)
    parts += _this_run(found)
    return "\n\n".join(parts) + "\n"


def _table(table: TextTable) -> str:
    return f'<div class="wide">{table._repr_html_()}</div>'


def _citation(key: str) -> str:
    return f'<p class="citation">{escape(PAPERS[key].CITATION)}</p>'


def _contents(pages: Sequence[str]) -> str:
    entries = "\n".join(f"lessons/{name}" for name in pages)
    return CONTENTS.format(entries=entries)


def _conclusions(found: Findings) -> list[str]:
    parts = [CONCLUSIONS.format(counts=f"**{_tally(found.verdicts)}**")]
    header = ["The paper concludes", "Verdict", "What we found", "The test"]
    for key in PAPERS:
        rows = [_conclusion(row) for row in found.verdicts if row["paper"] == key]
        if rows:
            parts += [_citation(key), _table(TextTable(header, rows))]
    return parts


def _tally(verdicts: Sequence[Row]) -> str:
    """Count the verdicts, as in "Holds: 9; holds with limits: 3"."""
    counts = Counter(row["verdict"] for row in verdicts)
    words = [f"{verdict}: {count}" for verdict, count in sorted(counts.items())]
    return "; ".join(words).capitalize()


def _conclusion(row: Row) -> list[str]:
    """Pick what the page shows of a line of conclusions.csv."""
    test = ""
    if row["draws"]:
        test = f"{row['experiment']}; at least {row['threshold']:g}. {row['results']}."
    return [row["conclusion"], row["verdict"], row["note"], test]


def _scorecard(found: Findings) -> list[str]:
    parts = [SCORECARD.format(count=len(found.claims))]
    for key in PAPERS:
        rows = [row for row in found.claims if row["paper"] == key]
        if rows:
            parts += [_citation(key), _table(Scorecard(rows))]
    return parts


def _gallery(found: Findings) -> list[str]:
    parts = ["## Figures"]
    for key in PAPERS:
        cards = [_card(figure) for figure in sorted(found.figures) if figure.paper == key]
        if cards:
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


def _this_run(found: Findings) -> list[str]:
    versions = [("Python", platform.python_version())]
    versions += [(package, version(package)) for package in PACKAGES]
    times = [(name, round(seconds)) for name, seconds in sorted(found.seconds.items())]
    return [
        "## This run",
        _table(TextTable(["Package", "Version"], versions)),
        _table(TextTable(["Lesson", "Seconds, with its frames"], times)),
    ]
