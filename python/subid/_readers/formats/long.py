"""A long list of called bands: one row for each sample and size."""

import re
from collections import Counter

import numpy as np

from subid._errors import DataError
from subid._readers.grids.cells import ABSENT, BLANK, NUMBER, PRESENT, TEXT, UNKNOWN
from subid._readers.grids.grid import Grid
from subid._readers.grids.titles import Role, role_of, with_numbers
from subid._readers.matrix import Matrix, NoBandsError
from subid._readers.options import Options
from subid._readers.shapes.about import about_rows
from subid._readers.shapes.band_list import Columns, counts_bands, read_band_list
from subid._readers.shapes.body import raw_peaks
from subid._readers.sizes.marker_table import MarkerTable
from subid._readers.sizes.stated import size_value
from subid._wording import listing

LAYOUTS = ("long",)

_TELLING_ROWS = 6


def recognises(grid: Grid, options: Options) -> bool:
    return bool(_titled_columns(grid, options) or _guessed_columns(grid, options))


def read(grid: Grid, options: Options, table: MarkerTable | None) -> Matrix:
    found = _titled_columns(grid, options) or _guessed_columns(grid, options)
    if found is None:
        raise DataError(
            f"{grid.source} has no columns titled sample and size. Name them with --taxa-from and"
            " --sizes-from."
        )
    start, columns = found
    used = ", ".join(f"{role.value}s from {grid.column_place(c)}" for role, c in columns.items())
    notes = [f"Read as a list of called bands, with {used}."]
    sample = columns[Role.SAMPLE]
    size = columns.get(Role.SIZE, columns.get(Role.MARKER, 0))
    names = grid.cells[:, sample]
    totals = {name for name in set(names) if role_of(name, options) is Role.SUMMARY}
    idle = np.isin(names, list(totals)) | ((names == "") & (grid.kinds[:, size] != NUMBER))
    idle &= (grid.kinds[:, size] != TEXT) | (Role.SIZE in columns)
    if start:
        idle |= (grid.cells == grid.cells[start - 1]).all(axis=1)
    kept = (np.flatnonzero(~idle[start:]) + start).tolist()
    if skipped := [grid.row_place(row + start) for row in np.flatnonzero(idle[start:])[:500]]:
        notes.append(f"Skipped as headings or totals: {', '.join(skipped)}.")
    if start and grid.form == "delimited text":
        width = grid.widths[start - 1]
        for row in kept:
            if grid.widths[row] > width and any(grid.cells[row, grid.columns > width]):
                raise DataError(
                    f"{grid.source}, {grid.row_place(row)} has more cells than the header. Quote"
                    " any name or size that holds the separator."
                )
    rows = grid.take_rows(kept)
    titles = grid.cells[start - 1].tolist() if start else [""] * grid.cells.shape[1]
    if options.layout is None and not (options.taxa_from and options.sizes_from):
        _refuse_summary(rows, titles, columns, options)
    matrix = read_band_list(rows, columns, options, notes)
    titles = with_numbers(titles, grid.columns, options)
    matrix.about = about_rows(rows, titles, [sample, *columns.values()], options)
    return matrix


def _refuse_summary(grid: Grid, titles: list[str], columns: Columns, options: Options) -> None:
    """A table of counts or measurements may have the titles of a list, but not its pattern.

    In a list, samples have several bands, differ in how many, and share some.
    """
    band = columns.get(Role.SIZE, columns.get(Role.MARKER, 0))
    rows = len(grid.cells)
    if not rows or (Role.SCORE in columns and ABSENT in grid.kinds[:, columns[Role.SCORE]]):
        return
    samples = grid.cells[:, columns[Role.SAMPLE]].tolist()
    bands = grid.cells[:, band].tolist()
    counts = Counter(samples)
    unexplained = [
        column
        for column, title in enumerate(titles)
        if column not in columns.values()
        and role_of(title, options) not in (Role.IGNORED, Role.PLATE, Role.MARKER, Role.SAMPLE)
        and len(set(zip(samples, grid.cells[:, column], strict=True))) > len(counts)
    ]
    plural = Role.SIZE not in columns and re.search("(?i)(s|loci)$", titles[band])
    named = role_of(titles[band], options) is not None and not plural
    shared = len(set(zip(samples, bands, strict=True))) - len(set(bands))
    balanced = len(set(counts.values())) == 1
    crossed = any(len(set(grid.cells[:, column])) * len(counts) == rows for column in unexplained)
    if len(counts) == rows and (rows >= _TELLING_ROWS or len(titles) > len(columns) or plural):
        evidence = "each sample has just one row"
    elif (unexplained or not named) and rows >= _TELLING_ROWS and shared < rows / 10:
        evidence = "hardly any two samples share a value"
    elif unexplained and (plural or (balanced and (shared < rows / 2 or crossed))):
        evidence = f"its rows differ in '{titles[unexplained[0]]}' as those of an experiment do"
    else:
        return
    raise NoBandsError(
        f"{grid.source} looks like a table of counts or measurements ({grid.column_place(band)}),"
        f" not a list of bands: {evidence}",
        "Give the scored bands. If every row is indeed one band, pass --layout long.",
    )


def _titled_columns(grid: Grid, options: Options) -> tuple[int, Columns] | None:
    for row in range(min(len(grid.cells) - 1, 30)):
        titles = with_numbers(grid.cells[row, :200].tolist(), grid.columns, options)
        roles = [role_of(title, options) for title in titles]
        _refuse_peak_table(grid, row, titles)
        columns: Columns = {
            role: roles.index(role)
            for role in (Role.SAMPLE, Role.SIZE, Role.MARKER, Role.PLATE, Role.SCORE)
            if role in roles
        }
        if Role.SAMPLE not in columns and "lane" in (folded := list(map(str.casefold, titles))):
            columns[Role.SAMPLE] = folded.index("lane")
        if Role.SAMPLE not in columns and Role.GROUP in roles and len(roles) <= 4:
            columns[Role.SAMPLE] = roles.index(Role.GROUP)
        if Role.SAMPLE not in columns or not columns.keys() & {Role.SIZE, Role.MARKER}:
            continue
        kinds = grid.kinds[row + 1 :]
        scores = np.flatnonzero((kinds <= PRESENT).any(axis=0) & (kinds <= BLANK).all(axis=0))
        free = [c for c in scores.tolist() if c >= len(roles) or roles[c] in (None, Role.MARKER)]
        if len(free) > 1 and options.layout is None:
            return None
        # Of 'id' and 'sample', the one that repeats names the samples.
        samples = [c for c, role in enumerate(roles) if role is Role.SAMPLE]
        if len(samples) > 1:
            repeating = [c for c in samples if len(set(grid.cells[row + 1 :, c])) < len(kinds)]
            columns[Role.SAMPLE] = (repeating or samples)[0]
        if len(free) == 1 and Role.SCORE not in columns:
            columns[Role.SCORE] = free[0]
            if columns.get(Role.MARKER) == free[0]:
                del columns[Role.MARKER]
        if not columns.keys() & {Role.SIZE, Role.MARKER}:
            return None
        if Role.PEAK in roles and Role.SCORE not in columns and options.layout is None:
            evidence = (
                f"it has the column '{titles[roles.index(Role.PEAK)]}' (if every row is a called"
                " and binned band, pass --layout long)"
            )
            raise raw_peaks(grid.source, evidence)
        _split_plates(grid, row, roles, columns)
        # Columns that the options name by number need no header.
        headless = Role.SIZE in columns and grid.kinds[row, columns[Role.SIZE]] == NUMBER
        return row + (not headless), columns
    return None


def _refuse_peak_table(grid: Grid, row: int, titles: list[str]) -> None:
    """GeneMapper and Peak Scanner give a sample's peaks as Size 1, Height 1, Size 2, ..."""
    numbered = [t for t in titles if re.fullmatch(r"(?i)(size|height|peak area|area)[ _.]?1", t)]
    if len(numbered) > 1 or (numbered and (grid.kinds[row + 1 :] == NUMBER).mean() > 0.2):
        raise raw_peaks(grid.source, f"it has columns such as {listing(numbered)}")


def _split_plates(grid: Grid, row: int, roles: list[Role | None], columns: Columns) -> None:
    """Without a column called plate, take the one of primer, dye and panel that says most."""
    plates = [column for column, role in enumerate(roles) if role is Role.PLATE]
    if len(plates) > 1:
        columns[Role.PLATE] = max(
            plates,
            key=lambda c: (grid.cells[row, c].casefold() == "plate", len(set(grid.cells[row:, c]))),
        )


def _guessed_columns(grid: Grid, options: Options) -> tuple[int, Columns] | None:
    """Two or three columns with no telling titles: sizes vary most, then samples, then plates."""
    height, width = grid.cells.shape
    if width not in (2, 3) or height < 4:
        return None
    start = int(NUMBER not in grid.kinds[0])
    kinds = grid.kinds[start:]
    variety = [len(set(grid.cells[start:, column])) for column in range(width)]
    sized = (kinds == NUMBER) | np.isin(grid.cells[start:], ["1,000", "1.000"])
    numeric = [c for c in range(1, width) if sized[:, c].all() and NUMBER in kinds[:, c]]
    if not numeric or not any(3 <= count < len(kinds) for count in variety):
        return None
    size = max(numeric, key=variety.__getitem__)
    values = [size_value(cell) for cell in grid.cells[start:, size]]
    if np.median(values) < 20 or min(values) < 0:
        return None
    others = sorted(set(range(width)) - {size}, key=lambda column: -variety[column])
    if width == 3 and counts_bands(*(grid.cells[start:, c].tolist() for c in others[::-1])):
        others.reverse()
    if variety[others[0]] == len(kinds) or (start and TEXT not in grid.kinds[0]):
        return None
    if start and role_of(grid.cells[0, others[0]], options) in (Role.PLATE, Role.MARKER):
        return None
    columns = {Role.SAMPLE: others[0], Role.SIZE: size}
    if width == 3:
        last = kinds[:, others[1]]
        scores = (last <= UNKNOWN).all() and (last != PRESENT).any()
        columns[Role.SCORE if scores else Role.PLATE] = others[1]
    return start, columns
