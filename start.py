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
    if (system, machine) == ("darwin", "x86_64"):  # numba's last wheels for Intel Macs
        return 11, 13
    return 11, 14


def succeeds(*command: str | Path) -> bool:
    """Run a command in silence."""
    try:
        return subprocess.run(command, capture_output=True).returncode == 0
    except OSError:
        return False


def installed_uv() -> str | None:
    """Look for uv, the installer, on the PATH and then in TOOLS."""
    folders = [os.environ.get("PATH", ""), str(TOOLS / "bin"), str(TOOLS / "Scripts")]
    return shutil.which("uv", path=os.pathsep.join(folders))


def find_uv() -> str:
    """Return uv. If the machine lacks it, pip puts it into TOOLS."""
    if installed_uv() is None:
        # With --target, pip works even where it refuses to touch the system's packages (PEP 668).
        options = ["--quiet", "--upgrade", "--target", str(TOOLS)]
        subprocess.run([python_with_pip(), "-m", "pip", "install", *options, "uv"])
    uv = installed_uv()
    if uv is None:
        sys.exit("Cannot install uv. Is there a network?")
    return uv


def python_with_pip() -> str:
    """Return this Python if it has pip, or else a new environment's, which comes with one."""
    if succeeds(sys.executable, "-m", "pip", "--version"):
        return sys.executable
    if succeeds(sys.executable, "-m", "venv", TOOLS / "pip"):
        return str(TOOLS / "pip" / PYTHON.relative_to(ENVIRONMENT))
    sys.exit("This Python has no pip. On Debian or Ubuntu: sudo apt install python3-pip")


def environment_fits() -> bool:
    """Tell whether the environment exists, with a version of Python that will do."""
    first, last = versions()
    return succeeds(PYTHON, "-c", f"import sys; assert {first} <= sys.version_info[1] <= {last}")


def make_environment(uv: str) -> None:
    """Make the environment from this Python if it will do. If not, uv finds or fetches another."""
    first, last = versions()
    needs = f"fxlab needs Python 3.{first} to 3.{last}"
    if ENVIRONMENT.exists() and succeeds(PYTHON, "--version"):
        sys.exit(f"{needs}; move {ENVIRONMENT} away first.")
    if first <= sys.version_info[1] <= last:
        python = sys.executable
    else:
        python = f">=3.{first},<3.{last + 1}"
    if not succeeds(uv, "venv", "--no-project", "--allow-existing", "-p", python, ENVIRONMENT):
        sys.exit(f"{needs}; install one, and try again.")


def recipe_digest() -> str:
    """Sum up what an installation depends on: two files, and where this folder is."""
    recipe = (ROOT / "pyproject.toml").read_bytes() + (ROOT / "constraints.txt").read_bytes()
    return hashlib.sha256(recipe + os.fsencode(ROOT)).hexdigest()


def set_up(testing: bool, marking: bool = False) -> None:
    """Make or renew the environment, unless its stamp says that it has all that is wanted."""
    extras = ["book"]
    if marking or testing:
        extras.append("homework")
    wanted = [recipe_digest(), *extras]
    if testing:
        wanted.append("tests")
    stamp = ENVIRONMENT / "fxlab-installed.txt"
    fits = environment_fits()
    if fits and stamp.exists() and set(wanted) <= set(stamp.read_text(encoding="utf-8").split()):
        return

    print("Setting up fxlab in .venv. This takes a minute or two, once.", flush=True)
    uv = find_uv()
    if not fits:
        make_environment(uv)
    install = [uv, "pip", "install", "--quiet", "--python", str(PYTHON), "--editable"]
    install += [f".[{','.join(extras)}]", "--constraints", "constraints.txt"]
    if testing:
        install += ["--group", "dev"]
    if subprocess.run(install, cwd=ROOT).returncode:
        sys.exit("The installation failed, for the reason above.")
    stamp.write_text(" ".join(wanted), encoding="utf-8")


def main(arguments: list[str]) -> int:
    """Run the tests or an fxlab command, and return its exit status."""
    if not arguments:
        sys.exit(__doc__)
    testing = arguments[0] == "test"
    set_up(testing, marking=arguments[0] in ("homework", "mark"))
    if testing:
        os.chdir(ROOT)
        command = [str(PYTHON), "-m", *TESTS, *arguments[1:]]
    else:
        command = [str(PYTHON), "-m", "fxlab", *arguments]
    os.environ["PATH"] = os.pathsep.join([str(PYTHON.parent), os.environ.get("PATH", "")])
    if os.name == "posix":  # become the command, so that Ctrl-C and `kill` reach it
        os.execv(command[0], command)
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
