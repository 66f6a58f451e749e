"""The tree as it is shown: its branches, their order, and the row of each tip."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import groupby

from subid._report.phylogram.tips import Tips
from subid._trees.style import TreeStyle
from subid._trees.tree import Node

_LONGEST_BAR = 1.75
"""A bar that reaches beyond so many times the root's age would squeeze the tree."""
_CUT = 1.4
"""The bars are then cut off at so many times that age."""

Members = Counter[str | None]
"""How many tips of each group lie below a node."""


@dataclass(frozen=True)
class Row:
    """A tip, or a collapsed group. Places across the tree are counted in lines of text."""

    node: Node
    group: str | None
    start: float
    end: float
    reach: float
    """The distance from the root to its farthest tip."""
    size: int
    """Its number of tips."""

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


@dataclass(frozen=True)
class Run:
    """Neighbouring tips of one group."""

    group: str
    rows: list[Row]

    @property
    def start(self) -> float:
        return self.rows[0].start

    @property
    def end(self) -> float:
        return self.rows[-1].end

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2


class Outline:
    def __init__(self, tree: Node, tips: Tips, style: TreeStyle) -> None:
        self.tips = tips
        self.root = _without_weak_branches(tree, style.min_support)
        members = _members(self.root, tips)
        _put_in_order(self.root, members)
        self.depths = self.root.depths()
        self.group_of = {
            node: next(iter(below)) if len(below) == 1 else None for node, below in members.items()
        }
        """The group of each node whose tips are all of one."""
        self.rows: list[Row] = []
        self._make_rows(members, collapse=style.collapse)
        self.nodes = self.root.postorder()
        known = {node: node.size.median for node in self.nodes if node.size}
        self.sizes = known if len(set(known.values())) > 1 else {}
        """The size of each branch's population, if there are such sizes and they differ."""
        self.across = self._places_across()
        self.lines = self.rows[-1].end
        self.depth = max(row.reach for row in self.rows)
        self.oldest = max([self.depth, *(node.age.upper for node in self.nodes if node.age)])
        self.span = self.oldest if self.oldest <= _LONGEST_BAR * self.depth else _CUT * self.depth
        """The length that is drawn: the bar of an age may reach further back than the root."""
        self.runs = self._runs()

    def is_clade(self, run: Run) -> bool:
        """Whether some node leads to the run's tips and no others."""
        tips = [row.node for row in run.rows]
        return any(
            [below for below in node.postorder() if not below.children] == tips
            for node in self.nodes
            if self.group_of[node] == run.group
        )

    def _make_rows(self, members: dict[Node, Members], *, collapse: bool) -> None:
        """A collapsed group loses its children, and so becomes a tip."""
        stack = [self.root]
        start = 0.0
        while stack:
            node = stack.pop()
            group = self.group_of[node]
            size = members[node].total()
            whole = group is not None and size == len(self.tips.groups[group])
            if node.children and not (collapse and whole and node is not self.root):
                stack.extend(reversed(node.children))
                continue
            reach = max(self.depths[below] for below in node.postorder())
            height = 1 + 0.35 * math.log2(size)
            self.rows.append(Row(node, group, start, start + height, reach, size))
            node.children = []
            start += height

    def _places_across(self) -> dict[Node, float]:
        """A node is midway between its outer children.

        Wide branches need more room, so with those each node has a gap between two rows to itself.
        """
        across = {row.node: row.middle for row in self.rows}
        ends = {row.node: row.end for row in self.rows}
        for node in self.nodes:
            if children := node.children:
                ends[node] = ends[children[-1]]
                midway = (across[children[0]] + across[children[-1]]) / 2
                across[node] = ends[children[len(children) // 2 - 1]] if self.sizes else midway
        return across

    def _runs(self) -> list[Run]:
        if self.tips.are_groups:
            return []
        neighbours = groupby(self.rows, key=lambda row: row.group)
        return [Run(group, list(rows)) for group, rows in neighbours if group is not None]


def _without_weak_branches(tree: Node, least: float) -> Node:
    """A copy. In a dated tree the branches below take up the time, so that every age stays."""
    standing: dict[Node, list[Node]] = {}
    for node in tree.postorder():
        children = [each for child in node.children for each in standing.pop(child)]
        if node is not tree and node.probability is not None and node.probability < least:
            for child in children if tree.age else []:
                child.length = (child.length or 0) + (node.length or 0)
            standing[node] = children
        else:
            standing[node] = [replace(node, children=children)]
    return standing[tree][0]


def _members(tree: Node, tips: Tips) -> dict[Node, Members]:
    members: dict[Node, Members] = {}
    for node in tree.postorder():
        members[node] = Counter() if node.taxon is None else Counter([tips.group_of[node.taxon]])
        for child in node.children:
            members[node].update(members[child])
    return members


def _put_in_order(tree: Node, members: dict[Node, Members]) -> None:
    """Put small clades first, but keep the tips of a group together where the tree allows."""
    previous: str | None = None
    stack = [tree]
    while stack:
        node = stack.pop()
        if not node.children:
            [previous] = members[node]
            continue
        # Sisters that are mostly of the same group form a block.
        blocks: dict[str | None, list[Node]] = {}
        for child in sorted(node.children, key=lambda child: members[child].total()):
            [(commonest, _)] = members[child].most_common(1)
            blocks.setdefault(commonest, []).append(child)
        sizes = {key: sum(members[child].total() for child in blocks[key]) for key in blocks}
        order = sorted(blocks, key=sizes.__getitem__)
        if previous is not None and previous in blocks:
            order.insert(0, order.pop(order.index(previous)))
        node.children = [
            child
            for key in order
            for child in sorted(blocks[key], key=lambda child: len(members[child]) > 1)
        ]
        stack.extend(reversed(node.children))
