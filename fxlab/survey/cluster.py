"""Work on a Dask cluster, and give one clear message when it fails. Dask would wait for ever."""

import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, TypeVar

from fxlab.survey.workers import Workers, WorkersLost

if TYPE_CHECKING:  # Dask is an optional extra
    from distributed import Client

Result = TypeVar("Result")
PATIENCE = 15  # s to wait for the scheduler to have a worker; twice that, for any answer at all


@contextmanager
def connect(address: str) -> Iterator[Workers]:
    """Connect to a scheduler. Refuse one that cannot be reached, or has no worker that will do."""
    try:
        from distributed import Client
    except ImportError:
        raise ValueError('--scheduler needs Dask: pip install "distributed".') from None

    with _without_logs():
        try:
            client = _in_time(lambda: Client(address, timeout=PATIENCE, set_as_default=False))
        except Exception:  # a timeout, an unknown host, a malformed address or another service
            raise WorkersLost(
                f"cannot reach a Dask scheduler at {address}. Check the address, as in "
                "tcp://host:8786, or leave --scheduler out to use this machine."
            ) from None
        try:
            check = partial(_check, client, address)
            check()
            _check_installed(client)
            threads = sum(client.nthreads().values())
            yield Workers(client.get_executor(pure=False), max(1, threads), check)
        finally:
            with suppress(Exception):  # the scheduler may be past answering
                _in_time(partial(client.close, timeout=2))


def _check(client: "Client", address: str) -> None:
    """Raise if the scheduler has gone, or if it stays without a worker."""

    def has_worker() -> bool:
        try:
            client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            return False
        return True

    try:
        staffed = _in_time(has_worker)
    except Exception:
        raise WorkersLost(f"the Dask scheduler at {address} was lost.") from None
    if not staffed:
        raise WorkersLost(
            f"the Dask scheduler at {address} has no worker: none was started, or all were lost."
        )


def _check_installed(client: "Client") -> None:
    found = client.run(lambda: find_spec("fxlab") is not None)
    lacking = [worker for worker, has_it in found.items() if not has_it]
    if lacking:
        raise WorkersLost(f"the Dask worker at {lacking[0]} has no fxlab; install it there.")


def _in_time(call: Callable[[], Result]) -> Result:
    """Return a call's result, or raise TimeoutError. Dask's own limits miss a silent peer."""
    answer: Future[Result] = Future()

    def run() -> None:
        try:
            answer.set_result(call())
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=run, daemon=True).start()  # a daemon does not hold up the exit
    return answer.result(timeout=2 * PATIENCE)


@contextmanager
def _without_logs() -> Iterator[None]:
    """Silence the logs of Dask and its libraries, whose tracebacks would bury our one message."""
    logging.disable(logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(logging.NOTSET)
