"""A list with a row for each band, once its columns are known."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._readers import limits
from subid._readers.grids.cells import BLANK, HOW_TO_SCORE, NUMBER, PRESENT, to_bands
from subid._readers.grids.grid import Grid
from subid._readers.grids.titles import Role
from subid._readers.matrix import Matrix, NoBandsError
from subid._readers.options import Options
from subid._readers.shapes.body import raw_peaks
from subid._readers.sizes.stated import stated_sizes
from subid._readers.sizes.unbinned import unbinned_example
from subid._table import MISSING
from subid._wording import counted, listing

Columns = dict[Role, int]

_SHORT_LIST = 40
"""With more sizes than this, their spacing shows whether they were binned."""


def read_band_list(grid: Grid, columns: Columns, options: Options, notes: list[str]) -> Matrix:
    def column(role: Role) -> list[str]:
        return grid.cells[:, columns[role]].tolist() if role in columns else [""] * len(places)

    places = [grid.row_place(row) for row in range(len(grid.cells))]
    samples = column(Role.SAMPLE)
    plates = column(Role.PLATE)
    sizes = None
    labels = column(Role.MARKER)
    keys: list[str | float] = list(labels)
    if counts_bands(samples, plates):
        notes.append(f"Skipped {grid.column_place(columns[Role.PLATE])}, which counts the bands.")
        plates = [""] * len(plates)
    if counts_bands(list(zip(samples, plates, strict=True)), labels):
        if Role.SIZE not in columns and Role.SCORE not in columns and options.layout is None:
            raise NoBandsError(
                f"{grid.source} numbers the bands of each sample from 1, and gives no sizes to"
                " match them by",
                "Name the column of sizes with --sizes-from. If a number is the same marker in"
                " every sample, pass --layout long.",
            )
        labels = [""] * len(labels) if Role.SIZE in columns else labels
    if Role.SIZE in columns and (any(column(Role.SIZE)) or not any(labels)):
        sizes = stated_sizes(column(Role.SIZE), places, grid.source)
        keys = ["" if np.isnan(size) else size for size in sizes.tolist()]
        # GeneMapper's 'marker' is the primer pair, and a bin has one size.
        if len(set(labels)) < len(set(keys)) / 3 and not any(plates) and all(labels):
            plates = labels
            labels = [""] * len(labels)
        labels = [label or size for label, size in zip(labels, column(Role.SIZE), strict=True)]
    for row, plate in enumerate(plates if any(plates) else []):
        if not plate and keys[row] != "":
            raise DataError(f"{grid.source}, {places[row]}: the band has no primer pair. Name it.")
    scores = _scores(grid, columns, options, notes)

    taxa: dict[str, int] = {}
    markers: dict[tuple[str, str | float], int] = {}
    for row, (sample, plate, key) in enumerate(zip(samples, plates, keys, strict=True)):
        taxa.setdefault(sample, row)
        if key != "":
            markers.setdefault((plate, key), row)
    limits.within(len(taxa), limits.TAXA, "samples", grid.source)
    first = list(markers.values())
    if sizes is not None and options.layout is None:
        _refuse_unbinned(sizes[first], len(places), grid.source)
    limits.within(len(markers), limits.MARKERS, "markers", grid.source)
    limits.within(len(taxa) * len(markers), limits.CELLS, "cells", grid.source)

    # A list that spells out absences says nothing of the cells that it leaves out.
    bands = np.full((len(markers), len(taxa)), MISSING if 0 in scores else 0, dtype=np.int8)
    listed = np.zeros(bands.shape, dtype=bool)
    taxon_at = {name: index for index, name in enumerate(taxa)}
    marker_at = {key: index for index, key in enumerate(markers)}
    repeats = 0
    bandless = set()
    for row, (sample, plate, key) in enumerate(zip(samples, plates, keys, strict=True)):
        if key == "":
            bandless.add((plate, sample))
            continue
        cell = marker_at[plate, key], taxon_at[sample]
        if listed[cell] and bands[cell] != scores[row]:
            raise DataError(
                f"{grid.source}, {places[row]}: '{sample}' is scored at '{labels[row]}' for a"
                " second time, and differently. Remove one of the rows."
            )
        repeats += int(listed[cell])
        bands[cell], listed[cell] = scores[row], True
    on_plate: dict[str, list[int]] = {}
    for (plate, _), marker in marker_at.items():
        on_plate.setdefault(plate, []).append(marker)
    for plate, sample in bandless:
        listed[on_plate.get(plate, []), taxon_at[sample]] = True
    if sizes is not None and options.layout is None:
        _refuse_split_bands(sizes[first], [plate for plate, _ in markers], bands, grid.source)
        notes += _lone_sizes(bands)
    if bandless:
        names = listing(sorted({sample for _, sample in bandless}), 50)
        notes.append(f"A row with no size adds no band: {names}.")
    if repeats:
        notes.append(f"Counted once: {counted(repeats, 'repeated row')}.")
    return Matrix(
        source=grid.source,
        layout=f"long list of bands ({grid.form})",
        taxa=list(taxa),
        taxon_places=[places[row] for row in taxa.values()],
        labels=[labels[row] for row in first],
        places=[places[row] for row in first],
        bands=bands,
        sizes=None if sizes is None else sizes[first],
        plates=[plate for plate, _ in markers] if any(plates) else None,
        name=grid.name,
        listed=listed,
        notes=notes,
    )


def counts_bands(samples: Sequence[Hashable], cells: list[str]) -> bool:
    """Whether the cells number the rows of each sample from 1."""
    seen: Counter[Hashable] = Counter()
    for sample, cell in zip(samples, cells, strict=True):
        seen[sample] += 1
        if cell != str(seen[sample]):
            return False
    return max(seen.values(), default=0) > 2


def _scores(grid: Grid, columns: Columns, options: Options, notes: list[str]) -> list[int]:
    if Role.SCORE not in columns:
        return [1] * len(grid.cells)
    cells = grid.cells[:, columns[Role.SCORE]]
    kinds = grid.kinds[:, columns[Role.SCORE]]
    if (kinds == NUMBER).sum() > max(2, (kinds == PRESENT).sum()):
        raise raw_peaks(grid.source, f"its scores include {cells[kinds == NUMBER][0]}")
    for row in np.flatnonzero(kinds > BLANK)[:1].tolist():
        place = grid.place(row, columns[Role.SCORE])
        raise DataError(f"{place}: '{cells[row][:80]}' is not a band. {HOW_TO_SCORE}")
    bands, written = to_bands(cells, kinds, options, grid.source)
    notes.extend(written)
    scores: list[int] = bands.tolist()
    return scores


def _refuse_unbinned(sizes: NDArray[np.float64], rows: int, source: str) -> None:
    """Peaks that were never binned differ a little in size from sample to sample."""
    crowded = np.diff(np.sort(sizes)) < 0.5
    if len(sizes) > max(5, 0.6 * rows) and (sizes % 1).any() and crowded.mean() > 0.4:
        evidence = (
            "most rows have a size of their own, a fraction of a base from another's (if they are"
            " bins, pass --layout long)"
        )
        raise raw_peaks(source, evidence)


def _lone_sizes(bands: NDArray[np.int8]) -> list[str]:
    """A warning for a list that is too short to show whether its sizes were binned."""
    lone = int(((bands == 1).sum(axis=1) == 1).sum())
    if bands.shape[1] < 4 or len(bands) > _SHORT_LIST or lone < max(6, 2 * len(bands) / 3):
        return []
    return [
        f"Warning: {lone} of the {len(bands)} sizes occur in only one sample, so they may not have"
        " been binned. Check that each band has one size in all samples."
    ]


def _refuse_split_bands(
    sizes: NDArray[np.float64], plates: list[str], bands: NDArray[np.int8], source: str
) -> None:
    if example := unbinned_example(sizes, plates, bands == 1):
        raise NoBandsError(
            f"{source} lists sizes that were not binned: close ones, such as {example[0]:g} and"
            f" {example[1]:g}, seldom occur in one sample, so they seem to be one band measured"
            " several times",
            "Give each band one size in all samples first, with RawGeno or GeneMapper, say. If"
            " every size is indeed a marker of its own, pass --layout long.",
        )
