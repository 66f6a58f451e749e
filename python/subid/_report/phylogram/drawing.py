"""Drawing the tree, from the back to the front."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise

from subid._estimates.words import number
from subid._report.canvas import FAINT, Canvas, Point, Points, Shape
from subid._report.phylogram import key
from subid._report.phylogram.caption import caption
from subid._report.phylogram.fitting import MARGIN, WIDTH, Fit, fit_to_page
from subid._report.phylogram.frames import Rectangular
from subid._report.phylogram.outline import Outline
from subid._report.phylogram.support import bar_thickness, draw_support
from subid._report.phylogram.tips import Tips
from subid._report.phylogram.widths import ANCESTOR, branch_width
from subid._report.phylogram.wording import group_names
from subid._trees.style import TreeStyle
from subid._trees.tree import Age, Node

AGE_BAR = "#8793a3"
"""Grey, so that it is not taken for a group's colour."""
_OPACITY = 0.45
_WIDEST_TRIANGLE = 34
_ABOVE_WIDTHS = 5
"""The room that a key to wide branches needs above it."""


def tree_figure(tree: Node, tips: Tips, style: TreeStyle, unit: str) -> Canvas:
    """`unit` is that of the branch lengths. The tree itself is left as it is."""
    outline = Outline(tree, tips, style)
    groups = {} if tips.are_groups else group_names(outline, style.italic)
    foot = key.AXIS * bool(tree.age) + key.LINE + key.Legend(groups, WIDTH).height
    foot += _ABOVE_WIDTHS * bool(outline.sizes)
    fit = fit_to_page(outline, style, foot)
    canvas = Canvas("Consensus tree", fit.width, fit.height, decimals=2)

    if tree.age:
        key.draw_time(canvas, fit, unit)
        canvas.height += key.AXIS * isinstance(fit.frame, Rectangular)
    _draw_groups(canvas, fit)
    _draw_leaders(canvas, fit)
    if outline.sizes:
        solid = [*_age_whiskers(fit), *_populations(fit)]
    else:
        solid = [*_triangles(fit), *_age_bars(fit), *_branches(fit)]
    canvas.items.extend(solid)
    shown = draw_support(canvas, fit, style.support, solid)
    _draw_names(canvas, fit)

    canvas.height += _ABOVE_WIDTHS * bool(outline.sizes)
    key_end = key.draw_key(canvas, fit, shown, unit, canvas.height + key.LINE / 2 - 3)
    canvas.height += key.LINE if key_end > MARGIN else MARGIN
    legend = key.Legend(groups, max(fit.width, WIDTH))
    legend.draw(canvas, canvas.height, tips.looks)
    canvas.height += legend.height
    canvas.width = max(fit.width, key_end, legend.width)
    canvas.caption = caption(fit, shown, style, unit)
    return canvas


def _place(fit: Fit, node: Node) -> Point:
    return fit.frame.point(fit.along(fit.outline.depths[node]), fit.outline.across[node])


def _thickness(fit: Fit) -> float:
    return min(max(0.11 * fit.size, 0.8), 1.25)


def _branches(fit: Fit) -> list[Shape]:
    """A branch takes a group's colour when it leads to that group alone."""
    outline = fit.outline
    frame = fit.frame
    strokes: dict[str | None, list[Points]] = defaultdict(list)
    stub = frame.point(fit.along(0) - 6, outline.across[outline.root])
    strokes[outline.group_of[outline.root]].append([stub, _place(fit, outline.root)])
    for node in outline.nodes:
        along = fit.along(outline.depths[node])
        places = [outline.across[child] for child in node.children]
        for child, across in zip(node.children, places, strict=True):
            strokes[outline.group_of[child]].append(
                [frame.point(along, across), _place(fit, child)]
            )
        if places:
            strokes[outline.group_of[node]].append(frame.crossing(along, places[0], places[-1]))
    # The black lines come last, so that the coloured ones do not notch them.
    return [
        Shape(strokes[group], outline.tips.line(group), _thickness(fit), square=True)
        for group in sorted(strokes, key=lambda group: group is None)
    ]


def _populations(fit: Fit) -> list[Shape]:
    """Branches as wide as their populations are large. A living group's has its colour."""
    outline = fit.outline
    frame = fit.frame
    starts = {outline.root: fit.along(0) - 8}
    forks = []
    for node in outline.nodes:
        if node.children:
            along = fit.along(outline.depths[node])
            starts |= dict.fromkeys(node.children, along)
            first, last = node.children[0], node.children[-1]
            halves = [
                branch_width(fit, outline.sizes[each]) / 2 / frame.pitch(along)
                for each in (first, last)
            ]
            ends = outline.across[first] - halves[0], outline.across[last] + halves[1]
            forks.append(frame.crossing(along, *ends))
    shapes = []
    for node, size in outline.sizes.items():
        assert node.size is not None
        group = outline.group_of[node]
        colour = ANCESTOR if group is None else outline.tips.line(group)
        line = [frame.point(starts[node], outline.across[node]), _place(fit, node)]
        tip = f"size {number(size)} ({number(node.size.lower)} to {number(node.size.upper)})"
        shapes.append(Shape([line], colour, branch_width(fit, size), tip=tip))
    return [*shapes, Shape(forks, ANCESTOR, _thickness(fit))]


def _age_whiskers(fit: Fit) -> list[Shape]:
    """Thin lines, as bars would be taken for populations. An arrowhead marks one cut off."""
    frame = fit.frame
    shapes = []
    for node in fit.outline.nodes:
        if age := node.age:
            across = fit.outline.across[node]
            start = max(fit.tips - age.upper * fit.scale, fit.root)
            end = fit.tips - age.lower * fit.scale

            def cap(along: float, across: float = across) -> Points:
                half = bar_thickness(fit) / 2 / frame.pitch(along)
                return frame.crossing(along, across - half, across + half)

            oldest = cap(start)
            if age.upper > fit.outline.span:
                barbs = cap(start + bar_thickness(fit))
                oldest = [barbs[0], frame.point(start, across), barbs[-1]]
            line = [frame.point(start, across), frame.point(end, across)]
            shapes.append(Shape([line, oldest, cap(end)], AGE_BAR, 0.8, tip=_age_words(age)))
    return shapes


def _age_words(age: Age) -> str:
    return f"age {number(age.median)} ({number(age.lower)} to {number(age.upper)})"


def _triangles(fit: Fit) -> list[Shape]:
    """A collapsed group reaches from its ancestor to its farthest tip."""
    shapes = []
    for row in fit.outline.rows:
        if row.size > 1 and row.group is not None:
            look = fit.outline.tips.looks[row.group]
            apex = _place(fit, row.node)
            far = fit.along(row.reach)
            half = min(row.end - row.start - 0.36, _WIDEST_TRIANGLE / fit.frame.pitch(far)) / 2
            base = fit.frame.crossing(far, row.middle - half, row.middle + half)
            corners = [[apex, *base, apex]]
            shapes.append(Shape(corners, look.tint(0.45), None))
            shapes.append(Shape(corners, look.line, _thickness(fit)))
    return shapes


def _age_bars(fit: Fit) -> list[Shape]:
    """A bar that is older than the axis ends in an arrowhead."""
    frame = fit.frame
    thickness = bar_thickness(fit)
    bars = []
    for node in fit.outline.nodes:
        if age := node.age:
            across = fit.outline.across[node]
            start, end = (fit.tips - each * fit.scale for each in (age.upper, age.lower))
            if age.upper > fit.outline.span:
                start = fit.root + 2 * thickness
                half = thickness / frame.pitch(start)
                head = [
                    frame.point(fit.root, across),
                    *frame.crossing(start, across - half, across + half),
                ]
                bars.append(Shape([head], AGE_BAR, None, _OPACITY))
            line = [frame.point(start, across), frame.point(end, across)]
            bars.append(Shape([line], AGE_BAR, thickness, _OPACITY, _age_words(age)))
    return bars


def _draw_leaders(canvas: Canvas, fit: Fit) -> None:
    """A faint line leads the eye from each tip to its name."""
    leaders = [
        [fit.frame.point(along, row.middle) for along in (fit.along(row.reach) + 2.5, fit.tips + 1)]
        for row in fit.outline.rows
        if fit.along(row.reach) + 5 < fit.tips
    ]
    canvas.lines(leaders, FAINT, 0.45)


def _draw_groups(canvas: Canvas, fit: Fit) -> None:
    """Behind the names of each run lies a tint, which ends in a bar with the group's name."""
    frame = fit.frame
    runs = fit.outline.runs
    looks = fit.outline.tips.looks
    # Neighbours of one colour need a wider gap, or they would seem to be one group.
    unclear = {
        upper.end
        for upper, lower in pairwise(runs)
        if looks[upper.group].colour == looks[lower.group].colour
    }

    def inset(across: float) -> float:
        return (1.6 if across in unclear else 0.5) / frame.pitch(fit.bars)

    for run in runs:
        look = looks[run.group]
        first, last = run.start + inset(run.start), run.end - inset(run.end)
        tints = []
        bars = []
        for part, bar in fit.stretches(run):
            start, end = max(part.start, first), min(part.end, last)
            tints.append(frame.block(fit.tips + 2.5, bar, start, end))
            bars.append(frame.block(bar, bar + fit.bar_width, start, end))
        canvas.fill(tints, look.tint(0.11))
        canvas.fill(bars, look.colour, tip=run.group)
    canvas.items.extend(fit.run_labels())


def _draw_names(canvas: Canvas, fit: Fit) -> None:
    tips = fit.outline.tips
    centres: dict[str, list[Point]] = defaultdict(list)
    for row, label in zip(fit.outline.rows, fit.row_labels(), strict=True):
        whole = label.text if row.node.taxon is None else tips.names[row.node.taxon]
        canvas.items.append(label if whole == label.text else replace(label, tip=whole))
        if row.group is not None:
            centres[row.group].append(fit.frame.point(fit.symbols, row.middle))
    for group, places in centres.items():
        tips.looks[group].draw(canvas, places, 0.4 * fit.size)
