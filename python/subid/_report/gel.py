"""One plate's bands beside the tree, with its homologies and superpositions."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subid._estimates.words import with_error
from subid._markers import Markers
from subid._report.canvas import BLUE, FAINT, GREY, INK, ORANGE, PAPER, Canvas, Points, box
from subid._report.lettering import text_width
from subid._report.names import shorten
from subid._report.trees import PAGE, draw_names, edges, place
from subid._table import MISSING
from subid._trees.tree import Node

LINKED = 0.1
"""The least probability of a homology that gets an arc."""
PROBABLE = 0.5
MOST_CELLS = 2_000_000
"""A larger table gets no gels, which would take long to draw and be of no use to the eye."""

_TREE = 110
_ARCS = 56
_BARS = 26
_LANE = "#eef1f5"
_UNKNOWN = "#c3c9d2"


def with_samples(tree: Node, tips: Mapping[str, Sequence[str]], samples: Sequence[str]) -> Node:
    """A copy of a tree in which each tip is replaced by the samples that it stands for."""
    numbers = {sample: number for number, sample in enumerate(samples)}
    members = [[numbers[sample] for sample in own] for own in tips.values()]
    copies: dict[Node, Node] = {}
    for node in tree.postorder():
        if node.taxon is None:
            copies[node] = replace(node, children=[copies[child] for child in node.children])
        elif len(own := members[node.taxon]) == 1:
            copies[node] = replace(node, taxon=own[0])
        else:
            copies[node] = replace(node, taxon=None, children=[Node(each, 0.0) for each in own])
    return copies[tree]


def gel_figure(markers: Markers, plate: str, tree: Node, summary: dict[str, Any]) -> Canvas:
    members = [marker for marker, name in enumerate(markers.plates) if name == plate]
    sizes = [] if markers.sizes is None else markers.sizes[members].tolist()
    ticks = list(map(str, sizes)) or shorten([markers.labels[marker] for marker in members], 20)
    bands = markers.bands[members][:, tree.tips()]
    names = shorten(markers.taxa, 36)
    row, size = (18, 11) if len(names) <= 30 else (10, 8.5)
    left = max(_TREE + 22 + max(text_width(name, size) for name in names), 130)
    column = min(max((PAGE - left - 8) / len(members), 4), 22)
    linked = summary["parameters"].get("visible_loci", {}).get("mean") is not None
    top = 24 + (_ARCS if linked else 0)
    bottom = top + row * len(names)
    width = column * len(members)
    middles = [left + (number + 0.5) * column for number in range(len(members))]
    centres = dict(zip(sizes, middles, strict=False))
    below = 35 + max(25, *(text_width(tick, 9) for tick in ticks)) + linked * (_BARS + 6)
    canvas = Canvas(f"Bands of primer pair {plate}", left + width + 8, bottom + below)
    canvas.text(6, 12, f"Primer pair {shorten([plate], 60)[0]}", 13, bold=True)

    places = place(tree, 6, top + row / 2, _TREE, row, to_scale=True)
    draw_names(canvas, places, names, _TREE + 14, size)
    canvas.lines(list(edges(places).values()))

    def strokes(cells: NDArray[np.bool_]) -> list[Points]:
        """One line down each unbroken stretch of a marker's cells."""
        marker, lane = np.nonzero(np.diff(cells, axis=1, prepend=False, append=False))
        x, y = (left + (marker + 0.5) * column).tolist(), (top + lane * row).tolist()
        return [[(x[end], y[end]), (x[end], y[end + 1])] for end in range(0, len(x), 2)]

    pairs = [pair for pair in summary["homology"] if pair["plate"] == plate]
    probable = [bp for pair in pairs if pair["probability"] >= PROBABLE for bp in pair["sizes"]]
    coloured = np.isin(sizes or [0], probable)[:, None]
    canvas.fill([box(left, top, width, bottom - top)], _LANE)
    canvas.lines(strokes(bands == MISSING), _UNKNOWN, column)
    canvas.lines(strokes((bands == 1) & ~coloured), INK, min(0.6 * column, 7))
    canvas.lines(strokes((bands == 1) & coloured), ORANGE, min(0.6 * column, 7))
    gaps = [top + lane * row for lane in range(len(names) + 1)]
    canvas.lines([[(left, y), (left + width, y)] for y in gaps], PAPER, row / 5)

    legend = [(INK, "band")] + [(_UNKNOWN, "unknown")] * bool((bands == MISSING).any())
    if linked:
        _arcs(canvas, pairs, centres, top - 2)
        bottom += _BARS + 6
        canvas.text(left - 8, bottom - _BARS / 2, "superposition, 0 to 1", 10, "end", GREY)
        canvas.lines([[(left, y), (left + width, y)] for y in (bottom - _BARS, bottom)], FAINT, 0.7)
        for each in summary["superposition"]:
            if each["plate"] == plate:
                x = centres[each["size"]]
                height = each["probability"] * _BARS
                tip = f"{each['label']}: {with_error(each['probability'], each['se'])}"
                bar = box(x - 0.35 * column, bottom - height, 0.7 * column, height)
                canvas.fill([bar], BLUE, tip=tip)
        legend += [(ORANGE, f"homologous with probability {PROBABLE} or more")]

    canvas.text(left - 8, bottom + 14, "size (bp)" if sizes else "marker", 10, "end", GREY)
    for x, tick in list(zip(middles, ticks, strict=True))[:: math.ceil(9 / column)]:
        canvas.text(x, bottom + 5, tick, 9, "end", GREY, upright=True)
    canvas.legend(left, canvas.height - 12, legend)
    return canvas


def _arcs(canvas: Canvas, pairs: list[dict[str, Any]], centres: dict[int, float], y: float) -> None:
    turns = [step * math.pi / 20 for step in range(21)]
    for pair in reversed(pairs):
        if (probability := pair["probability"]) >= LINKED:
            start, end = (centres[bp] for bp in pair["sizes"])
            middle = (start + end) / 2
            radius = (end - start) / 2
            height = min(8 + 4.5 * math.sqrt(radius), _ARCS)
            canvas.lines(
                [[(middle + radius * math.cos(a), y - height * math.sin(a)) for a in turns]],
                ORANGE if probability >= PROBABLE else GREY,
                0.5 + 2 * probability,
                opacity=min(0.35 + probability, 1),
                tip=f"{' and '.join(pair['labels'])}: {with_error(probability, pair['se'])}",
            )
