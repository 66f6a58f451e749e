"""A table like the user's, simulated from a model."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from subid._fit.statistics import Bands
from subid._markers import Markers
from subid._settings import Settings
from subid._simulate.model import LocusModel
from subid._simulate.switching import Switching
from subid._simulate.tree import Tree
from subid._table import kept_by

MOST_MARKERS = 400
"""Beyond this many, further plates add time and little else."""
_ROUNDS = 20


def replicate(
    markers: Markers,
    settings: Settings,
    tree: Tree,
    values: Mapping[str, float],
    rng: np.random.Generator,
    most: int = MOST_MARKERS,
) -> Bands:
    """Plates as crowded as the table's, with its unknown cells, until there are `most` markers.

    Raises SettingsError if the parameters hardly ever give a band.
    """
    if settings.model._process.reads_sizes:
        shown = _plates(markers, settings, tree, values, rng, most)
    else:
        shown = _two_state(min(len(markers.labels), most), settings, tree, values, rng)
    unknown = markers.bands[rng.integers(len(markers.labels), size=len(shown))] < 0
    bands = np.where(unknown, -1, shown).astype(np.int8)
    return np.asarray(bands[kept_by(settings.model.coding, bands)])


def _two_state(
    count: int,
    settings: Settings,
    tree: Tree,
    values: Mapping[str, float],
    rng: np.random.Generator,
) -> Bands:
    frequency = values["band_frequency"]
    process = Switching.of(0.5 / (frequency * (1 - frequency)), values, settings.model.rate_classes)
    found: list[Bands] = []
    while sum(map(len, found)) < count and len(found) < _ROUNDS:
        bands = process.shown(tree, 4 * count, rng).astype(np.int8)
        found.append(bands[kept_by(settings.model.coding, bands)])
    return np.concatenate(found)[:count]


def _plates(
    markers: Markers,
    settings: Settings,
    tree: Tree,
    values: Mapping[str, float],
    rng: np.random.Generator,
    most: int,
) -> Bands:
    """Each plate takes loci until it has as many markers as one of the table's."""
    assert markers.sizes is not None
    sizes = settings.protocol._range_for(markers.sizes)
    model = LocusModel(settings.replace(protocol={"size_range": sizes}), tree, values, rng)
    counts = rng.permutation(list(Counter(markers.plates).values()))
    counts = counts[counts.cumsum() - counts < most]
    if not settings.model._process.has_loci:
        return np.concatenate([model.fixed_length_loci(count) > 0 for count in counts]).astype(
            np.int8
        )
    loci = model.visible_loci(int(1.25 * counts.sum()))
    plates = []
    for count in counts:
        for _ in range(3):
            needed = _first_to_fill(loci, count)
            if needed < len(loci):
                break
            loci = np.concatenate([loci, model.visible_loci(count // 2 + 1)])
        table = np.zeros((sizes[1] + 1, len(tree.tips)), np.int8)
        table[loci[:needed], np.arange(len(tree.tips))] = 1
        plates.append(table[1:][table[1:].any(axis=1)])
        loci = loci[needed:]
    return np.concatenate(plates)


def _first_to_fill(loci: NDArray[np.int64], count: int) -> int:
    """How many of the loci it takes to show `count` sizes, or all if they do not."""
    sizes, first = np.unique(loci, return_index=True)
    owners = np.sort(first[sizes > 0] // loci.shape[1])
    return int(owners[count - 1]) + 1 if len(owners) >= count else len(loci)
