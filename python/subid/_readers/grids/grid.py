"""A rectangle of cells, from delimited text, a sheet or a frame."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from subid._formulas import unguard_formula
from subid._readers import limits
from subid._readers.grids.cells import BLANK, Kinds
from subid._readers.grids.text import clean
from subid._readers.options import Options

_TEXT_FORMULA = re.compile(r'="([^"]*)"')


@dataclass(frozen=True)
class Grid:
    """Cleaned cells without the empty rows and columns, and where each stood in the file."""

    source: str
    form: str
    """What held it: 'delimited text', 'xlsx' or 'frame'."""
    cells: NDArray[np.object_]
    kinds: NDArray[np.int8]
    lines: NDArray[np.intp]
    columns: NDArray[np.intp]
    widths: NDArray[np.intp]
    """The fields on each line of text, blank ones included."""
    name: str = ""

    def row_place(self, row: int) -> str:
        if self.form == "frame":
            return f"row {self.lines[row] - 2}" if self.lines[row] > 1 else "the header"
        return f"{'row' if self.form == 'xlsx' else 'line'} {self.lines[row]}"

    def column_place(self, column: int) -> str:
        if self.form == "xlsx":
            from openpyxl.utils import get_column_letter

            return f"column {get_column_letter(int(self.columns[column]))}"
        return f"column {self.columns[column]}"

    def place(self, row: int, column: int) -> str:
        return f"{self.source}, {self.row_place(row)}, {self.column_place(column)}"

    def take_rows(self, rows: Sequence[int]) -> "Grid":
        index = np.array(rows, dtype=np.intp)
        return replace(
            self,
            cells=self.cells[index],
            kinds=self.kinds[index],
            lines=self.lines[index],
            widths=self.widths[index],
        )

    def take_columns(self, columns: Sequence[int]) -> "Grid":
        index = np.array(columns, dtype=np.intp)
        return replace(
            self,
            cells=self.cells[:, index],
            kinds=self.kinds[:, index],
            columns=self.columns[index],
        )

    def trimmed(self) -> "Grid":
        """Without the rows and columns that are empty."""
        filled = self.kinds != BLANK
        grid = self.take_rows(np.flatnonzero(filled.any(axis=1)).tolist())
        return grid.take_columns(np.flatnonzero(filled.any(axis=0)).tolist())


class _Cleaned(dict[str | None, str]):
    def __missing__(self, raw: str | None) -> str:
        text = clean(raw or "")
        quoted = _TEXT_FORMULA.fullmatch(text)
        self[raw] = text = quoted[1] if quoted else unguard_formula(text)
        return text


def make_grid(
    records: Iterable[tuple[int, Sequence[str | None]]],
    options: Options,
    *,
    source: str,
    form: str,
    name: str = "",
) -> Grid:
    """Gather (line number, fields) records."""
    cleaned = _Cleaned()
    meanings = Kinds(options)
    rows = []
    lines = []
    width = 0
    for line, fields in records:
        limits.within(line, limits.ROWS, "rows", source)
        limits.within(len(fields), limits.COLUMNS, "columns", source)
        if line <= options.skip_rows or not any(fields):
            continue
        row = list(map(cleaned.__getitem__, fields))
        if any(row):
            rows.append(row)
            lines.append(line)
            width = max(width, len(row))
            limits.within(width * len(rows), limits.CELLS, "cells", source)
    cells = np.full((len(rows), width), "", dtype=object)
    kinds = np.full(cells.shape, BLANK, dtype=np.int8)
    for index, row in enumerate(rows):
        cells[index, : len(row)] = row
        kinds[index, : len(row)] = list(map(meanings.__getitem__, row))
    widths = [len(row) if form == "delimited text" else width for row in rows]
    grid = Grid(
        source=source,
        form=form,
        cells=cells,
        kinds=kinds,
        lines=np.array(lines, dtype=np.intp),
        columns=np.arange(1, width + 1),
        widths=np.array(widths, dtype=np.intp),
        name=name,
    )
    return grid.take_columns(np.flatnonzero((kinds != BLANK).any(axis=0)).tolist())
