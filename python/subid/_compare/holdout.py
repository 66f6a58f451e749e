"""Hiding cells of a table, and scoring their predictions."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._markers import Markers
from subid._table import MISSING, kept_by

SHARE = 0.1
LEAST_CELLS = 10
_SUREST = 1e-6
"""No prediction is taken as surer than this, which is about its numerical error."""


@dataclass(frozen=True)
class Holdout:
    markers: Markers
    """With the cells hidden."""
    cells: NDArray[np.intp]
    """The marker and the taxon of each hidden cell."""
    truth: NDArray[np.int8]
    among_unknown: NDArray[np.bool_]
    """For each unknown cell of `markers`, whether it was hidden."""

    def losses(self, chances: NDArray[np.float64]) -> NDArray[np.float64]:
        """Minus the log of the probability given to the truth of each hidden cell."""
        return np.asarray(-np.log(np.where(self.truth, chances, 1 - chances).clip(_SUREST)))

    def standard_error(self, values: NDArray[np.float64]) -> float:
        """Of the mean over the hidden cells. Those of one marker are not independent."""
        markers, groups = np.unique(self.cells[:, 0], return_inverse=True)
        sums = np.bincount(groups, values - values.mean())
        return float(np.sqrt(sums @ sums * len(markers) / max(len(markers) - 1, 1)) / len(values))


def hide(markers: Markers, coding: str, seed: int) -> Holdout:
    """A marker that the coding would rule out without its hidden cells keeps all of them.

    Dropping it would tell Sub-ID that no sample has a band of that size. Showing only some of its
    cells would leave the others to be scored although they were chosen by their values.
    """
    known = np.flatnonzero(markers.bands != MISSING)
    hidden = np.zeros(markers.bands.shape, bool)
    hidden.flat[np.random.default_rng(seed).permutation(known)[: round(SHARE * len(known))]] = True
    hidden[~kept_by(coding, np.where(hidden, MISSING, markers.bands))] = False
    bands = np.where(hidden, MISSING, markers.bands).astype(np.int8)
    if hidden.sum() < LEAST_CELLS or hidden.any(axis=1).sum() < 2:
        raise DataError(
            f"{markers.source} is too small to compare models on: a tenth of its cells must come "
            f"to at least {LEAST_CELLS}, in two markers or more. Use the default model."
        )
    table = replace(markers, bands=bands)
    return Holdout(table, np.argwhere(hidden), markers.bands[hidden], hidden[bands == MISSING])
