"""The sizes of populations, under the coalescent model."""

import numpy as np
from numpy.typing import NDArray

from subid._trees.ages import durations
from subid._trees.groups import Groups
from subid._trees.tree import Node, Size

Floats = NDArray[np.float64]


def population_sizes(
    parents: NDArray[np.int32], ages: Floats, drifts: Floats, columns: dict[str, Floats]
) -> Floats:
    """Draws by nodes: the size of the population on the branch above each, the root's included.

    A branch's drift is its duration over its size.
    """
    times = durations(parents, ages)
    # Draws are kept in single precision. Its rounding must not pass for a difference between equal
    # sizes, and it can leave a very short branch no duration to take a size from.
    known = (columns["size_spread"][:, None] > 0) & (times > 0) & (drifts > 0)
    sizes: Floats = np.divide(times, drifts, out=np.ones_like(times), where=known)
    sizes[:, -1] = columns["root_size"]
    return sizes


def size_of(draws: Floats) -> Size:
    median, lower, upper = np.quantile(draws, [0.5, 0.025, 0.975], method="inverted_cdf")
    return Size(*map(float, (draws.mean(), median, lower, upper)))


def clade_size(clades: Groups, sizes: Floats, item: int) -> Size:
    """That of a clade's ancestor, over the draws that hold the clade."""
    return size_of(sizes[clades.nodes(item)])


def set_sizes(tree: Node, clades: Groups, sizes: Floats) -> None:
    """Give each node of a consensus of these clades the size of its population."""
    for node, below in tree.clades().items():
        if node is tree:
            node.size = size_of(sizes[:, -1])
        elif node.taxon is not None:
            node.size = size_of(sizes[:, node.taxon])
        elif (item := clades.find(below)) is not None:
            node.size = clade_size(clades, sizes, item)
