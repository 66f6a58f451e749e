"""How much each sample's place varies among the draws, and which samples are torn."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from subid._estimates.torn import between_clades, disputed_sides, jumping
from subid._trees.places import Places, detours, separations, two_places

if TYPE_CHECKING:
    from subid._estimates.pooled import Pooled

MOST_DRAWS = 400
"""Every pair of so many draws is compared, for each sample."""
LEAST_DRAWS = 100
MOST_PATHS = 100_000_000
"""Draws times pairs of samples. Beyond 500 samples this lowers the number of draws."""


@dataclass(frozen=True)
class Stability:
    instability: dict[str, float]
    """By sample: the mean distance between its places in two draws, if it is a tip of any."""
    torn: list[dict[str, Any]]
    """The rows that summary.json lists, the least stable sample first."""


def estimate_stability(pooled: Pooled) -> Stability:
    draws = pooled.draws
    tips = pooled.tips
    if pooled.tips_are_groups or not draws.total:
        return Stability({}, [])
    chosen = draws.spaced(min(max(MOST_PATHS // len(tips) ** 2, LEAST_DRAWS), MOST_DRAWS))
    places = Places(draws.parents[chosen], draws.lengths[chosen])
    disputed = disputed_sides(pooled)
    instability = {}
    torn = []
    for tip, name in enumerate(tips):
        paths = places.paths(tip)
        beyond = detours(paths, tip)
        apart = separations(beyond, beyond)
        instability[name] = round(float(apart.mean()), 6)
        if not draws.measurable:
            continue
        if found := two_places(apart):
            torn.append(jumping(pooled, tip, beyond[list(found.centres)], found))
        elif row := between_clades(pooled, tip, chosen, paths, places.own_branches[tip], disputed):
            torn.append(row)
    return Stability(instability, sorted(torn, key=lambda row: -instability[row["sample"]]))
