"""The two places of a torn sample, each with its probability and its nearest samples.

A sample can be torn in two ways. It may jump between places that are far apart in the tree. Or it
may lie on the long path between two clades and join now the one and now the other, which is what
a sample with the bands of both does when little else branches off between them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from subid._estimates.group_words import place_words
from subid._trees.forest import Flags
from subid._trees.groups import positions
from subid._trees.places import (
    DISTANT,
    LEAST_PROBABILITY,
    Distances,
    Places,
    TwoPlaces,
    detours,
    separations,
)

if TYPE_CHECKING:
    from subid._estimates.pooled import Pooled

NEIGHBOURS = 3
"""The samples that describe a place."""
DRAWS_AT_ONCE = 1000
EITHER = 0.9
"""The share of the draws in which a sample between two clades must join one of them."""
STEADY = 2.0
"""The factor by which the path to one of those clades may differ between the two places."""

Row = dict[str, Any]


def jumping(pooled: Pooled, tip: int, centres: Distances, found: TwoPlaces) -> Row:
    """The row of a sample that jumps. `centres` are the detours of a typical draw of each place."""
    draws = pooled.draws
    held = np.zeros((2, draws.total), bool)
    summed = np.zeros((2, len(pooled.tips)))
    for start in range(0, draws.total, DRAWS_AT_ONCE):
        some = slice(start, start + DRAWS_AT_ONCE)
        beyond = detours(Places(draws.parents[some], draws.lengths[some]).paths(tip), tip)
        held[:, some] = found.holding(separations(centres, beyond))
        summed += [beyond[flags].sum(axis=0) for flags in held[:, some]]
    means = summed / held.sum(axis=1, keepdims=True)
    places = []
    for flags, here, there in zip(held, means, means[::-1], strict=True):
        # A neighbour must be nearer here than at the other place, or it describes both.
        order = np.argsort(here, kind="stable")
        telling = order[here[order] + found.distance / 2 < there[order]]
        places.append(_place(pooled, flags, (telling if len(telling) else order[:1]).tolist()))
    return _row(pooled, tip, found.distance, places)


def disputed_sides(pooled: Pooled) -> dict[int, int]:
    """Both sides of each split that is neither rare nor certain, with the split's item."""
    splits = pooled.draws.splits
    everyone = (1 << len(pooled.tips)) - 1
    shares = splits.counts / pooled.draws.total
    sides = {}
    for item in np.flatnonzero(np.minimum(shares, 1 - shares) >= LEAST_PROBABILITY).tolist():
        side = splits.members(item)
        sides[side] = sides[side ^ everyone] = item
    return sides


def between_clades(
    pooled: Pooled,
    tip: int,
    chosen: list[int],
    paths: Distances,
    branch: float,
    disputed: dict[int, int],
) -> Row | None:
    """The row of a sample that lies between two clades and joins either, if this one does.

    `paths` lead from where it attaches in the `chosen` draws, and `branch` is its own. Both clades
    must be farther away than that branch is long. This sets it apart from a lineage of its own
    whose place is merely unresolved.
    """
    least = max(branch, DISTANT / 2)
    means = paths.mean(axis=0)
    near = sum(1 << other for other in np.flatnonzero(means < least).tolist())
    joined = {side: item for side, item in disputed.items() if side & near == 1 << tip}
    for pair in _rivals(pooled, tip, joined):
        clades = [positions(side ^ 1 << tip) for side in pair]
        held = np.zeros((2, pooled.draws.total), bool)
        for flags, side in zip(held, pair, strict=True):
            flags[pooled.draws.splits.draws(joined[side])] = True
        if not held[:, chosen].any(axis=1).all():
            continue
        # Clades by places. If a path differs much between the places, it is the clade that moves.
        shortest = [paths[:, clade].min(axis=1) for clade in clades]
        reaches = np.array([[path[flags].mean() for flags in held[:, chosen]] for path in shortest])
        if reaches.min() >= least and (reaches.max(axis=1) <= STEADY * reaches.min(axis=1)).all():
            places = [
                _place(pooled, flags, sorted(clade, key=means.tolist().__getitem__))
                for flags, clade in zip(held, clades, strict=True)
            ]
            return _row(pooled, tip, float(reaches.mean(axis=1).sum()), places)
    return None


def _rivals(pooled: Pooled, tip: int, sides: dict[int, int]) -> list[tuple[int, int]]:
    """The pairs of sides that share only the sample, and of which nearly every draw has one."""
    draws = pooled.draws
    everyone = (1 << len(pooled.tips)) - 1
    counts = {side: int(draws.splits.counts[item]) for side, item in sides.items()}
    ranked = sorted(sides, key=counts.__getitem__, reverse=True)
    needed = EITHER * draws.total
    pairs = []
    for place, first in enumerate(ranked, 1):
        for second in ranked[place:]:
            if counts[first] + counts[second] < needed:
                break
            # Two sides that held every sample between them could be in one tree.
            if first & second == 1 << tip and first | second != everyone:
                pairs.append((first, second))
    return sorted(pairs, key=lambda pair: -counts[pair[0]] - counts[pair[1]])


def _place(pooled: Pooled, held: Flags, nearest: Sequence[int]) -> Row:
    """`held` says of each draw whether the sample is there. `nearest` starts with the nearest."""
    neighbours = [pooled.tips[other] for other in nearest[:NEIGHBOURS]]
    groups = [pooled.group_of[name] for name in neighbours if name in pooled.group_of]
    estimate = pooled.draws.estimate(held)
    return {**estimate, "neighbours": neighbours, "groups": list(dict.fromkeys(groups))}


def _row(pooled: Pooled, tip: int, distance: float, places: list[Row]) -> Row:
    # A group that has samples at both places does not tell them apart.
    by_group = not set(places[0]["groups"]) & set(places[1]["groups"])
    for place in places:
        place["description"] = place_words(place["neighbours"], place["groups"] if by_group else [])
    return {
        "sample": pooled.tips[tip],
        "group": pooled.group_of.get(pooled.tips[tip]),
        "distance": round(distance, 4),
        "places": sorted(places, key=lambda place: -place["probability"]),
    }
