"""Recognising a file's format, and reading the tables of bands in it."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from subid._errors import DataError
from subid._readers.assembly.assemble import check_taxa
from subid._readers.formats.genemapper import read_genotypes
from subid._readers.formats.long import read_long
from subid._readers.formats.nexml import nexml_matrices
from subid._readers.formats.nexus.blocks import nexus_matrices
from subid._readers.grids.blocks import split_blocks
from subid._readers.grids.delimited import text_grid
from subid._readers.grids.grid import Grid
from subid._readers.grids.text import decode, read_bytes
from subid._readers.grids.workbook import is_workbook, sheet_grids
from subid._readers.matrix import Matrix, NoBandsError, NoSizesError, UnusableError
from subid._readers.options import Options
from subid._readers.preview import refuse_oversized
from subid._readers.shapes.wide import read_wide
from subid._readers.sizes.marker_table import MarkerTable, read_marker_table
from subid._readers.sizes.settle import settle

_NEXUS = re.compile(r"(?im)^[ \t]*(#nexus|begin[ \t]+(data|taxa|characters)[ \t]*;)")
_XML = re.compile(r"(?i)\s*<(\?xml|!doctype|!--|html|(\w+:)?nexml)")


def read_file(
    path: Path, options: Options, table: MarkerTable | None
) -> tuple[list[Matrix], list[str]]:
    """The file's tables with their sizes and plates settled, and notes on the file as a whole."""
    source, data = str(path), read_bytes(path)
    readers: Sequence[Callable[[], Matrix]]
    if is_workbook(data):
        grids, notes = sheet_grids(data, options, source)
        filled = [part for grid in grids if grid.cells.size for part in split_blocks(grid, options)]
        readers = [partial(read_grid, grid, options, table) for grid in filled]
    else:
        text, notes = decode(data, options.encoding, source)
        if options.layout == "nexml" or (options.layout is None and _XML.match(text)):
            readers = nexml_matrices(text, options, source)
        elif options.layout == "nexus" or (options.layout is None and _NEXUS.search(text, 0, 9999)):
            readers = nexus_matrices(text, options, source)
        else:
            refuse_oversized(text, options, source)
            parts = split_blocks(text_grid(text, options, source, path.stem), options)
            readers = [partial(read_grid, part, options, table) for part in parts]

    matrices, skipped = [], []
    for reader in readers:
        try:
            matrices.append(finish(reader(), options, table))
        except UnusableError as error:
            skipped.append(error)
    if not matrices:
        skipped.sort(key=lambda error: not isinstance(error, NoSizesError))
        raise skipped[0] if skipped else DataError(f"{source} is empty. Give a table of bands.")
    notes += [f"Skipped: {error.problem}." for error in skipped]
    if len(matrices) == 1:
        matrices[0].name = path.stem
    return matrices, notes


def read_grid(grid: Grid, options: Options, table: MarkerTable | None) -> Matrix:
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
    listed = read_genotypes(grid, options) or read_long(grid, options)
    return listed or read_wide(grid, options, table)


def finish(matrix: Matrix, options: Options, table: MarkerTable | None) -> Matrix:
    """Settle a matrix's sizes and plates, and check its taxa."""
    settled = settle(matrix if table is None else table.apply(matrix), options)
    check_taxa(settled, options)
    return settled


def load_marker_table(options: Options) -> MarkerTable | None:
    if options.marker_table is None:
        return None
    path, plain = options.marker_table, Options()
    source, data = str(path), read_bytes(path)
    if is_workbook(data):
        grids, _ = sheet_grids(data, plain, source)
    else:
        text, _ = decode(data, options.encoding, source)
        grids = [text_grid(text, plain, source, path.stem)]
    return read_marker_table(grids, source)
