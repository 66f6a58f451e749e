"""The table of bands, as every reader gives it and the sampler takes it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MISSING = -1


@dataclass(frozen=True, eq=False)
class Markers:
    """Scored AFLP markers, grouped by plate and in ascending size within each."""

    taxa: tuple[str, ...]
    plates: tuple[str, ...]
    """The plate (primer pair) of each marker."""
    sizes: NDArray[np.int64]
    """The size of each marker in whole base pairs, distinct within a plate."""
    bands: NDArray[np.int8]
    """Markers by taxa: 1 present, 0 absent, -1 unknown. Every marker has a 1."""
    labels: tuple[str, ...]
    """What the user's file calls each marker."""
    notes: tuple[str, ...] = ()
    """What was guessed, dropped or merged on reading, and any warnings."""
    layout: str = "arrays"
    source: str = "the data"
    """The file or files read, as error messages name them."""
