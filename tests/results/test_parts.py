"""The verdict in parts."""

import math
from dataclasses import replace

import numpy as np
import pytest

from subid._diagnostics.criteria import Diagnostics, Mixing
from subid._diagnostics.draws import Draws
from subid._diagnostics.parts import in_parts
from subid._estimates import words
from subid._estimates.links import estimate_links

GOOD, SLOW, APART = Mixing(500, 1.0), Mixing(50, 1.0), Mixing(500, 1.2)
PARAMETERS = {"tree_length": GOOD, "indel_r": GOOD, "visible_loci": GOOD}
SOUND = Diagnostics(2, 200, PARAMETERS, asdsf=0.005, max_split_se=0.01, tree_ess=500)


@pytest.mark.parametrize(
    ("changes", "link_error", "doubted"),
    [
        ({}, 0.01, []),
        ({"asdsf": 0.02}, 0.01, ["tree"]),
        ({"max_split_se": 0.03}, 0.01, ["tree"]),
        ({"tree_ess": 199}, 0.01, ["tree"]),
        ({"parameters": PARAMETERS | {"indel_r": SLOW}}, 0.01, ["rates"]),
        ({"parameters": PARAMETERS | {"tree_length": APART}}, 0.01, ["rates"]),
        ({"parameters": PARAMETERS | {"visible_loci": SLOW}}, 0.01, ["homologies"]),
        ({"parameters": PARAMETERS | {"ancestral_loci": APART}}, 0.01, ["homologies"]),
        ({}, 0.06, ["homologies"]),
        ({}, math.nan, ["homologies"]),
        ({"runs": 1}, 0.01, ["tree", "rates", "homologies"]),
    ],
)
def test_each_measure_tells_on_its_own_part(changes, link_error, doubted):
    diagnostics = replace(SOUND, **changes)
    assert [p.name for p in in_parts(diagnostics, link_error) if not p.trusted] == doubted
    assert diagnostics.converged == (not changes)


@pytest.mark.parametrize(("shown", "mixed"), [(np.r_[0:400:2], True), (np.r_[0:400], False)])
def test_a_link_that_only_one_run_finds_has_a_large_error(posterior, shown, mixed):
    def run(draws):
        rows = np.column_stack([draws, np.ones_like(draws), np.full_like(draws, 2)])
        return {"homology": rows, "superposition": np.empty((0, 2), int)}

    draws = Draws([{"states": np.arange(400)}] * 2, 0)
    links = estimate_links(
        [run(shown), run(shown if mixed else shown[:0])], draws, posterior.markers
    )
    assert [row["probability"] for row in links.homology] == [0.5]
    assert (links.largest_error < 0.05) == mixed


def test_the_summary_and_the_report_give_every_part(posterior, folder):
    parts, page = posterior.summary()["parts"], (folder / "report.html").read_text("utf-8")
    assert list(parts) == ["tree", "rates", "homologies"]
    for name, part in parts.items():
        assert not part["trusted"]
        assert part["verdict"].startswith(f"The {name} cannot be trusted yet: the ")
        assert part["verdict"] in page
    errors = [*posterior.homology()["se"], *posterior.superposition()["se"]]
    assert parts["homologies"]["criteria"][1]["value"] == max(errors)


def test_the_verdict_names_the_parts_that_hold(converged, redo):
    results = redo(converged, partial=True)._results
    vars(results)["diagnostics"] = replace(SOUND, tree_ess=20)
    vars(results)["parts"] = in_parts(results.diagnostics, 0.2)
    assert words.verdict(results) == (
        "Partial run, not converged: the rates can be trusted, but not yet the tree or the "
        "homologies."
    )


def test_a_converged_run_with_uncertain_links_says_so_and_stays_converged(converged, redo):
    results = redo(converged)._results
    vars(results)["parts"] = in_parts(results.diagnostics, 0.01)
    assert words.telling_parts(results) == []
    vars(results)["parts"] = in_parts(results.diagnostics, 0.2)
    assert results.converged
    assert [part.trusted for part in words.telling_parts(results)] == [True, True, False]
    assert int(words.next_step(results, "DIR").rpartition("--ess ")[2]) > 16 * 50
