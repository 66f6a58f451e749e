"""The groups of samples that the sampler is made to keep together."""

from __future__ import annotations

from collections.abc import Collection
from itertools import combinations
from typing import TYPE_CHECKING

from subid._errors import SettingsError
from subid._wording import listing

if TYPE_CHECKING:
    from subid._markers import Markers
    from subid._settings.settings import Settings


def constrained_groups(settings: Settings, markers: Markers) -> dict[str, tuple[str, ...]]:
    """The samples that each name in `model.monophyletic` means."""
    groups = {
        name: markers.groups.get(name) or markers._find_samples([name], "--monophyletic")
        for name in settings.model.monophyletic
    }
    for first, second in combinations(groups, 2):
        one, other = set(groups[first]), set(groups[second])
        if one & other and one - other and other - one:
            shared = listing(sample for sample in groups[first] if sample in other)
            raise SettingsError(
                f"--monophyletic names {first!r} and {second!r}, which share {shared}, though "
                "neither holds the other. They cannot both be clades. Leave one of them out."
            )
    return groups


def fixes_root(settings: Settings, markers: Markers, outgroup: Collection[str]) -> bool:
    """Whether the tree has a clock, and its outgroup is made up of constrained groups."""
    if not (settings.model._dated and outgroup):
        return False
    groups = constrained_groups(settings, markers).values()
    within = {sample for group in groups if set(group) <= set(outgroup) for sample in group}
    return within == set(outgroup)


def idle_note(settings: Settings, markers: Markers, outgroup: Collection[str]) -> str | None:
    """A warning of constraints that name one tip of a tree of groups, and do not fix its root."""
    if not settings.model._process.of_groups:
        return None
    rooting = set(outgroup) if fixes_root(settings, markers, outgroup) else set()
    tips = [set(samples) for samples in markers.groups.values()]
    idle = [
        name
        for name, samples in constrained_groups(settings, markers).items()
        if set(samples) in tips and not rooting.issuperset(samples)
    ]
    if not idle:
        return None
    return (
        f"Warning: --monophyletic changes nothing for {listing(idle)}, as each group is one tip "
        "of the tree. To keep several groups together, give one pattern that matches them all."
    )


def clades(settings: Settings, markers: Markers, outgroup: Collection[str]) -> list[set[str]]:
    """Every set of samples that the sampler keeps together. A fixed root adds both its sides."""
    groups = constrained_groups(settings, markers)
    if not fixes_root(settings, markers, outgroup):
        return [set(group) for group in groups.values()]
    sides = [set(outgroup), set(markers.taxa) - set(outgroup)]
    for name, group in groups.items():
        if all(side.intersection(group) for side in sides) and len(group) < len(markers.taxa):
            raise SettingsError(
                f"--monophyletic {name!r} has samples in the outgroup and outside it, so the root "
                "cannot part the two. Change the outgroup, or leave that constraint out."
            )
    return [*map(set, groups.values()), *sides]
