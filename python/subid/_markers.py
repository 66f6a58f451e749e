"""The public table of bands, as the sampler takes it."""

import csv
import io
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subid._atomic import write_whole
from subid._errors import DataError, OutputError
from subid._formulas import guard_formula
from subid._held import explain
from subid._readers import limits
from subid._readers.arrays import read_arrays
from subid._readers.groups.grouping import regroup
from subid._readers.groups.naming import each_group, find
from subid._readers.groups.sheet import GivenGroups, read_sheet
from subid._readers.options import Options
from subid._readers.rereading import with_column
from subid._readers.sizes.labels import without_sizes
from subid._stored_table import SYMBOLS, table_from_json, table_to_json
from subid._table import MISSING, Table
from subid._wording import counted, listing

if TYPE_CHECKING:
    import polars as pl

_Margins = dict[str, Sequence[str | int | None]]


@dataclass(frozen=True, eq=False, repr=False)
class Markers(Table):
    """Scored AFLP markers, grouped by primer pair and in ascending size within each.

    Without sizes, `sizes` is None and the markers keep the order of the file.
    """

    def __repr__(self) -> str:
        return (
            f"<Markers: {counted(len(self.taxa), 'sample')}, {counted(len(self.labels), 'marker')}"
            f" from {counted(len(set(self.plates)), 'primer pair')}>"
        )

    @staticmethod
    def from_arrays(
        bands: ArrayLike,
        *,
        sizes: ArrayLike | None = None,
        taxa: Sequence[str],
        plates: Sequence[str] | Sequence[int] | None = None,
        labels: Sequence[str] | None = None,
        groups: "GivenGroups | Sequence[str | None] | None" = None,
    ) -> "Markers":
        """Check and tidy a markers-by-taxa array of 1, 0 and unknowns (-1, -9, NaN or masked).

        `sizes`, `plates` and `labels` have one entry a marker. Without `plates`, a new plate
        starts wherever the order of sizes restarts. `groups` has one entry a taxon, or is a dict
        or a sample sheet as in `read_markers`.
        """
        return Markers(**vars(read_arrays(bands, sizes, taxa, plates, labels, groups)))

    def with_groups(
        self,
        groups: "GivenGroups | None" = None,
        *,
        groups_from: str | None = None,
        group_pattern: str | None = None,
    ) -> "Markers":
        """The same samples and bands in other groups. The arguments are those of `read_markers`.

        Replicates that a sheet names are compared but not merged, so the result still fits the
        trees of a finished run. An empty dict removes the groups.
        """
        sheet = read_sheet(groups)
        options = Options(sheet=sheet, groups_from=groups_from, group_pattern=group_pattern)
        return self._regrouped(options, merging=False)

    def _regrouped(self, options: Options, *, merging: bool) -> "Markers":
        if options == Options():
            return self
        table = self if options.groups_from is None else with_column(self, options.groups_from)
        return Markers(**vars(regroup(table, options, merging=merging)))

    def _find_samples(self, words: Sequence[str], asker: str) -> tuple[str, ...]:
        """The samples that names, groups and patterns mean, in the table's order.

        A word that matches nothing raises SettingsError, in words that start with `asker`.
        """
        groups = each_group(self.taxa, self.groups)
        found = {index for word in words for index in find(word, self.taxa, groups, asker=asker)}
        return tuple(self.taxa[index] for index in sorted(found))

    def to_frame(self) -> "pl.DataFrame":
        """The plain table: `plate`, `size` and a column for each sample, null where unknown.

        It holds no groups. To keep them, read it back with `groups=markers.groups`.
        A table without sizes has `marker`, of labels, in place of `size`.
        """
        import polars as pl

        margins = self._margins()
        if taken := margins.keys() & self.taxa:
            raise DataError(f"{self.source}: a frame cannot hold a sample named {listing(taken)}.")
        scores = [
            pl.Series(taxon, column).replace(MISSING, None)
            for taxon, column in zip(self.taxa, self.bands.T, strict=True)
        ]
        return pl.DataFrame([*(pl.Series(*margin) for margin in margins.items()), *scores])

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the plain table as UTF-8, replacing any file at `path` only if all of it fits.

        Groups that were asked for go into a row under the header, and so do their colours. The
        file's own populations are written only once `groups_from` has chosen them.
        """
        margins = self._margins()
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow([*margins, *map(guard_formula, self.taxa)])
        for title, cells in self._group_rows().items():
            writer.writerow([title, *[""] * (len(margins) - 1), *map(guard_formula, cells)])
        for *lead, row in zip(*margins.values(), self.bands, strict=True):
            writer.writerow([*(guard_formula(str(cell or "")) for cell in lead), *SYMBOLS[row]])
        try:
            write_whole(Path(path), text.getvalue().encode())
        except OSError as error:
            why = explain(error, "Choose another path.")
            raise OutputError(f"Cannot write {path}: {why}") from error

    def _group_rows(self) -> dict[str, list[str]]:
        """The plain table's rows before those of the markers."""
        if not (self.groups and self._groups_asked):
            return {}
        rows = {"group": each_group(self.taxa, self.groups)}
        if self.colours:
            rows["colour"] = [self.colours.get(group, "") for group in rows["group"]]
        return rows

    def _margins(self) -> _Margins:
        """The plain table's columns before those of the taxa."""
        if self.sizes is not None:
            return {"plate": self.plates, "size": self.sizes.tolist()}
        margins: _Margins = {"plate": self.plates, "marker": self.labels}
        if not without_sizes(self.labels, Options(), self.source):
            # Without this, the numbers in these labels would be read back as sizes.
            margins["size"] = [None] * len(self.labels)
        return margins

    def to_json(self) -> str:
        """Everything in the table, as `from_json` reads it."""
        return table_to_json(self)

    @staticmethod
    def from_json(text: str) -> "Markers":
        """Read what `to_json` wrote. Anything else raises DataError."""
        return Markers(**vars(table_from_json(text)))

    def for_analysis(
        self, *, size_offset: int | None, size_range: Sequence[int] | None, coding: str
    ) -> "Markers":
        """The markers that an analysis with these settings uses, with notes on the others.

        `size_offset` is None for a model that ignores sizes, and then no size is refused.
        """
        markers = self
        if size_range is not None and self.sizes is None:
            markers = self._noting("size_range was not applied, as the table has no sizes.")
        elif size_range is not None and self.sizes is not None:
            low, high = size_range
            outside = (self.sizes < low) | (self.sizes > high)
            markers = markers._without(outside, f"outside size_range = [{low}, {high}]")
        if size_offset is not None and markers.sizes is not None:
            markers._check_sizes(markers.sizes, size_offset)
        constant = (markers.bands != 0).all(axis=1)
        if coding == "variable":
            reason = 'present in every scored sample, as coding = "variable" requires'
            return markers._without(constant, reason)
        note = (
            "No band is present in every sample. If constant bands were left out of the table, set"
            ' coding = "variable" under [model] in the settings, or the branches will be too long.'
        )
        return markers if constant.any() else markers._noting(note)

    def _check_sizes(self, sizes: NDArray[np.int64], size_offset: int) -> None:
        if len(short := np.flatnonzero(sizes <= size_offset)):
            first = short[0]
            others = f" (as are {len(short) - 1} more)" if len(short) > 1 else ""
            raise DataError(
                f"{self.source}: marker '{self.labels[first]}' of primer pair {self.plates[first]}"
                f" has size {sizes[first]}, at or below the size offset of {size_offset}"
                f" bp{others}, which leaves no bases between its primers. Remove it, leave it out"
                " with size_range, or lower size_offset (both under [protocol] in the settings)."
            )
        for first in np.flatnonzero(sizes > limits.SIZE)[:1].tolist():
            raise DataError(
                f"{self.source}: marker '{self.labels[first]}' of primer pair {self.plates[first]}"
                f" has size {sizes[first]}, beyond the limit of {limits.SIZE:,} bp. Correct the"
                " size, or leave it out with size_range under [protocol] in the settings."
            )
