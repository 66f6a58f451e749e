"""What convergence does not show: numerical limits, a poor fit, and homologies that are bins."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from subid._settings.parts import SWITCHING

if TYPE_CHECKING:
    from subid._estimates.pooled import Pooled

NOTABLE = 0.05
"""The share of the draws beyond a limit at which it is named."""
LEAST_R = 0.005
SHORTEST_TREE = 0.001
LEAST_SHAPE = 0.001
MOST_INDELS = 1.0
"""On the mean branch, in the longest fragment. Variable coding neglects a third indel."""
MOST_THETA = 0.25
"""For each point of the coalescent model's grid. It is over twice the θ that has been checked."""
ADJACENT = 0.8
"""The share of the likely homologies that counts as nearly all."""


def limits_left(pooled: Pooled) -> Iterator[str]:
    """A sentence and a remedy for each numerical limit of docs/model.md that the draws pass."""
    if not pooled.draws.measurable:
        return
    columns = pooled.draws.columns
    model = pooled.settings.model
    if pooled.has_loci and (columns["indel_r"] < LEAST_R).mean() > NOTABLE:
        flag = "Give" if model._has(SWITCHING) else "Add --switching, or give"
        yield (
            f"The indel parameter r falls below {LEAST_R:g}, where the numbers are no longer exact "
            "and deletions of kilobases stand for some other loss of bands, so do not rely on the "
            f"rates or the homologies. {flag} priors.indel_r a min of 0.01."
        )
    counts_changes = model._process.is_reversible and not pooled.tips_are_groups
    if counts_changes and (columns["tree_length"] < SHORTEST_TREE).mean() > NOTABLE:
        remedy = "Fix priors.edge_mean at 0.001."
        if pooled.has_clock:
            remedy = "Give priors.root_age a min of 0.001."
        yield (
            f"The tree is shorter than {SHORTEST_TREE:g} changes per marker, where the numbers are "
            f"no longer exact, so do not rely on its lengths. {remedy}"
        )
    if "rate_shape" in columns and (columns["rate_shape"] < LEAST_SHAPE).mean() > NOTABLE:
        yield (
            f"The rate shape falls below {LEAST_SHAPE:g}, where the classes no longer follow it, "
            "so do not rely on its value. Give priors.rate_shape a min of 0.01."
        )
    if "theta" in columns and (columns["theta"] > MOST_THETA * model.grid_points).mean() > NOTABLE:
        remedy = "Check the groups, which seem to share little history."
        if model.grid_points < 64:
            remedy = f"Repeat the analysis with --set model.grid_points={2 * model.grid_points}."
        yield (
            f"The mutation rate θ rises above {MOST_THETA * model.grid_points:g}, where the grid "
            f"of allele frequencies is coarse, so do not rely on the ages or the sizes. {remedy}"
        )
    if pooled.has_loci and model.coding == "variable" and pooled.markers.sizes is not None:
        bases = pooled.markers.sizes.max() - pooled.settings.protocol.size_offset
        edge = columns["tree_length"] / (2 * len(pooled.tips) - 2)
        indels = (columns["insertion_rate"] + columns["deletion_rate"]) * bases * edge
        if (indels > MOST_INDELS).mean() > NOTABLE:
            yield (
                "The longest fragments have more than one indel per branch, where the correction "
                "for variable coding is no longer exact. Put the constant bands back and use "
                "--coding all, or narrow --size-range."
            )


def warnings(pooled: Pooled) -> Iterator[str]:
    """Doubts about the model, which hold however long it is sampled."""
    from subid._fit.returning import misfit_warning

    if misfit := misfit_warning(pooled.markers, pooled.settings):
        yield misfit
    likely = [row["sizes"] for row in pooled.links.homology if row["probability"] >= 0.5]
    adjacent = sum(int(np.ptp(sizes)) == 1 for sizes in likely)
    if adjacent >= max(3, ADJACENT * len(likely)):
        yield (
            f"Warning: {adjacent} of the {len(likely)} likely homologies are 1 bp apart. One band "
            "that was split between two bins looks the same as such an indel, so check these "
            "markers in the electropherograms."
        )
