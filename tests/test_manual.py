"""The examples of the tutorial and the reference pages run, and every link leads somewhere.

The pages on settings, the API and clusters are run beside the tests of their modules.
"""

import functools
import json
import random
import re
import runpy
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest

import subid

ROOT = Path(__file__).parents[1]
PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "examples/README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.fixture
def follow(cli, tmp_path, monkeypatch):
    """Run a page's blocks in order, with short runs, in a folder that has the examples."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)

    def run_page(name, *, limit=lambda words: ["--max-sweeps", "20"]):
        names, ran = {"subid": subid}, 0
        monkeypatch.setattr(subid, "run", functools.partial(subid.run, max_sweeps=20))
        page = (ROOT / f"docs/{name}.md").read_text("utf-8")
        for language, block in re.findall(r"```(\w+)\n(.*?)```", page, re.DOTALL):
            if language == "toml":
                Path("protocol.toml").write_text(block)
            elif language == "python":
                exec(block, names)
            for line in block.splitlines() if language == "sh" else []:
                words = shlex.split(line, comments=True)[1:]
                words = [path for word in words for path in expand(word)]
                samples = words[0] in ("run", "compare")
                done = cli(*words, *(limit(words) if samples else []))
                unconverged = samples or words[0] == "summarize"
                assert done.status == (3 if unconverged else 0), (line, done.err)
                ran += 1
        assert ran
        return names

    return run_page


def expand(word):
    return sorted(map(str, Path().glob(word))) if "/*" in word else [word]


def test_the_tutorial_finds_the_hybrid_and_ends_with_a_figure(follow):
    def limit(words):
        return ["--max-sweeps", "100"] if "two-state" in words else ["--max-time", "0.5"]

    names = follow("tutorial", limit=limit)
    first, second, sites = (
        json.loads(Path(f"results/{name}/summary.json").read_text("utf-8"))
        for name in ("first", "study", "sites")
    )

    def broken(summary):
        weak = [row for row in summary["groups"] if row["monophyly"] < 0.5]
        return {row["name"]: row["outside"][0]["sample"] for row in weak}

    assert set(broken(first)) == {"Exempla alpina", "Exempla montana"}
    assert broken(first)["Exempla alpina"] == "Tarn 3"
    assert set(broken(second)) == {"Exempla montana"}
    assert sorted(row["bands"] for row in first["samples"])[-2:] == [157, 176]
    assert f"{first['replicates']['mismatch_rate']:.1%}" == "2.2%"
    assert len(sites["groups"]) == 10

    assert names["posterior"].summary()["consensus"]["rooting"] == "outgroup"
    figure = Path("results/study/figures/tree.svg").read_text("utf-8")
    assert ("Gorge 1" in figure, "Ridge 1" in figure) == (True, False)
    assert Path("results/study/figures/tree.pdf").exists()
    assert "2 samples (Tarn 3 and blank)" in Path("results/study/methods.txt").read_text("utf-8")


def test_the_tutorials_commands_suit_windows_too():
    page = (ROOT / "docs/tutorial.md").read_text("utf-8")
    commands = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
    assert '"Tarn 3"' in commands
    assert not set(commands) & set("'\\#$")


def test_the_script_makes_the_tutorials_study(tmp_path):
    runpy.run_path(str(ROOT / "examples/make_study.py"))["main"](tmp_path)
    for name in ("study.csv", "study-samples.csv"):
        assert (tmp_path / name).read_text() == (ROOT / "examples" / name).read_text()


def test_the_page_on_figures(follow):
    follow("figures")
    assert Path("results/figure/methods.txt").exists()


def test_the_input_page(follow):
    rows = [
        ["size", "Carex a", "Carex b", "Carex c", "blank 1"],
        [61, 1, 0, 1, 0],
        [88, 1, 1, 0, 0],
    ]
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("bands.xlsx")
    for name, size in {"bands": 88, "act": 95, "aag": 140}.items():
        rows[1][0], rows[2][0] = size - 27, size
        Path(f"{name}.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    Path("settings.toml").write_text(subid.Settings().to_toml())
    assert follow("input")["three"].taxa == ("A", "B", "C")


def test_the_histories_page(follow):
    subid.run("examples/table5.csv", seed=1, output="results", report=False)
    assert follow("histories")["history"].locus == 5


def test_the_page_on_choosing_a_model(follow):
    def limit(words):
        return ["--max-sweeps", "20", *(["--max-time", "5"] if words[0] == "compare" else [])]

    follow("choosing", limit=limit)
    for kind in ("sub-id", "two-state"):
        assert subid.load(kind).settings.model.kind == kind


def test_the_glossarys_settings_are_those_of_the_program(follow):
    follow("glossary")
    assert subid.load("results/two-state").settings.model.coding == "all"
    page = (ROOT / "docs/glossary.md").read_text("utf-8")
    named = set(re.findall(r"\b(model|priors)\.(?!md)(\w+)", page))
    assert len(named) > 3
    assert all(hasattr(getattr(subid.Settings(), table), key) for table, key in named)


def test_the_page_on_a_tree_of_species(follow):
    assert len(follow("species")["posterior"].summary()["taxa"]) == 6


def test_the_page_on_digest_and_simulate(follow):
    rng = random.Random(1)
    ancestor = rng.choices("ACGT", k=300_000)
    Path("strains").mkdir()
    for name in "abc":
        genome = "".join(rng.choice("ACGT") if rng.random() < 0.005 else base for base in ancestor)
        for path in (f"{name}.fa", f"strains/{name}.fasta", "genome.fa.gz"):
            Path(path).write_text(f">{name}\n{genome}\n")
    names = follow("simulate")
    assert names["found"].markers.taxa == ("a", "b", "c")
    assert names["posterior"].partial


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]
            assert anchor in slugs, (path, anchor)
