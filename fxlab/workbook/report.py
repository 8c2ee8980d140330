"""`fxlab reproduce`: run the lessons, and gather their figures and claims in one folder."""

import base64
import csv
import re
import time
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from tqdm import tqdm

from fxlab import checks
from fxlab.papers import PAPERS, conclusions
from fxlab.workbook import lessons, pages, running

AT_ONCE = 2  # lessons; each draws on one core, and may take 2 GB
COLUMNS = ["paper", "item", "published", "ours", "verdict"]
COLUMNS += ["program", "spread", "seeds", "moved", "note"]


def reproduce(folder: Path, paper: str | None = None) -> list[str]:
    """Write the figures, the book and both tables of verdicts; return what went wrong, if anything.

    `paper` is a key of `fxlab.papers.PAPERS`; without it, every lesson runs.
    """
    papers = [PAPERS[checks.choice("paper", paper, PAPERS)]] if paper else list(PAPERS.values())
    _claim_folder(folder)
    figures: list[pages.Exported] = []
    lines: list[dict[str, Any]] = []
    problems, chapters, times = [], [], {}
    paths = lessons.find([papers[0].LESSON] if paper else [])
    with ThreadPool(AT_ONCE) as pool:  # unlike an executor, it does not hold up Ctrl-C
        runs = list(tqdm(pool.imap(_run, paths), total=len(paths), unit="lesson"))
    for path, (notebook, seconds) in zip(paths, runs):
        if isinstance(notebook, Exception):
            problems.append(f"{path.stem} failed: " + re.sub(r"\x1b\[[\d;]*m", "", str(notebook)))
            continue
        times[path.stem] = seconds
        figures += _export_figures(notebook, folder / "figures")
        for output in running.displays(notebook):
            lines += output.metadata.get("fxlab", {}).get("claims", [])
        chapters.append(pages.chapter(path.stem, notebook))
    glossary = nbformat.v4.new_markdown_cell(lessons.GLOSSARY.read_text(encoding="utf-8"))
    chapters.append(pages.chapter("glossary", nbformat.v4.new_notebook(cells=[glossary])))
    for name, page in pages.chapter_pages(chapters):
        (folder / "lessons" / f"{name}.html").write_text(page, encoding="utf-8")
    problems += [
        f"{c['paper']}, {c['item']} has moved to {c['ours']} dB." for c in lines if c["moved"]
    ]
    for module in papers:
        numbers = sorted(figure.number for figure in figures if figure.paper == module.KEY)
        claims = sum(line["paper"] == module.KEY for line in lines)
        if numbers != list(range(1, module.FIGURES + 1)) or claims != len(module.CLAIMS):
            problems.append(f"{module.KEY} is incomplete: figures {numbers} and {claims} claims.")
    to_test = [conclusion for module in papers for conclusion in module.CONCLUSIONS]
    verdicts = [conclusion.row() for conclusion in tqdm(to_test, unit="conclusion")]
    for row in verdicts:
        if row["moved"]:
            problems.append(f"{row['paper']}, “{row['conclusion']}” has moved: {row['results']}.")
    _write_table(folder / "scorecard.csv", COLUMNS, lines)
    _write_table(folder / "conclusions.csv", conclusions.COLUMNS, verdicts)
    index = pages.index_page(lines, sorted(figures), chapters, times, problems, verdicts)
    (folder / "index.html").write_text(index, encoding="utf-8")
    return problems


def _write_table(path: Path, columns: list[str], rows: list[dict[str, Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        writer.writerows(rows)


def _run(path: Path) -> tuple[nbformat.NotebookNode | Exception, float]:
    """Run a lesson; return it, or what stopped it, and the seconds that it took."""
    start = time.monotonic()
    try:
        return running.execute(nbformat.read(path, 4), export=True), time.monotonic() - start
    except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
        return error, time.monotonic() - start


def _claim_folder(folder: Path) -> None:
    """Make the folders. An earlier report may be replaced, but nobody else's files."""
    index = folder / "index.html"
    ours = index.is_file() and pages.MARKER.encode() in index.read_bytes()
    for name in ("index.html", "scorecard.csv", "figures", "lessons"):
        if not ours and (folder / name).exists():
            raise ValueError(
                f"{folder / name} exists and is not an fxlab report; use another folder."
            )
    # Older reports had no such table, so one that lies in a report may still be the user's own.
    table, header = folder / "conclusions.csv", ",".join(conclusions.COLUMNS).encode()
    if table.exists() and not (ours and table.read_bytes().startswith(header)):
        raise ValueError(f"{table} exists and is not fxlab's; move it, or use another folder.")
    for name in ("figures", "lessons"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    unfinished = pages.index_page([], [], [], {}, ["This run did not finish."])
    index.write_text(unfinished, encoding="utf-8")


def _export_figures(notebook: nbformat.NotebookNode, folder: Path) -> list[pages.Exported]:
    """Save the output of each cell tagged ``figure:PAPER:NUMBER``."""
    figures = []
    for cell in notebook.cells:
        for tag in cell.metadata.get("tags", []):
            if tag.startswith("figure:"):
                _, paper, number = tag.split(":")
                facts = running.displays(cell)[-1].metadata["fxlab"]
                figures.append(pages.Exported(paper, int(number), facts["source"]))
                for suffix in ("png", "pdf"):
                    content = base64.b64decode(facts.pop(suffix))
                    (folder / f"{figures[-1].stem}.{suffix}").write_bytes(content)
    return figures
