"""What every format's reader gives: scores as the file has them, before any tidying."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError


class UnusableError(DataError):
    """A table that cannot be used. One sheet or matrix among several is skipped with a note."""

    def __init__(self, problem: str, advice: str) -> None:
        super().__init__(problem, advice)
        self.problem, self.advice = problem, advice

    def __str__(self) -> str:
        return f"{self.problem}. {self.advice}"


class NoBandsError(UnusableError):
    """It holds something other than bands."""


class NoSizesError(UnusableError):
    """It holds bands, but gives no fragment sizes."""


def no_sizes(source: str, reason: str) -> NoSizesError:
    return NoSizesError(
        f"{source} has no fragment sizes: {reason}",
        "The model needs each marker's size in bp. Put it in the marker labels (as in"
        " EcoACT_MseCAG_123) or in a column titled 'size', or give --marker-table FILE with the"
        " columns marker, size and perhaps plate.",
    )


@dataclass
class Matrix:
    """One table of scores, with its markers in the file's order."""

    source: str
    """The file, and the sheet or matrix in it, as messages name them."""
    layout: str
    taxa: list[str]
    taxon_places: list[str]
    labels: list[str]
    places: list[str]
    """Where each marker stands, such as 'line 7'."""
    bands: NDArray[np.int8]
    """Markers by taxa."""
    sizes: NDArray[np.float64] | None = None
    """Measured sizes, NaN for a marker without one. None leaves them to the labels."""
    plates: list[str] | None = None
    """None leaves them to the labels and the order of sizes."""
    name: str = ""
    """What its plate is called beside those of other tables."""
    listed: NDArray[np.bool_] | None = None
    """For a long list, the cells that it speaks of. The order of its markers means nothing."""
    notes: list[str] = field(default_factory=list)

    def marker_name(self, marker: int) -> str:
        return self.labels[marker] or self.places[marker]


Reader = Callable[[], Matrix]
"""Reads one of a file's tables, so that one that is unusable can be skipped."""
