"""Which consensus tree an analysis gets, and where its root goes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from subid._diagnostics.draws import Draws, Estimate
from subid._trees.consensus import majority_rule, priority_consensus
from subid._trees.groups import Groups, root_side, roots, topologies
from subid._trees.rooting import root_at_midpoint, root_by_outgroup
from subid._trees.sizes import set_sizes
from subid._trees.tree import Node, from_parents, quote
from subid._wording import counted

MAX_TOPOLOGIES = 100


@dataclass(frozen=True)
class Consensus:
    tree: Node
    rooting: Literal["outgroup", "midpoint", "sampled", "none"]
    """Probabilities are those of rooted clades under "sampled", and otherwise of splits."""
    warnings: tuple[str, ...] = ()

    def newick(self, taxa: tuple[str, ...]) -> str:
        def support(node: Node) -> str:
            return "" if node.probability is None else f"{node.probability:.3f}"

        return self.tree.newick([quote(name) for name in taxa], support)

    def majority(self) -> Consensus:
        """The same tree with only the branches that most draws have."""
        tree = majority_rule(self.tree)
        if self.rooting == "midpoint":
            # The weak branches took their lengths with them, so the midpoint has moved.
            tree = root_at_midpoint(tree).ladderize()
        return replace(self, tree=tree)

    def describe(self) -> str:
        """How the tree is rooted, as the end of a sentence."""
        dated = "rooted and dated by the " + ("coalescent model" if self.tree.size else "clock")
        return {
            "outgroup": "rooted by the outgroup",
            "midpoint": "rooted at its midpoint",
            "sampled": dated if self.tree.age else "rooted as sampled",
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
    draws: Draws,
    groups: Groups,
    taxa: tuple[str, ...],
    outgroup: tuple[str, ...],
    *,
    root_is_fixed: bool = False,
) -> Consensus:
    """`root_is_fixed` says that the sampler kept a clock's root beside the outgroup."""
    errors = partial(draws.standard_errors, groups)
    tree = priority_consensus(groups, draws.lengths, errors, draws.ages)
    side = sum(1 << taxa.index(name) for name in outgroup)
    if not draws.total:
        return Consensus(tree, "none")
    tip = "sample"
    placer = "clock"
    if draws.sizes is not None:
        set_sizes(tree, groups, draws.sizes)
        tip = "group"
        placer = "model"
    named = ", ".join(outgroup) if len(outgroup) <= 3 else counted(len(outgroup), tip)
    if groups.rooted and outgroup and not root_is_fixed:
        warning = (
            f"The {placer} places the root, and the outgroup does not. The root separates the "
            f"outgroup ({named}) from the rest with probability {_rooted_at(draws, side):.3f}. To "
            "fix the root there, start a run that gives the outgroup to both --outgroup and "
            "--monophyletic."
        )
        return Consensus(tree.ladderize(), "sampled", (warning,))
    if groups.rooted:
        return Consensus(tree.ladderize(), "sampled")
    if not outgroup:
        return Consensus(root_at_midpoint(tree).ladderize(), "midpoint")
    tree, exact = root_by_outgroup(tree, side)
    warning = (
        f"The outgroup ({named}) is not monophyletic in the consensus tree. The root was "
        "put on the branch that comes nearest to separating it from the other samples."
    )
    return Consensus(tree.ladderize(), "outgroup", () if exact else (warning,))


def _rooted_at(draws: Draws, side: int) -> float:
    tally = roots(draws.parents)
    sides = (side, side ^ (1 << draws.clades.taxa) - 1)
    found = zip(tally.first.tolist(), tally.counts.tolist(), strict=True)
    return float(
        sum(n for draw, n in found if root_side(draws.parents[draw]) in sides) / draws.total
    )
