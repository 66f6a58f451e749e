"""What every table of the settings shares."""

from typing import Any

from pydantic import BaseModel, ConfigDict


class Table(BaseModel):
    """A TOML table with a closed set of keys."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    def __setstate__(self, state: dict[Any, Any]) -> None:
        # A pickle from an earlier release lacks the keys that were added since.
        defaults = {name: field.default for name, field in type(self).model_fields.items()}
        super().__setstate__(state | {"__dict__": defaults | state["__dict__"]})

    def _given(self) -> dict[str, Any]:
        """The keys that were given, without those that took a default."""
        return self.model_dump(include=self.model_fields_set, exclude_none=True)

    def _default(self, key: str, value: object) -> None:
        """Set a default that depends on other keys. It does not count as given."""
        if key not in self.model_fields_set:
            vars(self)[key] = value
