"""What a user can choose about the figure of the tree."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from numbers import Real
from typing import Any, Literal, get_args

from subid._errors import SettingsError
from subid._wording import listing

Layout = Literal["auto", "rectangular", "round"]
Support = Literal["auto", "numbers", "dots"]

MAJORITY = 0.5


@dataclass(frozen=True, kw_only=True)
class TreeStyle:
    """The choices change the figure alone, and no estimate or tree file."""

    min_support: float = MAJORITY
    """Branches with a lower probability are not drawn, and leave a polytomy.

    Below 0.5, the added branches are those of the priority consensus.
    """
    collapse: bool = False
    """Whether each group that is a clade of the figure is drawn as one triangle."""
    layout: Layout = "auto"
    """By default the tree is rectangular if that fits a page, and round if not."""
    italic: bool | None = None
    """Whether species names are italic. By default they are if the names look like Latin ones."""
    support: Support = "auto"
    """How probabilities are shown. By default they are numbers where the tree has room for them."""

    def __post_init__(self) -> None:
        least: object = self.min_support
        if isinstance(least, bool) or not isinstance(least, Real) or not 0 <= self.min_support <= 1:
            raise SettingsError(
                f"The least support shown must be a probability from 0 to 1, not {least!r}. "
                "For 95%, give 0.95."
            )
        object.__setattr__(self, "min_support", float(self.min_support))
        _require_one_of("layout", self.layout, get_args(Layout))
        _require_one_of("support", self.support, get_args(Support))
        _require_one_of("collapse", self.collapse, (True, False))
        _require_one_of("italic", self.italic, (True, False, None))

    def to_dict(self) -> dict[str, Any]:
        """Plain data, fit for JSON."""
        return asdict(self)

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "TreeStyle":
        """What is absent has its default. A choice that this release lacks is passed over."""
        known = [each.name for each in fields(cls)]
        return cls(**{name: stored[name] for name in known if name in stored})


def _require_one_of(name: str, value: object, choices: tuple[object, ...]) -> None:
    if not any(type(value) is type(choice) and value == choice for choice in choices):
        raise SettingsError(
            f"The tree's {name} cannot be {value!r}. Choose from {listing(choices)}."
        )
