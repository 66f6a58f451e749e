"""Any other wide table: plain, made by hand, or with the habits of R, BinMat or STRUCTURE."""

import numpy as np

from subid._errors import DataError
from subid._readers import limits
from subid._readers.grids.cells import ABSENT, BLANK, NUMBER, PRESENT, TEXT, UNKNOWN, number
from subid._readers.grids.grid import Grid
from subid._readers.grids.titles import Role, role_of
from subid._readers.matrix import POPULATION, Matrix
from subid._readers.options import Options
from subid._readers.shapes.body import Head, find_head, shape
from subid._readers.shapes.wide import Dialect, read_wide
from subid._readers.sizes.marker_table import MarkerTable
from subid._wording import counted

LAYOUTS = ("taxa-in-rows", "taxa-in-columns", "structure")


def recognises(grid: Grid, options: Options) -> bool:
    return True


def read(grid: Grid, options: Options, table: MarkerTable | None) -> Matrix:
    if len(grid.cells) > 2 * limits.MARKERS:
        limits.within(len(grid.cells), limits.MARKERS, "markers or samples", grid.source)
    dialect = Dialect(grid, "STRUCTURE" if options.layout == "structure" else "")
    _sizes_as_bands(dialect)
    _header_for_recessive_row(dialect)
    head = find_head(dialect.grid, options)
    if head.header is not None:
        _align_header(dialect, head, head.header, options)
        _recessive_row(dialect, head.header)
    _pairs_of_rows(dialect, head.header, options)
    if head.header is not None and not dialect.program:
        dialect.program = _program(dialect.grid, head.header, head.first)
    matrix = read_wide(dialect, options, table)
    if dialect.program == "STRUCTURE" or head.header is None:
        _name_populations(matrix)
    return matrix


def _sizes_as_bands(dialect: Dialect) -> None:
    """Some tables mark a band by repeating its marker's size, from the first row or column."""
    grid = dialect.grid
    if (grid.kinds[1:, 1:] == PRESENT).any():
        return
    for cells, kinds in ((grid.cells, grid.kinds), (grid.cells.T, grid.kinds.T)):
        called = (kinds == NUMBER) & (kinds[0] == NUMBER)
        called[0] = called[:, 0] = False
        markers = np.flatnonzero(called.any(axis=0)).tolist()
        if len(markers) >= 5 and all(
            abs(number(cell) - number(cells[0, marker])) <= 1
            for marker in markers
            for cell in set(cells[called[:, marker], marker])
        ):
            kinds[called] = PRESENT
            dialect.notes.append("A cell that repeats its marker's size was read as a band.")
            return


def _header_for_recessive_row(dialect: Dialect) -> None:
    """STRUCTURE's file may start with its recessive alleles, one for each marker, and no labels.

    That row shows which columns are markers, so it is given the labels that it lacks.
    """
    grid = dialect.grid
    filled = grid.kinds != BLANK
    markers = np.flatnonzero(filled[0])
    if len(grid.cells) < 4 or len(markers) < 3 or np.ptp(markers) >= len(markers):
        return
    # The samples' rows are longer, by their names at least.
    if (grid.kinds[0, markers] != ABSENT).any() or filled[-3:].sum(axis=1).min() <= len(markers):
        return
    grid = grid.take_rows([0, *range(len(grid.cells))])
    # With two columns for each marker, an indented row no longer stands over its markers.
    if filled[-1, markers[-1] + 1 :].any():
        grid.cells[:2], grid.kinds[:2] = "", BLANK
        markers -= markers[0]
        grid.cells[1, markers], grid.kinds[1, markers] = "0", ABSENT
    grid.cells[0, markers] = [f"character {number + 1}" for number in range(len(markers))]
    grid.kinds[0, markers] = TEXT
    dialect.grid = grid


def _align_header(dialect: Dialect, head: Head, header: int, options: Options) -> None:
    """R and STRUCTURE give the columns of names no title, so their header is short."""
    grid = dialect.grid
    filled = grid.kinds != BLANK
    extents = filled.shape[1] - filled[:, ::-1].argmax(axis=1)
    rows = (grid.kinds <= UNKNOWN).any(axis=1) & (np.arange(len(extents)) >= head.first)
    extent = int(np.sort(extents[rows])[rows.sum() * 3 // 4])
    count = int(extents[header])
    # Where lines of text are longer than the header, their blank last cells count too.
    fields = int((grid.columns <= np.median(grid.widths[rows])).sum())
    short = grid.widths[header] < np.median(grid.widths[rows])
    extent = fields if short else min(extent, fields)
    shift = extent - count
    labels = grid.cells[header, :count].copy()
    if shift <= 0 or not labels[0]:
        return
    doubled = 0 < extent - 2 * count <= 6 and count > 1 and _paired(grid, head, extent, count)
    if not doubled and not _is_short(grid, head, header, shift, options):
        if grid.widths[header] < grid.columns[extent - 1] and head.scored[extent - 1]:
            raise DataError(
                f"{grid.source}, {grid.row_place(header)}: the header has"
                f" {counted(count, 'title')} for {extent} columns, and it is unclear which column"
                " lacks one. Give every column a title."
            )
        return
    # STRUCTURE's rows of recessive alleles and map distances are as short as its header.
    extra = [
        row
        for row in range(header + 1, min(header + 3, len(extents)))
        if extents[row] == count
        and (
            labels.size == (grid.cells[row] == grid.cells[row, 0]).sum()
            or grid.cells[row, 0] == "-1"
        )
    ]
    kinds = grid.kinds[header, :count].copy()
    grid = grid.take_rows([row for row in range(len(extents)) if row not in extra])
    # The header may be repeated above each plate.
    headers = np.flatnonzero((grid.cells[:, :count] == labels).all(axis=1))
    headers = headers[(grid.kinds[headers, count:] == BLANK).all(axis=1)]
    grid.cells[headers], grid.kinds[headers] = "", BLANK
    if doubled:
        start = extent - 2 * count
        grid = grid.take_columns([*range(start), *range(start, extent, 2)])
        extent = start + count
        dialect.notes.append("Each marker's two equal columns were read as one.")
    grid.cells[headers, extent - count : extent] = labels
    grid.kinds[headers, extent - count : extent] = kinds
    if extra:
        dialect.notes.append("Skipped STRUCTURE's rows of recessive alleles or map distances.")
    dialect.grid = grid
    dialect.program = dialect.program or ("STRUCTURE" if shift > 1 or extra else "R or RawGeno")


def _is_short(grid: Grid, head: Head, header: int, shift: int, options: Options) -> bool:
    """Whether the titles missing from the header are those of its first columns."""
    labels = grid.cells[header, : grid.cells.shape[1] - shift]
    role = role_of(labels[0], options)
    lead = int(head.scored[1:].argmax()) + 1
    # The label of a marker cannot belong over a column of names.
    if (
        role is None
        and not head.scored[0]
        and lead < len(labels)
        and "#" in shape(labels[lead - 1])
    ):
        alike = {shape(label) for label in labels[lead : lead + 3]}
        if shape(labels[lead - 1]) in alike and shift <= 6:
            return bool(shape(labels[0]) in alike or not head.scored[shift])
    if grid.widths[header] >= grid.columns[-1] or shift > 6:
        return False
    if role is Role.PLATE:
        names = grid.cells[head.first :, 0]
        return len(set(names)) == len(names) > 1 and grid.cells[head.first, 0] == "1"
    if not head.scored[shift]:
        return True
    if role is not None:
        return role is Role.GROUP
    # Among labels with sizes, a first one without is the title of the names.
    return "#" in shape(labels[0]) or not all("#" in shape(label) for label in labels[1:] if label)


def _paired(grid: Grid, head: Head, extent: int, count: int) -> bool:
    block = grid.kinds[head.first :, extent - 2 * count : extent]
    block = block[block[:, -1] != BLANK]
    return bool(((block[:, ::2] == block[:, 1::2]) | (block[:, 1::2] == UNKNOWN)).all())


def _recessive_row(dialect: Dialect, header: int) -> None:
    """STRUCTURE is told that 0 is recessive by a nameless row of zeros."""
    grid = dialect.grid
    row = header + 1
    if row >= len(grid.cells) or grid.cells[header, 0] or grid.cells[row, 0]:
        return
    if set(grid.kinds[row].tolist()) == {BLANK, ABSENT}:
        dialect.notes.append(f"Skipped the recessive alleles in {grid.row_place(row)}.")
        dialect.program = "STRUCTURE"
        dialect.grid = grid.take_rows([other for other in range(len(grid.cells)) if other != row])


def _pairs_of_rows(dialect: Dialect, header: int | None, options: Options) -> None:
    """STRUCTURE gives a diploid two rows."""
    grid = dialect.grid
    start = 0 if header is None else header + 1
    rows = list(range(start, len(grid.cells)))
    upper, lower = rows[::2], rows[1::2]
    if len(rows) < 4 or len(upper) != len(lower):
        return
    names = grid.cells[upper, 0]
    if (names != grid.cells[lower, 0]).any() or len(set(names)) < len(names):
        return
    one, two = grid.kinds[upper], grid.kinds[lower]
    if start and role_of(grid.cells[start - 1, 0], options) not in (None, Role.SAMPLE):
        return
    copies = ((grid.cells[upper] == grid.cells[lower]) | (two == UNKNOWN)).all()
    if not copies and (options.layout != "structure" or ((two >= NUMBER) & (one != two)).any()):
        return
    grid = grid.take_rows([*range(start), *upper])
    carried = (two == PRESENT) & (one < NUMBER)
    grid.kinds[start:][carried] = PRESENT
    dialect.grid = grid
    dialect.program = "STRUCTURE"
    dialect.notes.append("Each sample's two rows were read as one, present where either is.")


def _name_populations(matrix: Matrix) -> None:
    """In STRUCTURE's layout the populations follow the names, in a column without a title."""
    if "taxa in rows" in matrix.layout and next(iter(matrix.about), "").startswith("#"):
        matrix.about.setdefault(POPULATION, next(iter(matrix.about.values())))


def _program(grid: Grid, header: int, first: int) -> str:
    titles = grid.cells[header]
    if len(titles) < 3 or titles[0]:
        return ""
    if not titles[1] or (grid.cells[first:] == "-9").any():
        return "STRUCTURE"
    if titles[1].casefold() == "group" or all("+" in name for name in grid.cells[first:, 0]):
        return "BinMat"
    return "R or RawGeno" if shape(titles[-1]) in ("#", "x#") else ""
