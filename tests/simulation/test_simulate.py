import io
import json
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from Bio import Phylo
from scipy.stats import chisquare

import subid
from subid._simulate.tree import random_tree, read_tree

SMALL = {
    "model": ["--loci", "40"],
    "sequence": ["--genome-size", "1.5M", "--primers", "A/C", "--gamma-shape", "0.5"],
}


@pytest.mark.parametrize("level", SMALL)
def test_the_files_agree_with_each_other_and_repeat_with_the_seed(cli, tmp_path, level):
    options = ["--level", level, "--taxa", "5", "--edge-mean", "0.01", "--indel-r", "0.3"]
    options += SMALL[level]
    for name, seed in (("one", 1), ("again", 1), ("other", 2)):
        assert cli("simulate", "-o", tmp_path / name, "--seed", seed, *options).status == 0
    one, again, other = (
        (tmp_path / name / "truth.json").read_text() for name in ("one", "again", "other")
    )
    assert one == again != other

    truth, markers = json.loads(one), subid.read_markers(tmp_path / "one/markers.csv")
    cells = {
        (markers.plates[row], markers.sizes[row], markers.taxa[column])
        for row, column in np.argwhere(markers.bands == 1)
    }
    loci = truth["loci"]
    assert cells == {(x["plate"], size, taxon) for x in loci for taxon, size in x["bands"].items()}
    shown = [(locus["plate"], sorted(set(locus["bands"].values()))) for locus in loci]
    pairs = {(plate, pair) for plate, sizes in shown for pair in combinations(sizes, 2)}
    assert pairs
    assert pairs == {(row["plate"], tuple(row["sizes"])) for row in truth["homology"]}
    copies = Counter((plate, size) for plate, sizes in shown for size in sizes)
    assert {marker for marker, count in copies.items() if count > 1} == {
        (row["plate"], row["size"]) for row in truth["superposition"]
    }
    assert truth["parameters"]["visible_loci"] == len(loci)
    assert truth["parameters"]["indel_r"] == 0.3
    tree = Phylo.read(tmp_path / "one/tree.nwk", "newick")
    assert tree.total_branch_length() == pytest.approx(truth["parameters"]["tree_length"])
    settings = subid.Settings.load(tmp_path / "one/settings.toml")
    assert settings.priors == subid.Settings().priors
    assert settings.protocol.selective_bases == ((1, 1) if level == "sequence" else (3, 3))
    assert settings.protocol.size_offset == (35 if level == "sequence" else 39)


def test_the_two_state_model_is_not_simulated():
    with pytest.raises(subid.SettingsError, match="analyse the table with --model two-state"):
        subid.simulate({"model": {"kind": "two-state"}})


def test_random_topologies_are_uniform():
    rng, counts = np.random.default_rng(1), Counter()
    for _ in range(3000):
        tree = random_tree(4, 0.01, rng)
        clades = [0] * (tree.root + 1)
        for taxon, tip in enumerate(tree.tips):
            clades[tip] = 1 << taxon
        for node, parent in enumerate(tree.parents):
            clades[parent] |= clades[node]
        counts[frozenset(clades)] += 1
    assert len(counts) == 15
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_a_given_tree_keeps_its_names_order_and_lengths():
    tree = read_tree("(('O''Neil x':0.01,é_1:0.02)0.9:0.03,[note]7:4e-2,D:0):0.5;")
    assert tree.taxa == ["O'Neil x", "é_1", "7", "D"]
    assert read_tree(tree.newick()) == tree
    assert Phylo.read(io.StringIO(tree.newick()), "newick").distance("é_1", "7") == pytest.approx(
        0.09
    )


def test_a_deep_ladder_needs_no_recursion():
    text = "(" * 2999 + "t0:0.001" + "".join(f",t{i}:0.001):0.001" for i in range(1, 3000)) + ";"
    assert read_tree(read_tree(text).newick()).depth == pytest.approx(2.999)


@pytest.mark.parametrize("kind", ["sub-id", "substitution"])
def test_variable_coding_leaves_out_constant_bands(kind):
    options = {"taxa": 4, "parameters": {"edge_mean": 0.002}, "seed": 3}
    everything = subid.simulate({"model": {"kind": kind}}, **options)
    variable = subid.simulate({"model": {"kind": kind, "coding": "variable"}}, **options)
    assert everything.markers.bands.all(axis=1).any()
    assert not variable.markers.bands.all(axis=1).any()


def test_parameters_come_from_their_priors():
    priors = {"indel_r": {"dist": "uniform", "min": 0.2, "max": 0.3}, "insertion_rate": 0.01}
    draws = [
        subid.simulate({"priors": priors}, taxa=3, plates=1, loci=1, seed=seed).parameters
        for seed in range(40)
    ]
    assert all(0.2 < draw["indel_r"] < 0.3 and draw["insertion_rate"] == 0.01 for draw in draws)
    assert np.mean([draw["deletion_rate"] for draw in draws]) == pytest.approx(0.04, abs=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--taxa", "2"], "taxa cannot be 2"),
        (["--indel-r", "1.5"], "indel_r cannot be 1.5"),
        (["--edge-mean", "nan"], "edge_mean cannot be nan"),
        (["--seed", "-1"], "seed cannot be -1"),
        (["--gamma-shape", "1"], "belongs to the sequence level"),
        (["--tree", "absent.nwk"], "Cannot read the tree absent.nwk"),
        (["--tree", "((A:1,B:1"], "not one Newick tree"),
        (["--tree", "(A:1,B,C:1);"], "above B needs a length"),
        (["--tree", "(A:1,A:1,C:1);"], "2 tips called 'A'"),
        (["--tree", "(A:1,B:1,C:1);", "--taxa", "3"], "random tree"),
        (["--model", "substitution", "--loci", "600"], "do not fit in 576 sizes"),
        (["--level", "sequence", "--genome-size", "big"], "as in 5000000 or 5M"),
        (["--level", "sequence", "--genome-size", "1k", "--seed", "1"], "gave no markers"),
        (["--level", "sequence", "--indel-r", "1e-7"], "Raise indel_r"),
        (["--level", "sequence", "--base-frequencies", "1", "1", "1", "1"], "add up to 1"),
        (["--level", "sequence", "--primers", "A/C", "--primers", "AA/C"], "one protocol"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, tmp_path, options, message):
    result = cli("simulate", "-o", tmp_path / "out", *options)
    assert result.status == 2
    assert message in result.err
    assert not (tmp_path / "out").exists()


def test_nothing_is_overwritten_unasked(cli, tmp_path):
    (tmp_path / "tree.nwk").write_text("mine")
    options = ["simulate", "-o", tmp_path, "--taxa", "3", "--seed", "1"]
    assert cli(*options).status == 2
    assert (tmp_path / "tree.nwk").read_text() == "mine"
    assert cli(*options, "--overwrite").status == 0
    assert (tmp_path / "tree.nwk").read_text().startswith("(")
