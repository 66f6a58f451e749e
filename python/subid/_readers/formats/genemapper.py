"""GeneMapper's table of genotypes: a row for each sample and dye, which names its called bins."""

import re
from dataclasses import replace

from subid._errors import DataError
from subid._readers.grids.cells import NUMBER, PRESENT, UNKNOWN
from subid._readers.grids.grid import Grid, make_grid
from subid._readers.grids.titles import Role, role_of, with_numbers
from subid._readers.matrix import Matrix
from subid._readers.options import Options
from subid._readers.shapes.about import about_rows
from subid._readers.shapes.band_list import read_band_list
from subid._readers.sizes.marker_table import MarkerTable
from subid._wording import counted

LAYOUTS = ("long",)

_ALLELE = re.compile(r"(?i)allele[ _.]?[0-9]+")
# A table with fewer columns of alleles is one of codominant markers.
_FEWEST_ALLELES = 5


def recognises(grid: Grid, options: Options) -> bool:
    titles, alleles = _titles(grid, options)
    if len(alleles) < _FEWEST_ALLELES:
        return False
    kinds = grid.kinds[1:, alleles]
    named = any(role_of(title, options) is Role.SAMPLE for title in titles)
    return named and bool((kinds == NUMBER).sum() > (kinds == PRESENT).sum())


def read(grid: Grid, options: Options, table: MarkerTable | None) -> Matrix:
    titles, alleles = _titles(grid, options)
    kinds = grid.kinds[1:, alleles]
    roles = [role_of(title, options) for title in titles]
    samples = [column for column, role in enumerate(roles) if role is Role.SAMPLE]
    # A sample has a file for each run, but one name.
    sample = max(samples, key=lambda column: "name" in titles[column].casefold())
    plating = [
        column
        for column, role in enumerate(roles)
        if role is Role.PLATE or (titles[column].casefold() == "marker" and not options.plates_from)
        if len(set(grid.cells[1:, column])) > 1
    ]
    records = [(int(grid.lines[0]), ["sample", "plate", "band"])]
    seen: dict[tuple[str, str], int] = {}
    for row in range(1, len(grid.cells)):
        name = grid.cells[row, sample]
        plate = " ".join(grid.cells[row, plating]).strip() or "1"
        if (earlier := seen.setdefault((name, plate), row)) != row:
            raise DataError(
                f"{grid.source}: '{name}' has primer pair {plate} twice, in"
                f" {grid.row_place(earlier)} and {grid.row_place(row)}. Remove one, or give each"
                " replicate its own name."
            )
        called = grid.cells[row, alleles][kinds[row - 1] >= NUMBER].tolist()
        records += [(int(grid.lines[row]), [name, plate, cell]) for cell in called or [""]]
    # Only sizes are checked for peaks that were never binned.
    fractional = re.search("[.,]", "".join(grid.cells[1:, alleles].ravel().tolist()))
    columns = {Role.SAMPLE: 0, Role.PLATE: 1, Role.SIZE if fractional else Role.MARKER: 2}
    plain = Options(layout=options.layout)
    bands = make_grid(records, plain, source=grid.source, form=grid.form, name=grid.name)
    notes = [f"Each allele was read as a band, and the samples from '{titles[sample]}'."]
    if unbinned := int((kinds == UNKNOWN).sum()):
        notes.append(f"Skipped {counted(unbinned, 'peak')} outside any bin.")
    matrix = read_band_list(bands.take_rows(range(1, len(bands.cells))), columns, plain, notes)
    rows = grid.take_rows(range(1, len(grid.cells)))
    about = about_rows(rows, titles, [sample, *plating, *alleles], options)
    return replace(matrix, layout=f"GeneMapper genotypes ({grid.form})", about=about)


def _titles(grid: Grid, options: Options) -> tuple[list[str], list[int]]:
    """The titles of the columns, and which of them hold alleles."""
    titles = with_numbers(grid.cells[0].tolist(), grid.columns, options)
    return titles, [column for column, title in enumerate(titles) if _ALLELE.fullmatch(title)]
