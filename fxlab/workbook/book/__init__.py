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
        source, built = Path(scratch, "source"), Path(scratch, "built")
        (source / "lessons").mkdir(parents=True)
        pages = [*found.notebooks, "glossary"]
        for name, notebook in found.notebooks.items():
            chapter = chapters.chapter(name, notebook, pages, drawn / name, site)
            nbformat.write(chapter, source / "lessons" / f"{name}.ipynb")
        glossary = chapters.without_dead_links(lessons.GLOSSARY.read_text(encoding="utf-8"), pages)
        (source / "lessons" / "glossary.md").write_text(glossary, encoding="utf-8")
        (source / "index.md").write_text(front.page(found, pages), encoding="utf-8")

        command = [sys.executable, "-m", "sphinx", "--quiet", "--conf-dir", Path(__file__).parent]
        command += ["--doctree-dir", Path(scratch, "doctrees"), source, built]
        run = subprocess.run(list(map(str, command)), capture_output=True, errors="replace")
        if run.returncode or run.stderr.strip():
            found.problems.append(f"Sphinx says: {run.stderr.strip()}")
        if built.exists():
            unused = shutil.ignore_patterns(".buildinfo", "*.map", "_sources")
            shutil.copytree(built, site, ignore=unused, dirs_exist_ok=True)
