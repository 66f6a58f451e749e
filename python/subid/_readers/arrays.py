"""Bands given as arrays."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from subid._errors import DataError
from subid._markers import MISSING, Markers
from subid._readers.assemble import assemble, check_taxa
from subid._readers.matrix import Matrix
from subid._readers.options import Options
from subid._readers.sizing import settle


def read_arrays(
    bands: ArrayLike,
    sizes: ArrayLike,
    taxa: Sequence[str],
    plates: Sequence[str] | Sequence[int] | None,
) -> Markers:
    try:
        scores = np.ma.filled(np.ma.asarray(bands, dtype=np.float64), np.nan)
        measured = np.array(sizes, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise DataError(f"bands and sizes must be arrays of numbers: {error}.") from error
    if measured.ndim != 1 or scores.shape != (len(measured), len(taxa)):
        raise DataError(
            f"bands has the shape {scores.shape}, for {measured.size} sizes and {len(taxa)} taxa."
            " Give one row a marker and one column a taxon; transpose it if need be."
        )
    if plates is not None and len(plates) != len(measured):
        raise DataError(
            f"There are {len(plates)} plates for {len(measured)} sizes. Give each marker's plate."
        )
    unknown = np.isnan(scores) | (scores == -1) | (scores == -9)
    if len(bad := np.argwhere(~unknown & (scores != 0) & (scores != 1))):
        marker, taxon = bad[0]
        raise DataError(
            f"bands[{marker}, {taxon}] (taxon '{taxa[taxon]}') is {scores[marker, taxon]:g}, which"
            " is not a band. Use 1 for present, 0 for absent, and -1 or NaN for unknown."
        )
    matrix = Matrix(
        source="the data",
        layout="arrays",
        taxa=[str(taxon) for taxon in taxa],
        taxon_places=[f"taxa[{i}]" for i in range(len(taxa))],
        labels=["" if np.isnan(size) else f"{size:g}" for size in measured],
        places=[f"sizes[{i}]" for i in range(len(measured))],
        bands=np.where(unknown, MISSING, scores).astype(np.int8),
        sizes=measured,
        plates=None if plates is None else [str(plate) for plate in plates],
    )
    options = Options(trust_sizes=True)
    check_taxa(matrix, options)
    return assemble(settle(matrix, options), options)
