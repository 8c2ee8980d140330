"""Imports point one way, and the paths of earlier releases still lead somewhere."""

import ast
import importlib
import inspect
import json
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import fxlab
from fxlab.base import aliases
from tests.support import ROOT

# A part may import those in earlier rows, and not those in its own row or a later one.
LAYERS = [
    ["base"],
    ["filters"],
    ["metrics", "synthetic"],
    ["io"],
    ["tuning"],
    ["view", "papers", "survey"],
    ["workbook"],
    ["cli"],
    ["__main__"],
]
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "fxlab").rglob("*.py")
}


def home(module, name):
    """Name the module that `from module import name` reaches."""
    if f"{module}.{name}" in FILES:
        return f"{module}.{name}"
    if module == "fxlab" and name in fxlab.__all__:
        return getattr(fxlab, name).__module__
    return module


def imports_of(path):
    """List the modules of fxlab that a file uses, inside its functions too."""
    found = set()
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            found |= {home(node.module, alias.name) for alias in node.names}
        elif isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") == "fxlab":
            found.add(home("fxlab", node.attr))
    return {module for module in found if module.startswith("fxlab.")}


IMPORTS = {module: imports_of(path) for module, path in FILES.items() if module != "fxlab"}


def test_imports_point_one_way():
    upward = []
    for module, others in IMPORTS.items():
        for other in others:
            ours, theirs = module.split(".")[1], other.split(".")[1]
            if ours != theirs and LEVEL[theirs] >= LEVEL[ours]:
                upward.append(f"{module} imports {other}")
    assert upward == [] and "fxlab.survey.files" in IMPORTS["fxlab.cli"]


@pytest.mark.parametrize("part", ["base", "filters", "io", "survey"])
def test_no_import_comes_back_round(part):
    graph = {name: others for name, others in IMPORTS.items() if name.split(".")[1] == part}
    order = list(TopologicalSorter(graph).static_order())  # which raises on a cycle
    assert set(graph) <= set(order)


def test_computing_loads_no_plotting():
    code = """
import sys, numpy as np, fxlab, fxlab.papers, fxlab.survey.files
record = fxlab.field("viking", substitute=True).select(np.s_[:20])
fxlab.process(record, "bandpass"), fxlab.tune(fxlab.bandpass, record.data, 0.004, high=[40, 60])
print([name for name in sys.modules if name.startswith(("fxlab.view", "matplotlib", "ipyw"))])
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_the_project_itself_uses_no_old_path():
    assert {other for others in IMPORTS.values() for other in others} <= set(FILES)
    gone = [path for path in [*aliases.MOVED_MODULES, *aliases.MOVED_NAMES] if path not in FILES]
    pattern = "|".join(re.escape(path) + r"\b" for path in gone)
    for page in [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("notebooks/homework/*.ipynb")]:
        assert not re.findall(pattern, page.read_text("utf-8")), page.name


# Each module of the released commits, with its public functions and classes and their parameters.
RELEASED = json.loads(Path(__file__).with_name("released.json").read_text("utf-8"))


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_path_has_its_names_and_their_parameters(path):
    module = importlib.import_module(path)
    for name, parameters in RELEASED[path].items():
        found = getattr(module, name)
        if parameters:
            assert set(parameters) <= set(inspect.signature(found).parameters), name


def test_every_alias_leads_to_the_thing_itself():
    for old, new in aliases.MOVED_MODULES.items():
        assert importlib.import_module(old) is importlib.import_module(new) and old not in FILES
    for old, names in aliases.MOVED_NAMES.items():
        for name, new in names.items():
            moved = vars(importlib.import_module(new))[name]
            assert getattr(importlib.import_module(old), name) is moved


def test_old_paths_work_in_every_spelling_from_a_fresh_start():
    code = """
import pickle
from fxlab.filters.radon import hyperbola_superposition
from fxlab.filters import helix
from fxlab.filters.classic import bandpass
from fxlab import checks, processing
from fxlab.survey import filter_file
import fxlab.runtime
assert fxlab.filters.shaping.smooth_division and fxlab.scene.Scene is fxlab.Scene
assert processing.process is fxlab.process and bandpass is fxlab.bandpass
assert pickle.loads(b"cfxlab.scene\\nRuler\\n.") is fxlab.Ruler
assert not hasattr(fxlab.filters, "absent") and not hasattr(processing, "absent")
"""
    assert subprocess.run([sys.executable, "-W", "error", "-c", code]).returncode == 0
