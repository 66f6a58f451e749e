"""The data beside tables simulated from the posterior."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from subid._errors import SettingsError
from subid._fit.replicates import replicate
from subid._fit.statistics import carriers, changes
from subid._simulate.tree import from_parents

if TYPE_CHECKING:
    from subid._estimates.pooled import Pooled

MOST_TAXA = 300
TABLES = 6


@dataclass(frozen=True)
class Statistic:
    """A count for each marker of each table. The data are measured on each table's tree."""

    title: str
    observed: list[NDArray[np.int64]]
    simulated: list[NDArray[np.int64]]


def predictive_statistics(pooled: Pooled) -> list[Statistic]:
    """From evenly spaced draws; none if there are too few, or too many taxa to simulate soon."""
    draws, markers, rng = pooled.draws, pooled.markers, np.random.default_rng(pooled.seed)
    if pooled.tips_are_groups or not draws.measurable or len(markers.taxa) > MOST_TAXA:
        return []
    found = [Statistic("Changes per marker", [], []), Statistic("Taxa per band", [], [])]
    observed_carriers = carriers(markers.bands)
    for draw in draws.spaced(TABLES):
        tree = from_parents(draws.parents[draw].tolist(), draws.lengths[draw].tolist())
        values = {name: float(column[draw]) for name, column in draws.columns.items()}
        try:
            table = replicate(markers, pooled.settings, tree, values, rng)
        except SettingsError:
            return []
        if not len(table):
            return []
        found[0].observed.append(changes(markers.bands, tree))
        found[0].simulated.append(changes(table, tree))
        found[1].observed.append(observed_carriers)
        found[1].simulated.append(carriers(table))
    return found
