"""Many sampled trees at once, laid out so that questions about samples need no walk of a tree.

Each tree's tips are put in an order in which it could be drawn. The tips below any node are then
one stretch of that order, and the common ancestor of two tips is the highest of the nodes that
join neighbouring tips between them.
"""

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]


class Forest:
    """`parents` is trees by nodes: the tips first, and every child before its parent."""

    def __init__(self, parents: NDArray[np.int32]) -> None:
        count, nodes = parents.shape
        self.tips = (nodes + 1) // 2
        self._parents = parents
        rows = np.arange(count)
        pairs = np.argsort(parents[:, :-1], axis=1, kind="stable")
        children = pairs.T.reshape(self.tips - 1, 2, count)

        sizes = np.ones((nodes, count), np.int32)
        for node, (left, right) in enumerate(children, self.tips):
            sizes[node] = sizes[left, rows] + sizes[right, rows]
        starts = np.zeros_like(sizes)
        # Trees by gaps: the node that joins the tip before each gap to the tip after it.
        self._joints = np.empty((count, self.tips - 1), np.intp)
        for node in reversed(range(self.tips, nodes)):
            left, right = children[node - self.tips]
            starts[left, rows] = starts[node]
            starts[right, rows] = starts[node] + sizes[left, rows]
            self._joints[rows, starts[right, rows] - 1] = node
        # Trees by nodes: where the stretch of each node starts, and where it ends.
        self._starts = np.ascontiguousarray(starts.T)
        self._ends = np.ascontiguousarray((starts + sizes).T)
        self._order = np.argsort(self._starts[:, : self.tips], axis=1)

    def nearest_clades(self, members: Flags, *, rooted: bool) -> Flags:
        """Trees by tips: the clade that differs from `members` in the fewest tips.

        Without a root, either side of a branch counts as a clade. Among clades that are equally
        near, the one with more of the members is taken, and then the one with the earlier members.
        """
        # A member counts 1 for a clade and an outsider 1 against it. Bonuses that add up to less
        # than 1 settle the ties.
        ranks = np.cumsum(members)
        bonus = (1 + 1 / (ranks + 1) / (ranks[-1] + 1)) / (2 * ranks[-1] + 2)
        worth = np.where(members, 1 + bonus, -1)
        running = np.zeros((len(self._order), self.tips + 1))
        np.cumsum(worth[self._order], axis=1, out=running[:, 1:])
        scores = np.take_along_axis(running, self._ends, axis=1)
        scores -= np.take_along_axis(running, self._starts, axis=1)

        rows = np.arange(len(scores))
        best, worst = scores.argmax(axis=1), scores.argmin(axis=1)
        beyond = running[:, -1] - scores[rows, worst] > scores[rows, best]
        beyond &= not rooted
        node = np.where(beyond, worst, best)
        places = self._starts[:, : self.tips]
        below = (self._starts[rows, node, None] <= places) & (places < self._ends[rows, node, None])
        return np.asarray(below ^ beyond[:, None])

    def depths(self, lengths: NDArray[np.float64]) -> NDArray[np.float32]:
        """Trees by nodes: the distance from the root, given the branch above each node."""
        rows = np.arange(len(lengths))
        depths = np.zeros(lengths.shape, np.float32)
        for node in reversed(range(lengths.shape[1] - 1)):
            depths[:, node] = depths[rows, self._parents[:, node]] + lengths[:, node]
        return depths

    def distances(self, tip: int, depths: NDArray[np.float32]) -> NDArray[np.float32]:
        """Trees by tips: the length of the path from `tip` to each, given the `depths`."""
        places = self._starts[:, : self.tips]
        joints = np.take_along_axis(depths, self._joints, axis=1)
        after = np.arange(self.tips - 1) >= places[:, tip, None]
        # The depth of the common ancestor of `tip` and the tip at each place.
        ancestors = np.full(places.shape, np.inf, np.float32)
        ancestors[:, 1:] = np.minimum.accumulate(np.where(after, joints, np.inf), axis=1)
        before = np.minimum.accumulate(np.where(after, np.inf, joints)[:, ::-1], axis=1)[:, ::-1]
        ancestors[:, :-1] = np.minimum(ancestors[:, :-1], before)
        shared = np.take_along_axis(ancestors, places, axis=1)
        shared[:, tip] = depths[:, tip]
        return np.asarray(depths[:, tip, None] + depths[:, : self.tips] - 2 * shared)
