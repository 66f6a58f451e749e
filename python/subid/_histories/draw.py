"""One draw of the sampler: what the histories of its loci are conditioned on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from subid._histories.model import IndelRates, Protocol

# How far past the longest known fragment N is followed at most, to bound time and memory.
_MAX_REACH = 10_000


@dataclass(frozen=True)
class KnownLocus:
    """The part of a history that the sampler keeps."""

    number: int
    plate: str
    both_labelled: bool
    bands: dict[int, int]
    """N for each taxon in which the locus shows a scored band."""
    indels: list[tuple[int, float, int]]
    """As in `_core.Locus`."""


@dataclass(frozen=True)
class Draw:
    taxa: tuple[str, ...]
    parents: tuple[int, ...]
    lengths: tuple[float, ...]
    rates: IndelRates
    protocol: Protocol
    ancestor_edge_mean: float | None
    """None under the stationary root."""
    length_shape: str
    length_weight: float
    scored: dict[str, NDArray[np.bool_]]
    """For each plate, taxa by the lengths in range: whether a band would have been noticed."""
    loci: list[KnownLocus]

    @cached_property
    def children(self) -> list[list[int]]:
        children: list[list[int]] = [[] for _ in self.parents]
        for node, parent in enumerate(self.parents[:-1]):
            children[parent].append(node)
        return children

    def end_bases(self, locus: KnownLocus) -> int:
        labelled, other = self.protocol.end_bases
        return labelled + (labelled if locus.both_labelled else other)

    def joining_lengths(self, locus: KnownLocus) -> dict[int, int]:
        """N at the nodes that join the bands. The highest is their common ancestor."""
        lengths = dict(locus.bands)
        while len(waiting := [node for node in lengths if self.parents[node] not in lengths]) > 1:
            node = min(waiting)
            change = sum(size for edge, _, size in locus.indels if edge == node)
            lengths[self.parents[node]] = lengths[node] - change
        return lengths

    @cached_property
    def longest(self) -> int:
        """The largest N in the tables.

        If n indels are expected on the way from the ancestor to a tip, the chance that they add
        up to more than x bases is at most exp(-(sqrt(x r) - sqrt(n))^2). This makes it e^-16.
        """
        known = max(max(self.joining_lengths(locus).values()) for locus in self.loci)
        known = max(known, self.protocol.max_length)
        depths = [3 * (self.ancestor_edge_mean or 0)] * len(self.parents)
        for node in reversed(range(len(depths) - 1)):
            depths[node] = depths[self.parents[node]] + self.lengths[node]
        rate = max(self.rates.insertion_rate, self.rates.deletion_rate)
        reach = 0.0
        for _ in range(2):  # A fragment that has grown meets more indels.
            expected = rate * (known + reach / 2) * max(depths)
            reach = min((expected**0.5 + 4) ** 2 / self.rates.indel_r, _MAX_REACH)
        return known + int(reach)
