"""The scored bands as plain data: what the readers give, and what `Markers` adds its methods to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._wording import counted, listing

MISSING = -1


@dataclass(frozen=True)
class Replicate:
    """A sample that was run more than once, and how well its profiles agree."""

    sample: str
    """The name that is kept."""
    names: tuple[str, ...]
    """The names of its other profiles."""
    compared: int
    """The comparisons: for every two of its profiles, the markers that both score."""
    mismatches: int
    """The comparisons in which one profile has the band and the other lacks it."""
    merged: bool = True
    """False if it was named after the table was read, so that each profile is still a sample."""


def mismatch_rate(replicates: Iterable[Replicate]) -> float | None:
    """The share of all comparisons that disagree, or None if there are none."""
    replicates = list(replicates)
    compared = sum(record.compared for record in replicates)
    return sum(record.mismatches for record in replicates) / compared if compared else None


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    taxa: tuple[str, ...]
    plates: tuple[str, ...]
    """The plate (primer pair) of each marker."""
    sizes: NDArray[np.int64] | None
    """The size of each marker in whole base pairs, distinct within a plate, or None if unknown."""
    bands: NDArray[np.int8]
    """Markers by taxa: 1 present, 0 absent, -1 unknown. Every marker has a 1."""
    labels: tuple[str, ...]
    """What the user's file calls each marker."""
    notes: tuple[str, ...] = ()
    """What was guessed, dropped or merged on reading, and any warnings."""
    layout: str = "arrays"
    source: str = "the data"
    """The file or files read, as error messages name them."""
    groups: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The samples of each species or population, in the table's order. A sample may be in none."""
    colours: dict[str, str] = field(default_factory=dict)
    """The colour, as #rrggbb, of each group that the user gave one."""
    excluded: tuple[str, ...] = ()
    """The samples that `include` and `exclude` left out."""
    replicates: tuple[Replicate, ...] = ()
    """The samples that a sheet names as run more than once."""
    _about: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The file's other columns or rows about the samples, by title, with a cell for each sample."""
    _group_origin: str = ""
    """Where the groups came from, in words that follow 'from'."""
    _groups_asked: bool = False
    """Whether the user asked for the groups, which are otherwise the file's own populations."""
    _group_notes: tuple[str, ...] = ()
    """The notes that speak of the groups, and go when those are changed."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A table that was pickled before there were groups lacks these.
        vars(self).update({"groups": {}, "colours": {}, "_about": {}}, **state)

    @property
    def has_sizes(self) -> bool:
        """Whether the markers have fragment sizes, which the Sub-ID model needs."""
        return self.sizes is not None

    def _noting(self, note: str) -> Self:
        return self if note in self.notes else replace(self, notes=(*self.notes, note))

    def _without(self, dropped: NDArray[np.bool_], reason: str) -> Self:
        if not dropped.any():
            return self
        if dropped.all():
            raise DataError(
                f"{self.source}: no marker is left after dropping those {reason}."
                " Change that setting."
            )
        names = listing(self.labels[i] for i in np.flatnonzero(dropped))
        note = f"Dropped {counted(int(dropped.sum()), 'marker')} {reason}: {names}."
        return replace(self._rows(np.flatnonzero(~dropped)), notes=(*self.notes, note))

    def _rows(self, kept: NDArray[np.intp]) -> Self:
        return replace(
            self,
            plates=tuple(self.plates[i] for i in kept),
            sizes=None if self.sizes is None else self.sizes[kept],
            bands=self.bands[kept],
            labels=tuple(self.labels[i] for i in kept),
        )

    def _of_samples(self, kept: Sequence[str]) -> Self:
        column_of = {taxon: column for column, taxon in enumerate(self.taxa)}
        columns = [column_of[taxon] for taxon in kept]
        staying = set(kept)
        groups = {
            group: tuple(sample for sample in samples if sample in staying)
            for group, samples in self.groups.items()
        }
        return replace(
            self,
            taxa=tuple(kept),
            bands=np.ascontiguousarray(self.bands[:, columns]),
            groups={group: samples for group, samples in groups.items() if samples},
            _about={
                title: tuple(cells[column] for column in columns)
                for title, cells in self._about.items()
            },
        )


def kept_by(coding: str, bands: NDArray[np.int8]) -> NDArray[np.bool_]:
    """For each marker, whether a table with this coding would hold it."""
    return np.asarray((bands == 1).any(axis=1) & ((bands == 0).any(axis=1) | (coding == "all")))
