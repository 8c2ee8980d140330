"""The web pages of the book. They need no network: equations are drawn as pictures."""

import base64
import copy
import html
import io
import platform
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import nbformat
from bs4 import BeautifulSoup
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import math_to_image
from nbconvert import HTMLExporter
from pygments.formatters import HtmlFormatter

from fxlab.io.catalog import SUBSTITUTE
from fxlab.papers import PAPERS
from fxlab.papers.claims import Scorecard
from fxlab.view import TextTable

MARKER = '<meta name="generator" content="fxlab reproduce">'
TITLE = "fxlab: seismic noise attenuation, from five papers"
PACKAGES = ("fxlab", "numpy", "scipy", "numba", "matplotlib", "ipywidgets", "segyio")
STYLE = Path(__file__).with_name("book.css").read_text(encoding="utf-8")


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


class Chapter(NamedTuple):
    """A lesson, or the glossary, as HTML."""

    name: str  # of its file, without the suffix
    title: str
    sections: dict[str, str]  # by anchor
    body: str


def _page(title: str, body: str) -> str:
    style = STYLE + HtmlFormatter().get_style_defs(".highlight")
    return (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8">{MARKER}\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{title}</title><style>{style}</style></head>\n<body>{body}</body></html>\n"
    )


@cache
def _equation(latex: str, display: bool) -> str:
    buffer, font = io.BytesIO(), FontProperties(size=15 if display else 13, math_fontfamily="cm")
    line = " ".join(latex.replace(r"\frac", r"\dfrac" if display else r"\frac").split())
    with matplotlib.rc_context({"savefig.transparent": True}):
        depth = math_to_image(f"${line}$", buffer, font, format="svg")
    picture = base64.b64encode(buffer.getvalue()).decode()
    words = "".join(c if c.isalnum() else f"&#{ord(c)};" for c in latex)
    style = f"vertical-align:{-depth:.1f}pt"
    image = f'<img alt="{words}" style="{style}" src="data:image/svg+xml;base64,{picture}">'
    return f'<span class="equation">{image}</span>' if display else image


def chapter(name: str, notebook: nbformat.NotebookNode) -> Chapter:
    """Render an executed lesson for reading: without its checks, and with drawing code folded."""
    notebook = copy.deepcopy(notebook)
    notebook.cells = [c for c in notebook.cells if "check" not in c.metadata.get("tags", [])]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            text = re.sub(r"(\$\$?)([^$]+)\1", lambda m: _equation(m[2], m[1] == "$$"), cell.source)
            cell.source = re.sub(r"\]\((\w+)\.(ipynb|md)\)", r"](\1.html)", text)
    exporter = HTMLExporter(template_name="basic")
    exporter.log.setLevel("ERROR")
    page = BeautifulSoup(exporter.from_notebook_node(notebook)[0], "html.parser")
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    for cell, source in zip(code, page.select(".input_area"), strict=True):
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            summary = page.new_tag("summary", string=cell.source.splitlines()[0].lstrip("# "))
            source.wrap(page.new_tag("details")).insert(0, summary)
    for picture in page.select(".output_subarea img"):
        picture.attrs |= {"tabindex": "0", "alt": "The figure that the code above draws"}
    for anchor in page.select(".anchor-link"):
        anchor.decompose()
    title = "".join(heading.extract().text for heading in page.select("h1")[:1]) or name
    sections = {str(h["id"]): html.escape(h.text) for h in page.select("h2[id]")}
    return Chapter(name, html.escape(title), sections, str(page))


def chapter_pages(chapters: Sequence[Chapter]) -> Iterator[tuple[str, str]]:
    """Yield the name and page of each, with its contents and links to the one before and after."""
    names = "|".join(each.name for each in chapters)
    before = [
        "<span></span>",
        *(f'<a rel="prev" href="{c.name}.html">← {c.title}</a>' for c in chapters),
    ]
    after = [
        *(f'<a rel="next" href="{c.name}.html">{c.title} →</a>' for c in chapters[1:]),
        "<span></span>",
    ]
    for (name, title, sections, body), previous, following in zip(chapters, before, after):
        links = f'<nav>{previous}<a href="../index.html">Contents</a>{following}</nav>'
        items = "".join(f'<li><a href="#{key}">{text}</a></li>' for key, text in sections.items())
        # A report on one paper lacks the other lessons.
        body = re.sub(rf'<a href="(?!(?:{names})\.)\w+\.html">(.*?)</a>', r"\1", body)
        hint = '<p class="tap">Tap a figure to enlarge it.</p>'
        heading = f'<h1>{title}</h1><ul class="contents">{items}</ul>{hint}'
        yield name, _page(title, f"{links}<main>{heading}{body}</main>{links}")


def _conclusions(verdicts: Sequence[dict[str, Any]]) -> str:
    parts = [
        '<h2 id="Conclusions">Do the conclusions hold?</h2><p>Each was tested afresh on ten draws '
        'of each case (<a href="conclusions.csv">conclusions.csv</a>). A case passes if nine reach '
        "the threshold. A conclusion holds if every case passes, and with limits if some do.</p>"
    ]
    for key, paper in PAPERS.items():
        rows = []
        for row in verdicts:
            if row["paper"] == key:
                test = ""
                if row["draws"]:
                    test = f"{row['experiment']}; at least {row['threshold']:g}. {row['results']}."
                rows.append([row["conclusion"], row["verdict"], row["note"], test])
        if rows:
            table = TextTable(["The paper concludes", "Verdict", "What we found", "The test"], rows)
            parts.append(f"<h4>{paper.CITATION}</h4>{table._repr_html_()}")
    return "\n".join(parts)


def index_page(
    lines: Sequence[dict[str, Any]],
    figures: Sequence[Exported],
    chapters: Sequence[Chapter],
    seconds: Mapping[str, float],
    problems: Iterable[str],
    verdicts: Sequence[dict[str, Any]] = (),
) -> str:
    """Render the contents, both tables of verdicts, the gallery, the versions and the run times."""
    parts = [f"<h1>{TITLE}</h1>"]
    parts += [f'<pre class="bad">{html.escape(problem)}</pre>' for problem in problems]
    parts.append(
        "<p>These lessons build published methods from a few lines of NumPy, and find out where "
        "they fail. The sliders and the exercises' checks need the notebooks: run <code>fxlab "
        'lab</code>.</p><h2>Contents</h2><ul class="contents">'
    )
    for name, title, sections, _ in chapters:
        topics = [text.partition(". ")[2] for text in sections.values() if ". " in text]
        link = f'<a href="lessons/{name}.html"><b>{title}</b></a>'
        parts.append(f"<li>{link}<br><small>{' · '.join(topics)}</small></li>")
    for name in ("Conclusions", "Scorecard", "Figures"):
        parts.append(f'<li><a href="#{name}"><b>{name}</b></a></li>')
    parts += ["</ul>", _conclusions(verdicts)]
    parts.append(
        f'<h2 id="Scorecard">Scorecard</h2><p>{len(lines)} published numbers (<a href='
        f'"scorecard.csv">scorecard.csv</a>) and {len(figures)} figures, computed afresh.</p>'
        "<p><b>calibrated</b>: the paper leaves the recipe open, and ours was chosen to land near "
        "its value. <b>stand-in</b>: its data are private, so this is the same processing on other "
        "data. <b>differs</b>: the authors' own recipe gives another value.</p>"
    )
    for key, paper in PAPERS.items():
        if ours := [line for line in lines if line["paper"] == key]:
            parts.append(f"<h4>{paper.CITATION}</h4>{Scorecard(ours)._repr_html_()}")
    parts.append('<h2 id="Figures">Figures</h2>')
    for key, paper in PAPERS.items():
        cards = [
            f'<figure><a href="figures/{f.stem}.png"><img src="figures/{f.stem}.png" '
            f'loading="lazy" alt="Figure {f.number}"></a><figcaption><b>Fig. {f.number}</b> '
            f'(<a href="figures/{f.stem}.pdf">PDF</a>). {html.escape(f.origin)}.'
            "</figcaption></figure>"
            for f in figures
            if f.paper == key
        ]
        if cards:
            parts.append(f'<h4>{paper.CITATION}</h4><div class="gallery">{"".join(cards)}</div>')
    versions = [("Python", platform.python_version()), *((p, version(p)) for p in PACKAGES)]
    times = [(name, round(value)) for name, value in seconds.items()]
    parts += ["<h2>This run</h2>", TextTable(["Package", "Version"], versions)._repr_html_()]
    parts.append(TextTable(["Lesson", "Seconds"], times)._repr_html_())
    return _page(TITLE, "\n".join(parts))
