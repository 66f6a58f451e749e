"""GeneMapper's table of genotypes: a row for each sample and dye, which names its called bins."""

import re
from dataclasses import replace

from subid._errors import DataError
from subid._readers.formats.long import read_long
from subid._readers.grids.cells import NUMBER, PRESENT, UNKNOWN
from subid._readers.grids.grid import Grid, make_grid
from subid._readers.grids.titles import Role, role_of, with_numbers
from subid._readers.matrix import Matrix
from subid._readers.options import Options
from subid._wording import counted

_ALLELE = re.compile(r"(?i)allele[ _.]?[0-9]+")
# A table with fewer columns of alleles is one of codominant markers.
_FEWEST_ALLELES = 5


def read_genotypes(grid: Grid, options: Options) -> Matrix | None:
    """The bands of a table of genotypes, or None if the grid is not one."""
    titles = with_numbers(grid.cells[0].tolist(), grid.columns, options)
    alleles = [column for column, title in enumerate(titles) if _ALLELE.fullmatch(title)]
    if options.layout not in (None, "long") or len(alleles) < _FEWEST_ALLELES:
        return None
    kinds = grid.kinds[1:, alleles]
    roles = [role_of(title, options) for title in titles]
    samples = [column for column, role in enumerate(roles) if role is Role.SAMPLE]
    if not samples or (kinds == NUMBER).sum() <= (kinds == PRESENT).sum():
        return None
    # A sample has a file for each run, but one name.
    sample = max(samples, key=lambda column: "name" in titles[column].casefold())
    plating = [
        column
        for column, role in enumerate(roles)
        if role is Role.PLATE or (titles[column].casefold() == "marker" and not options.plates_from)
        if len(set(grid.cells[1:, column])) > 1
    ]
    # Only a column of sizes is checked for peaks that were never binned.
    fractional = re.search("[.,]", "".join(grid.cells[1:, alleles].ravel().tolist()))
    records = [(int(grid.lines[0]), ["sample", "plate", "size" if fractional else "marker"])]
    seen: dict[tuple[str, str], int] = {}
    for row in range(1, len(grid.cells)):
        name, plate = grid.cells[row, sample], " ".join(grid.cells[row, plating]).strip() or "1"
        if (earlier := seen.setdefault((name, plate), row)) != row:
            raise DataError(
                f"{grid.source}: '{name}' is on plate {plate} twice, in {grid.row_place(earlier)}"
                f" and {grid.row_place(row)}. Remove one, or give each replicate its own name."
            )
        called = grid.cells[row, alleles][kinds[row - 1] >= NUMBER].tolist()
        records += [(int(grid.lines[row]), [name, plate, cell]) for cell in called or [""]]
    plain = Options(layout=options.layout)
    bands = make_grid(records, plain, source=grid.source, form=grid.form, name=grid.name)
    matrix = read_long(bands, plain)
    assert matrix is not None
    notes = [f"Each allele was read as a band, and the samples from '{titles[sample]}'."]
    if unbinned := int((kinds == UNKNOWN).sum()):
        notes.append(f"Skipped {counted(unbinned, 'peak')} outside any bin.")
    layout = f"GeneMapper genotypes ({grid.form})"
    return replace(matrix, layout=layout, notes=[*notes, *matrix.notes[1:]])
