"""Telling sizes that were measured in each sample from sizes that were binned across samples."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

# How far the measurements of one band may differ: in bp on a sequencer, and as shares on a gel.
_SPREADS = ((0.5, 0.0), (1.0, 0.0), (2.0, 0.0), (3.0, 0.01), (3.0, 0.02), (3.0, 0.04), (3.0, 0.08))
_TELLING_PAIRS = 3
_LEAST_SHARED = 0.15


def unbinned_example(
    sizes: NDArray[np.float64], plates: Sequence[str], present: NDArray[np.bool_]
) -> tuple[float, float] | None:
    """Two close sizes that seem to be one band, if most bands are split over several sizes.

    Such sizes exclude one another: no sample has two of them, as it often would if they were
    different fragments. Taken together, they are shared far more than any of them is alone.
    """
    taxa = present.shape[1]
    carriers = present.sum(axis=1)
    same_size = int(carriers @ (carriers - 1)) / 2
    all_shared = carriers.sum() * (taxa - 1) / 2
    names = np.array(plates, dtype=object)
    by_plate = [np.flatnonzero(names == plate) for plate in dict.fromkeys(plates)]
    by_plate = [markers[np.argsort(sizes[markers])] for markers in by_plate]
    for bases, share in _SPREADS:
        close = together = 0
        for markers in by_plate:
            reach = sizes[markers] + np.maximum(bases, share * sizes[markers])
            pairs = _close_pairs(present[markers], np.searchsorted(sizes[markers], reach, "right"))
            close += pairs[0]
            together += pairs[1]
        by_chance = close / taxa
        exclusive = by_chance >= _TELLING_PAIRS and together <= by_chance / 4
        if exclusive and close > max(same_size, _LEAST_SHARED * all_shared):
            return _closest(sizes[max(by_plate, key=len)])
    return None


def _close_pairs(present: NDArray[np.bool_], ends: NDArray[np.intp]) -> tuple[int, int]:
    """The pairs of bands at a marker and at a later one before its end: all, and in one sample."""
    running = np.cumsum(present, axis=0, dtype=np.int32)
    following = running[ends - 1] - running
    return int(present.sum(axis=1) @ following.sum(axis=1)), int(following[present].sum())


def _closest(ascending: NDArray[np.float64]) -> tuple[float, float]:
    first = int(np.diff(ascending).argmin())
    return float(ascending[first]), float(ascending[first + 1])
