"""The state of an analysis, and keeping copies of it while the runs go on."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from subid._core import Run
from subid._sampler.plan import FIRST_CHECK, Check

LEAST_INTERVAL = 5.0
CHECKPOINT_SHARE = 0.02
"""By default checkpoints are spaced so that they take at most this share of the time."""


@dataclass
class State:
    """All that sampling changes, and so all that a checkpoint holds."""

    runs: list[Run]
    due: int = FIRST_CHECK
    """The sweeps after warm-up at which the runs are next judged, or were found converged."""
    check: Check | None = None
    seconds: float = 0.0


class Keeper:
    """Saves the state every so often. Runs need not be level between two checks, so each is packed
    when its own slice ends, and none waits for another's long sweep.
    """

    def __init__(self, save: Callable[[State, list[bytes]], None], every: float | None) -> None:
        self._save = save
        self._every = every
        self._due = time.monotonic() + (LEAST_INTERVAL if every is None else every)
        self._packed: dict[int, bytes] = {}
        self._check: Check | None = None
        self._spent = 0.0

    def offer(self, state: State, readable: Iterable[int]) -> None:
        """Pack these runs if a checkpoint is due, and save it if they are the last."""
        began = time.monotonic()
        if began < self._due:
            return
        if state.check is not self._check:
            self._packed = {}
            self._check = state.check
        for index in set(readable) - set(self._packed):
            self._packed[index] = state.runs[index].to_bytes()
        complete = len(self._packed) == len(state.runs)
        if complete:
            self._save(state, [self._packed.pop(index) for index in range(len(state.runs))])
        self._spent += time.monotonic() - began
        if complete:
            spacing = max(LEAST_INTERVAL, self._spent / CHECKPOINT_SHARE)
            self._due = time.monotonic() + (spacing if self._every is None else self._every)
            self._spent = 0.0
