"""The runs of an analysis taken together. Each thing is worked out once, when first needed."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from subid._diagnostics.criteria import Diagnostics, judge
from subid._diagnostics.draws import Draws, Estimate
from subid._diagnostics.parts import Part, in_parts
from subid._estimates.links import Links, estimate_links
from subid._estimates.trees import Consensus, consensus, likeliest_trees
from subid._settings.parts import ANCESTOR
from subid._settings.tips import tip_samples
from subid._trees.tree import Node

if TYPE_CHECKING:
    from subid._core import Run
    from subid._markers import Markers
    from subid._settings import Settings


@dataclass(frozen=True, eq=False, kw_only=True)
class Pooled:
    markers: Markers
    settings: Settings
    runs: tuple[Run, ...]
    seed: int
    ess: float
    burnin: float
    outgroup: tuple[str, ...]
    partial: bool
    seconds: float
    folder_name: str | None = None
    """The last part of the path of the run's folder, if it has one."""
    constraints: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The samples that the sampler kept together, under the names that they had then."""
    fixed_root: tuple[str, ...] = ()
    """The samples that the sampler kept on one side of a clock's root, if it fixed the root."""

    @property
    def root_is_fixed(self) -> bool:
        """Whether the sampler kept the root between the present `outgroup` and the rest."""
        return bool(self.fixed_root) and set(self.outgroup) == set(self.fixed_root)

    @property
    def tips_are_groups(self) -> bool:
        return self.settings.model._process.of_groups

    @cached_property
    def tip_samples(self) -> dict[str, tuple[str, ...]]:
        """The samples that each tip stands for."""
        return tip_samples(self.settings.model, self.markers)

    @cached_property
    def tips(self) -> tuple[str, ...]:
        """The names of a tree's tips."""
        return tuple(self.tip_samples)

    def tips_of(self, samples: Collection[str]) -> tuple[str, ...]:
        """The tips that stand for these samples."""
        if not self.tips_are_groups:
            return tuple(samples)
        held = {self.group_of[sample] for sample in samples}
        return tuple(tip for tip in self.tips if tip in held)

    @property
    def constrained_tips(self) -> dict[str, tuple[str, ...]]:
        return {name: self.tips_of(samples) for name, samples in self.constraints.items()}

    @cached_property
    def tip_groups(self) -> dict[str, tuple[str, ...]]:
        """The tips of each group."""
        if self.tips_are_groups:
            return {name: (name,) for name in self.tips}
        return self.markers.groups

    @cached_property
    def group_of(self) -> dict[str, str]:
        """The group of each sample that is in one."""
        groups = self.markers.groups
        return {sample: name for name in groups for sample in groups[name]}

    @property
    def has_loci(self) -> bool:
        """Whether the model has indels, and so homologies and superpositions."""
        return self.settings.model._process.has_loci

    @property
    def has_clock(self) -> bool:
        return self.settings.model._dated

    @property
    def has_sizes(self) -> bool:
        """Whether the branches are populations, and these may differ in size."""
        return self.tips_are_groups and self.settings.priors.size_spread != 0

    @property
    def has_root(self) -> bool:
        """Whether the root of a sampled tree is sampled too, and not just a place to hang it."""
        return self.has_clock or self.settings.model._process.has_root

    @property
    def converged(self) -> bool:
        return not self.partial and self.diagnostics.converged

    @property
    def status(self) -> str:
        return "partial" if self.partial else "converged" if self.converged else "not converged"

    @cached_property
    def draws(self) -> Draws:
        return Draws([run.trace() for run in self.runs], self.burnin)

    @cached_property
    def diagnostics(self) -> Diagnostics:
        return judge(self.draws, self.ess, self.tips)

    @cached_property
    def parts(self) -> list[Part]:
        return in_parts(self.diagnostics, self.links.largest_error if self.has_loci else None)

    @cached_property
    def links(self) -> Links:
        if not self.has_loci:
            return Links([], [])
        return estimate_links([run.links() for run in self.runs], self.draws, self.markers)

    @cached_property
    def consensus(self) -> Consensus:
        rooted = self.has_clock or (self.settings.model._has(ANCESTOR) and not self.outgroup)
        groups = self.draws.clades if rooted else self.draws.splits
        outgroup = self.tips_of(self.outgroup)
        return consensus(self.draws, groups, self.tips, outgroup, root_is_fixed=self.root_is_fixed)

    @cached_property
    def majority(self) -> Consensus:
        return self.consensus.majority()

    @cached_property
    def rooted_trees(self) -> list[tuple[Node, Estimate]]:
        if not self.has_root:
            return self.unrooted_trees
        return likeliest_trees(self.draws, self.consensus.tree, rooted=True)

    @cached_property
    def unrooted_trees(self) -> list[tuple[Node, Estimate]]:
        return likeliest_trees(self.draws, self.consensus.tree, rooted=False)

    def recurrent(self, trees: list[tuple[Node, Estimate]]) -> list[tuple[Node, Estimate]]:
        """The topologies that were drawn more than once. A single draw says nothing of a tree."""
        return [each for each in trees if round(each[1]["probability"] * self.draws.total) > 1]
