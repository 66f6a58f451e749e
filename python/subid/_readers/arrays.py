"""Bands given as arrays."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from subid._errors import DataError
from subid._readers.assembly.assemble import assemble, check_size
from subid._readers.groups.naming import gathered
from subid._readers.groups.sheet import GivenGroups, read_sheet
from subid._readers.matrix import Matrix
from subid._readers.options import Options, Sheet
from subid._readers.sizes.assign import assign_plates, assign_sizes
from subid._table import MISSING, Table


def read_arrays(
    bands: ArrayLike,
    sizes: ArrayLike | None,
    taxa: Sequence[str],
    plates: Sequence[str] | Sequence[int] | None,
    labels: Sequence[str] | None,
    groups: "GivenGroups | Sequence[str | None] | None",
) -> Table:
    try:
        scores = np.ma.filled(np.ma.asarray(bands, dtype=np.float64), np.nan)
        measured = None if sizes is None else np.array(sizes, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise DataError(f"bands and sizes must be arrays of numbers: {error}.") from error
    shape = scores.shape[:1] if measured is None else measured.shape
    if len(shape) != 1 or scores.shape != (*shape, len(taxa)):
        given = "" if measured is None else f"{measured.size} sizes and "
        raise DataError(
            f"bands has the shape {scores.shape}, for {given}{len(taxa)} samples."
            " It needs a row for each marker and a column for each sample. Transpose it if need be."
        )
    count = len(scores)
    unit = "markers" if measured is None else "sizes"
    for noun, names in (("plate", plates), ("label", labels)):
        if names is not None and len(names) != count:
            raise DataError(
                f"There are {len(names)} {noun}s for {count} {unit}. Give each marker's {noun}."
            )
    unknown = np.isnan(scores) | (scores == -1) | (scores == -9)
    if len(bad := np.argwhere(~unknown & (scores != 0) & (scores != 1))):
        marker, taxon = bad[0]
        raise DataError(
            f"bands[{marker}, {taxon}] (sample '{taxa[taxon]}') is {scores[marker, taxon]:g}, which"
            " is not a band. Use 1 for present, 0 for absent, and -1 or NaN for unknown."
        )
    if labels is None:
        given_sizes = np.full(count, np.nan) if measured is None else measured
        labels = ["" if np.isnan(size) else f"{size:g}" for size in given_sizes]
    matrix = Matrix(
        source="the data",
        layout="arrays",
        taxa=[str(taxon) for taxon in taxa],
        taxon_places=[f"taxa[{i}]" for i in range(len(taxa))],
        labels=list(map(str, labels)),
        places=[f"character {i + 1}" if measured is None else f"sizes[{i}]" for i in range(count)],
        bands=np.where(unknown, MISSING, scores).astype(np.int8),
        sizes=measured,
        plates=None if plates is None else [str(plate) for plate in plates],
    )
    options = Options(trust_sizes=True, sheet=_sheet(groups, matrix.taxa))
    check_size(matrix)
    if measured is None:
        matrix.sizeless = "none were given with the array"
        return assemble(assign_plates(matrix, options), options)
    return assemble(assign_sizes(matrix, options), options)


def _sheet(groups: "GivenGroups | Sequence[str | None] | None", taxa: list[str]) -> Sheet | None:
    """The groups as a sheet. Beside arrays they may also be a list, with one for each taxon."""
    if isinstance(groups, str) or not isinstance(groups, Sequence | np.ndarray):
        return read_sheet(groups)
    if len(groups) != len(taxa):
        raise DataError(
            f"There are {len(groups)} groups for {len(taxa)} samples. Give each sample's group,"
            " with None for a sample that is in none."
        )
    # NaN, which is how pandas gives a blank, is the one value that differs from itself.
    names = ["" if group is None or group != group else str(group) for group in groups]
    return read_sheet(gathered(taxa, names))
