"""The plain table without sizes or with groups, whose header settles what would be guessed."""

from dataclasses import replace

import numpy as np

from subid._readers.grids.cells import BLANK, to_bands
from subid._readers.grids.grid import Grid
from subid._readers.matrix import Matrix
from subid._readers.options import Options
from subid._readers.shapes.wide import Dialect, read_wide
from subid._readers.sizes.labels import without_sizes
from subid._readers.sizes.marker_table import MarkerTable

LAYOUTS = ("taxa-in-columns",)


def recognises(grid: Grid, options: Options) -> bool:
    if options.taxa_from or options.sizes_from or options.plates_from or options.ignore:
        return False
    return bool(_group_rows(grid)) or _is_sizeless(grid, options)


def read(grid: Grid, options: Options, table: MarkerTable | None) -> Matrix:
    rows = _group_rows(grid)
    bands = grid.take_rows([0, *range(1 + len(rows), len(grid.cells))]) if rows else grid
    if not rows or _is_sizeless(bands, options):
        matrix = _read_sizeless(bands, options, table)
    else:
        matrix = read_wide(Dialect(bands), replace(options, layout=LAYOUTS[0]), table)
    column_of = {name: column for column, name in enumerate(grid.cells[0])}
    for row in rows:
        cells = [grid.cells[row, column_of[taxon]] for taxon in matrix.taxa]
        matrix.about[grid.cells[row, 0]] = cells
        matrix.populations = "group"
    return matrix


def _group_rows(grid: Grid) -> list[int]:
    """The rows of groups and colours that `write_csv` puts under the header."""
    leads = grid.cells[:3, :2].tolist()
    if leads[0] not in (["plate", "size"], ["plate", "marker"]) or leads[1:2] != [["group", ""]]:
        return []
    return [1, 2] if leads[2:] == [["colour", ""]] else [1]


def _is_sizeless(grid: Grid, options: Options) -> bool:
    height, width = grid.cells.shape
    if height < 2 or width < 5 or grid.cells[0, :2].tolist() != ["plate", "marker"]:
        return False
    start = 2 + _has_blank_sizes(grid)
    if not grid.cells[:, :2].all() or (grid.kinds[1:, start:] > BLANK).any():
        return False
    if (grid.widths != grid.widths[0]).any():
        return False
    return start > 2 or bool(without_sizes(grid.cells[1:, 1].tolist(), options, grid.source))


def _read_sizeless(grid: Grid, options: Options, table: MarkerTable | None) -> Matrix:
    blank = _has_blank_sizes(grid)
    start = 2 + blank
    bands, notes = to_bands(grid.cells[1:, start:], grid.kinds[1:, start:], options, grid.source)
    return Matrix(
        source=grid.source,
        layout=f"plain table ({grid.form}, taxa in columns)",
        taxa=grid.cells[0, start:].tolist(),
        taxon_places=list(map(grid.column_place, range(start, grid.cells.shape[1]))),
        labels=grid.cells[1:, 1].tolist(),
        places=list(map(grid.row_place, range(1, len(grid.cells)))),
        bands=bands,
        sizeless="its column of sizes is blank" if blank and table is None else "",
        plates=grid.cells[1:, 0].tolist(),
        name=grid.name,
        notes=notes,
    )


def _has_blank_sizes(grid: Grid) -> bool:
    """A blank column of sizes says that the numbers in the labels are not sizes."""
    return bool(grid.cells[0, 2] == "size" and np.all(grid.kinds[1:, 2] == BLANK))
