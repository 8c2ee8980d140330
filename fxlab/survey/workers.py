"""Where panels are filtered: in a process for each core, or on any executor."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import (
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from fxlab.base import runtime

Result = TypeVar("Result")
POLL = 1  # s between checks, while a result is awaited


class WorkersLost(ConnectionError):
    """The processes or the cluster that were to do the work cannot."""


class Workers:
    """An executor that runs `count` jobs at once, and a `check` that raises if it has died."""

    def __init__(
        self, executor: Executor, count: int, check: Callable[[], None] = lambda: None
    ) -> None:
        self.executor = executor
        self.count = count
        self.check = check
        self._unfetched: set[Future] = set()

    def submit(self, job: Callable[[], Result]) -> Callable[[], Result]:
        """Start a job. Return a call that waits for its result."""
        with self._plain_words():
            future = self.executor.submit(job)
        self._unfetched.add(future)
        return partial(self._fetch, future)

    def _fetch(self, future: Future[Result]) -> Result:
        with self._plain_words():
            while not future.done():
                if not wait([future], timeout=POLL).done:
                    self.check()
            self._unfetched.discard(future)
            return future.result()

    @contextmanager
    def cancelling(self) -> Iterator[None]:
        """If the block is left early, drop the jobs that have not begun."""
        try:
            yield
        finally:
            for future in self._unfetched:
                future.cancel()

    @contextmanager
    def _plain_words(self) -> Iterator[None]:
        """Put one message for the many ways in which a worker can be lost."""
        try:
            yield
        except WorkersLost:
            raise
        except Exception as error:
            from_dask = type(error).__module__.startswith("distributed")
            if not (from_dask or isinstance(error, BrokenExecutor | CancelledError)):
                raise
            self.check()  # which may know more of the cause
            raise WorkersLost("a worker died, perhaps for want of memory.") from None


def given(executor: Executor) -> Workers:
    """Wrap a user's own executor. None says how many workers it has, but Dask's client does."""
    dask = sys.modules.get("distributed")
    if dask is None or not isinstance(executor, dask.cfexecutor.ClientExecutor):
        return Workers(executor, os.cpu_count() or 1)
    try:
        threads = sum(dask.Client.current().nthreads().values())
    except ValueError:  # the client was not made the default one
        threads = 32
    return Workers(executor, max(1, threads))


@contextmanager
def processes() -> Iterator[Workers]:
    """Start a process for each core."""
    spawn = multiprocessing.get_context("spawn")  # a forked process would inherit locked threads
    with _quiet_tracker():
        pool = ProcessPoolExecutor(runtime.CORES, spawn, _become_worker)
    try:
        with _ctrl_c_held():  # or one that came as they start up would print their tracebacks
            for _ in range(runtime.CORES):
                pool.submit(int)  # a job that does nothing, but each starts a process
        yield Workers(pool, runtime.CORES)
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def _quiet_tracker() -> Iterator[None]:
    """A pool starts a process that tidies up after an abrupt end. It need not warn of doing so."""
    usual = os.environ.get("PYTHONWARNINGS", "")
    os.environ["PYTHONWARNINGS"] = f"{usual},ignore:resource_tracker".lstrip(",")
    try:
        yield
    finally:
        os.environ["PYTHONWARNINGS"] = usual


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """Put Ctrl-C off until the block ends. A process that is started in it never gets one."""
    if os.name != "posix":
        yield
        return
    usual = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def _become_worker() -> None:
    """Use one core, leave Ctrl-C to the process that owns the files, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["FXLAB_QUIET"] = "1"
    runtime.CORES = 1
    runtime.share_cores()
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)
