"""The table of bands, as every reader gives it and the sampler takes it."""

import json
import os
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from subid._errors import DataError, OutputError

if TYPE_CHECKING:
    import polars as pl

MISSING = -1

_JSON_VERSION = 1
_SYMBOLS = np.array(["0", "1", "?"])
_FORMULA = re.compile(r"'*[=+\-@]")


def listing(names: Iterable[object], limit: int = 500) -> str:
    """Names for a message, each in quotes, cut short after `limit` of them."""
    quoted = [f"'{name!s:.200}'" for name in names]
    more = f" and {len(quoted) - limit} more" if len(quoted) > limit else ""
    return ", ".join(quoted[:limit]) + more


def counted(count: int, noun: str) -> str:
    """A count with its noun: 1 marker, 2 markers."""
    plural = "taxa" if noun == "taxon" else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def guard_formula(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unguard_formula(text: str) -> str:
    """Undo `guard_formula`."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


@dataclass(frozen=True, eq=False, repr=False)
class Markers:
    """Scored AFLP markers, grouped by plate and in ascending size within each."""

    taxa: tuple[str, ...]
    plates: tuple[str, ...]
    """The plate (primer pair) of each marker."""
    sizes: NDArray[np.int64]
    """The size of each marker in whole base pairs, distinct within a plate."""
    bands: NDArray[np.int8]
    """Markers by taxa: 1 present, 0 absent, -1 unknown. Every marker has a 1."""
    labels: tuple[str, ...]
    """What the user's file calls each marker."""
    notes: tuple[str, ...] = ()
    """What was guessed, dropped or merged on reading, and any warnings."""
    layout: str = "arrays"
    source: str = "the data"
    """The file or files read, as error messages name them."""

    def __repr__(self) -> str:
        return (
            f"<Markers: {counted(len(self.taxa), 'taxon')}, {counted(len(self.sizes), 'marker')}"
            f" on {counted(len(set(self.plates)), 'plate')}>"
        )

    @staticmethod
    def from_arrays(
        bands: ArrayLike,
        *,
        sizes: ArrayLike,
        taxa: Sequence[str],
        plates: Sequence[str] | Sequence[int] | None = None,
    ) -> "Markers":
        """Check and tidy a markers-by-taxa array of 1, 0 and unknowns (-1, -9, NaN or masked).

        `sizes` and `plates` have one entry a marker. Without `plates`, a new plate starts
        wherever the order of sizes restarts.
        """
        from subid._readers.arrays import read_arrays

        return read_arrays(bands, sizes, taxa, plates)

    def to_frame(self) -> "pl.DataFrame":
        """The plain table: `plate`, `size` and a column for each taxon, null where unknown."""
        import polars as pl

        scores = [
            pl.Series(taxon, column).replace(MISSING, None)
            for taxon, column in zip(self.taxa, self.bands.T, strict=True)
        ]
        if taken := {"plate", "size"}.intersection(self.taxa):
            raise DataError(f"{self.source}: a frame cannot hold a taxon named {listing(taken)}.")
        plates = pl.Series("plate", self.plates, dtype=pl.String)
        return pl.DataFrame([plates, pl.Series("size", self.sizes), *scores])

    def write_csv(self, path: str | os.PathLike[str]) -> None:
        """Write the plain table as UTF-8, replacing any file at `path`."""
        import csv

        try:
            with Path(path).open("w", encoding="utf-8", newline="") as file:
                writer = csv.writer(file, lineterminator="\n")
                writer.writerow(["plate", "size", *map(guard_formula, self.taxa)])
                for plate, size, row in zip(self.plates, self.sizes, self.bands, strict=True):
                    writer.writerow([guard_formula(plate), size, *_SYMBOLS[row]])
        except OSError as error:
            raise OutputError(
                f"Cannot write {path}: {error.strerror}. Choose another path."
            ) from error

    def to_json(self) -> str:
        """Everything in the table, as `from_json` reads it."""
        fields = {
            "version": _JSON_VERSION,
            "taxa": self.taxa,
            "plates": self.plates,
            "sizes": self.sizes.tolist(),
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
            if fields["version"] != _JSON_VERSION:
                raise ValueError(f"its format has version {fields['version']}; upgrade subid")
            markers = Markers(
                taxa=tuple(map(str, fields["taxa"])),
                plates=tuple(map(str, fields["plates"])),
                sizes=np.array(fields["sizes"], dtype=np.int64),
                bands=np.array([[scores[c] for c in row] for row in fields["bands"]], np.int8),
                labels=tuple(map(str, fields["labels"])),
                notes=tuple(map(str, fields["notes"])),
                layout=str(fields["layout"]),
                source=str(fields["source"]),
            )
            count = len(markers.plates)
            shapes = markers.bands.shape, markers.sizes.shape, len(markers.labels)
            if shapes != ((count, len(markers.taxa)), (count,), count):
                raise ValueError("its parts differ in length")
        except (ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
            raise DataError(f"The stored table of bands cannot be read: {error}.") from error
        return markers

    def for_analysis(
        self, *, size_offset: int, size_range: Sequence[int] | None, coding: str
    ) -> "Markers":
        """The markers that an analysis with these settings uses, with notes on the others."""
        markers = self
        if size_range is not None:
            low, high = size_range
            outside = (self.sizes < low) | (self.sizes > high)
            markers = markers._without(outside, f"outside size_range = [{low}, {high}]")
        if len(short := np.flatnonzero(markers.sizes <= size_offset)):
            first = short[0]
            others = f" (as are {len(short) - 1} more)" if len(short) > 1 else ""
            raise DataError(
                f"{self.source}: marker '{markers.labels[first]}' on plate {markers.plates[first]}"
                f" has size {markers.sizes[first]}, at or below the size offset of {size_offset}"
                f" bp{others}, which leaves no bases between its primers. Remove it, leave it out"
                " with size_range, or lower size_offset (both under [protocol] in the settings)."
            )
        constant = (markers.bands != 0).all(axis=1)
        if coding == "variable":
            reason = 'present in every scored taxon, as coding = "variable" requires'
            return markers._without(constant, reason)
        note = (
            "No band is present in every taxon. If constant bands were left out of the table, set"
            ' coding = "variable" under [model] in the settings, or edge lengths will be too long.'
        )
        if constant.any() or note in markers.notes:
            return markers
        return replace(markers, notes=(*markers.notes, note))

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
        kept = np.flatnonzero(~dropped)
        return replace(
            self,
            plates=tuple(self.plates[i] for i in kept),
            sizes=self.sizes[kept],
            bands=self.bands[kept],
            labels=tuple(self.labels[i] for i in kept),
            notes=(*self.notes, note),
        )
