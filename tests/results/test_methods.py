"""The methods paragraph, and what the report says of groups and samples."""

import html
import re

import pytest

import subid
from subid._report import tables
from subid._report.methods import methods, models
from subid._settings.parts import PROCESSES

TABLE = """\
sample,P_60,P_70,P_80,P_90,P_100,P_110,Q_60,Q_70,Q_80,Q_400
a1,1,1,1,0,0,0,1,0,1,1
a1 again,1,1,0,0,0,0,1,0,1,1
a2,1,1,1,0,0,0,1,0,1,0
b1,1,0,0,1,1,0,0,1,1,0
b2,1,0,0,1,1,0,0,1,1,0
c<i>,1,0,1,1,0,0,0,0,0,0
blank,0,0,0,0,0,0,0,0,0,0
"""
SHEET = """\
sample,group,replicate_of
a1,Carex alba,
a1 again,Carex alba,a1
a2,Carex alba,
b1,Carex flava <b>,
b2,Carex flava <b>,
c<i>,far,
blank,,
"""


@pytest.fixture(scope="module")
def markers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("private")
    (folder / "bands.csv").write_text(TABLE)
    (folder / "sheet.csv").write_text(SHEET)
    return subid.read_markers(folder / "bands.csv", groups=folder / "sheet.csv", exclude=["blank"])


def paragraph(markers, **settings):
    """That of an analysis that has not begun to sample."""
    return methods(subid.Sampler(markers, settings, seed=1).posterior()._results)


def test_what_was_left_out_and_merged_is_said(markers):
    text = paragraph(markers, model={"coding": "variable"}, protocol={"size_range": [50, 300]})
    assert "7 AFLP markers from 2 primer pairs in 5 samples" in text.paragraph
    assert (
        "we excluded 1 sample (blank), 1 marker with no band in any sample, 1 marker outside the "
        "range of 50 to 300 bp and 1 marker present in every sample."
    ) in text.paragraph
    assert re.search(r"mismatch rate .* \(1 of \d+ comparisons\). Replicates were", text.paragraph)
    assert "NOT CONVERGED" in text.paragraph


def test_a_guessed_protocol_is_never_stated_as_a_fact(markers):
    guessed = paragraph(markers).paragraph
    assert "assumed that the DNA was cut with EcoRI and MseI, and that the primers" in guessed
    assert "our protocol" not in guessed
    partly = paragraph(markers, protocol={"enzymes": ["EcoRI", "MseI"]}).paragraph
    assert "In our protocol, the DNA was cut with EcoRI and MseI." in partly
    assert "assumed that the primers had 3 and 3" in partly


def test_guessed_primer_pairs_and_changed_sizes_are_owned_up_to(markers):
    sizes = [60.2, 70.1, 70.4, 90, 120, 150, 55, 80, 100, 130, 160, 190]
    bands = [[1, 0, 1, 0], [1, 1, 0, 0], [0, 1, 1, 1]] * 4
    unnamed = subid.Markers.from_arrays(bands, sizes=sizes, taxa=list("ABCD"))
    guess, rounding, move = "by the order of their sizes", "were rounded", "We moved 1 marker by"
    for table, model, expected in (
        (unnamed, "sub-id", [guess, rounding, move]),
        (unnamed, "two-state", [guess]),
        (markers, "sub-id", []),
    ):
        text = paragraph(table, model={"kind": model}).paragraph
        assert [words for words in (guess, rounding, move) if words in text] == expected
    close = [70 + n / 10 for n in range(12)]
    crowded = subid.Markers.from_arrays(bands, sizes=close, taxa=list("ABCD"))
    assert re.search(r"We merged \d+ markers of nearly", paragraph(crowded).paragraph)


@pytest.mark.parametrize(
    ("model", "cited"),
    [
        ({}, {"Luo"}),
        ({"kind": "substitution", "clock": "strict"}, {"Luo R, Hipp", "Yang Z, Rannala"}),
        ({"switching": True}, {"Luo", "Yang Z (1994)"}),
        (
            {"kind": "two-state", "clock": "relaxed", "rate_classes": 1},
            {"Drummond", "Felsenstein", "Yang Z, Rannala"},
        ),
    ],
)
def test_the_references_are_those_that_are_cited(markers, model, cited):
    written = paragraph(markers, model=model)
    listed = [str(reference) for reference in written.references]
    expected = sorted({"Bonin", *cited})
    assert [text[: len(name)] for text, name in zip(listed, expected, strict=True)] == expected
    citations = re.findall(r"\(([A-Z][^()]* \d{4})\)", written.paragraph)
    assert set(citations) == {reference.citation for reference in written.references}
    assert all(
        re.search(r" \d+: (Article )?\S+\.( https://doi.org/10\.|$)", text) for text in listed
    )


def test_every_model_has_its_piece():
    assert set(models._MODELS) == set(PROCESSES)


def test_priors_are_rounded_and_constraints_named(markers):
    priors = {"edge_mean": {"dist": "gamma", "shape": 2, "rate": 7}, "rate_shape": 12345.678}
    model = {"kind": "two-state", "monophyletic": ["Carex alba"]}
    text = paragraph(markers, model=model, priors=priors).paragraph
    assert "fixed at 12,300; mean branch length, gamma with shape 2 and mean 0.286." in text
    assert "We constrained Carex alba to be monophyletic." in text


def test_the_report_answers_for_groups_first_and_can_be_shared(markers, tmp_path):
    settings = {"model": {"kind": "two-state"}}
    posterior = subid.run(markers, settings, seed=1, max_sweeps=150, output=tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert re.findall(r'<h2 id="(\w+)"', page)[:4] == ["groups", "tree", "samples", "methods"]
    text = html.unescape(re.sub(r"<[^>]*>", "", page))
    for row in posterior.summary()["groups"][:2]:
        assert f"{row['name']}2{row['monophyly']:.3f}" in text
    assert "cannot be tested:\nfar." in text
    assert "Identical to 'b2'." in text
    assert "No band from primer pair 'Q'." in text
    assert "mismatch rate of" in text
    assert "subid resume out" in text
    assert (tmp_path / "out/methods.txt").read_text("utf-8").partition("\n")[0] in text
    for secret in ("RUN_FOLDER", str(tmp_path.parent), "flava <b>", "c<i>"):
        assert secret not in page


def test_the_legend_says_which_clades_were_enforced(markers, tmp_path):
    settings = {"model": {"kind": "two-state", "monophyletic": ["Carex alba", "Carex flava <b>"]}}
    subid.run(markers, settings, seed=1, max_sweeps=20, output=tmp_path)
    text = html.unescape(re.sub(r"<[^>]*>", "", (tmp_path / "report.html").read_text("utf-8")))
    assert "Monophyly was enforced for Carex alba and Carex flava <b>." in " ".join(text.split())


def test_a_torn_sample_is_shown_with_both_places(markers, tmp_path):
    posterior = subid.run(markers, {"model": {"kind": "two-state"}}, seed=1, max_sweeps=150)
    places = [
        {"description": "near 'a1'", "probability": 0.7, "se": 0.02},
        {"description": "near '<b1>'", "probability": 0.3, "se": 0.02},
    ]
    posterior._results.summary["torn"] = [{"sample": "a2", "places": places}]
    posterior.write(tmp_path)
    text = html.unescape(re.sub(r"<[^>]*>|\n", "", (tmp_path / "report.html").read_text("utf-8")))
    assert "a2near 'a1'0.70 ± 0.02near '<b1>'0.30 ± 0.02" in text


def test_topologies_that_are_single_draws_are_not_drawn(sample, tmp_path):
    posterior = sample((1,), burnin=0)
    posterior.write(tmp_path)
    assert posterior.summary()["topologies"]
    assert "likeliest topologies" not in (tmp_path / "report.html").read_text("utf-8").lower()


@pytest.mark.parametrize(
    ("verdicts", "expected"),
    [
        (["yes", "yes"], "Each of the 2 groups that can be tested is monophyletic"),
        (["no", "probably"], "None of the 2 .* leave 1 group in doubt. 1 group is clearly not"),
        (
            ["probably not", "constrained"],
            "^A is probably not monophyletic. The monophyly of B was",
        ),
        (["in any tree"], "^Too few samples lie outside A to test"),
        ([], "no monophyly to test"),
    ],
)
def test_the_answer_counts_only_what_was_tested(verdicts, expected):
    rows = [{"name": n, "verdict": v} for n, v in zip("AB", verdicts, strict=False)]
    assert re.search(expected, tables._answer(rows))
