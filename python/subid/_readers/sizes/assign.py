"""Assigning each marker its size and plate."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._readers import limits
from subid._readers.grids.cells import number
from subid._readers.matrix import Matrix, no_sizes
from subid._readers.options import Options
from subid._readers.sizes.doubts import plate_stems, refuse_glued, repeat_warning
from subid._readers.sizes.labels import PRIMER, read_labels, serial_reason
from subid._readers.sizes.plates import find_plates, plates_in_stems, plates_without_sizes
from subid._readers.sizes.series import serial
from subid._readers.sizes.thousands import without_thousands
from subid._table import MISSING
from subid._wording import listing

_NO_FRAGMENT = 1e9


def assign_sizes(matrix: Matrix, options: Options) -> Matrix:
    """The matrix with `sizes` and `plates` filled in. Raises NoSizesError if it has no sizes."""
    matrix = replace(matrix, notes=list(matrix.notes))
    if matrix.sizeless:
        raise no_sizes(matrix.source, matrix.sizeless)
    names = None
    if matrix.sizes is None:
        matrix = _without_null_alleles(matrix)
        found = read_labels(matrix.labels, options, matrix.source)
        sizes = found.sizes
        if not options.size_pattern and (sizes < 20).any():
            without_thousands(matrix.labels, matrix.source, labels=True)
        sized = np.flatnonzero(~np.isnan(sizes))
        names = plates_in_stems(plate_stems(matrix, found, options))
        label = matrix.labels[sized[0]]
        size = sizes[sized[0]]
        if np.isnan(number(label)):
            matrix.notes.append(f"Sizes were read from the labels: '{label}' is {size:g} bp.")
    else:
        sizes = matrix.sizes
        _check_stated(matrix, sizes, options)
        names = _plates_beside_sizes(matrix, sizes)
    # The limit on sizes applies later, to the markers that size_range leaves.
    for marker in np.flatnonzero((sizes <= 0) | (sizes > _NO_FRAGMENT))[:1].tolist():
        raise DataError(
            f"{matrix.source}, {matrix.places[marker]}: marker '{matrix.labels[marker]}' has size"
            f" {sizes[marker]:g}. Sizes must be above the size offset and within the limit of"
            f" {limits.SIZE:,} bp. Correct the size or remove the marker."
        )
    refuse_glued(matrix, sizes, options)
    if len(sizes) >= 10 and not (sizes <= 1000).any():
        matrix.notes.append(
            f"Warning: every size is over 1,000 bp (the least is {np.nanmin(sizes):g}), which is"
            " unusual for AFLP. If labels hold more than the size, use --size-pattern."
        )
    matrix.sizes = sizes
    if matrix.plates is None or options.plates is not None:
        matrix.plates = find_plates(matrix, sizes, names, options.plates)
    matrix.notes += repeat_warning(matrix)
    if matrix.listed is not None:
        _unlisted_plates(matrix, matrix.plates, matrix.listed)
    return matrix


def assign_plates(matrix: Matrix, options: Options) -> Matrix:
    """The matrix with `plates` filled in and a label for every marker."""
    matrix = _without_null_alleles(replace(matrix, sizes=None, notes=list(matrix.notes)))
    odd = [label for label in matrix.labels if label and not re.search("[0-9]|^X$", label)]
    if 0 < len(odd) <= min(10, len(matrix.labels) / 4) and all(matrix.labels):
        matrix.notes.append(
            f"Warning: read as markers, though labelled unlike the others: {listing(odd)}. Skip"
            " any that is not a band with --ignore."
        )
    if matrix.plates is None or options.plates is not None:
        names = _plates_in_labels(matrix.labels)
        primers = names if names and all(map(PRIMER.search, set(names))) else None
        matrix.plates = plates_without_sizes(matrix, primers, options.plates)
    matrix.labels = list(map(matrix.marker_name, range(len(matrix.labels))))
    matrix.notes += repeat_warning(matrix)
    if matrix.listed is not None:
        _unlisted_plates(matrix, matrix.plates, matrix.listed)
    return matrix


def _without_null_alleles(matrix: Matrix) -> Matrix:
    """adegenet's table of alleles gives a variable marker opposite columns, X61.0 and X61.1."""
    labels = matrix.labels
    bands = matrix.bands
    if matrix.listed is not None or not all(label.endswith((".0", ".1")) for label in labels):
        return matrix
    pairs = [i for i in range(len(labels) - 1) if labels[i][:-1] == labels[i + 1][:-1]]
    if len(pairs) < 3 or any(
        not np.isin(bands[i] + bands[i + 1], (1, 2 * MISSING)).all() for i in pairs
    ):
        return matrix
    kept = [i for i, label in enumerate(labels) if label.endswith(".1")]
    nulls = listing((label for label in labels if label.endswith(".0")), 3)
    return replace(
        matrix,
        labels=[labels[i][:-2] for i in kept],
        places=[matrix.places[i] for i in kept],
        bands=bands[kept],
        plates=None if matrix.plates is None else [matrix.plates[i] for i in kept],
        notes=[*matrix.notes, f"Skipped the alleles that mean no band: {nulls}."],
    )


def _check_stated(matrix: Matrix, sizes: NDArray[np.float64], options: Options) -> None:
    without = np.flatnonzero(np.isnan(sizes)).tolist()
    if len(without) > len(sizes) / 2:
        names = listing(map(matrix.marker_name, without), 3)
        reason = f"{len(without)} of its {len(sizes)} markers ({names}) have none"
        raise no_sizes(matrix.source, reason)
    if not options.trust_sizes and serial(sizes, stated=True):
        raise no_sizes(matrix.source, serial_reason([f"{size:g}" for size in sizes]))


def _plates_beside_sizes(matrix: Matrix, sizes: NDArray[np.float64]) -> list[str] | None:
    """Labels may name the plates even though the sizes come from elsewhere."""
    labels = [matrix.labels[marker] for marker in np.flatnonzero(~np.isnan(sizes))]
    return None if matrix.plates is not None else _plates_in_labels(labels)


def _plates_in_labels(labels: list[str]) -> list[str] | None:
    stems = [re.sub(r"[0-9][0-9.,]*( ?bp)?$", "", label[:200]).strip(" _.-") for label in labels]
    return plates_in_stems(stems) if stems and all(stems) else None


def _unlisted_plates(matrix: Matrix, plates: list[str], listed: NDArray[np.bool_]) -> None:
    """A sample that a long list never mentions on a plate was not run on it."""
    matrix.bands = matrix.bands.copy()
    names = np.array(plates, dtype=object)
    for plate in filter(None, dict.fromkeys(plates)):
        rows = names == plate
        unlisted = ~listed[rows].any(axis=0)
        if unlisted.any():
            matrix.bands[np.ix_(rows, unlisted)] = MISSING
            taxa = listing(matrix.taxa[taxon] for taxon in np.flatnonzero(unlisted))
            matrix.notes.append(
                f"Primer pair {plate} is unknown for samples with no row on it: {taxa}."
            )
