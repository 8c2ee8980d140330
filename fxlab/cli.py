"""The `fxlab` command. Each subcommand imports what it needs, so that all start quickly."""

import argparse
import ast
import importlib.util
import inspect
import io
import os
import signal
import subprocess
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from functools import partial
from pathlib import Path
from typing import Any

from fxlab import __version__


def lab_command(arguments: Sequence[str]) -> list[str]:
    """Put the lessons and the environment in place, and return the command that serves them."""
    from fxlab.io import catalog
    from fxlab.workbook import copies, lessons

    catalog.anchor_folders()
    # Our defaults for JupyterLab: no question about news, which would cover the first figure;
    # `workbook.saving`, which keeps explorers as pictures; and none of nbgrader's menus.
    settings = [os.environ.get("JUPYTER_CONFIG_PATH"), str(Path(lessons.__file__).parent)]
    os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(filter(None, settings))
    ours = {flag: f"--{flag}" in arguments for flag in ("solutions", "update")}
    arguments = [word for word in arguments if word not in ("--solutions", "--update")]
    if arguments and not arguments[0].startswith("-"):
        folder, arguments = _path(arguments[0]), arguments[1:]
    else:
        folder, ours["solutions"] = copies.own_folder(), True
    news = copies.prepare(folder, **ours)
    print(*news, f"Your work is kept in {folder.resolve()}. Ctrl-C stops JupyterLab.", sep="\n")
    defaults = {
        ("--ServerApp.root_dir", "--notebook-dir"): folder.resolve(),
        ("--ServerApp.ip", "--ip"): "127.0.0.1",
        ("--LabApp.default_url",): f"/lab/tree/{lessons.find()[0].name}",
        ("--ServerApp.allow_root", "--allow-root"): True,  # as in most containers
    }
    if len(news) > 1 or (news and not news[0].startswith("Copied")):
        defaults["--ServerApp.log_level", "--log-level"] = "WARN"  # or the log would bury the news
    given = {argument.partition("=")[0] for argument in arguments}
    options = [
        f"{names[0]}={value}" for names, value in defaults.items() if given.isdisjoint(names)
    ]
    return [sys.executable, "-m", "jupyterlab", *options, *arguments]


def _lab(arguments: Sequence[str]) -> int:
    command = lab_command(arguments)
    if os.name == "posix":  # become JupyterLab, so that Ctrl-C and `kill` reach it
        sys.stdout.flush()
        os.execv(command[0], command)
    return subprocess.call(command)


def _fetch(options: argparse.Namespace) -> int:
    from fxlab.io import catalog

    failed = False
    for name in options.names or catalog.CATALOG:
        try:
            print(f"{name}: {catalog.stock(name)}")
        except catalog.RecordUnavailable as error:
            print(f"{name}: {error}", file=sys.stderr)
            failed = True
    return int(failed)


def _reproduce(options: argparse.Namespace) -> int:
    from fxlab.workbook.report import reproduce

    problems = reproduce(options.out, options.paper or options.chosen, solutions=options.solutions)
    for problem in problems:
        print(problem, file=sys.stderr)
    print(f"Open {options.out / 'index.html'}")
    return int(bool(problems))


def _handout(options: argparse.Namespace) -> int:
    from fxlab.workbook.copies import hand_out

    print(*hand_out(options.folder, options.solutions, options.install_from), sep="\n")
    return 0


def _need_nbgrader() -> None:
    if not importlib.util.find_spec("nbgrader"):
        raise ValueError(
            'This needs the "homework" extra. In a clone, run it by `python3 start.py`, or '
            '`pip install --editable ".[homework]"`.'
        )


def _homework(options: argparse.Namespace) -> int:
    _need_nbgrader()
    from fxlab.workbook.homework.sets import release

    for path in release(options.out, options.sets):
        print(f"Wrote {path}")
    return 0


def _mark(options: argparse.Namespace) -> int:
    _need_nbgrader()
    from fxlab.workbook.homework.marking import WRITTEN, mark

    print("Running the students' code, with your rights. docs/homework.md says how to contain it.")
    found = mark(options.folder, options.out, options.sets, options.timeout)
    marked = sum(submission.problem_set is not None for submission in found)
    print(
        f"Marked {marked} of {len(found)} files. Read the remarks in {options.out / 'marks.csv'}."
    )
    print(f"The answers to mark by hand are in {options.out / WRITTEN}.")
    return 0


def _refresh(options: argparse.Namespace) -> int:
    from fxlab.workbook import lessons, running

    for path in lessons.find(options.lessons):
        running.refresh(path)
        print(f"{path.name}: {path.stat().st_size / 1e6:.2f} MB")
    return 0


def _denoise(options: argparse.Namespace) -> int:
    from fxlab import read
    from fxlab.survey import files as survey
    from fxlab.survey import processing

    def tell(text: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        if issubclass(category, processing.Notice):
            print(text)
        else:
            print(f"warning: {text}", file=sys.stderr)

    if options.by is None and options.source.is_dir():
        options.by = "fldr"  # a file for each shot
    plot = None
    if options.plot is not None:
        from fxlab.view.judging import picture

        plot = options.plot, partial(picture, kind=options.plot.suffix[1:].lower())
    known = [name for name in inspect.signature(read).parameters if name not in ("path", "traces")]
    if unknown := set(dict(options.read)) - set(known):
        raise ValueError(f"--read has no {min(unknown)!r}; it has {', '.join(known)}.")
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up, as for Ctrl-C
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = tell  # type: ignore[assignment]
            energies = survey.filter_file(
                options.source,
                options.target,
                method=options.method,
                options=dict(options.set),
                reading=dict(options.read),
                by=options.by,
                removed=options.removed,
                zero_nan=options.zero_nan,
                scheduler=options.scheduler,
                overwrite=options.overwrite,
                plot=plot,
            )
    except BrokenExecutor:
        raise OSError("a worker died, perhaps for want of memory; nothing was written.") from None
    finally:
        signal.signal(signal.SIGTERM, usual)
    print(f"Wrote {options.target}. {survey.summary(energies, options.by)}")
    if options.plot is not None:
        print(f"Look at {options.plot}.")
    return 0


def _setting(text: str) -> tuple[str, Any]:
    """Read NAME=VALUE, whose value is a Python literal or else a word."""
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    try:
        return name, ast.literal_eval(value)
    except (ValueError, SyntaxError):
        return name, value


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "fxlab", description="A workbook on seismic noise attenuation."
    )
    parser.add_argument("--version", action="version", version=__version__)
    add = parser.add_subparsers(required=True, metavar="COMMAND").add_parser

    lab = add("lab", help="open the lessons", epilog="Further options go to JupyterLab.")
    lab.add_argument("folder", nargs="?", help="where your copy is (default: fxlab-workbook)")
    lab.add_argument("--solutions", action="store_true", help="put them into a new folder")
    lab.add_argument("--update", action="store_true", help="add new editions beside your own")

    denoise = add("denoise", help="filter a seismic file into a new SEG-Y or SU file")
    option, settings = denoise.add_argument, {"action": "append", "default": [], "type": _setting}
    option("source", type=_path, metavar="IN", help="a file, or a folder with one for each shot")
    option("target", type=_path, metavar="OUT")
    option("--by", metavar="HEADER", help="filter each gather alone: fldr, cdp, iline or a byte")
    option("--method", default="denoise", metavar="NAME", help="such as rna (default: denoise)")
    option("--set", metavar="NAME=VALUE", help="an option of the method", **settings)  # type: ignore[arg-type]
    option("--read", metavar="NAME=VALUE", help="an option of fxlab.read", **settings)  # type: ignore[arg-type]
    option("--zero-nan", action="store_true", help="set NaN and infinite samples to zero")
    option("--removed", type=_path, metavar="FILE", help="also write what was removed")
    option("--plot", type=_path, metavar="FILE.png", help="draw input, output and what was removed")
    option("--scheduler", metavar="ADDRESS", help="use this Dask cluster, not the local cores")
    option("--overwrite", action="store_true", help="replace OUT and FILE if they exist")
    denoise.set_defaults(run=_denoise)

    fetch = add("fetch", help="download the field records")
    fetch.add_argument("names", nargs="*", help="records to fetch (default: all)")
    fetch.set_defaults(run=_fetch)

    report = add("reproduce", help="recompute the papers; write the book and the slides")
    report.add_argument("--out", type=_path, required=True, metavar="FOLDER")
    report.add_argument("--paper", help="only chen-sacchi, cheng, liu, liu-chen or guitton")
    report.add_argument("chosen", nargs="?", metavar="PAPER", help="the same as --paper")
    report.add_argument(
        "--no-solutions", dest="solutions", action="store_false", help="leave the solutions out"
    )
    report.set_defaults(run=_reproduce)

    handout = add("handout", help="copy the lessons without their solutions")
    handout.add_argument("folder", type=_path)
    handout.add_argument("--install-from", metavar="GIT_URL", help="add a cell that installs fxlab")
    handout.add_argument("--solutions", action="store_true", help="keep the solutions")
    handout.set_defaults(run=_handout)

    homework = add("homework", help="write the problem sets for the students")
    homework.add_argument("out", type=_path, metavar="OUT")
    homework.set_defaults(run=_homework)

    mark = add("mark", help="mark a folder of submissions; this runs their code")
    mark.add_argument("folder", type=_path, metavar="FOLDER")
    mark.add_argument("--out", type=_path, required=True, metavar="DIR")
    mark.add_argument("--timeout", type=int, default=30, help="seconds for a cell (default: 30)")
    mark.set_defaults(run=_mark)
    for command in (homework, mark):
        command.add_argument("--sets", type=_path, help="a folder of private problem sets")

    refresh = add("refresh", help="run the lessons and save their outputs, for a commit")
    refresh.add_argument("lessons", nargs="*", help="such as 02 (default: all)")
    refresh.set_defaults(run=_refresh)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a subcommand, and return its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows pipe cannot hold every file's name
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if arguments[:1] == ["lab"] and {"-h", "--help"}.isdisjoint(arguments):
            return _lab(arguments[1:])  # argparse would take the 8888 of "--port 8888" for FOLDER
        options = _parser().parse_args(arguments)
        return options.run(options)
    except (ValueError, OSError) as error:
        print(f"fxlab: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("fxlab: interrupted.", file=sys.stderr)
        return 130
