"""Taking files and frames through the stages."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from subid._errors import DataError
from subid._readers.assembly.assemble import assemble, check_size
from subid._readers.assembly.choice import choose_tables
from subid._readers.assembly.join import join
from subid._readers.formats import grid_format, text_format
from subid._readers.grids.blocks import split_blocks
from subid._readers.grids.delimited import frame_grid, text_grid
from subid._readers.grids.grid import Grid
from subid._readers.grids.text import decode, read_bytes
from subid._readers.grids.workbook import is_workbook, sheet_grids
from subid._readers.matrix import (
    Matrix,
    NoBandsError,
    NoSizesError,
    OtherDataError,
    Reader,
    UnusableError,
)
from subid._readers.options import Options
from subid._readers.preview import refuse_oversized
from subid._readers.sizes.assign import assign_plates, assign_sizes
from subid._readers.sizes.marker_table import MarkerTable, read_marker_table
from subid._table import Table

if TYPE_CHECKING:
    import polars as pl


def read_files(paths: Sequence[Path], options: Options) -> Table:
    return assemble(read_matrix(paths, options), options)


def read_matrix(paths: Sequence[Path], options: Options) -> Matrix:
    """The files' tables as one, with every sample and marker."""
    table = _marker_table(options)
    files = [_read_file(path, options, table) for path in paths]
    matrices = [matrix for found, _ in files for matrix in found]
    notes = [note for _, remarks in files for note in remarks]
    return join(matrices, ", ".join(map(str, paths)), notes)


def read_frame(frame: "pl.DataFrame", options: Options) -> Table:
    table = _marker_table(options)
    reader = partial(_read_grid, frame_grid(frame, options), options, table)
    (matrix,), _ = _read_tables([reader], options, table, study=False)
    return assemble(matrix, options)


def _read_file(
    path: Path, options: Options, table: MarkerTable | None
) -> tuple[list[Matrix], list[str]]:
    """The file's tables with their sizes and plates assigned, and notes on the file as a whole."""
    source = str(path)
    data = read_bytes(path)
    readers: Sequence[Reader]
    form = None
    if is_workbook(data):
        grids, notes = sheet_grids(data, options, source)
        filled = [part for grid in grids if grid.cells.size for part in split_blocks(grid, options)]
        readers = [partial(_read_grid, grid, options, table) for grid in filled]
    else:
        text, notes = decode(data, options.encoding, source)
        if form := text_format(text, options):
            readers = form.read(text, options, table, source)
        else:
            refuse_oversized(text, options, source)
            parts = split_blocks(text_grid(text, options, source, path.stem), options)
            readers = [partial(_read_grid, part, options, table) for part in parts]

    if not readers:
        raise DataError(f"{source} is empty. Give a table of bands.")
    matrices, skipped = _read_tables(readers, options, table, study=form is not None)
    if len(matrices) == 1:
        matrices[0].name = path.stem
    return matrices, notes + skipped


def _read_tables(
    readers: Sequence[Reader], options: Options, table: MarkerTable | None, *, study: bool
) -> tuple[list[Matrix], list[str]]:
    """The tables that have sizes, or failing any, those that have none, and notes on the rest."""
    sized = []
    sizeless = []
    errors = []
    for reader in readers:
        matrix = None
        try:
            matrix = reader() if table is None else table.apply(reader())
            sized.append(assign_sizes(matrix, options))
            check_size(sized[-1])
        except UnusableError as error:
            errors.append(error)
            if matrix is not None and isinstance(error, NoSizesError):
                sizeless.append(replace(matrix, sizeless=error.reason))
    if sized:
        return sized, [f"Skipped: {error.problem}." for error in errors]

    asked = table is not None or options.size_pattern or options.sizes_from
    for refusal in errors:
        if isinstance(refusal, NoSizesError) and (asked or refusal.fault):
            raise refusal.fault or refusal
    if not sizeless:
        raise min(errors, key=lambda error: isinstance(error, OtherDataError))
    notes = [f"Skipped: {e.problem}." for e in errors if not isinstance(e, NoSizesError)]
    if not options.sheets:
        sizeless, passed_over = choose_tables(sizeless, study=study)
        notes += passed_over
    assigned = [assign_plates(matrix, options) for matrix in sizeless]
    for matrix in assigned:
        check_size(matrix)
    return assigned, notes


def _read_grid(grid: Grid, options: Options, table: MarkerTable | None) -> Matrix:
    if not grid.cells.size:
        raise NoBandsError(f"{grid.source} is empty", "Give a table of scored bands.")
    for flag, title in (
        ("--taxa-from", options.taxa_from),
        ("--sizes-from", options.sizes_from),
        ("--plates-from", options.plates_from),
    ):
        if title is None or re.fullmatch("#[0-9]+", title):
            continue
        if title.casefold() not in map(str.casefold, grid.cells[:200].ravel().tolist()):
            raise NoBandsError(
                f"{grid.source} has no column or row titled '{title}'", f"Correct {flag}."
            )
    return grid_format(grid, options).read(grid, options, table)


def _marker_table(options: Options) -> MarkerTable | None:
    if options.marker_table is None:
        return None
    path = options.marker_table
    plain = Options()
    source = str(path)
    data = read_bytes(path)
    if is_workbook(data):
        grids, _ = sheet_grids(data, plain, source)
    else:
        text, _ = decode(data, options.encoding, source)
        grids = [text_grid(text, plain, source, path.stem)]
    return read_marker_table(grids, source)
