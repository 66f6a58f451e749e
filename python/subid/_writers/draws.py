"""A run's draws, burn-in included, as Tracer, RWTY and TreeAnnotator read them."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from subid._trees.ages import durations
from subid._trees.sizes import population_sizes
from subid._trees.tree import Node, one_line, quote

if TYPE_CHECKING:
    from subid._core import Trace

Paint = tuple[str, str]
"""A group and its colour."""

# A NEXUS comment has no way to quote these that every reader follows.
_PUNCTUATION = re.compile(r"""[][(){}:;,='"\\]""")
_TREES_AT_ONCE = 512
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


def annotated_tree(
    tree: Node, taxa: Sequence[str], comments: Sequence[str], paints: Mapping[str, Paint] = {}
) -> list[bytes]:
    """A consensus tree as FigTree and ggtree read it.

    A tip in `paints` gets that group and colour, and so does a clade whose tips all share them.
    """
    shared: dict[Node, Paint | None] = {}
    for node in tree.postorder():
        below = {shared[child] for child in node.children}
        if node.taxon is not None:
            below = {paints.get(taxa[node.taxon])}
        shared[node] = below.pop() if len(below) == 1 else None
    notes = {node: _comment(_estimates(node) + _paint(shared[node])) for node in shared}
    tips = {
        node.taxon: f"{node.taxon + 1}{notes[node]}" for node in notes if node.taxon is not None
    }
    text = tree.newick([tips[taxon] for taxon in range(len(taxa))], notes.__getitem__)
    # FigTree takes the colour of a branch from the tree, and that of a name from the list of taxa.
    labels = {name: f"[&!color={colour}]" for name, (_, colour) in paints.items()}
    return _nexus(taxa, comments, iter([f"tree consensus = [&R] {text}"]), labels)


def _estimates(node: Node) -> list[str]:
    is_clade = node.probability is not None and node.taxon is None
    notes = [f"posterior={node.probability:.4f}"] if is_clade else []
    if age := node.age:
        notes += [f"height={age.mean:.6g}", f"height_median={age.median:.6g}"]
        notes.append(f"height_95%_HPD={{{age.lower:.6g},{age.upper:.6g}}}")
    if size := node.size:
        notes += [f"size={size.mean:.6g}", f"size_median={size.median:.6g}"]
        notes.append(f"size_95%_interval={{{size.lower:.6g},{size.upper:.6g}}}")
    return notes


def _paint(paint: Paint | None) -> list[str]:
    if paint is None:
        return []
    group, colour = paint
    return [f'group="{_PUNCTUATION.sub("_", one_line(group))}"', f"!color={colour}"]


def _comment(notes: list[str]) -> str:
    return f"[&{','.join(notes)}]" if notes else ""


def _sampled(trace: Trace, taxa: int, rooting: str) -> Iterator[str]:
    # The lines are many, so this fills in one template per tree and builds no nodes.
    columns = trace["columns"]
    note = "[&size=%.4g]" if "root_size" in columns else "[&rate=%.4g]" * ("rate_spread" in columns)
    words = [f"{taxon + 1}{note}:%.6g" for taxon in range(taxa)] + [f"){note}:%.6g"] * (taxa - 2)
    vocabulary = np.array([*words, ")", "(", ","], object)
    endings = [";"] * len(trace["states"])
    if "root_size" in columns:
        endings = [f"{note % size};" for size in columns["root_size"].tolist()]
    for start in range(0, len(trace["states"]), _TREES_AT_ONCE):
        some = slice(start, start + _TREES_AT_ONCE)
        tokens = _tokens(trace["parents"][some])
        edges = tokens[tokens < len(words)].reshape(len(tokens), -1)
        numbers = np.take_along_axis(_edge_numbers(trace, some), edges[..., None], axis=1)
        for state, template, own, ending in zip(
            trace["states"][some].tolist(),
            vocabulary[tokens].tolist(),
            numbers.reshape(len(tokens), -1).tolist(),
            endings[some],
            strict=True,
        ):
            yield f"tree STATE_{state} = {rooting} {''.join(template) % tuple(own)}{ending}"


def _edge_numbers(trace: Trace, some: slice) -> NDArray[np.float64]:
    """For each draw and node its edge's length, or its duration after any rate or size."""
    lengths = trace["lengths"][some]
    if "ages" not in trace:
        return lengths[..., None]
    times = durations(trace["parents"][some], trace["ages"][some])
    if "root_size" in trace["columns"]:
        columns = {name: values[some] for name, values in trace["columns"].items()}
        sizes = population_sizes(trace["parents"][some], trace["ages"][some], lengths, columns)
        return np.dstack([sizes, times])
    if "rate_spread" not in trace["columns"]:
        return times[..., None]
    return np.dstack([np.divide(lengths, times, out=np.ones_like(times), where=times > 0), times])


def _tokens(parents: NDArray[np.int32]) -> NDArray[np.intp]:
    """Each tree in the order of Newick: a node's number where its text ends, and the two numbers
    after the root's for an opening bracket and a comma.
    """
    count, nodes = parents.shape
    taxa = (nodes + 1) // 2
    rows = np.arange(count)
    children = np.argsort(parents[:, :-1], axis=1, kind="stable").T.reshape(taxa - 1, 2, count)
    widths = np.ones((nodes, count), np.intp)
    for node, (left, right) in enumerate(children, taxa):
        widths[node] = widths[left, rows] + widths[right, rows] + 3
    starts = np.zeros_like(widths)
    tokens = np.full((count, 4 * taxa - 3), nodes + 1)
    for node, (left, right) in reversed(list(enumerate(children, taxa))):
        starts[left, rows] = starts[node] + 1
        starts[right, rows] = starts[node] + 2 + widths[left, rows]
    tokens[rows, starts[taxa:]] = nodes
    tokens[rows, starts + widths - 1] = np.arange(nodes)[:, None]
    return tokens


def _nexus(
    taxa: Sequence[str],
    comments: Sequence[str],
    trees: Iterator[str],
    labels: Mapping[str, str] = {},
) -> list[bytes]:
    """The file's lines, which are too large at many taxa to be joined as well.

    `labels` are comments that follow names in the list of taxa.
    """
    names = [quote(name) for name in taxa]
    lines = [
        "#NEXUS",
        *(f"[{comment}]" for comment in comments),
        "",
        "Begin taxa;",
        f"\tDimensions ntax={len(names)};",
        "\tTaxlabels",
        *(f"\t\t{quote(name)}{labels.get(name, '')}" for name in taxa),
        "\t\t;",
        "End;",
        "",
        "Begin trees;",
        "\tTranslate",
        ",\n".join(f"\t\t{number} {name}" for number, name in enumerate(names, 1)),
        "\t\t;",
    ]
    return [f"{line}\n".encode(errors="replace") for line in chain(lines, trees, ["End;"])]
