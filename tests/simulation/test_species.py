"""The simulator of the coalescent model, against formulas of the Wright–Fisher diffusion."""

import io
import json
from itertools import combinations

import numpy as np
import pytest
from Bio import Phylo
from scipy import stats
from scipy.linalg import expm

import subid
from subid._simulate.genealogies import Genealogies, Populations
from subid._simulate.tree import read_tree

COALESCENT = {"model": {"kind": "coalescent"}}
TREE = "((A:0.3,B:0.3):0.6,C:0.9);"
SIZES = {("A",): 0.5, ("B",): 3.0, ("C",): 1.0, ("A", "B"): 0.4, ("A", "B", "C"): 2.0}
THETA, PHI = 0.8, 0.3
VALUES = {"theta": THETA, "band_frequency": PHI, "missed_bands": 0.0, "spurious_bands": 0.0}
MARKERS = 60_000


def genealogies(samples, sizes=SIZES, *, ploidy=1, rate_classes=1, coding="all", **values):
    tree = read_tree(TREE)
    members = np.arange(3 * samples).reshape(3, samples).tolist()
    populations = Populations(tree, np.array([sizes[own] for own in tree.clades()]), members)
    model = {"kind": "coalescent", "ploidy": ploidy, "rate_classes": rate_classes, "coding": coding}
    model = subid.Settings(model=model).model
    return Genealogies(populations, model, VALUES | values, np.random.default_rng(1))


def assert_mean(values, expected):
    assert abs(values.mean() - expected) < 4 * stats.sem(values)


def assert_counts(found, chances):
    observed = np.bincount(found, minlength=len(chances))
    assert stats.chisquare(observed, len(found) * chances).pvalue > 0.001


def central_moment(order, path):
    """E (p − φ)^order, for 2 or 3, at the foot of a path of (size, duration) from the root.

    By Itô's formula, each relaxes linearly towards a function of the lower ones.
    """

    def generator(size):
        variance, tilt = PHI * (1 - PHI) / size, (1 - 2 * PHI) / size
        return np.array(
            [
                [0, 0, 0],
                [variance, -THETA - 1 / size, 0],
                [0, 3 * tilt, -1.5 * THETA - 3 / size],
            ]
        )

    root = stats.beta(*THETA * SIZES["A", "B", "C"] * np.array([PHI, 1 - PHI]))
    moments = np.array([1, root.var(), root.stats("s") * root.var() ** 1.5])
    for size, duration in path:
        moments = expm(generator(size) * duration) @ moments
    return moments[order - 1]


def test_with_one_size_every_group_is_stationary():
    alleles = genealogies(7, dict.fromkeys(SIZES, 2.0)).band_alleles(MARKERS)
    chances = stats.betabinom.pmf(range(8), 7, 2 * THETA * PHI, 2 * THETA * (1 - PHI))
    for group in alleles:
        assert_counts(group, chances)


def test_moments_within_and_between_groups_follow_the_diffusion():
    a, b, c = (genealogies(4).bands(MARKERS) - PHI).T.reshape(3, 4, -1)
    to_ab = [(SIZES["A", "B"], 0.6)]
    for group, path in ((a, [*to_ab, (0.5, 0.3)]), (b, [*to_ab, (3.0, 0.3)]), (c, [(1.0, 0.9)])):
        assert_mean(group[0], 0)
        assert_mean(group[0] * group[1], central_moment(2, path))
        assert_mean(group[1] * group[2] * group[3], central_moment(3, path))
    # After a split, each daughter's mean returns to φ at the rate θ / 2.
    assert_mean(a[0] * b[0], central_moment(2, to_ab) * np.exp(-THETA * 0.3))
    assert_mean(a[0] * c[0], central_moment(2, []) * np.exp(-THETA * 0.9))


@pytest.mark.parametrize("ploidy", [1, 2, 4])
def test_bands_are_dominant_and_scored_with_error_at_gamma_rates(ploidy):
    errors = {"missed_bands": 0.1, "spurious_bands": 0.03, "rate_shape": 0.6}
    simulator = genealogies(3, dict.fromkeys(SIZES, 2.0), ploidy=ploidy, rate_classes=4, **errors)
    cuts = stats.gamma.ppf(np.linspace(0, 1, 5), 0.6)
    chances = np.zeros(4)
    for rate in 4 * np.diff(stats.gamma.cdf(cuts, 1.6)):
        shapes = 2 * THETA * rate * np.array([PHI, 1 - PHI])
        p = stats.beta.ppf((np.arange(4000) + 0.5) / 4000, *shapes)
        scored = 0.03 + (0.9 - 0.03) * (1 - (1 - p) ** ploidy)
        chances += stats.binom.pmf(np.arange(4)[:, None], 3, scored).mean(axis=1) / 4
    assert_counts(simulator.bands(MARKERS)[:, :3].sum(axis=1), chances)


@pytest.mark.parametrize(("coding", "kept"), [("all", [1, 2, 3]), ("variable", [1, 2])])
def test_a_marker_is_conditioned_on_the_coding_given_its_own_unknown_cells(coding, kept):
    unknown = np.zeros((20_000, 9), bool)
    unknown[::2, 3:] = True
    table = genealogies(3, dict.fromkeys(SIZES, 2.0), coding=coding).table(unknown)
    assert ((table < 0) == unknown).all()
    chances = stats.betabinom.pmf(kept, 3, 2 * THETA * PHI, 2 * THETA * (1 - PHI))
    assert_counts(table[::2, :3].sum(axis=1) - 1, chances / chances.sum())


def test_the_recorded_sizes_are_lognormal_and_are_those_behind_the_table():
    values = VALUES | {"size_spread": 0.8, "root_age": 50, "diversification_rate": 0.01}
    settings = {"model": {"kind": "coalescent", "rate_classes": 1, "ploidy": 1}}
    made = subid.simulate(settings, taxa=60, samples=2, markers=3000, parameters=values, seed=1)
    logs = np.log(list(made.population_sizes.values()))
    assert stats.kstest(logs, stats.norm(0, 0.8).cdf).pvalue > 0.001
    # On a long branch, two gene copies differ with the chance 2 φ (1 − φ) θ s / (1 + θ s).
    tips = Phylo.read(io.StringIO(made.newick), "newick").get_terminals()
    old = [tip.name for tip in tips if tip.branch_length > 8]
    assert len(old) > 15
    for group in old:
        pair = made.markers.bands[:, [made.markers.taxa.index(f"{group}_{n}") for n in (1, 2)]]
        mutation = THETA * made.population_sizes[(group,)]
        assert_mean(pair[:, 0] != pair[:, 1], 2 * PHI * (1 - PHI) * mutation / (1 + mutation))


def test_the_files_hold_the_study_and_run_finds_its_tree(cli, tmp_path):
    tree = "((('=a b':1,é:1):1,C:2):1,D:3);"
    options = ["--model", "coalescent", "--tree", tree, "--samples", "1,4,3,5", "--seed", 1]
    options += ["--markers", 300, "--missing", 0.1, "--coding", "variable", "--ploidy", 4]
    options += ["--theta", 0.3, "--band-frequency", 0.2, "--size-spread", 0.2, "--rate-shape", 2]
    for name in ("one", "again"):
        assert cli("simulate", "-o", tmp_path / name, *options).status == 0
    folder = tmp_path / "one"
    assert (folder / "markers.csv").read_bytes() == (tmp_path / "again/markers.csv").read_bytes()

    checked = cli("check", folder / "markers.csv", "--config", folder / "settings.toml")
    assert (checked.status, "Ignored" in checked.out) == (0, False)
    markers = subid.read_markers(folder / "markers.csv")
    sizes = {name: len(own) for name, own in markers.groups.items()}
    assert sizes == {"=a b": 1, "é": 4, "C": 3, "D": 5}
    assert len(markers.labels) == 300
    assert (markers.bands < 0).mean() == pytest.approx(0.1, abs=0.02)
    assert all((markers.bands == cell).any(axis=1).all() for cell in (0, 1))
    truth = json.loads((folder / "truth.json").read_text("utf-8"))
    assert read_tree(folder / "tree.nwk") == read_tree(tree) == read_tree(truth["tree"])
    assert (truth["parameters"]["theta"], truth["parameters"]["root_age"]) == (0.3, 3)
    assert len(truth["population_sizes"]) == 7
    assert truth["population_sizes"][-1]["size"] == truth["parameters"]["root_size"]

    posterior = subid.run(folder / "markers.csv", folder / "settings.toml", seed=1, max_sweeps=100)
    assert (posterior.settings.model.ploidy, posterior.settings.model.coding) == (4, "variable")
    summary = posterior.summary()
    assert truth["parameters"].keys() <= summary["parameters"].keys()
    likely = [set(row["taxa"]) for row in summary["clades"] if row["probability"] > 0.9]
    assert {"=a b", "é"} in likely


def test_a_random_tree_is_dated_and_has_a_tip_for_each_number_of_samples():
    made = subid.simulate(COALESCENT, samples=[2, 1, 3, 2], markers=10, seed=1)
    assert [len(own) for own in made.markers.groups.values()] == [2, 1, 3, 2]
    tree = Phylo.read(io.StringIO(made.newick), "newick")
    farthest = max(tree.distance(*pair) for pair in combinations(made.markers.groups, 2))
    assert farthest == pytest.approx(2 * made.parameters["root_age"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--samples", "0"], "samples cannot be 0"),
        (["--samples", "two"], "as in 5 or 2,8,5"),
        (["--samples", "2,3,4", "--taxa", "5"], "the tree has 5 groups"),
        (["--samples", "1000"], "8,000 samples pass the limit"),
        (["--markers", "100000", "--samples", "100"], "gene copies"),
        (["--missing", "5"], "such as 0.05"),
        (["--missing", "nan"], "missing cannot be nan"),
        (["--loci", "9"], "with markers"),
        (["--level", "sequence"], "no sequences"),
        (["--indel-r", "0.2"], "has no indel_r"),
        (["--theta", "-1"], "theta cannot be -1"),
        (["--size-spread", "1e6"], "such as 0.5"),
        (["--tree", "((A:1,B:1):1,C:1);"], "not dated: C is 1 from the root"),
        (["--tree", "((A:1,B:1):1,'n/a':2);"], "Rename that tip"),
        (["--band-frequency", "1e-9", "--spurious-bands", "0"], "bring band_frequency"),
        (["--model", "sub-id", "--samples", "3"], "samples belongs to the coalescent model"),
        (["--model", "sub-id", "--theta", "1"], "theta belongs to the coalescent model"),
        (["--model", "sub-id", "--ploidy", "1"], "ploidy belongs to the coalescent model"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, tmp_path, options, message):
    result = cli("simulate", "-o", tmp_path / "out", "--model", "coalescent", "--seed", 1, *options)
    assert result.status == 2
    assert message in result.err
    assert not (tmp_path / "out").exists()
