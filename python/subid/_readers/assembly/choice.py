"""Choosing among the tables of a file in which none has sizes.

Sizes mark a table as one of bands. Without them, it may as well hold morphology, or the same bands
for other samples, so each is weighed before any are joined.
"""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from subid._readers.matrix import Matrix
from subid._readers.names import name_key
from subid._readers.sizes.labels import worded
from subid._table import MISSING
from subid._wording import counted

_OTHER_DATA = re.compile(r"(?i)(?<!poly)(?<!mono)morph|indel|(?<![a-z])gaps?(?![a-z])|trait|chemi")
# With fewer taxa, different markers often have the same scores by chance.
_TELLING_TAXA = 10
_FEWEST_COPIED = 5

_Doubt = tuple[Callable[[Matrix], object], str]
_DOUBTS: list[_Doubt] = [
    (lambda matrix: _OTHER_DATA.search(matrix.name), "its title speaks of other data"),
    (lambda matrix: worded(matrix.labels), "its characters are labelled like traits"),
    (lambda matrix: matrix.mixed, "it has other characters among its bands"),
]
_UNTITLED: _Doubt = (
    lambda matrix: "aflp" not in matrix.name.casefold(),
    "another is titled as AFLP and it is not",
)


def choose_tables(matrices: list[Matrix], *, study: bool) -> tuple[list[Matrix], list[str]]:
    """The tables to join, and notes on the others.

    The matrices of a `study` are as a rule analyses of their own, where sheets are plates.
    """
    skipped: list[tuple[Matrix, str]] = []
    for doubt, why in [*_DOUBTS, _UNTITLED] if study else _DOUBTS:
        if likely := [matrix for matrix in matrices if not doubt(matrix)]:
            skipped += [(matrix, why) for matrix in matrices if doubt(matrix)]
            matrices = likely
    kept: list[int] = []
    for index in sorted(range(len(matrices)), key=lambda i: -(matrices[i].bands != MISSING).sum()):
        reasons = (_conflict(matrices[index], matrices[other], study) for other in kept)
        if why := next(filter(None, reasons), ""):
            skipped.append((matrices[index], why))
        else:
            kept.append(index)
    return [matrices[index] for index in sorted(kept)], [
        f"Warning: skipped {matrix.source} ({counted(len(matrix.taxa), 'sample')},"
        f" {counted(len(matrix.labels), 'marker')}), as {why}. Choose with --sheet or --matrix."
        for matrix, why in skipped
    ]


def _conflict(smaller: Matrix, larger: Matrix, study: bool) -> str:
    """Why the smaller table is not a further plate of the larger, or nothing if it may be."""
    if sorted(map(name_key, smaller.taxa)) != sorted(map(name_key, larger.taxa)):
        return f"its samples are not those of the larger '{larger.name}'" if study else ""
    one, other = _aligned(smaller), _aligned(larger)
    if _is_part(one, other) or (study and _is_version(one, other)):
        return f"it repeats markers of '{larger.name}'"
    return ""


def _aligned(matrix: Matrix) -> NDArray[np.bool_]:
    order = sorted(range(len(matrix.taxa)), key=lambda taxon: name_key(matrix.taxa[taxon]))
    present: NDArray[np.bool_] = matrix.bands[:, order] == 1
    return present


def _is_part(one: NDArray[np.bool_], other: NDArray[np.bool_]) -> bool:
    """Whether the markers of one stand together, in their order, among those of the other."""
    part, whole = (b"|".join(row.tobytes() for row in bands) for bands in (one, other))
    return len(one) >= _FEWEST_COPIED and part in whole


def _is_version(one: NDArray[np.bool_], other: NDArray[np.bool_]) -> bool:
    """Whether one is the other scored again, or is mostly a selection from it."""
    if one.shape == other.shape and (one & other).sum() > 0.8 * (one | other).sum():
        return True
    taxa = one.shape[1]
    counts = one.sum(axis=1)
    telling = {row.tobytes() for row in one[(counts > 1) & (counts < taxa - 1)]}
    shared = telling & {row.tobytes() for row in other}
    return taxa >= _TELLING_TAXA and 2 * len(shared) > len(telling)
