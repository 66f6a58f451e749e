"""How much each sample's place varies among the draws, and the samples torn between two places."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from subid._estimates.group_words import place_words
from subid._trees.groups import positions
from subid._trees.places import Distances, Places, TwoPlaces, separations, two_places

if TYPE_CHECKING:
    from subid._estimates.pooled import Pooled

MOST_DRAWS = 400
"""Every pair of so many draws is compared, for each sample."""
LEAST_DRAWS = 100
MOST_PATHS = 100_000_000
"""Draws times pairs of samples. Beyond 500 samples this lowers the number of draws."""
PARTY = 3
"""Up to this many samples that keep together, such as two hybrids of one cross, move as one."""
TOGETHER = 0.9
"""The probability from which they count as keeping together."""
NEIGHBOURS = 3
"""The samples that describe a place."""
DRAWS_AT_ONCE = 1000

Row = dict[str, Any]


@dataclass(frozen=True)
class Stability:
    instability: dict[str, float]
    """By sample: the mean distance between its places in two draws. Empty without draws."""
    torn: list[Row]
    """The rows that summary.json lists, the least stable sample first."""


def estimate_stability(pooled: Pooled) -> Stability:
    draws, tips = pooled.draws, pooled.tips
    if not draws.total:
        return Stability({}, [])
    chosen = draws.spaced(min(max(MOST_PATHS // len(tips) ** 2, LEAST_DRAWS), MOST_DRAWS))
    places = Places(draws.parents[chosen], draws.lengths[chosen])
    parties = _parties(pooled)
    instability: dict[str, float] = {}
    torn: list[Row] = []
    for tip, name in enumerate(tips):
        apart = np.zeros((len(chosen), len(chosen)), np.float32)
        found = None
        for party in [[tip], *parties.get(tip, [])]:
            detours = places.detours(tip, party)
            own = separations(detours, detours)
            np.maximum(apart, own, out=apart)
            if found is None and draws.measurable and (found := two_places(own)):
                described = list(_describe(pooled, tip, party, detours, found))
                described.sort(key=lambda place: -place["probability"])
                torn.append(_torn_row(pooled, tip, party, found, described))
        instability[name] = round(float(apart.mean()), 6)
    return Stability(instability, sorted(torn, key=lambda row: -instability[row["sample"]]))


def _parties(pooled: Pooled) -> dict[int, list[list[int]]]:
    """For each sample, the small sets of samples with which it keeps together, smallest first."""
    splits, count = pooled.draws.splits, len(pooled.tips)
    sides = []
    for item in np.flatnonzero(splits.counts >= TOGETHER * pooled.draws.total):
        side = splits.members(item)
        sides += [side, side ^ (1 << count) - 1]
    parties: dict[int, list[list[int]]] = {}
    for side in sorted(sides, key=int.bit_count):
        # In a small study, a few samples are a main part of the tree and no stray party.
        if side.bit_count() <= min(PARTY, count // 5):
            for tip in positions(side):
                parties.setdefault(tip, []).append(positions(side))
    return parties


def _torn_row(
    pooled: Pooled, tip: int, party: list[int], found: TwoPlaces, places: list[Row]
) -> Row:
    name = pooled.tips[tip]
    # A group does not tell two places apart if both lie in it.
    by_group = places[0]["groups"] != places[1]["groups"]
    for place in places:
        place["description"] = place_words(place["neighbours"], place["groups"] * by_group)
    return {
        "sample": name,
        "group": pooled.group_of.get(name),
        "companions": [pooled.tips[other] for other in party if other != tip],
        "distance": round(found.distance, 4),
        "places": places,
    }


def _describe(
    pooled: Pooled, tip: int, party: list[int], detours: Distances, found: TwoPlaces
) -> Iterator[Row]:
    """Each place's probability over all the draws, and the samples that are nearest there."""
    draws, centres = pooled.draws, detours[list(found.centres)]
    held = np.zeros((2, draws.total), bool)
    summed = np.zeros((2, len(pooled.tips)))
    for start in range(0, draws.total, DRAWS_AT_ONCE):
        some = slice(start, start + DRAWS_AT_ONCE)
        own = Places(draws.parents[some], draws.lengths[some]).detours(tip, party)
        held[:, some] = found.holding(separations(centres, own))
        summed += [own[flags].sum(axis=0) for flags in held[:, some]]
    summed[:, party] = np.inf
    means = summed / held.sum(axis=1, keepdims=True)
    for flags, here, there in zip(held, means, means[::-1], strict=True):
        # A neighbour must be nearer here than at the other place, or it describes both.
        order = np.argsort(here, kind="stable")
        near = order[here[order] + found.distance / 2 < there[order]][:NEIGHBOURS]
        neighbours = [pooled.tips[other] for other in (near if len(near) else order[:1])]
        groups = [pooled.group_of[name] for name in neighbours if name in pooled.group_of]
        yield {
            **draws.estimate(flags),
            "neighbours": neighbours,
            "groups": list(dict.fromkeys(groups)),
        }
