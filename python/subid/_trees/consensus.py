"""Consensus trees.

The priority consensus takes the commonest groups first, each unless it contradicts one taken.
The majority-rule consensus is the part of it that more than half of the draws hold.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from subid._trees.ages import age_of, clade_age, set_durations
from subid._trees.groups import Groups
from subid._trees.tree import Node

MAX_CANDIDATES = 50_000
"""Groups tried before what is still unresolved is left as a polytomy."""


def priority_consensus(
    groups: Groups,
    lengths: NDArray[np.float64],
    standard_errors: Callable[[NDArray[np.intp]], NDArray[np.float64]],
    ages: NDArray[np.float64] | None = None,
) -> Node:
    """The consensus, with mean edge lengths or else dated by `ages`.

    That of splits hangs from the first taxon's parent.
    """
    tips = [Node(taxon) for taxon in range(groups.taxa)]
    root = Node(children=list(tips))
    if not len(lengths):
        return root
    below = root.clades()
    above = dict.fromkeys(tips, root)
    taken: dict[int, Node] = {}
    for item in range(min(len(groups.counts), MAX_CANDIDATES)):
        if len(taken) == groups.taxa - (2 if groups.rooted else 3):
            break
        taxa = groups.members(item)
        parent = tips[taxa.bit_length() - 1]
        while taxa & ~below[parent]:
            parent = above[parent]
        inside = [child for child in parent.children if below[child] & taxa]
        if sum(below[child] for child in inside) == taxa:
            node = taken[item] = Node(children=inside)
            parent.children = [node, *(c for c in parent.children if not below[c] & taxa)]
            below[node], above[node] = taxa, parent
            above.update(dict.fromkeys(inside, node))

    tip_lengths, inner_lengths = groups.mean_lengths(lengths, list(taken))
    for node, length in zip([*tips, *taken.values()], tip_lengths + inner_lengths, strict=True):
        node.length = length
    errors = standard_errors(np.array(list(taken), np.intp)).tolist()
    for (item, node), error in zip(taken.items(), errors, strict=True):
        node.probability = int(groups.counts[item]) / len(lengths)
        node.se = error
    if ages is not None:
        root.age = age_of(ages[:, -1])
        for item, node in taken.items():
            node.age = clade_age(groups, ages, item)
        set_durations(root)
    return root


def majority_rule(priority: Node) -> Node:
    """A copy of a priority consensus without its branches of probability 0.5 or less."""
    # What takes each node's place: its copy, or the children that it hands to its parent.
    kept: dict[Node, list[Node]] = {}
    for node in priority.postorder():
        children = [each for child in node.children for each in kept.pop(child)]
        is_weak = node.probability is not None and node.probability <= 0.5
        kept[node] = children if is_weak else [replace(node, children=children)]
    [root] = kept[priority]
    if root.age is not None:
        set_durations(root)
    return root.ladderize()
