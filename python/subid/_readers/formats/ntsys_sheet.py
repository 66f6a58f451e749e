"""NTSYS's spreadsheet: the parameters in the first row, above a wide table."""

from subid._readers.grids.cells import BLANK, TEXT, UNKNOWN, Kinds
from subid._readers.grids.grid import Grid
from subid._readers.matrix import Matrix
from subid._readers.options import Options
from subid._readers.shapes.wide import Dialect, read_wide
from subid._readers.sizes.marker_table import MarkerTable

LAYOUTS = ("taxa-in-rows", "taxa-in-columns")


def recognises(grid: Grid, options: Options) -> bool:
    """The row is 1, the counts of rows and columns, and 0 or the code for unknown."""
    height, width = grid.cells.shape
    given = grid.cells[0, :3].tolist() == ["1", str(height - 2), str(width - 1)]
    return given and height > 3 and not grid.cells[0, 5:].any()


def read(grid: Grid, options: Options, table: MarkerTable | None) -> Matrix:
    codes = tuple(grid.cells[0, 3:5][grid.kinds[0, 3:5] > BLANK])
    grid = grid.take_rows(range(1, len(grid.cells)))
    meanings = Kinds(Options(missing=codes))
    scores = grid.cells[1:, 1:]
    for cell in set(scores[grid.kinds[1:, 1:] > BLANK]):
        if meanings[cell] == UNKNOWN:
            grid.kinds[1:, 1:][scores == cell] = UNKNOWN
    if not grid.cells[0, 0]:
        # NTSYS takes the rows for characters by default.
        grid.cells[0, 0], grid.kinds[0, 0] = "character", TEXT
    return read_wide(Dialect(grid, "NTSYS"), options, table)
