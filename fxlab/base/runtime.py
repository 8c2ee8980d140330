"""Compiled kernels, threads and progress bars: how work runs, not what it computes."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core import event
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

CHECKOUT = Path(__file__).parents[2]  # the repository, if the package runs from one
CORES: int = numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
PATIENCE = 2.0  # seconds of work before a progress bar appears
_limiting = threading.Lock()  # held by the block that has limited the BLAS threads


class _ThreadState(threading.local):
    """Each thread has its own values of these."""

    is_worker = False  # it is doing one item of `in_parallel`
    has_bar = False  # a job further out will draw the progress bar


_thread = _ThreadState()


def switched_on(variable: str) -> bool:
    """Tell whether an environment variable is set to anything but 0."""
    return os.environ.get(variable, "0") not in ("", "0")


def quiet() -> bool:
    """Tell whether FXLAB_QUIET=1 has switched off progress bars and the compilation notice."""
    return switched_on("FXLAB_QUIET")


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a loop at its first call, cache it on disk, and let it run beside other threads.

    Numba caches beside the source, or in the user's cache folder where that is read-only.
    """
    compiler = partial(
        numba.njit,
        nogil=True,
        error_model="numpy",  # division by zero gives infinity, with no test for it in the loop
        fastmath={"reassoc", "contract", "arcp", "nsz"},  # sums may be reordered; NaN stays NaN
    )
    try:
        return compiler(cache=True)(function)
    except RuntimeError:  # no folder is writable
        return compiler()(function)


class _CompilationNotice(event.Listener):
    """Explain the first pause. A kernel loaded from the cache raises no event."""

    told = False

    def on_start(self, event: event.Event) -> None:
        ours = event.data["dispatcher"].py_func.__module__.startswith("fxlab.")
        if ours and not self.told and not quiet():
            self.told = True
            in_notebook = "ipykernel" in sys.modules  # which shows stderr as if it were an error
            stream = sys.stdout if in_notebook else sys.stderr
            print("fxlab is compiling a filter: a few seconds, once per install.", file=stream)

    def on_end(self, event: event.Event) -> None:
        pass


event.register("numba:compile", _CompilationNotice())


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Start the workers, once for each process: a forked child inherits no threads."""
    return ThreadPoolExecutor(CORES - 1, "fxlab")


@cache
def _blas() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  SciPy has a BLAS of its own, which this loads

    return ThreadpoolController().select(user_api="blas")


def share_cores() -> None:
    """Keep NumPy's and SciPy's linear algebra to one thread, for the rest of this process.

    Their spare threads spin while they wait. On small matrices that gains nothing, and it halves
    the speed of a machine that many kernels share. The filters still use every core.
    """
    _blas().limit(limits=1)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Do as `share_cores` does, for the length of a block.

    The setting is the whole process's, so only the first block to open changes it and puts it back.
    """
    with ExitStack() as stack:
        if _limiting.acquire(blocking=False):
            stack.callback(_limiting.release)
            stack.enter_context(_blas().limit(limits=1))
        yield


def free_cores() -> int:
    """Count the cores that the caller may use: one, if it is itself a worker."""
    return 1 if _thread.is_worker else CORES


def _as_worker(function: Callable[[Item], Result], item: Item) -> Result:
    _thread.is_worker = True
    try:
        return function(item)
    finally:
        _thread.is_worker = False


def in_parallel(function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Yield ``function(item)`` in order, computed on all cores."""
    if len(items) < 2 or free_cores() == 1:
        yield from map(function, items)
        return
    with one_blas_thread():  # its threads would fight with ours
        futures = [_pool(os.getpid()).submit(_as_worker, function, item) for item in items]
        try:
            yield from _results(function, items, futures)
        finally:  # after an error, drop the items not yet begun, and wait for the others
            wait([future for future in futures if not future.cancel()])


def _results(
    function: Callable[[Item], Result], items: Sequence[Item], futures: list[Future[Result]]
) -> Iterator[Result]:
    """Yield the results in order. The caller is the last worker: it helps, rather than wait."""
    done_here = {}
    next_to_try = 0
    for index, future in enumerate(futures):
        while not future.done() and next_to_try < len(futures):
            if futures[next_to_try].cancel():  # which succeeds only if no thread has begun it
                done_here[next_to_try] = _as_worker(function, items[next_to_try])
            next_to_try += 1
        if index in done_here:
            yield done_here.pop(index)
        else:
            yield future.result()


@contextmanager
def progress(total: int, label: str) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with each amount of work done; a bar appears if the job is slow.

    Only the outermost job of more than one step draws a bar.
    """
    if total <= 1 or quiet() or _thread.is_worker or _thread.has_bar:
        yield lambda amount: None
        return

    start = time.monotonic()
    done = 0
    bar = None

    def advance(amount: int) -> None:
        nonlocal done, bar
        done += amount
        if bar is not None:
            bar.update(amount)
        elif done < total and time.monotonic() - start > PATIENCE:
            from tqdm.auto import tqdm

            bar = tqdm(total=total, initial=done, desc=label, leave=False, unit="step")

    _thread.has_bar = True
    try:
        yield advance
    finally:
        _thread.has_bar = False
        if bar is not None:
            bar.close()
