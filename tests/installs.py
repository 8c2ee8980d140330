"""Checks of installing, which need uv and a network: ``python -m tests.installs [NAME ...]``.

They install the last commit, so commit first.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

import start
from fxlab.workbook import copies
from tests.support import ROOT

SYSTEMS = {
    "x86_64-pc-windows-msvc": ("win32", "AMD64"),
    "aarch64-apple-darwin": ("darwin", "arm64"),
    "x86_64-apple-darwin": ("darwin", "x86_64"),
    "x86_64-manylinux_2_28": ("linux", "x86_64"),
    "aarch64-manylinux_2_28": ("linux", "aarch64"),
}
# A kernel like Colab's, whose explorers are on ipywidgets 7.
HOST = """ipykernel==6.17.1 ipywidgets==7.7.1 ipython==7.34.0 jupyter-client==7.4.9 traitlets==5.7.1
notebook==6.5.7 numpy==2.0.2 numba==0.60.0 matplotlib==3.10.0 pip""".split()  # noqa: SIM905
EXPLORERS = f"""import sys; sys.path.insert(0, {str(ROOT)!r})
from tests import in_kernel
in_kernel.explorers(LESSON, globals())
in_kernel.exercises(LESSON, globals())"""


def uv(*words):
    return subprocess.check_output([start.find_uv(), *map(str, words)], cwd=ROOT, text=True)


def environment(folder, *packages):
    uv("venv", "--quiet", "--no-project", "--python", sys.executable, folder / "env")
    python = folder / "env" / start.PYTHON.relative_to(start.ENVIRONMENT)
    uv("pip", "install", "--quiet", "--python", python, *packages)
    return python


def run_lesson(python, path, *last_cells):
    """Run a lesson in the kernel of that Python, outside the checkout."""
    notebook = nbformat.read(path, 4)
    notebook.cells += map(nbformat.v4.new_code_cell, last_cells)
    nbformat.write(notebook, trial := path.with_name("trial.ipynb"))
    settings = os.environ | {"PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run([python.with_name("jupyter"), "execute", trial], env=settings, check=True)


def wheels(folder):
    """Every pin has a wheel, on each system and Python."""
    for target, system in SYSTEMS.items():
        first, last = start.versions(*system)
        for minor in range(first, last + 1):
            options = ["--python-platform", target, "--python-version", f"3.{minor}"]
            options += [
                "--all-extras",
                "--group",
                "dev",
                "-c",
                "constraints.txt",
                "--only-binary",
                ":all:",
            ]
            uv("pip", "compile", "--quiet", "pyproject.toml", *options)
            print(target, f"3.{minor}", flush=True)


def hosted(folder):
    """The install cell changes no package of the host's, and lesson 1 works there."""
    python = environment(folder, *HOST)

    def packages():
        return json.loads(uv("pip", "list", "--quiet", "--python", python, "--format", "json"))

    before = packages()
    copies.hand_out(folder, True, ROOT.resolve().as_uri())
    lesson = folder / "01_fx_prediction.ipynb"
    run_lesson(python, lesson, f"LESSON = {str(lesson)!r}", EXPLORERS)
    after = packages()
    assert [package for package in before if package not in after] == []
    print("Added", *(package["name"] for package in after if package not in before))


def elsewhere(folder):
    """A wheel and a git URL each give lessons that run."""
    uv("build", "--quiet", "--wheel", "--out-dir", folder)
    for name, source in {
        "wheel": next(folder.glob("*.whl")),
        "git": f"git+{ROOT.as_uri()}",
    }.items():
        python = environment(folder / name, "-c", "constraints.txt", source)
        subprocess.run([python, "-m", "fxlab", "handout", "class"], cwd=folder / name, check=True)
        run_lesson(python, folder / name / "class" / "01_fx_prediction.ipynb")


def book(folder):
    """A wheel names the extra that the report needs, and with it writes the report."""
    uv("build", "--quiet", "--wheel", "--out-dir", folder)
    wheel = next(folder.glob("*.whl"))
    python = environment(folder, "-c", "constraints.txt", wheel)
    command = [python, "-m", "fxlab", "reproduce", "--out", "report", "liu"]
    assert "[book]" in subprocess.run(command, cwd=folder, capture_output=True, text=True).stderr
    uv("pip", "install", "--quiet", "--python", python, "-c", "constraints.txt", f"{wheel}[book]")
    subprocess.run(command, cwd=folder, check=True)


if __name__ == "__main__":
    checks = {check.__name__: check for check in (wheels, hosted, elsewhere, book)}
    for name in sys.argv[1:] or checks:
        with tempfile.TemporaryDirectory() as scratch:
            checks[name](Path(scratch))
        print(f"{name}: passed")
