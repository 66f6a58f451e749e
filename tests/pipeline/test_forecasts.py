"""What is said of the time and memory to come. Every clock here is a made-up one."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import subid
from subid._cli.progress import describe
from subid._sampler import timing
from subid._sampler.cost import forecast
from subid._sampler.plan import Check
from subid._sampler.progress import SLOWING, measure

RETURNING = {"switching_rate": 300, "band_frequency": 0.4, "rate_shape": 0.7, "edge_mean": 0.0007}


def at(sweeps, shortfall):
    """A tenth of a second a sweep, after a warm-up of 200 and a check at 800."""
    check = Check(800, 200, shortfall <= 1, shortfall, 0.02, 1.01, 90, 90)
    seconds = (200 + sweeps) / 10
    return measure([sweeps] * 2, 200, due=900, check=check, seconds=seconds, converged=False)


def test_the_time_left_is_a_range_that_counts_down():
    assert at(800, 4).seconds_left_range == pytest.approx((80, SLOWING * 560))
    assert at(850, 4).seconds_left_range == pytest.approx((75, SLOWING * 555))
    assert describe(at(800, 4)).endswith(", 0:01:20 to 0:11:40 left")
    # A run cannot end before its next check.
    assert at(800, 1.01).seconds_left_range[0] == pytest.approx(10)


@pytest.mark.parametrize("shortfall", [41, 0.9])
def test_no_time_is_given_far_from_convergence_or_from_the_check_of_a_lower_goal(shortfall):
    progress = at(800, shortfall)
    assert progress.seconds_left_range is None
    assert "left" not in describe(progress)
    assert math.isfinite(progress.seconds_left)


def table(samples, markers):
    bands = np.random.default_rng(1).integers(2, size=(markers, samples))
    bands[:, 0] = 1
    return subid.Markers.from_arrays(bands, taxa=[f"s{i}" for i in range(samples)])


def test_a_part_of_a_large_table_is_timed_and_the_time_scaled(monkeypatch):
    shapes, fresh_runs = [], timing.fresh_runs

    def noting(markers, *arguments):
        shapes.append(markers.bands.shape)
        return fresh_runs(markers, *arguments)

    for name, value in {"fresh_runs": noting, "TIMED": 0.0, "PATIENCE": 1e6}.items():
        monkeypatch.setattr(timing, name, value)
    settings = subid.Settings(model={"kind": "two-state"})
    found = timing.sweep_seconds(table(128, 1000), settings, iter([5.0, 5.01]).__next__)
    assert shapes == [(500, 16)]
    assert found == pytest.approx(0.01 * 2 * 8 ** (4 / 3))
    monkeypatch.setattr(timing, "PATIENCE", 0.0)
    assert timing.sweep_seconds(table(128, 1000), settings) is None


def test_the_warning_on_returning_bands_times_both_remedies(cli, tmp_path, monkeypatch):
    path, switching = tmp_path / "bands.csv", {"model": {"switching": True}}
    subid.simulate(switching, taxa=20, loci=40, parameters=RETURNING, seed=1).markers.write_csv(
        path
    )

    def seconds(markers, settings):
        return 0.06 if settings.model.switching else 0.01

    monkeypatch.setattr(timing, "sweep_seconds", seconds)
    monkeypatch.setattr("subid._sampler.workers.check_workers", lambda *_: 2)
    said = cli("check", path).out
    assert "or --model two-state for the tree alone" in said
    assert "2 to 60 minutes with --switching and 20 seconds to 2 minutes with --model two" in said
    notes = " ".join(json.loads(cli("check", path, "--json").out)["notes"])
    assert ("--model two-state" in notes, "this machine" in notes) == (True, False)


@pytest.mark.parametrize(("coding", "factor"), [("all", 2), ("variable", 3)])
def test_scattered_unknown_cells_add_to_the_cost_of_the_two_state_model(coding, factor):
    whole = table(100, 300)
    gaps = np.random.default_rng(2).random(whole.bands.shape) < 0.05
    scattered = replace(whole, bands=np.where(gaps, -1, whole.bands).astype(np.int8))
    settings = subid.Settings(model={"kind": "two-state", "coding": coding})
    few, many = (forecast(each, settings, timing._ONE_RUN, 0, 1) for each in (whole, scattered))
    assert many.sweep / few.sweep == pytest.approx(factor, rel=0.03)
    assert many.memory > 1.5 * few.memory
