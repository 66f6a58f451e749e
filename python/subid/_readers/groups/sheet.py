"""Reading a sample sheet: a file, a frame or a mapping that gives each sample's group."""

import csv
import io
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from subid._errors import DataError, SettingsError
from subid._readers.grids.delimited import frame_grid, text_grid
from subid._readers.grids.grid import Grid
from subid._readers.grids.text import clean, decode, read_bytes
from subid._readers.grids.titles import Role, grouping_rank, role_of
from subid._readers.grids.workbook import is_workbook, sheet_grids
from subid._readers.groups.colours import HOW_TO_COLOUR, colour_code
from subid._readers.groups.naming import NOTHING, as_groups
from subid._readers.options import Options, Sheet, SheetRow
from subid._wording import listing

if TYPE_CHECKING:
    import polars as pl

GivenGroups: TypeAlias = "str | os.PathLike[str] | Mapping[str, Sequence[str]] | pl.DataFrame"

_COLUMNS = {
    "sample": "samples?",
    "group": "groups?",
    "colour": "(group)?colou?rs?",
    "replicate_of": "(replicate|duplicate|rep)of",
}
_TITLE_ROWS = 30


def read_sheet(given: "GivenGroups | None", encoding: str | None = None) -> Sheet | None:
    if given is None:
        return None
    if isinstance(given, Mapping):
        return _from_mapping(given)
    if isinstance(given, str | os.PathLike):
        return _from_file(Path(given), encoding)

    import polars as pl

    if not isinstance(given, pl.DataFrame):
        raise SettingsError(
            f"groups cannot be a {type(given).__name__}. Give the path of a sheet, a Polars"
            " DataFrame, or a dict from each group to its samples."
        )
    return _from_grids([frame_grid(given, Options())], "the frame of groups")


def _from_mapping(groups: Mapping[str, Sequence[str]]) -> Sheet:
    rows = []
    for group, samples in groups.items():
        if isinstance(samples, str) or not isinstance(samples, Iterable):
            raise SettingsError(
                f"groups['{group}'] is {samples!r}. Give each group a list of its samples, as in"
                " {'north': ['N1', 'N2']}."
            )
        name = clean(str(group))
        rows += [SheetRow(f"group '{name}'", str(sample), name) for sample in samples]
    return Sheet("the groups given", tuple(rows), frozenset({"group"}), whole=False)


def _from_file(path: Path, encoding: str | None) -> Sheet:
    source = str(path)
    data = read_bytes(path)
    if is_workbook(data):
        grids, _ = sheet_grids(data, Options(), source)
        return _from_grids(grids, source)
    if not data.strip():
        raise DataError(f"{source} is empty. Give a sheet with the columns sample and group.")
    try:
        text, _ = decode(data, None, source)
        if encoding is not None and not _is_unicode(data):
            text, _ = decode(data, encoding, source)
    except DataError as error:
        raise DataError(f"The sheet of groups cannot be read. {error}") from error
    options = Options(separator=_separator(text))
    return _from_grids([text_grid(text, options, source, path.stem)], source)


def _is_unicode(data: bytes) -> bool:
    """--encoding is about the table of bands, so a sheet that is sound UTF-8 or UTF-16 stays so."""
    return b"\x00" in data or data.decode(errors="replace").encode() == data


def _separator(text: str) -> str:
    """The separator that cuts the titles out of one of the first lines."""
    lines = [line[:20_000] for line in text.split("\n", _TITLE_ROWS)[:_TITLE_ROWS]]
    for separator in "\t;,| ":
        for line in lines:
            titles = next(csv.reader(io.StringIO(line), delimiter=separator), [])
            if _find_columns([clean(title) for title in titles]):
                return separator
    return max("\t;,| ", key=lambda separator: separator in lines[0])


def _find_columns(titles: list[str]) -> dict[str, int]:
    """Where each column of a sheet stands, or nothing if these are not a sheet's titles."""
    words = [re.sub(r"[\W_]+", "", title.casefold()) for title in titles]
    columns = {}
    for name, pattern in _COLUMNS.items():
        if found := [index for index, word in enumerate(words) if re.fullmatch(pattern, word)]:
            columns[name] = found[0]
    if "sample" not in columns:
        named = [i for i, title in enumerate(titles) if role_of(title, Options()) is Role.SAMPLE]
        if not named:
            return {}
        columns["sample"] = min(named, key=lambda index: grouping_rank(titles[index]) is not None)
    ranks = {index: grouping_rank(title) for index, title in enumerate(titles)}
    grouping = [
        (rank, i) for i, rank in ranks.items() if rank is not None and i != columns["sample"]
    ]
    if "group" not in columns and grouping:
        columns["group"] = min(grouping)[1]
    return columns if columns.keys() & {"group", "replicate_of"} else {}


def _from_grids(grids: list[Grid], source: str) -> Sheet:
    """The first of a workbook's sheets that has the columns."""
    for grid in grids:
        for header, titles in enumerate(grid.cells[:_TITLE_ROWS].tolist()):
            if columns := _find_columns(titles):
                where = source if grid.form == "frame" else grid.source
                return _from_grid(grid, header, columns, where)
    first: list[str] = next((grid.cells[0].tolist() for grid in grids if grid.cells.size), [])
    raise DataError(
        f"{source} has no columns titled sample and group. Its first row has"
        f" {listing(first, 6) or 'nothing'}. Put those two titles above the names and the groups."
    )


def _from_grid(grid: Grid, header: int, columns: dict[str, int], source: str) -> Sheet:
    rows = []
    for row in range(header + 1, len(grid.cells)):
        place = grid.row_place(row)
        cells = {name: grid.cells[row, column] for name, column in columns.items()}
        if (grid.cells[row] == grid.cells[header]).all() or not any(cells.values()):
            continue
        if any(grid.cells[row, grid.columns > grid.widths[header]]):
            raise DataError(
                f"{source}, {place} has more cells than the header. Put quotation marks around any"
                " name that holds the separator."
            )
        if not (sample := cells.pop("sample")):
            raise DataError(f"{source}, {place} names no sample. Name one, or remove the row.")
        group = cells.get("group", "")
        cells = {name: cell for name, cell in cells.items() if cell.casefold() not in NOTHING}
        colour = colour_code(cells["colour"]) if "colour" in cells else ""
        if colour is None:
            raise DataError(
                f"{source}, {place}: '{cells['colour'][:80]}' is not a colour. {HOW_TO_COLOUR}"
            )
        rows.append(SheetRow(place, sample, group, colour, cells.get("replicate_of", "")))
    groups = as_groups([row.group for row in rows])
    rows = [replace(row, group=group) for row, group in zip(rows, groups, strict=True)]
    return Sheet(source, tuple(rows), frozenset(columns), whole="group" in columns)
