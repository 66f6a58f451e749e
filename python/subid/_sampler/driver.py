"""The loop that sweeps the runs, and judges them whenever a check falls due."""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any, Self

import numpy as np

from subid._diagnostics import diagnose
from subid._errors import SubidError
from subid._markers import Markers
from subid._sampler import plan as limits
from subid._sampler.aside import aside
from subid._sampler.inputs import fresh_runs
from subid._sampler.plan import BURNIN, Check, Plan, ess_goal, whole
from subid._sampler.progress import Callback, Progress, measure
from subid._sampler.state import Keeper, State
from subid._sampler.workers import GRACE, Workers, start_workers, sweeps_done
from subid._settings import Settings


class Driver:
    """Sweeps the runs and judges them. `subid.Sampler` adds the inputs and the results."""

    @classmethod
    def _restore(
        cls, markers: Markers, settings: Settings, plan: Plan, state: State | None = None
    ) -> Self:
        """A recorded analysis, at `state` or else at its start."""
        sampler = cls.__new__(cls)
        sampler._adopt(markers, settings, plan, state)
        return sampler

    def _adopt(
        self, markers: Markers, settings: Settings, plan: Plan, state: State | None = None
    ) -> None:
        self._markers = markers
        self._settings = settings
        self._plan = plan
        self._state = state or State(fresh_runs(markers, settings, plan))
        self._warmup = self._state.runs[0].warmup
        self._workers: Workers | None = None
        self._stopping = False

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_state": self._paused_state(), "_workers": None, "_stopping": False}

    def __repr__(self) -> str:
        return (
            f"<Sampler of {len(self.markers.taxa)} samples: {self._plan.runs} runs, "
            f"{self.progress.sweeps} sweeps, {'' if self.converged else 'not '}converged>"
        )

    @property
    def markers(self) -> Markers:
        """The markers that are analysed, with notes on any that were left out."""
        return self._markers

    @property
    def settings(self) -> Settings:
        return self._settings

    @property
    def seed(self) -> int:
        return self._plan.seed

    @property
    def converged(self) -> bool:
        check = self._state.check
        return (
            check is not None
            and check.converged
            and (check.sweeps, check.ess) == (self._state.due, self._plan.ess)
        )

    @property
    def progress(self) -> Progress:
        state = self._state
        return measure(
            self._done(),
            self._warmup,
            due=state.due,
            check=state.check,
            seconds=state.seconds,
            converged=self.converged,
        )

    def step(
        self,
        sweeps: int,
        *,
        threads: int | None = None,
        executor: Executor | None = None,
        callback: Callback | None = None,
    ) -> Self:
        """Finish the warm-up and add `sweeps` to `progress.sweeps`, converged or not."""
        goal = self.progress.sweeps + whole("sweeps", sweeps, 0)
        self._sample(goal, math.inf, threads, executor, callback, past_convergence=True)
        return self

    def stop(self) -> None:
        """Make the `run` or `step` under way return soon. Safe from any thread."""
        self._stopping = True

    def _aim(self, ess: float | None) -> None:
        if ess is not None:
            self._plan = self._plan.with_goal(self._state.due, ess_goal(ess))

    def _paused_state(self) -> State:
        if self._workers:
            self._workers.pause()
        return self._state

    def _done(self) -> list[int]:
        workers = self._workers
        return workers.done if workers else [sweeps_done(run) for run in self._state.runs]

    def _sample(
        self,
        goal: float,
        seconds: float,
        threads: int | None,
        executor: Executor | None,
        callback: Callback | None,
        *,
        past_convergence: bool = False,
        keeper: Keeper | None = None,
    ) -> None:
        """Sweep towards `goal`, making each check that falls due on the way."""
        if self._workers:
            raise SubidError("This sampler is already sampling. Stop it, or wait until it returns.")
        state = self._state
        before = state.seconds
        started = time.monotonic()
        reported = -math.inf
        deadline = started + seconds

        def overdue() -> float:
            """Seconds since sampling should have stopped; negative until then."""
            nonlocal deadline
            if self._stopping:
                deadline = min(deadline, time.monotonic())
            return time.monotonic() - deadline

        def report() -> None:
            nonlocal reported
            state.seconds = before + time.monotonic() - started
            if callback and time.monotonic() - reported >= 0.1:
                reported = time.monotonic()
                answer = callback(self.progress)
                # A comparison of NumPy's numbers gives its own True. No other value stops a run.
                if answer is True or answer is np.True_:
                    self.stop()

        def wait_for_check() -> bool:
            report()
            return overdue() < GRACE

        workers = self._workers = start_workers(state.runs, threads, executor, overdue)
        try:
            while True:
                if self.converged:
                    if not past_convergence or goal <= state.due:
                        break
                    state.due = int(goal)
                if min(workers.done) >= state.due:
                    if not self._judge(wait_for_check):
                        break
                    state.seconds = before + time.monotonic() - started
                    reported = -math.inf
                    continue
                until = int(min(goal, state.due))
                if overdue() >= 0 or min(workers.done) >= until:
                    break
                if keeper:
                    keeper.offer(state, workers.readable())
                workers.feed(until)
                report()
                workers.collect()
                state.seconds = before + time.monotonic() - started
        finally:
            try:
                workers.close()
            finally:
                self._workers = None
                self._stopping = False
        if callback:
            callback(self.progress)

    def _judge(self, keep_waiting: Callable[[], bool]) -> bool:
        """Make the check that is due. One that is given up stays due."""
        state = self._state
        ess = self._plan.ess_at(state.due)
        traces = [run.trace() for run in state.runs]
        found = aside(lambda: diagnose(traces, burnin=BURNIN, ess=ess), keep_waiting)
        if found is None:
            return False
        # The limit changes only here, where all runs are level, so that a replay thins alike.
        for run in state.runs:
            run.max_draws = limits.max_draws(ess, run.max_draws)
        state.check = Check(
            sweeps=state.due,
            ess=ess,
            converged=bool(found.converged),
            shortfall=float(found.shortfall),
            asdsf=float(found.asdsf),
            max_rhat=float(found.max_rhat),
            min_ess=float(found.min_ess),
            tree_ess=float(found.tree_ess),
        )
        if not self.converged:
            state.due = state.check.next_sweeps
        return True
