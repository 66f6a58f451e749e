"""What a released version pickled must load, whichever module its classes now live in."""

import pickle
from pathlib import Path

import pytest

import subid


@pytest.fixture
def released():
    """A sampler with one selective base a primer, after 12 sweeps, and what it gave."""
    return pickle.loads((Path(__file__).parent / "pickles/version-1.pickle").read_bytes())


def test_a_posterior_keeps_its_estimates(released):
    then, now = released["summary"], released["posterior"].summary()
    for key in ("settings", "consensus", "topologies", "splits", "homology", "superposition"):
        assert now[key] == then[key]
    assert now["parameters"]["indel_r"] == pytest.approx(then["parameters"]["indel_r"])


def test_a_sampler_goes_on(released):
    assert released["progress"].sweeps == 12
    assert released["sampler"].step(3).progress.sweeps == 15


def test_settings_keep_their_offset_and_gain_the_new_keys(released):
    settings = released["settings"]
    assert settings == subid.Settings(protocol={"selective_bases": (1, 1), "size_offset": 39})
    assert settings.replace(model={"kind": "two-state"}).protocol.size_offset == 39
