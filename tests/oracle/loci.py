"""Whole loci simulated down their trees (the paper's section 4.2), under either root."""

from dataclasses import dataclass

import numpy as np

from oracle.prior import draw_ends, length_prior
from oracle.process import Fragments, cutter_rates, evolve_ends, evolve_interior, no_cutter_chance

# The stationary weights have no finite sum over all lengths, so they stop this far past the
# range. A longer root would have to lose that many bases to show a band.
ROOT_REACH = 120


@dataclass
class Loci:
    """Arrays of nodes by loci, but for those marked."""

    left: np.ndarray  # by locus
    right: np.ndarray  # by locus
    both_labelled: np.ndarray  # by locus
    kept: np.ndarray  # by locus: the others are rejected proposals, not draws from the model
    ancestor_length: np.ndarray  # by locus: N at the top of the attached edge
    attached_edge: np.ndarray  # by locus
    multiplier: np.ndarray  # by locus: g
    switching: np.ndarray  # 2 by loci: its rates of hiding and of returning
    length: np.ndarray
    mismatches: np.ndarray
    cutter: np.ndarray
    alive: np.ndarray
    events: list  # by node, for the edge above it, as `evolve_interior` gives them


def simulate_loci(rng, model, parameters, length=None):
    """One locus for each column of `parameters`. `length` fixes N at the root.

    Under the stationary root only loci with M = 0 at some tip are drawn, as no other shows a band.
    """
    nodes, count = parameters.parents.shape
    each = np.arange(count)
    sites = model["protocol"]["site_bases"]
    rates = (parameters.insertion_rate, parameters.deletion_rate, parameters.indel_r)
    left, right, both_labelled = draw_ends(rng, model["protocol"], count)
    stationary = model["root"] == "stationary"
    if length is None:
        length = _draw_lengths(rng, model, count)
    times = parameters.lengths.copy()
    classes, frequency = len(parameters.multipliers), parameters.band_frequency
    multiplier = parameters.multipliers[
        rng.integers(classes, size=count) if classes > 1 else 0, each
    ]
    switching = parameters.switching_rate * multiplier * np.array([1 - frequency, frequency])
    if stationary:
        hiding, returning = cutter_rates(length, sites, switching)
        clear = returning / (hiding + returning)
        cutter = rng.random(count) >= clear
        mismatches, kept = _stationary_mismatches(rng, parameters, left + right)
        if model.get("switching"):
            # The lengths were drawn by 1 / π0, and the root weighs them by 1 / clear.
            kept &= rng.random(count) < frequency * no_cutter_chance(length, sites) / clear
    else:
        times[-1] = rng.standard_exponential(count) * parameters.ancestor_edge_mean
        cutter, kept = np.zeros(count, bool), np.ones(count, bool)
        mismatches = np.zeros((nodes, count), int)

    # The root's parent is -1: its row holds the ancestor until the attached edge is done.
    lengths, cutters, alive = (np.tile(x, (nodes, 1)) for x in (length, cutter, kept))
    events = [[] for _ in range(nodes)]
    for node in reversed(range(nodes)):
        above = (parameters.parents[node], each)
        start = Fragments(left, right, lengths[above], cutters[above], alive[above])
        end, events[node] = evolve_interior(rng, start, times[node], rates, sites, switching)
        lengths[node], cutters[node], alive[node] = end.length, end.cutter, end.alive
        if not stationary:
            mismatches[node] = evolve_ends(rng, mismatches[above], left + right, times[node])
    return Loci(
        left, right, both_labelled, kept, length, times[-1], multiplier, switching,
        lengths, mismatches, cutters, alive, events,
    )  # fmt: skip


def _draw_lengths(rng, model, count):
    protocol = model["protocol"]
    high = protocol["size_range"][1] - protocol["size_offset"]
    if model["root"] == "stationary":
        weights = length_prior(model, high + ROOT_REACH)
        # Z = 0 weighs 1 and Z = 1 weighs (1 - π0) / π0.
        weights /= no_cutter_chance(np.arange(len(weights)), protocol["site_bases"])
        return rng.choice(len(weights), size=count, p=weights / weights.sum())
    weights = length_prior(model, high + 1)
    weights[-1] = 1 - weights[:-1].sum()
    lengths = rng.choice(len(weights), size=count, p=weights)
    long = lengths > high
    rho = sum(4.0**-k for k in protocol["site_bases"])
    lengths[long] = high + rng.geometric(rho, long.sum())
    return lengths


def _stationary_mismatches(rng, parameters, end_bases):
    """M at every node, from the weights C(R, M) 3^M at the root, given a match at some tip.

    A root drawn blindly would match once in 4^R. Jukes–Cantor is reversible, so the match is
    put at a random tip and spread from there. That finds a locus once for each tip that
    matches, and keeping one in that many leaves an exact draw.
    """
    nodes, count = parameters.parents.shape
    taxa = (nodes + 1) // 2
    mismatches = np.full((nodes, count), -1)
    mismatches[rng.integers(taxa, size=count), np.arange(count)] = 0
    for node in range(nodes - 1):
        loci = np.flatnonzero(mismatches[node] >= 0)
        mismatches[parameters.parents[node, loci], loci] = evolve_ends(
            rng, mismatches[node, loci], end_bases[loci], parameters.lengths[node, loci]
        )
    for node in reversed(range(nodes - 1)):
        loci = np.flatnonzero(mismatches[node] < 0)
        above = mismatches[parameters.parents[node, loci], loci]
        mismatches[node, loci] = evolve_ends(
            rng, above, end_bases[loci], parameters.lengths[node, loci]
        )
    return mismatches, rng.random(count) * (mismatches[:taxa] == 0).sum(axis=0) < 1


def shown_sizes(model, loci):
    """Taxa by loci: the size of the band, or 0."""
    tips = slice((len(loci.length) + 1) // 2)
    low, high = model["protocol"]["size_range"]
    sizes = loci.length[tips] + model["protocol"]["size_offset"]
    intact = loci.alive[tips] & (loci.mismatches[tips] == 0) & ~loci.cutter[tips]
    return sizes * (intact & (sizes >= low) & (sizes <= high))


def joining_edges(parents, showing):
    """Nodes by loci: whether the edge above lies between two of the taxa `showing` a band."""
    below = np.zeros(parents.shape, int)
    below[: len(showing)] = showing
    each = np.arange(parents.shape[1])
    for node in range(len(parents) - 1):
        below[parents[node], each] += below[node]
    return (below > 0) & (below < below[-1])
