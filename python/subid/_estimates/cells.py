"""The probability of a band in each unknown cell."""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from subid._sampler.cost import prediction_seconds

if TYPE_CHECKING:
    from subid._estimates.pooled import Pooled
    from subid._markers import Markers

MOST_DRAWS = 1000
SECONDS = 10.0
"""Of one core, as forecast from the table's size, so that the clock has no say in the result."""


def predict_cells(pooled: Pooled, most: int | None = None) -> NDArray[np.float64]:
    """By marker and then by taxon, averaged over `most` evenly spread draws; NaN without draws."""
    draws, count = pooled.draws, int((pooled.markers.bands < 0).sum())
    if not (count and draws.total):
        return np.full(count, np.nan)
    affordable = SECONDS / prediction_seconds(pooled.markers, pooled.settings)
    chosen = np.array(draws.spaced(most or int(min(max(affordable, 2), MOST_DRAWS))))

    def of_run(run: int) -> NDArray[np.float64]:
        own = chosen[
            (chosen >= draws.starts[run]) & (chosen < draws.starts[run] + draws.counts[run])
        ]
        numbers = (own - draws.starts[run] + draws.skipped[run]).tolist()
        return sum(map(pooled.runs[run].unknown_cells, numbers), np.zeros(count))

    with ThreadPoolExecutor(2) as pool:
        return sum(pool.map(of_run, range(len(pooled.runs))), np.zeros(count)) / len(chosen)


def cell_rows(
    markers: Markers, cells: NDArray[np.intp], **values: list[Any]
) -> list[dict[str, Any]]:
    """The names of each (marker, taxon), with its values."""
    sizes = [None] * len(markers.labels) if markers.sizes is None else markers.sizes.tolist()
    return [
        {
            "plate": markers.plates[marker],
            "size": sizes[marker],
            "label": markers.labels[marker],
            "taxon": markers.taxa[taxon],
        }
        | dict(zip(values, own, strict=True))
        for (marker, taxon), *own in zip(cells.tolist(), *values.values(), strict=True)
    ]
