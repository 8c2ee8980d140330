"""Filter a file into a new one, a few gathers at a time: the work of ``fxlab denoise``."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from fxlab import __version__
from fxlab.base import runtime
from fxlab.io.atomic import new_file
from fxlab.io.files import opened
from fxlab.io.folder import Folder
from fxlab.io.headers import Key
from fxlab.io.record import Record, groups
from fxlab.io.writing import Writer, container_for
from fxlab.survey import processing

WORTH_WORKERS = 2**24  # bytes in a file, below which starting processes costs more than it saves
PICTURES = (".png", ".jpg", ".jpeg", ".pdf", ".svg")
Draw = Callable[[Record, np.ndarray, str], bytes]  # a gather, its result and a title, to a picture


def filter_file(
    source: Path,
    target: Path,
    *,
    method: str = "denoise",
    options: Mapping[str, Any],
    reading: Mapping[str, Any],
    by: Key | None = None,
    removed: Path | None = None,
    zero_nan: bool = False,
    scheduler: str | None = None,
    overwrite: bool = False,
    plot: tuple[Path, Draw] | None = None,
) -> dict[int, tuple[float, float]]:
    """Write the result, and what was removed. Return each gather's energy, and that removed.

    The files appear whole or not at all. `options` are the method's, and `reading` are `read`'s.
    `plot` is a picture's file, and what draws it; it shows the gather that fared worst.
    """
    function = processing.resolve(method, options)
    targets = [target] if removed is None else [target, removed]
    containers = [container_for(path) for path in targets]
    pictures = [] if plot is None else [plot[0]]
    if plot is not None and plot[0].suffix.lower() not in PICTURES:
        raise ValueError(f"--plot {plot[0]} names no kind of picture; end it in .png or .pdf.")
    _check_targets([source], targets + pictures, overwrite)
    traces = opened(source, **reading)
    sources = [shot.path for shot in traces.shots] if isinstance(traces, Folder) else [source]
    _check_targets(sources, targets + pictures, overwrite)
    count = len(traces.data) if isinstance(traces, Record) else traces.count
    places = {0: np.arange(count)} if by is None else groups(traces.column(by))

    def select(these: np.ndarray) -> Record:
        return traces.select(these).finite() if zero_nan else traces.select(these)

    settings = "".join(f", {name}={value!r}" for name, value in options.items())
    note = f"fxlab {__version__}: {method}{settings}{'' if by is None else f', by {by}'}"
    note += f", on {source.name}{', NaN set to 0' * zero_nan}"
    notes, energies = [f"Filtered by {note}", f"Noise removed by {note}"], {}
    with ExitStack() as stack:
        files = [stack.enter_context(new_file(path, overwrite)) for path in targets]
        picture_files = [stack.enter_context(new_file(path, overwrite)) for path in pictures]
        writers = list(map(Writer, files, containers, notes))
        size = sum(path.stat().st_size for path in sources)
        shared = len(places) > 1 and size > WORTH_WORKERS
        executor = stack.enter_context(_workers(scheduler, shared))
        stream = processing.outcomes(select, places, function, by, options, executor)
        stack.callback(stream.close)  # type: ignore[attr-defined]
        worst, worst_rank = None, (False, -1.0)
        for outcome in stream:
            gather, label = outcome.gather, outcome.label
            noise = np.nan_to_num(gather.data - outcome.result)
            for writer, data in zip(writers, (outcome.result, noise)):
                writer.put(processing.with_result(gather, data, options), places[label])
            parts = gather.data[~gather.auxiliary], noise
            whole, lost = (float(np.square(part, dtype=float).sum()) for part in parts)
            energies[label] = whole, lost
            rank = outcome.harmed, lost / (whole or 1)
            if plot is not None and rank > worst_rank:
                worst, worst_rank = outcome, rank
        if plot is not None and worst is not None:
            title = f"{source.name}, filtered by {method}"
            if len(places) > 1:
                title += f": {by}={worst.label}, which fared worst of {len(places)} gathers"
            picture_files[0].write(plot[1](worst.gather, worst.result, title))
        for file in files + picture_files:  # so that a full disk is met before any takes its name
            file.flush()
            os.fsync(file.fileno())
    return energies


def _check_targets(sources: list[Path], targets: list[Path], overwrite: bool) -> None:
    for number, path in enumerate(targets):
        for other in [*sources, *targets[:number]]:
            both = path.exists() and other.exists()
            if path.resolve() == other.resolve() or (both and path.samefile(other)):
                raise ValueError(f"{path} and {other} are one file; give each its own name.")
        if path.is_dir():
            raise ValueError(f"{path} is a folder; name the file to write.")
        if path.exists() and not overwrite:
            raise ValueError(f"{path} exists; choose another name, or add --overwrite.")


@contextmanager
def _workers(scheduler: str | None, shared: bool) -> Iterator[Executor | None]:
    """Yield a Dask cluster, a process for each core, or None to work in this process."""
    if scheduler is not None:
        try:
            from distributed import Client
        except ImportError:
            raise ValueError('--scheduler needs Dask: pip install "distributed".') from None
        with Client(scheduler, timeout=15, set_as_default=False) as client:
            yield client.get_executor(pure=False)
    elif shared and runtime.CORES > 1:
        pool = ProcessPoolExecutor(runtime.CORES, multiprocessing.get_context("spawn"), _join_pool)
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)
    else:
        yield None


def _join_pool() -> None:
    """Use one core, and leave Ctrl-C to the process that owns the files."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["FXLAB_QUIET"], runtime.CORES = "1", 1
    runtime.share_cores()


def summary(energies: Mapping[int, tuple[float, float]], by: Key | None) -> str:
    """Say what share of the energy was removed, and which gathers lost most."""
    whole, lost = np.sum(list(energies.values()), axis=0)
    text = f"Removed {lost / (whole or 1):.1%} of the energy"
    if by is None:
        return f"{text}."
    shares = {label: lost / (whole or 1) for label, (whole, lost) in energies.items()}
    worst = sorted(shares, key=shares.__getitem__, reverse=True)[:5]
    listed = ", ".join(f"{by}={label} ({shares[label]:.1%})" for label in worst)
    return f"{text} from {len(shares)} gathers.\nThose that lost most: {listed}."
