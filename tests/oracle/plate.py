"""The chance of one plate's table, estimated without bias by counting simulated loci.

Plain rejection would simulate k loci and keep them if they gave the table. Here each draw from
the prior simulates a pool of loci, and the same test is averaged over all ways to pick k of
them. Inclusion–exclusion over the sets of present cells does the counting.
"""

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
        """Draws by POOL: patterns, marks to be summed over loci, and the draws given up."""
        draws = len(parameters.topology)
        patterns = np.full((draws, POOL), IMPOSSIBLE)
        marks = {name: np.zeros((draws, POOL)) for name in ("both_labelled", "joining_indels")}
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
            draw = owner[found]
            slot = filled[draw] + np.arange(len(draw)) - np.searchsorted(draw, draw)
            found, draw, slot = (x[slot < POOL] for x in (found, draw, slot))
            patterns[draw, slot] = pattern[found]
            marks["both_labelled"][draw, slot] = loci.both_labelled[found]
            marks["joining_indels"][draw, slot] = _joining_indels(own, loci, sizes)[found]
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
        k = np.arange(POOL + 1)
        sums = {}
        # `ways[draw, k]` is the prior's share for each set of k visible loci in the pool.
        if "uniform" in prior:
            most = prior["uniform"]["max"]
            assert most <= POOL
            unseen = (patterns == INVISIBLE).sum(axis=1)
            terms = {
                g: np.where(k <= g, CHOOSE[unseen][:, np.maximum(g - k, 0)], 0) / comb(POOL, g)
                for g in range(1, most + 1)
            }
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
        for name, values in marks.items():
            sums[name] = with_one(fitting - 1, inside(everything, values))
        return by_loci, sums, given_up

    def _weigh_markers(self, rng, parameters):
        chance, given_up = 1.0, 0
        for size in self.table:
            patterns, _, lost = self.pool(rng, parameters, visible=True, size=size)
            chance *= (patterns == self.bits[size].sum()).mean(axis=1)
            given_up += lost
        return np.outer(chance, np.arange(POOL + 1) == len(self.table)), {}, given_up


CHOOSE = np.array([[comb(n, k) for k in range(POOL + 1)] for n in range(POOL + 1)], float)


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
