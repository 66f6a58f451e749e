"""Reading a table's file again, for a column about the samples that the table did not keep."""

import os
import re
from dataclasses import replace
from pathlib import Path

from subid._errors import DataError, SubidError
from subid._readers.files import read_matrix
from subid._readers.groups.grouping import find_title
from subid._readers.options import Options
from subid._table import Table
from subid._wording import counted, listing

_PART = re.compile(r"(?:, (?:sheet|matrix) '(.*)')?(?:, table [0-9]+)?$")
_INSTEAD = "Give the groups in a sheet with --groups, or by the names with --group-pattern."


def with_column(table: Table, title: str) -> Table:
    """The table with the file's columns about its samples, if it may lack the one with this title.

    A table that was stored before version 3 kept none of them, and none keeps their numbers.
    """
    if find_title(table._about, title) or (table._about and not title.startswith("#")):
        return table
    lack = f"The table that was read from {table.source} keeps no column or row '{title}'"
    part = _PART.search(table.source)
    assert part is not None
    paths = _files(table.source[: part.start()])
    if not paths:
        raise DataError(f"{lack}, and that file cannot be found from here. {_INSTEAD}")
    try:
        matrix = read_matrix(
            paths, Options(sheets=(part[1],) if part[1] else (), groups_from=title)
        )
    except SubidError as error:
        raise DataError(
            f"{lack}, and the file cannot be read again ({error}) {_INSTEAD}"
        ) from error
    place_of = {taxon: place for place, taxon in enumerate(matrix.taxa)}
    if lost := [taxon for taxon in table.taxa if matrix.taxa.count(taxon) != 1]:
        raise DataError(
            f"{lack}, and the file no longer has the same samples: it lacks or repeats"
            f" {counted(len(lost), 'sample')} ({listing(lost, 5)}). {_INSTEAD}"
        )
    about = {
        name: tuple(cells[place_of[taxon]] for taxon in table.taxa)
        for name, cells in matrix.about.items()
    }
    return replace(table, _about=about | table._about)


def _files(source: str) -> list[Path]:
    """The files that a source lists with commas, or none if one is gone."""
    paths = []
    name = ""
    for piece in source.split(", "):
        name = f"{name}, {piece}" if name else piece
        # Unlike Path.is_file, this does not raise for a name that is too long or out of reach.
        if os.path.isfile(name):  # noqa: PTH113
            paths.append(Path(name))
            name = ""
    return [] if name else paths
