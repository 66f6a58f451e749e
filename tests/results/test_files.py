"""The result files, as other programs read them."""

import csv
import json
import math
import re
import shutil
import subprocess
from collections import Counter
from pathlib import Path

import dendropy
import numpy as np
import openpyxl
import polars as pl
import pytest
from Bio import Phylo

from subid import OutputError
from subid._writers import draws, result_files


def read_trees(path, schema="nexus"):
    return dendropy.TreeList.get(data=path.read_text("utf-8"), schema=schema)


def read_log(path):
    return pl.read_csv(path, separator="\t", skip_rows=2)


def clades(tree):
    return {frozenset(tip.taxon.label for tip in n.leaf_iter()): n for n in tree.internal_nodes()}


def splits(tree):
    sides = clades(tree)
    everyone = max(sides, key=len)
    return {frozenset({s, everyone - s}): sides[s] for s in sides if 1 < len(s) < len(everyone) - 1}


def test_the_summary_is_what_dendropy_counts_in_the_tree_files(posterior, folder):
    summary, taxa = json.loads((folder / "summary.json").read_text()), set(posterior.markers.taxa)
    assert summary == posterior.summary()
    trees = [tree for run in (1, 2) for tree in read_trees(folder / f"run{run}.trees")[50:]]
    shares = {s: n / 300 for s, n in Counter(s for tree in trees for s in splits(tree)).items()}
    assert {s: p for s, p in shares.items() if p >= 0.005} == {
        frozenset({frozenset(row["taxa"]), frozenset(taxa - set(row["taxa"]))}): row["probability"]
        for row in summary["splits"]
    }
    for key, groups in (("topologies", clades), ("unrooted_topologies", splits)):
        counts = Counter(frozenset(groups(tree)) for tree in trees)
        listed = [row["probability"] for row in summary[key]]
        assert listed == [count / 300 for _, count in counts.most_common(100)]
        for row in summary[key]:
            tree = dendropy.Tree.get(data=row["newick"], schema="newick")
            assert counts[frozenset(groups(tree))] / 300 == row["probability"]

    [newick] = read_trees(folder / "consensus.nwk", "newick")
    [nexus] = read_trees(folder / "consensus.nex")
    assert len(newick.seed_node.child_nodes()) == 2
    assert len(splits(newick)) == 3
    for split, node in splits(newick).items():
        assert float(node.label) == pytest.approx(shares[split], abs=5e-4)
        annotation = splits(nexus)[split].annotations.get_value("posterior")
        assert float(annotation) == pytest.approx(shares[split], abs=5e-5)


def test_biopython_reads_the_consensus(posterior, folder):
    with (folder / "consensus.nwk").open(encoding="utf-8") as file:
        read = Phylo.read(file, "newick")
    for ours, theirs in zip(posterior.consensus().find_clades(), read.find_clades(), strict=True):
        assert theirs.name == ours.name
        assert (theirs.branch_length or 0) == pytest.approx(ours.branch_length or 0, rel=1e-5)
        assert (theirs.confidence or 0) == pytest.approx(ours.confidence or 0, abs=5e-4)


def test_biopython_reads_the_nexus_files(sample, tmp_path):
    names = ("C. bébbii", "O'Hara 1", "under_score", "plain")
    sample((20, 20), taxa=names).write(tmp_path, report=False)
    for name, count in (("run1.trees", 20), ("consensus.nex", 1)):
        with (tmp_path / name).open(encoding="utf-8") as file:
            trees = list(Phylo.parse(file, "nexus"))
        assert len(trees) == count
        # Biopython keeps the quotes of a NEXUS name.
        read = {tip.name.strip("'").replace("''", "'") for tip in trees[0].get_terminals()}
        assert read == set(names)


def test_logs_have_a_row_for_each_tree_in_constant_steps_after_thinning(sample, tmp_path):
    sample((300, 90), max_draws=64).write(tmp_path, report=False)
    for run in (1, 2):
        log, trees = read_log(tmp_path / f"run{run}.log"), read_trees(tmp_path / f"run{run}.trees")
        assert log.columns[0] == "state"
        assert not any(" " in name for name in log.columns)
        [step] = log["state"].diff().drop_nulls().unique()
        assert step > 1
        assert [tree.label for tree in trees] == [f"STATE {state}" for state in log["state"]]
        assert [t.length() for t in trees] == pytest.approx(log["tree_length"].to_list(), rel=1e-5)
        assert all(len(tree.seed_node.child_nodes()) == 2 for tree in trees)


def test_logs_spell_special_values_as_java_does():
    trace = {"states": np.arange(3), "columns": {"x": np.array([math.inf, -math.inf, math.nan])}}
    rows = draws.log(trace, ("", "")).splitlines()[3:]
    assert rows == ["0\tInfinity", "1\t-Infinity", "2\tNaN"]


def beast(program, *arguments, cwd):
    if not shutil.which(program):
        pytest.skip(f"{program} (BEAST) is not installed")
    done = subprocess.run([program, *arguments], cwd=cwd, capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode(errors="replace")


def test_treeannotator_finds_the_same_clades(sample, tmp_path, monkeypatch):
    monkeypatch.setenv("JAVA_TOOL_OPTIONS", "-Dfile.encoding=UTF-8 -Djava.awt.headless=true")
    names = ("C. bébbii", "O'Hara 1", "under_score", "plain", "two words")
    sample((100, 8), taxa=names).write(tmp_path, report=False)
    beast("treeannotator", "run1.trees", "best.tree", cwd=tmp_path)
    counts = Counter(c for tree in read_trees(tmp_path / "run1.trees") for c in clades(tree))
    # TreeAnnotator reads a doubled apostrophe, but writes a single one.
    text = (tmp_path / "best.tree").read_text("utf-8").replace("O'Hara", "O''Hara")
    best = dendropy.Tree.get(data=text, schema="nexus", preserve_underscores=True)
    assert len(clades(best)) == 4
    for clade, node in clades(best).items():
        assert float(node.annotations.get_value("posterior")) == pytest.approx(counts[clade] / 100)


def test_the_manuals_line_for_ape_gives_names_lengths_and_support(posterior, folder):
    if not shutil.which("Rscript") or subprocess.call(["Rscript", "-e", "library(ape)"]):
        pytest.skip("R's ape is not installed")
    manual = (Path(__file__).parents[2] / "docs/outputs.md").read_text("utf-8")
    [lines] = re.findall(r"```r\n(.*?)```", manual, re.DOTALL)
    script = f"""pdf(NULL)
{lines}
writeLines(c(tree$tip.label, sum(tree$edge.length), tree$node.label), useBytes = TRUE)"""
    done = subprocess.run(
        ["Rscript", "-"],
        input=script,
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
        timeout=120,
    )
    assert done.returncode == 0, done.stderr
    ours, read = posterior.consensus(), done.stdout.splitlines()
    assert read[:6] == [tip.name for tip in ours.get_terminals()]
    assert float(read[6]) == pytest.approx(ours.total_branch_length(), rel=1e-5)
    support = [clade.confidence for clade in ours.get_nonterminals()]
    assert read[7:] == ["" if p is None else f"{p:.3f}" for p in support]


def test_the_log_reader_of_beast_finds_the_same_mean(folder):
    report = beast("loganalyser", "-burnin", "0", "run1.log", cwd=folder)
    [row] = [line.split() for line in report.splitlines() if line.startswith("tree_length")]
    assert float(row[1]) == pytest.approx(read_log(folder / "run1.log")["tree_length"].mean(), 0.02)


@pytest.mark.parametrize("table", ["homology", "superposition"])
def test_tables_give_labels_that_a_spreadsheet_will_not_run(posterior, folder, table):
    with (folder / f"{table}.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    expected = getattr(posterior, table)()
    assert [float(row["se"]) for row in rows] == pytest.approx(expected["se"].to_list())
    assert {row["plate"] for row in rows} == {"1", "'=2"}
    suffix = "_2" if table == "homology" else ""
    assert all(row["label" + suffix] == f'\'=X{row["size" + suffix]}, "é"' for row in rows)


def text_of(path):
    if path.suffix == ".xlsx":
        return str([list(sheet.values) for sheet in openpyxl.load_workbook(path)])
    return path.read_text("utf-8")


def test_every_file_says_when_the_run_is_unfinished(converged, redo, tmp_path):
    for result, word in (
        (redo(converged, partial=True), "partial"),
        (redo(converged, ess=1e6), "not converged"),
    ):
        result.write(tmp_path, overwrite=True)
        files = result_files(tmp_path)
        assert set(files) == {path for path in tmp_path.rglob("*") if path.is_file()}
        assert [path.name for path in files if word not in text_of(path).lower()] == []
    converged.write(tmp_path, overwrite=True)
    assert [p for p in files if "not converged" in text_of(p).lower()] == []
    assert "[&" not in (tmp_path / "consensus.nwk").read_text("utf-8")


def test_an_unfinished_consensus_is_marked_only_on_its_root(posterior, folder):
    plain = posterior.summary()["consensus"]["newick"]
    marked = (folder / "consensus.nwk").read_text("utf-8")
    assert marked == plain.removesuffix(";") + "[&&NHX:status=not converged];\n"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("taxa", [("a", "b", "c"), ("a", "b", "c", "d", "e")])
@pytest.mark.parametrize("sweeps", [(0, 0), (1, 1), (0, 30), (3, 2), (12, 100, 40), (30,)])
def test_few_or_unequal_draws_still_give_every_file(sample, tmp_path, sweeps, taxa):
    sample(sweeps, taxa=taxa, max_draws=32, partial=True).write(tmp_path)
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert (summary["converged"], summary["partial"]) == (False, True)
    assert (summary["parameters"]["tree_length"]["mean"] is None) == (not any(sweeps))
    [tree] = read_trees(tmp_path / "consensus.nwk", "newick")
    assert {tip.taxon.label for tip in tree.leaf_node_iter()} == set(taxa)
    for run in range(1, len(sweeps) + 1):
        assert len(read_log(tmp_path / f"run{run}.log")) == len(
            read_trees(tmp_path / f"run{run}.trees")
        )
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "Partial run" in page
    assert "nan" not in page


def test_the_substitution_model_has_no_indels_or_links(sample, tmp_path):
    result = sample(settings={"model": {"kind": "substitution"}})
    result.write(tmp_path)
    summary = result.summary()
    assert list(summary["parameters"]) == ["tree_length", "edge_mean"]
    assert summary["homology"] == summary["superposition"] == summary["indel_share"] == []
    assert summary["splits"]
    assert [path.name for path in tmp_path.glob("*.csv")] == ["samples.csv"]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "substitution-only" in page
    assert not any(word in page.lower() for word in ("homolog", "superpos", "deletion rate"))


def test_results_are_replaced_only_when_asked_and_other_files_stay(posterior, tmp_path):
    posterior.write(tmp_path)
    mine = tmp_path / "figures" / "mine.svg"
    mine.write_text("kept")
    with pytest.raises(OutputError, match="overwrite=True"):
        posterior.write(tmp_path)
    posterior.write(tmp_path, report=False, overwrite=True)
    assert list(mine.parent.iterdir()) == [mine]
    assert not (tmp_path / "report.html").exists()
    with pytest.raises(OutputError, match=r"mine\.svg"):
        posterior.write(mine)
