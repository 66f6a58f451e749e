"""Sharing one budget of sampling time among models, the cheapest first."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

from subid._sampler.progress import Callback, Progress

# Predictions settle long before the splits do, so these are looser than the criteria of a run.
MAX_ASDSF = 0.05
MIN_TREE_ESS = 50
MAX_RHAT = 1.2
LEAST_SWEEPS = 50
"""After warm-up. With fewer, a model has too few draws to predict from."""
PACE_SHARE = 0.02
"""A warm-up's pace is taken over this share of the budget, within `PACE_SECONDS`."""
PACE_SECONDS = (0.5, 5.0)


def is_settled(asdsf: float, tree_ess: float, max_rhat: float) -> bool:
    """Whether runs with these diagnostics can be trusted to predict."""
    return bool(asdsf <= MAX_ASDSF and tree_ess >= MIN_TREE_ESS and max_rhat <= MAX_RHAT)


class Runs(Protocol):
    """What the schedule needs of one model's runs. Their `progress.seconds` are its only clock."""

    @property
    def progress(self) -> Progress: ...

    @property
    def warmup(self) -> int: ...

    def sample(self, seconds: float, callback: Callback) -> None: ...


@dataclass(eq=False)
class _Pace:
    """Follows a warm-up. Its first sweeps are cheaper than the rest, so only the latest count."""

    warmup: int
    window: float
    last: Progress
    needs: float | None = None
    """The seconds from the start of sampling to enough draws, once there is a pace to go by."""

    def follow(self, progress: Progress) -> float | None:
        """`needs`, whenever another window has passed and renewed it."""
        seconds = progress.seconds - self.last.seconds
        if seconds < self.window:
            return None
        sweeps = (progress.fraction - self.last.fraction) * self.warmup
        to_go = (1 - progress.fraction) * self.warmup + LEAST_SWEEPS
        self.needs = progress.seconds + to_go * seconds / max(sweeps, 1)
        self.last = progress
        return self.needs


class Schedule:
    """Each method takes the models in the order of their claims, and leaves `keep` seconds over."""

    def __init__(self, seconds: float, max_sweeps: float, stopped: Callable[[], bool]) -> None:
        self._seconds = seconds
        self._max_sweeps = max_sweeps
        self._stopped = stopped
        self._paces: dict[Runs, _Pace] = {}

    @property
    def left(self) -> float:
        return self._seconds - sum(runs.progress.seconds for runs in self._paces)

    def needs(self, runs: Runs) -> float | None:
        """The forecast seconds to enough draws, of runs that were last seen in their warm-up."""
        pace = self._paces.get(runs)
        return pace.needs if pace and runs.progress.warming_up else None

    def start(self, models: Sequence[Runs], keep: float = 0.0) -> Iterator[None]:
        """Give each a turn, which lasts until it has settled or has had half of the time left.

        To get its first draws a model may take all the time, `keep` included. One that would need
        more is given up as soon as that shows. This yields after each turn.
        """
        for runs in models:
            self._turn(runs, self._portion(keep, runs is models[-1]), self._is_settled)
            yield

    def settle(self, models: Sequence[Runs], keep: float = 0.0) -> None:
        """Go on with those that are through their warm-up, until they can be trusted."""
        self._share(models, keep, self._is_settled)

    def converge(self, models: Sequence[Runs], keep: float = 0.0) -> None:
        """The same, until they have converged."""
        self._share(models, keep, self._is_finished)

    def _share(
        self, models: Sequence[Runs], keep: float, is_done: Callable[[Progress], bool]
    ) -> None:
        going = [runs for runs in models if not runs.progress.warming_up]
        while waiting := [runs for runs in going if not is_done(runs.progress)]:
            if self.left <= keep or self._stopped():
                return
            for runs in waiting:
                self._turn(runs, self._portion(keep, runs is waiting[-1]), is_done)

    def _portion(self, keep: float, is_last: bool) -> float:
        return (self.left - keep) / (1 if is_last else 2)

    def _is_finished(self, progress: Progress) -> bool:
        at_limit = not progress.warming_up and progress.sweeps >= self._max_sweeps
        return progress.converged or at_limit

    def _is_settled(self, progress: Progress) -> bool:
        settled = is_settled(progress.asdsf, progress.tree_ess, progress.max_rhat)
        return settled or self._is_finished(progress)

    def _turn(self, runs: Runs, portion: float, is_done: Callable[[Progress], bool]) -> None:
        begun = runs.progress
        left = self.left
        window = min(max(PACE_SHARE * self._seconds, PACE_SECONDS[0]), PACE_SECONDS[1])
        pace = self._paces.setdefault(runs, _Pace(runs.warmup, window, begun))

        def is_over(progress: Progress) -> bool:
            if progress.warming_up:
                needs = pace.follow(progress)
                return needs is not None and needs - begun.seconds > left
            spent = progress.seconds - begun.seconds >= portion
            return is_done(progress) or (spent and progress.sweeps >= LEAST_SWEEPS)

        if left > 0 and not self._stopped() and not is_over(begun):
            runs.sample(left, is_over)


def reserve(seconds: float, share: float) -> float:
    """That share of a budget. Nothing need be kept of an endless one."""
    return 0.0 if math.isinf(seconds) else share * seconds
