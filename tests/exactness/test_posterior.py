"""The sampler draws from the posterior that the model defines."""

from dataclasses import replace

import pytest

from exactness.cases import CASES, beta, gamma
from exactness.compare import SWEEPS, compare, disagreements, sample
from exactness.regenerate import describe, stored
from oracle.posterior import posterior


def expected(name):
    result = stored()[name]
    assert result["checksum"] == describe(CASES[name]), f"run exactness.regenerate {name}"
    assert result["given_up"] < 1e-3 * result["draws"]
    return result["means"]


def assert_agreement(values, means, *, sharpness=0.02):
    rows = compare(values, means)
    assert not disagreements(rows), "\n".join(disagreements(rows))
    # A chain that hardly moves has errors wide enough to agree with anything.
    for name, (_, _, error) in rows.items():
        if values[name].dtype == bool:
            assert error < sharpness, name
    assert rows["tree_length"][2] < 0.04 * rows["tree_length"][1]


@pytest.mark.parametrize("name", CASES)
def test_posterior_matches_oracle(name):
    assert_agreement(sample(CASES[name]), expected(name))


@pytest.mark.parametrize("name", ["stationary", "general"])
def test_heated_chains_leave_the_cold_one_exact(name):
    assert_agreement(sample(CASES[name], chains=3, sweeps=SWEEPS // 2), expected(name))


def test_oracle_run_afresh_matches_sampler_and_store():
    case = CASES["variable"]
    live = posterior(case.model, case.tables, seed=2, ess=1000)["means"]
    assert_agreement(sample(case, seed=2), live, sharpness=0.03)
    for name, (mean, error) in expected("variable").items():
        assert abs(live[name][0] - mean) <= 4.5 * (error + live[name][1]), name


@pytest.mark.parametrize(
    ("name", "change", "priors"),
    [
        ("ancestor", {}, {"loci": {"negative_binomial": {"variance": 6}}}),
        ("general", {}, {"deletion_rate": gamma(4, 0.6)}),
        ("stationary", {"root": "ancestor"}, {}),
        ("variable", {"coding": "all"}, {}),
        ("switching", {}, {"band_frequency": beta(3, 5)}),
    ],
)
def test_a_different_model_is_caught(name, change, priors):
    case = CASES[name]
    wrong = case.model | change | {"priors": case.model["priors"] | priors}
    values = sample(replace(case, model=wrong))
    assert disagreements(compare(values, expected(name)))
