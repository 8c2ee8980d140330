"""start.py, with a recorder in place of the installers."""

import shutil
import sys
from types import SimpleNamespace

import pytest

import start


@pytest.fixture
def machine(tmp_path, monkeypatch):
    for name in ("pyproject.toml", "constraints.txt"):
        shutil.copy(start.ROOT / name, tmp_path)
    machine = SimpleNamespace(commands=[], can_find_python=True)

    def run(command, **_):
        words, environment = list(map(str, command)), tmp_path / ".venv"
        if words[0] == "uv":
            machine.commands.append(words)
        if words[1] == "venv" and machine.can_find_python:
            environment.mkdir()
        return SimpleNamespace(returncode=int(not environment.exists()))

    monkeypatch.setattr(start, "ROOT", tmp_path)
    monkeypatch.setattr(start, "ENVIRONMENT", tmp_path / ".venv")
    monkeypatch.setattr(start, "find_uv", lambda: "uv")
    monkeypatch.setattr(start, "subprocess", SimpleNamespace(run=run))
    return machine


def test_it_installs_the_pins_and_again_only_when_they_change(machine):
    for needs in ([False], [False], [False, True], [True], [False], [False, True], [True]):
        start.set_up(*needs)
    venv, plain, marking, with_tests = machine.commands
    assert sys.executable in venv and "constraints.txt" in plain
    assert ".[book]" in plain and ".[book,homework]" in marking
    assert with_tests == [*marking, "--group", "dev"]
    (start.ROOT / "constraints.txt").write_text("numpy==2.0")
    start.set_up(False)
    assert machine.commands[4:] == [plain]


def test_on_a_python_without_wheels_it_chooses_another_or_says_so(machine, monkeypatch):
    monkeypatch.setattr(start, "sys", SimpleNamespace(version_info=(3, 15), exit=sys.exit))
    monkeypatch.setattr(start, "versions", lambda: (11, 14))
    machine.can_find_python = False
    with pytest.raises(SystemExit, match=r"^fxlab needs Python 3\.11 to 3\.14; .*$"):
        start.set_up(False)
    machine.can_find_python = True
    start.set_up(False)
    assert ">=3.11,<3.15" in machine.commands[1]


def test_intel_macs_stop_at_an_earlier_python():
    assert start.versions("darwin", "x86_64") == (11, 13)
    assert start.versions("darwin", "arm64") == start.versions("linux", "x86_64") == (11, 14)
