"""Finding the block of scores in a grid, and the margins around it."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._readers.grids.cells import (
    ABSENT,
    BLANK,
    HOW_TO_SCORE,
    NUMBER,
    PRESENT,
    TEXT,
    UNKNOWN,
    Kinds,
)
from subid._readers.grids.grid import Grid
from subid._readers.grids.titles import Role, role_of, with_numbers
from subid._readers.matrix import NoBandsError, all_unknown
from subid._readers.options import Options

_MOST_TOP_ROWS = 200
_POPULATION_CODE = re.compile("[1-9][0-9]{0,3}")
# Titles that can stand among the taxa of a table with a size column without being taxa.
_OF_MARKERS = (Role.PLATE, Role.SUMMARY, Role.IGNORED)


@dataclass(frozen=True)
class Head:
    """Where the scores start."""

    header: int | None
    """The row above them that best tells their columns apart."""
    first: int
    scored: NDArray[np.bool_]
    """The columns that look like scores."""


@dataclass(frozen=True)
class Body:
    """The rows and columns of scores. Rows above them and columns beside them are margins."""

    header: int | None
    rows: list[int]
    columns: list[int]
    top: list[int]
    side: list[int]
    titles: list[str]
    """The title of every column of the grid."""
    notes: list[str]


def raw_peaks(source: str, evidence: str) -> DataError:
    return NoBandsError(
        f"{source} looks like raw peaks or intensities, not scored bands: {evidence}",
        "Bin the peaks and score them as 1 or 0 first, with RawGeno or GeneMapper, say. Allele"
        " sizes of codominant markers cannot be used.",
    )


def refuse_peaks(grid: Grid) -> None:
    """Raise if measurements outnumber bands, below the header and beside the names."""
    kinds = grid.kinds[1:, 1:]
    numbers = kinds == NUMBER
    numbers[:, [role_of(title, Options()) is Role.SIZE for title in grid.cells[0, 1:]]] = False
    varied = len(set(grid.cells[1:, 1:][numbers].tolist())) > 3
    if varied and (numbers.sum(axis=0) > 1).sum() > 1 and numbers.sum() > (kinds == PRESENT).sum():
        row, column = np.argwhere(numbers)[-1] + 1
        evidence = (
            f"it holds numbers such as {grid.cells[row, column]} ({grid.row_place(row)},"
            f" {grid.column_place(column)})"
        )
        raise raw_peaks(grid.source, evidence)


def no_bands(grid: Grid) -> DataError:
    refuse_peaks(grid)
    # The first two columns may be the plates and the sizes.
    kinds = grid.kinds[1:, 2:]
    if (kinds == UNKNOWN).sum() > max(1, (kinds > BLANK).sum()) and not (kinds <= PRESENT).any():
        return all_unknown(grid.source, grid.cells[1:, 2:][kinds == UNKNOWN][0])
    return NoBandsError(
        f"{grid.source}: no table of bands was found",
        "It needs a row or column for each marker, or a list with the columns sample and size."
        f" {HOW_TO_SCORE}",
    )


def find_head(grid: Grid, options: Options) -> Head:
    band = grid.kinds <= UNKNOWN
    other = grid.kinds > BLANK
    started = np.logical_or.accumulate(band, axis=0)
    scored = (grid.kinds <= PRESENT).any(axis=0) & (
        band.sum(axis=0) >= (other & started).sum(axis=0)
    )
    if not scored.any():
        raise no_bands(grid)
    bands = band[:_MOST_TOP_ROWS, scored].sum(axis=1)
    others = other[:_MOST_TOP_ROWS, scored].sum(axis=1)
    first = None
    headed = False
    headless = []
    for row in range(len(bands)):
        roles = {role_of(cell, options) for cell in grid.cells[row, :3]}
        initials = not others[row] and grid.cells[row, 0].casefold() == "mw"
        lead = None if initials else role_of(grid.cells[row, 0], options)
        titled = others[row] > 0 and bool(roles & {Role.SIZE, Role.SAMPLE, Role.MARKER})
        if titled or others[row] > bands[row]:
            headed |= 3 * (others[row] + bands[row]) >= scored.sum()
        elif not grid.cells[row, 0] and not (grid.kinds[row] <= PRESENT).any():
            continue
        elif bands[row] and lead in (None, Role.SAMPLE, Role.MARKER, Role.SCORE, Role.PEAK):
            if headed:
                first = row
                break
            if 2 * bands[row] >= scored.sum():
                headless.append(row)
            if len(headless) > 2:
                break
    if first is None:
        if not headless:
            raise no_bands(grid)
        first = headless[0]
    filled = (grid.kinds[:first] != BLANK).sum(axis=1)
    rows = np.flatnonzero((others[:first] > 0) & (3 * filled >= scored.sum())).tolist()

    def fitness(row: int) -> tuple[int, bool, int]:
        ignored = role_of(grid.cells[row, 0], options) is Role.IGNORED
        return len(set(grid.cells[row, scored]) - {""}), not ignored, filled[row]

    return Head(max(rows, key=fitness, default=None), first, scored)


def find_body(grid: Grid, options: Options) -> Body:
    head = find_head(grid, options)
    titles = [_title(grid, head, column, options) for column in range(grid.cells.shape[1])]
    titles = with_numbers(titles, grid.columns, options)
    columns = _score_columns(grid, head, titles, options)
    side = sorted(set(range(len(titles))) - set(columns))
    rows, notes = _score_rows(grid, head, columns, side, options)
    footer = [row for row in rows[-3:] if _gives_groups(grid, row, columns, options)]
    rows = [row for row in rows if row not in footer]
    if not rows or not (grid.kinds[np.ix_(rows, columns)] == PRESENT).any():
        refuse_peaks(grid)
    if not rows:
        raise no_bands(grid)
    return Body(head.header, rows, columns, [*range(head.first), *footer], side, titles, notes)


def _gives_groups(grid: Grid, row: int, columns: list[int], options: Options) -> bool:
    """A row of populations may stand under the scores, as well as above them."""
    titled = any(role_of(cell, options) is Role.GROUP for cell in grid.cells[row, : columns[0]])
    return titled and bool((grid.kinds[row, columns] > BLANK).any())


def shape(text: str) -> str:
    """A label with its numbers masked, which is the same for labels of one series."""
    return re.sub(r"[0-9][0-9.,]*", "#", text.casefold())


def _title(grid: Grid, head: Head, column: int, options: Options) -> str:
    """The header's cell, unless a cell of a header row under it says more."""
    if head.header is None:
        return ""
    cells: list[str] = grid.cells[head.header : head.first, column].tolist()
    if column and head.scored[column]:
        return next(filter(None, cells), "")
    wanted = (Role.SIZE, Role.SAMPLE, Role.MARKER)
    return next((cell for cell in cells if role_of(cell, options) in wanted), cells[0])


def _score_columns(grid: Grid, head: Head, titles: list[str], options: Options) -> list[int]:
    kinds = grid.kinds[head.first :]
    scores = (kinds <= PRESENT).sum(axis=0)
    bands = (kinds <= UNKNOWN).sum(axis=0)
    numbers = (kinds == NUMBER).sum(axis=0)
    others = (kinds > BLANK).sum(axis=0)
    roles = [role_of(title, options) for title in titles]
    named = np.array([bool(title) for title in titles])
    free = np.array([role is None for role in roles])
    # MW may also be the initials of a sample.
    free |= (others == 0) & (scores > 1) & [title.casefold() == "mw" for title in titles]
    # To the right of a size column stand taxa, whatever their names.
    sizes = [c for c, role in enumerate(roles) if role is Role.SIZE and numbers[c]]
    taxa = np.arange(len(titles)) > (sizes[0] if sizes else len(titles))
    if Role.SAMPLE in roles[: sizes[0] if sizes else 0]:
        taxa[:] = False
    free |= taxa & (scores > 0) & (others == 0) & [role not in _OF_MARKERS for role in roles]
    free[0] &= others[0] == 0 and bands[0] > 2

    core = free & (bands > 0) & ((bands >= others) | (taxa & (scores > 0)))
    if head.header is not None and (core & named).any():
        # Untitled codes before the first marker are STRUCTURE's populations and flags.
        start = int((core & named).argmax())
        if core[:start].sum() <= 4:
            core[:start] &= taxa[:start]
    if head.header is None and core[2:].any() and not core[0]:
        # So is a second column of whole numbers that are never 0, and are not all 1.
        codes = grid.cells[head.first :, 1].tolist()
        core[1] &= not (all(map(_POPULATION_CODE.fullmatch, codes)) and numbers[1] > 1)
    if not core.any():
        raise no_bands(grid)
    first, last = np.flatnonzero(core)[[0, -1]]
    series = {shape(titles[first]), shape(titles[last])}
    chosen = core.copy()
    for column in np.flatnonzero(free & ~core).tolist():
        chosen[column] = (
            (first < column < last and not _names_again(grid, head, column))
            or (column > first and named[column] and not others[column])
            or (column > 0 and "#" in shape(titles[column]) and shape(titles[column]) in series)
            or (taxa[column] and (len(kinds) < 3 or _single_digits(grid, head, column)))
        )
    columns: list[int] = np.flatnonzero(chosen).tolist()
    return columns


def _names_again(grid: Grid, head: Head, column: int) -> bool:
    """Tables pasted side by side have columns of names among their scores."""
    cells = grid.cells[head.first :]
    kinds = grid.kinds[head.first :, column]
    words = (kinds == TEXT).mean() > 0.5 and (kinds > PRESENT).all()
    return bool(words or set(cells[:, column]) == set(cells[:, 0]))


def _single_digits(grid: Grid, head: Head, column: int) -> bool:
    return all(len(cell) == 1 and cell.isdigit() for cell in grid.cells[head.first :, column])


def _score_rows(
    grid: Grid, head: Head, columns: list[int], side: list[int], options: Options
) -> tuple[list[int], list[str]]:
    kinds = grid.kinds[:, columns]
    bands = (kinds <= UNKNOWN).sum(axis=1)
    filled = (kinds != BLANK).sum(axis=1)
    last = int(np.flatnonzero(bands)[-1])
    blank_is_absent = Kinds(options).blank == ABSENT
    rows = []
    skipped: dict[str, list[str]] = {}
    for row in range(head.first, len(kinds)):
        lead = [cell for cell in grid.cells[row, side[:3]] if cell]
        role = role_of(lead[0], options) if lead else None
        remark = row > last and filled[row] < len(columns) and NUMBER not in kinds[row]
        if role is Role.IGNORED:
            reason = "as asked"
        elif role is Role.SUMMARY:
            reason = "as a summary"
        elif role is Role.PLATE and 2 * filled[row] < len(columns):
            reason = "as a heading"
        elif (remark or not filled[row]) and not (blank_is_absent and not filled[row]):
            reason = "for having no scores"
        elif (
            head.header is not None
            and not bands[row] > filled[row] / 2
            and (grid.cells[row, columns] == grid.cells[head.header, columns]).all()
        ):
            reason = "as a repeat of the header"
        else:
            rows.append(row)
            continue
        text = " ".join(filter(None, grid.cells[row, :4]))[:60]
        skipped.setdefault(reason, []).append(f"{grid.row_place(row)} ('{text}')")
    return rows, [f"Skipped {why}: {', '.join(where[:500])}." for why, where in skipped.items()]
