"""The public table of bands, as the sampler takes it."""

import csv
import io
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subid._atomic import write_whole
from subid._errors import DataError, OutputError
from subid._formulas import guard_formula
from subid._readers import limits
from subid._readers.arrays import read_arrays
from subid._readers.options import Options
from subid._readers.sizes.labels import without_sizes
from subid._table import MISSING, Table
from subid._wording import counted, listing

if TYPE_CHECKING:
    import polars as pl

# Version 2 lets `sizes` be null. A table with sizes is still written as version 1.
_JSON_VERSIONS = (1, 2)
_Margins = dict[str, Sequence[str | int | None]]
_SYMBOLS = np.array(["0", "1", "?"])


@dataclass(frozen=True, eq=False, repr=False)
class Markers(Table):
    """Scored AFLP markers, grouped by plate and in ascending size within each.

    Without sizes, `sizes` is None and the markers keep the order of the file.
    """

    def __repr__(self) -> str:
        return (
            f"<Markers: {counted(len(self.taxa), 'taxon')}, {counted(len(self.labels), 'marker')}"
            f" on {counted(len(set(self.plates)), 'plate')}>"
        )

    @staticmethod
    def from_arrays(
        bands: ArrayLike,
        *,
        sizes: ArrayLike | None = None,
        taxa: Sequence[str],
        plates: Sequence[str] | Sequence[int] | None = None,
        labels: Sequence[str] | None = None,
    ) -> "Markers":
        """Check and tidy a markers-by-taxa array of 1, 0 and unknowns (-1, -9, NaN or masked).

        `sizes`, `plates` and `labels` have one entry a marker. Without `plates`, a new plate
        starts wherever the order of sizes restarts.
        """
        return Markers(**vars(read_arrays(bands, sizes, taxa, plates, labels)))

    def to_frame(self) -> "pl.DataFrame":
        """The plain table: `plate`, `size` and a column for each taxon, null where unknown.

        A table without sizes has `marker`, of labels, in place of `size`.
        """
        import polars as pl

        margins = self._margins()
        if taken := margins.keys() & self.taxa:
            raise DataError(f"{self.source}: a frame cannot hold a taxon named {listing(taken)}.")
        scores = [
            pl.Series(taxon, column).replace(MISSING, None)
            for taxon, column in zip(self.taxa, self.bands.T, strict=True)
        ]
        return pl.DataFrame([*(pl.Series(*margin) for margin in margins.items()), *scores])

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the plain table as UTF-8, replacing any file at `path` only if all of it fits."""
        margins, text = self._margins(), io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow([*margins, *map(guard_formula, self.taxa)])
        for *lead, row in zip(*margins.values(), self.bands, strict=True):
            writer.writerow([*(guard_formula(str(cell or "")) for cell in lead), *_SYMBOLS[row]])
        try:
            write_whole(Path(path), text.getvalue().encode())
        except OSError as error:
            raise OutputError(
                f"Cannot write {path}: {error.strerror}. Choose another path."
            ) from error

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
        fields = {
            "version": 1 if self.has_sizes else 2,
            "taxa": self.taxa,
            "plates": self.plates,
            "sizes": None if self.sizes is None else self.sizes.tolist(),
            "labels": self.labels,
            "bands": ["".join(row) for row in _SYMBOLS[self.bands].tolist()],
            "notes": self.notes,
            "layout": self.layout,
            "source": self.source,
        }
        return json.dumps(fields, indent=1)

    @staticmethod
    def from_json(text: str) -> "Markers":
        """Read what `to_json` wrote. Anything else raises DataError."""
        scores = {"0": 0, "1": 1, "?": MISSING}
        try:
            fields = json.loads(text)
            if fields["version"] not in _JSON_VERSIONS:
                raise ValueError(f"its format has version {fields['version']}; upgrade subid")
            sizeless = fields["sizes"] is None and fields["version"] > 1
            markers = Markers(
                taxa=tuple(map(str, fields["taxa"])),
                plates=tuple(map(str, fields["plates"])),
                sizes=None if sizeless else np.array(fields["sizes"], dtype=np.int64),
                bands=np.array([[scores[c] for c in row] for row in fields["bands"]], np.int8),
                labels=tuple(map(str, fields["labels"])),
                notes=tuple(map(str, fields["notes"])),
                layout=str(fields["layout"]),
                source=str(fields["source"]),
            )
            count = len(markers.plates)
            sized = (count,) if markers.sizes is None else markers.sizes.shape
            shapes = markers.bands.shape, sized, len(markers.labels)
            if shapes != ((count, len(markers.taxa)), (count,), count):
                raise ValueError("its parts differ in length")
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
            raise DataError(f"The stored table of bands cannot be read: {error}.") from error
        return markers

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
            reason = 'present in every scored taxon, as coding = "variable" requires'
            return markers._without(constant, reason)
        note = (
            "No band is present in every taxon. If constant bands were left out of the table, set"
            ' coding = "variable" under [model] in the settings, or edge lengths will be too long.'
        )
        return markers if constant.any() else markers._noting(note)

    def _check_sizes(self, sizes: NDArray[np.int64], size_offset: int) -> None:
        if len(short := np.flatnonzero(sizes <= size_offset)):
            first = short[0]
            others = f" (as are {len(short) - 1} more)" if len(short) > 1 else ""
            raise DataError(
                f"{self.source}: marker '{self.labels[first]}' on plate {self.plates[first]}"
                f" has size {sizes[first]}, at or below the size offset of {size_offset}"
                f" bp{others}, which leaves no bases between its primers. Remove it, leave it out"
                " with size_range, or lower size_offset (both under [protocol] in the settings)."
            )
        for first in np.flatnonzero(sizes > limits.SIZE)[:1].tolist():
            raise DataError(
                f"{self.source}: marker '{self.labels[first]}' on plate {self.plates[first]} has"
                f" size {sizes[first]}, beyond the limit of {limits.SIZE:,} bp. Correct the size,"
                " or leave it out with size_range under [protocol] in the settings."
            )

    def _noting(self, note: str) -> "Markers":
        return self if note in self.notes else replace(self, notes=(*self.notes, note))

    def _without(self, dropped: NDArray[np.bool_], reason: str) -> "Markers":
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

    def _rows(self, kept: NDArray[np.intp]) -> "Markers":
        return replace(
            self,
            plates=tuple(self.plates[i] for i in kept),
            sizes=None if self.sizes is None else self.sizes[kept],
            bands=self.bands[kept],
            labels=tuple(self.labels[i] for i in kept),
        )
