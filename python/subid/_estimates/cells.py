"""The probability of a band in each unknown cell."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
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


def predictions(pooled: Pooled, most: int) -> Iterator[NDArray[np.float64]]:
    """From each of at most so many evenly spread draws: the chances by marker and then by taxon."""
    draws = pooled.draws
    for draw in draws.spaced(most):
        run = bisect_right(draws.starts, draw) - 1
        yield pooled.runs[run].unknown_cells(draw - draws.starts[run] + draws.skipped[run])


def predict_cells(pooled: Pooled) -> NDArray[np.float64]:
    """Their mean over as many draws as the table's size affords; NaN without draws."""
    count = int((pooled.markers.bands < 0).sum())
    total = pooled.draws.total
    if not (count and total):
        return np.full(count, np.nan)
    affordable = SECONDS / prediction_seconds(pooled.markers, pooled.settings)
    draws = int(min(max(affordable, 2), MOST_DRAWS, total))
    return sum(predictions(pooled, draws), np.zeros(count)) / draws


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
