"""The data beside tables simulated from the posterior."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from subid._errors import SettingsError
from subid._fit import groups
from subid._fit.replicates import replicate
from subid._fit.statistics import carriers, changes
from subid._simulate.genealogies import Genealogies
from subid._simulate.tree import from_parents
from subid._table import MISSING

if TYPE_CHECKING:
    from subid._estimates.pooled import Pooled

MOST_TAXA = 300
TABLES = 6
MOST_CELLS = 500_000
"""Of a table of groups. A larger one is judged by a random part of its markers."""


@dataclass(frozen=True)
class Statistic:
    """A count for each marker or sample. The data are measured on each simulated table's tree."""

    title: str
    observed: list[NDArray[np.int64]]
    simulated: list[NDArray[np.int64]]
    of: str = "markers"


def predictive_statistics(pooled: Pooled) -> list[Statistic]:
    """From evenly spaced draws; none if there are too few, or if one hardly ever gives a marker."""
    if not pooled.draws.measurable:
        return []
    measure = _on_tree_of_groups if pooled.tips_are_groups else _on_tree_of_samples
    try:
        return measure(pooled, np.random.default_rng(pooled.seed))
    except SettingsError:
        return []


def _on_tree_of_samples(pooled: Pooled, rng: np.random.Generator) -> list[Statistic]:
    """None if there are too many samples to simulate soon."""
    draws = pooled.draws
    markers = pooled.markers
    if len(markers.taxa) > MOST_TAXA:
        return []
    found = [Statistic("Changes per marker", [], []), Statistic("Samples per band", [], [])]
    observed_carriers = carriers(markers.bands)
    for draw in draws.spaced(TABLES):
        tree = from_parents(draws.parents[draw].tolist(), draws.lengths[draw].tolist())
        table = replicate(markers, pooled.settings, tree, _values(pooled, draw), rng)
        if not len(table):
            return []
        found[0].observed.append(changes(markers.bands, tree))
        found[0].simulated.append(changes(table, tree))
        found[1].observed.append(observed_carriers)
        found[1].simulated.append(carriers(table))
    return found


def _on_tree_of_groups(pooled: Pooled, rng: np.random.Generator) -> list[Statistic]:
    """Each simulated table has the data's groups, number of markers and unknown cells."""
    draws = pooled.draws
    markers = pooled.markers
    assert draws.ages is not None
    column_of = {sample: column for column, sample in enumerate(markers.taxa)}
    members = [[column_of[sample] for sample in own] for own in pooled.tip_samples.values()]
    bands = markers.bands[rng.permutation(len(markers.bands))[: MOST_CELLS // len(markers.taxa)]]
    found: dict[str, Statistic] = {}

    def add(of: str, observed: groups.Counts, simulated: groups.Counts) -> None:
        for title in observed:
            statistic = found.setdefault(title, Statistic(title, [], [], of))
            statistic.observed.append(observed[title])
            statistic.simulated.append(simulated[title])

    of_samples = groups.of_samples(bands, members)
    for draw in draws.spaced(TABLES):
        values = _values(pooled, draw)
        populations = groups.populations_of(
            draws.parents[draw], draws.ages[draw], draws.lengths[draw], values, members
        )
        table = Genealogies(populations, pooled.settings.model, values, rng).table(bands == MISSING)
        add("markers", groups.of_markers(bands, populations), groups.of_markers(table, populations))
        add("samples", of_samples, groups.of_samples(table, members))
    return list(found.values())


def _values(pooled: Pooled, draw: int) -> dict[str, float]:
    return {name: float(column[draw]) for name, column in pooled.draws.columns.items()}
