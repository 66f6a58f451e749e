"""Where a sample attaches in each draw, and how far apart those places are.

A place is known by the sample's nearest neighbour. Paths are measured between the points at which
samples attach, so that the length of a sample's own branch has no say. To compare two draws, we
ask in each how much farther away the other draw's neighbour is than its own. The smaller of the
two answers is the distance between the places. It is large only if the sample itself has moved:
when a neighbour leaves instead, the sample's next neighbour is still near in both draws.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subid._trees.forest import Flags, Forest

Distances = NDArray[np.float32]

DISTANT = 0.2
"""Places are distant from this share of the typical path between two samples."""
LEAST_PROBABILITY = 0.05
"""That of the less likely of a torn sample's two places."""
LEAST_TOGETHER = 0.8
"""The share of the draws that the two places must hold. Otherwise the sample just wanders."""
LEAST_CONTRAST = 3.0
"""The places must be this many times as far apart as two draws of one place are."""

_PROBES = 16
"""The samples whose paths to all others measure the typical path."""


class Places:
    """The draws, with every path as a share of the typical path between two samples."""

    def __init__(self, parents: NDArray[np.int32], lengths: NDArray[np.float64]) -> None:
        self._forest = Forest(parents)
        tips = self._forest.tips
        root = parents.shape[1] - 1
        inner = lengths.copy()
        inner[:, :tips] = 0
        # Where a tip hangs from the root, the root's other branch is a part of that tip's own.
        beside_tip = (parents[:, :tips] == root).any(axis=1)
        inner[beside_tip[:, None] & (parents == root)] = 0

        depths = self._forest.depths(lengths)
        probes = np.unique(np.linspace(0, tips - 1, _PROBES).astype(int)).tolist()
        paths = sum(self._forest.distances(tip, depths).sum(axis=1) for tip in probes)
        typical = np.maximum(paths / (len(probes) * (tips - 1)), np.finfo(np.float32).tiny)
        self._depths = self._forest.depths(inner / typical[:, None])

        outer = (lengths - inner)[:, :root] / typical[:, None]
        own = outer[:, :tips] + (parents[:, :tips] == root) * outer[:, tips:].sum(1, keepdims=True)
        self.own_branches: list[float] = own.mean(axis=0).tolist()
        """The mean length of each sample's own branch."""

    def paths(self, sample: int) -> Distances:
        """Draws by samples: the path from where `sample` attaches to where each one does."""
        return self._forest.distances(sample, self._depths)


def detours(paths: Distances, sample: int) -> Distances:
    """Draws by samples: how much longer each of a sample's `paths` is than its shortest.

    The sample is no neighbour of itself, and counts as infinitely far.
    """
    others = paths.copy()
    others[:, sample] = np.inf
    return np.asarray(others - others.min(axis=1, keepdims=True))


def separations(some: Distances, others: Distances) -> Distances:
    """The distance between a sample's places in each of `some` draws and each of the `others`.

    Both are given by their `detours`.
    """
    return np.asarray(np.minimum(some[:, others.argmin(axis=1)], others[:, some.argmin(axis=1)].T))


@dataclass(frozen=True)
class TwoPlaces:
    centres: tuple[int, int]
    """A typical draw of each place."""
    distance: float

    def holding(self, to_centres: Distances) -> Flags:
        """Places by draws: whether the draw has the sample there, given its `separations`."""
        nearer = to_centres.argmin(axis=0) == np.arange(2)[:, None]
        return np.asarray(nearer & (to_centres < self.distance / 2))


def two_places(apart: Distances) -> TwoPlaces | None:
    """The two distant places of a torn sample, from the `separations` among its draws."""
    first = int(apart.sum(axis=1).argmin())
    away = np.flatnonzero(apart[first] >= DISTANT)
    if len(away) < LEAST_PROBABILITY * len(apart):
        return None
    second = int(away[apart[np.ix_(away, away)].sum(axis=1).argmin()])
    rough = TwoPlaces((first, second), float(apart[first, second]))
    here, there = rough.holding(apart[[first, second]])
    shares = here.mean(), there.mean()
    if min(shares) < LEAST_PROBABILITY or sum(shares) < LEAST_TOGETHER:
        return None
    between = float(apart[np.ix_(here, there)].mean())
    within = max(apart[np.ix_(each, each)].mean() for each in (here, there))
    is_torn = between >= max(DISTANT, LEAST_CONTRAST * within)
    return TwoPlaces(rough.centres, between) if is_torn else None
