"""Histories and the indels' share, as a user asks for them."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import subid
from histories.test_conditional import assert_possible

TABLE = """plate,size,A,B,C,D,E
one,100,1,1,0,0,0
one,102,0,0,1,1,?
one,150,1,0,1,0,1
two,100,?,1,1,0,0
two,101,?,0,0,1,1
"""
MODELS = {
    "stationary": {},
    "ancestor": {"root": "ancestor"},
    "substitution": {"kind": "substitution"},
}
PRIORS = {"indel_r": 0.4, "deletion_rate": 0.1, "insertion_ratio": 0.5, "edge_mean": 0.02}


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    path = tmp_path_factory.mktemp("histories") / "bands.csv"
    path.write_text(TABLE)
    return path


def sample(table, model, priors=PRIORS):
    settings = subid.Settings(model=MODELS[model], priors=priors)
    return subid.Sampler(table, settings, seed=1, runs=2).step(100).posterior()


@pytest.fixture(scope="module")
def posterior(table):
    return sample(table, "ancestor")


@pytest.mark.parametrize("model", MODELS)
def test_matrix_y_gives_back_the_table(table, model):
    posterior = sample(table, model)
    markers = posterior.markers
    for draw in (0, 5, -1):
        histories = posterior.histories(draw, run=2)
        shown = set()
        for history, rows in zip(histories.loci, histories.matrix().tolist(), strict=True):
            assert_possible(history)
            assert (history.attached_edge is not None) == (model == "ancestor")
            assert model != "substitution" or not any(history.events)
            shown |= {(history.plate, size, t) for t, (y, size) in enumerate(rows) if y == 1}

        def cells(value):
            found = np.argwhere(markers.bands == value).tolist()
            return {(markers.plates[row], int(markers.sizes[row]), t) for row, t in found}

        scored = {cell for cell in shown - cells(-1) if (cell[0], cell[2]) != ("two", 0)}
        assert scored == cells(1)
        assert np.isfinite(histories.log_density())


def test_a_locus_is_the_same_alone_or_in_its_draw_and_changes_with_the_seed(posterior):
    whole = posterior.histories(3, seed=7)
    assert posterior.history(3, -1, seed=7) == whole.loci[-1]
    assert posterior.history(3, -1, seed=8) != whole.loci[-1]
    assert whole.log_density() == pytest.approx(sum(x.log_density() for x in whole.loci))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"draw": 10**6}, "Run 1 has no draw 1000000"),
        ({"draw": 1.5}, "no draw 1.5"),
        ({"locus": 999}, "has no locus 999"),
        ({"run": 0}, "from 1 to 2"),
        ({"seed": -1}, "0 or more"),
    ],
)
def test_bad_numbers_are_explained(posterior, arguments, message):
    with pytest.raises(subid.SettingsError, match=message):
        posterior.history(**{"draw": 0, "locus": 0} | arguments)


def test_a_history_pickled_by_version_0_1_keeps_its_densities():
    history, expected = pickle.loads((Path(__file__).parent / "version-0.1.pickle").read_bytes())
    assert any(history.events)
    found = history.to_dict()
    assert found.pop("log_density") == pytest.approx(expected.pop("log_density"), rel=1e-12)
    assert found == expected


def test_indel_share_with_fixed_rates(posterior):
    share = posterior.indel_share()
    assert share["length"][[0, -1]].to_list() == [100, 150]
    ends, n = 16 + 2 / 33, 61
    indels = (ends + n - 1) * 0.05 + (ends + n + 1.5) * 0.1
    substitutions = ends + 4 * (n - 3) / 255 + 6 * (n - 5) / 4095
    assert share.row(0)[1:] == pytest.approx([indels / (indels + substitutions)] * 3, rel=1e-3)


def test_indel_share_rises_with_length_within_its_interval(table):
    share = sample(table, "stationary", {"indel_r": 0.4}).indel_share()
    assert share["mean"].is_sorted()
    assert ((share["lower"] < share["mean"]) & (share["mean"] < share["upper"])).all()


def test_command(cli, table, tmp_path):
    folder, file = tmp_path / "out", tmp_path / "history.json"
    ran = cli("run", table, "-o", folder, "--seed", 1, "--max-sweeps", 20, "--no-report")
    assert ran.status in (0, 3), ran.err

    printed = json.loads(cli("history", folder, "--draw", 2, "--run", 2, "--seed", 5).out)
    assert printed == subid.load(folder).histories(2, run=2, seed=5).to_dict()
    assert (printed["format"], printed["version"]) == ("subid-history", 1)

    one = ("history", folder, "--draw", 2, "--run", 2, "--seed", 5, "--locus", 1, "-o", file)
    file.write_text("mine")
    assert cli(*one).status == 2
    assert file.read_text() == "mine"
    assert cli(*one, "--force").status == 0
    assert json.loads(file.read_text())["loci"] == printed["loci"][1:2]

    for bad in (("-o", tmp_path / "none" / "x.json"), ("-o", folder, "--force"), ("--run", 9)):
        failed = cli("history", folder, "--locus", 0, *bad)
        assert (failed.status, failed.err[:6]) == (2, "Error:")
    assert cli("history", tmp_path / "none").status == 2
