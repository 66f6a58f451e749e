"""Switching, from its settings to its files."""

import json

import numpy as np
import pytest

import subid
from pipeline.support import SMALL, same_draws, summary

ON = {"model": {"switching": True}}
PARAMETERS = {"switching_rate", "band_frequency", "rate_shape"}


def test_without_it_the_settings_and_the_parameters_are_as_they_were(reference):
    assert "switching" not in subid.Settings().to_toml()
    assert subid.Settings().priors.indel_r.dist == "beta"
    assert not PARAMETERS & set(reference.summary()["parameters"])


def test_its_default_prior_keeps_r_within_the_numerical_limits(tmp_path):
    settings = subid.Settings().replace(**ON)
    assert settings.priors.indel_r.min >= 0.005
    assert settings.replace(model={"switching": False}).priors.indel_r.dist == "beta"
    assert subid.Settings(**ON, priors={"indel_r": 0.001}).priors.indel_r == 0.001
    (tmp_path / "settings.toml").write_text(settings.to_toml())
    assert subid.Settings.load(tmp_path / "settings.toml").to_toml() == settings.to_toml()


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        (["--root", "ancestor"], 'root = "stationary"'),
        (["--model", "two-state"], "Leave switching out"),
        (["--set", "priors.switching_rate=1e7"], "cannot exceed 10,000"),
    ],
)
def test_what_it_cannot_go_with_is_refused(cli, tmp_path, flags, remedy):
    done = cli("run", SMALL, "-o", tmp_path / "out", "--switching", *flags)
    assert (done.status, remedy in done.err) == (2, True), done.err
    assert not (tmp_path / "out").exists()


def test_it_needs_sizes():
    markers = subid.Markers.from_arrays([[1, 0, 1], [0, 1, 1]], taxa=["A", "B", "C"])
    with pytest.raises(subid.DataError, match="which switching needs"):
        subid.Sampler(markers, ON)


def test_a_run_is_written_resumed_and_given_histories(cli, tmp_path):
    flags = "--switching", "--seed", 3
    assert cli("run", SMALL, "-o", tmp_path, *flags, "--max-sweeps", 25).status == 3
    assert cli("resume", tmp_path, "--max-sweeps", 60).status == 3
    posterior = subid.load(tmp_path)
    assert same_draws(posterior, subid.run(SMALL, ON, seed=3, max_sweeps=60))
    assert set(summary(tmp_path)["parameters"]) >= PARAMETERS
    assert "Each locus could also hide and return" in (tmp_path / "report.html").read_text("utf-8")

    last = posterior.draws().filter(run=1).row(-1, named=True)
    for locus in json.loads(json.dumps(posterior.histories(-1).to_dict()))["loci"]:
        rate = last["switching_rate"] * locus["switching_multiplier"]
        assert locus["returning_rate"] == pytest.approx(rate * last["band_frequency"])
        assert locus["hiding_rate"] + locus["returning_rate"] == pytest.approx(rate)


@pytest.mark.parametrize("level", ["model", "sequence"])
def test_simulated_bands_are_scattered_by_it(level):
    options = {"genome_size": 3_000_000, "primers": "A/C"} if level == "sequence" else {}
    tree = "((A:0.0001,B:0.0001):0.0001,(C:0.0001,D:0.0001):0.0001);"
    values = {"switching_rate": 10_000, "band_frequency": 0.5, "rate_shape": 10}

    def constant_share(settings, parameters):
        simulation = subid.simulate(
            settings, level=level, tree=tree, parameters=parameters, seed=1, **options
        )
        assert set(parameters) <= set(simulation.parameters)
        return np.mean(simulation.markers.bands.all(axis=1))

    assert constant_share(ON, values) < 0.3 < 0.9 < constant_share({}, {})
    with pytest.raises(subid.SettingsError, match="belongs to switching"):
        subid.simulate(parameters=values)
