import pickle
import sys
from collections import Counter

import numpy as np
import polars as pl
import pytest

from subid import OutputError, Posterior, SettingsError

GENERAL = {"model": {"root": "ancestor"}, "priors": {"loci": {"dist": "uniform", "max": 30}}}


def clades(tree):
    return {
        frozenset(tip.name for tip in clade.get_terminals()): clade for clade in tree.find_clades()
    }


def test_links_are_the_share_of_draws_whose_loci_show_them(posterior):
    markers, pairs, superposed = posterior.markers, Counter(), Counter()
    for run, draw in posterior.draws().select("run", "draw").iter_rows():
        loci = [{m for _, m in locus["cells"]} for locus in posterior._runs[run - 1].loci(draw)]
        pairs.update({(a, b) for shown in loci for a in shown for b in shown if a < b})
        superposed.update((m,) for m in range(10) if sum(m in shown for shown in loci) > 1)

    def expected(counts):
        return {
            (
                markers.plates[key[0]],
                *markers.sizes[list(key)],
                *(markers.labels[m] for m in key),
            ): n / 300
            for key, n in counts.items()
            if n / 300 >= 0.005
        }

    assert pairs
    assert superposed
    assert {row[:5]: row[5] for row in posterior.homology().rows()} == expected(pairs)
    assert {row[:3]: row[3] for row in posterior.superposition().rows()} == expected(superposed)


def test_parameters_summarise_the_draws_after_burnin(posterior):
    draws, summary = posterior.draws(), posterior.summary()
    assert draws["state"].to_list() == list(range(51, 201)) * 2
    for row in posterior.parameters().iter_rows(named=True):
        values = draws[row["parameter"]]
        assert row["mean"] == pytest.approx(values.mean())
        assert (values < row["lower"]).mean() <= 0.025 <= (values <= row["lower"]).mean()
        assert (values > row["upper"]).mean() <= 0.025 <= (values >= row["upper"]).mean()
    counts = draws["visible_loci"].cast(int).value_counts().rows()
    assert summary["visible_loci"] == {str(loci): count / 300 for loci, count in counts}
    lengths = [tree.total_branch_length() for tree in posterior.trees()]
    assert lengths == pytest.approx(draws["tree_length"].to_list())


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_arviz_reads_the_datatree_and_agrees(posterior):
    arviz = pytest.importorskip("arviz")
    tree = posterior.to_datatree()
    assert tree["posterior"].attrs["status"] == "not converged"
    assert np.array_equal(tree["observed_data"]["bands"], posterior.markers.bands)
    data = arviz.from_datatree(tree) if arviz.__version__ < "1" else tree
    ess, rhat, error = arviz.ess(data), arviz.rhat(data), arviz.mcse(data)
    for name, row in posterior.summary()["parameters"].items():
        assert row["ess"] == pytest.approx(float(ess[name]), rel=0.01)
        assert row["rhat"] == pytest.approx(float(rhat[name]))
        assert row["se"] == pytest.approx(float(error[name]), rel=0.1)


def test_the_datatree_names_its_extra(posterior, monkeypatch):
    monkeypatch.setitem(sys.modules, "xarray", None)
    with pytest.raises(OutputError, match="extra `arviz`"):
        posterior.to_datatree()


def test_the_root_follows_the_outgroup_or_else_the_model(posterior, sample, redo):
    assert posterior.summary()["consensus"]["rooting"] == "midpoint"
    name = posterior.markers.taxa[3]
    first, rest = redo(posterior, outgroup=name).consensus().root.clades
    assert (first.name, rest.count_terminals()) == (name, 5)

    ancestral = sample(settings={"model": {"root": "ancestor"}})
    counts = Counter(clade for tree in ancestral.trees() for clade in clades(tree))
    inner = {taxa: c for taxa, c in clades(ancestral.consensus()).items() if 1 < len(taxa) < 6}
    assert len(inner) == 4
    assert all(clade.confidence == counts[taxa] / 300 for taxa, clade in inner.items())


def test_a_scattered_outgroup_gets_a_note(posterior, redo):
    tree = posterior.consensus()
    scattered = [side.get_terminals()[0].name for side in tree.root.clades]
    if min(side.count_terminals() for side in tree.root.clades) == 1:
        scattered[1] = tree.get_terminals()[-1].name
    assert "not monophyletic" in redo(posterior, outgroup=scattered).summary()["notes"][-1]


def test_the_general_model_reports_ancestral_loci(sample):
    summary = sample(settings=GENERAL).summary()
    assert sum(summary["ancestral_loci"].values()) == pytest.approx(1)
    mean = sum(int(loci) * p for loci, p in summary["ancestral_loci"].items())
    assert mean == pytest.approx(summary["parameters"]["ancestral_loci"]["mean"])
    assert mean > summary["parameters"]["visible_loci"]["mean"]


def test_a_fixed_parameter_is_reported_as_such(sample):
    row = sample(settings={"priors": {"indel_r": 0.1}}).summary()["parameters"]["indel_r"]
    assert (row["constant"], row["mean"], row["lower"], row["upper"]) == (True, 0.1, 0.1, 0.1)


def test_the_ladder_and_acceptance_rates_are_reported(sample):
    for run in sample((50, 50), chains=3).summary()["runs"]:
        assert run["heats"][0] == 0 < run["heats"][1] < run["heats"][2]
        assert run["acceptance"]
        assert all(0 <= move["rate"] <= 1 for move in run["acceptance"].values())


def test_later_sampling_and_pickling_change_nothing(posterior):
    runs = pickle.loads(pickle.dumps(posterior._runs))
    snapshot = Posterior(posterior.markers, posterior.settings, runs, seed=5, ess=10_000)
    for run in runs:
        run.advance(run.sweeps + 20)
    snapshot.summary()["splits"].clear()
    assert snapshot.summary() == posterior.summary()
    assert pickle.loads(pickle.dumps(snapshot)).summary() == posterior.summary()


def test_a_partial_run_is_never_converged(converged, redo):
    assert converged.converged
    partial = redo(converged, partial=True)
    assert not partial.converged
    assert partial.summary()["status"] == "partial"


def test_frames_keep_their_types_without_draws(posterior, sample):
    empty = sample((0, 0))
    for name in ("splits", "topologies", "homology", "superposition", "indel_share", "draws"):
        assert getattr(empty, name)().is_empty()
        assert getattr(empty, name)().schema == getattr(posterior, name)().schema
    assert posterior.splits().schema["taxa"] == pl.List(pl.String)
    assert empty.arrays()["tree_length"].shape == (2, 0)


@pytest.mark.parametrize("burnin", [-0.1, 1, 25, float("nan")])
def test_an_impossible_burnin_is_refused(posterior, redo, burnin):
    with pytest.raises(SettingsError, match="share of each run"):
        redo(posterior, burnin=burnin)
