"""Whether each group of samples is monophyletic, and which samples break those that are not."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from subid._trees.forest import Flags, Forest

if TYPE_CHECKING:
    from subid._estimates.pooled import Pooled

SUPPORTED = 0.95
"""From this probability on a group counts as monophyletic, and no sample is blamed."""
LEAST_BLAME = 0.01
"""A sample that breaks a group in a smaller share of the draws is not listed."""
MOST_DRAWS = 1000
"""The draws that are searched for the samples that break a group."""

Row = dict[str, Any]


def group_rows(pooled: Pooled) -> Iterator[Row]:
    for name, members in pooled.markers.groups.items():
        row: Row = {"name": name, "taxa": list(members), "monophyly": None, "se": None}
        row |= {"constrained": _is_constrained(pooled, members), "trivial": False}
        row |= {"outside": [], "inside": []}
        if len(pooled.tip_groups[name]) > 1 and pooled.draws.total:
            row |= _monophyly(pooled, np.isin(pooled.tips, members))
        yield row


def _is_constrained(pooled: Pooled, samples: Collection[str]) -> bool:
    """Whether the sampler was made to keep exactly these samples together."""
    if pooled.tips_are_groups:
        return False
    everyone = set(pooled.tips)
    kept = [set(members) for members in pooled.constraints.values()]
    if not pooled.has_clock:
        kept += [everyone - members for members in kept]
    elif pooled.fixed_root:
        kept += [set(pooled.fixed_root), everyone - set(pooled.fixed_root)]
    return set(samples) in kept


def _monophyly(pooled: Pooled, members: Flags) -> Row:
    """The probability of the group's rooted clade under a clock, and otherwise of its split."""
    draws = pooled.draws
    tally = draws.clades if pooled.has_clock else draws.splits
    item = tally.find(sum(1 << tip for tip in np.flatnonzero(members).tolist()))
    # Every tree has the clade of all samples, and every unrooted one that of all but one.
    is_trivial = int((~members).sum()) <= (0 if tally.rooted else 1)
    held = np.full(draws.total, is_trivial)
    if item is not None:
        held[tally.draws(item)] = True
    row: Row = dict(draws.estimate(held))
    row |= {"monophyly": row.pop("probability"), "trivial": is_trivial}
    if row["monophyly"] < SUPPORTED:
        broken = np.flatnonzero(~held)
        searched = broken[np.linspace(0, len(broken) - 1, min(len(broken), MOST_DRAWS)).astype(int)]
        nearest = Forest(draws.parents[searched]).nearest_clades(members, rooted=tally.rooted)
        blame = (nearest != members).mean(axis=0) * len(broken) / draws.total
        row["outside"] = _blamed(pooled, blame * members)
        row["inside"] = _blamed(pooled, blame * ~members)
    return row


def _blamed(pooled: Pooled, shares: NDArray[np.float64]) -> list[Row]:
    """The samples with their shares of the draws, the largest first."""
    return [
        {
            "sample": pooled.tips[tip],
            "group": pooled.group_of.get(pooled.tips[tip]),
            "probability": round(float(shares[tip]), 4),
        }
        for tip in np.argsort(-shares, kind="stable").tolist()
        if shares[tip] >= LEAST_BLAME
    ]
