"""The table of samples, and how well the replicates agreed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from subid._table import MISSING, mismatch_rate

if TYPE_CHECKING:
    from subid._estimates.pooled import Pooled
    from subid._markers import Markers

Row = dict[str, Any]


def sample_rows(pooled: Pooled, instability: dict[str, float]) -> Iterator[Row]:
    """What is counted here is counted over the markers that were analysed."""
    markers = pooled.markers
    columns = np.ascontiguousarray(markers.bands.T)
    plates = np.array(markers.plates)
    has_band = {
        plate: (markers.bands[plates == plate] == 1).any(axis=0)
        for plate in dict.fromkeys(markers.plates)
    }
    alike: defaultdict[bytes, list[str]] = defaultdict(list)
    for name, cells in zip(markers.taxa, columns, strict=True):
        alike[cells.tobytes()].append(name)
    for number, (name, cells) in enumerate(zip(markers.taxa, columns, strict=True)):
        yield {
            "sample": name,
            "group": pooled.group_of.get(name),
            "bands": int((cells == 1).sum()),
            "missing": float((cells == MISSING).mean()),
            "empty_primer_pairs": [plate for plate in has_band if not has_band[plate][number]],
            "identical_to": [other for other in alike[cells.tobytes()] if other != name],
            "instability": instability.get(name),
        }


def replicate_agreement(markers: Markers) -> Row | None:
    """The mismatch rate over all replicates, and the counts of each. None without replicates."""
    if not markers.replicates:
        return None
    samples = [
        {
            "sample": each.sample,
            "replicates": list(each.names),
            "merged": each.merged,
            "compared": each.compared,
            "mismatches": each.mismatches,
        }
        for each in markers.replicates
    ]
    return {
        "compared": sum(each.compared for each in markers.replicates),
        "mismatches": sum(each.mismatches for each in markers.replicates),
        "mismatch_rate": mismatch_rate(markers.replicates),
        "samples": samples,
    }
