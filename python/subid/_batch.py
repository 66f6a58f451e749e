"""Several analyses at once, each steered by a thread of this process."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from threading import Event
from typing import TypeVar

from subid._analysis import Sampler
from subid._sampler.plan import whole

JOBS = 32
"""The data sets in flight on an executor, unless the caller says otherwise."""
_TICK = 0.25
"""The longest wait. On Windows, Ctrl-C is not noticed until a wait has ended."""

Item = TypeVar("Item")
Result = TypeVar("Result")


def deferred(sampler: Sampler) -> Callable[[], Sampler]:
    """Rebuilds a fresh sampler on call, so that a data set that waits its turn holds no chains."""
    given = (sampler.markers, sampler.settings, sampler._plan)
    choices = sampler._choices

    def rebuild() -> Sampler:
        fresh = Sampler._restore(*given)
        fresh._choices = choices
        return fresh

    return rebuild


def map_jobs(
    work: Callable[[Item, Callable[[], bool]], Result], items: Sequence[Item], jobs: int
) -> list[Result]:
    """`work(item, stopped)` for each item. `stopped()` turns true when any of them raises."""
    stopped = Event()
    pool = ThreadPoolExecutor(whole("jobs", jobs, 1, 1024), "subid-job")
    futures: list[Future[Result]] = []
    try:
        futures.extend(pool.submit(work, item, stopped.is_set) for item in items)
        pending = set(futures)
        while pending:
            done, pending = wait(pending, _TICK, FIRST_EXCEPTION)
            for future in done:
                future.result()
        return [future.result() for future in futures]
    finally:
        stopped.set()
        running = [future for future in futures if not future.cancel()]
        pool.shutdown(wait=False, cancel_futures=True)
        while wait(running, _TICK).not_done:
            pass
