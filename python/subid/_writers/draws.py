"""A run's draws, burn-in included, as Tracer, RWTY and TreeAnnotator read them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING

from subid._trees.tree import Node, quote

if TYPE_CHECKING:
    from subid._core import Trace

_JAVA = {"inf": "Infinity", "-inf": "-Infinity", "nan": "NaN"}


def log(trace: Trace, comments: tuple[str, str]) -> str:
    """The parameters. RWTY skips two lines before the header, as BEAST writes two comments."""
    columns = [list(map(str, trace["states"].tolist()))]
    for values in trace["columns"].values():
        texts = [f"{value:.10g}" for value in values.tolist()]
        columns.append([_JAVA.get(text, text) for text in texts])
    rows = [("state", *trace["columns"]), *zip(*columns, strict=True)]
    return "\n".join([*(f"# {line}" for line in comments), *map("\t".join, rows), ""])


def sampled_trees(
    trace: Trace, taxa: Sequence[str], comments: Sequence[str], *, rooted: bool
) -> list[bytes]:
    return _nexus(taxa, comments, _sampled(trace, len(taxa), "[&R]" if rooted else "[&U]"))


def annotated_tree(tree: Node, taxa: Sequence[str], comments: Sequence[str]) -> list[bytes]:
    """The consensus tree as FigTree shows it."""
    numbers = [str(taxon + 1) for taxon in range(len(taxa))]
    newick = tree.newick(numbers, lambda node: f"[&posterior={node.probability:.4f}]")
    return _nexus(taxa, comments, iter([f"tree consensus = [&R] {newick}"]))


def _sampled(trace: Trace, taxa: int, rooting: str) -> Iterator[str]:
    # The lines are many, so this fills in one template per tree and builds no nodes.
    tips = [f"{taxon + 1}:{{{taxon}:.6g}}" for taxon in range(taxa)]
    edges = [f"):{{{node}:.6g}}" for node in range(2 * taxa - 1)]
    for state, parents, lengths in zip(
        trace["states"].tolist(), trace["parents"], trace["lengths"], strict=True
    ):
        texts = tips + [""] * (taxa - 1)
        for node, parent in enumerate(parents[:-1].tolist()):
            text = texts[node] if node < taxa else texts[node] + edges[node]
            texts[parent] = f"{texts[parent]},{text}" if texts[parent] else "(" + text
        yield f"tree STATE_{state} = {rooting} {texts[-1].format(*lengths.tolist())});"


def _nexus(taxa: Sequence[str], comments: Sequence[str], trees: Iterator[str]) -> list[bytes]:
    """The file's lines, which are too large at many taxa to be joined as well."""
    names = [quote(name) for name in taxa]
    lines = [
        "#NEXUS",
        *(f"[{comment}]" for comment in comments),
        "",
        "Begin taxa;",
        f"\tDimensions ntax={len(names)};",
        "\tTaxlabels",
        *(f"\t\t{name}" for name in names),
        "\t\t;",
        "End;",
        "",
        "Begin trees;",
        "\tTranslate",
        ",\n".join(f"\t\t{number} {name}" for number, name in enumerate(names, 1)),
        "\t\t;",
    ]
    return [f"{line}\n".encode(errors="replace") for line in chain(lines, trees, ["End;"])]
