"""A long list of called bands: one row for each sample and size."""

import re

import numpy as np

from subid._errors import DataError
from subid._readers.grids.cells import BLANK, NUMBER, PRESENT, TEXT, UNKNOWN
from subid._readers.grids.grid import Grid
from subid._readers.grids.titles import Role, role_of, with_numbers
from subid._readers.matrix import Matrix
from subid._readers.options import Options
from subid._readers.shapes.band_list import Columns, read_band_list
from subid._readers.shapes.body import raw_peaks
from subid._readers.sizes.marker_table import MarkerTable
from subid._readers.sizes.stated import size_value
from subid._wording import listing

LAYOUTS = ("long",)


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
    sample, size = columns[Role.SAMPLE], columns.get(Role.SIZE, columns.get(Role.MARKER, 0))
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
    return read_band_list(grid.take_rows(kept), columns, options, notes)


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
    numeric = [column for column in range(1, width) if (kinds[:, column] == NUMBER).all()]
    if not numeric or not any(3 <= count < len(kinds) for count in variety):
        return None
    size = max(numeric, key=variety.__getitem__)
    if np.median([size_value(cell) for cell in grid.cells[start:, size]]) < 20:
        return None
    others = sorted(set(range(width)) - {size}, key=lambda column: -variety[column])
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
