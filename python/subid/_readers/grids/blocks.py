"""Plates pasted into one sheet, each under a header of its own, as separate grids."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from subid._readers import limits
from subid._readers.grids.cells import BLANK, NUMBER, PRESENT
from subid._readers.grids.grid import Grid
from subid._readers.grids.titles import Role, role_of
from subid._readers.options import Options


def split_blocks(grid: Grid, options: Options) -> list[Grid]:
    """The tables that stand one under another or side by side, or else the grid itself."""
    # The starred rows above a DArT report's header can pass for a table of their own.
    if grid.cells[:1, :1].tolist() == [["*"]]:
        return [grid]
    scores = (grid.kinds <= PRESENT).sum(axis=1)
    others = (grid.kinds > BLANK).sum(axis=1)
    scored = (scores >= 3) & (scores > others)
    headers = np.flatnonzero(~scores.astype(bool) & (others >= 3))
    first = int(scored.argmax()) if scored.any() else 0
    if not (headers < first).any() or len(headers) > limits.SHEETS:
        return [grid]
    header = int(headers[headers < first][-1])
    later = [row for row in headers.tolist() if first < row < len(scored) - 1 and scored[row + 1]]
    blocks = _stacked(grid, header, later) or _side_by_side(grid, header, options)
    return [
        replace(block, name=f"{grid.name} {index}".strip(), source=f"{grid.source}, table {index}")
        for index, block in enumerate(blocks, 1)
    ] or [grid]


def _stacked(grid: Grid, header: int, later: list[int]) -> list[Grid]:
    """Each further header differs from the first, but its table has mostly the same samples."""
    titles = grid.cells[header]
    if all((grid.cells[row] == titles).all() for row in later):
        return []
    for start, end in pairwise([*later, len(grid.cells)]):
        names = grid.cells[start + 1 : end, 0], grid.cells[header + 1 : later[0], 0]
        if not (_alike(*map(set, names)) or _alike(set(grid.cells[start]), set(titles))):
            return []
    cuts = [0, *later, len(grid.cells)]
    return [grid.take_rows(range(start, end)).trimmed() for start, end in pairwise(cuts)]


def _side_by_side(grid: Grid, header: int, options: Options) -> list[Grid]:
    """Each table starts with a column of sizes, and has mostly the same samples."""
    titles = grid.cells[header].tolist()
    starts = [column for column, title in enumerate(titles) if title == titles[0]]
    if not 1 < len(starts) <= limits.SHEETS or role_of(titles[0], options) is not Role.SIZE:
        return []
    spans = [range(start, end) for start, end in pairwise([*starts, len(titles)])]
    names = [{titles[column] for column in span[1:]} for span in spans]
    if not all(NUMBER in grid.kinds[:, start] for start in starts):
        return []
    if not all(_alike(other, names[0]) for other in names):
        return []
    return [grid.take_columns(span).trimmed() for span in spans]


def _alike(one: set[str], other: set[str]) -> bool:
    return len((one & other) - {""}) > max(2, min(len(one), len(other)) / 2)
