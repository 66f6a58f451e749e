"""What the scripts on the coalescent model share: an analysis that gives only its draws."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import harness
import numpy as np
from harness import Result
from trees import Group

import subid
from subid._diagnostics import diagnose
from subid._sampler.plan import BURNIN


@dataclass(frozen=True)
class Draws:
    """Those of both runs after the burn-in. Rows are draws, and a parent follows its children."""

    parents: np.ndarray
    lengths: np.ndarray
    ages: np.ndarray | None
    columns: dict[str, np.ndarray]
    mixing: Result

    def below(self, draw: int, tips: Sequence[str | None]) -> list[Group]:
        """The names below each node of a draw. A tip whose name is None is left out."""
        found = [frozenset([] if name is None else [name]) for name in tips]
        found += [frozenset()] * (len(tips) - 1)
        for node, parent in enumerate(self.parents[draw, :-1].tolist()):
            found[parent] |= found[node]
        return found

    def each_below(self, tips: Sequence[str]) -> Iterator[list[Group]]:
        return (self.below(draw, tips) for draw in range(len(self.parents)))

    def shares(self, counts: Counter[Group]) -> dict[Group, float]:
        return {group: count / len(self.parents) for group, count in counts.items()}


def sample(markers: Any, settings: Any, rng: np.random.Generator, sweeps: int) -> Draws:
    """Two runs on one core, until they converge or have done `sweeps`. Nothing is summarized."""
    sampler = subid.Sampler(markers, settings, seed=harness.new_seed(rng))
    sampler.run(max_sweeps=sweeps, threads=1)
    traces = [run.trace() for run in sampler._state.runs]

    def pooled(arrays: Iterator[np.ndarray]) -> np.ndarray:
        return np.concatenate([each[int(BURNIN * len(each)) :] for each in arrays])

    found = diagnose(traces, burnin=BURNIN, ess=200)
    return Draws(
        parents=pooled(trace["parents"] for trace in traces),
        lengths=pooled(trace["lengths"] for trace in traces),
        ages=pooled(trace["ages"] for trace in traces) if "ages" in traces[0] else None,
        columns={
            name: pooled(trace["columns"][name] for trace in traces)
            for name in traces[0]["columns"]
        },
        mixing={
            "converged": sampler.converged,
            "ess": float(np.nan_to_num(found.min_ess)),
            "asdsf": float(found.asdsf),
        },
    )
