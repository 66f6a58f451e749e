"""The check of fit, and the comparison of models, under the coalescent model."""

import json

import numpy as np
import pytest

import subid
from subid._estimates.predictive import predictive_statistics
from subid._fit import groups

COALESCENT = {"model": {"kind": "coalescent"}}
TRUTH = {"theta": 0.4, "band_frequency": 0.2, "size_spread": 0.7, "rate_shape": 2, "root_age": 1.5}
NEAREST, EXCESS = "Distance to the nearest sample", "Bands above or below the group's"


@pytest.fixture(scope="module")
def study():
    options = {"samples": [8, 1, 6, 10], "markers": 250, "missing": 0.05, "parameters": TRUTH}
    return subid.simulate(COALESCENT, seed=1, **options).markers


@pytest.fixture(scope="module")
def clonal(study):
    """Every second sample of a group is a clone of the one before."""
    bands = study.bands.copy()
    for own in study.groups.values():
        columns = [study.taxa.index(sample) for sample in own]
        bands[:, columns[1::2]] = bands[:, columns[:-1:2]]
    return rescored(study, bands)


def rescored(study, bands):
    group_of = [sample.rpartition("_")[0] for sample in study.taxa]
    return subid.Markers.from_arrays(bands, taxa=study.taxa, groups=group_of)


def ratios(posterior):
    """The mean of each count in the data, over that in the simulated tables."""
    return {
        each.title: np.concatenate(each.observed).mean() / np.concatenate(each.simulated).mean()
        for each in predictive_statistics(posterior._results)
    }


def test_the_counts_of_a_small_table():
    bands = np.array([[1, 1, 0, 0, 0, 1], [1, 0, 0, -1, -1, 0], [1, 1, -1, 1, 0, 1]], np.int8)
    members = [[0, 1, 2], [3, 4], [5]]
    parents, ages = np.array([4, 3, 3, 4, -1]), np.array([0, 0, 0, 1, 3.0])
    lengths = np.array([6, 1, 0.25, 1, 0])
    populations = groups.populations_of(parents, ages, lengths, {"root_size": 7}, members)
    sizes = dict(zip(populations.tree.clades(), populations.sizes, strict=True))
    assert sizes == {("0",): 0.5, ("1",): 1, ("2",): 4, ("1", "2"): 2, ("0", "1", "2"): 7}
    counts = groups.of_markers(bands, populations) | groups.of_samples(bands, members)
    assert {title: own.tolist() for title, own in counts.items()} == {
        "Samples per band": [3, 1, 4],
        "Groups per band": [2, 1, 3],
        "Groups in which a marker varies": [1, 1, 1],
        "Changes per marker": [1, 1, 0],
        NEAREST: [1, 1, 1, 1, 1],
        EXCESS: [1, 0, 1, 0, 0],
    }
    assert groups.of_samples(bands, [[0], [1], [2]]) == {}


def test_tables_from_the_posterior_resemble_data_from_the_model(study, tmp_path):
    posterior = subid.run(study, COALESCENT, seed=1, max_sweeps=60)
    found = ratios(posterior)
    assert 0.6 < found.pop(EXCESS) < 1.6
    assert len(found) == 5
    assert all(0.8 < ratio < 1.25 for ratio in found.values()), found
    posterior.write(tmp_path)
    assert "share of samples" in (tmp_path / "figures/fit.svg").read_text("utf-8")
    assert "suggest clones" in (tmp_path / "report.html").read_text("utf-8")


def test_clones_and_poor_samples_show(study, clonal):
    assert ratios(subid.run(clonal, COALESCENT, seed=1, max_sweeps=60))[NEAREST] < 0.2
    faint = np.random.default_rng(1).random(study.bands.shape) < 0.4 * (np.arange(25) % 3 == 0)
    poor = rescored(study, np.where(faint, 0, study.bands))
    assert ratios(subid.run(poor, COALESCENT, seed=1, max_sweeps=60))[EXCESS] > 2


def test_compare_tries_the_coalescent_model_only_if_the_settings_name_it(study):
    comparison = subid.compare(study, COALESCENT, seed=1, max_sweeps=40)
    names = set(comparison.ranking()["model"])
    assert names == {"coalescent", "two-state", "two-state with one rate"}
    assert comparison.recommended == "coalescent"
    assert comparison.summary()["flags"] == []
    assert "tree of samples" not in comparison.verdict
    assert "coalescent" not in subid.compare(study, seed=1, max_sweeps=0).ranking()["model"]


def test_compare_says_what_a_loss_to_a_tree_of_samples_means(cli, clonal, tmp_path):
    clonal.write_csv(tmp_path / "bands.csv")
    options = ["--set", "model.kind=coalescent", "--seed", 1, "--max-sweeps", 40]
    done = cli("compare", tmp_path / "bands.csv", "-o", tmp_path / "out", *options)
    summary = json.loads((tmp_path / "out/compare.json").read_text("utf-8"))
    assert summary["recommended"].startswith("two-state")
    assert "does not say which model gives the better tree of groups" in summary["verdict"]
    assert "--model two-state --clock none" in done.out
