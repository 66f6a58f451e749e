"""The figure of the tree, on made-up trees that are as awkward as real ones."""

import math
import random
import re
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest

from subid._report.canvas import Label, Shape
from subid._report.palette import PALETTE
from subid._report.phylogram import Tips, tree_figure
from subid._report.phylogram.drawing import AGE_BAR
from subid._trees.ages import set_durations
from subid._trees.style import TreeStyle
from subid._trees.tree import Age, Node

MILLIMETRES = 25.4 / 96
POINTS = 0.75


def study(samples, groups, *, name="Diospyros {}ifolia BT{:03}", clock=False):
    """A random tree in which most samples lie with their group, and many branches are short."""
    rng = random.Random(samples)
    epithets = ["".join(rng.choices("aeilmnorst", k=rng.randint(2, 6))) for _ in range(groups)]
    epithets = [f"{chr(97 + n % 26)}{chr(97 + n // 26)}{e}" for n, e in enumerate(epithets)]
    homes = [n * groups // samples for n in range(samples)]
    homes[1] = groups - 1
    names = [name.format(epithets[home], n) for n, home in enumerate(homes)]
    members = {}
    for sample, home in zip(names, homes, strict=True):
        members.setdefault(f"Diospyros {epithets[home]}ifolia", []).append(sample)
    nodes = [Node(n, rng.uniform(0.005, 0.03)) for n in range(samples)]
    age = 0
    while len(nodes) > 1:
        at, age = rng.randrange(len(nodes) - 1), age + rng.expovariate(len(nodes))
        support = rng.choice([1, 1, 0.97, 0.8, 0.6, 0.3])
        joined = Node(None, rng.expovariate(100), support, children=nodes[at : at + 2])
        joined.age = Age(age, age, 0.7 * age, 1.3 * age) if clock else None
        nodes[at : at + 2] = [joined]
    [tree] = nodes
    tree.length = tree.probability = None
    if clock:
        set_durations(tree)
    colours = {group: PALETTE[n % len(PALETTE)] for n, group in enumerate(members)}
    return tree, Tips(names, members, colours)


def draw(tree, tips, **style):
    return tree_figure(tree, tips, TreeStyle(**style), "changes")


def labels(canvas):
    return [item for item in canvas.items if isinstance(item, Label)]


def texts(canvas):
    return [label.text for label in labels(canvas)]


def branches(canvas):
    return [item for item in canvas.items if isinstance(item, Shape) and item.square]


def overlap(one, other):
    """Whether two convex outlines do, by the lack of an axis that separates them."""
    for outline in (one, other):
        for edge in np.roll(outline, 1, axis=0) - outline:
            a, b = (each @ [-edge[1], edge[0]] for each in (one, other))
            if a.max() <= b.min() or b.max() <= a.min():
                return False
    return True


def strips(shape):
    """The rectangle that each straight piece of a line covers."""
    for part in shape.parts:
        for start, end in pairwise(np.array(part)):
            if length := math.dist(start, end):
                aside = (end - start)[::-1] * [1, -1] / length * shape.width / 2
                yield np.array([start + aside, end + aside, end - aside, start - aside])


def collisions(canvas):
    """Each label that touches another, a branch or the bar of an age."""
    written = labels(canvas)
    lines = [s for s in canvas.items if isinstance(s, Shape) and s.width]
    lines = [shape for shape in lines if shape.square or shape.colour == AGE_BAR]
    outlines = [np.array(label.corners()) for label in written]
    outlines += [strip for shape in lines for strip in strips(shape)]
    low, high = np.min(outlines, axis=1), np.max(outlines, axis=1)
    for n, label in enumerate(written):
        for other in np.flatnonzero(((low < high[n]) & (low[n] < high)).all(axis=1)):
            if other > n and overlap(outlines[n], outlines[other]):
                yield label.text, written[other].text if other < len(written) else "a line"


def three():
    pair = Node(length=0.01, probability=0.949, se=0.02, children=[Node(1, 0.02), Node(2, 0.03)])
    return Node(children=[Node(0, 0.01), pair])


@pytest.mark.parametrize("clock", [False, True], ids=["no clock", "clock"])
@pytest.mark.parametrize(
    ("samples", "groups", "style"),
    [
        (12, 8, {}),
        (12, 3, {"layout": "round", "support": "numbers"}),
        (50, 5, {"support": "numbers"}),
        (50, 12, {"collapse": True}),
        (110, 7, {}),
        (110, 57, {"layout": "round", "collapse": True}),
        (190, 21, {}),
    ],
)
def test_a_page_holds_it_legibly_with_nothing_overlapping(samples, groups, style, clock):
    canvas = draw(*study(samples, groups, clock=clock), **style)
    canvas.stamp("PARTIAL RUN, NOT CONVERGED")
    assert canvas.width * MILLIMETRES <= 178
    assert (canvas.height - canvas.top) * MILLIMETRES <= 244
    assert min(label.size for label in labels(canvas)) * POINTS >= 5
    assert list(collisions(canvas)) == []
    points = [corner for label in labels(canvas) for corner in label.corners()]
    points += [p for s in canvas.items if isinstance(s, Shape) for part in s.parts for p in part]
    assert (np.min(points, axis=0) >= [0, canvas.top]).all()
    assert (np.max(points, axis=0) <= [canvas.width, canvas.height]).all()


def test_221_samples_fit_a_page_and_more_outgrow_it_rather_than_shrink():
    tree, tips = study(221, 16, name="{:.1}_{:04}")
    short = Tips(tips.names, {str(n): names for n, names in enumerate(tips.groups.values())})
    short.colours.update(dict.fromkeys(short.groups, PALETTE[0]))
    canvas = draw(tree, short)
    assert max(canvas.width, canvas.height * 178 / 243) * MILLIMETRES <= 178
    assert set(tips.names) <= set(texts(canvas))
    larger = draw(*study(500, 16))
    assert larger.width * MILLIMETRES > 178
    assert min(label.size for label in labels(larger)) * POINTS >= 5


def test_the_tree_is_drawn_to_the_scale_of_its_bar():
    canvas = draw(three(), Tips("ABC"))
    bar = [item for item in canvas.items if isinstance(item, Shape)][-1].parts[0]
    per_pixel = float(texts(canvas)[-1].split()[0]) / (bar[1][0] - bar[0][0])
    _stub, *strokes = branches(canvas)[0].parts
    drawn = sorted((end[0] - start[0]) * per_pixel for start, end in strokes if start[1] == end[1])
    assert drawn == pytest.approx([0.01, 0.01, 0.02, 0.03])


def test_strong_support_stands_out_and_no_rounding_makes_it():
    tree = three()
    [weak] = [label for label in labels(draw(tree, Tips("ABC"))) if label.text == "0.94"]
    tree.children[1].probability = 0.95
    [strong] = [label for label in labels(draw(tree, Tips("ABC"))) if label.text == "0.95"]
    assert (weak.bold, strong.bold) == (False, True)
    assert weak.colour > strong.colour
    dotted = draw(tree, Tips("ABC"), support="dots")
    assert [item.tip for item in dotted.items].count("probability 0.95") == 2  # With the key's.
    assert "0.95" not in texts(dotted)


def test_weak_branches_leave_a_polytomy_and_the_tree_itself_stays():
    tree = three()
    canvas = draw(tree, Tips("ABC"), min_support=0.95)
    _stub, *strokes = branches(canvas)[0].parts
    assert len({start[0] for start, _ in strokes}) == 1
    assert "below 0.95 are not shown" in canvas.caption
    assert tree.newick("ABC") == three().newick("ABC")


def test_a_dated_tree_keeps_its_tips_at_the_present_without_its_weak_branches():
    tree, tips = study(20, 2, clock=True)
    [shape] = branches(draw(tree, Tips(tips.names), min_support=0.9))
    ends = [end[0] for start, end in shape.parts if start[1] == end[1]]
    assert sum(math.isclose(end, max(ends)) for end in ends) == 20


def test_only_a_group_that_is_a_clade_is_collapsed():
    def shown(*members):
        tips = Tips("ABC", {"north": members}, {"north": PALETTE[0]})
        return set(texts(draw(three(), tips, collapse=True))) & {*"ABC", "north (2)"}

    assert shown("B", "C") == {"A", "north (2)"}
    assert shown("A", "B") == shown(*"ABC") == {*"ABC"}


def test_a_polytomy_keeps_each_group_together_and_names_it_once():
    tree = Node(children=[Node(n, 0.1) for n in range(6)])
    groups = {"north": "ACE", "south": "BDF"}
    canvas = draw(tree, Tips("ABCDEF", groups, dict(zip(groups, PALETTE, strict=False))))
    assert "".join(text for text in texts(canvas) if len(text) == 1) == "ACEBDF"
    assert texts(canvas).count("north") == 2  # Beside its tips, and in the legend.
    assert {shape.colour for shape in branches(canvas)} >= set(PALETTE[:2])


def test_tips_that_are_groups_need_no_legend():
    names = ("north", "south", "east")
    tips = Tips(names, {name: [name] for name in names}, dict(zip(names, PALETTE, strict=False)))
    assert [texts(draw(three(), tips)).count(name) for name in names] == [1, 1, 1]


def test_a_crowded_tree_shortens_every_name_but_a_hybrids():
    tree, tips = study(190, 10)
    group, (first, *others) = next(iter(tips.groups.items()))
    hybrid = f"{group} × glans BT000"
    names = [hybrid if name == first else name for name in tips.names]
    canvas = draw(tree, Tips(names, {**tips.groups, group: [hybrid, *others]}, tips.colours))
    shown = {label.tip: label.text for label in labels(canvas)}
    assert shown[hybrid] == hybrid.replace("Diospyros", "D.")
    assert shown[others[-1]] == others[-1].split()[-1]
    assert "D., Diospyros" in canvas.caption
    assert list(collisions(canvas)) == []


@pytest.mark.parametrize("layout", ["rectangular", "round"])
def test_hostile_names_stay_text(layout):
    names = ["Carex flava <script>", 'Carex nigra "&amp;\x00', "</text>\ud800" + "long" * 500]
    group = '"><a href="x">'
    tips = Tips(names, {group: names[1:]}, {group: PALETTE[0]})
    root = ElementTree.fromstring(draw(three(), tips, layout=layout).svg())
    tags = {element.tag.partition("}")[2] for element in root.iter()}
    assert tags == {"svg", "rect", "path", "text", "tspan", "title"}
    written = "".join(root.itertext())
    assert all(text in written for text in (names[0], group, '"&amp;', "</text>"))
    assert float(root.get("width")) * MILLIMETRES <= 178


def test_a_deep_tree_without_lengths_can_be_drawn():
    tree = Node(0)
    for taxon in range(1, 1200):
        tree = Node(children=[tree, Node(taxon)])
    names = [str(taxon) for taxon in range(1200)]
    assert set(texts(draw(tree, Tips(names)))) == set(names)


def test_the_pdf_has_the_size_of_the_svg_and_embeds_its_italics():
    pytest.importorskip("matplotlib")
    from subid._report.pdf import pdf

    canvas = draw(*study(12, 3))
    content = pdf(canvas)
    size = re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+) \]", content).groups()
    assert list(map(float, size)) == pytest.approx([canvas.width * POINTS, canvas.height * POINTS])
    assert re.search(rb"/FontName /\S*(Italic|Oblique)", content)
    assert b"/FontFile2" in content


def test_a_very_long_bar_is_cut_off_and_the_caption_says_so():
    tree, tips = study(12, 3, clock=True)
    assert "arrowhead" not in draw(tree, tips).caption
    tree.age = tree.age._replace(upper=900)
    canvas = draw(tree, tips)
    assert "The longest reaches 900." in canvas.caption
    xs = [x for shape in branches(canvas) for part in shape.parts for x, _ in part]
    assert max(xs) - min(xs) > canvas.width / 3


def test_the_caption_warns_of_a_bar_that_joins_what_is_no_clade():
    tips = Tips(
        ["a1", "a2", "b1"], {"a": ["a1", "a2"], "b": ["b1"]}, {"a": PALETTE[0], "b": PALETTE[1]}
    )
    for first, second, third, warned in ((0, 1, 2, False), (1, 2, 0, True)):
        pair = Node(None, 1, 1, children=[Node(first, 1), Node(second, 1)])
        caption = draw(Node(children=[Node(third, 1), pair]), tips).caption
        assert ("need not form a clade" in caption) == warned
