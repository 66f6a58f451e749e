"""Clocks, from their settings to their files."""

import io
import re
from collections import defaultdict

import dendropy
import numpy as np
import pytest
from Bio import Phylo
from scipy import integrate, stats

import subid
from pipeline.support import SMALL, same_draws, summary
from subid._diagnostics import diagnose
from subid._trees.ages import age_of

DATED = "(((A:0.002,B:0.002):0.004,C:0.006):0.006,((D:0.003,E:0.003):0.004,F:0.007):0.005);"
UNEVEN = "(((A:0.001,B:0.02):0.004,C:0.001):0.002,((D:0.025,E:0.001):0.001,F:0.002):0.005);"
RATES = {"deletion_rate": 0.03, "insertion_rate": 0.025, "indel_r": 0.2}
OF_CLOCK = {"root_age", "diversification_rate", "extinction_ratio"}


def two_state(tree, clock, **options):
    markers = subid.simulate(tree=tree, plates=12, parameters=RATES, seed=1).markers
    settings = {"model": {"kind": "two-state", "clock": clock}}
    return subid.run(markers, settings, seed=1, max_sweeps=600, **options)


@pytest.fixture(scope="module")
def relaxed():
    return two_state(DATED, "relaxed")


def ages_by_clade(trees):
    found = defaultdict(list)
    for tree in trees:
        depths = tree.depths()
        tips = [depths[tip] for tip in tree.get_terminals()]
        assert tips == pytest.approx([tips[0]] * len(tips), rel=1e-4)
        for node in tree.get_nonterminals():
            found[frozenset(tip.name for tip in node.get_terminals())].append(
                tips[0] - depths[node]
            )
    return found


def test_without_one_the_settings_and_the_results_are_as_they_were(reference):
    assert not re.search("clock|root_age", subid.Settings().to_toml())
    assert not OF_CLOCK & set(reference.summary()["parameters"])
    assert reference.summary()["clades"] == reference.summary()["roots"] == []
    for method in (reference.clades, reference.roots):
        with pytest.raises(subid.SettingsError, match='clock = "strict"'):
            method()


def test_the_priors_of_time_follow_the_model():
    settings = subid.Settings(model={"clock": "strict"})
    assert settings.priors.root_age.mean == 0.05
    assert settings.replace(model={"kind": "two-state"}).priors.root_age.mean == 0.5


@pytest.mark.parametrize(
    ("setting", "remedy"),
    [
        ("priors.root_age=0.1", "Give it a distribution"),
        ("priors.extinction_ratio=1", "less than 1"),
        ('priors.extinction_ratio={dist="uniform", max=2}', "lower its max"),
    ],
)
def test_impossible_priors_are_refused(cli, tmp_path, setting, remedy):
    done = cli("run", SMALL, "-o", tmp_path / "out", "--clock", "strict", "--set", setting)
    assert (done.status, remedy in done.err) == (2, True), done.err
    assert not (tmp_path / "out").exists()


def test_a_yule_tree_stays_within_the_bounds_of_its_age():
    priors = {"extinction_ratio": 0, "root_age": {"dist": "uniform", "min": 0.04, "max": 0.05}}
    settings = {"model": {"clock": "relaxed"}, "priors": priors}
    draws = subid.run(SMALL, settings, seed=1, max_sweeps=100).draws()
    assert set(draws["extinction_ratio"]) == {0}
    assert 0.04 < draws["root_age"].min() < 0.042 < draws["root_age"].max() < 0.05


@pytest.mark.parametrize(
    "model",
    [
        {"clock": "strict"},
        {"clock": "relaxed", "switching": True},
        {"clock": "relaxed", "kind": "two-state"},
        {"clock": "strict", "kind": "substitution"},
    ],
    ids=str,
)
def test_a_run_is_written_and_resumed(cli, tmp_path, model):
    flags = "--clock", model["clock"], "--model", model.get("kind", "sub-id"), "--seed", 3
    flags += ("--switching",) * ("switching" in model)
    assert cli("run", SMALL, "-o", tmp_path, *flags, "--max-sweeps", 25).status == 3
    done = cli("resume", tmp_path, "--max-sweeps", 60)
    assert (done.status, "The likeliest root separates" in done.out) == (3, True)
    posterior, found = subid.load(tmp_path), summary(tmp_path)
    assert same_draws(posterior, subid.run(SMALL, {"model": model}, seed=3, max_sweeps=60))
    assert set(found["parameters"]) >= OF_CLOCK
    assert "edge_mean" not in found["parameters"]
    assert ("rate_spread" in found["parameters"]) == (model["clock"] == "relaxed")
    assert found["clades"][0]["age"]["mean"] == pytest.approx(
        found["parameters"]["root_age"]["mean"]
    )
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "birth–death" in report
    assert report.count("<title>age ") == len(found["taxa"]) - 1
    if posterior.settings.model.kind == "sub-id":
        assert posterior.histories(-1).loci


def test_clades_ages_and_roots_are_those_of_the_sampled_trees(relaxed):
    trees = list(relaxed.trees())
    expected = ages_by_clade(trees)
    rows = relaxed.clades().to_dicts()
    assert len(rows) == sum(len(ages) >= 0.005 * len(trees) for ages in expected.values())
    for row in rows:
        ages = np.array(expected[frozenset(row["taxa"])])
        assert row["probability"] == pytest.approx(len(ages) / len(trees))
        assert row["age_mean"] == pytest.approx(ages.mean(), rel=1e-4)
        assert row["age_median"] == pytest.approx(np.median(ages), rel=1e-4)
        assert (
            np.mean((ages > 0.9999 * row["age_lower"]) & (ages < 1.0001 * row["age_upper"])) >= 0.95
        )
    sides = [[{tip.name for tip in side.get_terminals()} for side in tree.root] for tree in trees]
    for row in relaxed.roots().to_dicts():
        assert row["probability"] == pytest.approx(np.mean([set(row["taxa"]) in s for s in sides]))
    assert relaxed.roots()["taxa"][0].to_list() == ["A", "B", "C"]


def test_the_interval_is_the_shortest():
    age = age_of(stats.expon.ppf((np.arange(2000) + 0.5) / 2000))
    assert (age.lower, age.upper) == pytest.approx((0, -np.log(0.05)), abs=0.01)


def test_the_tree_files_hold_ages_and_rates(relaxed, tmp_path):
    relaxed.write(tmp_path, report=False)
    ages = {frozenset(row["taxa"]): row["age"] for row in summary(tmp_path)["clades"]}
    consensus = dendropy.Tree.get(path=tmp_path / "consensus.nex", schema="nexus")
    consensus.calc_node_ages(ultrametricity_precision=1e-5)
    for node in consensus.internal_nodes():
        age = ages[frozenset(tip.taxon.label for tip in node.leaf_iter())]
        bar = list(map(float, node.annotations.get_value("height_95%_HPD")))
        assert bar == pytest.approx([age["lower"], age["upper"]], rel=1e-5)
        assert node.age == pytest.approx(age["median"], rel=1e-4)
    assert len(ages_by_clade([Phylo.read(tmp_path / "consensus.nwk", "newick")])) == 5

    last = dendropy.TreeList.get(path=tmp_path / "run1.trees", schema="nexus")[-1]
    drawn = relaxed.draws().filter(run=1).row(-1, named=True)
    edges = [(n.edge.length, float(n.annotations.get_value("rate"))) for n in last if n.parent_node]
    assert last.is_rooted
    assert last.minmax_leaf_distance_from_root() == pytest.approx([drawn["root_age"]] * 2, 1e-4)
    assert sum(time * rate for time, rate in edges) == pytest.approx(drawn["tree_length"], 1e-3)


def test_the_verdict_tells_a_broken_clock_from_a_sound_one(relaxed):
    broken = two_state(UNEVEN, "relaxed").summary()["clock_verdict"]
    for words in ("would not do", "better without a clock"):
        assert words in broken
        assert words not in relaxed.summary()["clock_verdict"]


def test_the_verdict_doubts_the_clock_if_the_data_allow_any_spread():
    markers = subid.simulate(tree=DATED, plates=1, loci=12, parameters=RATES, seed=1).markers
    settings = {
        "model": {"kind": "two-state", "clock": "relaxed"},
        "priors": {"rate_spread": {"dist": "exponential", "mean": 0.5}},
    }
    verdict = subid.run(markers, settings, seed=1, max_sweeps=600).summary()["clock_verdict"]
    assert "cannot tell" in verdict
    assert "better without a clock" in verdict


def test_the_verdict_is_provisional_until_the_spread_has_converged():
    for ess, provisional in ((20, False), (10_000, True)):
        verdict = two_state(UNEVEN, "relaxed", ess=ess).summary()["clock_verdict"]
        assert ("provisional" in verdict) == provisional


def test_an_outgroup_is_weighed_and_not_imposed():
    found = two_state(DATED, "strict", outgroup="A").summary()
    assert found["consensus"]["rooting"] == "sampled"
    assert found["notes"][-1].count("(A) from the rest with probability 0.000.") == 1


def test_runs_that_differ_only_in_the_root_have_not_converged():
    def trace(parents, name):
        columns = {name: np.random.default_rng(parents[:-1]).normal(size=400)}
        return {"states": np.arange(400), "columns": columns, "parents": np.tile(parents, (400, 1))}

    # ((A,B),(C,D)) and (((A,B),C),D).
    trees = np.array([[4, 4, 5, 5, 6, 6, -1], [4, 4, 5, 6, 5, 6, -1]], np.int32)
    for name, converged in (("edge_mean", True), ("root_age", False)):
        found = diagnose([trace(parents, name) for parents in trees], burnin=0, ess=100)
        assert found.converged == converged


def test_simulated_trees_have_the_ages_and_rates_of_the_prior(cli, tmp_path):
    values = {"root_age": 0.002, "diversification_rate": 900, "extinction_ratio": 0.7}
    values["rate_spread"] = 0.6
    settings = {"model": {"clock": "relaxed", "kind": "substitution"}}
    made = subid.simulate(settings, taxa=400, loci=1, plates=1, parameters=values, seed=1)
    assert values.items() <= made.parameters.items()
    dated, changed = (
        Phylo.read(io.StringIO(t), "newick") for t in (made.dated_newick, made.newick)
    )
    *ages, root = sorted(age for [age] in ages_by_clade([dated]).values())
    assert root == pytest.approx(0.002)

    def mass(age):
        # The chance that a lineage of some age has one living descendant (Kendall 1948).
        return integrate.quad(
            lambda t: np.exp(-900 * t) / (3000 - 2100 * np.exp(-900 * t)) ** 2 * 1e9, 0, age
        )[0]

    assert stats.kstest([mass(age) / mass(root) for age in ages], "uniform").pvalue > 0.01
    pairs = list(zip(changed.find_clades(), dated.find_clades(), strict=True))[1:]
    logs = np.log([a.branch_length / b.branch_length for a, b in pairs])
    assert stats.kstest(logs, "norm", (-0.18, 0.6)).pvalue > 0.01

    done = cli("simulate", "-o", tmp_path, "--clock", "strict", "--root-age", 0.004, "--seed", 1)
    assert done.status == 0, done.err
    ages = ages_by_clade([Phylo.read(tmp_path / "tree.nwk", "newick")])
    assert max(ages.values()) == pytest.approx([0.004])
    assert subid.Settings.load(tmp_path / "settings.toml").model.clock == "strict"


@pytest.mark.parametrize(
    ("clock", "options"),
    [
        ("none", {"parameters": {"root_age": 0.01}}),
        ("strict", {"parameters": {"rate_spread": 0.1}}),
        ("strict", {"parameters": {"edge_mean": 0.01}}),
        ("strict", {"parameters": {"root_age": 0.01}, "tree": DATED}),
    ],
)
def test_a_true_value_that_would_play_no_part_is_refused(clock, options):
    with pytest.raises(subid.SettingsError, match="describes a random tree"):
        subid.simulate({"model": {"clock": clock}}, **options)
