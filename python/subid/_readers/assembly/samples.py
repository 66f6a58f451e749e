"""Choosing samples by name, and warnings about those chosen."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._readers.assembly.msap import msap_advice, msap_warnings
from subid._readers.groups.naming import find
from subid._readers.matrix import Matrix
from subid._readers.names import name_key
from subid._readers.options import Options
from subid._readers.sizes.unbinned import unbinned_example
from subid._table import MISSING, Table
from subid._wording import counted, listing

# A band survives with a chance of about exp(-16 d) at d substitutions a site, so this share of
# bands in common is about 0.1 substitutions a site.
_LEAST_SHARED = 0.2
_MOST_COMPARED = 300
_CONTROL = re.compile(r"(?i)(?<![a-z])(blan[ck]o?|h2o|water|ntc|neg|negative|ladder)(?![a-z])")


def choose(matrix: Matrix, groups: Sequence[str], options: Options) -> NDArray[np.bool_]:
    """Which samples pass `include` and `exclude`, given the group of each."""
    kept = np.full(len(matrix.taxa), not options.include)
    for word in options.include:
        kept[find(word, matrix.taxa, groups, asker=f"{matrix.source}: --include")] = True
    for word in options.exclude:
        kept[find(word, matrix.taxa, groups, asker=f"{matrix.source}: --exclude")] = False
    return kept


def check_names(matrix: Matrix, chosen: NDArray[np.bool_]) -> None:
    """Refuse a chosen sample that has no name of its own."""
    keys = {name_key(taxon) for taxon in compress(matrix.taxa, chosen)}
    for part in matrix.parts:
        check_names(part, np.array([name_key(taxon) in keys for taxon in part.taxa]))
    seen: dict[str, str] = {}
    for taxon, place in compress(zip(matrix.taxa, matrix.taxon_places, strict=True), chosen):
        if not taxon:
            raise DataError(
                f"{matrix.source}, {place}: there are scores but no sample name."
                " Name the sample or remove it."
            )
        if taxon in seen and (advice := msap_advice(matrix)):
            raise DataError(
                f"{matrix.source} is a table of methylation-sensitive AFLP (MSAP), with '{taxon}'"
                f" in both {seen[taxon]} and {place}. {advice}"
            )
        if taxon in seen:
            raise DataError(
                f"{matrix.source}: the sample '{taxon}' is repeated, in {seen[taxon]} and {place}."
                " Give each sample its own name, remove one, or leave out both with --exclude."
            )
        seen[taxon] = place


def sample_warnings(markers: Table) -> list[str]:
    """Notes on samples that are empty, identical or too unlike the rest."""
    notes = []
    taxa = np.array(markers.taxa, dtype=object)
    present = markers.bands == 1
    scored = markers.bands != MISSING
    empty = ~present.any(axis=0)
    if empty.any():
        notes.append(
            f"Warning: no bands in {counted(int(empty.sum()), 'sample')}: {listing(taxa[empty])}."
            " Leave out blank controls and failed reactions with --exclude."
        )
    counts = present.sum(axis=0)
    cells = np.maximum(scored.sum(axis=0), 1)
    faint = (counts / cells < np.median(counts / cells) / 4) & (
        cells * np.median(counts / cells) >= 20
    )
    suspect = ~empty & (faint | [bool(_CONTROL.search(taxon)) for taxon in markers.taxa])
    if suspect.any():
        notes.append(
            "Warning: these samples have very few bands or are named like blank controls:"
            f" {listing(taxa[suspect])}. Leave out controls and failed reactions with --exclude."
        )
    full = present.all(axis=0) & (np.median(counts) < 0.7 * len(present)) & (len(present) >= 30)
    if full.any():
        notes.append(
            f"Warning: every band is present in {listing(taxa[full], 30)}, far more than in the"
            " other samples. Leave out whatever is not a sample with --exclude."
        )
    plates = np.array(markers.plates, dtype=object)
    for plate in dict.fromkeys(markers.plates):
        rows = plates == plate
        failed = ~empty & scored[rows].any(axis=0) & ~present[rows].any(axis=0)
        if failed.any() and np.median(present[rows].sum(axis=0)) >= 3:
            notes.append(
                f"Warning: no bands from primer pair {plate} in {listing(taxa[failed])}. If the"
                " reaction failed, score those cells as unknown (?), not as absent."
            )
    spellings = Counter(map(name_key, markers.taxa))
    if alike := [taxon for taxon in markers.taxa if spellings[name_key(taxon)] > 1]:
        notes.append(
            "Warning: names that differ only in case or spacing were read as different samples:"
            f" {listing(sorted(alike, key=name_key), 30)}. If they are one, spell it one way."
        )
    repeats = len(taxa) - len({column.tobytes() for column in markers.bands.T})
    if repeats and len(markers.labels) >= 20:
        notes.append(
            f"The bands of an earlier sample are repeated exactly in {counted(repeats, 'sample')}."
            " All are kept, though the bands cannot tell such samples apart."
        )
    return notes + msap_warnings(markers.taxa) + _divergence(markers, np.flatnonzero(~empty))


def _divergence(markers: Table, taxa: NDArray[np.intp]) -> list[str]:
    """Compare the bands that pairs of samples share (Dice) with what chance alone would give."""
    if markers.sizes is None or len(markers.sizes) < 15 or len(taxa) < 3:
        return []
    compared = taxa[:: -(-len(taxa) // _MOST_COMPARED)]
    present = (markers.bands[:, compared] == 1).astype(np.float32)
    scored = (markers.bands[:, compared] != MISSING).astype(np.float32)
    comparable = present.T @ scored
    either = comparable + comparable.T
    pairs = (either > 0) & ~np.eye(len(compared), dtype=bool)
    if not pairs.any():
        return []
    shared = float(np.median(2 * (present.T @ present)[pairs] / either[pairs]))
    plates = np.array(markers.plates, dtype=object)
    room = sum(int(np.ptp(markers.sizes[plates == plate])) + 1 for plate in set(markers.plates))
    chance = float(present.sum(axis=0).mean()) / room
    if shared - chance >= _LEAST_SHARED * (1 - chance) or chance == 1:
        return []
    if example := unbinned_example(markers.sizes.astype(float), markers.plates, markers.bands == 1):
        return [
            "Warning: the sizes seem not to have been binned. Close ones, such as"
            f" {example[0]:g} and {example[1]:g}, seldom occur in one sample, so they may be one"
            " band measured several times. Give each band one size in all samples."
        ]
    return [
        "Warning: the samples may be too divergent for AFLP to resolve. A typical pair shares"
        f" {shared:.0%} of its bands, and chance alone gives {chance:.0%}. Distrust the deep"
        " branches, or analyse closer relatives with --include."
    ]
