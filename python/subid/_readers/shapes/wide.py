"""A table with a row or column for each taxon and the other for each marker."""

from dataclasses import dataclass, field

import numpy as np

from subid._errors import DataError
from subid._readers import limits
from subid._readers.grids.cells import BLANK, HOW_TO_SCORE, PRESENT, TEXT, to_bands
from subid._readers.grids.grid import Grid
from subid._readers.grids.titles import Role
from subid._readers.matrix import Matrix, NoBandsError, deferring_faults, no_sizes
from subid._readers.options import Options
from subid._readers.shapes.about import about_margins
from subid._readers.shapes.alleles import refuse_snps
from subid._readers.shapes.body import Body, find_body, refuse_peaks
from subid._readers.shapes.margins import PLAIN, STATED, Margin, margins, size_margin
from subid._readers.shapes.orientation import Direction, find_direction
from subid._readers.shapes.roles import (
    label_margin,
    name_margin,
    plate_margins,
    plate_names,
    sizeless_label_margin,
)
from subid._readers.shapes.statistics import without_statistics
from subid._readers.sizes.labels import read_labels, without_sizes, worded
from subid._readers.sizes.marker_table import MarkerTable
from subid._readers.sizes.stated import stated_sizes
from subid._wording import counted, listing


@dataclass
class Dialect:
    """A grid with one header row over its columns, and the program that it came from."""

    grid: Grid
    program: str = ""
    notes: list[str] = field(default_factory=list)
    sizeless: str = ""
    """Why the labels are no sizes, if the format settles that."""
    described: bool = False
    """Whether columns about the markers have been taken out of the grid."""


def read_wide(dialect: Dialect, options: Options, table: MarkerTable | None) -> Matrix:
    grid = dialect.grid
    body = find_body(grid, options)
    _check_widths(grid, body)
    longer = max(len(body.rows), len(body.columns))
    limits.within(longer, limits.MARKERS, "markers or samples", grid.source)
    direction = _direction(grid, body, options, table)
    in_rows = direction.in_rows
    sure = direction.sure
    body = without_statistics(grid, body, options, in_rows=in_rows, described=dialect.described)
    top, side = margins(grid, body, options)
    of_markers, of_taxa = (top, side) if in_rows else (side, top)
    row_places = [grid.row_place(row) for row in body.rows]
    column_places = [grid.column_place(column) for column in body.columns]
    places, taxon_places = (column_places, row_places) if in_rows else (row_places, column_places)

    sizing, evidence = size_margin([] if dialect.sizeless else of_markers, options, table)
    stated = sizing if sizing and sizing.role is Role.SIZE and sizing.numeric else None
    naming = label_margin(of_markers, sizing) if evidence == STATED else sizing
    sizeless = no_sizes(grid.source, dialect.sizeless) if dialect.sizeless else None
    if not (evidence or sizeless) and table is None:
        sizeless = without_sizes(naming.values if naming else [], options, grid.source)
    if sizeless:
        sizing = naming = sizeless_label_margin(of_markers)
    labels = naming.values if naming else [""] * len(places)
    if stated and naming is not stated:
        labels = [label or size for label, size in zip(labels, stated.values, strict=True)]
    plating = plate_margins([line for line in of_markers if line not in (sizing, naming)])
    names = name_margin(of_taxa, in_rows, grid.source)
    used = [names, *plating, *filter(None, (sizing, naming))]

    block = np.ix_(body.rows, body.columns)
    bad = grid.kinds[block] > BLANK
    if sizeless and bad.any():
        refuse_peaks(grid)
    if sizeless and options.layout is None:
        _refuse_doubtful(grid, body, side, in_rows)
    if in_rows and not stated and table is None and evidence and bad.any():
        # A column with no size is dropped by name, whatever it holds.
        unsized = np.isnan(read_labels(labels, options, grid.source).sizes)
        bad[:, unsized & [bool(label) for label in labels]] = False
    with deferring_faults(sizeless):
        if sizeless and options.layout is None and not (naming and (sure or names.unique)):
            _refuse_sizes_as_names(names, options, grid.source)
        for row, column in np.argwhere(bad)[:1].tolist():
            marker, taxon = (column, row) if in_rows else (row, column)
            whose = f" (sample '{names.values[taxon]}', marker '{labels[marker]}')"
            raise _not_a_band(grid, body.rows[row], body.columns[column], whose)
        bands, written = to_bands(grid.cells[block], grid.kinds[block], options, grid.source)
        sizes = stated_sizes(stated.values, places, grid.source) if stated else None
        plates = plate_names(plating, places, grid.source)
        notes = [*dialect.notes, *_unused(grid, body, top, side, used), *body.notes, *written]
    if not sure:
        notes.append(
            f"Warning: the labels hardly show which way the table runs, and {names} was taken for"
            " the samples. If those are markers, pass --layout"
            f" taxa-in-{'columns' if in_rows else 'rows'}."
        )

    plain = not in_rows and stated is not None and len(used) >= len(top) + len(side) + 1
    way = "taxa in rows" if in_rows else "taxa in columns"
    kind = "plain table" if plain else dialect.program if in_rows else ""
    return Matrix(
        source=grid.source,
        layout=f"{kind} ({grid.form}, {way})" if kind else f"{grid.form}, {way}",
        taxa=names.values,
        taxon_places=taxon_places,
        labels=labels,
        places=places,
        bands=bands.T if in_rows else bands,
        sizes=sizes,
        sizeless=sizeless.reason if sizeless else "",
        plates=plates,
        name=grid.name,
        notes=notes,
        about=about_margins(of_taxa, names, options),
    )


def _direction(grid: Grid, body: Body, options: Options, table: MarkerTable | None) -> Direction:
    """Which way the table runs, once it is known not to hold SNP calls either way."""
    top, side = margins(grid, body, options)
    kinds = grid.kinds[np.ix_(body.rows, body.columns)]
    for lines, scores in ((side, kinds), (top, kinds.T)):
        loci = [line.values for line in lines if line.role in (None, Role.MARKER, Role.SUMMARY)]
        refuse_snps(loci, scores, grid.source)
    return find_direction(top, side, kinds, options, table, grid.source)


def _check_widths(grid: Grid, body: Body) -> None:
    """A line with a cell too few or too many has its scores under the wrong titles."""
    widths = grid.widths[body.rows]
    usual = int(np.bincount(widths).argmax())
    ends = grid.columns[-1 - (grid.kinds[body.rows, ::-1] != BLANK).argmax(axis=1)]
    needed = int(grid.columns[body.columns[-1]])
    if body.header is not None:
        usual = max(usual, int(grid.widths[body.header]))
    wrong = (ends > usual) | (widths < min(needed, usual))
    for index in np.flatnonzero(wrong)[:1].tolist():
        refuse_peaks(grid)
        raise DataError(
            f"{grid.source}, {grid.row_place(body.rows[index])} has"
            f" {counted(int(widths[index]), 'cell')} where the table has {usual}. Give it one for"
            " each column, with ? for unknown, and quote any name or size that holds the separator."
        )


def _not_a_band(grid: Grid, row: int, column: int, whose: str = "") -> DataError:
    refuse_peaks(grid)
    return DataError(
        f"{grid.place(row, column)}{whose}: '{grid.cells[row, column][:80]}' is not a band."
        f" {HOW_TO_SCORE} Skip a whole column or row with --ignore TITLE."
    )


def _refuse_doubtful(grid: Grid, body: Body, side: list[Margin], in_rows: bool) -> None:
    """A table about the samples may well have a few columns of 0 and 1."""
    if not in_rows and any(line.role in (Role.MARKER, Role.PLATE) for line in side):
        return
    titles = [body.titles[column] for column in body.columns]
    if len(titles) < len(side) + 2 * worded(titles):
        raise NoBandsError(
            f"{grid.source}: no table of bands was found, as it has no sizes and only"
            f" {counted(len(titles), 'column')} of 0 and 1 ({listing(titles, 3)})",
            "If those are bands, say which way the table runs with --layout.",
        )


def _refuse_sizes_as_names(names: Margin, options: Options, source: str) -> None:
    """Names that could be sizes are likelier markers if they repeat, or are the only labels."""
    if size_margin([names], options, None)[1] >= PLAIN:
        raise DataError(
            f"{source} has no sample names, unless {names} holds them. Put them in a header, or say"
            " which way the table runs with --layout."
        )


def _unused(
    grid: Grid, body: Body, top: list[Margin], side: list[Margin], used: list[Margin]
) -> list[str]:
    """Name the margins that were not read, having made sure that they hide no scores."""
    header = min((line.index for line in top if line in used), default=len(top))
    for line in top:
        if line in used or line.role is not None:
            continue
        kinds = grid.kinds[line.index, body.columns]
        # A row of a few words sorts the samples, as one of sites or of enzymes does.
        sorts = (kinds == TEXT).all() and 1 < len(set(line.values)) <= len(kinds) / 2
        named = line.index > header and line.title and not (sorts and used[0] in top)
        if (named or (line.index > header and (kinds <= PRESENT).any())) and (kinds > BLANK).any():
            raise _not_a_band(grid, line.index, body.columns[int((kinds > BLANK).argmax())])
        if line.title and line.dense and (kinds <= PRESENT).all():
            raise DataError(
                f"{grid.source}, {line.place}: there are scores above the header. Move them, or"
                " skip them with --skip-rows."
            )
    names = used[0]
    for line in side:
        inner = names in side and body.columns[0] < line.index < body.columns[-1]
        if inner and line.values != names.values and set(line.values) == set(names.values):
            raise DataError(
                f"{grid.source}: {line} repeats the samples of {names} in another order, so"
                " the rows of the tables side by side do not match. Sort them alike, or give"
                " each primer pair a sheet or file of its own."
            )
    unused = [line for line in (*top, *side) if line not in used]
    shown = ", ".join(map(str, unused[:50]))
    more = f" and {len(unused) - 50} more" if len(unused) > 50 else ""
    return [f"Not read as bands, being titles or metadata: {shown}{more}."] if unused else []
