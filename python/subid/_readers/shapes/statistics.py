"""Statistics of the markers that pass for samples, as a call rate does that is 1 throughout."""

import re
from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from subid._readers.grids.cells import ABSENT, BLANK, PRESENT, number
from subid._readers.grids.grid import Grid
from subid._readers.grids.titles import Role
from subid._readers.options import Options
from subid._readers.shapes.body import Body
from subid._readers.shapes.margins import margins
from subid._readers.shapes.roles import name_margin
from subid._wording import listing

# The chances below which it is unlikely, and then hardly possible, that a sample has every band.
_UNLIKELY = 0.02
_HARDLY_POSSIBLE = 1e-4
_OF_LABELS = (Role.PLATE, Role.SIZE, Role.MARKER)


@dataclass(frozen=True)
class _Profiles:
    """A block of scores, turned so that it has a row for each supposed sample."""

    names: list[str]
    kinds: NDArray[np.int8]
    samples: list[int]
    """The rows that have a 0, and so are surely samples."""
    described: bool
    """Whether the table says more of its markers than their labels, sizes and primer pairs."""

    def clues(self, row: int) -> tuple[bool, bool]:
        """Whether it is sure, and whether it is likely, that a row of ones is not a sample."""
        if (self.kinds[row] != PRESENT).any():
            return False, False
        name = self.names[row]
        chance = _chance_of_every_band(self.kinds[self.samples])
        if _is_unlike(name, [self.names[sample] for sample in self.samples]):
            return self.described or chance < _UNLIKELY, True
        likely = self.described and not re.search("[0-9]", name)
        return likely and chance < _HARDLY_POSSIBLE, likely and chance < _UNLIKELY


def without_statistics(
    grid: Grid, body: Body, options: Options, *, in_rows: bool, described: bool
) -> Body:
    """Move such columns or rows out of the block of scores.

    They stand before the samples or after them, and have no 0. A table is `described` if its
    format has set other statistics aside already.
    """
    if body.header is None or body.titles[:2] in (["plate", "size"], ["plate", "marker"]):
        return body
    block = np.ix_(body.rows, body.columns)
    kinds = grid.kinds[block] if in_rows else grid.kinds[block].T
    has_zero = (kinds == ABSENT).any(axis=1)
    if has_zero.sum() < 3 or (has_zero[0] and has_zero[-1]):
        return body
    top, side = margins(grid, body, options)
    of_markers, of_taxa = (top, side) if in_rows else (side, top)
    profiles = _Profiles(
        name_margin(of_taxa, in_rows, grid.source).values,
        kinds,
        np.flatnonzero(has_zero).tolist(),
        described or any(line.dense and line.role not in _OF_LABELS for line in of_markers[1:]),
    )

    found = []
    doubted = []
    for inwards in (range(len(kinds)), range(len(kinds))[::-1]):
        run = list(takewhile(lambda row: not has_zero[row], inwards))
        end = 0
        for position, row in enumerate(run, 1):
            sure, likely = profiles.clues(row)
            # Whatever stands beyond a sure statistic is one too.
            if sure or (not in_rows and _holds_rates(grid, body.rows, body.columns[row])):
                end = position
            doubted += [row] * likely
        found += run[:end]
    doubted = sorted(set(doubted) - set(found))
    found = sorted(row for row in found if (kinds[row] != BLANK).any())

    notes = [*body.notes, *_warnings(profiles.names, found, doubted, in_rows)]
    if in_rows:
        rows = [row for index, row in enumerate(body.rows) if index not in found]
        return replace(body, rows=rows, notes=notes)
    moved = [body.columns[index] for index in found]
    columns = [column for column in body.columns if column not in moved]
    return replace(body, columns=columns, side=sorted([*body.side, *moved]), notes=notes)


def _warnings(names: list[str], found: list[int], doubted: list[int], in_rows: bool) -> list[str]:
    lines = "rows" if in_rows else "columns"
    warnings = []
    if found:
        warnings.append(
            f"Warning: these {lines} have no 0, and were taken for statistics of the markers:"
            f" {listing(names[row] for row in found)}. If one is a sample, move it among the other"
            " samples."
        )
    if doubted:
        warnings.append(
            f"Warning: these {lines} were read as samples, but they hold nothing but 1 and may be"
            f" statistics of the markers: {listing(names[row] for row in doubted)}. Leave out"
            " whatever is not a sample with --exclude."
        )
    return warnings


def _holds_rates(grid: Grid, rows: list[int], column: int) -> bool:
    """Whether a column has fractions among its ones, or mostly cells that are no scores."""
    others = grid.cells[rows, column][grid.kinds[rows, column] > BLANK]
    fractions = len(others) > 0 and all(0 < number(cell) < 1 for cell in others)
    return fractions or 2 * len(others) > len(rows)


def _chance_of_every_band(kinds: NDArray[np.int8]) -> float:
    """For a sample that has each band about as often as the others do."""
    frequencies = ((kinds == PRESENT).sum(axis=0) + 1) / ((kinds <= PRESENT).sum(axis=0) + 1)
    return float(np.exp(np.log(frequencies).sum()))


def _is_unlike(title: str, names: list[str]) -> bool:
    """Whether it lacks a trait that all the samples' names share."""
    traits = ("[0-9]", r"[\W_]", "^[a-z]", "^[^a-z]*$")
    return any(
        not re.search(trait, title) and all(re.search(trait, name) for name in names)
        for trait in traits
    )
