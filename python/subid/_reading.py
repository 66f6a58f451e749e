"""`read_markers`, the public front of the readers."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from subid._errors import DataError, SettingsError
from subid._markers import Markers
from subid._readers.files import read_files, read_frame
from subid._readers.formats import check_layout
from subid._readers.groups.sheet import GivenGroups, read_sheet
from subid._readers.options import Options

if TYPE_CHECKING:
    import polars as pl

_Path = str | os.PathLike[str]
_Words = str | Sequence[str]


def read_markers(
    source: "_Path | Sequence[_Path] | pl.DataFrame | Markers",
    *,
    include: _Words = (),
    exclude: _Words = (),
    layout: str | None = None,
    sheets: _Words = (),
    encoding: str | None = None,
    separator: str | None = None,
    skip_rows: int = 0,
    taxa_from: str | None = None,
    sizes_from: str | None = None,
    plates_from: str | None = None,
    ignore: _Words = (),
    marker_table: _Path | None = None,
    size_pattern: str | None = None,
    trust_sizes: bool = False,
    plates: str | Sequence[int] | None = None,
    present: _Words = (),
    absent: _Words = (),
    missing: _Words = (),
    groups: "GivenGroups | None" = None,
    groups_from: str | None = None,
    group_pattern: str | None = None,
) -> Markers:
    """Read scored bands from a file, from a file for each primer pair, or from a Polars frame.

    The layout is recognised from the content, and `Markers.notes` says what was guessed, dropped
    or merged. Input that cannot be read safely raises DataError. Each option overrides a guess.

    Args:
        include: Keep only the samples with these names, groups or patterns (`*`, `?`).
        exclude: Leave out the samples with these names, groups or patterns.
        layout: "taxa-in-rows", "taxa-in-columns", "long", or a format's name, such as "genalex",
            "structure", "nexus" or "phylip".
        sheets: The sheets or matrices to read, by name or by number from 1.
        encoding: The text encoding.
        separator: One character, "tab" or "space".
        skip_rows: Rows to skip at the top.
        taxa_from: The title of the column or row that names the samples; "#2" is column 2.
        sizes_from: The title of the one that gives the sizes.
        plates_from: The title of the one that names the primer pairs.
        ignore: Titles of columns or rows that hold no bands.
        marker_table: A file with the columns marker, size and perhaps plate.
        size_pattern: A regular expression whose first group is the size in a label.
        trust_sizes: Accept sizes that look like serial numbers, or that many labels lack.
        plates: "one", "labels", "order", or the number of markers of each primer pair.
        present: Further cells that mean a band.
        absent: Further cells that mean no band; "blank" is the empty cell.
        missing: Further cells that mean unknown.
        groups: A sample sheet, as a path or a frame, with the columns sample and group, and perhaps
            colour and replicate_of. Or a dict from each group to its samples.
        groups_from: The title of the column or row that gives the groups.
        group_pattern: A regular expression whose first group is the group in a sample's name, or
            "binomial" for the first two words.
    """
    options = Options(
        include=_words(include),
        exclude=_words(exclude),
        layout=layout,
        sheets=_words(sheets),
        encoding=encoding,
        separator=separator,
        skip_rows=skip_rows,
        taxa_from=taxa_from,
        sizes_from=sizes_from,
        plates_from=plates_from,
        ignore=_words(ignore),
        marker_table=None if marker_table is None else Path(marker_table),
        size_pattern=size_pattern,
        trust_sizes=trust_sizes,
        plates=None if plates is None else ",".join(_words(plates)),
        present=_words(present),
        absent=_words(absent),
        missing=_words(missing),
        sheet=read_sheet(groups, encoding),
        groups_from=groups_from,
        group_pattern=group_pattern,
    )
    check_layout(options)
    if isinstance(source, Markers):
        if replace(options, sheet=None, groups_from=None, group_pattern=None) != Options():
            raise SettingsError(
                "Reading options do not apply to Markers. Pass the file, or markers.to_frame()."
            )
        return source._regrouped(options, merging=True)
    if isinstance(source, str | os.PathLike):
        source = [source]
    if isinstance(source, Sequence) and all(isinstance(p, str | os.PathLike) for p in source):
        if not source:
            raise DataError("No file was given. Name a table of bands.")
        return Markers(**vars(read_files(list(map(Path, source)), options)))

    import polars as pl

    if not isinstance(source, pl.DataFrame):
        raise DataError(
            f"Cannot read bands from a {type(source).__name__}. Give a path, a list of paths or a"
            " Polars DataFrame (see polars.from_pandas), or use Markers.from_arrays."
        )
    return Markers(**vars(read_frame(source, options)))


def _words(given: str | int | Sequence[str] | Sequence[int]) -> tuple[str, ...]:
    return (str(given),) if isinstance(given, str | int) else tuple(map(str, given))
