"""The clades, splits and topologies of many trees at once.

A set of taxa is known by the XOR of its members' 64-bit keys, so that counting takes the same
memory for each node however many taxa there are. Two sets share a key with probability 2^-64.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from subid._trees.tally import Tally


class Groups(Tally):
    """The rooted clades or the unrooted splits of the draws, without the trivial ones.

    A set of taxa given to or by a method is an integer with a bit for each taxon.
    """

    def __init__(self, parents: NDArray[np.int32], *, rooted: bool) -> None:
        self.taxa = (parents.shape[1] + 1) // 2
        self.rooted = rooted
        self._parents = parents
        super().__init__(_group_keys(parents, rooted))

    def members(self, item: int | np.intp) -> int:
        """The taxa of a clade, or of the side of a split that lacks the first taxon."""
        draw, column = divmod(int(self.first[item]), self._width)
        below = _clades(self._parents[draw].tobytes())
        taxa: int = below[self.taxa + column]
        return below[-1] ^ taxa if taxa & 1 and not self.rooted else taxa

    def find(self, taxa: int) -> int | None:
        """The item that is this clade, or the split that parts these taxa from the rest.

        None if no draw has it.
        """
        tips = _tip_keys(self.taxa)
        key = np.bitwise_xor.reduce(tips[positions(taxa)])
        if not self.rooted:
            key = min(key, key ^ np.bitwise_xor.reduce(tips))
        found = np.flatnonzero(self.keys == key)
        return int(found[0]) if len(found) else None

    def nodes(self, item: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The draws that hold the item, and its node in each: an index for draws by nodes."""
        draws, inner = np.divmod(self.places(item), self._width)
        return draws, self.taxa + inner

    def mean_lengths(
        self, lengths: NDArray[np.float64], items: list[int]
    ) -> tuple[list[float], list[float]]:
        """The mean edge of each taxon, and of each item over the draws that hold it."""
        edges = lengths[:, :-1]
        if not self.rooted:
            edges = lengths[:, :-2].copy()
            sister = (self._parents == self._parents.shape[1] - 1).argmax(axis=1)
            edges[np.arange(len(edges)), sister] += lengths[:, -2]
        inner = edges[:, self.taxa :].ravel()
        means = [float(inner[np.sort(self.places(item))].mean()) for item in items]
        return edges[:, : self.taxa].mean(axis=0).tolist(), means


def topologies(parents: NDArray[np.int32], *, rooted: bool) -> Tally:
    """The distinct trees; `first` is a draw that has each."""
    return Tally(_scramble(_group_keys(parents, rooted)).sum(axis=1))


def roots(parents: NDArray[np.int32]) -> Tally:
    """The splits on which the root lies; `first` is a draw that has each."""
    keys = _clade_keys(parents)
    # The last node but one is a child of the root.
    return Tally(np.minimum(keys[:, -2], keys[:, -2] ^ keys[:, -1]))


def root_side(parents: NDArray[np.int32]) -> int:
    """The taxa on one side of a tree's root."""
    return _clades(parents.tobytes())[-2]


def smaller_side(side: int, taxa: Sequence[str]) -> list[str]:
    """The names on the smaller side of a split, or of equal ones on the first taxon's."""
    other = side ^ (1 << len(taxa)) - 1
    return [taxa[n] for n in positions(min(side, other, key=lambda s: (s.bit_count(), ~s & 1)))]


def positions(taxa: int) -> list[int]:
    """The numbers of the taxa in a set."""
    return [number for number, bit in enumerate(reversed(f"{taxa:b}")) if bit == "1"]


def _group_keys(parents: NDArray[np.int32], rooted: bool) -> NDArray[np.uint64]:
    keys = _clade_keys(parents)
    if rooted:
        return keys[:, :-1]
    # The last node but one is a child of the root, and its sister makes the same split.
    sides = keys[:, :-2]
    return np.asarray(np.minimum(sides, sides ^ keys[:, -1:]))


def _clade_keys(parents: NDArray[np.int32]) -> NDArray[np.uint64]:
    """Draws by inner nodes: the key of the taxa below each."""
    draws, nodes = parents.shape
    taxa = (nodes + 1) // 2
    keys = np.zeros((taxa - 1, draws), np.uint64)
    flat = keys.ravel()
    offsets = np.arange(draws) - taxa * draws
    tips = _tip_keys(taxa)
    for node in range(nodes - 1):
        above = parents[:, node].astype(np.intp) * draws + offsets
        flat[above] ^= tips[node] if node < taxa else keys[node - taxa]
    return keys.T


def _tip_keys(taxa: int) -> NDArray[np.uint64]:
    return _scramble(np.arange(1, taxa + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15))


def _scramble(keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """SplitMix64's output function."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        keys = (keys ^ keys >> np.uint64(shift)) * np.uint64(factor)
    return keys ^ keys >> np.uint64(31)


@lru_cache(maxsize=128)
def _clades(tree: bytes) -> list[int]:
    """The taxa below each node of a tree, given as the bytes of its parents."""
    parents = np.frombuffer(tree, np.int32).tolist()
    taxa = (len(parents) + 1) // 2
    below = [1 << taxon for taxon in range(taxa)] + [0] * (taxa - 1)
    for node, parent in enumerate(parents[:-1]):
        below[parent] |= below[node]
    return below
