"""Tables that open with counts of their loci and populations: GenAlEx and AFLP-SURV."""

import re
from dataclasses import dataclass, field

from subid._errors import DataError
from subid._readers.grids.cells import BLANK, TEXT, UNKNOWN
from subid._readers.grids.grid import Grid
from subid._readers.options import Options


@dataclass
class Dialect:
    """A grid with one header row over its columns, and the program that it came from."""

    grid: Grid
    program: str = ""
    notes: list[str] = field(default_factory=list)


def genalex(grid: Grid, options: Options) -> Dialect | None:
    """GenAlEx opens with counts of loci, samples and populations, then a row of titles."""
    height, width = grid.cells.shape
    for row in range(min(height - 2, 5) if width >= 3 else 0):
        if not all(re.fullmatch(r"[0-9]{1,6}([.,]0+)?", cell) for cell in grid.cells[row, :3]):
            continue
        loci, samples, populations = (int(re.split("[.,]", c)[0]) for c in grid.cells[row, :3])
        header = row + 2 if grid.lines[row + 2] == grid.lines[row] + 2 else row + 1
        if (grid.kinds[header, 2:] <= UNKNOWN).sum() > 2 or grid.kinds[header, 0] != TEXT:
            header = 2 * row + 3 - header
        titles = grid.kinds[row + 1 : header + 1, 2:]
        headed = (titles <= UNKNOWN).sum() <= max(1, (titles > BLANK).sum() / 4)
        headed &= (grid.kinds[header, 2:] > BLANK).any() and grid.kinds[header, 1] >= BLANK
        if not (headed and loci and 1 <= populations <= samples):
            break
        labelled = int((grid.kinds[header, 2:] != BLANK).sum())
        found = int((grid.kinds[header + 1 :, 2:] != BLANK).any(axis=1).sum())
        notes = []
        if found != samples or not loci <= labelled <= loci + 3:
            notes.append(
                f"Warning: the GenAlEx header counts {loci} loci and {samples} samples, but the"
                f" table has {labelled} and {found}. Check that the file is whole."
            )
        grid = grid.take_rows(range(header, height))
        one, two = (grid.kinds[:, start : 2 * loci + 2 : 2] for start in (2, 3))
        paired = two.shape[1] == loci and (two[0] == BLANK).all() and (one[1:] == two[1:]).all()
        grid.cells[0, :2], grid.kinds[0, :2] = ("Sample", "Pop"), TEXT
        if paired:
            grid = grid.take_columns([0, 1, *range(2, 2 * loci + 2, 2)])
            notes.append("Each marker's two equal columns were read as one.")
        return Dialect(grid, "GenAlEx", notes + _qualify(grid, names=0, populations=1))
    if options.layout == "genalex":
        raise DataError(
            f"{grid.source} does not start with GenAlEx's counts of loci, samples and populations"
            " above a row of titles and a header. Leave out --layout."
        )
    return None


def aflp_surv(grid: Grid) -> Dialect | None:
    """The counts of populations and loci stand above the populations and the samples."""
    height, width = grid.cells.shape
    if width < 5 or height < 4 or not all(re.fullmatch("[0-9]{1,6}", c) for c in grid.cells[0, :2]):
        return None
    ended = grid.cells[-1, 0].casefold() == "end" and not any(grid.cells[-1, 1:])
    populations, loci = map(int, grid.cells[0, :2])
    if not ended and (populations, loci) != (len(set(grid.cells[1:, 0])), width - 2):
        return None
    if (grid.kinds[1 : height - ended, 1] <= UNKNOWN).all():
        return None
    notes = []
    if loci != width - 2:
        notes.append(
            f"Warning: the AFLP-SURV header counts {loci} loci, but the table has {width - 2}."
            " Check that the file is whole."
        )
    grid = grid.take_rows(range(height - ended))
    grid.cells[0, :2], grid.kinds[0, :2] = ("Pop", "Sample"), TEXT
    return Dialect(grid, "AFLP-SURV", notes + _qualify(grid, names=1, populations=0))


def _qualify(grid: Grid, *, names: int, populations: int) -> list[str]:
    """Put the population before each name, if that is what tells the samples apart."""
    given = grid.cells[1:, names]
    qualified = [f"{pop}_{name}" for name, pop in grid.cells[1:, [names, populations]]]
    if not (all(given) and len(set(given)) < len(set(qualified)) == len(given)):
        return []
    given[:] = qualified
    return [
        "Sample names repeat between populations, so each has its population put before it, as in"
        f" '{qualified[0]}'."
    ]
