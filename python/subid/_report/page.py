"""Choosing the figures and tables that an analysis has the draws for, and filling in the page."""

from __future__ import annotations

from collections import Counter
from importlib.resources import files
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

from jinja2 import Environment, StrictUndefined

from subid._diagnostics.draws import RARE
from subid._estimates import words
from subid._report import charts, gel, trees
from subid._report.canvas import Canvas
from subid._report.methods import methods
from subid._wording import counted

if TYPE_CHECKING:
    from subid._posterior import Posterior

PAIRS_IN_TABLE = 10
"""Pairs whose bands are set out by taxon, as in the paper's Table 9."""


def draw_figures(posterior: Posterior) -> dict[str, Canvas]:
    """The figures by file name, each stamped with any warning."""
    markers, summary, draws = posterior.markers, posterior._summary, posterior._draws
    tree, rooted = posterior._consensus.tree, posterior._consensus.rooting == "sampled"
    counts = list(Counter(markers.plates).values())
    figures = {
        f"gel-{number}": gel.gel_figure(markers, plate, tree, summary)
        for number, plate in enumerate(dict.fromkeys(markers.plates), 1)
    }
    if draws.total:
        figures["tree"] = trees.consensus_figure(tree, markers.taxa)
        best = posterior._rooted_trees if rooted else posterior._unrooted_trees
        if best := [each for each in best if each[1]["probability"] >= RARE]:
            figures["topologies"] = trees.topologies_figure(best, tree, markers.taxa, rooted=rooted)
        varying = {name: row for name, row in summary["parameters"].items() if row["sd"]}
        figures["traces"] = charts.traces_figure(draws, list(varying))
        if varying and draws.measurable:
            priors = posterior.settings.core_model(markers)["priors"]
            figures["parameters"] = charts.parameters_figure(draws, varying, priors, counts)
        if splits := charts.splits_figure(draws, posterior._splits):
            figures["splits"] = splits
        if summary["indel_share"]:
            figures["indel-share"] = charts.indel_share_figure(summary["indel_share"])
    if mark := words.MARKS[summary["status"]]:
        for canvas in figures.values():
            canvas.stamp(mark)
    return figures


def render(posterior: Posterior, figures: dict[str, str]) -> str:
    """The page, with the SVG of each figure inside it."""
    markers, summary = posterior.markers, posterior._summary
    pairs, superposed = (
        [row for row in summary[kind] if row["probability"] >= words.LIKELY]
        for kind in ("homology", "superposition")
    )
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    folder = files("subid._report")
    return environment.from_string((folder / "page.html").read_text("utf-8")).render(
        style=(folder / "page.css").read_text("utf-8"),
        counted=counted,
        words=words,
        gel=gel,
        trees=trees,
        summary=summary,
        figures=figures,
        source=", ".join(PurePath(path).name for path in markers.source.split(", ")),
        plates=list(dict.fromkeys(markers.plates)),
        draws=posterior._draws.total,
        indels=posterior.settings.model.kind == "sub-id",
        rooting=posterior._consensus.describe(),
        warnings=posterior._consensus.warnings,
        criteria=posterior._diagnostics.criteria,
        next_step=words.next_step(posterior, "RUN_FOLDER"),
        pairs=pairs,
        shown_pairs=pairs[:PAIRS_IN_TABLE],
        pair_bands=_pair_bands(posterior, pairs[:PAIRS_IN_TABLE]),
        superposed=superposed,
        labelled=any(a != str(b) for a, b in zip(markers.labels, markers.sizes, strict=True)),
        moves=list(dict.fromkeys(move for run in summary["runs"] for move in run["acceptance"])),
        methods=methods(posterior),
        toml=posterior.settings.to_toml(),
    )


def _pair_bands(posterior: Posterior, pairs: list[dict[str, Any]]) -> list[tuple[str, list[int]]]:
    """Each taxon, in the order of the tree, with its cell at every marker of the pairs."""
    markers = posterior.markers
    index = {key: row for row, key in enumerate(zip(markers.plates, markers.sizes, strict=True))}
    rows = [index[pair["plate"], size] for pair in pairs for size in pair["sizes"]]
    tips = posterior._consensus.tree.tips()
    return [(markers.taxa[taxon], markers.bands[rows, taxon].tolist()) for taxon in tips]
