"""The tree that data are simulated on: drawn from the prior, or read from Newick."""

import io
import math
import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path

import numpy as np

from subid._errors import DataError
from subid._trees.tree import quote

MOST_TAXA = 5000
_LONGEST_NEWICK = 10_000_000


@dataclass(frozen=True)
class Tree:
    """Nodes in post-order, so the root is last and counting down walks depth first."""

    parents: list[int]
    """The parent of every node but the root."""
    lengths: list[float]
    """The edge above every node but the root, in substitutions per site."""
    tips: list[int]
    """The node of each taxon."""
    taxa: list[str]

    @property
    def root(self) -> int:
        return len(self.parents)

    @property
    def depth(self) -> float:
        """The longest path from the root to a tip."""
        return max(self.depths())

    def depths(self) -> list[float]:
        """The path from the root to each node."""
        depths = [0.0] * (self.root + 1)
        for node in reversed(range(self.root)):
            depths[node] = depths[self.parents[node]] + self.lengths[node]
        return depths

    def clades(self) -> list[tuple[str, ...]]:
        """The taxa below each node, in their own order."""
        below: list[list[int]] = [[] for _ in range(self.root + 1)]
        for taxon, tip in enumerate(self.tips):
            below[tip].append(taxon)
        for node, parent in enumerate(self.parents):
            below[parent] += below[node]
        return [tuple(self.taxa[taxon] for taxon in sorted(clade)) for clade in below]

    def newick(self) -> str:
        names = dict(zip(self.tips, self.taxa, strict=True))
        below: list[list[str]] = [[] for _ in range(self.root + 1)]
        for node, parent in enumerate(self.parents):
            text = quote(names[node]) if node in names else f"({','.join(below[node])})"
            below[parent].append(f"{text}:{self.lengths[node]!r}")
            below[node] = []
        return f"({','.join(below[self.root])});"


def random_tree(taxa: int, edge_mean: float, rng: np.random.Generator) -> Tree:
    """Every rooted topology is equally likely, and edges are exponential."""
    parents = {0: -1}
    nodes = [0]
    for tip in range(1, taxa):
        sibling = nodes[rng.integers(len(nodes))]
        fork = taxa + tip
        parents |= {fork: parents[sibling], sibling: fork, tip: fork}
        nodes += [fork, tip]
    lengths = dict(zip(nodes, rng.exponential(edge_mean, len(nodes)).tolist(), strict=True))
    return _ordered(parents, lengths, {tip: f"t{tip + 1}" for tip in range(taxa)})


def random_dated_tree(taxa: int, values: Mapping[str, float], rng: np.random.Generator) -> Tree:
    """A birth–death tree, given its taxa and its root's age. Its edges are durations."""
    growth = values["diversification_rate"]
    extinction = values["extinction_ratio"]
    # The other ages are independent, and their distribution goes as (1 - e) / (1 - εe), where
    # e = exp(-growth × age).
    grown = -math.expm1(-growth * values["root_age"])
    shares = rng.random(taxa - 2) * grown / (1 - extinction + extinction * grown)
    inner = np.sort(np.log1p(-extinction * shares) - np.log1p(-shares)) / growth
    ages = [0.0] * taxa + inner.tolist() + [values["root_age"]]
    parents = {2 * taxa - 2: -1}
    lineages = list(range(taxa))
    for fork in range(taxa, 2 * taxa - 1):
        parents |= {lineages.pop(rng.integers(len(lineages))): fork for _ in range(2)}
        lineages.append(fork)
    lengths = {node: ages[parent] - ages[node] for node, parent in parents.items()}
    return _ordered(parents, lengths, {tip: f"t{tip + 1}" for tip in range(taxa)})


def with_rates(tree: Tree, spread: float, rng: np.random.Generator) -> Tree:
    """Each edge times its own lognormal rate, with mean 1."""
    rates = rng.lognormal(-(spread**2) / 2, spread, len(tree.lengths))
    return replace(tree, lengths=(rates * tree.lengths).tolist())


def from_parents(parents: Sequence[int], lengths: Sequence[float]) -> Tree:
    """A binary tree whose first nodes are the tips, and whose root has the parent -1."""
    names = {tip: str(tip) for tip in range((len(parents) + 1) // 2)}
    return _ordered(dict(enumerate(parents)), dict(enumerate(lengths)), names)


def read_tree(tree: str | os.PathLike[str], unit: str = "substitutions per site") -> Tree:
    """Read Newick text or a file of it. Taxa keep their order; an edge above the root is cut."""
    if isinstance(tree, str) and tree.lstrip().startswith("("):
        text = tree
        source = "The tree"
    else:
        text = _read_file(Path(tree))
        source = str(tree)
    newick = import_module("Bio.Phylo.NewickIO")
    try:
        (parsed,) = newick.parse(io.StringIO(text.strip()))
    except (newick.NewickError, ValueError, RecursionError):
        raise DataError(
            f"{source} is not one Newick tree. Write it like ((A:0.01,B:0.01):0.005,C:0.02);"
        ) from None
    clades = [parsed.root]
    parents = {0: -1}
    lengths = {}
    names = {}
    for node, clade in enumerate(clades):
        for child in clade.clades:
            parents[len(clades)] = node
            clades.append(child)
        lengths[node] = clade.branch_length if node else 0.0
        if not clade.clades:
            names[node] = clade.name or ""
        if lengths[node] is None or not 0 <= lengths[node] < math.inf:
            raise DataError(
                f"{source}: the branch above {clade.name or 'an inner node'} needs a length of 0 "
                f"or more, in {unit}, as in A:0.01."
            )
    _check_names(list(names.values()), source)
    result = _ordered(parents, lengths, names)
    name_at = dict(sorted(zip(result.tips, result.taxa, strict=True)))
    return replace(result, tips=list(name_at), taxa=list(name_at.values()))


def _read_file(path: Path) -> str:
    try:
        with path.open(encoding="utf-8-sig") as file:
            return file.read(_LONGEST_NEWICK)
    except UnicodeDecodeError:
        raise DataError(f"{path} is not UTF-8 text. Save the tree as UTF-8 Newick.") from None
    except OSError as error:
        raise DataError(
            f"Cannot read the tree {path}: {error.strerror}. Give a Newick file or Newick text."
        ) from None


def _check_names(names: Sequence[str], source: str) -> None:
    if not 3 <= len(names) <= MOST_TAXA:
        raise DataError(f"{source} has {len(names)} tips. Give Newick with 3 to {MOST_TAXA}.")
    if "" in names:
        raise DataError(f"{source} has a tip with no name. Name every tip.")
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise DataError(f"{source} has {count} tips called {name!r}. Give each its own name.")


def _ordered(
    parents: Mapping[int, int], lengths: Mapping[int, float], names: Mapping[int, str]
) -> Tree:
    """Renumber nodes in post-order. The root is the one whose parent is -1."""
    children: dict[int, list[int]] = {}
    for node, parent in parents.items():
        children.setdefault(parent, []).append(node)
    order = []
    pending = children[-1]
    while pending:
        order.append(pending.pop())
        pending += children.get(order[-1], [])
    order.reverse()
    number = {node: index for index, node in enumerate(order)}
    return Tree(
        parents=[number[parents[node]] for node in order[:-1]],
        lengths=[float(lengths[node]) for node in order[:-1]],
        tips=[number[tip] for tip in names],
        taxa=list(names.values()),
    )
