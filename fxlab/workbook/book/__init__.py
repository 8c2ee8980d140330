"""The lessons as a website, built by Sphinx. It needs no server, no kernel and no network.

chapters    a lesson that has been run, as Sphinx's source; `mathml` sets its equations
front       the first page: contents, verdicts, scorecard and gallery
conf        Sphinx's settings; static/ has our style, and the script that swaps explorers' frames
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

from fxlab.workbook import lessons
from fxlab.workbook.book import chapters, front
from fxlab.workbook.report import Findings


def build(found: Findings, drawn: Path, site: Path) -> None:
    """Add the pages to `site`. `drawn` holds what `fxlab.workbook.recording` drew."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        source = Path(scratch, "source")
        built = Path(scratch, "built")
        _write_source(found, drawn, site, source)
        run = _run_sphinx(source, built, cache=Path(scratch, "doctrees"))
        complaints = run.stderr.strip()
        if run.returncode or complaints:
            found.problems.append(f"Sphinx says: {complaints}")
        if built.exists():
            unused = shutil.ignore_patterns(".buildinfo", "*.map", "_sources")
            shutil.copytree(built, site, ignore=unused, dirs_exist_ok=True)


def _write_source(found: Findings, drawn: Path, site: Path, source: Path) -> None:
    """Write what Sphinx reads into `source`. The lessons' pictures go straight to `site`."""
    (source / "lessons").mkdir(parents=True)
    pages = [*found.notebooks, "glossary"]
    for name, notebook in found.notebooks.items():
        chapter = chapters.chapter(name, notebook, pages, drawn / name, site)
        nbformat.write(chapter, source / "lessons" / f"{name}.ipynb")
    glossary = lessons.GLOSSARY.read_text(encoding="utf-8")
    glossary = chapters.without_dead_links(glossary, pages)
    (source / "lessons" / "glossary.md").write_text(glossary, encoding="utf-8")
    (source / "index.md").write_text(front.page(found, pages), encoding="utf-8")


def _run_sphinx(source: Path, built: Path, cache: Path) -> subprocess.CompletedProcess[str]:
    command = [sys.executable, "-m", "sphinx", "--quiet"]
    command += ["--conf-dir", str(Path(__file__).parent)]
    command += ["--doctree-dir", str(cache)]
    command += [str(source), str(built)]
    return subprocess.run(command, capture_output=True, errors="replace")
