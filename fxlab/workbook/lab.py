"""``fxlab lab``: put a copy of the lessons in place, and serve it with JupyterLab."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from fxlab.io import catalog
from fxlab.workbook import copies, lessons


def serve(arguments: Sequence[str]) -> int:
    """Run JupyterLab, and return its exit status."""
    command = lab_command(arguments)
    if os.name == "posix":  # become JupyterLab, so that Ctrl-C and `kill` reach it
        sys.stdout.flush()
        os.execv(command[0], command)  # which never returns
    return subprocess.call(command)


def lab_command(arguments: Sequence[str]) -> list[str]:
    """Put the lessons and the environment in place, and return the command that serves them.

    `arguments` are a folder, and after it any options for JupyterLab. Two options are ours:
    ``--solutions`` puts those into a new folder, and ``--update`` adds new editions of the lessons.
    """
    catalog.anchor_folders()  # kernels start in the lessons' folder, and must find the records
    _add_our_settings()

    solutions, update = "--solutions" in arguments, "--update" in arguments
    for_jupyter = [word for word in arguments if word not in ("--solutions", "--update")]
    if for_jupyter and not for_jupyter[0].startswith("-"):
        folder = Path(for_jupyter.pop(0)).expanduser()
    else:
        folder = copies.own_folder()
        # Someone who studies alone wants them. A named folder may be a class's, and gets none.
        solutions = True

    messages = copies.prepare(folder, solutions=solutions, update=update)
    for message in messages:
        print(message)
    print(f"Your work is kept in {folder.resolve()}. Ctrl-C stops JupyterLab.")

    # "Copied the lessons" is routine. Others, as of a newer edition, must not be buried in the log.
    worth_reading = any(not message.startswith("Copied") for message in messages)
    defaults = _default_options(folder, for_jupyter, short_log=worth_reading)
    return [sys.executable, "-m", "jupyterlab", *defaults, *for_jupyter]


def _add_our_settings() -> None:
    """Point Jupyter at the settings that lie beside this file.

    labconfig/ turns off JupyterLab's pop-up about its own news, which would cover the first figure,
    and the menus of nbgrader, the marking tool. jupyter_server_config.json turns on `saving`, which
    keeps explorers as pictures. The user's own settings come first, and win.
    """
    folders = [str(Path(__file__).parent)]
    if os.environ.get("JUPYTER_CONFIG_PATH"):
        folders.insert(0, os.environ["JUPYTER_CONFIG_PATH"])
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(folders)


def _default_options(folder: Path, given: list[str], short_log: bool) -> list[str]:
    """List our options for JupyterLab. Skip those that the user gave, by full name or alias."""
    defaults: dict[tuple[str, ...], object] = {
        ("--ServerApp.root_dir", "--notebook-dir"): folder.resolve(),
        ("--ServerApp.ip", "--ip"): "127.0.0.1",
        ("--LabApp.default_url",): f"/lab/tree/{lessons.find()[0].name}",
        ("--ServerApp.allow_root", "--allow-root"): True,  # as in most containers
    }
    if short_log:
        defaults[("--ServerApp.log_level", "--log-level")] = "WARN"
    given_names = {word.partition("=")[0] for word in given}
    options = []
    for names, value in defaults.items():
        if given_names.isdisjoint(names):
            options.append(f"{names[0]}={value}")
    return options
