"""Whole genomes that evolve base by base and are then cut and amplified (section 7.1).

Nothing here knows of mismatches, cutters or killing: bands come and go as the DNA dictates.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from subid._digest.cutting import Assay, Integers
from subid._errors import SettingsError
from subid._simulate.nucleotides import BASE_BITS, Nucleotides, Sites, substitute
from subid._simulate.parameters import Rates
from subid._simulate.tree import Tree

# Chromosomes evolve one at a time, which bounds memory and keeps the work in the cache.
CHROMOSOME = 1_000_000
# Indels are applied in rounds that each touch at most this share of the bases.
_TURNOVER_PER_ROUND = 0.01
_MOST_TURNOVER = 3.0
_SMALLEST_R = 1e-4


class Splice(NamedTuple):
    """One round of indels, as the stretches that make up the new sequence."""

    starts: Integers
    sources: Integers
    """Where each stretch began before. Inserted bases have negative places, each its own."""


class Lineage(NamedTuple):
    sites: Sites
    splices: tuple[Splice, ...]

    def origins(self, places: Integers) -> Integers:
        """The base of the root, or the inserted base, that each of `places` descends from."""
        for starts, sources in reversed(self.splices):
            stretch = starts.searchsorted(places, side="right") - 1
            places = np.where(places < 0, places, sources[stretch] + places - starts[stretch])
        return places


class Evolver:
    def __init__(
        self, tree: Tree, nucleotides: Nucleotides, rates: Rates, rng: np.random.Generator
    ) -> None:
        self.tree = tree
        self.nucleotides = nucleotides
        self.rates = rates
        self.rng = rng
        self._turnover = (rates.insertion + rates.deletion) / rates.r
        if rates.r < _SMALLEST_R or self._turnover * tree.depth > _MOST_TURNOVER:
            raise SettingsError(
                f"Indels of {1 / rates.r:.3g} bases on average would replace the genome "
                f"{self._turnover * tree.depth:.3g} times between root and tip. The limits are "
                f"{1 / _SMALLEST_R:.0f} bases and {_MOST_TURNOVER:g} times. "
                "Raise indel_r, lower the indel rates or shorten the tree."
            )
        self._changes = [nucleotides.changes(length) for length in tree.lengths]
        self._inserted = 0

    def chromosome(self, bases: int) -> Iterator[tuple[int, Lineage]]:
        """Each taxon's copy of a new random chromosome."""
        tree = self.tree
        taxon_at = {node: taxon for taxon, node in enumerate(tree.tips)}
        path = [(tree.root, Lineage(self.nucleotides.random(bases, self.rng), ()))]
        for node in reversed(range(tree.root)):
            while path[-1][0] != tree.parents[node]:
                path.pop()
            lineage = self._descend(path[-1][1], node)
            path.append((node, lineage))
            if node in taxon_at:
                yield taxon_at[node], lineage

    def _descend(self, parent: Lineage, node: int) -> Lineage:
        sites, splices = parent
        time = self.tree.lengths[node]
        rounds = math.ceil(self._turnover * time / _TURNOVER_PER_ROUND)
        for _ in range(rounds):
            sites, splice = self._indels(sites, time / rounds)
            splices += (splice,)
        if not rounds:
            sites = sites.copy()
        # Inserted bases are drawn at equilibrium, so substitutions may as well come last.
        substitute(sites, self._changes[node], self.rng)
        return Lineage(sites, splices)

    def _indels(self, sites: Sites, time: float) -> tuple[Sites, Splice]:
        rng = self.rng
        rates = self.rates
        total = rates.insertion + rates.deletion
        count = rng.poisson(total * time * len(sites))
        places = np.sort(rng.integers(len(sites) + 1, size=count))
        sizes = rng.geometric(rates.r, count)
        added = sizes * (rng.random(count) * total < rates.insertion)
        fresh = self.nucleotides.random(int(added.sum()), rng)
        self._inserted += len(fresh)

        # Old stretches alternate with inserted ones, any of which may be empty.
        sources, lengths = np.zeros((2, 2 * count + 1), dtype=np.int64)
        sources[2::2] = np.minimum(np.maximum.accumulate(places + sizes - added), len(sites))
        lengths[::2] = np.maximum(np.append(places, len(sites)) - sources[::2], 0)
        sources[1::2] = np.cumsum(added) - added - self._inserted
        lengths[1::2] = added
        sources, lengths = sources[lengths > 0], lengths[lengths > 0]
        stretches = [
            sites[at : at + size] if at >= 0 else fresh[at + self._inserted :][:size]
            for at, size in zip(sources.tolist(), lengths.tolist(), strict=True)
        ]
        return np.concatenate([sites[:0], *stretches]), Splice(lengths.cumsum() - lengths, sources)


def amplify_genomes(evolver: Evolver, assay: Assay, bases: int) -> Integers:
    """Rows of plate, locus, taxon and size, one for each fragment amplified from a tip.

    Fragments are one locus when their two ends descend from the same two bases.
    """
    loci: dict[tuple[int, int, int, int], int] = {}
    rows = []
    for done in range(0, bases, CHROMOSOME):
        for taxon, lineage in evolver.chromosome(min(CHROMOSOME, bases - done)):
            found = assay.amplify(lineage.sites & BASE_BITS)
            if len(found.plate):
                ends = lineage.origins(np.stack([found.start, found.end - 1]))
                for plate, size, first, last in np.c_[found.plate, found.size, ends.T].tolist():
                    locus = loci.setdefault((plate, done, first, last), len(loci))
                    rows.append((plate, locus, taxon, size))
    return np.array(rows, dtype=np.int64).reshape(-1, 4)
