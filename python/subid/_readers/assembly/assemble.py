"""From a matrix with sizes and plates to `Markers`: choose samples, drop, round and merge."""

from dataclasses import replace
from itertools import compress, groupby

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._readers import limits
from subid._readers.assembly.rounding import whole_sizes
from subid._readers.assembly.samples import check_names, choose, sample_warnings
from subid._readers.groups.grouping import find_grouping, with_grouping
from subid._readers.matrix import FROM_DART, HOW_TO_SIZE, Matrix, all_unknown
from subid._readers.options import Options
from subid._table import MISSING, Table
from subid._wording import counted, listing

_CHOOSE_MORE = "Widen --include or narrow --exclude"


def check_size(matrix: Matrix) -> None:
    limits.within(len(matrix.taxa), limits.TAXA, "samples", matrix.source)
    limits.within(len(matrix.labels), limits.MARKERS, "markers", matrix.source)


def assemble(matrix: Matrix, options: Options) -> Table:
    """Tidy a matrix whose sizes, if it has any, and plates are assigned."""
    grouping = find_grouping(
        matrix.taxa, matrix.about, options, matrix.source, own=matrix.populations
    )
    chosen = choose(matrix, grouping.groups, options)
    check_names(matrix, chosen)
    taxa = tuple(compress(matrix.taxa, chosen))
    _require_three(taxa, matrix, "Add samples" if chosen.all() else _CHOOSE_MORE)
    notes = list(matrix.notes)
    if left_out := list(compress(matrix.taxa, ~chosen)):
        names = listing(left_out, 30)
        notes.append(f"Left out {counted(len(left_out), 'sample')} as asked: {names}.")
    table = replace(
        _tidy(matrix, taxa, matrix.bands[:, chosen], notes),
        excluded=tuple(dict.fromkeys(name for name in left_out if name and name not in taxa)),
        _about={title: tuple(compress(cells, chosen)) for title, cells in matrix.about.items()},
    )
    grouping = replace(grouping, groups=list(compress(grouping.groups, chosen)))
    table = with_grouping(table, grouping, options, merging=True)
    _require_three(table.taxa, matrix, "Add samples that are not replicates")
    return replace(table, notes=(*table.notes, *sample_warnings(table)))


def _require_three(taxa: tuple[str, ...], matrix: Matrix, advice: str) -> None:
    if len(taxa) < 3:
        raise DataError(
            f"{matrix.source} gives {counted(len(taxa), 'sample')} ({listing(taxa) or 'none'}), and"
            f" a tree needs at least three samples. {advice}."
        )


def _tidy(
    matrix: Matrix, taxa: tuple[str, ...], bands: NDArray[np.int8], notes: list[str]
) -> Table:
    """Drop, round and merge the markers, given the bands of the chosen samples."""
    assert matrix.plates is not None
    sizeless = np.zeros(len(bands), bool) if matrix.sizes is None else np.isnan(matrix.sizes)
    empty = ~sizeless & ~(bands == 1).any(axis=1)
    for dropped, reason in ((sizeless, "with no size"), (empty, "with no band in any sample")):
        if dropped.any():
            names = listing(map(matrix.marker_name, np.flatnonzero(dropped).tolist()))
            notes.append(f"Dropped {counted(int(dropped.sum()), 'marker')} {reason}: {names}.")
    by_plate: dict[str, list[int]] = {}
    for marker in np.flatnonzero(~sizeless & ~empty).tolist():
        by_plate.setdefault(matrix.plates[marker], []).append(marker)
    if (bands == MISSING).all():
        raise all_unknown(matrix.source, "?")
    if not by_plate:
        raise DataError(
            f"{matrix.source}: no marker has a band in any sample. Score bands as 1, or name the"
            " cell that means a band with --present."
        )

    counts = [len(markers) for markers in by_plate.values()]
    if min(counts) == 1 and max(counts) > 3:
        lone = listing(plate for plate, markers in by_plate.items() if len(markers) == 1)
        notes.append(f"Warning: there is only one marker of primer pair {lone}. Check its name.")

    if matrix.sizes is None:
        kept = np.flatnonzero(~empty).tolist()
        table = Table(
            taxa=taxa,
            plates=tuple(matrix.plates[marker] for marker in kept),
            sizes=None,
            bands=np.ascontiguousarray(bands[kept]),
            labels=tuple(map(matrix.marker_name, kept)),
            layout=matrix.layout,
            source=matrix.source,
        )
        return replace(table, notes=(_sizeless_note(matrix.sizeless), *notes))

    bins = [
        (plate, size, members)
        for plate, markers in by_plate.items()
        for size, members in _bins(markers, matrix.sizes, bands)
    ]
    table = Table(
        taxa=taxa,
        plates=tuple(plate for plate, _, _ in bins),
        sizes=np.array([size for _, size, _ in bins], dtype=np.int64),
        bands=np.array([merge_scores(bands[members]) for _, _, members in bins], dtype=np.int8),
        labels=tuple("; ".join(map(matrix.marker_name, members)) for _, _, members in bins),
        layout=matrix.layout,
        source=matrix.source,
    )
    notes += _rounding_notes(table, [matrix.sizes[members] for _, _, members in bins])
    return replace(table, notes=tuple(notes))


def merge_scores(rows: NDArray[np.int8]) -> NDArray[np.int8]:
    """Along the first axis: present if any is, else unknown if any is, else absent."""
    unknown = np.where((rows == MISSING).any(axis=0), MISSING, 0)
    return np.where((rows == 1).any(axis=0), 1, unknown).astype(np.int8)


def _bins(
    markers: list[int], sizes: NDArray[np.float64], bands: NDArray[np.int8]
) -> list[tuple[int, list[int]]]:
    """The whole sizes of one plate, each with the markers that it takes."""
    # A marker given twice over, with the same size and bands, was not scored apart.
    copies: dict[tuple[float, bytes], list[int]] = {}
    for marker in sorted(markers, key=lambda marker: sizes[marker]):
        copies.setdefault((float(sizes[marker]), bands[marker].tobytes()), []).append(marker)
    measured = [size for size, _ in copies]
    wholes = [
        min(whole, limits.SIZE) if size <= limits.SIZE else whole
        for size, whole in zip(measured, whole_sizes(measured), strict=True)
    ]
    return [
        (size, [marker for _, members in group for marker in members])
        for size, group in groupby(zip(wholes, copies.values(), strict=True), lambda pair: pair[0])
    ]


def _rounding_notes(table: Table, measured: list[NDArray[np.float64]]) -> list[str]:
    assert table.sizes is not None
    notes = []
    moved = []
    merged = []
    for plate, size, label, was in zip(
        table.plates, table.sizes, table.labels, measured, strict=True
    ):
        entry = f"'{label}' to {size} in primer pair {plate}"
        if len(was) > 1:
            merged.append(entry)
        elif abs(was[0] - size) > 0.5:
            moved.append(entry)
    if any((was % 1).any() for was in measured):
        notes.append("Fractional sizes were rounded to whole base pairs.")
    if moved:
        notes.append(
            f"Moved {counted(len(moved), 'marker')} by at most 1 bp, to keep apart bins that would"
            f" share a size: {', '.join(moved)}."
        )
    if merged:
        before = sum(len(was) for was in measured if len(was) > 1)
        notes.append(
            f"Merged {before} markers into {len(merged)} ({before - len(merged)} fewer), being"
            " repeated or too close for whole sizes of their own. A merged marker is present"
            f" where any of its parts is: {', '.join(merged)}."
        )
    return notes


def _sizeless_note(reason: str) -> str:
    note = f"Warning: the table has no fragment sizes, as {reason}. It gets the two-state model."
    if reason == FROM_DART:
        return note
    return (
        f"{note} With sizes, the Sub-ID model could tell which bands are one locus at"
        f" different lengths, and estimate the rates of indels. {HOW_TO_SIZE}"
    )
