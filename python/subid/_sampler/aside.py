"""Long work that cannot be interrupted, done on a thread so that its caller can leave."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

Result = TypeVar("Result")

_TICK = 0.25


def aside(work: Callable[[], Result], keep_waiting: Callable[[], bool]) -> Result | None:
    """What `work` returns or raises; None if `keep_waiting`, asked every so often, is false first.

    Work that is left goes on to its end or to the end of the process.
    """
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="subid-aside", daemon=True).start()
    while wait([future], _TICK).not_done:
        if not keep_waiting():
            return None
    return future.result()
