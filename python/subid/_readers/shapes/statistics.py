"""Statistics of the markers that pass for samples, as a call rate does that is 1 throughout."""

import re
from dataclasses import replace
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from subid._readers.grids.cells import ABSENT, BLANK, PRESENT, number
from subid._readers.grids.grid import Grid
from subid._readers.grids.titles import Role, role_of
from subid._readers.options import Options
from subid._readers.shapes.body import Body
from subid._wording import listing

# The chances below which it is unlikely, and then hardly possible, that a sample has every band.
_UNLIKELY, _HARDLY_POSSIBLE = 0.02, 1e-4


def without_statistics(grid: Grid, body: Body) -> Body:
    """Move such columns out of a block of scores whose rows are markers.

    They stand before the samples or after them, and have no 0.
    """
    if body.header is None or body.titles[:2] in (["plate", "size"], ["plate", "marker"]):
        return body
    kinds = grid.kinds[body.rows]
    has_zero = (kinds == ABSENT).any(axis=0)
    samples = [column for column in body.columns if has_zero[column]]
    if len(samples) < 3:
        return body
    found = []
    for inwards in (body.columns, body.columns[::-1]):
        run = list(takewhile(lambda column: not has_zero[column], inwards))
        # Whatever stands beyond a column that is surely a statistic is one too.
        sure = [i for i, column in enumerate(run) if _is_statistic(grid, body, column, samples)]
        found += run[: max(sure, default=-1) + 1]
    found = sorted(column for column in found if (kinds[:, column] != BLANK).any())
    if not found:
        return body
    warning = (
        "Warning: these columns have no 0, and were taken for statistics of the markers:"
        f" {listing(body.titles[column] for column in found)}. If one is a sample, move it among"
        " the other samples."
    )
    return replace(
        body,
        columns=[column for column in body.columns if column not in found],
        side=sorted([*body.side, *found]),
        notes=[*body.notes, warning],
    )


def _is_statistic(grid: Grid, body: Body, column: int, samples: list[int]) -> bool:
    """Whether it holds rates, or else whether two clues say that its ones are not bands."""
    kinds = grid.kinds[body.rows, column]
    others = grid.cells[body.rows, column][kinds > BLANK]
    if len(others):
        return all(0 < number(cell) < 1 for cell in others) or 2 * len(others) > len(kinds)
    if (kinds != PRESENT).any():
        return False
    of_labels = (Role.PLATE, Role.SIZE, Role.MARKER)
    roles = [role_of(body.titles[other], Options()) for other in body.side[1:]]
    among_metadata = any(role not in of_labels for role in roles)
    chance = _chance_of_every_band(grid.kinds[np.ix_(body.rows, samples)])
    if _is_unlike(body.titles[column], [body.titles[sample] for sample in samples]):
        return among_metadata or chance < _UNLIKELY
    return (
        among_metadata and chance < _HARDLY_POSSIBLE and not re.search("[0-9]", body.titles[column])
    )


def _chance_of_every_band(kinds: NDArray[np.int8]) -> float:
    """For a sample that has each band about as often as the others do."""
    frequencies = ((kinds == PRESENT).sum(axis=1) + 1) / ((kinds <= PRESENT).sum(axis=1) + 1)
    return float(np.exp(np.log(frequencies).sum()))


def _is_unlike(title: str, names: list[str]) -> bool:
    """Whether it lacks a trait that all the samples' names share."""
    traits = ("[0-9]", r"[\W_]", "^[a-z]", "^[^a-z]*$")
    return any(
        not re.search(trait, title) and all(re.search(trait, name) for name in names)
        for trait in traits
    )
