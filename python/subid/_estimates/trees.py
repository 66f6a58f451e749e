"""Which consensus tree an analysis gets, and where its root goes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Literal

from subid._diagnostics.draws import Draws, Estimate
from subid._trees.consensus import priority_consensus
from subid._trees.groups import Groups, topologies
from subid._trees.rooting import root_at_midpoint, root_by_outgroup
from subid._trees.tree import Node, from_parents, quote

MAX_TOPOLOGIES = 100


@dataclass(frozen=True)
class Consensus:
    tree: Node
    rooting: Literal["outgroup", "midpoint", "sampled", "none"]
    """Probabilities are those of rooted clades under "sampled", and otherwise of splits."""
    warnings: tuple[str, ...] = ()

    def newick(self, taxa: tuple[str, ...]) -> str:
        return self.tree.newick([quote(name) for name in taxa], lambda n: f"{n.probability:.3f}")

    def describe(self) -> str:
        """How the tree is rooted, as the end of a sentence."""
        return {
            "outgroup": "rooted by the outgroup",
            "midpoint": "rooted at its midpoint",
            "sampled": "rooted as sampled",
            "none": "unresolved for want of draws",
        }[self.rooting]


def likeliest_trees(draws: Draws, reference: Node, *, rooted: bool) -> list[tuple[Node, Estimate]]:
    """The commonest topologies. Unrooted ones get the root most like that of `reference`."""
    tally = topologies(draws.parents, rooted=rooted)
    side = reference.clades()[reference.children[0]]
    found = []
    for item, estimate in draws.estimates(tally, most=MAX_TOPOLOGIES):
        tree = from_parents(draws.parents[tally.first[item]].tolist())
        found.append((tree if rooted else root_by_outgroup(tree, side)[0].ladderize(), estimate))
    return found


def consensus(
    draws: Draws, groups: Groups, taxa: tuple[str, ...], outgroup: tuple[str, ...]
) -> Consensus:
    tree = priority_consensus(groups, draws.lengths, partial(draws.standard_errors, groups))
    if not draws.total:
        return Consensus(tree, "none")
    if groups.rooted:
        return Consensus(tree.ladderize(), "sampled")
    if not outgroup:
        return Consensus(root_at_midpoint(tree).ladderize(), "midpoint")
    tree, exact = root_by_outgroup(tree, sum(1 << taxa.index(name) for name in outgroup))
    warning = (
        f"The outgroup ({', '.join(outgroup)}) is not one group in the consensus tree, "
        "which is rooted on the edge that comes nearest to parting it from the other taxa."
    )
    return Consensus(tree.ladderize(), "outgroup", () if exact else (warning,))
