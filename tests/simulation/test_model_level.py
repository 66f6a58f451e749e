"""The model-level simulator against probabilities from matrix exponentials, on three taxa."""

import math
from itertools import product

import numpy as np
import polars as pl
import pytest
from scipy.linalg import expm
from scipy.stats import binomtest, chisquare, gamma

import subid
from subid._simulate.switching import class_means

EDGES = {"A": 0.01, "B": 0.04, "AB": 0.02, "C": 0.03}
TREE = "((A:{A},B:{B}):{AB},C:{C});".format(**EDGES)
RATES = {"insertion_rate": 0.3, "deletion_rate": 0.5, "indel_r": 0.4}
NU, WEIGHT, SHORTEST, LONGEST, GRID = 0.02, 0.7, 3, 24, 130
# Short sites make cutters, and fragments with two labelled ends, common.
# GAC is no palindrome, so it cuts on either strand and twice as often as its length says.
SITES, SELECTIVE = {3: 2 / 64, 2: 1 / 16}, (1, 1)
PROTOCOL = {
    "enzymes": ["GAC", "TA"],
    "selective_bases": SELECTIVE,
    "size_offset": 10,
    "size_range": [10 + SHORTEST, 10 + LONGEST],
}
LENGTHS = np.arange(GRID)
NO_CUTTER = math.prod((1 - f) ** np.maximum(LENGTHS - a + 1, 0) for a, f in SITES.items())
END_BASES = {7: 2 * SITES[3] * SITES[2], 8: SITES[3] ** 2}


def length_prior(shape):
    rho = sum(SITES.values())
    below = np.where((LENGTHS >= 1) & (LENGTHS < SHORTEST), (1 - rho) ** -LENGTHS, 0)
    inside = ((LENGTHS >= SHORTEST) & (LENGTHS <= LONGEST)) * 1.0
    if shape == "geometric":
        inside *= (1 - rho) ** LENGTHS
    above = np.where(LENGTHS > LONGEST, rho * (1 - rho) ** (LENGTHS - LONGEST - 1.0), 0)
    return WEIGHT * inside / inside.sum() + (1 - WEIGHT) / 2 * (below / below.sum() + above)


def interior_generator(ends, lam, mu, r, switching=(0, 0)):
    """On the states (Z, N), losing mass to killing."""
    jump = LENGTHS[None, :] - LENGTHS[:, None]
    chance = r * (1 - r) ** np.maximum(abs(jump) - 1, 0)
    moves = (jump > 0) * (LENGTHS[:, None] + 1) * lam + (jump < 0) * (LENGTHS[None, :] + 1) * mu
    leaving = (ends + LENGTHS - 1) * lam + (ends + LENGTHS + (1 - r) / r) * mu
    gain = sum(a * np.maximum(LENGTHS - a + 1, 0) * f / (1 - f) for a, f in SITES.items())
    loss = np.where(gain > 0, gain * NO_CUTTER / np.maximum(1 - NO_CUTTER, 1e-300), min(SITES))
    gain, loss = np.diag(gain + switching[0]), np.diag(loss + switching[1])
    indels = np.kron(np.eye(2), moves * chance - np.diag(leaving))
    return indels + np.block([[-gain, gain], [loss, -loss]])


def mismatch_generator(ends):
    generator = np.diag(np.arange(ends, 0, -1.0), 1) + np.diag(np.arange(1, ends + 1) / 3, -1)
    return generator - np.diag(generator.sum(axis=1))


def pattern_masses(root, shape, rates, switching=(0, 0)):
    """The mass of each triple of classes: 0 no band, 1 a short band, 2 a long one."""
    masses = np.zeros((3, 3, 3))
    prior, middle = length_prior(shape), (SHORTEST + LONGEST) // 2
    for ends, weight in END_BASES.items():
        parts = [mismatch_generator(ends), interior_generator(ends, *rates, switching)]
        steps = {edge: [expm(part * time) for part in parts] for edge, time in EDGES.items()}

        def up(edge, values, steps=steps):
            """Carry a value of the child's state up an edge. Killed loci have the last value."""
            alive, dead = values
            return steps[edge][0] @ (alive - dead) @ steps[edge][1].T + dead, dead

        shows = np.zeros((3, ends + 1, 2 * GRID))
        shows[1, 0, SHORTEST:middle] = shows[2, 0, middle : LONGEST + 1] = 1
        shows[0] = 1 - shows.sum(axis=0)
        if root == "stationary":
            counts = [math.comb(ends, m) * 3**m for m in range(ends + 1)]
            odds = np.diag(parts[1], GRID) / np.diag(parts[1], -GRID)
            start = np.outer(counts, np.r_[prior, prior * odds])
        else:
            nodes, shares = np.polynomial.laguerre.laggauss(8)
            start = sum(
                share * np.outer(expm(parts[0] * t)[0], prior @ expm(parts[1] * t)[:GRID])
                for t, share in zip(NU * nodes, shares, strict=True)
            )
        for pattern in list(product(range(3), repeat=3))[1:]:
            a, b, c = (up(tip, (shows[k], k == 0)) for tip, k in zip("ABC", pattern, strict=True))
            ab = up("AB", (a[0] * b[0], a[1] * b[1]))
            masses[pattern] += weight * (start * ab[0] * c[0]).sum()
    return masses.ravel()[1:] / sum(END_BASES.values())


def pattern_counts(simulation):
    digit = pl.col("taxon").replace_strict({"A": 9, "B": 3, "C": 1})
    kind = 1 + (pl.col("size") >= 10 + (SHORTEST + LONGEST) // 2)
    codes = simulation.loci.group_by("locus").agg(code=(digit * kind).sum())["code"]
    return np.bincount(codes, minlength=27)[1:]


def simulate(model, shape="geometric", priors=(), values=(), **options):
    priors = {"fragment_length": {"dist": shape, "weight": WEIGHT}, **dict(priors)}
    settings = {"model": model, "protocol": PROTOCOL, "priors": priors}
    values = RATES | {"ancestor_edge_mean": NU} | dict(values)
    return subid.simulate(settings, tree=TREE, parameters=values, **{"plates": 1} | options)


def agreement(counts, masses):
    expected = masses / masses.sum() * counts.sum()
    rare = expected < 10
    if rare.any():
        counts, expected = (np.r_[x[~rare], x[rare].sum()] for x in (counts, expected))
    return chisquare(counts, expected).pvalue


@pytest.mark.parametrize(("root", "shape"), [("stationary", "geometric"), ("ancestor", "uniform")])
def test_restricted_loci_have_the_models_distribution(root, shape):
    simulation = simulate({"root": root}, shape, loci=60_000, seed=1)
    assert simulation.parameters["visible_loci"] == 60_000
    masses = pattern_masses(root, shape, RATES.values())
    assert agreement(pattern_counts(simulation), masses) > 0.001
    slower = pattern_masses(root, shape, (0.3, 0.4, 0.4))
    assert agreement(pattern_counts(simulation), slower) < 0.001


def test_switching_loci_have_the_models_distribution():
    values = {"switching_rate": 30, "band_frequency": 0.3, "rate_shape": 1}
    model = {"switching": True, "rate_classes": 2}
    counts = pattern_counts(simulate(model, values=values, loci=40_000, seed=5))

    def masses(*multipliers):
        own = (30 * g * np.array([0.7, 0.3]) for g in multipliers)
        return sum(pattern_masses("stationary", "geometric", RATES.values(), g) for g in own)

    # These are the means of the two halves of an exponential.
    assert agreement(counts, masses(1 - math.log(2), 1 + math.log(2))) > 0.001
    assert agreement(counts, masses(1)) < 0.001


@pytest.mark.parametrize("shape", [0.01, 0.5, 3, 2000])
@pytest.mark.parametrize("classes", [2, 4, 16])
def test_the_classes_of_rate_are_the_means_of_equal_parts(shape, classes):
    bounds = gamma.ppf(np.linspace(0, 1, classes + 1), shape)
    expected = classes * np.diff(gamma.cdf(bounds, shape + 1))
    assert class_means(shape, classes) == pytest.approx(expected, abs=1e-6)


def test_general_loci_are_visible_at_the_models_rate():
    priors = {"loci": {"dist": "uniform", "max": 50}}
    simulation = simulate({"root": "ancestor"}, priors=priors, loci=60_000, seed=2)
    masses, counts = (
        pattern_masses("ancestor", "geometric", RATES.values()),
        pattern_counts(simulation),
    )
    assert binomtest(counts.sum(), 60_000, masses.sum()).pvalue > 0.001
    assert agreement(counts, masses) > 0.001


def test_the_general_model_draws_each_plates_loci_from_its_prior():
    priors = {"loci": {"dist": "uniform", "max": 3}}
    simulation = simulate({"root": "ancestor"}, priors=priors, plates=100, seed=3)
    assert simulation.parameters["ancestral_loci"] == pytest.approx(200, abs=3 * math.sqrt(200 / 3))


def test_substitution_markers_are_each_seen_at_their_own_length():
    sizes = LONGEST - SHORTEST + 1
    simulation = simulate({"kind": "substitution"}, "uniform", loci=sizes, plates=256, seed=4)
    assert len(simulation.markers.sizes) == simulation.parameters["visible_loci"] == 256 * sizes
    assert simulation.homology().is_empty()
    expected = np.zeros(7)
    for length in range(SHORTEST, LONGEST + 1):
        masses = np.zeros((2, 2, 2))
        for ends, weight in END_BASES.items():
            cutters = interior_generator(ends, 0, 0, 1)[length::GRID, length::GRID]
            both = np.kron(mismatch_generator(ends), np.eye(2)) + np.kron(np.eye(ends + 1), cutters)
            step = {edge: expm(both * time) for edge, time in EDGES.items()}
            tips = [np.c_[1 - step[tip][:, 0], step[tip][:, 0]] for tip in "ABC"]
            counts = [math.comb(ends, m) * 3**m for m in range(ends + 1)]
            start = weight * np.kron(counts, [1, 1 / NO_CUTTER[length] - 1])
            masses += np.einsum("i,ij,ja,jb,ic->abc", start, step["AB"], *tips)
        expected += masses.ravel()[1:] / masses.ravel()[1:].sum()
    counts = np.bincount(simulation.markers.bands @ [4, 2, 1], minlength=8)[1:]
    assert agreement(counts, expected) > 0.001


@pytest.mark.parametrize("root", ["stationary", "ancestor"])
def test_loci_that_are_never_seen_end_in_an_error(root):
    with pytest.raises(subid.SettingsError, match="Raise indel_r"):
        subid.simulate({"model": {"root": root}}, tree=TREE, parameters={"indel_r": 1e-12}, seed=1)
