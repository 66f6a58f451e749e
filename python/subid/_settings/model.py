"""The `[model]` table."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from subid._settings import parts
from subid._settings.table import Table

MAX_RATE_CLASSES = 16
MAX_PLOIDY = 64


class Model(Table):
    kind: Literal["sub-id", "substitution", "two-state", "coalescent"] = "sub-id"
    """Unless it is given, a table without sizes is analysed under "two-state"."""
    root: Literal["stationary", "ancestor"] = "stationary"
    coding: Literal["all", "variable"] = "all"
    """"variable" when bands present in every sample were left out of the table."""
    rate_classes: Annotated[int, Field(strict=True, ge=1, le=MAX_RATE_CLASSES)] = 4
    """The classes of Gamma rates, where bands come and go freely. 1 means no variation."""
    switching: Annotated[bool, Field(strict=True)] = False
    """Whether a locus can also hide and return, at a rate that varies among loci."""
    clock: Literal["none", "strict", "relaxed"] = "none"
    """Under a clock the tree has a root and ages. "relaxed" gives each branch its own rate."""
    monophyletic: tuple[str, ...] = ()
    """Groups, or patterns of samples, that every sampled tree keeps together."""
    ploidy: Annotated[int, Field(strict=True, ge=1, le=MAX_PLOIDY)] = 2
    """Under "coalescent", a sample's copies of a marker. 1 suits haploids, clones and selfers."""
    grid_points: Literal[16, 32, 64] = 16
    """Under "coalescent", how many allele frequencies are followed."""

    @property
    def _process(self) -> parts.Process:
        return parts.PROCESSES[self.kind]

    @property
    def _reversible(self) -> bool:
        """Whether bands come and go freely, with a band frequency and classes of rate."""
        return self.switching or self._process.is_reversible

    @property
    def _parts(self) -> list[parts.Part]:
        optional = [
            (parts.ANCESTOR, self.root == "ancestor"),
            (parts.SWITCHING, self.switching),
            (parts.REVERSIBLE, self._reversible),
            (parts.RATE_CLASSES, self._reversible and self.rate_classes > 1),
            (parts.FREE_BRANCHES, self.clock == "none"),
            (parts.CLOCK, self.clock != "none"),
            (parts.RELAXED_RATES, self.clock == "relaxed"),
            (parts.CONSTRAINTS, bool(self.monophyletic)),
        ]
        return [parts.EVERY_MODEL, self._process, *(part for part, present in optional if present)]

    def _has(self, part: parts.Part) -> bool:
        return part in self._parts

    @property
    def _dated(self) -> bool:
        return self._has(parts.CLOCK)

    @property
    def _title(self) -> str:
        """The model with its main choices, as a heading gives it."""
        process = self._process
        if process.reads_sizes:
            choice = "with switching" if self.switching else f"{self.root} root"
        else:
            choice = f"{self.rate_classes} rate classes" if self.rate_classes > 1 else "one rate"
        if process.of_groups:
            return f"{process.name} model, ploidy {self.ploidy}, {choice}"
        clock = f", {self.clock} clock" * self._dated
        return f"{process.name} model, {choice}{clock}"

    @field_validator("monophyletic", mode="before")
    @classmethod
    def _one_or_more(cls, names: object) -> object:
        if isinstance(names, str):
            return (names,)
        if not isinstance(names, list | tuple):
            raise ValueError('give the names of groups as a list, such as ["north", "south"].')
        return names

    @model_validator(mode="after")
    def _clock_fits_kind(self) -> Self:
        if self._process.of_groups:
            self._default("clock", "strict")
            if self.clock != "strict":
                raise ValueError(
                    f"the {self.kind} model's tree is always dated, and its population sizes do "
                    'what a relaxed clock would. Leave the clock out, or use clock = "strict".'
                )
        return self

    @model_validator(mode="after")
    def _root_fits_kind(self) -> Self:
        if self.root == "ancestor" and not self._process.has_loci:
            raise ValueError(
                f'the {self.kind} model has no ancestor. Use root = "stationary" '
                'or kind = "sub-id".'
            )
        return self

    @model_validator(mode="after")
    def _switching_fits(self) -> Self:
        if self.switching and self._process.is_reversible:
            raise ValueError(
                f"the {self.kind} model already allows for homoplasy. Leave switching out, or "
                'use kind = "sub-id".'
            )
        if self.switching and self.root == "ancestor":
            raise ValueError('switching needs root = "stationary". Leave out one or the other.')
        return self
