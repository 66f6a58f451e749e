"""Markers under the coalescent model, drawn exactly from the genealogies of their gene copies.

The sampler follows allele frequencies on a grid. This follows lineages and has no grid, so each
checks the other. Back in time, two lineages in a population of size s coalesce at the rate 1 / s.
A lineage mutates at the rate g θ / 2, and its new allele gives a band with the chance φ, whatever
the old one was. So a lineage need not be followed beyond its latest mutation.

The lineages in one population are exchangeable, so it is enough to count them. A first pass counts
those that reach the top of each branch. A second pass, from the root, gives them their alleles.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subid._errors import SettingsError
from subid._settings.model import Model
from subid._simulate.process import Flags, Floats, Integers
from subid._simulate.switching import class_means
from subid._simulate.tree import Tree
from subid._table import MISSING, kept_by

_COPIES_AT_ONCE = 4_000_000
_TRIES_PER_MARKER = 1000
_LEAST_MUTATION = 1e-12
"""A Beta distribution needs shapes above 0."""


@dataclass(frozen=True)
class Populations:
    tree: Tree
    """Its tips are the groups, and its lengths are durations in coalescent units."""
    sizes: Floats
    """Of the population above each node, the root included."""
    members: Sequence[Sequence[int]]
    """For each tip, the table's columns that hold its samples."""


class Genealogies:
    def __init__(
        self,
        populations: Populations,
        model: Model,
        values: Mapping[str, float],
        rng: np.random.Generator,
    ) -> None:
        self.tree = populations.tree
        self.sizes = populations.sizes
        self.members = populations.members
        self.samples = sum(map(len, self.members))
        self.model = model
        self.values = values
        self.rng = rng
        self.band_frequency = min(values["band_frequency"], 1 - 1e-12)
        self.multipliers = np.ones(1)
        if model.rate_classes > 1:
            self.multipliers = class_means(values["rate_shape"], model.rate_classes)

    def table(self, unknown: Flags) -> NDArray[np.int8]:
        """Markers by samples. Each is redrawn until the coding keeps it, given its unknown cells.

        Raises SettingsError if that hardly ever happens.
        """
        table = np.zeros(unknown.shape, np.int8)
        batch = max(_COPIES_AT_ONCE // (self.samples * self.model.ploidy), 1)
        pending = np.arange(len(table))
        tried = 0
        while len(pending):
            found = len(table) - len(pending)
            self._check_progress(found, tried)
            tries_each = (tried + 2) / (found + 1)
            rows = np.resize(pending, min(int(len(pending) * tries_each) + 100, batch))
            proposed = np.where(unknown[rows], MISSING, self.bands(len(rows))).astype(np.int8)
            kept = np.flatnonzero(kept_by(self.model.coding, proposed))
            done, first = np.unique(rows[kept], return_index=True)
            table[done] = proposed[kept[first]]
            pending = np.setdiff1d(pending, done)
            tried += len(rows)
        return table

    def bands(self, count: int) -> Flags:
        """Markers by samples, as they are scored and whether or not any sample has the band."""
        carries = np.zeros((count, self.samples), bool)
        for columns, alleles in zip(self.members, self.band_alleles(count), strict=True):
            copies = np.arange(len(columns) * self.model.ploidy) < alleles[:, None]
            dealt = self.rng.permuted(copies, axis=1).reshape(count, len(columns), -1)
            carries[:, columns] = dealt.any(axis=2)
        chance = np.where(carries, 1 - self.values["missed_bands"], self.values["spurious_bands"])
        return np.asarray(self.rng.random(chance.shape) < chance)

    def band_alleles(self, count: int) -> Integers:
        """Tips by markers: how many of a group's gene copies have the allele that gives a band."""
        tree = self.tree
        rng = self.rng
        theta = self.values["theta"] * rng.choice(self.multipliers, count)
        mutation = np.maximum(self.sizes[:, None] * theta, _LEAST_MUTATION)

        # The lineages at the foot and at the top of each branch. None leaves the root's.
        foot, top = np.zeros((2, tree.root + 1, count), np.int64)
        foot[tree.tips] = [[len(columns) * self.model.ploidy] for columns in self.members]
        for node, parent in enumerate(tree.parents):
            drift = tree.lengths[node] / self.sizes[node]
            top[node] = self._survivors(foot[node], mutation[node], drift)
            foot[parent] += top[node]

        # Each daughter takes its lineages at random from those that its sisters have left.
        alleles = np.zeros_like(foot)
        alleles[-1] = self._descendants(alleles[-1], top[-1], foot[-1], mutation[-1])
        for node in reversed(range(tree.root)):
            parent = tree.parents[node]
            taken = rng.hypergeometric(alleles[parent], foot[parent] - alleles[parent], top[node])
            alleles[parent] -= taken
            foot[parent] -= top[node]
            alleles[node] = self._descendants(taken, top[node], foot[node], mutation[node])
        return alleles[tree.tips]

    def _survivors(self, lineages: Integers, mutation: Floats, drift: float) -> Integers:
        """How many lineages reach the top of a branch. `mutation` is g θ s, and `drift` is t / s.

        In units of drift, n lineages lose one at the rate n (n − 1 + g θ s) / 2.
        """
        lineages = lineages.copy()
        elapsed = np.zeros(len(lineages))
        going = np.flatnonzero(lineages)
        while len(going):
            rate = lineages[going] * (lineages[going] - 1 + mutation[going]) / 2
            elapsed[going] += self.rng.standard_exponential(len(going)) / rate
            going = going[elapsed[going] < drift]
            lineages[going] -= 1
            going = going[lineages[going] > 0]
        return lineages

    def _descendants(
        self, alleles: Integers, top: Integers, foot: Integers, mutation: Floats
    ) -> Integers:
        """The band alleles among the lineages at a branch's foot, from those at its top.

        Forward in time, the lineage that joins n others is a copy of one of them with the odds n to
        g θ s, and otherwise a new mutant. That is Pólya's urn, whose total is beta-binomial.
        """
        for_band = alleles + mutation * self.band_frequency
        against = top - alleles + mutation * (1 - self.band_frequency)
        return alleles + self.rng.binomial(foot - top, self.rng.beta(for_band, against))

    def _check_progress(self, found: int, tried: int) -> None:
        if tried > _TRIES_PER_MARKER * (found + 50):
            raise SettingsError(
                f"Only {found} of {tried:,} simulated markers could stand in a table with the "
                f'coding "{self.model.coding}". Raise theta (now {self.values["theta"]:.3g}), or '
                f"bring band_frequency (now {self.band_frequency:.3g}) nearer to 0.5."
            )
