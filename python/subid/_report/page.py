"""Filling in the page."""

from __future__ import annotations

from collections.abc import Callable
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from jinja2 import DictLoader, Environment, StrictUndefined
from markupsafe import Markup

from subid._estimates import populations, words
from subid._estimates.group_words import replicates_sentence
from subid._report import gel, tables, trees
from subid._report.figures import Drawn
from subid._report.methods import Methods
from subid._report.methods.sampling import consensus_name
from subid._report.names import Name, typeset
from subid._settings.words import protocol_facts
from subid._wording import counted, listing

if TYPE_CHECKING:
    from subid._estimates.results import Results

PAIRS_IN_TABLE = 10
"""Pairs whose bands are set out by taxon, as in the paper's Table 9."""

_SOURCES = {
    file.name: file.read_text("utf-8") for file in (files("subid._report") / "templates").iterdir()
}
_ENVIRONMENT = Environment(
    loader=DictLoader(_SOURCES),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
# Compiled on import, which the command line does while the runs sample.
_TEMPLATES = {name: _ENVIRONMENT.get_template(name) for name in _SOURCES if name.endswith(".html")}


def render(results: Results, figures: list[Drawn], svgs: dict[str, str], methods: Methods) -> str:
    """The page, with the SVG of each figure inside it."""
    markers = results.markers
    summary = results.summary
    sizes = [] if markers.sizes is None else markers.sizes.tolist()
    pairs, superposed = (
        [row for row in summary[kind] if row["probability"] >= words.LIKELY]
        for kind in ("homology", "superposition")
    )
    protocol = protocol_facts(results.settings, markers) or {"assumed": []}
    return _TEMPLATES["page.html"].render(
        style=_SOURCES["page.css"],
        counted=counted,
        listing=listing,
        named=_namer(results),
        replicates_sentence=replicates_sentence,
        words=words,
        gel=gel,
        trees=trees,
        summary=summary,
        figures=figures,
        svgs=svgs,
        title=results.settings.model._title,
        unit=results.settings.model._process.unit,
        cells=markers.bands.size,
        sized=markers.sizes is not None,
        parts=results.parts,
        telling_parts=words.telling_parts(results),
        source=results.source,
        plates=list(dict.fromkeys(markers.plates)),
        draws=results.draws.total,
        indels=results.has_loci,
        has_root=results.has_root,
        of_groups=results.tips_are_groups,
        has_sizes=results.has_sizes,
        populations=populations,
        ancestors=tables.ancestor_rows(results),
        groups=tables.group_table(results),
        samples=sorted(summary["samples"], key=lambda row: -(row["instability"] or 0)),
        remarks=tables.sample_remarks(results),
        branches=tables.branch_rows(results),
        consensus_name=consensus_name(results),
        tree_caption=next((each.canvas.caption for each in figures if each.name == "tree"), ""),
        rooting=results.consensus.describe(),
        warnings=results.consensus.warnings,
        next_step=words.next_step(results),
        pairs=pairs,
        shown_pairs=pairs[:PAIRS_IN_TABLE],
        pair_bands=_pair_bands(results, pairs[:PAIRS_IN_TABLE], sizes),
        superposed=superposed,
        labelled=any(
            label != str(size) for size, label in zip(sizes, markers.labels, strict=False)
        ),
        moves=list(dict.fromkeys(move for run in summary["runs"] for move in run["acceptance"])),
        methods=methods,
        assumed=[f"--{key.replace('_', '-')}" for key in protocol["assumed"]],
        toml=results.settings.to_toml(),
    )


def _namer(results: Results) -> Callable[[str], Markup]:
    """Sets the name of a sample or a group in italics where the figure does.

    The letters stay as they were given, so that a name can be copied into a command.
    """
    known: dict[str, Name] = {}
    for names in (results.markers.taxa, list(results.markers.groups)):
        for text, name in zip(names, typeset(names, results.style.italic), strict=True):
            known[text] = Name(text, name.italic)

    def named(text: str) -> Markup:
        stretches = known.get(text, Name(text)).stretches()
        return Markup().join(
            Markup("<i>{}</i>").format(part) if italic else part for part, italic in stretches
        )

    return named


def _pair_bands(
    results: Results, pairs: list[dict[str, Any]], sizes: list[int]
) -> list[tuple[str, list[int]]]:
    """Each taxon, in the order of the tree, with its cell at every marker of the pairs."""
    markers = results.markers
    index = {key: row for row, key in enumerate(zip(markers.plates, sizes, strict=False))}
    rows = [index[pair["plate"], size] for pair in pairs for size in pair["sizes"]]
    tips = results.consensus.tree.tips()
    return [(markers.taxa[taxon], markers.bands[rows, taxon].tolist()) for taxon in tips]
