"""Monophyly, the majority-rule tree and the table of samples, against plain sets of names."""

import csv
import re
import shutil
import subprocess
from collections import Counter

import dendropy
import numpy as np
import polars as pl
import pytest

import subid
from results.studies import study
from subid import Markers, Posterior
from subid._estimates.group_words import breakers
from subid._trees.forest import Forest
from subid._trees.tree import from_parents


def clades_of(tree):
    return {frozenset(tip.name for tip in each.get_terminals()) for each in tree.find_clades()}


def regrouped(posterior, groups, **options):
    markers = posterior.markers.with_groups(groups)
    return Posterior(markers, posterior.settings, posterior._runs, seed=1, ess=200, **options)


def by_name(posterior):
    return {row["name"]: row for row in posterior.summary()["groups"]}


@pytest.fixture(scope="module")
def species():
    return subid.run(study(0), seed=1, max_sweeps=150)


@pytest.mark.parametrize("clock", ["none", "strict"])
def test_monophyly_is_the_share_of_the_trees_with_the_split_or_the_clade(sample, clock):
    posterior = sample((400, 400), settings={"model": {"kind": "two-state", "clock": clock}})
    taxa = posterior.markers.taxa
    trees = [clades_of(tree) for tree in posterior.trees()]
    listed = posterior.summary()["splits" if clock == "none" else "clades"]
    errors = {frozenset(row["taxa"]): row["se"] for row in listed}
    found = []
    for bits in range(1, 64):
        group = frozenset(name for place, name in enumerate(taxa) if bits >> place & 1)
        row = by_name(regrouped(posterior, {"g": list(group)}))["g"]
        if len(group) == 1:
            assert (row["monophyly"], row["se"]) == (None, None)
            continue
        ways = {group} if clock != "none" else {group, frozenset(taxa) - group}
        found.append(row["monophyly"])
        assert row["monophyly"] == sum(bool(ways & tree) for tree in trees) / len(trees)
        assert row["trivial"] == (len(group) >= (5 if clock == "none" else 6))
        assert row["se"] == pytest.approx(errors.get(group, row["se"]), abs=2e-6)
    assert any(0 < each < 0.005 for each in found), "no group was too rare to be listed"


@pytest.mark.parametrize("rooted", [True, False])
def test_the_nearest_clade_is_the_one_that_a_search_finds(random_trees, rooted):
    parents, _ = random_trees(9, 60)
    members = np.isin(np.arange(9), [1, 2, 5, 6])
    wanted = set(np.flatnonzero(members))
    for tree, found in zip(
        parents, Forest(parents).nearest_clades(members, rooted=rooted), strict=True
    ):
        sides = [set(node.tips()) for node in from_parents(tree.tolist()).postorder()]
        sides += [] if rooted else [set(range(9)) - side for side in sides]
        found = set(np.flatnonzero(found))
        assert found in sides
        best = min((len(side ^ wanted), -len(side & wanted)) for side in sides)
        assert (len(found ^ wanted), -len(found & wanted)) == best


def test_a_mislabelled_sample_breaks_its_own_group_and_the_one_that_it_is_in(species):
    groups = {name: list(samples) for name, samples in species.markers.groups.items()}
    assert min(row["monophyly"] for row in by_name(species).values()) > 0.5
    # A sample at the base of its species leaves the others a clade, so take one with a sister.
    [nested] = [row["taxa"] for row in species.summary()["splits"] if len(row["taxa"]) == 2][:1]
    stray, home = nested[0], nested[0].split()[0]
    label = "glauca" if home == "alba" else "alba"
    groups[home].remove(stray)
    groups[label].append(stray)
    rows = by_name(regrouped(species, groups))
    assert rows[label]["monophyly"] == 0
    assert (rows[label]["outside"][0]["sample"], rows[label]["inside"]) == (stray, [])
    assert rows[label]["outside"][0]["probability"] == 1
    intruder = rows[home]["inside"][0]
    assert (intruder["sample"], intruder["group"]) == (stray, label)
    assert 0.5 < intruder["probability"] <= 1 - rows[home]["monophyly"]


def test_a_few_breakers_are_named_and_many_are_counted_as_in_a_typical_draw():
    def rows(group, *shares):
        return [
            {"sample": f"{group}{n}", "group": group, "probability": p}
            for n, p in enumerate(shares)
        ]

    group = {"monophyly": 0.2, "outside": rows("a", *[0.4] * 6), "inside": rows("b", 0.78, 0.02)}
    assert breakers(group) == "about 3 of its samples fall outside; 'b0' (0.78) falls inside"
    assert breakers(group, 0).endswith("; 1 sample of b falls inside")
    assert breakers({"monophyly": None, "outside": [], "inside": []}) == ""


@pytest.mark.parametrize("clock", ["none", "strict"])
def test_the_majority_tree_has_what_most_draws_have(clock, tmp_path):
    posterior = subid.run(study(1), {"model": {"clock": clock}}, seed=1, max_sweeps=60)
    posterior.write(tmp_path, report=False)
    everyone = frozenset(posterior.markers.taxa)

    def groups(clades):
        if clock == "none":
            clades = {everyone - each if "alba 1" in each else each for each in clades}
        return {each for each in clades if 1 < len(each) < len(everyone) - (clock == "none")}

    counts = Counter(each for tree in posterior.trees() for each in groups(clades_of(tree)))
    most = {each for each, count in counts.items() if 2 * count > len(posterior.draws())}
    assert (
        groups(clades_of(posterior.majority())) == most < groups(clades_of(posterior.consensus()))
    )
    for name, schema in (("majority.nwk", "newick"), ("majority.nex", "nexus")):
        tree = dendropy.Tree.get(path=tmp_path / name, schema=schema)
        assert groups({frozenset(t.taxon.label for t in n.leaf_iter()) for n in tree}) == most
        if clock != "none":
            assert np.ptp(tree.calc_node_root_distances()) < 1e-5
        else:
            sides = tree.seed_node.child_nodes()
            one, other = (max(n.distance_from_root() for n in side.leaf_iter()) for side in sides)
            assert one == pytest.approx(other, rel=1e-4), "the root is not at the midpoint"


@pytest.fixture(scope="module")
def painted(species, tmp_path_factory):
    """The folder of a study with an awkward name for a group, and a sample that is in none."""
    names = {"alba": "=S. alba, \"s.l.\" [north]: O'Hara's", "nigra": "nigra"}
    rows = [
        (sample, names.get(sample.split()[0]), "#123456" if sample == "nigra 1" else None)
        for sample in species.markers.taxa
    ]
    sheet = pl.DataFrame(rows, ["sample", "group", "colour"], orient="row")
    folder = tmp_path_factory.mktemp("painted")
    regrouped(species, sheet, outgroup="glauca*").write(folder, report=False)
    return folder


def test_the_nexus_tree_carries_groups_and_colours(painted):
    tree = dendropy.Tree.get(path=painted / "majority.nex", schema="nexus")
    for node in tree:
        kinds = {tip.taxon.label.split()[0] for tip in node.leaf_iter()}
        notes = node.annotations.values_as_dict()
        if kinds == {"nigra"}:
            assert (notes["group"], notes["!color"]) == ("nigra", "#123456")
        elif kinds == {"alba"}:
            assert notes["group"] == "_S. alba_ _s.l._ _north__ O_Hara_s"
        else:
            assert "group" not in notes
    assert tree.taxon_namespace.get_taxon("nigra 2").annotations.get_value("!color") == "#123456"
    assert "color" not in (painted / "consensus.nex").read_text("utf-8")


def test_ape_reads_the_coloured_tree_and_finds_its_tips_among_the_samples(painted):
    if not shutil.which("Rscript") or subprocess.call(["Rscript", "-e", "library(ape)"]):
        pytest.skip("R's ape is not installed")
    script = """tips <- gsub("'", "", ape::read.nexus("majority.nex")$tip.label)
samples <- read.csv("samples.csv")
writeLines(tips[samples$group[match(tips, samples$sample)] == "nigra"])"""
    done = subprocess.run(
        ["Rscript", "-"], input=script, cwd=painted, capture_output=True, text=True
    )
    assert sorted(done.stdout.splitlines()) == [f"nigra {n}" for n in range(1, 5)], done.stderr


def test_the_table_of_groups_is_safe_in_a_spreadsheet(painted, species):
    with (painted / "groups.csv").open(encoding="utf-8", newline="") as file:
        alba, nigra = csv.DictReader(file)
    assert alba["group"] == "'=S. alba, \"s.l.\" [north]: O'Hara's"
    assert (nigra["samples"], nigra["colour"], nigra["constrained"]) == ("4", "#123456", "false")
    assert float(nigra["monophyly"]) == pytest.approx(by_name(species)["nigra"]["monophyly"], 1e-5)
    assert re.fullmatch("#[0-9a-f]{6}", alba["colour"])


def test_the_table_of_samples_counts_bands_gaps_and_twins(tmp_path):
    columns = {"A": "11010", "B": "11010", "=C": "01?00", "D": "00111", "E": "1????"}
    bands = np.array([["?01".index(cell) - 1 for cell in row] for row in columns.values()]).T
    markers = Markers.from_arrays(
        bands, taxa=list(columns), plates=["x", "x", "x", "y", "y"], groups={"g": ["A", "D"]}
    )
    posterior = subid.run(markers, seed=1, max_sweeps=20, output=tmp_path, report=False)
    assert posterior.samples().drop("instability", "torn").rows() == [
        ("A", "g", 3, 0.0, [], ["B"]),
        ("B", None, 3, 0.0, [], ["A"]),
        ("=C", None, 1, 0.2, ["y"], []),
        ("D", "g", 3, 0.0, [], []),
        ("E", None, 1, 0.8, ["y"], []),
    ]
    written = pl.read_csv(tmp_path / "samples.csv")
    assert written["sample"].to_list() == ["A", "B", "'=C", "D", "E"]
    assert written["identical_to"].to_list() == ["B", "A", None, None, None]
    assert written["instability"].to_list() == pytest.approx(
        list(posterior.samples()["instability"])
    )


def test_replicates_give_their_mismatch_rate(cli, tmp_path):
    table, sheet = tmp_path / "bands.csv", tmp_path / "sheet.csv"
    rows = ["110101101", "110101100", "011001011", "001110011", "101100110"]
    names = ["A", "A again", "B", "C", "D"]
    header = ",".join(["sample", *(f"m{letter}" for letter in "abcdefghi")])
    table.write_text(
        "\n".join([header, *(",".join([n, *r]) for n, r in zip(names, rows, strict=True))])
    )
    sheet.write_text("sample,group,replicate_of\nA,x,\nA again,x,A\nB,x,\nC,y,\nD,y,\n")
    done = cli(
        "run", table, "--groups", sheet, "-o", tmp_path / "out", "--max-sweeps", 20, "--no-report"
    )
    assert "1 of 9 comparisons, a mismatch rate of 11.1%." in done.out
    found = subid.load(tmp_path / "out").summary()["replicates"]
    assert found["mismatch_rate"] == 1 / 9
    assert [(row["sample"], row["replicates"]) for row in found["samples"]] == [("A", ["A again"])]


def test_a_topology_that_was_drawn_once_is_kept_for_programs_alone(posterior):
    results = posterior._results
    counts = [round(row["probability"] * 300) for row in posterior.summary()["topologies"]]
    assert 1 in counts
    assert len(results.recurrent(results.rooted_trees)) == len(counts) - counts.count(1) > 0
