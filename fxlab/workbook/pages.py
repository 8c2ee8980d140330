"""The web pages of a report. They need no network: equations are drawn as pictures."""

import base64
import html
import io
import platform
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from importlib.metadata import version
from typing import Any, NamedTuple

import matplotlib
import nbformat
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import math_to_image
from nbconvert import HTMLExporter
from pygments.formatters import HtmlFormatter

from fxlab.io.catalog import SUBSTITUTE
from fxlab.papers import PAPERS
from fxlab.papers.claims import Scorecard
from fxlab.view import TextTable

MARKER = '<meta name="generator" content="fxlab reproduce">'
PACKAGES = ("fxlab", "numpy", "scipy", "numba", "matplotlib", "ipywidgets", "segyio")
STYLE = """
body {font: 16px/1.5 system-ui, sans-serif; max-width: 1020px; margin: 2em auto; padding: 0 1em}
img {max-width: 100%} pre {overflow-x: auto; font-size: 13px; margin: .6em 0}
table {border-collapse: collapse; font-size: 14px; margin: 1em 0}
td, th {border-bottom: 1px solid #ddd; padding: .3em .7em}
.input_area {background: #f6f6f6; padding: .1em .8em; margin: .6em 0}
.prompt, .anchor-link {display: none} summary {cursor: pointer} .bad {color: #b00020}
.gallery {display: grid; grid-template-columns: 1fr 1fr; gap: 1.5em; align-items: end}
figure {margin: 0} figcaption {font-size: 14px}
"""


class Exported(NamedTuple):
    """A published figure, as the report lists it."""

    paper: str
    number: int
    source: str

    @property
    def stem(self) -> str:
        """Name its files, without the suffix."""
        return f"{self.paper}_fig{self.number:02}"

    @property
    def origin(self) -> str:
        """Say what data it was drawn from."""
        if SUBSTITUTE in self.source or self.source.startswith("Synthetic"):
            return self.source
        return f"Field record: {self.source}" if self.source else "Synthetic or a diagram"


def _page(title: str, body: str) -> str:
    style = STYLE + HtmlFormatter().get_style_defs(".highlight")
    return (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8">{MARKER}\n'
        f"<title>{title}</title><style>{style}</style></head>\n<body>{body}</body></html>\n"
    )


@cache
def _equation(latex: str, display: bool) -> str:
    buffer, font = io.BytesIO(), FontProperties(size=15 if display else 13, math_fontfamily="cm")
    line = " ".join(latex.replace(r"\frac", r"\dfrac" if display else r"\frac").split())
    with matplotlib.rc_context({"savefig.transparent": True}):
        depth = math_to_image(f"${line}$", buffer, font, format="svg")
    style = "display:block;margin:1em auto" if display else f"vertical-align:{-depth:.1f}pt"
    picture = base64.b64encode(buffer.getvalue()).decode()
    words = "".join(c if c.isalnum() else f"&#{ord(c)};" for c in latex)
    return f'<img alt="{words}" style="{style}" src="data:image/svg+xml;base64,{picture}">'


def lesson_page(name: str, notebook: nbformat.NotebookNode) -> str:
    """Render an executed lesson. The notebook's text is changed in place."""
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            text = re.sub(r"(\$\$?)([^$]+)\1", lambda m: _equation(m[2], m[1] == "$$"), cell.source)
            cell.source = re.sub(r"\((\d\d_\w+)\.ipynb\)", r"(\1.html)", text)
    exporter = HTMLExporter(template_name="basic")
    exporter.log.setLevel("ERROR")
    body = exporter.from_notebook_node(notebook)[0]
    return _page(name, f'<p><a href="../index.html">← Scorecard and figures</a></p>{body}')


def index_page(
    lines: Sequence[dict[str, Any]],
    figures: Sequence[Exported],
    lessons: Mapping[str, float],
    problems: Iterable[str],
) -> str:
    """Render the scorecard, the gallery, the lessons with their run times in s, and versions."""
    parts = ["<h1>fxlab: the papers, reproduced</h1>"]
    parts += [f'<pre class="bad">{html.escape(problem)}</pre>' for problem in problems]
    parts.append(
        f'<p>{len(lines)} published numbers (<a href="scorecard.csv">scorecard.csv</a>) and '
        f"{len(figures)} figures, all computed in this run.</p><h2>Scorecard</h2>"
        "<p><b>calibrated</b>: the paper leaves the recipe open, and ours was chosen to land near "
        "its value. <b>stand-in</b>: its data are private, so this is the same processing on other "
        "data. <b>differs</b>: the authors' own recipe gives another value.</p>"
    )
    for key, paper in PAPERS.items():
        if ours := [line for line in lines if line["paper"] == key]:
            parts.append(f"<h4>{paper.CITATION}</h4>{Scorecard(ours)._repr_html_()}")
    parts.append("<h2>Lessons</h2><ul>")
    for name, seconds in lessons.items():
        parts.append(f'<li><a href="lessons/{name}.html">{name}</a> (ran in {seconds:.0f} s)</li>')
    parts.append("</ul><h2>Figures</h2>")
    for key, paper in PAPERS.items():
        cards = [
            f'<figure><a href="figures/{f.stem}.png"><img src="figures/{f.stem}.png" '
            f'alt="Figure {f.number}"></a><figcaption><b>Fig. {f.number}</b> '
            f'(<a href="figures/{f.stem}.pdf">PDF</a>). {html.escape(f.origin)}.'
            "</figcaption></figure>"
            for f in figures
            if f.paper == key
        ]
        if cards:
            parts.append(f'<h4>{paper.CITATION}</h4><div class="gallery">{"".join(cards)}</div>')
    versions = [("Python", platform.python_version()), *((p, version(p)) for p in PACKAGES)]
    parts.append(f"<h2>Versions</h2>{TextTable(['Package', 'Version'], versions)._repr_html_()}")
    return _page("fxlab: the papers, reproduced", "\n".join(parts))
