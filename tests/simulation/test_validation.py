"""The validation scripts' own instruments: they must pass what is right and fail what is wrong."""

import shutil
import sys
from importlib import import_module
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest

import subid


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benches/validation")
    return import_module


def normal_results(calibration, width=1.0, boldness=1.0):
    """Results of a sampler whose posteriors are `width` times as wide as they should be."""
    rng, results = np.random.default_rng(1), []
    for case in range(210):
        places = {
            name: calibration.position(rng.normal(0, width, 200), rng.normal(), rng)
            for name in calibration.PARAMETERS
        }
        result = {"model": list(calibration.MODELS)[case % 3], "quantiles": places, "ranks": places}
        for kind in calibration.STATEMENTS:
            result[kind] = [(min(boldness * p, 1), rng.random() < p) for p in rng.random(6)]
        results.append(result)
    return results


def test_calibration_fails_narrow_intervals_and_bold_statements_only(script):
    calibration = script("calibration")

    def failed(**faults):
        checks = calibration.judge(normal_results(calibration, **faults))
        return [check.name for check in checks if not check.passed]

    assert failed() == []
    assert "`tree_length` in 95% interval" in failed(width=0.6)
    assert "Homologies given 0.65 to 0.95" in failed(boldness=1.3)


def test_convergence_fails_on_disagreement_and_for_want_of_cases(script):
    def status(difference, converged):
        results = [{"difference": 0.02, "analyses": [{"converged": True}]}] * 7
        results += [{"difference": difference, "analyses": [{"converged": converged}]}] * 3
        return script("harness").verdict(script("convergence").judge(results))

    assert [status(0.05, True), status(0.11, True), status(0.05, False)] == [0, 1, 1]


def test_robustness_fails_on_the_loci_of_the_default_root_alone(script):
    robustness = script("robustness")

    def failed(method, key):
        results = []
        for case in range(20):
            good = {"unrooted": 0.3 + case / 100, "tree_covered": True, "loci_covered": True}
            results.append(
                dict.fromkeys(robustness.SUB_ID, good) | {method: good | {key: case < 14}}
            )
        return [check.name for check in robustness.judge(results) if not check.passed]

    assert failed("Ancestor, NB", "loci_covered") == []
    assert failed("Stationary", "loci_covered") == ["Stationary: true loci in 95% interval"]
    assert failed("Ancestor, NB", "tree_covered") == ["Ancestor, NB: true unrooted tree in 95% set"]


def test_squared_error_counts_missed_and_false_splits(script):
    trees = script("trees")
    truth = trees.unrooted(trees.clades("((A,B),(C,(D,E)));"), "ABCDE")
    assert truth == {frozenset("CDE"), frozenset("DE")}
    stated = {frozenset("CDE"): 0.5, frozenset("CD"): 0.5}
    assert trees.squared_error(stated, truth) == 1.5


@pytest.mark.skipif(not shutil.which("mb"), reason="needs MrBayes")
def test_the_mrbayes_driver_reads_an_obvious_tree(script):
    bands = [[1, 1, 0, 0, 0], [0, 0, 0, 1, 1], [1, 1, 1, 1, -1]] * 15
    taxa = ["z's", "a b", "é", "4", "5;"]
    markers = subid.Markers.from_arrays(bands, sizes=range(100, 145), taxa=taxa)
    analysis = script("mrbayes").run(markers, generations=2000, sample_every=20)
    likely = {split for split, p in analysis.splits().items() if p > 0.9}
    assert likely == {frozenset(taxa[:2]), frozenset(taxa[:3])}
    assert len(analysis.traces) == 2
    for trace in analysis.traces:
        assert trace["states"].tolist() == list(range(0, 2001, 20))
        assert trace["lengths"].sum(axis=1) == pytest.approx(trace["columns"]["tree_length"], 1e-5)


@pytest.fixture
def species_accuracy(script, monkeypatch):
    """Without msprime, which only its simulator calls."""
    monkeypatch.setitem(sys.modules, "msprime", ModuleType("msprime"))
    yield script("species_accuracy")
    for name in ("species_accuracy", "species_studies"):
        del sys.modules[name]


def test_a_tree_of_samples_gives_the_splits_of_one_random_sample_of_each_species(
    script, species_accuracy
):
    # A ladder with a sample of B at each end: (((((((B,A),C),D),E),F),G),H),B).
    species, rng = list("BACDEFGHB"), np.random.default_rng(1)
    parents = np.tile([9, *range(9, 17), *range(10, 17), -1], (400, 1))
    draws = script("species_draws").Draws(parents, np.zeros(0), None, {}, {})
    found = species_accuracy.species_splits(
        draws, lambda: species_accuracy.one_of_each(species, rng)
    )
    near = ["CDEFGH", "DEFGH", "EFGH", "FGH", "GH"]
    far = ["BDEFGH", "BEFGH", "BFGH", "BGH", "BH"]
    assert found == pytest.approx(dict.fromkeys(map(frozenset, near + far), 0.5), abs=0.08)


def test_species_accuracy_fails_on_each_target_alone(species_accuracy):
    def passed(error, false, studies=100):
        results = [
            {"coalescent": {"error": error, "sure": [case >= false]}, "two-state": {"error": 1}}
            for case in range(studies)
        ]
        return [check.passed for check in species_accuracy.judge(results)]

    assert passed(0.84, 3) == [True, True, True]
    assert passed(0.84, 0, studies=99) == [False, True, True]
    assert passed(0.86, 3) == [True, False, True]
    assert passed(0.84, 4) == [True, True, False]
