"""A long list of called bands: one row for each sample and size."""

import re

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._readers import limits
from subid._readers.grids.cells import BLANK, HOW_TO_SCORE, NUMBER, PRESENT, TEXT, UNKNOWN, to_bands
from subid._readers.grids.grid import Grid
from subid._readers.grids.titles import Role, role_of, with_numbers
from subid._readers.matrix import Matrix
from subid._readers.options import Options
from subid._readers.shapes.body import raw_peaks
from subid._readers.sizes.settle import size_value, stated_sizes
from subid._table import MISSING
from subid._wording import counted, listing

_Columns = dict[Role, int]


def read_long(grid: Grid, options: Options) -> Matrix | None:
    """The bands of a long list, or None if the grid is not one."""
    if options.layout not in (None, "long"):
        return None
    found = _titled_columns(grid, options) or _guessed_columns(grid, options)
    if found is None:
        if options.layout is None:
            return None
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
    return _matrix(grid.take_rows(kept), columns, options, notes)


def _titled_columns(grid: Grid, options: Options) -> tuple[int, _Columns] | None:
    for row in range(min(len(grid.cells) - 1, 30)):
        titles = with_numbers(grid.cells[row, :200].tolist(), grid.columns, options)
        roles = [role_of(title, options) for title in titles]
        _refuse_peak_table(grid, row, titles)
        columns: _Columns = {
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


def _split_plates(grid: Grid, row: int, roles: list[Role | None], columns: _Columns) -> None:
    """Without a column called plate, take the one of primer, dye and panel that says most."""
    plates = [column for column, role in enumerate(roles) if role is Role.PLATE]
    if len(plates) > 1:
        columns[Role.PLATE] = max(
            plates,
            key=lambda c: (grid.cells[row, c].casefold() == "plate", len(set(grid.cells[row:, c]))),
        )


def _guessed_columns(grid: Grid, options: Options) -> tuple[int, _Columns] | None:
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


def _matrix(grid: Grid, columns: _Columns, options: Options, notes: list[str]) -> Matrix:
    def column(role: Role) -> list[str]:
        return grid.cells[:, columns[role]].tolist() if role in columns else [""] * len(places)

    places = [grid.row_place(row) for row in range(len(grid.cells))]
    samples, plates = column(Role.SAMPLE), column(Role.PLATE)
    sizes, labels = None, column(Role.MARKER)
    keys: list[str | float] = list(labels)
    if Role.SIZE in columns:
        sizes = stated_sizes(column(Role.SIZE), places, grid.source)
        keys = ["" if np.isnan(size) else size for size in sizes.tolist()]
        # GeneMapper's 'marker' is the primer pair, and a bin has one size.
        if len(set(labels)) < len(set(keys)) / 3 and not any(plates) and all(labels):
            plates, labels = labels, [""] * len(labels)
        labels = [label or size for label, size in zip(labels, column(Role.SIZE), strict=True)]
    for row, plate in enumerate(plates if any(plates) else []):
        if not plate and keys[row] != "":
            raise DataError(f"{grid.source}, {places[row]}: the band has no plate. Name it.")
    scores = _scores(grid, columns, options, notes)

    taxa: dict[str, int] = {}
    markers: dict[tuple[str, str | float], int] = {}
    for row, (sample, plate, key) in enumerate(zip(samples, plates, keys, strict=True)):
        taxa.setdefault(sample, row)
        if key != "":
            markers.setdefault((plate, key), row)
    limits.within(len(taxa), limits.TAXA, "taxa", grid.source)
    first = list(markers.values())
    if sizes is not None and options.layout is None:
        _refuse_unbinned(sizes[first], len(places), grid.source)
    limits.within(len(markers), limits.MARKERS, "markers", grid.source)
    limits.within(len(taxa) * len(markers), limits.CELLS, "cells", grid.source)

    # A list that spells out absences says nothing of the cells that it leaves out.
    bands = np.full((len(markers), len(taxa)), MISSING if 0 in scores else 0, dtype=np.int8)
    listed = np.zeros(bands.shape, dtype=bool)
    taxon_at = {name: index for index, name in enumerate(taxa)}
    marker_at = {key: index for index, key in enumerate(markers)}
    repeats, bandless = 0, set()
    for row, (sample, plate, key) in enumerate(zip(samples, plates, keys, strict=True)):
        if key == "":
            bandless.add((plate, sample))
            continue
        cell = marker_at[plate, key], taxon_at[sample]
        if listed[cell] and bands[cell] != scores[row]:
            raise DataError(
                f"{grid.source}, {places[row]}: '{sample}' is scored at '{labels[row]}' for a"
                " second time, and differently. Remove one of the rows."
            )
        repeats += int(listed[cell])
        bands[cell], listed[cell] = scores[row], True
    on_plate: dict[str, list[int]] = {}
    for (plate, _), marker in marker_at.items():
        on_plate.setdefault(plate, []).append(marker)
    for plate, sample in bandless:
        listed[on_plate.get(plate, []), taxon_at[sample]] = True
    if bandless:
        names = listing(sorted({sample for _, sample in bandless}), 50)
        notes.append(f"A row with no size adds no band: {names}.")
    if repeats:
        notes.append(f"Counted once: {counted(repeats, 'repeated row')}.")
    return Matrix(
        source=grid.source,
        layout=f"long list of bands ({grid.form})",
        taxa=list(taxa),
        taxon_places=[places[row] for row in taxa.values()],
        labels=[labels[row] for row in first],
        places=[places[row] for row in first],
        bands=bands,
        sizes=None if sizes is None else sizes[first],
        plates=[plate for plate, _ in markers] if any(plates) else None,
        name=grid.name,
        listed=listed,
        notes=notes,
    )


def _scores(grid: Grid, columns: _Columns, options: Options, notes: list[str]) -> list[int]:
    if Role.SCORE not in columns:
        return [1] * len(grid.cells)
    cells, kinds = grid.cells[:, columns[Role.SCORE]], grid.kinds[:, columns[Role.SCORE]]
    if (kinds == NUMBER).sum() > max(2, (kinds == PRESENT).sum()):
        raise raw_peaks(grid.source, f"its scores include {cells[kinds == NUMBER][0]}")
    for row in np.flatnonzero(kinds > BLANK)[:1].tolist():
        place = grid.place(row, columns[Role.SCORE])
        raise DataError(f"{place}: '{cells[row][:80]}' is not a band. {HOW_TO_SCORE}")
    bands, written = to_bands(cells, kinds, options, grid.source)
    notes.extend(written)
    scores: list[int] = bands.tolist()
    return scores


def _refuse_unbinned(sizes: NDArray[np.float64], rows: int, source: str) -> None:
    """Peaks that were never binned differ a little in size from sample to sample."""
    crowded = np.diff(np.sort(sizes)) < 0.5
    if len(sizes) > max(5, 0.6 * rows) and (sizes % 1).any() and crowded.mean() > 0.4:
        evidence = (
            "most rows have a size of their own, a fraction of a base from another's (if they are"
            " bins, pass --layout long)"
        )
        raise raw_peaks(source, evidence)
