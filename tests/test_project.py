"""The files that describe the installation agree with each other."""

import ast
import re
import subprocess
import sys
import tomllib
import zipfile

import yaml
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement

import fxlab
from fxlab.workbook import lessons
from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def test_the_conda_file_defers_to_pyproject():
    dependencies = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))["dependencies"]
    pip = ["--constraint constraints.txt", "--editable .[book]"]
    assert dependencies == [f"python{PROJECT['requires-python']}", "pip", {"pip": pip}]


def test_the_pins_satisfy_pyproject_and_name_no_registry():
    text = (ROOT / "constraints.txt").read_text("utf-8")
    assert "://" not in text
    for requirement in map(Requirement, PROJECT["dependencies"]):
        lines = re.findall(rf"^{requirement.name}==(\S+)(.*)", text, re.M)
        pins = [pin for pin, marker in lines if not (requirement.marker and "!=" in marker)]
        assert pins and all(pin in requirement.specifier for pin in pins), requirement


def test_the_wheel_carries_the_lessons_and_the_catalog(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    with zipfile.ZipFile(wheel) as archive:
        names = set(archive.namelist())
    expected = {f"fxlab/notebooks/{path.name}" for path in lessons.find()}
    assert len(expected) == 11 and expected == {name for name in names if name.endswith(".ipynb")}
    assert expected | {"fxlab/io/catalog.json", "fxlab/__init__.pyi"} <= names
    assert {"fxlab/view/toolbar.js", "fxlab/view/toolbar.css"} <= names
    assert {"fxlab/notebooks/glossary.md", "fxlab/workbook/book/conf.py"} <= names
    assert {f"fxlab/workbook/book/static/book.{kind}" for kind in ("css", "js")} <= names
    assert any(name.endswith("etc/jupyter/jupyter_server_config.d/fxlab.json") for name in names)


def test_the_interface_page_names_every_public_name():
    page = (ROOT / "docs" / "interface.md").read_text(encoding="utf-8")
    assert [name for name in fxlab.__all__ if not re.search(rf"`(fxlab\.)?{name}\b", page)] == []


def test_links_between_pages_lead_somewhere():
    pages = [ROOT / "README.md", *ROOT.glob("[dn]*/*.md"), *lessons.find()]
    for page in pages:
        for target in re.findall(r"\]\(([\w./-]+\.\w+)[#)]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


def test_the_readme_and_both_kinds_of_ci_run_one_test_command():
    for name in ("README.md", ".ci/run", ".github/workflows/tests.yml"):
        assert re.search(r"python3? start\.py test", (ROOT / name).read_text("utf-8")), name


def test_the_workflows_meet_githubs_schema():
    workflows = sorted((ROOT / ".github" / "workflows").iterdir())
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "github-workflows"]
    assert len(workflows) == 2 and subprocess.run([*command, *workflows]).returncode == 0


def test_the_citation_file_is_valid_and_cites_each_paper():
    path = ROOT / "CITATION.cff"
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "citation-file-format"]
    assert subprocess.run([*command, "--default-filetype", "yaml", path]).returncode == 0
    citation = yaml.safe_load(path.read_text("utf-8"))
    assert citation["version"] == fxlab.__version__
    for paper in fxlab.papers.PAPERS.values():
        (entry,) = [entry for entry in citation["references"] if entry["title"] in paper.CITATION]
        assert all(author["family-names"] in paper.CITATION for author in entry["authors"])
        assert f"({entry['year']})" in paper.CITATION


def test_each_package_maps_its_files():
    for package in (ROOT / "fxlab").rglob("__init__.py"):
        words = set(re.findall(r"\w+", ast.get_docstring(ast.parse(package.read_bytes()))))
        assert {path.stem for path in package.parent.glob("[a-z]*.py")} <= words, package
