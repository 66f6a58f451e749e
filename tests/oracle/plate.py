"""The chance of one plate's table, estimated without bias by counting simulated loci.

Plain rejection would simulate k loci and keep them if they gave the table. Here each draw from
the prior simulates a pool of loci, and the same test is averaged over all ways to pick k of
them. Inclusion–exclusion over the sets of present cells does the counting.
"""

from collections import defaultdict
from itertools import combinations
from math import comb, exp, lgamma, log

import numpy as np

from oracle.loci import joining_edges, shown_sizes, simulate_loci

POOL = 24
# A draw that has not filled its pool by then (r near 0 kills everything) is given up and counted.
ROUNDS = 60
INVISIBLE, IMPOSSIBLE = -1, -2


class Plate:
    """`table` maps each size to a string of 1, 0 and ?, one character per taxon."""

    def __init__(self, model, table):
        self.model, self.table = model, table
        text = np.array([list(row) for row in table.values()])
        self.scored = np.tile(
            (text != "?").any(axis=0), (model["protocol"]["size_range"][1] + 1, 1)
        )
        self.scored[0] = False
        self.scored[list(table)] = text != "?"
        # A pattern is a set of present cells, one bit each.
        bits = np.zeros(text.shape, int)
        bits[text == "1"] = 1 << np.arange((text == "1").sum())
        self.bits = np.zeros(self.scored.shape, int)
        self.bits[list(table)] = bits
        self.patterns = np.arange(bits.sum() + 1)
        self.unknown = {
            f"cell {size} {taxon}": (size, taxon)
            for size, row in table.items()
            for taxon, cell in enumerate(row)
            if cell == "?"
        }

    def scored_sizes(self, loci):
        sizes = shown_sizes(self.model, loci)
        return sizes * self.scored[sizes, np.arange(len(sizes))[:, None]]

    def classify(self, sizes):
        """Each locus's pattern, or INVISIBLE, or IMPOSSIBLE if it shows a cell scored absent."""
        bits = self.bits[sizes, np.arange(len(sizes))[:, None]]
        pattern = np.where(((sizes > 0) & (bits == 0)).any(axis=0), IMPOSSIBLE, bits.sum(axis=0))
        largest = sizes.max(axis=0)
        pattern[largest == 0] = INVISIBLE
        if self.model["coding"] == "variable":
            pattern[(sizes == largest * self.scored[largest].T).all(axis=0)] = INVISIBLE
        return pattern

    def pool(self, rng, parameters, *, visible, size=None):
        """Draws by POOL: patterns, marks to be summed over loci, and the draws given up.

        The mark of an unknown cell says whether the locus shows it, and with "before " how many
        of the invisible loci that were passed over on the way to it do.
        """
        draws = len(parameters.topology)
        patterns = np.full((draws, POOL), IMPOSSIBLE)
        marks = defaultdict(lambda: np.zeros((draws, POOL)))
        filled, tried = np.zeros(draws, int), np.zeros(draws, int)
        for _ in range(ROUNDS):
            # Later rounds ask for a few too many, since a round is dear however small.
            short = np.where(filled < POOL, POOL - filled + 3 * (tried > 0), 0)
            wanted = np.minimum(short * (tried + 1) // (filled + 1), 50 * POOL)
            if not wanted.any():
                break
            tried += wanted
            owner = np.repeat(np.arange(draws), wanted)
            own = parameters.take(owner)
            offset = self.model["protocol"]["size_offset"]
            length = None if size is None else np.full(len(owner), size - offset)
            loci = simulate_loci(rng, self.model, own, length)
            sizes = self.scored_sizes(loci)
            pattern = self.classify(sizes)
            found = np.flatnonzero(pattern != INVISIBLE if visible else loci.kept)
            draw, shown = owner[found], shown_sizes(self.model, loci)
            # Variable coding takes a constant locus out of the table, unknown cells and all.
            shown *= (pattern != INVISIBLE) | ~sizes.any(axis=0)
            # The slot of the next locus that is found.
            after = np.searchsorted(found, np.arange(len(owner))) - np.searchsorted(draw, owner)
            after += filled[owner]
            slot = filled[draw] + np.arange(len(draw)) - np.searchsorted(draw, draw)
            found, draw, slot = (x[slot < POOL] for x in (found, draw, slot))
            patterns[draw, slot] = pattern[found]
            marks["both_labelled"][draw, slot] = loci.both_labelled[found]
            marks["joining_indels"][draw, slot] = _joining_indels(own, loci, sizes)[found]
            for name, (at, taxon) in self.unknown.items():
                marks[name][draw, slot] = shown[taxon, found] == at
                passed = (shown[taxon] == at) & (pattern == INVISIBLE) & (after < POOL)
                np.add.at(marks[f"before {name}"], (owner[passed], after[passed]), 1)
            filled += np.bincount(draw, minlength=draws)
        patterns[filled < POOL] = IMPOSSIBLE
        return patterns, marks, int((filled < POOL).sum())

    def weigh(self, rng, parameters):
        """For each draw, estimates of P(table and k loci) by k, and of E[statistic; table].

        Also the number of draws given up.
        """
        if self.model["kind"] == "substitution":
            return self._weigh_markers(rng, parameters)
        prior = self.model["priors"]["loci"]
        patterns, marks, given_up = self.pool(rng, parameters, visible="uniform" not in prior)
        sums = {}
        # `ways[draw, k]` is the prior's share for each set of k visible loci in the pool.
        if "uniform" in prior:
            most = prior["uniform"]["max"]
            assert most <= POOL
            terms = _ways_by_ancestors(patterns == INVISIBLE, most)
            ways = sum(terms.values()) / most
            ancestral = sum(g * term for g, term in terms.items()) / most
        else:
            chances = _negative_binomial(len(self.table), prior["negative_binomial"]["variance"])
            ways = chances / CHOOSE[POOL]

        within = (self.patterns[:, None] & ~self.patterns) == 0
        signs = (-1.0) ** np.bitwise_count(self.patterns ^ self.patterns[-1])
        everything = self.patterns >= 0

        def inside(allowed, values=1.0):
            """Draws by sets of cells: the sum of `values` over allowed loci within the set."""
            draw, slot = np.nonzero(patterns >= 0)
            totals = np.zeros((len(patterns), len(self.patterns)))
            values = np.broadcast_to(values, patterns.shape)
            np.add.at(totals, (draw, patterns[draw, slot]), values[draw, slot])
            return (totals * allowed) @ within

        def covers(others, one=1.0):
            """Draws by j: the ways for j `others`, with `one` if given, to show every cell."""
            flat = np.arange(len(others))[:, None] * (POOL + 1) + others.astype(int).clip(0)
            signed = np.broadcast_to(signs * one, flat.shape)
            by_count = np.bincount(flat.ravel(), signed.ravel(), len(others) * (POOL + 1))
            return by_count.reshape(-1, POOL + 1) @ CHOOSE

        def with_one(others, one):
            return (covers(others, one)[:, :-1] * ways[..., 1:]).sum(axis=1)

        fitting = inside(everything)
        sets = covers(fitting)
        by_loci = sets * ways
        total = by_loci.sum(axis=1)
        if "uniform" in prior:
            sums["ancestral_loci"] = (sets * ancestral).sum(axis=1)
        shows = {size: (self.patterns & self.bits[size].sum()) > 0 for size in self.table}
        for a, b in combinations(self.table, 2):
            apart = covers(inside(~(shows[a] & shows[b])))
            sums[f"homology {a} {b}"] = total - (apart * ways).sum(axis=1)
        for a in self.table:
            sums[f"superposition {a}"] = total - with_one(inside(~shows[a]), inside(shows[a]))
        for name in ("both_labelled", "joining_indels"):
            sums[name] = with_one(fitting - 1, inside(everything, marks[name]))
        for name in self.unknown:
            if "uniform" in prior:
                unseen = (patterns == INVISIBLE) & (marks[name] == 0)
                none = sum(_ways_by_ancestors(unseen, most).values()) / most
            else:
                none = ways * self._no_invisible(marks[f"before {name}"])
            sums[name] = total - (covers(inside(everything, 1 - marks[name])) * none).sum(axis=1)
        return by_loci, sums, given_up

    def _no_invisible(self, before):
        """Draws by k: the chance that no invisible locus shows a cell.

        The negative binomial is a Poisson with a Gamma mean. Given k, the invisible loci are then
        those met before visible locus k + n, each of which is left out with chance p.
        """
        mean, prior = len(self.table), self.model["priors"]["loci"]["negative_binomial"]
        p, n = mean / prior["variance"], mean**2 / (prior["variance"] - mean)
        assert n == int(n)
        return p ** before.cumsum(axis=1)[:, np.minimum(np.arange(POOL + 1) + int(n), POOL) - 1]

    def _weigh_markers(self, rng, parameters):
        chance, shares, given_up = 1.0, {}, 0
        for size in self.table:
            patterns, marks, lost = self.pool(rng, parameters, visible=True, size=size)
            fits = patterns == self.bits[size].sum()
            chance *= fits.mean(axis=1)
            given_up += lost
            for name in (name for name, cell in self.unknown.items() if cell[0] == size):
                shares[name] = (fits * marks[name]).sum(axis=1) / fits.sum(axis=1).clip(1)
        sums = {name: chance * share for name, share in shares.items()}
        return np.outer(chance, np.arange(POOL + 1) == len(self.table)), sums, given_up


CHOOSE = np.array([[comb(n, k) for k in range(POOL + 1)] for n in range(POOL + 1)], float)


def _ways_by_ancestors(unseen, most):
    """For each G, draws by k: the share of all sets of G that k given loci make with `unseen`."""
    k = np.arange(POOL + 1)
    return {
        g: np.where(k <= g, CHOOSE[unseen.sum(axis=1)][:, np.maximum(g - k, 0)], 0) / comb(POOL, g)
        for g in range(1, most + 1)
    }


def _negative_binomial(mean, variance):
    p, n = mean / variance, mean**2 / (variance - mean)
    logs = (
        lgamma(k + n) - lgamma(n) - lgamma(k + 1) + n * log(p) + k * log(1 - p)
        for k in range(POOL + 1)
    )
    chances = np.array([exp(value) for value in logs])
    assert chances.sum() > 0.9999, "the prior allows more loci than a pool holds"
    return chances


def _joining_indels(parameters, loci, sizes):
    counts = np.zeros(loci.length.shape, int)
    for node, batches in enumerate(loci.events):
        for hit, *_ in batches:
            counts[node, hit] += 1
    return (counts * joining_edges(parameters.parents, sizes > 0)).sum(axis=0)
