"""The `[model]` table."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from subid._settings.table import Table

MAX_RATE_CLASSES = 16


class Model(Table):
    kind: Literal["sub-id", "substitution", "two-state"] = "sub-id"
    """Unless it is given, a table without sizes is analysed under "two-state"."""
    root: Literal["stationary", "ancestor"] = "stationary"
    coding: Literal["all", "variable"] = "all"
    """"variable" when bands present in every taxon were left out of the table."""
    rate_classes: Annotated[int, Field(strict=True, ge=1, le=MAX_RATE_CLASSES)] = 4
    """The two-state model's classes of Gamma rates among markers. 1 means no variation."""

    @model_validator(mode="after")
    def _root_fits_kind(self) -> Self:
        if self.kind != "sub-id" and self.root == "ancestor":
            raise ValueError(
                f'the {self.kind} model has no ancestor. Use root = "stationary" '
                'or kind = "sub-id".'
            )
        return self
