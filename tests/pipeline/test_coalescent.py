"""The coalescent model, from the flags to the files. The core's own tests show it to be exact."""

import csv
import json
import pickle
import re
import shutil

import dendropy
import numpy as np
import pytest

import subid
from pipeline.support import same_draws, snapshot, summary

SETTINGS = {"model": {"kind": "coalescent", "rate_classes": 1}}
FLAGS = ("--model", "coalescent", "--set", "model.rate_classes=1", "--seed", 3)
PATTERN = ("--group-pattern", r"^(.*) \d+$")
GROUPS = ["west", "far east", "O'Hara <b>", "near east"]
SWEEPS = 300


def drifted(rng, frequencies, drift):
    """Allele frequencies after so much drift, by the beta distribution of Balding and Nichols."""
    weight = 1 / np.expm1(drift)
    return rng.beta(weight * frequencies + 1e-9, weight * (1 - frequencies) + 1e-9)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """Two pairs of sisters, of which 'far east' has drifted most. Samples are not in order."""
    rng = np.random.default_rng(1)
    root = rng.beta(0.3, 0.7, 200)
    west, east = drifted(rng, root, 0.4), drifted(rng, root, 0.4)
    ends = [(west, 0.2), (east, 2.0), (west, 0.2), (east, 0.1)]
    frequencies = np.column_stack([drifted(rng, *end) for end in ends] * 6)
    cells = np.where(rng.binomial(2, frequencies) > 0, "1", "0")
    cells[0] = ["?", "?", *(["0", "1"] * 11)]
    names = [f"{group} {number}" for number in range(6) for group in GROUPS]
    path = tmp_path_factory.mktemp("species") / "bands.csv"
    with path.open("w", newline="") as file:
        rows = ([f"m{number}x", *row] for number, row in enumerate(cells))
        csv.writer(file).writerows([["marker", *names], *rows])
    return path


@pytest.fixture(scope="module")
def markers(table):
    return subid.read_markers(table, group_pattern=PATTERN[1])


@pytest.fixture(scope="module")
def folder(markers, tmp_path_factory):
    """Read it only."""
    out = tmp_path_factory.mktemp("coalescent") / "out"
    subid.run(markers, SETTINGS, seed=3, ess=10**6, max_sweeps=SWEEPS, output=out)
    return out


@pytest.fixture(scope="module")
def posterior(folder):
    return subid.load(folder)


@pytest.fixture
def copy(folder, tmp_path):
    return shutil.copytree(folder, tmp_path / "copy")


def short_run(markers, settings=SETTINGS, **options):
    return subid.run(markers, settings, seed=1, max_sweeps=20, **options)


def test_the_tips_are_the_groups_and_the_samples_are_still_listed(posterior, markers):
    found = posterior.summary()
    assert found["taxa"] == GROUPS
    assert found["splits"][0]["taxa"] == ["west", "O'Hara <b>"]
    assert found["splits"][0]["probability"] > 0.95
    assert {tip.name for tip in next(posterior.trees()).get_terminals()} == set(GROUPS)
    assert posterior.samples()["sample"].to_list() == list(markers.taxa)
    assert posterior.samples()["instability"].null_count() == len(markers.taxa)
    assert [row["monophyly"] for row in found["groups"]] == [None] * 4
    assert (found["torn"], found["clock_verdict"]) == ([], None)
    assert "two-state" not in json.dumps(found["notes"])


def test_the_group_that_drifted_most_is_smallest(posterior):
    populations = posterior.populations()
    sizes = {row["group"]: row for row in populations.head(4).to_dicts()}
    assert min(sizes, key=lambda group: sizes[group]["size_median"]) == "far east"
    assert sizes["far east"]["size_upper"] < sizes["near east"]["size_lower"]
    assert populations["samples"].to_list()[:5] == [6, 6, 6, 6, 24]
    assert populations["age_median"].to_list() == [None] * 4 + list(
        posterior.clades()["age_median"]
    )
    root = posterior.summary()["parameters"]["root_size"]
    assert populations.row(4, named=True)["size_upper"] == root["upper"]


def test_the_trees_file_has_the_ages_and_sizes_of_the_summary(folder, posterior):
    """DendroPy's reading of the draws gives the ancestors' sizes by another route."""
    sizes, ages, drifts = {}, [], []
    for run in (1, 2):
        trees = dendropy.TreeList.get(path=folder / f"run{run}.trees", schema="nexus")
        for tree in trees[len(trees) // 4 :]:
            ages.append(tree.max_distance_from_root())
            drifts.append(0)
            for node in tree:
                size = float(node.annotations.get_value("size"))
                below = frozenset(leaf.taxon.label for leaf in node.leaf_iter())
                sizes.setdefault(below, []).append(size)
                drifts[-1] += (node.edge_length or 0) / size
    draws = posterior.draws()
    assert ages == pytest.approx(draws["root_age"].to_list(), rel=1e-4)
    assert drifts == pytest.approx(draws["tree_length"].to_list(), rel=1e-3)
    for row in posterior.populations().to_dicts():
        assert row["size_mean"] == pytest.approx(np.mean(sizes[frozenset(row["taxa"])]), rel=1e-3)


def test_the_consensus_and_the_table_hold_the_sizes(folder, posterior):
    medians = {frozenset(r["taxa"]): r["size_median"] for r in posterior.populations().to_dicts()}
    for node in dendropy.Tree.get(path=folder / "majority.nex", schema="nexus"):
        below = frozenset(leaf.taxon.label for leaf in node.leaf_iter())
        noted = float(node.annotations.get_value("size_median"))
        assert noted == pytest.approx(medians[below], rel=1e-5)
    with (folder / "populations.csv").open(encoding="utf-8") as file:
        written = [float(row["size_median"]) for row in csv.DictReader(file)]
    assert written == pytest.approx(list(medians.values()), rel=1e-5)


def test_the_figure_draws_sizes_as_widths_and_has_a_key(folder, posterior):
    svg = (folder / "figures/tree.svg").read_text("utf-8")
    drawn = re.findall(r'stroke-width="([\d.]+)"[^>]*><title>size ([\d.]+)', svg)
    assert len(drawn) == len(list(posterior.majority().find_clades()))
    ratios = [float(width) / float(size) for width, size in drawn if float(width) > 1]
    assert len(ratios) > 3
    assert ratios == pytest.approx([ratios[0]] * len(ratios), rel=0.02)
    assert "Relative population size" in svg


def test_the_report_and_the_methods_fit_the_model(folder):
    page, methods = ((folder / name).read_text("utf-8") for name in ("report.html", "methods.txt"))
    assert all(words in page for words in ("Their ancestors", "of the true bands were missed"))
    assert "O'Hara <b>" not in page
    prose = re.sub(r"<(style|pre)>.*?</\1>", "", page, flags=re.DOTALL)
    assert not re.findall(r"(?i)monophyl|torn|instability|clock", prose)
    assert "(Bryant et al. 2012)" in methods
    assert "10.1093/molbev/mss086" in methods


def test_the_terminal_gives_each_size_and_fits_a_screen(cli, copy, posterior):
    done = cli("summarize", copy, "--no-report")
    for row in posterior.populations().head(4).to_dicts():
        [shown] = re.findall(rf"─ {re.escape(row['group'])} +([\d.]+) \(", done.out)
        assert float(shown) == pytest.approx(row["size_median"], rel=0.05)
    assert "coalescent units" in done.out
    assert "--model coalescent" not in done.out
    assert len(done.out.splitlines()) <= 60


def test_a_tree_too_large_for_the_screen_gives_the_range_of_its_sizes(cli, tmp_path):
    bands = np.random.default_rng(1).integers(2, size=(4, 40))
    names = [f"g{number}" for number in range(40)]
    markers = subid.Markers.from_arrays(bands, taxa=names, groups=names)
    found = short_run(markers, output=tmp_path, report=False)
    largest = found.populations().head(40).sort("size_median")["group"][-1]
    shown = cli("summarize", tmp_path, "--no-report").out
    assert re.search(rf"sizes run from .* in {largest}\.", shown)
    assert "samples" not in shown
    assert len(shown.splitlines()) <= 60


def test_an_unknown_cell_is_predicted_from_its_own_group(posterior):
    chances = dict(posterior.cells().select("taxon", "probability").iter_rows())
    assert chances["west 0"] < 0.3 < 0.7 < chances["far east 0"]


def test_the_export_has_the_sizes_by_group(posterior):
    pytest.importorskip("xarray")
    sizes = posterior.to_datatree()["posterior"]["population_size"]
    assert sizes.dims == ("chain", "draw", "group")
    means = sizes.sel(group=GROUPS).mean(["chain", "draw"]).to_numpy()
    assert means == pytest.approx(posterior.populations()["size_mean"][:4].to_numpy())


def test_runs_that_disagree_on_one_size_have_not_converged(posterior):
    from subid._diagnostics import diagnose

    traces = [run.trace() for run in posterior._runs]
    assert diagnose(traces, burnin=0.25, ess=10).max_rhat < 1.3
    traces[0]["lengths"][:, 2] *= 100
    found = diagnose(traces, burnin=0.25, ess=10)
    assert found.max_rhat > 1.5
    assert "size of tip 3" in found.criteria[-1].name
    assert list(posterior.summary()["parts"]) == ["tree", "rates", "population sizes"]


def test_flags_resuming_and_pickling_reach_the_same_draws(cli, table, markers, posterior, tmp_path):
    out, flags = tmp_path / "out", (*FLAGS, *PATTERN, "--ess", 10**6, "--no-report")
    assert cli("run", table, "-o", out, *flags, "--max-sweeps", 20).status == 3
    assert same_draws(subid.resume(out, max_sweeps=SWEEPS, report=False), posterior)

    sampler = subid.Sampler(markers, SETTINGS, seed=3, ess=10**6).step(20)
    continued = pickle.loads(pickle.dumps(sampler)).run(max_sweeps=SWEEPS)
    assert pickle.loads(pickle.dumps(continued)).populations().equals(posterior.populations())


def test_a_batch_takes_the_model_and_the_ploidy(cli, table, tmp_path):
    flags = (*FLAGS, *PATTERN, "--ploidy", 1, "--max-sweeps", 20)
    assert cli("batch", table, "-o", tmp_path, *flags).status == 3
    assert summary(tmp_path / "bands")["settings"]["model"]["ploidy"] == 1
    assert "one gene copy" in (tmp_path / "bands/methods.txt").read_text("utf-8")


def test_equal_sizes_and_no_error_leave_no_words_on_either(markers, tmp_path):
    priors = {"size_spread": 0, "missed_bands": 0, "spurious_bands": 0}
    found = short_run(markers, SETTINGS | {"priors": priors}, output=tmp_path)
    assert set(found.populations()["size_lower"]) | set(found.populations()["size_upper"]) == {1}
    assert list(found.summary()["parts"]) == ["tree", "rates"]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert not re.findall("Relative population size|An estimated", page)
    assert "All populations had the same size" in page


def test_a_run_without_draws_still_writes_its_files(markers, tmp_path):
    subid.Sampler(markers, SETTINGS).posterior().write(tmp_path)
    assert (summary(tmp_path)["taxa"], summary(tmp_path)["populations"]) == (GROUPS, [])


def test_constraints_and_the_outgroup_go_by_groups(markers, tmp_path):
    found = short_run(markers, outgroup="west", monophyletic=["west", "* east *"], output=tmp_path)
    assert found.roots().select("taxa", "probability").rows() == [(["west"], 1.0)]
    assert found.summary()["consensus"]["outgroup"] == ["west"]
    assert found.summary()["constraints"][1]["taxa"] == ["far east", "near east"]
    assert "changes nothing" not in json.dumps(found.summary()["notes"])
    methods = (tmp_path / "methods.txt").read_text("utf-8")
    assert "far east and near east to form a clade. The root was fixed between west and" in methods
    page = " ".join((tmp_path / "report.html").read_text("utf-8").split())
    assert re.findall(r"The clade of (.*?) was enforced", page) == ["far east and near east"]
    idle = subid.Sampler(markers, SETTINGS, monophyletic="west")
    assert "changes nothing for 'west'" in idle.markers.notes[-1]


def test_an_outgroup_means_the_group_when_a_sample_has_its_name(markers):
    groups = dict(zip(["west 0", *GROUPS[1:]], markers.groups.values(), strict=True))
    sampler = subid.Sampler(markers, SETTINGS, groups=groups, outgroup="west 0")
    assert sampler.posterior().outgroup == markers.groups["west"]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ((), "puts its samples in no groups"),
        (("--group-pattern", "(east|west)"), "6 samples in no group"),
        (("--group-pattern", "(st|Hara)"), "only 2 groups"),
        ((*PATTERN, "--outgroup", "west 1"), "only some samples of the group 'west'"),
        ((*PATTERN, "--monophyletic", "* 1"), "Name whole groups"),
        ((*PATTERN, "--clock", "relaxed"), "always dated"),
        ((*PATTERN, "--ploidy", 0), "ploidy"),
    ],
)
def test_bad_input_is_refused_before_a_folder_is_made(cli, table, tmp_path, flags, words):
    done = cli("run", table, "-o", tmp_path / "out", *FLAGS, *flags)
    assert done.status == 2
    assert words in " ".join(done.err.split())
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--no-groups",), "start a new run"),
        (("--group-pattern", r"(\d)"), "start a new run"),
        (("--outgroup", "west 1"), "Name whole groups"),
    ],
)
def test_a_summary_cannot_change_the_tips(cli, copy, flags, words):
    before = snapshot(copy)
    done = cli("summarize", copy, *flags)
    assert done.status == 2
    assert words in " ".join(done.err.split())
    assert snapshot(copy) == before


def test_a_summary_can_rename_and_colour_the_groups(cli, copy, markers, posterior, tmp_path):
    renamed = {group: group.upper() for group in GROUPS}
    with (tmp_path / "sheet.csv").open("w", newline="") as file:
        rows = [(s, renamed[group], "#123456") for group in GROUPS for s in markers.groups[group]]
        csv.writer(file).writerows([("sample", "group", "colour"), *reversed(rows)])
    assert cli("summarize", copy, "--groups", tmp_path / "sheet.csv").status == 3
    assert "#123456" in (copy / "figures/tree.svg").read_text("utf-8")
    populations = subid.load(copy).populations()
    assert populations["group"].to_list()[:4] == list(renamed.values())
    assert populations["size_mean"].equals(posterior.populations()["size_mean"])


def test_a_users_own_table_of_populations_is_kept(posterior, tmp_path):
    (tmp_path / "populations.csv").write_text("sample,group\n")
    posterior.write(tmp_path, report=False)
    assert (tmp_path / "populations.csv").read_text() == "sample,group\n"
    assert (tmp_path / "populations.subid.csv").exists()


def test_another_model_points_here_if_there_are_groups_enough(cli, table, tmp_path):
    def run(name, *flags):
        return cli("run", table, "-o", tmp_path / name, "--max-sweeps", 10, "--no-report", *flags)

    done = run("four", *PATTERN, "--ploidy", 4)
    assert done.out.count("coalescent") == 1
    assert "--model coalescent" in done.out.splitlines()[-1]
    assert "does not use model.ploidy (--ploidy)" in summary(tmp_path / "four")["notes"][-1]
    assert "coalescent" not in run("two", "--group-pattern", "(st|Hara)").out
    with pytest.raises(subid.SettingsError, match="has no populations"):
        subid.load(tmp_path / "four").populations()
