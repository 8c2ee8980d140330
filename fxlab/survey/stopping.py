"""End the command cleanly on Ctrl-C, `kill` or a closed terminal: no worker, no partial file."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType

from fxlab.io import atomic

INTERRUPTED = 130  # the exit status, by the custom of shells


@contextmanager
def stoppable() -> Iterator[None]:
    """Within the block, a first Ctrl-C unwinds as usual, and any other signal ends all at once."""
    handlers = {signal.SIGINT: _unwind, signal.SIGTERM: _end_at_once}
    if hasattr(signal, "SIGHUP"):  # Windows has none
        handlers[signal.SIGHUP] = _end_at_once
    if threading.current_thread() is not threading.main_thread():  # only that one gets signals
        handlers = {}

    usual = {}
    for number, handler in handlers.items():
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup, which is meant to last
            usual[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, earlier in usual.items():
            signal.signal(number, earlier)


def _unwind(number: int, frame: FrameType | None) -> None:
    """Unwinding waits for the gathers that are being filtered, so a second Ctrl-C must not."""
    signal.signal(signal.SIGINT, _end_at_once)
    raise KeyboardInterrupt


def _end_at_once(number: int, frame: FrameType | None) -> None:
    atomic.discard_unfinished()
    for worker in multiprocessing.active_children():
        worker.kill()
    with suppress(OSError):  # the terminal may be gone
        os.write(2, b"fxlab: interrupted.\n")
    os._exit(INTERRUPTED)  # Python's own exit would wait for the workers' results
