"""The measures of convergence, and the criteria that they must meet."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from subid._diagnostics.draws import RARE, Draws
from subid._diagnostics.series import Floats, ess_and_rhat
from subid._trees.groups import Groups

if TYPE_CHECKING:
    from subid._core import Trace

MAX_ASDSF = 0.01
ASDSF_FLOOR = 0.1
"""A split counts towards the ASDSF when it has this frequency in some run."""
MAX_RHAT = 1.05
MAX_SPLIT_SE = 0.025
"""The ASDSF is an average, so one split on which the runs disagree can hide among many."""
ONE_TREE = 0.02
"""Below this summed variance of the splits, 99% or so of the draws are one tree."""
MAX_SHORTFALL = 100.0
TRACE_ONLY = "log_density"
"""Its dimension changes with the number of loci and indels, so it is not judged."""


@dataclass(frozen=True)
class Mixing:
    """How well one parameter is sampled. NaN stands for too few draws to tell."""

    ess: float = math.nan
    rhat: float = math.nan
    constant: bool = False


@dataclass(frozen=True)
class Criterion:
    """One condition of convergence."""

    name: str
    value: float
    limit: float
    at_least: bool
    growth: float
    """The factor by which the sampling must grow to meet it, if errors fall as 1/√draws."""

    @classmethod
    def of_error(cls, name: str, error: float, limit: float) -> "Criterion":
        return cls(name, error, limit, False, (error / limit) ** 2)

    @classmethod
    def of_ess(cls, name: str, ess: float, target: float) -> "Criterion":
        return cls(name, ess, target, True, target / ess)

    @property
    def met(self) -> bool:
        return self.value >= self.limit if self.at_least else self.value <= self.limit


@dataclass(frozen=True)
class Diagnostics:
    """The measures of convergence; NaN where there are too few draws or runs."""

    runs: int
    target_ess: float
    parameters: dict[str, Mixing]
    asdsf: float = math.nan
    max_split_se: float = math.nan
    tree_ess: float = math.nan
    sizes: dict[str, Mixing] = field(default_factory=dict)
    """Those of the groups' populations, under the coalescent model. They count as parameters."""

    @property
    def quantities(self) -> dict[str, Mixing]:
        return self.parameters | self.sizes

    @property
    def min_ess(self) -> float:
        return self.mixing_criteria(self.quantities)[0].value

    @property
    def max_rhat(self) -> float:
        return self.mixing_criteria(self.quantities)[1].value

    @property
    def runs_criterion(self) -> Criterion:
        return Criterion("independent runs", self.runs, 2, True, 2 / self.runs)

    @property
    def tree_criteria(self) -> list[Criterion]:
        return [
            Criterion.of_error("ASDSF", self.asdsf, MAX_ASDSF),
            Criterion.of_error("largest error of a split", self.max_split_se, MAX_SPLIT_SE),
            Criterion.of_ess("ESS of the tree", self.tree_ess, self.target_ess),
        ]

    def mixing_criteria(self, names: Iterable[str]) -> list[Criterion]:
        """The lowest ESS and the highest R-hat of these parameters, or of those that vary."""
        known = self.quantities
        named = {name: known[name] for name in names}
        judged = {name: each for name, each in named.items() if not each.constant} or named
        # Both choose a NaN if there is one, and it meets no criterion.
        slowest = list(judged)[np.argmin([each.ess for each in judged.values()])]
        worst = list(judged)[np.argmax([each.rhat for each in judged.values()])]
        rhat = judged[worst].rhat
        return [
            Criterion.of_ess(f"lowest ESS ({slowest})", judged[slowest].ess, self.target_ess),
            Criterion(
                f"highest R-hat ({worst})", rhat, MAX_RHAT, False, (rhat**2 - 1) / (MAX_RHAT**2 - 1)
            ),
        ]

    @property
    def criteria(self) -> list[Criterion]:
        return [self.runs_criterion, *self.tree_criteria, *self.mixing_criteria(self.quantities)]

    @property
    def converged(self) -> bool:
        return all(criterion.met for criterion in self.criteria)

    @property
    def shortfall(self) -> float:
        """The factor by which the sampling probably must grow; at most 1 when converged."""
        if math.isnan(self.tree_ess):
            return MAX_SHORTFALL
        known = [each.growth for each in self.criteria[1:] if not math.isnan(each.growth)]
        if self.runs < 2:
            known.append(self.criteria[0].growth)
        return min(max(known), MAX_SHORTFALL)


def diagnose(traces: Sequence["Trace"], *, burnin: float, ess: float) -> Diagnostics:
    """Judge the runs, leaving out the first `burnin` share of each."""
    return judge(Draws(traces, burnin), ess)


def judge(draws: Draws, ess: float, tips: Sequence[str] = ()) -> Diagnostics:
    """`diagnose`, for a caller that has already pooled the draws, and may have the tips' names."""
    runs = len(draws.counts)
    parameters = {
        name: _mixing(values, draws) for name, values in draws.columns.items() if name != TRACE_ONLY
    }
    sizes = {}
    if draws.sizes is not None:
        for tip in range((draws.sizes.shape[1] + 1) // 2):
            name = f"size of '{tips[tip]}'" if tips else f"size of tip {tip + 1}"
            sizes[name] = _mixing(draws.sizes[:, tip], draws)
    if not draws.measurable:
        return Diagnostics(runs, ess, parameters, sizes=sizes)
    # Three taxa have one unrooted tree, so only the root is left to judge.
    judged = [draws.splits if draws.splits.taxa > 3 else draws.clades]
    if "root_age" in parameters:
        judged.append(draws.clades)
    asdsf, error, tree_ess = zip(
        *((_asdsf(groups, draws), *_tree_mixing(groups, draws)) for groups in judged), strict=True
    )
    return Diagnostics(runs, ess, parameters, max(asdsf), max(error), min(tree_ess), sizes)


def _mixing(values: Floats, draws: Draws) -> Mixing:
    if not draws.measurable:
        return Mixing()
    if np.ptp(values) <= 1e-12 * abs(values[0]):
        return Mixing(draws.aligned.size, 1.0, constant=True)
    return Mixing(*ess_and_rhat(values[draws.aligned]))


def _asdsf(groups: Groups, draws: Draws) -> float:
    if len(draws.counts) < 2:
        return math.nan
    possible = np.flatnonzero(groups.counts >= int(ASDSF_FLOOR * min(draws.counts)))
    frequencies = draws.frequencies(groups, possible)
    highest = frequencies.max(axis=1, initial=0)
    if not (highest >= ASDSF_FLOOR).any():
        return 0.0
    return float(frequencies[highest >= ASDSF_FLOOR].std(axis=1, ddof=1).mean())


def _tree_mixing(groups: Groups, draws: Draws) -> tuple[float, float]:
    """The largest standard error of a split, and the ESS of the vector of split indicators."""
    probabilities = groups.counts / draws.total
    variances = probabilities * (1 - probabilities)
    # In a very diffuse posterior every split is rare, and the commonest must stand for the tree.
    measured = max(np.count_nonzero(variances >= RARE * (1 - RARE)), groups.taxa)
    chosen = np.argsort(-variances, kind="stable")[:measured]
    sums = None
    for chunk in draws.autocovariances(groups, chosen):
        sums = chunk.summed() if sums is None else sums + chunk.summed()
    largest = float(draws.standard_errors(groups, chosen).max(initial=0))
    if sums is None or variances.sum() < ONE_TREE:
        return largest, float(draws.aligned.size)
    return largest, float(sums.ess()[0])
