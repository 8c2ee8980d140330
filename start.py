"""Set fxlab up in this folder, at the versions that CI tests, and run it.

    python3 start.py lab     any fxlab command: lab, fetch, denoise, reproduce, handout, mark
    python3 start.py test    the tests; further options go to pytest

On Windows, type `py` for `python3`. Everything goes into .venv and .tools, so the system's Python
is left alone, and a network is needed only the first time. This file itself runs on Python 3.8.
"""

from __future__ import annotations

import hashlib
import os
import platform
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT, TOOLS = ROOT / ".venv", ROOT / ".tools"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
TESTS = ["pytest", "--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile"]


def versions(system: str = sys.platform, machine: str = platform.machine()) -> tuple[int, int]:
    """Give the first and last minor versions of Python 3 for which every package has a wheel."""
    return 11, 13 if (system, machine) == ("darwin", "x86_64") else 14


def succeeds(*command: str | Path) -> bool:
    """Run a command in silence."""
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def find_uv() -> str:
    """Return uv, the installer. If the machine lacks it, pip puts it into TOOLS."""
    places = os.pathsep.join([os.environ.get("PATH", ""), *map(str, TOOLS.glob("[bS]*"))])
    if found := shutil.which("uv", path=places):
        return found
    if succeeds(sys.executable, "-m", "pip", "--version"):
        pip = [sys.executable, "-m", "pip"]
    elif succeeds(sys.executable, "-m", "venv", TOOLS / "pip"):
        pip = [str(TOOLS / "pip" / PYTHON.relative_to(ENVIRONMENT)), "-m", "pip"]
    else:
        sys.exit("This Python has no pip. On Debian or Ubuntu: sudo apt install python3-pip")
    # With --target, pip works even where it refuses to touch the system's packages (PEP 668).
    subprocess.run([*pip, "install", "--quiet", "--upgrade", "--target", str(TOOLS), "uv"])
    places = os.pathsep.join(map(str, TOOLS.glob("[bS]*")))  # bin or Scripts
    return shutil.which("uv", path=places) or sys.exit("Cannot install uv. Is there a network?")


def set_up(testing: bool, marking: bool = False) -> None:
    """Make or renew the environment, unless it was made from these very files."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt"))
    digest = hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()
    stamp = ENVIRONMENT / "fxlab-installed.txt"
    first, last = versions()
    fits = succeeds(PYTHON, "-c", f"import sys; assert {first} <= sys.version_info[1] <= {last}")
    done = stamp.read_text(encoding="utf-8") if fits and stamp.exists() else ""
    wanted_parts = ["book"]
    if marking or testing:
        wanted_parts.append("homework")
    extras = ",".join(wanted_parts)
    if testing:
        wanted_parts.append("tests")
    if {digest, *wanted_parts} <= set(done.split()):
        return
    print("Setting up fxlab in .venv. This takes a minute or two, once.", flush=True)
    uv = find_uv()
    if not fits:
        if ENVIRONMENT.exists() and succeeds(PYTHON, "--version"):
            sys.exit(f"fxlab needs Python 3.{first} to 3.{last}; move {ENVIRONMENT} away first.")
        ours = first <= sys.version_info[1] <= last
        wanted = sys.executable if ours else f">=3.{first},<3.{last + 1}"  # uv finds or fetches one
        if not succeeds(uv, "venv", "--no-project", "--allow-existing", "-p", wanted, ENVIRONMENT):
            sys.exit(f"fxlab needs Python 3.{first} to 3.{last}; install one, and try again.")
    install = [uv, "pip", "install", "--quiet", "--python", str(PYTHON), "--editable"]
    install += [f".[{extras}]", "--constraints", "constraints.txt"]
    if testing:
        install += ["--group", "dev"]
    if subprocess.run(install, cwd=ROOT).returncode:
        sys.exit("The installation failed, for the reason above.")
    stamp.write_text(" ".join([digest, *wanted_parts]), encoding="utf-8")


def main(arguments: list[str]) -> int:
    """Run the tests or an fxlab command, and return its exit status."""
    if not arguments:
        sys.exit(__doc__)
    testing = arguments[0] == "test"
    set_up(testing, marking=arguments[0] in ("homework", "mark"))
    if testing:
        os.chdir(ROOT)
    command = [str(PYTHON), "-m", *(TESTS + arguments[1:] if testing else ["fxlab", *arguments])]
    os.environ["PATH"] = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", "")])
    if os.name == "posix":  # become the command, so that Ctrl-C and `kill` reach it
        os.execv(command[0], command)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
