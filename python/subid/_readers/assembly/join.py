"""Several files, sheets or matrices as the plates of one table."""

from collections import Counter
from itertools import combinations

import numpy as np

from subid._errors import DataError
from subid._readers import limits
from subid._readers.grids.titles import grouping_rank
from subid._readers.matrix import HOW_TO_SIZE, Matrix
from subid._readers.names import name_key
from subid._table import MISSING
from subid._wording import counted, listing

_CHOOSE = "Choose among the files, or among sheets and matrices with --sheet."


def join(matrices: list[Matrix], source: str, notes: list[str]) -> Matrix:
    """Join matrices whose sizes and plates are assigned, by the names of their taxa."""
    limits.within(sum(len(matrix.labels) for matrix in matrices), limits.MARKERS, "markers", source)
    sizeless = [matrix for matrix in matrices if matrix.sizes is None]
    if 0 < len(sizeless) < len(matrices):
        raise DataError(
            f"{sizeless[0].source} has no fragment sizes: {sizeless[0].sizeless}. It cannot be"
            f" joined to tables that have them. {HOW_TO_SIZE} Or leave out that file."
        )
    notes = list(notes)
    matrices = _without_copies(matrices, notes)
    if len(matrices) == 1:
        matrices[0].notes[:0] = notes
        return matrices[0]

    taxa, columns = _match_taxa(matrices, notes)
    limits.within(len(taxa), limits.TAXA, "samples", source)
    count = sum(len(matrix.labels) for matrix in matrices)
    limits.within(len(taxa) * count, limits.CELLS, "cells", source)
    bands = np.full((count, len(taxa)), MISSING, dtype=np.int8)
    start = 0
    for matrix, own in zip(matrices, columns, strict=True):
        bands[start : start + len(matrix.labels), own] = matrix.bands
        start += len(matrix.labels)
        notes += [f"{matrix.source}: {note}" for note in matrix.notes]
        if absent := [taxa[taxon] for taxon in sorted(set(range(len(taxa))) - set(own))]:
            notes.append(
                f"{'Warning: ' * (len(absent) > len(taxa) / 2)}{matrix.source} lacks"
                f" {counted(len(absent), 'sample')}, whose bands there are unknown, not absent:"
                f" {listing(absent)}."
            )
    about = _about(matrices, taxa, columns, notes)
    sizes = [matrix.sizes for matrix in matrices if matrix.sizes is not None]
    return Matrix(
        source=source,
        layout=f"{len(matrices)} tables joined by taxon name: "
        + "; ".join(dict.fromkeys(matrix.layout for matrix in matrices)),
        taxa=taxa,
        taxon_places=taxa,
        labels=[label for matrix in matrices for label in matrix.labels],
        places=[f"{m.source}, {place}" for m in matrices for place in m.places],
        bands=bands,
        sizes=np.concatenate(sizes) if sizes else None,
        sizeless=matrices[0].sizeless,
        plates=_plate_names(matrices),
        notes=notes,
        about=about,
        populations=next((matrix.populations for matrix in matrices if matrix.populations), ""),
        parts=matrices,
    )


def _about(
    matrices: list[Matrix], taxa: list[str], columns: list[list[int]], notes: list[str]
) -> dict[str, list[str]]:
    """What the tables say of the samples. Where they differ, the first that speaks is believed."""
    titles: dict[str, str] = {}
    about: dict[str, list[str]] = {}
    for matrix, own in zip(matrices, columns, strict=True):
        for spelling, cells in matrix.about.items():
            title = titles.setdefault(name_key(spelling), spelling)
            joined = about.setdefault(title, [""] * len(taxa))
            differing = []
            for taxon, cell in zip(own, cells, strict=True):
                joined[taxon] = joined[taxon] or cell
                if cell and name_key(cell) != name_key(joined[taxon]):
                    differing.append(taxa[taxon])
            if differing and (grouping_rank(title) is not None or title == matrix.populations):
                notes.append(
                    f"Warning: {matrix.source} differs from an earlier table in the '{title}' of"
                    f" {listing(differing, 10)}. The earlier table was followed."
                )
    return about


def _match_taxa(matrices: list[Matrix], notes: list[str]) -> tuple[list[str], list[list[int]]]:
    """All the taxa, and the place among them of each matrix's own."""
    loose = all(len(set(map(name_key, m.taxa))) == len(m.taxa) for m in matrices)
    key = name_key if loose else str
    taxa: dict[str, str] = {}
    respelled = {}
    for matrix in matrices:
        for taxon in matrix.taxa:
            if taxa.setdefault(key(taxon), taxon) != taxon:
                respelled[taxon] = taxa[key(taxon)]
    if respelled:
        pairs = ", ".join(f"'{one}' as '{other}'" for one, other in respelled.items())
        notes.append(f"Names that differ only in case or spacing were joined: {pairs}.")
    index = {name: position for position, name in enumerate(taxa)}
    columns = [[index[key(taxon)] for taxon in matrix.taxa] for matrix in matrices]

    linked = set(columns[0])
    for _ in matrices:
        linked.update(*(own for own in columns if not linked.isdisjoint(own)))
    for matrix, own in zip(matrices, columns, strict=True):
        if linked.isdisjoint(own):
            raise DataError(
                f"{matrix.source} ({listing(matrix.taxa, 2)}) shares no sample name with"
                f" {matrices[0].source} ({listing(matrices[0].taxa, 2)}), so they cannot be joined"
                f" as primer pairs. Give each sample the same name in both. {_CHOOSE}"
            )
    return list(taxa.values()), columns


def _plate_names(matrices: list[Matrix]) -> list[str]:
    """Keep the plates' own names where they differ, and else name them after their tables."""
    own = [list(filter(None, dict.fromkeys(matrix.plates or []))) for matrix in matrices]
    uses = Counter(plate for plates in own for plate in plates)
    tables = [matrix.name for matrix in matrices]
    if len(set(tables) - {""}) < len(tables):
        tables = [f"{name} {number}".strip() for number, name in enumerate(tables, 1)]
    names: list[str] = []
    for matrix, plates, table in zip(matrices, own, tables, strict=True):
        taken = set(names)
        renamed = {"": ""}
        for plate in plates:
            name = plate
            if any(uses[other] > 1 for other in plates):
                name = table if len(plates) == 1 else f"{table} {plate}"
            while name in taken:
                name += "'"
            renamed[plate] = name
        names += [renamed[plate] for plate in matrix.plates or []]
    return names


def _without_copies(matrices: list[Matrix], notes: list[str]) -> list[Matrix]:
    """Workbooks often hold each plate and then all of them again. Count each marker once."""
    if len(matrices) == 1:
        return matrices
    # Of two equal tables the later is kept, as the likelier to be final.
    ranked = sorted(range(len(matrices)), key=lambda i: (matrices[i].bands.size, i), reverse=True)
    contents = [_contents(matrix) for matrix in matrices]
    kept: list[int] = []
    for index in ranked:
        whole = next(
            (k for k in kept if any(map(set.issubset, contents[index], contents[k]))), None
        )
        if whole is None:
            kept.append(index)
        else:
            notes.append(
                f"Skipped {matrices[index].source}: its markers and scores are all in"
                f" {matrices[whole].source}. {_CHOOSE}"
            )
    distinct = [matrices[index] for index in sorted(kept)]
    for one, other in combinations(distinct, 2):
        if _versions(one, other):
            raise DataError(
                f"{one.source} and {other.source} look like two versions of the same markers, which"
                f" would be counted twice. {_CHOOSE} If they are different primer pairs,"
                " put them in one table with a column titled 'plate'."
            )
    return distinct


def _contents(matrix: Matrix) -> list[set[tuple[str, bytes]]]:
    """Each marker's label with its scores, by name of taxon and, as names may differ, by row."""
    by_name = sorted(range(len(matrix.taxa)), key=lambda taxon: name_key(matrix.taxa[taxon]))
    return [
        {(label, scores.tobytes()) for label, scores in zip(matrix.labels, bands, strict=True)}
        for bands in (matrix.bands[:, by_name], matrix.bands)
    ]


def _versions(one: Matrix, other: Matrix) -> bool:
    """Whether two tables have mostly the same labels, and mostly the same bands under them."""
    labels = sorted(set(one.labels) & set(other.labels))
    taxa = sorted(set(one.taxa) & set(other.taxa))
    if len(labels) < max(5, 0.8 * min(len(one.labels), len(other.labels))) or not taxa:
        return False
    blocks = []
    for matrix in (one, other):
        row = {label: index for index, label in enumerate(matrix.labels)}
        column = {taxon: index for index, taxon in enumerate(matrix.taxa)}
        blocks.append(
            matrix.bands[np.ix_([row[m] for m in labels], [column[t] for t in taxa])] == 1
        )
    return bool((blocks[0] & blocks[1]).sum() > 0.8 * (blocks[0] | blocks[1]).sum())
