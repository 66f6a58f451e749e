"""Every figure. A new one is one function here, which gives it its files and its place."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from subid._diagnostics.draws import RARE
from subid._estimates.predictive import predictive_statistics
from subid._estimates.results import Results
from subid._estimates.words import MARKS
from subid._report import charts, gel, trees
from subid._report.canvas import Canvas
from subid._report.palette import group_colours
from subid._report.phylogram import Tips, tree_figure
from subid._trees.style import MAJORITY

Draw = Callable[[Results], Iterator[Canvas]]
"""Yields nothing when the analysis has nothing to show."""
Section = Literal[
    "tree", "topologies", "bands", "homology", "parameters", "fit", "criteria", "traces"
]


@dataclass(frozen=True)
class Figure:
    name: str
    """That of its file. A `#` in it stands for the number of each canvas of a series."""
    section: Section
    """Figures follow the text of their section, in the order in which they are defined."""
    heading: str
    caption: str
    draw: Draw


@dataclass(frozen=True)
class Drawn:
    name: str
    figure: Figure
    number: int
    canvas: Canvas


_FIGURES: list[Figure] = []


def draw_figures(results: Results) -> list[Drawn]:
    """The figures that the analysis has the draws for, each stamped with any warning."""
    drawn = [
        Drawn(figure.name.replace("#", str(number)), figure, number, canvas)
        for figure in _FIGURES
        for number, canvas in enumerate(figure.draw(results), 1)
    ]
    if mark := MARKS[results.status]:
        for each in drawn:
            each.canvas.stamp(mark)
    return drawn


def is_figure(name: str) -> bool:
    """Whether some analysis could have a figure of this name."""
    return any(re.fullmatch(figure.name.replace("#", r"\d+"), name) for figure in _FIGURES)


def _figure(
    name: str, section: Section, heading: str = "", caption: str = ""
) -> Callable[[Draw], None]:
    return lambda draw: _FIGURES.append(Figure(name, section, heading, caption, draw))


@_figure("tree", "tree")
def _tree(results: Results) -> Iterator[Canvas]:
    if results.draws.total:
        unit = results.settings.model._process.unit
        markers = results.markers
        style = results.style
        tips = Tips(results.tips, results.tip_groups, group_colours(markers))
        consensus = results.majority if style.min_support >= MAJORITY else results.consensus
        yield tree_figure(consensus.tree, tips, style, unit)


@_figure("topologies", "topologies")
def _topologies(results: Results) -> Iterator[Canvas]:
    tree = results.consensus.tree
    rooted = results.consensus.rooting == "sampled"
    best = results.recurrent(results.rooted_trees if rooted else results.unrooted_trees)
    if best := [each for each in best if each[1]["probability"] >= RARE]:
        yield trees.topologies_figure(best, tree, results.tips, rooted=rooted)


@_figure("gel-#", "bands")
def _gels(results: Results) -> Iterator[Canvas]:
    if results.markers.bands.size > gel.MOST_CELLS:
        return
    tree = gel.with_samples(results.consensus.tree, results.tip_samples, results.markers.taxa)
    for plate in dict.fromkeys(results.markers.plates):
        yield gel.gel_figure(results.markers, plate, tree, results.summary)


@_figure(
    "parameters",
    "parameters",
    "Priors and posteriors",
    "Where a posterior follows its prior, the data say little about that parameter.",
)
def _parameters(results: Results) -> Iterator[Canvas]:
    varying = {name: row for name, row in results.summary["parameters"].items() if row["sd"]}
    if varying and results.draws.measurable:
        priors = results.settings.priors.for_core()
        counts = list(Counter(results.markers.plates).values())
        yield charts.parameters_figure(results.draws, varying, priors, counts)


@_figure(
    "indel-share",
    "parameters",
    "Indels against substitutions",
    "Of the events that remove a band or change its size, the share that are indels.",
)
def _indel_share(results: Results) -> Iterator[Canvas]:
    if rows := results.summary["indel_share"]:
        yield charts.indel_share_figure(rows)


@_figure(
    "fit",
    "fit",
    caption="Each pale line is a table simulated from one draw. Changes are the fewest that a "
    "marker needs on that draw's tree. Where the data leave the pale lines, the model does not "
    "explain them, and subid compare can look for one that does.",
)
def _fit(results: Results) -> Iterator[Canvas]:
    if not results.tips_are_groups and (statistics := predictive_statistics(results)):
        yield charts.fit_figure(statistics)


@_figure(
    "fit",
    "fit",
    caption="Each pale line is a table simulated from one draw. Where the data leave the pale "
    "lines, the model does not explain them. A group has a band if any of its samples does, and "
    "changes are the fewest that this needs on the draw's tree. A sample is compared only with "
    "others of its group, and a distance is the number of markers at which two differ. Distances "
    "that are too short suggest clones, relatives or separate populations. Too wide a range in "
    "the number of bands suggests poor samples or mixed ploidy. A good fit does not rule out gene "
    "flow, since the tree bends to absorb it.",
)
def _fit_of_groups(results: Results) -> Iterator[Canvas]:
    if results.tips_are_groups and (statistics := predictive_statistics(results)):
        yield charts.fit_figure(statistics)


@_figure("splits", "criteria")
def _splits(results: Results) -> Iterator[Canvas]:
    if canvas := charts.splits_figure(results.draws, results.draws.splits):
        yield canvas


@_figure("traces", "traces")
def _traces(results: Results) -> Iterator[Canvas]:
    if results.draws.total:
        varying = [name for name, row in results.summary["parameters"].items() if row["sd"]]
        yield charts.traces_figure(results.draws, varying)
