"""`model.monophyletic`. The Rust tests compare the constrained sampler with the prior."""

import numpy as np
import pytest

import subid

TAXA = ["a1", "a2", "a3", "b1", "b2", "c1", "out"]
GROUPS = {"a": TAXA[:3], "b": TAXA[3:5], "c": ["c1"], "far": ["out"]}
# The bands put a3 with b1, far from the rest, and give the outgroup none of its own.
ROWS = ["0011000"] * 12 + ["1100000"] * 4 + ["1111111", "0000110", "1100001"]


def table():
    bands = np.array([[int(cell) for cell in row] for row in ROWS])
    sizes = 60 + 7 * np.arange(len(ROWS))
    return subid.Markers.from_arrays(bands, sizes=sizes, taxa=TAXA).with_groups(GROUPS)


def sample(model, **options):
    return subid.Sampler(table(), {"model": model}, seed=1, **options).step(40).posterior()


def clades_of(tree):
    return [{tip.name for tip in clade.get_terminals()} for clade in tree.find_clades()]


@pytest.mark.parametrize("kind", ["sub-id", "two-state"])
@pytest.mark.parametrize("clock", ["none", "strict", "relaxed"])
def test_every_tree_keeps_a_group_that_the_bands_would_break(kind, clock):
    sides = [set(TAXA[:3])] + [set(TAXA[3:])] * (clock == "none")
    for names, expected in [("a", 1), ((), 0)]:
        trees = sample({"kind": kind, "clock": clock, "monophyletic": names}).trees()
        held = [any(side in clades_of(tree) for side in sides) for tree in trees]
        assert np.mean(held) == expected


@pytest.mark.parametrize("name", ["far", "out"])
def test_a_constrained_outgroup_fixes_the_root_of_a_clock(name):
    def share_rooted_there(**model):
        trees = sample({"kind": "two-state", "clock": "strict", **model}, outgroup=name).trees()
        return np.mean([set(TAXA[:-1]) in clades_of(tree) for tree in trees])

    assert share_rooted_there(monophyletic=[name]) == 1
    assert share_rooted_there() < 0.5


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["a", "*1"], "cannot both be clades"),
        (["fra"], "far"),
        (["far", "[co]*"], "--monophyletic"),
        (3, "as a list"),
    ],
)
def test_impossible_constraints_are_refused(names, message):
    with pytest.raises(subid.SettingsError, match=message):
        sample({"clock": "strict", "monophyletic": names}, outgroup="far")


def test_constraints_are_recorded_and_hold_after_resuming(tmp_path):
    settings = {"model": {"kind": "two-state", "monophyletic": ["a"]}}
    subid.run(table(), settings, seed=1, max_sweeps=10, output=tmp_path / "run", report=False)
    posterior = subid.resume(tmp_path / "run", max_sweeps=60, report=False)
    assert posterior.settings.model.monophyletic == ("a",)
    splits = {tuple(row["taxa"]): row["probability"] for row in posterior.summary()["splits"]}
    assert splits[tuple(TAXA[:3])] == 1


def test_numpys_true_stops_a_run():
    posterior = subid.run(table(), seed=1, ess=1e6, max_time=60, callback=lambda _: np.int8(1) > 0)
    assert posterior.seconds < 30


def test_settings_that_the_model_does_not_read_are_named():
    given = {
        "protocol": {"enzymes": ["PstI", "MseI"], "size_range": [50, 400]},
        "priors": {"indel_r": 0.2, "edge_mean": 0.1, "rate_spread": 0.3},
    }
    assert subid.Settings(**given)._ignored() == ["priors.rate_spread"]
    ignored = subid.Settings(model={"kind": "two-state", "clock": "relaxed"}, **given)._ignored()
    assert ignored == ["protocol.enzymes", "priors.edge_mean", "priors.indel_r"]
