"""What stands at the tips of the tree: the samples, or under the coalescent model their groups."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from subid._errors import DataError, SettingsError
from subid._wording import counted, listing

if TYPE_CHECKING:
    from subid._markers import Markers
    from subid._settings.model import Model

LEAST_GROUPS = 3
_WAYS = "--groups FILE, --groups-from TITLE or --group-pattern REGEX"


def tip_samples(model: Model, markers: Markers) -> dict[str, tuple[str, ...]]:
    """The name of each tip, in the order of the draws, with the samples that it stands for."""
    if model._process.of_groups:
        return markers.groups
    return {sample: (sample,) for sample in markers.taxa}


def tips_of(
    model: Model, markers: Markers, samples: Collection[str], asker: str
) -> tuple[str, ...]:
    """The tips that stand for exactly these samples. `asker` is the flag that named them."""
    chosen = set(samples)
    tips = {name: own for name, own in tip_samples(model, markers).items() if chosen & set(own)}
    for name, own in tips.items():
        if not chosen.issuperset(own):
            raise SettingsError(
                f"{asker} names only some samples of the group {name!r}, but under the "
                f"{model.kind} model a group is one tip of the tree. Name whole groups."
            )
    return tuple(tips)


def groups_first(model: Model, markers: Markers, words: Sequence[str]) -> list[str]:
    """Names of samples and groups. Where tips are groups, a name that both have means the group."""
    groups = markers.groups if model._process.of_groups else {}
    return [name for word in words for name in groups.get(word, [word])]


def with_same_tips(model: Model, sampled: Markers, regrouped: Markers) -> Markers:
    """A run's table in other groups. If groups are its tips, only names and colours may differ."""
    if not model._process.of_groups:
        return regrouped
    names = {frozenset(samples): name for name, samples in regrouped.groups.items()}
    tips = {frozenset(samples): name for name, samples in sampled.groups.items()}
    if changed := [name for samples, name in tips.items() if samples not in names]:
        raise SettingsError(
            f"This run is of the {model.kind} model, so its groups are the tips of its trees, and "
            f"their samples cannot be changed afterwards. The new groups would change "
            f"{listing(changed, 3)}. A sample sheet may rename and colour the groups. For other "
            "groups, start a new run."
        )
    in_order = [names[samples] for samples in tips]
    return replace(regrouped, groups={name: regrouped.groups[name] for name in in_order})


def check_groups(model: Model, markers: Markers) -> None:
    """Refuse a table whose groups cannot be the tips of a tree, if the model needs that."""
    if not model._process.of_groups:
        return
    needs = f"The {model.kind} model infers a tree of at least {LEAST_GROUPS} groups"
    if not markers.groups:
        raise DataError(
            f"{markers.source} puts its samples in no groups. {needs}, such as species or "
            f"populations. Give them with {_WAYS}."
        )
    grouped = {sample for samples in markers.groups.values() for sample in samples}
    if left := [sample for sample in markers.taxa if sample not in grouped]:
        raise DataError(
            f"{markers.source} has {counted(len(left), 'sample')} in no group: {listing(left)}. "
            f"Under the {model.kind} model every sample needs one. Give each a group with {_WAYS}, "
            "or leave them out with --exclude."
        )
    if len(markers.groups) < LEAST_GROUPS:
        raise DataError(
            f"{markers.source} has only {counted(len(markers.groups), 'group')}: "
            f"{listing(markers.groups)}. {needs}. Divide the samples further with {_WAYS}, or "
            "use a model whose tips are the samples."
        )
