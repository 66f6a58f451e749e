"""Counting what the draws hold: splits, topologies, links between markers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


class Tally:
    """The distinct keys, numbered from the commonest down. No key is twice in a draw.

    `keys` has one row for each draw, unless it is flat and `draws` names the draw of each.
    Equally common items are in order of first appearance.
    """

    def __init__(self, keys: NDArray[Any], draws: NDArray[Any] | None = None) -> None:
        flat = keys.ravel()
        self._draws = draws
        self._width = keys.shape[1] if keys.ndim == 2 else 1
        self._order = np.argsort(flat)
        ordered = flat[self._order]
        fresh = np.ones(len(flat), bool)
        fresh[1:] = ordered[1:] != ordered[:-1]
        starts = np.flatnonzero(fresh)
        counts = np.diff(starts, append=len(flat))
        first = np.minimum.reduceat(self._order, starts)
        rank = np.lexsort((first, -counts))
        self._starts = starts[rank]
        self.counts: NDArray[np.intp] = counts[rank]
        self.keys: NDArray[Any] = ordered[self._starts]
        self.first: NDArray[np.intp] = first[rank]
        """Where each item first stands among the flattened keys."""

    def places(self, item: int | np.intp) -> NDArray[np.intp]:
        """Everywhere that the item stands among the flattened keys, in no set order."""
        start = self._starts[item]
        return self._order[start : start + self.counts[item]]

    def draws(self, item: int | np.intp) -> NDArray[np.intp]:
        """The draws that hold the item, in no set order."""
        places = self.places(item)
        return places // self._width if self._draws is None else self._draws[places]
