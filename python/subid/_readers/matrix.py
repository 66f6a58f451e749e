"""What every format's reader gives: scores as the file has them, before any tidying."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError

POPULATION = "Population"
"""The title for the populations of a format that gives them none."""
HOW_TO_SIZE = (
    "Put each size in bp in its marker's label (as in EcoACT_MseCAG_123) or in a column titled"
    " 'size', or give --marker-table FILE with the columns marker, size and perhaps plate."
)
FROM_DART = "a DArT report gives none"
"""Why such a table has no sizes. Its fragments were never measured, so none can be added."""


class UnusableError(DataError):
    """A table that cannot be used. One sheet or matrix among several is skipped with a note."""

    def __init__(self, problem: str, advice: str) -> None:
        super().__init__(problem, advice)
        self.problem = problem
        self.advice = advice

    def __str__(self) -> str:
        return f"{self.problem}. {self.advice}"


class NoBandsError(UnusableError):
    """It holds something other than bands."""


class OtherDataError(NoBandsError):
    """It declares another type of data, such as DNA."""


class NoSizesError(UnusableError):
    """It holds bands, but gives no fragment sizes. It is read only if no other table gives any."""

    reason = ""
    fault: DataError | None = None
    """What stands in the way of reading it without sizes."""


def no_sizes(source: str, reason: str) -> NoSizesError:
    error = NoSizesError(f"{source} has no fragment sizes: {reason}", HOW_TO_SIZE)
    error.reason = reason
    return error


def all_unknown(source: str, cell: str) -> NoBandsError:
    return NoBandsError(
        f"{source} has no scores: every cell is unknown ('{cell}')",
        "Score the bands as 1 for present and 0 for absent. If that cell means something else, say"
        " so with --present or --absent.",
    )


@contextmanager
def deferring_faults(sizeless: NoSizesError | None) -> Iterator[None]:
    """Keep a fault in a table without sizes from stopping the reading of those that have them."""
    try:
        yield
    except DataError as fault:
        if sizeless is None or isinstance(fault, UnusableError):
            raise
        sizeless.fault = fault
        raise sizeless from None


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
    sizeless: str = ""
    """Why the table has no sizes, once that is known."""
    plates: list[str] | None = None
    """None leaves them to the labels and the order of sizes."""
    name: str = ""
    """What its plate is called beside those of other tables."""
    listed: NDArray[np.bool_] | None = None
    """For a long list, the cells that it speaks of. The order of its markers means nothing."""
    kept: NDArray[np.bool_] | None = None
    """Which of the file's characters the markers are, if the file itself excludes some."""
    mixed: bool = False
    """Whether it held other characters among its bands."""
    notes: list[str] = field(default_factory=list)
    about: dict[str, list[str]] = field(default_factory=dict)
    """What else the file says of the samples, such as populations: by title, a cell for each."""
    populations: str = ""
    """The title in `about` that the file declares to be its groups. Without one, titles decide."""
    parts: "list[Matrix]" = field(default_factory=list)
    """The tables that it was joined from."""

    def marker_name(self, marker: int) -> str:
        return self.labels[marker] or self.places[marker]

    def positions(self, count: int) -> list[int] | None:
        """Each marker's place in a list of `count`, which may include the excluded characters."""
        if self.kept is not None and len(self.kept) == count:
            return [index for index, kept in enumerate(self.kept) if kept]
        return list(range(count)) if len(self.labels) == count else None


Reader = Callable[[], Matrix]
"""Reads one of a file's tables, so that one that is unusable can be skipped."""
