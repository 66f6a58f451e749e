"""The rows above and columns beside a block of scores, and which of them describe markers."""

from dataclasses import dataclass

import numpy as np

from subid._readers.grids.cells import number
from subid._readers.grids.grid import Grid
from subid._readers.grids.titles import Role, role_of
from subid._readers.matrix import NoSizesError
from subid._readers.options import Options
from subid._readers.shapes.body import Body
from subid._readers.sizes.labels import PRIMER, read_labels
from subid._readers.sizes.marker_table import MarkerTable
from subid._readers.sizes.series import is_ordered
from subid._readers.sizes.stated import size_value

_MOST_MARGINS = 40
# Strengths of the evidence that a margin holds sizes.
WEAK, PLAIN, STRONG, STATED = 1, 4, 6, 12


@dataclass(frozen=True, eq=False)
class Margin:
    """A row with a cell for each column of scores, or a column with a cell for each row."""

    index: int
    number: int
    """Its number among the lines or columns of the file."""
    place: str
    title: str
    role: Role | None
    values: list[str]

    @property
    def dense(self) -> bool:
        return 2 * sum(map(bool, self.values)) >= len(self.values)

    @property
    def variety(self) -> int:
        """How many different values it has."""
        return len(set(self.values) - {""})

    @property
    def unique(self) -> bool:
        return self.variety == len(self.values)

    @property
    def numeric(self) -> bool:
        filled = [value for value in self.values if value]
        return 2 * sum(not np.isnan(size_value(value)) for value in filled) >= len(filled) > 0

    @property
    def row_numbers(self) -> bool:
        return all(value.isdigit() for value in self.values) and self.values[0] in ("0", "1")

    def __str__(self) -> str:
        return f"{self.place} ('{(self.title or ', '.join(self.values[:3]) + ', ...')[:60]}')"


def margins(grid: Grid, body: Body, options: Options) -> tuple[list[Margin], list[Margin]]:
    """The rows above the scores, and the columns beside them."""
    top = []
    for row in body.top:
        lead = [cell for cell in grid.cells[row, : body.columns[0]] if cell]
        roles = [role_of(cell, options) for cell in lead]
        preferred = [Role.SIZE, Role.MARKER, Role.SAMPLE, *roles]
        role = next((role for role in preferred if role and role in roles), None)
        title = lead[roles.index(role)] if lead else ""
        values = grid.cells[row, body.columns].tolist()
        top.append(Margin(row, int(grid.lines[row]), grid.row_place(row), title, role, values))
    side = []
    for column in body.side:
        title = body.titles[column]
        values = grid.cells[body.rows, column].tolist()
        position = int(grid.columns[column])
        place = grid.column_place(column)
        side.append(Margin(column, position, place, title, role_of(title, options), values))
    return top, side


def size_margin(
    lines: list[Margin], options: Options, table: MarkerTable | None
) -> tuple[Margin | None, int]:
    """The margin most likely to give or lead to the sizes, and the strength of the evidence."""
    usable = [line for line in lines if line.dense and line.role is not Role.IGNORED]
    scored = [(line, _evidence(line, options, table)) for line in usable[:_MOST_MARGINS]]
    return max(
        scored,
        key=lambda pair: (pair[1], pair[0].role in (Role.SIZE, Role.MARKER), pair[0].unique),
        default=(None, 0),
    )


def _evidence(line: Margin, options: Options, table: MarkerTable | None) -> int:
    if table is not None and table.knows(line.values):
        return STATED + 1
    if line.role is Role.SIZE and line.numeric:
        return STATED
    if line.role is Role.PLATE:
        return 0
    try:
        found = read_labels(line.values, options, "")
    except NoSizesError:
        return 0
    sizes = found.sizes[~np.isnan(found.sizes)]
    worded = all(PRIMER.search(stem) for stem in found.stems if stem) and any(found.stems)
    if worded or options.size_pattern is not None or (sizes % 1).any():
        strength = STRONG
    else:
        strength = WEAK if any(found.stems) else PLAIN
    prefixed = not any(found.stems) and np.isnan(number(line.values[0]))
    unlikely = np.median(sizes) > 1500 or (len(sizes) > 2 and (np.diff(sizes) == 1).all())
    if unlikely:
        return min(strength, PLAIN - 2)
    return strength + (is_ordered(sizes) or bool(prefixed))
