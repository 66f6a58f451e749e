"""The draws of all runs after burn-in, laid end to end."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, TypedDict

import numpy as np
from numpy.typing import NDArray

from subid._diagnostics.series import Autocovariance, Floats, halve
from subid._trees.groups import Groups
from subid._trees.sizes import population_sizes
from subid._trees.tally import Tally

if TYPE_CHECKING:
    from subid._core import Trace

MIN_DRAWS = 8
"""Draws that each run needs after burn-in before anything is said of their error."""
RARE = 0.005
"""Probabilities below this are not listed, and splits this near to 0 or 1 are not measured."""

_CHUNK_CELLS = 1 << 18


class Estimate(TypedDict):
    probability: float
    se: float | None


class Draws:
    """Pooled draws. Estimates use them all; diagnostics use `aligned`."""

    def __init__(self, traces: Sequence["Trace"], burnin: float) -> None:
        self.traces = traces
        self.skipped = [int(burnin * len(trace["states"])) for trace in traces]
        self.counts = [len(trace["states"]) - skip for trace, skip in self._runs()]
        self.starts = [sum(self.counts[:run]) for run in range(len(traces))]
        self.total = sum(self.counts)
        self.measurable = min(self.counts) >= MIN_DRAWS
        self._errors: defaultdict[Tally, dict[int, float]] = defaultdict(dict)

    def _runs(self) -> Iterator[tuple["Trace", int]]:
        return zip(self.traces, self.skipped, strict=True)

    @cached_property
    def states(self) -> NDArray[np.int64]:
        return np.concatenate([trace["states"][skip:] for trace, skip in self._runs()])

    @cached_property
    def parents(self) -> NDArray[np.int32]:
        return np.concatenate([trace["parents"][skip:] for trace, skip in self._runs()])

    @cached_property
    def lengths(self) -> Floats:
        return np.concatenate([trace["lengths"][skip:] for trace, skip in self._runs()])

    @cached_property
    def ages(self) -> Floats | None:
        """None without a clock."""
        if "ages" not in self.traces[0]:
            return None
        return np.concatenate([trace["ages"][skip:] for trace, skip in self._runs()])

    @cached_property
    def sizes(self) -> Floats | None:
        """Of the population above each node. None but under the coalescent model."""
        if self.ages is None or "root_size" not in self.columns:
            return None
        return population_sizes(self.parents, self.ages, self.lengths, self.columns)

    @cached_property
    def splits(self) -> Groups:
        return Groups(self.parents, rooted=False)

    @cached_property
    def clades(self) -> Groups:
        return Groups(self.parents, rooted=True)

    @cached_property
    def columns(self) -> dict[str, Floats]:
        return {
            name: np.concatenate([trace["columns"][name][skip:] for trace, skip in self._runs()])
            for name in self.traces[0]["columns"]
        }

    @cached_property
    def aligned(self) -> NDArray[np.intp]:
        """Runs by draws: as many draws as the shortest run has, spread evenly over each run."""
        shortest = min(self.counts)
        steps = np.arange(1, shortest + 1)
        return np.array(
            [
                start + steps * count // max(shortest, 1) - 1
                for start, count in zip(self.starts, self.counts, strict=True)
            ]
        )

    def spaced(self, most: int) -> list[int]:
        """At most so many pooled draws, evenly spread."""
        count = min(most, self.total)
        return [(2 * step + 1) * self.total // (2 * count) for step in range(count)]

    def frequencies(self, tally: Tally, items: NDArray[np.intp]) -> Floats:
        """Items by runs: the share of each run's draws that hold the item; NaN without draws."""
        bounds = [*self.starts, self.total]
        counts = [np.diff(np.sort(tally.draws(item)).searchsorted(bounds)) for item in items]
        shares = np.array(counts, np.float64).reshape(len(items), len(self.counts))
        shares /= [count or np.nan for count in self.counts]
        return shares

    def autocovariances(self, tally: Tally, items: NDArray[np.intp]) -> Iterator[Autocovariance]:
        """Those of the items' indicators, a bounded number of items at a time.

        Their standard errors are remembered.
        """
        halves = halve(self.aligned)
        step = max(_CHUNK_CELLS // self.total, 1)
        for start in range(0, len(items), step):
            chunk = items[start : start + step]
            held = np.zeros((len(chunk), self.total), np.float32)
            for row, item in zip(held, chunk, strict=True):
                row[tally.draws(item)] = 1
            found = Autocovariance.of(held.take(halves, axis=1))
            errors = found.standard_error().tolist()
            self._errors[tally].update(zip(chunk.tolist(), errors, strict=True))
            yield found

    def standard_errors(self, tally: Tally, items: NDArray[np.intp]) -> Floats:
        """The Monte Carlo standard errors of the items' probabilities; NaN with too few draws."""
        if not (self.measurable and len(items)):
            return np.full(len(items), np.nan)
        known = self._errors[tally]
        new = np.array([item for item in items.tolist() if item not in known], np.intp)
        for _ in self.autocovariances(tally, new):
            pass
        return np.array([known[item] for item in items.tolist()])

    def estimate(self, held: NDArray[np.bool_]) -> Estimate:
        """The probability of an event, given whether each draw holds it."""
        se = None
        if self.measurable:
            halves = halve(held[self.aligned].astype(np.float32))
            se = round(float(Autocovariance.of(halves[None]).standard_error()[0]), 6)
        return Estimate(probability=int(held.sum()) / self.total, se=se)

    def estimates(self, tally: Tally, most: int | None = None) -> Iterator[tuple[int, Estimate]]:
        """The `most` likeliest items, or else all that are not rare, each with its probability."""
        items = np.flatnonzero(tally.counts >= (0 if most else RARE * self.total))[:most]
        errors = self.standard_errors(tally, items).tolist()
        for item, error in zip(items.tolist(), errors, strict=True):
            se = round(error, 6) if self.measurable else None
            yield item, Estimate(probability=int(tally.counts[item]) / self.total, se=se)
