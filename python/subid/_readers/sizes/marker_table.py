"""A separate table that gives each marker's size, and perhaps its plate."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._readers.grids.cells import NUMBER
from subid._readers.grids.grid import Grid
from subid._readers.grids.titles import Role, role_of
from subid._readers.matrix import Matrix
from subid._readers.options import Options
from subid._readers.sizes.stated import stated_sizes
from subid._wording import listing


def _key(label: str) -> str:
    """A label as R leaves it: punctuation turned to points, and perhaps an X before a digit."""
    return re.sub(r"^x(?=[0-9])", "", re.sub(r"[\W_]", ".", label.casefold()))


@dataclass(frozen=True)
class MarkerTable:
    source: str
    rows: dict[str, int] | None
    """The row of each label. Without labels, the rows follow the order of the markers."""
    sizes: NDArray[np.float64]
    plates: list[str] | None

    def knows(self, labels: Sequence[str]) -> bool:
        rows = self.rows or {}
        return 2 * sum(_key(label) in rows for label in labels) > len(labels)

    def apply(self, matrix: Matrix) -> Matrix:
        """The matrix with this table's sizes and plates."""
        count = len(matrix.labels)
        if self.rows is not None and any(matrix.labels):
            found = [self.rows.get(_key(label)) for label in matrix.labels]
            if not self.knows(matrix.labels):
                absent = [matrix.marker_name(m) for m, row in enumerate(found) if row is None]
                raise DataError(
                    f"{self.source} does not list {len(absent)} of the {count} markers of"
                    f" {matrix.source}: {listing(absent, 5)}. Use the same labels in both."
                )
            how = "by label"
        elif (positions := matrix.positions(len(self.sizes))) is not None:
            found = list(positions)
            how = "in order"
        else:
            raise DataError(
                f"{self.source} has {len(self.sizes)} sizes for the {count} markers of"
                f" {matrix.source}. Give one for each marker, in order, or match them by a column"
                " titled 'marker'."
            )
        plates = matrix.plates
        if self.plates is not None:
            plates = ["" if row is None else self.plates[row] for row in found]
        return replace(
            matrix,
            sizes=np.array([np.nan if row is None else self.sizes[row] for row in found]),
            plates=plates,
            notes=[*matrix.notes, f"Sizes were taken from {self.source}, {how}."],
        )


def read_marker_table(grids: list[Grid], source: str) -> MarkerTable:
    """The first of the grids with a size column, or else one of just labels and sizes."""
    for grid in grids:
        for row in range(min(len(grid.cells), 30)):
            roles = [role_of(title, Options()) for title in grid.cells[row, :200]]
            if Role.SIZE not in roles:
                continue
            label = next(
                (roles.index(r) for r in (Role.MARKER, Role.SAMPLE, None) if r in roles), None
            )
            plate = roles.index(Role.PLATE) if Role.PLATE in roles else None
            rows = grid.take_rows(range(row + 1, len(grid.cells)))
            return _table(rows, label, roles.index(Role.SIZE), plate)
    for grid in grids:
        height, width = grid.cells.shape
        if width in (1, 2) and (grid.kinds[1:, -1] == NUMBER).all():
            rows = grid.take_rows(range(int(grid.kinds[0, -1] != NUMBER), height))
            return _table(rows, 0 if width == 2 else None, width - 1, None)
    raise DataError(
        f"{source} has no column titled 'size'. A marker table has the columns marker, size and"
        " perhaps plate."
    )


def _table(grid: Grid, label: int | None, size: int, plate: int | None) -> MarkerTable:
    places = [grid.row_place(row) for row in range(len(grid.cells))]
    sizes = stated_sizes(grid.cells[:, size].tolist(), places, grid.source)
    plates = None if plate is None else grid.cells[:, plate].tolist()
    for row in np.flatnonzero(~np.isnan(sizes)).tolist():
        if plates is not None and not plates[row]:
            raise DataError(
                f"{grid.source}, {places[row]}: the marker has no primer pair. Name it."
            )
    if label is None:
        return MarkerTable(grid.source, None, sizes, plates)
    rows: dict[str, int] = {}
    for row, name in enumerate(grid.cells[:, label]):
        if name and rows.setdefault(_key(name), row) != row:
            raise DataError(
                f"{grid.source}: the marker '{name}' is in both {places[rows[_key(name)]]} and"
                f" {places[row]}. Give each marker its own label, or leave out the labels to"
                " match by order."
            )
    return MarkerTable(grid.source, rows, sizes, plates)
