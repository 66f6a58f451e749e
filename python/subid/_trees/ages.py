"""The ages of clades, under a clock."""

import math

import numpy as np
from numpy.typing import NDArray

from subid._trees.groups import Groups
from subid._trees.tree import Age, Node


def age_of(draws: NDArray[np.float64]) -> Age:
    ordered = np.sort(draws)
    held = math.ceil(0.95 * len(draws))
    first = int((ordered[held - 1 :] - ordered[: len(ordered) - held + 1]).argmin())
    numbers = ordered.mean(), np.median(ordered), ordered[first], ordered[first + held - 1]
    return Age(*map(float, numbers))


def clade_age(clades: Groups, ages: NDArray[np.float64], item: int) -> Age:
    """Over the draws that hold the clade. `ages` is draws by nodes."""
    return age_of(ages[clades.nodes(item)])


def durations(parents: NDArray[np.int32], ages: NDArray[np.float64]) -> NDArray[np.float64]:
    """Draws by nodes: the time along each edge. The root's is 0."""
    return np.asarray(np.take_along_axis(ages, parents, axis=1) - ages)


def set_durations(tree: Node) -> None:
    """Give edges the lengths that put each node at its median age, or at its parent's if less."""
    assert tree.age is not None
    heights = {tree: tree.age.median}
    for node in reversed(tree.postorder()):
        for child in node.children:
            heights[child] = min(child.age.median, heights[node]) if child.age else 0.0
            child.length = heights[node] - heights[child]
