"""The two-state model from end to end, on tables with and without sizes."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import dendropy
import pytest

import subid
from pipeline.support import SMALL, same_draws, summary

TABLE = """marker,A,B,C,D,E
zeta,1,1,0,0,0
alpha,0,0,1,1,?
<mu>,1,1,1,1,1
beta,0,0,0,1,1
omega,1,0,0,0,0
delta,1,1,0,0,0
"""
LABELS = ["zeta", "alpha", "<mu>", "beta", "omega", "delta"]
TWO_STATE = {"model": {"kind": "two-state"}}
BRIEFLY = ("--seed", 1, "--max-sweeps", 20)


@pytest.fixture
def table(tmp_path):
    (tmp_path / "bare.csv").write_text(TABLE)
    return tmp_path / "bare.csv"


@pytest.fixture
def posterior(table):
    return subid.run(table, seed=1, max_sweeps=40)


def test_a_table_without_sizes_converges_and_says_so_in_the_models_terms(cli, table, tmp_path):
    done = cli("run", table, "-o", tmp_path / "out", "--seed", 1)
    assert done.status == 0, done.err
    assert done.out.count("Warning") == 1
    assert "two-state model, 4 rate classes" in done.out
    found = summary(tmp_path / "out")
    assert list(found["parameters"]) == ["tree_length", "band_frequency", "rate_shape", "edge_mean"]
    assert list(found["parts"]) == ["tree", "rates"]
    assert (found["markers"], found["homology"], found["indel_share"]) == (6, [], [])
    stored = subid.Settings.load(tmp_path / "out/provenance/settings.toml")
    assert (stored.model.kind, stored.priors.edge_mean.mean) == ("two-state", 0.1)
    assert {path.name for path in (tmp_path / "out").glob("*.csv")} == {"cells.csv", "samples.csv"}

    page = (tmp_path / "out/report.html").read_text("utf-8").partition("<details><summary>Sett")[0]
    for words in (
        "changes per marker",
        "gamma shape, exponential with mean 1",
        "order of the file",
    ):
        assert words in page
    for words in ("substitutions", "Homolog", "deletion rate", "EcoRI", "size (bp)", "stationary"):
        assert words not in page
    gel = ElementTree.parse(tmp_path / "out/figures/gel-1.svg")
    places = {text.text: float(text.get("x")) for text in gel.findall("{*}text")}
    assert sorted(LABELS, key=places.get) == LABELS


@pytest.mark.parametrize(
    "choice",
    [
        ("--model", "sub-id"),
        ("--model", "substitution"),
        ("--set", "model.kind=sub-id"),
        ("--config", "sub-id.toml"),
        ("--root", "ancestor"),
    ],
)
def test_a_model_that_needs_sizes_is_refused(cli, table, tmp_path, monkeypatch, choice):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sub-id.toml").write_text('model.kind = "sub-id"')
    done = cli("run", table, "-o", "out", *choice)
    assert done.status == 2
    assert all(words in done.err for words in ("bare.csv", "--marker-table", "two-state"))
    assert not (tmp_path / "out").exists()


def test_only_a_kind_that_was_given_counts(table, tmp_path):
    (tmp_path / "s.toml").write_text('model.coding = "variable"')
    for settings in (
        tmp_path / "s.toml",
        {"model": {"coding": "variable"}},
        subid.Settings().replace(model={"coding": "variable"}),
        pickle.loads(pickle.dumps(subid.Settings.load(tmp_path / "s.toml", priors={}))),
    ):
        model = subid.Sampler(table, settings).settings.model
        assert (model.kind, model.coding) == ("two-state", "variable")
    with pytest.raises(subid.DataError, match="sub-id model needs"):
        subid.Sampler(table, subid.Settings(model={"kind": "sub-id"}).replace(priors={}))


def test_sizes_and_plates_play_no_part(table):
    bare = subid.read_markers(table)
    sized = subid.Markers.from_arrays(
        bare.bands, taxa=bare.taxa, sizes=[20, 30, 60, 25, 70, 80], plates=[1, 1, 1, 2, 2, 2]
    )
    options = {"seed": 1, "max_sweeps": 20}
    settings = TWO_STATE | {"protocol": {"size_range": (20, 80)}}
    assert same_draws(subid.run(sized, settings, **options), subid.run(bare, **options))


def test_one_rate_and_a_fixed_frequency(cli, tmp_path):
    flags = ("--set", "model.rate_classes=1", "--set", "priors.band_frequency=0.4")
    assert cli("run", SMALL, "-o", tmp_path, "--model", "two-state", *flags, *BRIEFLY).status == 3
    parameters = summary(tmp_path)["parameters"]
    assert "rate_shape" not in parameters
    assert (parameters["band_frequency"]["mean"], parameters["band_frequency"]["sd"]) == (0.4, 0)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(words in page for words in ("at one rate", "fixed at 0.4", "size (bp)"))


def test_no_root_is_reported(posterior, tmp_path):
    assert posterior.summary()["consensus"]["rooting"] == "midpoint"
    assert posterior.topologies().equals(posterior.topologies(rooted=False))
    assert not any(tree.rooted for tree in posterior.trees())
    splits = {frozenset(taxa): p for taxa, p, _ in posterior.splits().rows()}
    for clade in posterior.consensus().get_nonterminals():
        side = frozenset(tip.name for tip in clade.get_terminals())
        assert clade.confidence == splits.get(side, splits.get(frozenset("ABCDE") - side))
    posterior.write(tmp_path, report=False)
    trees = dendropy.TreeList.get(path=tmp_path / "run1.trees", schema="nexus")
    assert [tree.is_rooted for tree in trees] == [False] * 40


def test_what_the_model_lacks_is_refused(posterior, cli, table, tmp_path):
    for ask in (
        posterior.homology,
        posterior.superposition,
        posterior.indel_share,
        lambda: posterior.history(0, 0),
        lambda: posterior.histories(0),
    ):
        with pytest.raises(subid.SettingsError, match="two-state model has no"):
            ask()
    cli("run", table, "-o", tmp_path / "out", "--no-report", *BRIEFLY)
    done = cli("history", tmp_path / "out")
    assert (done.status, "has no histories" in done.err) == (2, True)


def test_arviz_gets_labels_and_no_sizes(posterior):
    pytest.importorskip("xarray")
    tree = posterior.to_datatree()
    assert list(tree["observed_data"]["label"].values) == LABELS
    assert "size" not in tree["observed_data"].coords
    assert tree["posterior"]["band_frequency"].shape == (2, 30)


def test_resuming_replaying_and_summarizing(cli, table, posterior, tmp_path):
    out, further = tmp_path / "out", ("--max-sweeps", 40, "--no-report")
    assert cli("run", table, "-o", out, "--no-report", *BRIEFLY).status == 3
    assert cli("resume", out, *further).status == 3
    assert cli("replay", out, "-o", tmp_path / "again", *further).status == 3
    assert same_draws(subid.load(out), posterior)
    assert same_draws(subid.load(tmp_path / "again"), posterior)
    assert cli("summarize", out, "--outgroup", "C").status == 3
    assert summary(out)["consensus"]["newick"].startswith("(C:")


def test_a_batch_gives_each_table_its_model(cli, table, tmp_path):
    batch = ("batch", table, SMALL, "-o", tmp_path / "out", "--no-report", *BRIEFLY)
    assert cli(*batch).status == cli(*batch, "--resume").status == 3
    kinds = [summary(tmp_path / "out" / n)["settings"]["model"]["kind"] for n in ("bare", "small")]
    assert kinds == ["two-state", "sub-id"]
    with ThreadPoolExecutor(2) as pool:
        both = subid.run_batch([table, SMALL], seed=1, max_sweeps=5, executor=pool)
    assert [each.settings.priors.edge_mean.mean for each in both] == [0.1, 0.01]


def test_dask_gives_the_same_draws(table, posterior):
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "n_workers": 1, "dashboard_address": None}
    with distributed.Client(**options) as client:
        there = subid.run(table, seed=1, max_sweeps=40, executor=client.get_executor())
    assert same_draws(there, posterior)
