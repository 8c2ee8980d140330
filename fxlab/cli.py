"""The `fxlab` command. Each subcommand imports what it needs, so that all start quickly."""

import argparse
import ast
import dataclasses
import importlib.util
import io
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from fxlab import __version__


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a subcommand, and return its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a Windows pipe cannot hold every file's name
        sys.stdout.reconfigure(errors="backslashreplace")
    wants_help = "-h" in arguments or "--help" in arguments
    try:
        if arguments[:1] == ["lab"] and not wants_help:
            return _lab(arguments[1:])  # argparse would take the 8888 of "--port 8888" for FOLDER
        options = _parser().parse_args(arguments)
        return options.run(options)
    except (ValueError, OSError) as error:
        print(f"fxlab: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("fxlab: interrupted.", file=sys.stderr)
        return 130


def _lab(arguments: Sequence[str]) -> int:
    from fxlab.workbook import lab

    return lab.serve(arguments)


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
    from fxlab.io.request import Request
    from fxlab.survey import files, stopping

    reading = dict(options.read)
    known = [field.name for field in dataclasses.fields(Request)]
    unknown = set(reading) - set(known)
    if unknown:
        raise ValueError(f"--read has no {min(unknown)!r}; it has {', '.join(known)}.")
    by = ",".join(options.by) or None
    if by is None and options.source.is_dir():
        by = "fldr"  # a file for each shot
    plot = None
    if options.plot is not None:
        from fxlab.view.judging import picture

        plot = options.plot, partial(picture, kind=options.plot.suffix[1:].lower())

    with stopping.stoppable(), _plain_warnings():
        energies = files.filter_file(
            options.source,
            options.target,
            method=options.method,
            options=dict(options.set),
            reading=reading,
            by=by,
            lines=(options.inline, options.crossline),
            removed=options.removed,
            zero_nan=options.zero_nan,
            scheduler=options.scheduler,
            overwrite=options.overwrite,
            plot=plot,
            tell=partial(print, flush=True),
        )
    print(f"Wrote {options.target}. {files.summary(energies, by)}")
    if options.plot is not None:
        print(f"Look at {options.plot}.")
    return 0


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Print a warning as its text alone, without a file and a line of code."""
    from fxlab.survey.remarks import Notice

    def show(text: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        if issubclass(category, Notice):
            print(text)
        else:
            print(f"warning: {text}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("default", UserWarning)
        warnings.showwarning = show  # type: ignore[assignment]
        yield


def _setting(text: str) -> tuple[str, object]:
    """Read NAME=VALUE, whose value is a Python literal or else a word."""
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    if value.lower() in ("true", "false", "none"):  # Python knows them only with a capital
        value = value.capitalize()
    try:
        return name, ast.literal_eval(value)
    except (ValueError, SyntaxError):
        return name, value


def _path(text: str) -> Path:
    return Path(text).expanduser()


def _parser() -> argparse.ArgumentParser:
    about = "A workbook on seismic noise attenuation."
    parser = argparse.ArgumentParser("fxlab", description=about)
    parser.add_argument("--version", action="version", version=__version__)
    add = parser.add_subparsers(required=True, metavar="COMMAND").add_parser
    _lab_options(add("lab", help="open the lessons", epilog="Further options go to JupyterLab."))
    _denoise_options(add("denoise", help="filter a seismic file into a new SEG-Y or SU file"))
    _fetch_options(add("fetch", help="download the field records"))
    _reproduce_options(add("reproduce", help="recompute the papers; write the book and the slides"))
    _handout_options(add("handout", help="copy the lessons without their solutions"))
    _homework_options(add("homework", help="write the problem sets for the students"))
    _mark_options(add("mark", help="mark a folder of submissions; this runs their code"))
    _refresh_options(add("refresh", help="run the lessons and save their outputs, for a commit"))
    return parser


def _lab_options(parser: argparse.ArgumentParser) -> None:
    """These are for --help alone: `main` hands the words of `lab` on unparsed."""
    parser.add_argument("folder", nargs="?", help="where your copy is (default: fxlab-workbook)")
    parser.add_argument("--solutions", action="store_true", help="put them into a new folder")
    parser.add_argument("--update", action="store_true", help="add new editions beside your own")


def _denoise_options(parser: argparse.ArgumentParser) -> None:
    option = parser.add_argument
    repeatable = partial(option, action="append", default=[])
    option("source", type=_path, metavar="IN", help="a file, or a folder with one for each shot")
    option("target", type=_path, metavar="OUT")
    repeatable("--by", metavar="HEADER", help="filter each gather alone: fldr, or iline,xline")
    option("--inline", default="iline", metavar="HEADER", help="of a cube (default: byte 189)")
    option("--crossline", default="xline", metavar="HEADER", help="of a cube (default: byte 193)")
    option("--method", default="denoise", metavar="NAME", help="such as rna (default: denoise)")
    repeatable("--set", type=_setting, metavar="NAME=VALUE", help="an option of the method")
    repeatable("--read", type=_setting, metavar="NAME=VALUE", help="an option of fxlab.read")
    option("--zero-nan", action="store_true", help="set NaN and infinite samples to zero")
    option("--removed", type=_path, metavar="FILE", help="also write what was removed")
    option("--plot", type=_path, metavar="FILE.png", help="draw input, output and what was removed")
    option("--scheduler", metavar="ADDRESS", help="use this Dask cluster, not the local cores")
    option("--overwrite", action="store_true", help="replace OUT and FILE if they exist")
    parser.set_defaults(run=_denoise)


def _fetch_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("names", nargs="*", help="records to fetch (default: all)")
    parser.set_defaults(run=_fetch)


def _reproduce_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=_path, required=True, metavar="FOLDER")
    parser.add_argument("--paper", help="only chen-sacchi, cheng, liu, liu-chen or guitton")
    parser.add_argument("chosen", nargs="?", metavar="PAPER", help="the same as --paper")
    parser.add_argument(
        "--no-solutions", dest="solutions", action="store_false", help="leave the solutions out"
    )
    parser.set_defaults(run=_reproduce)


def _handout_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=_path)
    parser.add_argument("--install-from", metavar="GIT_URL", help="add a cell that installs fxlab")
    parser.add_argument("--solutions", action="store_true", help="keep the solutions")
    parser.set_defaults(run=_handout)


def _homework_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", type=_path, metavar="OUT")
    parser.add_argument("--sets", type=_path, help="a folder of private problem sets")
    parser.set_defaults(run=_homework)


def _mark_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=_path, metavar="FOLDER")
    parser.add_argument("--out", type=_path, required=True, metavar="DIR")
    parser.add_argument("--timeout", type=int, default=30, help="seconds for a cell (default: 30)")
    parser.add_argument("--sets", type=_path, help="a folder of private problem sets")
    parser.set_defaults(run=_mark)


def _refresh_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("lessons", nargs="*", help="such as 02 (default: all)")
    parser.set_defaults(run=_refresh)
