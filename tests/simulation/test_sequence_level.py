import numpy as np
import polars as pl
import pytest
from scipy.linalg import expm
from scipy.stats import chi2_contingency, poisson

import subid
from subid._simulate.genomes import Evolver
from subid._simulate.nucleotides import Nucleotides, substitute
from subid._simulate.parameters import Rates
from subid._simulate.tree import read_tree

TREE = "((A:0.004,B:0.012):0.006,C:0.01);"
RATES = {"insertion_rate": 0.1, "deletion_rate": 0.15, "indel_r": 0.3}
JUKES_CANTOR = Nucleotides([0.25] * 4, [1, 1], None)


def evolved(nucleotides, time, size=400_000):
    rng = np.random.default_rng(1)
    before = nucleotides.random(size, rng)
    after = before.copy()
    substitute(after, nucleotides.changes(time), rng)
    return before, after


def test_substitutions_follow_tamura_nei():
    shares = np.array([0.4, 0.1, 0.2, 0.3])
    generator = np.array([[0, 1, 3, 1], [1, 0, 1, 7], [3, 1, 0, 1], [1, 7, 1, 0]]) * shares
    generator -= np.diag(generator.sum(axis=1))
    joint = shares[:, None] * expm(0.5 * generator / -(shares @ np.diag(generator)))
    before, after = evolved(Nucleotides(shares, [3, 7], None), 0.5)
    counts = np.bincount(4 * before + after, minlength=16)
    expected = joint.ravel() * len(before)
    assert np.abs((counts - expected) / np.sqrt(expected)).max() < 4


def test_gamma_rates_stay_with_their_sites_and_saturate_early():
    before, after = evolved(Nucleotides([0.25] * 4, [1, 1], 0.2), 0.2)
    assert np.array_equal(before >> 2, after >> 2)
    expected = 0.75 * (1 - (1 + 4 / 3 * 0.2 / 0.2) ** -0.2)
    assert (before != after).mean() == pytest.approx(expected, rel=0.02)


def test_every_base_is_traced_to_its_origin():
    tree = read_tree("((A:1e-9,B:1e-9):1e-9,C:0);")
    evolver = Evolver(tree, JUKES_CANTOR, Rates(4e6, 2e6, 0.25), np.random.default_rng(2))
    tips = dict(evolver.chromosome(200_000))
    root = tips[2].sites
    bases = {}
    for tip in (tips[0], tips[1]):
        origins = tip.origins(np.arange(len(tip.sites)))
        old = origins >= 0
        assert len(np.unique(origins)) == len(origins)
        assert np.array_equal(tip.sites[old], root[origins[old]])
        assert old.sum() / len(root) == pytest.approx(np.exp(-2e6 * 2e-9 / 0.25), abs=0.003)
        assert len(tip.sites) / len(root) == pytest.approx(np.exp(2e6 * 2e-9 / 0.25), abs=0.005)
        for origin, base in zip(origins[~old], tip.sites[~old], strict=True):
            assert bases.setdefault(origin, base) == base


def test_bands_are_gained_as_fast_as_they_are_lost():
    tree = "(old:0,new:0.03,same:0);"
    options = {"tree": tree, "parameters": RATES, "primers": ["A/C", "C/T"], "seed": 6}
    loci = subid.simulate(level="sequence", genome_size=10_000_000, **options).loci
    old, new, same = (set(loci.filter(taxon=name)["locus"]) for name in ("old", "new", "same"))
    assert old == same
    assert len(old - new) > 0.3 * len(old)
    assert abs(len(new - old) - len(old - new)) < 3.5 * np.sqrt(len(old ^ new))


def both_levels(parameters):
    options = {"tree": TREE, "parameters": parameters, "seed": 5}
    genomes = subid.simulate(level="sequence", genome_size=40_000_000, plates=256, **options)
    return genomes.loci, subid.simulate(loci=5000, **options).loci


def test_without_indels_genomes_and_the_stationary_model_give_the_same_patterns():
    genomes, model = both_levels({"deletion_rate": 1e-9, "indel_r": 0.5})
    pattern = pl.col("taxon").replace_strict({"A": 1, "B": 2, "C": 4}).sum()
    table = [np.bincount(x.group_by("locus").agg(pattern)["taxon"])[1:] for x in (genomes, model)]
    assert chi2_contingency(table).pvalue > 0.001
    low, high = poisson.interval(0.9999, 256 * 40e6 * 17 / 4**12 * 33 / 289 * 0.864)
    assert all(low < count < high for count in genomes["taxon"].value_counts()["count"])


def test_loci_that_every_taxon_shows_change_size_as_in_the_model():
    def sizes_per_locus(loci):
        everywhere = loci.filter(pl.len().over("locus") == 3)
        return np.bincount(everywhere.group_by("locus").agg(pl.col("size").n_unique())["size"])[1:]

    table = np.array([sizes_per_locus(loci) for loci in both_levels(RATES)])
    assert table.min() > 30
    assert chi2_contingency(table).pvalue > 0.001
