"""A table with a row or column for each taxon and the other for each marker."""

from dataclasses import dataclass, field

import numpy as np

from subid._errors import DataError
from subid._readers import limits
from subid._readers.grids.cells import BLANK, HOW_TO_SCORE, PRESENT, to_bands
from subid._readers.grids.grid import Grid
from subid._readers.grids.titles import Role
from subid._readers.matrix import Matrix, NoSizesError
from subid._readers.options import Options
from subid._readers.shapes.body import Body, find_body, refuse_peaks
from subid._readers.shapes.margins import STATED, Margin, margins, size_margin, taxa_in_rows
from subid._readers.sizes.labels import PRIMER, read_labels
from subid._readers.sizes.marker_table import MarkerTable
from subid._readers.sizes.stated import stated_sizes
from subid._wording import counted


@dataclass
class Dialect:
    """A grid with one header row over its columns, and the program that it came from."""

    grid: Grid
    program: str = ""
    notes: list[str] = field(default_factory=list)


def read_wide(dialect: Dialect, options: Options, table: MarkerTable | None) -> Matrix:
    grid = dialect.grid
    body = find_body(grid, options)
    _check_widths(grid, body)
    longer = max(len(body.rows), len(body.columns))
    limits.within(longer, limits.MARKERS, "markers or taxa", grid.source)
    top, side = margins(grid, body, options)
    in_rows = taxa_in_rows(top, side, options, table, grid.source)
    of_markers, of_taxa = (top, side) if in_rows else (side, top)
    row_places = [grid.row_place(row) for row in body.rows]
    column_places = [grid.column_place(column) for column in body.columns]
    places, taxon_places = (column_places, row_places) if in_rows else (row_places, column_places)

    sizing, evidence = size_margin(of_markers, options, table)
    stated = sizing if sizing and sizing.role is Role.SIZE and sizing.numeric else None
    naming = _labels(of_markers, sizing) if evidence == STATED else sizing
    labels = naming.values if naming else [""] * len(places)
    if stated and naming is not stated:
        labels = [label or size for label, size in zip(labels, stated.values, strict=True)]
    plating = _plates([line for line in of_markers if line not in (sizing, naming)])
    names = _names(of_taxa, in_rows, grid.source)
    used = [names, *plating, *filter(None, (sizing, naming))]

    block = np.ix_(body.rows, body.columns)
    bad = grid.kinds[block] > BLANK
    if not evidence and table is None:
        if bad.any():
            refuse_peaks(grid)
        _refuse_sizeless(labels, of_taxa, options, grid.source)
    if in_rows and not stated and table is None and evidence and bad.any():
        # A column with no size is dropped by name, whatever it holds.
        sizeless = np.isnan(read_labels(labels, options, grid.source).sizes)
        bad[:, sizeless & [bool(label) for label in labels]] = False
    for row, column in np.argwhere(bad)[:1].tolist():
        marker, taxon = (column, row) if in_rows else (row, column)
        whose = f" (taxon '{names.values[taxon]}', marker '{labels[marker]}')"
        raise _not_a_band(grid, body.rows[row], body.columns[column], whose)
    bands, notes = to_bands(grid.cells[block], grid.kinds[block], options, grid.source)

    plain = not in_rows and stated is not None and len(used) >= len(top) + len(side) + 1
    direction = "taxa in rows" if in_rows else "taxa in columns"
    kind = "plain table" if plain else dialect.program if in_rows else ""
    return Matrix(
        source=grid.source,
        layout=f"{kind} ({grid.form}, {direction})" if kind else f"{grid.form}, {direction}",
        taxa=names.values,
        taxon_places=taxon_places,
        labels=labels,
        places=places,
        bands=bands.T if in_rows else bands,
        sizes=stated_sizes(stated.values, places, grid.source) if stated else None,
        plates=_plate_names(plating, places, grid.source),
        name=grid.name,
        notes=[*dialect.notes, *_unused(grid, body, top, side, used), *body.notes, *notes],
    )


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


def _refuse_sizeless(
    labels: list[str], others: list[Margin], options: Options, source: str
) -> None:
    """Say why there are no sizes, and how to turn the table if the taxa could be sizes."""
    line, evidence = size_margin(others, options, None)
    try:
        read_labels(labels, options, source)
    except NoSizesError as error:
        hint = f" If the sizes are in {line}, say so with --layout." if evidence else ""
        raise NoSizesError(error.problem, error.advice + hint) from None


def _labels(lines: list[Margin], sizes: Margin | None) -> Margin | None:
    """The user's own names for markers whose sizes stand in a margin of their own."""
    named = [line for line in lines if line is not sizes and line.dense]
    titled = [line for line in named if line.role is Role.MARKER]
    others = [
        line
        for line in named
        if line.role in (None, Role.SAMPLE) and line.unique and not line.numeric
        if sizes is not None and line.index < sizes.index and len(line.values) > 1
    ]
    return next(iter(titled + others), sizes)


def _names(lines: list[Margin], in_rows: bool, source: str) -> Margin:
    """The margin that names the taxa."""
    usable = [line for line in lines if line.dense and line.role is not Role.IGNORED]
    if not usable:
        raise DataError(
            f"{source} has no taxon names. Put them in"
            f" {'the first column' if in_rows else 'a header row above the scores'}."
        )
    telling = [Role.SAMPLE] if in_rows else [Role.SAMPLE, Role.SIZE, Role.MARKER]
    choices = [line for line in usable if line.role in telling]
    if not choices:
        untitled = [line for line in usable if line.role is None]
        if in_rows:
            # R and pandas write row numbers before the names.
            numbered = usable[0].row_numbers and not usable[0].title
            after = [line for line in usable[1:2] if numbered and line.unique and not line.numeric]
            # Populations may stand before the names too.
            if untitled and 2 * len(set(untitled[0].values)) <= len(untitled[0].values):
                after = after or [line for line in untitled if line.unique and not line.numeric][:1]
            choices = after or untitled[:1] or usable[:1]
        else:
            choices = untitled[::-1] or usable
    return max(choices, key=lambda line: (line.unique, not line.row_numbers))


def _plates(lines: list[Margin]) -> list[Margin]:
    """The margins that together name each marker's plate."""
    titled = [line for line in lines if line.role is Role.PLATE and any(line.values)]
    exact = [line for line in titled if line.title.casefold() == "plate"]
    untitled = [
        line
        for line in lines
        if line.role is None and line.values[0] and not line.unique
        if len(named := set(line.values) - {""}) > 1 and all(map(PRIMER.search, named))
    ]
    return exact[:1] or titled or untitled[:1]


def _plate_names(lines: list[Margin], places: list[str], source: str) -> list[str] | None:
    parts = []
    for line in lines:
        given = [value for value in line.values if value]
        # A merged cell holds its text once, at the start of its range.
        if len(given) < len(places) and (not line.values[0] or len(set(given)) < len(given)):
            raise DataError(
                f"{source}, {places[line.values.index('')]}: the marker has no plate in {line}."
                " Name the plate of every marker."
            )
        values = list(line.values)
        for index, value in enumerate(values):
            values[index] = value.removesuffix(".0") or values[index - 1]
        spelling = {value.casefold(): value for value in reversed(values)}
        parts.append([spelling[value.casefold()] for value in values])
    return [" ".join(names) for names in zip(*parts, strict=True)] if parts else None


def _unused(
    grid: Grid, body: Body, top: list[Margin], side: list[Margin], used: list[Margin]
) -> list[str]:
    """Name the margins that were not read, having made sure that they hide no scores."""
    header = min((line.index for line in top if line in used), default=len(top))
    for line in top:
        if line in used or line.role is not None:
            continue
        kinds = grid.kinds[line.index, body.columns]
        named = line.index > header and line.title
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
                " each plate a sheet or file of its own."
            )
    unused = [line for line in (*top, *side) if line not in used]
    shown = ", ".join(map(str, unused[:50]))
    more = f" and {len(unused) - 50} more" if len(unused) > 50 else ""
    return [f"Not read as bands, being titles or metadata: {shown}{more}."] if unused else []
