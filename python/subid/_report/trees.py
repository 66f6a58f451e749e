"""Small trees: the likeliest topologies, and the one beside a gel."""

import math
from collections.abc import Sequence

from subid._diagnostics.draws import Estimate
from subid._estimates.words import with_error
from subid._report.canvas import FAINT, INK, ORANGE, Canvas, Points
from subid._report.lettering import text_width
from subid._report.names import shorten
from subid._trees.tree import Node

PAGE = 960

Places = dict[Node, tuple[float, float]]


def place(tree: Node, x: float, y: float, width: float, row: float, *, to_scale: bool) -> Places:
    """Where each node goes, the first tip being at height `y`.

    An inner node is level with the gap after its first child's tips. No edge or other node is
    to the right of it there, which leaves room for its label however short the edges are.
    """
    nodes = tree.postorder()
    depths = tree.depths()
    if not (to_scale and any(depths.values())):
        heights: dict[Node, int] = {}
        for node in nodes:
            heights[node] = max((heights[child] + 1 for child in node.children), default=0)
        depths = {node: heights[tree] - height for node, height in heights.items()}
    scale = width / max(depths.values())
    places = {}
    last = {}
    tips = 0
    for node in nodes:
        tips += not node.children
        last[node] = tips - 1
        level = last[node.children[0]] + 0.5 if node.children else last[node]
        places[node] = (x + depths[node] * scale, y + level * row)
    return places


def edges(places: Places) -> dict[Node, Points]:
    """The elbow above each node."""
    return {
        child: [(x, y), (x, places[child][1]), places[child]]
        for node, (x, y) in places.items()
        for child in node.children
    }


def draw_names(canvas: Canvas, places: Places, names: Sequence[str], x: float, size: float) -> None:
    """The names in a column, with a faint line from each tip that stops short of it."""
    tips = [(names[node.taxon], *at) for node, at in places.items() if node.taxon is not None]
    leaders = [[(end + 3, y), (x - 4, y)] for _, end, y in tips if end + 9 < x]
    canvas.lines(leaders, FAINT, 0.7)
    for name, _, y in tips:
        canvas.text(x, y, name, size)


def topologies_figure(
    trees: Sequence[tuple[Node, Estimate]], consensus: Node, taxa: Sequence[str], *, rooted: bool
) -> Canvas:
    """The likeliest trees side by side, with the edges that the consensus lacks in colour."""
    names = shorten(taxa, 48)
    row, size = (16, 11) if len(taxa) <= 30 else (11, 9)
    longest = max(text_width(name, size) for name in names)
    columns = 3 if longest < 170 else 2
    trees = trees[: columns * (2 if len(taxa) <= 30 else 1)]
    cell = PAGE / columns
    tall = row * len(taxa) + 44
    width = min(max(cell - longest - 36, 90), 220)
    cell = max(cell, width + longest + 36)
    rows = math.ceil(len(trees) / columns)
    canvas = Canvas("Likeliest topologies", cell * min(columns, len(trees)), tall * rows)

    known = set(consensus.clades().values())
    if not rooted:
        known |= {max(known) ^ clade for clade in known}
    for rank, (tree, estimate) in enumerate(trees):
        x, y = rank % columns * cell + 8, rank // columns * tall
        heading = f"Tree {rank + 1}: {with_error(estimate['probability'], estimate['se'], 3)}"
        canvas.text(x, y + 12, heading, 12, bold=True)
        places = place(tree, x, y + 34, width, row, to_scale=False)
        draw_names(canvas, places, names, x + width + 5, size)
        elbows = edges(places)
        clades = tree.clades()
        canvas.lines(list(elbows.values()), INK, 1.1)
        novel = [elbow[1:] for node, elbow in elbows.items() if clades[node] not in known]
        canvas.lines(novel, ORANGE, 3.5)
    return canvas
