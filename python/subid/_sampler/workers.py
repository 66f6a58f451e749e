"""Advancing runs in short slices, on this process's threads or on a caller's executor."""

import math
import os
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from typing import Any

import subid
from subid._core import Halt, Run
from subid._errors import SettingsError, SubidError
from subid._sampler.plan import whole

SLICE = 0.25
"""Seconds between chances to stop, to report progress and to give another run a turn."""
ATTEMPTS = 4
SILENCE = 10.0
"""After this long without a result, an executor is asked whether it still takes tasks."""
GRACE = 2.0
"""How long a stop waits for a check, or for slices on an executor, which may have no worker."""


def sweeps_done(run: Run) -> int:
    """Sweeps after warm-up; negative during it."""
    return run.sweeps - run.warmup


class Workers(ABC):
    """Keeps the list `runs` moving. Read a run only after `pause`, or while it is `readable`.

    `overdue` gives the seconds since sampling should have stopped, and is negative until then.
    """

    def __init__(self, runs: list[Run], threads: int, overdue: Callable[[], float]) -> None:
        self.runs = runs
        self._overdue = overdue
        self.done = [sweeps_done(run) for run in runs]
        self._threads_each = max(1, threads // len(runs))
        self._pending: dict[Future[Any], int] = {}

    def feed(self, goal: int) -> None:
        """Start a slice for each idle run short of `goal`, hindmost first."""
        for index in sorted(self._idle(), key=self.done.__getitem__):
            if self.done[index] < goal:
                until = self.runs[index].warmup + goal
                self._pending[self._submit(index, until, -self._overdue())] = index

    def collect(self) -> None:
        """Wait briefly for a slice to end."""
        wait(self._pending, SLICE, FIRST_COMPLETED)
        self._take_finished()

    def _idle(self) -> set[int]:
        return set(range(len(self.runs))) - set(self._pending.values())

    def _take_finished(self) -> None:
        for future in [future for future in self._pending if future.done()]:
            index = self._pending.pop(future)
            self._take(index, future)
            self.done[index] = sweeps_done(self.runs[index])

    @abstractmethod
    def readable(self) -> Iterable[int]: ...

    @abstractmethod
    def pause(self) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    @abstractmethod
    def _submit(self, index: int, until: int, seconds: float) -> Future[Any]: ...

    @abstractmethod
    def _take(self, index: int, future: Future[Any]) -> None: ...


class OnThreads(Workers):
    """Advances the runs in place."""

    def __init__(self, runs: list[Run], threads: int, overdue: Callable[[], float]) -> None:
        super().__init__(runs, threads, overdue)
        self._halt = Halt()
        self._pool = ThreadPoolExecutor(min(threads, len(runs)), "subid")

    def readable(self) -> Iterable[int]:
        return self._idle()

    def pause(self) -> None:
        running = [future for future in self._pending if not future.cancel()]
        while wait(running, SLICE).not_done:
            if self._overdue() > SLICE:
                self._halt.set()
        self._take_finished()

    def close(self) -> None:
        try:
            wait([future for future in self._pending if not future.cancel()], 2 * SLICE)
        finally:
            # A sweep that has outlasted its slice is taken back.
            self._halt.set()
            self._pool.shutdown()
        self._take_finished()

    def _submit(self, index: int, until: int, seconds: float) -> Future[Any]:
        advance = self.runs[index].advance
        return self._pool.submit(
            advance, until, threads=self._threads_each, seconds=min(seconds, SLICE), halt=self._halt
        )

    def _take(self, index: int, future: Future[Any]) -> None:
        try:
            if not future.cancelled():
                future.result()
        except ValueError as error:
            raise SettingsError(f"Run {index + 1} cannot go on: {error}.") from error


class OnExecutor(Workers):
    """Sends out copies of the runs, so that a lost worker costs one slice, which is repeated."""

    def __init__(
        self, runs: list[Run], threads: int, overdue: Callable[[], float], executor: Executor
    ) -> None:
        super().__init__(runs, threads, overdue)
        self._executor = executor
        self._failures = [0] * len(runs)
        self._started = self._heard = time.monotonic()

    def collect(self) -> None:
        super().collect()
        # A Dask client that loses its scheduler leaves futures pending, but refuses new tasks.
        if time.monotonic() - self._heard > SILENCE:
            self._heard = time.monotonic()
            self._send(int)

    def readable(self) -> Iterable[int]:
        return range(len(self.runs))

    def pause(self) -> None:
        """The runs held here are never in use."""

    def close(self) -> None:
        wait(self._pending, GRACE)
        for future in list(self._pending):
            if not future.done() or future.cancelled() or future.exception():
                future.cancel()
                del self._pending[future]
        self._take_finished()

    def _submit(self, index: int, until: int, seconds: float) -> Future[Any]:
        # Slices lengthen with the analysis, so that sending its growing draws stays a small share.
        length = min(seconds, max(1.0, (time.monotonic() - self._started) / 10), 60.0)
        state = self.runs[index].to_bytes()
        return self._send(
            advance_copy,
            state,
            until,
            self._threads_each,
            length,
            subid.__version__,
            seconds + GRACE,
        )

    def _send(self, task: Callable[..., object], *arguments: object) -> Future[Any]:
        try:
            return self._executor.submit(task, *arguments)
        except Exception as error:
            self._pending.clear()  # Cancelling them would fail as well.
            raise _executor_failed(error) from error

    def _take(self, index: int, future: Future[Any]) -> None:
        self._heard = time.monotonic()
        try:
            state = future.result()
        except Exception as error:
            self._failures[index] += 1
            if self._failures[index] == ATTEMPTS:
                raise _executor_failed(error) from error
        else:
            self.runs[index] = Run.from_bytes(state)
            self._failures[index] = 0


def advance_copy(
    state: bytes, until: int, threads: int, seconds: float, version: str, limit: float = math.inf
) -> bytes:
    """One slice, as an executor's worker does it. After `limit` seconds nobody waits for it."""
    if version != subid.__version__:
        raise SubidError(f"a worker has subid {subid.__version__}; install {version} there")
    run = Run.from_bytes(state)
    halt = Halt()
    timer = threading.Timer(min(limit, threading.TIMEOUT_MAX / 2), halt.set)
    timer.start()
    try:
        run.advance(until, threads=threads, seconds=seconds, halt=halt)
    finally:
        timer.cancel()
    return run.to_bytes()


def _executor_failed(error: Exception) -> SubidError:
    return SubidError(
        f"The workers cannot advance the runs ({type(error).__name__}: {error}). "
        "The draws so far are kept: mend the workers, then resume."
    )


def check_workers(threads: int | None, executor: Executor | None) -> int:
    """The threads to use in all: by default every core here, or one a run on an executor."""
    if executor is not None and not isinstance(executor, Executor):
        raise SettingsError(
            f"executor cannot be a {type(executor).__name__}: give a concurrent.futures.Executor. "
            "For a Dask client, that is client.get_executor(pure=False)."
        )
    if threads is not None:
        return whole("threads", threads, 1, 4096)
    if executor is not None:
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start_workers(
    runs: list[Run], threads: int | None, executor: Executor | None, overdue: Callable[[], float]
) -> Workers:
    threads = check_workers(threads, executor)
    if executor is None:
        return OnThreads(runs, threads, overdue)
    return OnExecutor(runs, threads, overdue, executor)
