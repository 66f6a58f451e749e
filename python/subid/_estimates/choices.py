"""What a user chose for the summary of a run. None of it changes the draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any, Self

from subid._errors import SettingsError
from subid._markers import Markers
from subid._sampler.plan import BURNIN
from subid._settings import Model
from subid._settings.tips import groups_first
from subid._trees.style import TreeStyle
from subid._wording import listing

Names = str | Sequence[str]


@dataclass(frozen=True, kw_only=True)
class Choices:
    burnin: float = BURNIN
    outgroup: tuple[str, ...] | None = None
    """The names of samples. None stands for the outgroup that the run was started with."""
    groups: Markers | None = None
    """The run's table in other groups. None stands for those that the run was started with."""
    style: TreeStyle = field(default_factory=TreeStyle)

    def __post_init__(self) -> None:
        burnin: object = self.burnin
        if not (isinstance(burnin, Real) and 0 <= self.burnin < 1):
            raise SettingsError(
                f"burnin is {self.burnin}, but it is the share of each run to leave out. "
                "Give a number from 0 to below 1, such as 0.25."
            )

    def without(self, names: Names) -> Self:
        """These choices with some of them, or "all", undone."""
        known = [each.name for each in fields(self)]
        names = as_names(names)
        if unknown := [name for name in names if name not in (*known, "all")]:
            raise SettingsError(
                f"There is no choice {listing(unknown)} to reset. Give {listing(known)} or 'all'."
            )
        undone = known if "all" in names else names
        return replace(self, **{name: getattr(Choices(), name) for name in undone})

    def revised(
        self,
        markers: Markers,
        model: Model,
        *,
        burnin: float | None,
        outgroup: Names | None,
        grouping: Mapping[str, Any],
    ) -> Self:
        """These choices for the run of `markers` under `model`, changed by whatever is not None.

        `grouping` holds the arguments of `Markers.with_groups`.
        """
        choices = self if burnin is None else replace(self, burnin=burnin)
        if any(value is not None for value in grouping.values()):
            choices = replace(choices, groups=(self.groups or markers).with_groups(**grouping))
        if outgroup is not None:
            table = choices.groups or markers
            names = groups_first(model, table, as_names(outgroup))
            choices = replace(choices, outgroup=outgroup_taxa(names, table))
        return choices

    def restyled(self, *, tree_layout: str | None = None, **changes: Any) -> Self:
        """These choices with the public keywords of the figure's style. None changes nothing."""
        changes["layout"] = tree_layout
        given = {key: value for key, value in changes.items() if value is not None}
        return replace(self, style=replace(self.style, **given))


def as_names(names: Names | None) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(map(str, names or ()))


def outgroup_taxa(outgroup: Names | None, markers: Markers) -> tuple[str, ...]:
    """The samples that an outgroup's names, groups and patterns stand for."""
    found = [markers._find_samples([word], "The outgroup") for word in as_names(outgroup)]
    names = tuple(dict.fromkeys(name for samples in found for name in samples))
    if len(names) == len(markers.taxa):
        raise SettingsError("The outgroup holds every sample. Leave at least one out of it.")
    return names
