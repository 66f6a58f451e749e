"""Ranking models by hidden cells."""

import csv
import json
import shlex
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

import subid
from pipeline.support import SMALL
from subid._compare import trials
from subid._compare.candidates import Trial, candidates, with_clocks
from subid._compare.comparison import Comparison
from subid._compare.holdout import hide

RETURNING = {"switching_rate": 300, "band_frequency": 0.5, "rate_shape": 0.5, "edge_mean": 0.0005}


@pytest.fixture(scope="module")
def noisy():
    settings = {"model": {"switching": True}, "protocol": {"size_range": [50, 200]}}
    return subid.simulate(settings, taxa=14, loci=35, parameters=RETURNING, seed=1).markers


@pytest.mark.parametrize("coding", ["all", "variable"])
def test_a_tenth_is_hidden_and_nothing_else_changes(noisy, coding):
    markers = noisy.for_analysis(size_offset=39, size_range=None, coding=coding)
    bands = markers.bands.copy()
    bands[::3, 0] = np.where(bands[::3, 1:].any(axis=1), -1, 1)
    markers = replace(markers, bands=bands)
    held = hide(markers, coding, seed=4)
    assert held.markers.labels == markers.labels
    restored = held.markers.bands.copy()
    assert (restored[*held.cells.T] == -1).all()
    restored[*held.cells.T] = held.truth
    assert (restored == bands).all()
    assert (np.argwhere(held.markers.bands < 0)[held.among_unknown] == held.cells).all()
    assert 0.08 < len(held.truth) / bands.size <= 0.1
    assert not np.array_equal(hide(markers, coding, seed=5).cells, held.cells)


@pytest.mark.parametrize(("coding", "rare"), [("all", 1), ("variable", 1), ("variable", 0)])
def test_a_marker_that_hiding_would_rule_out_stays_whole(coding, rare):
    bands = np.where(np.tile(np.eye(10, dtype=bool), (20, 1)), rare, 1 - rare)
    markers = subid.Markers.from_arrays(bands, sizes=60 + np.arange(200), taxa=list("ABCDEFGHIJ"))
    held = hide(markers, coding, seed=1)
    assert held.markers.sizes.tolist() == markers.sizes.tolist()
    assert ((held.markers.bands == rare).sum(axis=1) == 1).all()
    # The other hidden cells of such a marker are shown again too, so fewer than 9 in 10 are left.
    assert 140 < len(held.truth) < 172


def test_the_errors_are_paired_and_count_markers(noisy):
    held = hide(noisy, "all", seed=1)
    by_marker = np.random.default_rng(1).uniform(0.3, 0.9, len(noisy.labels))[held.cells[:, 0]]

    def compared(*truths):
        found = [
            Trial(candidate, np.where(held.truth, own, 1 - own), True, 0.0, 1.0)
            for candidate, own in zip(candidates(noisy, subid.Settings()), truths, strict=False)
        ]
        return Comparison(held, found, 1)

    # A small gap is clear when it is the same in every cell, however much the cells differ.
    clear = compared(0.99 * by_marker, by_marker)
    best, second = clear.ranking().to_dicts()
    assert best["log_loss"] == pytest.approx(-np.log(by_marker).mean())
    assert best["se"] > 1.2 * np.log(by_marker).std() / len(by_marker) ** 0.5
    assert second["behind"] == pytest.approx(-np.log(0.99))
    assert second["behind"] < best["se"]
    assert clear.recommended == "sub-id with switching"
    assert clear.settings.model.switching

    unclear = compared(0.99 * by_marker[::-1], by_marker, by_marker / 2)
    assert "cannot tell sub-id and sub-id with switching apart" in unclear.verdict
    assert unclear.recommended == "sub-id"


def test_a_clock_is_recommended_when_it_wins_and_mentioned_when_it_ties(noisy):
    settings, held = subid.Settings(model={"clock": "strict"}), hide(noisy, "all", seed=1)
    plain = candidates(noisy, settings)[1]
    models = [plain, *with_clocks(plain, settings)]
    assert [each.flags[1:] for each in models] == [("--clock", "none"), ("--clock", "relaxed"), ()]

    def compared(*truths):
        chances = [np.where(held.truth, own, 1 - own) for own in truths]
        pairs = zip(models, chances, strict=True)
        return Comparison(held, [Trial(*pair, True, 0.0, 1.0) for pair in pairs], 1)

    model = compared(0.7, 0.7, 0.8).settings.model
    assert (model.clock, model.switching) == ("strict", True)
    tied = compared(0.8, 0.7, 0.8)
    assert (tied.settings.model.clock, "Adding --clock strict" in tied.verdict) == ("none", True)


def outcome(held, truths):
    """The comparison of candidates that give these probabilities to the truth of every cell."""
    found = [Trial(c, np.where(held.truth, p, 1 - p), True, 0.0, 1.0) for c, p in truths]
    return Comparison(held, found, 1)


def test_a_clock_is_offered_only_with_the_model_that_ran_under_it(noisy):
    settings, held = subid.Settings(), hide(noisy, "all", seed=1)
    plain, switching, two_state, _ = candidates(noisy, settings)
    relaxed, _ = with_clocks(two_state, settings)
    found = outcome(held, [(plain, 0.6), (switching, 0.8), (two_state, 0.8), (relaxed, 0.8)])
    assert found.summary()["flags"] == ["--switching"]
    assert "--clock" not in found.verdict
    assert "use two-state under a relaxed clock instead" in found.verdict
    assert "homoplasy" in found.verdict
    assert "homoplasy" not in outcome(held, [(plain, 0.8), (two_state, 0.6)]).verdict


def test_the_clocks_go_to_the_best_model_and_not_to_the_first_that_ties(noisy, monkeypatch):
    def predict(entrant):
        truth, candidate = entrant._trials.holdout.truth, entrant.trial.candidate
        own = np.full(len(truth), 0.8)
        own[0] += 0.1 * (candidate.name == "two-state")
        entrant.trial = replace(entrant.trial, chances=np.where(truth, own, 1 - own))

    monkeypatch.setattr(trials._Entrant, "predict", predict)
    found = subid.compare(noisy, seed=1, max_time=0)
    assert found.recommended == "sub-id"
    names = [name for name in found.ranking()["model"] if "clock" in name]
    assert names == [f"two-state under a {clock} clock" for clock in ("relaxed", "strict")]


def test_a_model_that_was_given_up_is_named_and_the_others_are_ranked(noisy):
    held = hide(noisy, "all", seed=1)
    plain, switching, two_state, _ = candidates(noisy, subid.Settings())
    ranked = outcome(held, [(plain, 0.6), (two_state, 0.8)])._trials
    found = Comparison(held, [*ranked, Trial(switching, None, False, None, 2.0, 300.0)], 1)
    summary = found.summary()
    assert (summary["recommended"], summary["trusted"]) == ("two-state", False)
    assert summary["left_out"] == [{"model": "sub-id with switching", "seconds_needed": 300}]
    assert summary["models"][-1]["log_loss"] is None
    assert "Left out: sub-id with switching, which would take about 5 minutes" in found.verdict
    assert "too short" not in found.verdict


def test_what_was_predicted_stands_when_the_comparison_is_stopped(noisy):
    def stop(model, progress):
        return model == "substitution"

    found = subid.compare(noisy, seed=1, max_time=None, max_sweeps=12, callback=stop)
    assert found.ranking().drop_nulls("log_loss")["model"].to_list() == ["two-state"]
    assert "was stopped" in found.verdict


def test_models_that_the_priors_rule_out_are_left_out(noisy):
    general = subid.Settings(
        model={"root": "ancestor"}, priors={"loci": {"dist": "uniform", "max": 90}}
    )
    assert [each.name for each in candidates(noisy, general)] == [
        "sub-id",
        "two-state",
        "substitution",
    ]


def test_the_command_ranks_the_models_and_its_advice_runs(cli, tmp_path):
    table, folder = tmp_path / "my bands.csv", tmp_path / "compared"
    # Some loci switch all the time and others never, which only two of the models allow.
    values = RETURNING | {"switching_rate": 3000, "rate_shape": 0.1}
    settings = {"model": {"switching": True}, "protocol": {"size_range": [50, 200]}}
    subid.simulate(settings, taxa=20, parameters=values, seed=1).markers.write_csv(table)
    flags = "--seed", 1, "--max-sweeps", 30, "--exclude", "t14", "--selective-bases", 3, 3
    done = cli("compare", table, "-o", folder, *flags)
    found = json.loads((folder / "compare.json").read_text())
    assert done.status == (0 if found["trusted"] else 3), done.err
    names = [row["model"] for row in found["models"] if "clock" not in row["model"]]
    assert len(found["models"]) == 6
    assert set(names[:2]) == {"sub-id with switching", "two-state"}
    assert set(names[2:]) == {"sub-id", "substitution"}

    with (folder / "held-out.csv").open() as file:
        rows = list(csv.DictReader(file))
    for model in found["models"]:
        given = [abs(1 - int(row["band"]) - float(row[model["model"]])) for row in rows]
        assert -np.log(given).mean() == pytest.approx(model["log_loss"], rel=1e-3)

    *_, verdict, command = done.out.splitlines()
    assert verdict == found["verdict"]
    assert cli(*shlex.split(command)[1:], "--max-sweeps", 0, "--no-report").status == 3
    posterior = subid.load(folder / "run")
    assert "t14" not in posterior.markers.taxa
    assert posterior.settings.model.switching == ("switching" in found["recommended"])

    again = cli("compare", table, "-o", folder, *flags)
    assert (again.status, "--overwrite" in again.err) == (2, True)
    assert json.loads((folder / "compare.json").read_text()) == found


def test_a_table_without_sizes_has_two_models_and_their_clocks_and_a_seed_repeats_them(noisy):
    markers = subid.Markers.from_arrays(noisy.bands, taxa=noisy.taxa)
    first, second = (subid.compare(markers, seed=2, max_sweeps=300) for _ in range(2))
    clocks = {f"two-state under a {clock} clock" for clock in ("strict", "relaxed")}
    assert set(first.ranking()["model"]) == {"two-state", "two-state with one rate", *clocks}
    assert first.cells().equals(second.cells())
    assert first.cells().schema["size"] == pl.Int64
    assert first.trusted


def test_runs_that_are_too_short_are_named(cli, noisy, tmp_path):
    markers = subid.Markers.from_arrays(noisy.bands, taxa=noisy.taxa)
    assert "too short to trust" in subid.compare(markers, seed=1, max_sweeps=12).verdict
    stopped = subid.compare(noisy, seed=1, callback=lambda model, progress: True)
    assert stopped.recommended is None
    noisy.write_csv(tmp_path / "bands.csv")
    done = cli("compare", tmp_path / "bands.csv", "-o", tmp_path, "--max-time", 0)
    assert (done.status, "none is recommended" in done.out) == (3, True)


def test_a_tiny_table_is_refused(cli, tmp_path):
    done = cli("compare", SMALL, "-o", tmp_path / "out")
    assert (done.status, "too small to compare" in done.err) == (2, True)
    assert not (tmp_path / "out").exists()
