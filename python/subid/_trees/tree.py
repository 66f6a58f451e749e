"""One rooted tree, and its Newick form. Nothing here recurses, so depth is no limit."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

_PLAIN = re.compile(r"[A-Za-z][A-Za-z0-9.]*")
_BREAKS = re.compile(r"[\x00-\x1f\x7f\x85\u2028\u2029]")


class Age(NamedTuple):
    mean: float
    median: float
    lower: float
    upper: float
    """`lower` to `upper` is the shortest interval with 95% of the draws."""


class Size(NamedTuple):
    """Of a population, relative to a typical one."""

    mean: float
    median: float
    lower: float
    upper: float
    """`lower` to `upper` is the central 95% interval."""


@dataclass(eq=False)
class Node:
    """A node with the edge above it; a tree is its root."""

    taxon: int | None = None
    length: float | None = None
    probability: float | None = None
    se: float | None = None
    children: list["Node"] = field(default_factory=list, repr=False)
    age: Age | None = None
    size: Size | None = None
    """That of the population on the branch above it, under the coalescent model."""

    def postorder(self) -> list["Node"]:
        """Children before parents, and tips in the order in which they are drawn."""
        nodes = []
        stack = [self]
        while stack:
            nodes.append(stack.pop())
            stack.extend(nodes[-1].children)
        return nodes[::-1]

    def tips(self) -> list[int]:
        return [node.taxon for node in self.postorder() if node.taxon is not None]

    def clades(self) -> dict["Node", int]:
        """The taxa below each node, a bit for each, in postorder."""
        below: dict[Node, int] = {}
        for node in self.postorder():
            own = 0 if node.taxon is None else 1 << node.taxon
            below[node] = own + sum(below[child] for child in node.children)
        return below

    def depths(self) -> dict["Node", float]:
        """Each node's distance from the root."""
        depths = {self: 0.0}
        for node in reversed(self.postorder()):
            depths.update((child, depths[node] + (child.length or 0)) for child in node.children)
        return depths

    def ladderize(self) -> "Node":
        """Put small clades first, and equal ones in the order of their first taxa."""
        below = self.clades()
        for node in below:
            node.children.sort(key=lambda c: (below[c].bit_count(), below[c] & -below[c]))
        return self

    def newick(self, names: Sequence[str], support: Callable[["Node"], str] | None = None) -> str:
        """`names` are written as given; `support` gives the text that follows a clade."""
        texts: dict[Node, str] = {}
        for node in self.postorder():
            if node.taxon is not None:
                text = names[node.taxon]
            else:
                text = f"({','.join(texts.pop(child) for child in node.children)})"
                if support:
                    text += support(node)
            texts[node] = text if node.length is None else f"{text}:{node.length:.6g}"
        return texts[self] + ";"


def from_parents(parents: Sequence[int], lengths: Sequence[float] | None = None) -> Node:
    """The tree of one draw."""
    taxa = (len(parents) + 1) // 2
    nodes = [Node(number if number < taxa else None) for number in range(len(parents))]
    for number, parent in enumerate(parents[:-1]):
        nodes[parent].children.append(nodes[number])
        nodes[number].length = None if lengths is None else lengths[number]
    return nodes[-1].ladderize()


def one_line(text: str) -> str:
    """A user's text without the control characters that would break a line or a terminal."""
    return _BREAKS.sub(" ", text)


def quote(name: str) -> str:
    """A name as Newick and NEXUS need it. A bare underscore would be read as a space."""
    return name if _PLAIN.fullmatch(name) else "'" + one_line(name).replace("'", "''") + "'"
