"""AFLP-SURV: the counts of populations and loci stand above the populations and the samples."""

import re
from dataclasses import replace

from subid._readers.grids.cells import TEXT, UNKNOWN
from subid._readers.grids.grid import Grid
from subid._readers.matrix import Matrix
from subid._readers.names import qualify
from subid._readers.options import Options
from subid._readers.shapes.wide import Dialect, read_wide
from subid._readers.sizes.marker_table import MarkerTable

LAYOUTS = ("taxa-in-rows",)


def recognises(grid: Grid, options: Options) -> bool:
    height, width = grid.cells.shape
    if width < 5 or height < 4 or not all(re.fullmatch("[0-9]{1,6}", c) for c in grid.cells[0, :2]):
        return False
    counts = tuple(map(int, grid.cells[0, :2]))
    ended = _ended(grid)
    if not ended and counts != (len(set(grid.cells[1:, 0])), width - 2):
        return False
    return not (grid.kinds[1 : height - ended, 1] <= UNKNOWN).all()


def read(grid: Grid, options: Options, table: MarkerTable | None) -> Matrix:
    height, width = grid.cells.shape
    notes = []
    if (loci := int(grid.cells[0, 1])) != width - 2:
        notes.append(
            f"Warning: the AFLP-SURV header counts {loci} loci, but the table has {width - 2}."
            " Check that the file is whole."
        )
    grid = grid.take_rows(range(height - _ended(grid)))
    grid.cells[0, :2], grid.kinds[0, :2] = ("Pop", "Sample"), TEXT
    grid.cells[1:, 1], renamed = qualify(grid.cells[1:, 1].tolist(), grid.cells[1:, 0].tolist())
    in_rows = replace(options, layout="taxa-in-rows")
    return read_wide(Dialect(grid, "AFLP-SURV", notes + renamed), in_rows, table)


def _ended(grid: Grid) -> bool:
    return bool(grid.cells[-1, 0].casefold() == "end" and not any(grid.cells[-1, 1:]))
