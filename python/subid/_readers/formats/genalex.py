"""GenAlEx: counts of loci, samples and populations, a row of titles, and then a wide table."""

import re
from dataclasses import replace

from subid._errors import DataError
from subid._readers.grids.cells import BLANK, TEXT, UNKNOWN
from subid._readers.grids.grid import Grid
from subid._readers.matrix import Matrix
from subid._readers.names import qualify
from subid._readers.options import Options
from subid._readers.shapes.wide import Dialect, read_wide
from subid._readers.sizes.marker_table import MarkerTable

LAYOUTS = ("genalex",)

_COUNT = re.compile(r"[0-9]{1,6}([.,]0+)?")


def recognises(grid: Grid, options: Options) -> bool:
    return _opening(grid) is not None


def read(grid: Grid, options: Options, table: MarkerTable | None) -> Matrix:
    if (opening := _opening(grid)) is None:
        raise DataError(
            f"{grid.source} does not start with GenAlEx's counts of loci, samples and populations"
            " above a row of titles and a header. Leave out --layout."
        )
    header, loci, samples = opening
    labelled = int((grid.kinds[header, 2:] != BLANK).sum())
    found = int((grid.kinds[header + 1 :, 2:] != BLANK).any(axis=1).sum())
    notes = []
    if found != samples or not loci <= labelled <= loci + 3:
        notes.append(
            f"Warning: the GenAlEx header counts {loci} loci and {samples} samples, but the"
            f" table has {labelled} and {found}. Check that the file is whole."
        )
    counted = _counted_populations(grid, header, samples)
    title = grid.cells[header, 1]
    grid = grid.take_rows(range(header, len(grid.cells)))
    if len(counted) == len(grid.cells) - 1 and not grid.cells[1:, 1].any():
        grid.cells[1:, 1], grid.kinds[1:, 1] = counted, TEXT
    one, two = (grid.kinds[:, start : 2 * loci + 2 : 2] for start in (2, 3))
    paired = two.shape[1] == loci and (two[0] == BLANK).all() and (one[1:] == two[1:]).all()
    grid.cells[0, :2], grid.kinds[0, :2] = ("Sample", "Pop"), TEXT
    if paired:
        grid = grid.take_columns([0, 1, *range(2, 2 * loci + 2, 2)])
        notes.append("Each marker's two equal columns were read as one.")
    grid.cells[1:, 0], renamed = qualify(grid.cells[1:, 0].tolist(), grid.cells[1:, 1].tolist())
    in_rows = replace(options, layout="taxa-in-rows")
    matrix = read_wide(Dialect(grid, "GenAlEx", notes + renamed), in_rows, table)
    # The second column holds the populations, whatever the file calls it.
    if title and "Pop" in matrix.about:
        matrix.about.setdefault(title, matrix.about["Pop"])
    return matrix


def _counted_populations(grid: Grid, header: int, samples: int) -> list[str]:
    """Each sample's population, by the sizes in the first row and the names in the second."""
    row = next(row for row in range(header) if _has_counts(grid, row))
    sizes = _population_sizes(grid, row, samples)
    count = len(sizes)
    names = grid.cells[row + 1, 3 : 3 + count].tolist() if header > row + 1 else [""] * count
    names = [name or str(number) for number, name in enumerate(names, 1)]
    return [name for name, size in zip(names, sizes, strict=True) for _ in range(size)]


def _population_sizes(grid: Grid, row: int, samples: int) -> list[int]:
    """The sizes that follow the counts, if they add up to the samples."""
    count = _count(grid.cells[row, 2])
    cells = grid.cells[row, 3 : 3 + count].tolist()
    sizes = [_count(cell) for cell in cells if _COUNT.fullmatch(cell)]
    return sizes if len(sizes) == count and sum(sizes) == samples else []


def _has_counts(grid: Grid, row: int) -> bool:
    return all(map(_COUNT.fullmatch, grid.cells[row, :3]))


def _count(cell: str) -> int:
    return int(re.split("[.,]", cell)[0])


def _opening(grid: Grid) -> tuple[int, int, int] | None:
    """The row of the header, and the counts of loci and samples above it."""
    height, width = grid.cells.shape
    for row in range(min(height - 2, 5) if width >= 3 else 0):
        if not _has_counts(grid, row):
            continue
        loci, samples, populations = map(_count, grid.cells[row, :3])
        header = row + 2 if grid.lines[row + 2] == grid.lines[row] + 2 else row + 1
        # The titles over the samples and the populations may be blank.
        titled = grid.kinds[header, 0] in (TEXT, BLANK)
        if (grid.kinds[header, 2:] <= UNKNOWN).sum() > 2 or not titled:
            header = 2 * row + 3 - header
        # The populations' names may be numbers, but then their sizes add up to the samples.
        summed = _population_sizes(grid, row, samples)
        titles = grid.kinds[header if summed else row + 1 : header + 1, 2:]
        headed = (titles <= UNKNOWN).sum() <= max(1, (titles > BLANK).sum() / 4)
        headed &= (grid.kinds[header, 2:] > BLANK).any() and grid.kinds[header, 1] >= BLANK
        return (header, loci, samples) if headed and loci and 1 <= populations <= samples else None
    return None
