"""What is measured on a table. `bands` are markers by taxa: 1, 0, or -1 for unknown."""

import numpy as np
from numpy.typing import NDArray

from subid._simulate.tree import Tree

Bands = NDArray[np.int8]

_CHANGE = 1 << 16
"""The cost of a gain or a loss."""


def changes(bands: Bands, tree: Tree) -> NDArray[np.int64]:
    """The fewest gains and losses that each marker needs on the tree."""
    return _parsimony(bands, tree) // _CHANGE


def returns(bands: Bands, tree: Tree) -> NDArray[np.int64]:
    """The fewest separate parts of the tree, beyond the first, that hold each band then."""
    return _parsimony(bands, tree) % _CHANGE - 1


def _parsimony(bands: Bands, tree: Tree) -> NDArray[np.int64]:
    """Sankoff's least cost, in which each part that holds the band adds 1."""
    absent, present = np.zeros((2, tree.root + 1, len(bands)), np.int64)
    absent[tree.tips], present[tree.tips] = ((bands == other).T * _CHANGE**2 for other in (1, 0))
    for node, parent in enumerate(tree.parents):
        absent[parent] += np.minimum(absent[node], present[node] + _CHANGE + 1)
        present[parent] += np.minimum(present[node], absent[node] + _CHANGE)
    return np.asarray(np.minimum(absent[-1], present[-1] + 1))


def carriers(bands: Bands) -> NDArray[np.int64]:
    """The taxa that show each marker."""
    return np.asarray((bands == 1).sum(axis=1))


def sharing(bands: Bands) -> NDArray[np.float64]:
    """For each two taxa, the share of one's bands that the other has too (Nei & Li 1979)."""
    present = (bands == 1).astype(np.float32)
    known = (bands >= 0).astype(np.float32)
    # einsum, as a threaded BLAS would take the cores from the runs.
    both, own = (np.einsum("mi,mj->ij", present, other) for other in (present, known))
    return np.asarray((2 * both + 0.5) / (own + own.T + 0.5), np.float64)
