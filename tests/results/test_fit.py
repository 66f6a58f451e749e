"""What is said of the model itself: its fit, its numerical limits, and split bins."""

import json
from itertools import product

import numpy as np
import pytest

import subid
from subid._estimates.predictive import predictive_statistics
from subid._fit.returning import _neighbour_joining, misfit_warning
from subid._fit.statistics import changes, returns
from subid._simulate.tree import random_tree

RETURNING = {"switching_rate": 300, "band_frequency": 0.4, "rate_shape": 0.7, "edge_mean": 0.0007}
ON = {"model": {"switching": True}}


@pytest.fixture(scope="module")
def noisy():
    return subid.simulate(ON, taxa=20, loci=40, parameters=RETURNING, seed=1).markers


def test_changes_and_returns_are_the_least_over_all_states():
    rng = np.random.default_rng(1)
    tree, bands = random_tree(6, 1, rng), rng.integers(-1, 2, (60, 6)).astype(np.int8)
    bands[:, 0] = 1
    states = np.array(list(product([0, 1], repeat=tree.root + 1)))
    below, above = states[:, :-1], states[:, tree.parents]
    steps, parts = (below != above).sum(axis=1), (below > above).sum(axis=1) + states[:, -1]
    for row, *found in zip(bands, changes(bands, tree), returns(bands, tree), strict=True):
        fits = ((states[:, tree.tips] == row) | (row < 0)).all(axis=1)
        assert tuple(found) == min(zip(steps[fits], parts[fits] - 1, strict=True))


def test_neighbour_joining_gives_back_the_distances_of_a_tree():
    def distances(tree):
        paths = np.zeros((tree.root + 1, tree.root))
        for node in reversed(range(tree.root)):
            paths[node] = paths[tree.parents[node]] + (np.arange(tree.root) == node)
        return np.abs(paths[tree.tips, None] - paths[tree.tips]) @ tree.lengths

    true = distances(random_tree(12, 1, np.random.default_rng(2)))
    assert distances(_neighbour_joining(true)) == pytest.approx(true, abs=1e-5)


def test_returning_bands_are_warned_of_until_the_model_has_them(cli, noisy, tmp_path):
    table = tmp_path / "bands.csv"
    noisy.write_csv(table)
    assert "Add --switching" in cli("check", table).out
    assert any(
        "--switching" in note for note in json.loads(cli("check", table, "--json").out)["notes"]
    )
    for flags in (["--switching"], ["--model", "two-state"]):
        assert "homoplasy" not in cli("check", table, *flags).out
    done = cli("run", table, "-o", tmp_path / "out", "--max-time", 0)
    ending = " ".join(done.out.split())
    assert "this model explains. Add --switching or --model two-state." in ending
    assert "times per marker" not in ending
    assert "times per marker" in " ".join(cli("summarize", tmp_path / "out").out.split())
    assert "Add --switching" in (tmp_path / "out/report.html").read_text("utf-8")


def test_tables_from_the_model_are_not():
    simulations = (
        subid.simulate({"model": {"coding": coding}}, taxa=taxa, seed=seed)
        for seed, (coding, taxa, _) in enumerate(product(["all", "variable"], [8, 25], range(5)))
    )
    assert sum(misfit_warning(s.markers, s.settings) is not None for s in simulations) <= 1


@pytest.mark.parametrize("name", ["pythium", "bursera", "hypochaeris"])
def test_published_tables_are(cli, shared, name):
    assert "Add --switching" in cli("check", shared / f"data/real/{name}.nexml.xml").out


@pytest.mark.parametrize(("kind", "fits"), [("two-state", True), ("substitution", False)])
def test_tables_from_the_posterior_resemble_the_data_if_the_model_fits(noisy, kind, fits, tmp_path):
    posterior = subid.run(noisy, {"model": {"kind": kind}}, seed=1, max_sweeps=40)
    for each in predictive_statistics(posterior._results)[: 1 + fits]:
        ratio = np.concatenate(each.simulated).mean() / np.concatenate(each.observed).mean()
        assert (0.85 < ratio < 1.15) == fits, (each.title, ratio)
    posterior.write(tmp_path)
    assert "Samples per band" in (tmp_path / "figures/fit.svg").read_text("utf-8")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"priors": {"indel_r": 0.004}}, "Add --switching, or give priors.indel_r a min"),
        ({"model": {"kind": "two-state"}, "priors": {"edge_mean": 1e-6}}, "tree is shorter than"),
        ({"model": {"kind": "two-state"}, "priors": {"rate_shape": 1e-4}}, "rate shape falls"),
        ({"model": {"coding": "variable"}, "priors": {"deletion_rate": 30}}, "--coding all"),
        ({"model": {"kind": "coalescent"}, "priors": {"theta": 5}}, "model.grid_points=32"),
    ],
)
def test_a_limit_that_is_passed_is_named_in_the_verdict(settings, words):
    bands = [[1, 1, 0, 0], [0, 1, 1, 0], [1, 0, 0, 0]]
    names = list("ABCD")
    markers = subid.Markers.from_arrays(bands, sizes=[60, 80, 100], taxa=names, groups=names)
    summary = subid.run(markers, settings, seed=1, max_sweeps=30).summary()
    assert words in summary["verdict"]
    assert not summary["within_limits"]


@pytest.mark.parametrize("gap", [1, 2])
def test_homologies_that_could_be_split_bins_are_said_to_be(gap):
    sizes = [size + step for size in (100, 200, 300, 400) for step in (0, gap)]
    bands = [[1, 1, 0, 0], [0, 0, 1, 1]] * 4
    markers = subid.Markers.from_arrays(bands, sizes=sizes, taxa=list("ABCD"))
    summary = subid.run(markers, seed=1, max_sweeps=100).summary()
    assert sum(row["probability"] > 0.5 for row in summary["homology"]) == 4
    assert any("split between two bins" in each for each in summary["warnings"]) == (gap == 1)
    assert summary["within_limits"]
