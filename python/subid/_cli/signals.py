"""Turning Ctrl-C, Ctrl-Break and a scheduler's SIGTERM into an orderly stop."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

ECHO = 1.0
"""Wrappers such as `timeout` pass one Ctrl-C on twice; within these seconds it counts once."""


@contextmanager
def stop_on_signals() -> Iterator[Callable[[], bool]]:
    """Gives a test of whether a stop was asked for. A later, second Ctrl-C ends the process."""
    asked: float | None = None
    # Only Windows has a signal for Ctrl-Break.
    keys = [getattr(signal, name) for name in ("SIGINT", "SIGBREAK") if hasattr(signal, name)]

    def handle(number: int, _: object) -> None:
        nonlocal asked
        if asked is None:
            asked = time.monotonic()
        elif number in keys and time.monotonic() - asked > ECHO:
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)

    numbers = [*keys, signal.SIGTERM]
    # Under nohup a hang-up is ignored, and must stay so.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    previous = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield lambda: asked is not None
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
