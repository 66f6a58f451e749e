"""Loci drawn from the model itself. A locus is a row of band sizes by taxon, 0 for no band."""

import math
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from subid._errors import SettingsError
from subid._settings import Settings
from subid._settings.parts import ANCESTOR
from subid._simulate.parameters import indel_rates, switching_of
from subid._simulate.process import Flags, Floats, FragmentProcess, Integers, Interiors
from subid._simulate.tree import Tree

State = TypeVar("State", bound=NDArray[Any])

_CELLS_AT_ONCE = 2_000_000
_TRIES_PER_TAXON = 2000
_LONGEST_ROOT = 200_000


class LocusModel:
    def __init__(
        self,
        settings: Settings,
        tree: Tree,
        values: Mapping[str, float],
        rng: np.random.Generator,
    ) -> None:
        protocol = settings.protocol
        assert protocol.size_range is not None
        self.tree = tree
        self.rng = rng
        self.ancestor_edge_mean = values.get("ancestor_edge_mean", 0.0)
        self.model = settings.model
        self.length_prior = settings.priors.fragment_length
        self.offset = protocol.size_offset
        self.shortest, self.longest = (size - self.offset for size in protocol.size_range)
        self.process = FragmentProcess(
            protocol, indel_rates(settings, values), switching_of(settings, values), rng
        )
        self.rho = sum(protocol.site_frequencies)
        self.ends = np.add(protocol.site_bases, protocol.selective_bases)
        self.amplified = protocol.site_frequencies * 0.25 ** np.array(protocol.selective_bases)
        """How common each kind of end is, with its selective bases."""
        self.batch = max(_CELLS_AT_ONCE // tree.root, 1)

    def ancestral_loci(self, count: int) -> Integers:
        """The general model: those of `count` ancestral loci that leave a band."""
        batches = [min(self.batch, count - done) for done in range(0, count, self.batch)]
        return np.concatenate([loci[self._seen(loci)] for loci in map(self._ancestor, batches)])

    def visible_loci(self, count: int) -> Integers:
        """The restricted model: `count` loci, each given that it leaves a band."""
        propose = self._ancestor if self.model._has(ANCESTOR) else self._stationary
        kept: list[Integers] = []
        found = tried = 0
        while found < count:
            self._check_progress(found, tried)
            size = min(int(1.3 * (count - found) * (tried + 10) / (found + 1)) + 50, self.batch)
            loci = propose(size)
            kept.append(loci[self._seen(loci)])
            found = found + len(kept[-1])
            tried = tried + size
        return np.concatenate(kept)[:count]

    def fixed_length_loci(self, count: int) -> Integers:
        """The substitution-only model: `count` distinct sizes, each given that it is seen."""
        weights = np.exp(self._log_length_prior(self.longest)[self.shortest :])
        if count > (sizes := np.count_nonzero(weights)):
            raise SettingsError(
                f"The substitution model gives each locus a size of its own, and {count} loci do "
                f"not fit in {sizes} sizes. Ask for fewer loci or widen size_range."
            )
        lengths = self.rng.choice(len(weights), count, replace=False, p=weights / weights.sum())
        loci = np.zeros((count, len(self.tree.taxa)), dtype=np.int64)
        pending = np.arange(count)
        tried = 0
        while len(pending):
            self._check_progress(count - len(pending), tried)
            rows = np.resize(pending, min(len(pending) * len(self.tree.taxa) + 50, self.batch))
            proposed = self._fixed_length(lengths[rows] + self.shortest)
            seen = np.flatnonzero(self._seen(proposed))
            done, first = np.unique(rows[seen], return_index=True)
            loci[done] = proposed[seen[first]]
            pending = np.setdiff1d(pending, done)
            tried = tried + len(rows)
        return loci

    def _check_progress(self, found: int, tried: int) -> None:
        if tried > _TRIES_PER_TAXON * len(self.tree.taxa) * (found + 5):
            raise SettingsError(
                f"Only {found} of {tried} simulated loci gave a marker. Raise indel_r (now "
                f"{self.process.rates.r:.3g}), lower the indel rates, widen size_range, or change "
                f"the tree, whose depth is {self.tree.depth:.3g} substitutions per site."
            )

    def _seen(self, loci: Integers) -> Flags:
        if self.model.coding == "variable":
            return np.asarray((loci != loci[:, :1]).any(axis=1))
        return np.asarray(loci.any(axis=1))

    def _ancestor(self, count: int) -> Integers:
        """Loci that were perfect markers an exponential time above the root."""
        rng = self.rng
        process = self.process
        tree = self.tree
        end_bases = self._end_bases(count)
        weights = np.exp(self._log_length_prior(self.longest + 1))
        weights[-1] /= self.rho  # The whole geometric tail.
        length = rng.choice(len(weights), count, p=weights / weights.sum())
        length += (length > self.longest) * (rng.geometric(self.rho, count) - 1)
        time = rng.exponential(self.ancestor_edge_mean, count)
        ancestors = Interiors(length, np.zeros(count, bool), np.zeros(count))
        root = process.step_interiors(ancestors, end_bases, time)
        mismatches = np.zeros((tree.root + 1, count), dtype=np.int64)
        mismatches[-1] = process.step_mismatches(mismatches[-1], end_bases, time)
        for node in reversed(range(tree.root)):
            above = mismatches[tree.parents[node]]
            mismatches[node] = process.step_mismatches(above, end_bases, tree.lengths[node])
        return np.where(mismatches[tree.tips].T == 0, self._descend(root, end_bases), 0)

    def _stationary(self, count: int) -> Integers:
        """Proposals whose rows with a band are loci from the stationary root.

        Hardly any stretch of a genome matches the primers, so each proposal is made to match in a
        random taxon, its witness. The root's weights give that the same mass for every R and taxon.
        """
        rates = self.process.rates
        # The root's weight hardly falls with length. Stop where deletions cannot reach the range.
        shrinkage = math.exp(min(2 * rates.deletion * self.tree.depth / rates.r, 3))
        top = int(min((self.longest + 20 / rates.r) * shrinkage, _LONGEST_ROOT))
        classes = self.process.switching.rates
        lengths = np.tile(np.arange(top + 1), len(classes))
        switchings = classes.repeat(top + 1)
        logs = self._log_length_prior(top)[lengths] - self.process.log_clear(lengths, switchings)
        weights = np.exp(logs - logs.max())
        chosen = self.rng.choice(len(weights), count, p=weights / weights.sum())
        length = lengths[chosen]
        switching = switchings[chosen]
        end_bases = self._end_bases(count)
        witness = self.rng.integers(len(self.tree.taxa), size=count)
        root = Interiors(length, self.process.stationary_cutters(length, switching), switching)
        loci = self._descend(root, end_bases)
        hopeful = np.flatnonzero(loci[np.arange(count), witness])
        matches = self._matches(witness[hopeful], end_bases[hopeful])
        return self._count_once(loci[hopeful] * matches)

    def _fixed_length(self, length: Integers) -> Integers:
        """As `_stationary`. With no indels Z is reversible too, so the witness has no cutter."""
        witness = self.rng.integers(len(self.tree.taxa), size=len(length))
        switching = self.process.switching.draw_rates(len(length), self.rng)
        has_cutter = self._spread(
            witness,
            np.zeros((self.tree.root + 1, len(length)), dtype=bool),
            lambda state, rows, time: self.process.step_cutters(
                state, length[rows], switching[rows], time
            ),
        )
        shown = self._matches(witness, self._end_bases(len(length))) & ~has_cutter
        return self._count_once(shown * (length[:, None] + self.offset))

    def _count_once(self, loci: Integers) -> Integers:
        """Blank all but 1 in n of the loci with n bands, since any of the n could be witness."""
        kept = self.rng.random(len(loci)) * np.count_nonzero(loci, axis=1) < 1
        return np.where(kept[:, None], loci, 0)

    def _matches(self, witness: Integers, end_bases: Integers) -> Flags:
        mismatches = self._spread(
            witness,
            np.zeros((self.tree.root + 1, len(witness)), dtype=np.int64),
            lambda state, rows, time: self.process.step_mismatches(state, end_bases[rows], time),
        )
        return np.asarray(mismatches == 0)

    def _spread(
        self, witness: Integers, states: State, step: Callable[[Any, Integers, float], Any]
    ) -> NDArray[Any]:
        """Run a reversible process outwards from each witness's tip. Gives loci by taxa."""
        tree = self.tree
        known = np.zeros(states.shape, dtype=bool)
        known[np.array(tree.tips)[witness], np.arange(len(witness))] = True
        for node, parent in enumerate(tree.parents):
            rows = np.flatnonzero(known[node])
            states[parent, rows] = step(states[node, rows], rows, tree.lengths[node])
            known[parent, rows] = True
        for node in reversed(range(tree.root)):
            rows = np.flatnonzero(~known[node])
            states[node, rows] = step(states[tree.parents[node], rows], rows, tree.lengths[node])
        return states[tree.tips].T

    def _descend(self, root: Interiors, end_bases: Integers) -> Integers:
        """The band that each taxon would show if its end regions matched."""
        tree = self.tree
        nodes = {tree.root: root}
        for node in reversed(range(tree.root)):
            above = nodes[tree.parents[node]]
            nodes[node] = self.process.step_interiors(above, end_bases, tree.lengths[node])
        length = np.stack([nodes[tip].length for tip in tree.tips], axis=1)
        has_cutter = np.stack([nodes[tip].has_cutter for tip in tree.tips], axis=1)
        shown = ~has_cutter & (length >= self.shortest) & (length <= self.longest)
        return np.where(shown, length + self.offset, 0)

    def _end_bases(self, count: int) -> Integers:
        """R: a labelled end and another, or more rarely two labelled ones."""
        labelled, other = map(int, self.ends)
        both = self.rng.random(count) < 1 / (1 + 2 * self.amplified[1] / self.amplified[0])
        return np.where(both, 2 * labelled, labelled + other)

    def _log_length_prior(self, top: int) -> Floats:
        """Equation 16 or 21 for the lengths 0 to `top`."""
        weight = self.length_prior.weight
        decay = math.log1p(-self.rho)
        tail = math.log((1 - weight) / 2) if weight < 1 else -math.inf
        below = decay * np.arange(self.shortest - 1)[::-1]
        inside = np.arange(self.longest - self.shortest + 1.0)
        inside *= decay if self.length_prior.dist == "geometric" else 0
        return np.concatenate(
            [
                [-math.inf],
                tail + below - np.logaddexp.reduce(below),
                math.log(weight) + inside - np.logaddexp.reduce(inside),
                tail + math.log(self.rho) + decay * np.arange(top - self.longest),
            ]
        )
