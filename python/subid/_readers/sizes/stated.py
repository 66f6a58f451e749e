"""Sizes that a column or row states as numbers."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._readers.grids.cells import BLANK, UNKNOWN, Kinds, number
from subid._readers.options import Options
from subid._readers.sizes.thousands import without_thousands


def size_value(cell: str) -> float:
    """A size written as a number, with or without its unit, or NaN."""
    return number(re.sub(r"(?i) ?(bp|nt)$", "", cell[:80].removeprefix("'")))


def stated_sizes(cells: Sequence[str], places: Sequence[str], source: str) -> NDArray[np.float64]:
    """The values of a column of sizes, with NaN for those left blank or unknown."""
    kinds = Kinds(Options())
    plain = without_thousands(cells, source, labels=False)
    sizes = np.array([size_value(cell) for cell in plain], dtype=np.float64)
    for index, cell in enumerate(cells):
        if kinds[cell] in (BLANK, UNKNOWN):
            sizes[index] = np.nan
        elif np.isnan(sizes[index]):
            raise DataError(
                f"{source}, {places[index]}: '{cell[:80]}' is not a size. Give the fragment's"
                " length in bp, or leave the size blank to drop the marker."
            )
    return sizes
