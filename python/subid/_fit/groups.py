"""A table of groups under the coalescent model: its replicates, and what is counted on them."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from subid._fit.statistics import Bands, carriers, changes
from subid._simulate.genealogies import Populations
from subid._simulate.tree import from_parents
from subid._table import MISSING

Members = Sequence[Sequence[int]]
"""For each group, the table's columns that hold its samples."""
Counts = dict[str, NDArray[np.int64]]
"""By the title of what is counted."""

_SHORTEST = 1e-12


def populations_of(
    parents: NDArray[np.int32],
    ages: NDArray[np.float32],
    lengths: NDArray[np.float32],
    values: Mapping[str, float],
    members: Members,
) -> Populations:
    """Those of a draw, in which a branch's length is its duration over its population's size."""
    dated, drifted = (
        from_parents(parents.tolist(), own.clip(_SHORTEST).tolist())
        for own in (ages[parents] - ages, lengths)
    )
    sizes = np.append(np.divide(dated.lengths, drifted.lengths), values["root_size"])
    return Populations(dated, sizes, members)


def of_markers(bands: Bands, populations: Populations) -> Counts:
    """A group has a band if any of its samples does."""
    present, absent = (
        np.stack([(bands[:, own] == cell).any(axis=1) for own in populations.members], axis=1)
        for cell in (1, 0)
    )
    of_groups = np.where(present | absent, present, MISSING).astype(np.int8)
    return {
        "Samples per band": carriers(bands),
        "Groups per band": carriers(of_groups),
        "Groups in which a marker varies": (present & absent).sum(axis=1),
        "Changes per marker": changes(of_groups, populations.tree),
    }


def of_samples(bands: Bands, members: Members) -> Counts:
    """The model takes the samples of a group to be alike and unrelated. These show if they are not.

    A sample that is alone in its group is left out.
    """
    groups = [bands[:, own] for own in members if len(own) > 1]
    if not groups:
        return {}
    return {
        "Distance to the nearest sample": np.concatenate([_nearest(own) for own in groups]),
        "Bands above or below the group's": np.concatenate([_excess(own) for own in groups]),
    }


def _nearest(group: Bands) -> NDArray[np.int64]:
    """For each sample, the fewest markers at which it differs from another of its group."""
    present, absent = ((group == cell).astype(np.float32) for cell in (1, 0))
    # einsum, as a threaded BLAS would take the cores from the runs.
    one_way = np.einsum("mi,mj->ij", present, absent)
    differences = one_way + one_way.T
    np.fill_diagonal(differences, np.inf)
    return np.asarray(differences.min(axis=1), np.int64)


def _excess(group: Bands) -> NDArray[np.int64]:
    """For each sample, how far its number of bands is from its group's mean at the same markers."""
    known = group != MISSING
    shares = carriers(group) / known.sum(axis=1).clip(1)
    excess = np.where(known, group - shares[:, None], 0).sum(axis=0)
    return np.asarray(np.abs(excess).round(), np.int64)
