"""What a clock adds to the results: rooted clades with ages, the root, and a word on the rates."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from subid._estimates.words import number
from subid._settings.parts import RELAXED_RATES
from subid._trees.ages import age_of, clade_age
from subid._trees.groups import positions, root_side, roots, smaller_side

if TYPE_CHECKING:
    from subid._estimates.pooled import Pooled

SLIGHT = 0.1
"""A spread of rates that moves no age by much: the usual rule of thumb for a strict clock."""
MODEST = 0.35
WIDE = 1.0
"""A spread at which the fastest and the slowest of twenty branches differ some fortyfold."""


def clade_rows(pooled: Pooled) -> Iterator[dict[str, Any]]:
    """The whole tree, then each clade that is not rare."""
    draws = pooled.draws
    taxa = pooled.tips
    if draws.ages is None or not draws.total:
        return
    certain = {"probability": 1.0, "se": 0.0 if draws.measurable else None}
    yield {"taxa": list(taxa), **certain, "age": age_of(draws.ages[:, -1])._asdict()}
    for item, row in draws.estimates(draws.clades):
        members = [taxa[taxon] for taxon in positions(draws.clades.members(item))]
        yield {"taxa": members, **row, "age": clade_age(draws.clades, draws.ages, item)._asdict()}


def root_rows(pooled: Pooled) -> Iterator[dict[str, Any]]:
    draws = pooled.draws
    if not (pooled.has_clock and draws.total):
        return
    tally = roots(draws.parents)
    for item, row in draws.estimates(tally):
        side = root_side(draws.parents[tally.first[item]])
        yield {"taxa": smaller_side(side, pooled.tips), **row}


def clock_verdict(pooled: Pooled) -> str | None:
    """Whether a strict clock would do, and whether even the relaxed one is in doubt."""
    if pooled.tips_are_groups or not (pooled.has_clock and pooled.draws.measurable):
        return None
    if not pooled.settings.model._has(RELAXED_RATES):
        return "Every branch was given one rate. To see whether that holds, use --clock relaxed."
    spreads = pooled.draws.columns["rate_spread"]
    if pooled.diagnostics.parameters["rate_spread"].constant:
        return f"The spread of the rates was fixed at {spreads[0]:g}, so it tests no clock."
    lower, median, upper = np.quantile(spreads, [0.025, 0.5, 0.975], method="inverted_cdf")
    spread = f"their spread is {number(median, 2)} ({number(lower, 2)} to {number(upper, 2)})"
    converged = all(each.met for each in pooled.diagnostics.mixing_criteria(["rate_spread"]))
    caveat = "" if converged else " That is provisional: the runs have not converged on the spread."
    doubt = ""
    if upper >= WIDE:
        doubt = (
            f" At a spread of {WIDE:g} or more the root and the ages mean little, and the tree may "
            "be better without a clock. To weigh the two, use subid compare."
        )
    if lower > SLIGHT:
        return f"A strict clock would not do. Rates differ among branches: {spread}.{caveat}{doubt}"
    if upper < MODEST:
        return f"A strict clock would do. Rates hardly differ among branches: {spread}.{caveat}"
    return (
        "The data cannot tell whether a strict clock would do, so keep the relaxed one. "
        f"Rates may differ among branches: {spread}.{doubt}"
    )
