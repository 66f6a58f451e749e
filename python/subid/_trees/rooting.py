"""Placing the root of an unrooted tree, by an outgroup or at its midpoint."""

from dataclasses import replace
from itertools import pairwise

from subid._trees.tree import Node


def root_by_outgroup(tree: Node, outgroup: int) -> tuple[Node, bool]:
    """Root halfway along the edge that best parts the outgroup (a bit for each taxon) from the
    rest. Also says whether it parts them exactly.
    """
    below = tree.clades()
    everyone = below.pop(tree)

    def misplaced(node: Node) -> tuple[int, int]:
        # Among edges that misplace as many, prefer one that keeps the outgroup together.
        sides = (below[node], everyone ^ below[node])
        return min(((s ^ outgroup).bit_count(), (outgroup & ~s).bit_count()) for s in sides)

    best = min(below, key=misplaced)
    return _reroot(tree, best, (best.length or 0) / 2), misplaced(best)[0] == 0


def root_at_midpoint(tree: Node) -> Node:
    """Root halfway along the longest path between two taxa, wherever the root was before."""
    _unroot(tree)
    reach: dict[Node, float] = {}
    farthest: dict[Node, Node] = {}
    longest, top = -1.0, tree
    for node in tree.postorder():
        reach[node] = node.length or 0
        if node.children:
            second, first = sorted(node.children, key=reach.__getitem__)[-2:]
            farthest[node] = first
            reach[node] += reach[first]
            if reach[first] + reach[second] > longest:
                longest, top = reach[first] + reach[second], node
    node = farthest[top]
    while node.children and reach[farthest[node]] > longest / 2:
        node = farthest[node]
    return _reroot(tree, node, longest / 2 - (reach[farthest[node]] if node.children else 0))


def _unroot(tree: Node) -> None:
    """Make one edge of the two at the root, if it has only two."""
    short, tall = sorted(tree.children, key=lambda child: bool(child.children))[-2:]
    if len(tree.children) == 2 and tall.children:
        short.length = (short.length or 0) + (tall.length or 0)
        tree.children = [short, *tall.children]


def _reroot(tree: Node, target: Node, height: float) -> Node:
    """Rearrange the tree so that its root is `height` above `target`, unless it is on that edge."""
    if len(tree.children) == 2 and target in tree.children:
        return tree
    above = {child: node for node in tree.postorder() for child in node.children}
    path = [target]
    while path[-1] is not tree:
        path.append(above[path[-1]])
    # Each node on the path now hangs by the edge that joined it to the one below.
    turned = [
        replace(lower, taxon=None, children=[c for c in upper.children if c is not lower])
        for lower, upper in pairwise(path)
    ]
    if len(turned[-1].children) == 1:
        # The old root had two children, and has become a bend in one edge.
        bend = turned.pop()
        turned.append(bend.children[0])
        if bend.length is not None:
            turned[-1].length = bend.length + (turned[-1].length or 0)
    for upper, lower in pairwise(turned):
        upper.children.append(lower)
    if target.length is not None:
        height = min(height, target.length)
        target.length, turned[0].length = height, target.length - height
    return Node(children=[target, turned[0]])
