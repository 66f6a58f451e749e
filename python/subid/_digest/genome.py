"""Run the assay over one FASTA file, a window at a time."""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import chain
from operator import itemgetter
from pathlib import Path

import numpy as np

from subid._digest.cutting import GAP, Assay, Fragments
from subid._digest.fasta import Stretch, read_stretches
from subid._errors import DataError


@dataclass(frozen=True)
class DigestedGenome:
    bases: int
    """The size of the genome without its Ns."""
    fragments: Fragments
    """Positions count from 0 within each record."""
    records: list[str]
    """The record of each fragment."""


def digest_genome(path: Path, assay: Assay) -> DigestedGenome:
    found: list[Fragments] = []
    names: list[str] = []
    records: list[tuple[int, str]] = []
    held = b""
    origin = 0
    covered = 0
    bases = 0
    for stretch in chain(read_stretches(path), [Stretch(bytes([GAP]) * assay.margin, [])]):
        window = held + stretch.codes
        records += stretch.records
        codes = np.frombuffer(window, dtype=np.uint8)
        gaps = np.flatnonzero(codes == GAP)
        bases += len(stretch.codes) - int((gaps >= len(held)).sum())

        # A fragment belongs to the first window that shows all that could cut it.
        plate, start, end, size = assay.amplify(codes)
        limit = origin + len(window) - assay.margin
        keep = (origin + end > covered) & (origin + end <= limit)
        keep &= gaps.searchsorted(start) == gaps.searchsorted(end)
        if keep.any() or not found:
            homes = [records[_record_at(records, origin + at)] for at in start[keep].tolist()]
            shift = np.array([origin - first for first, _ in homes], dtype=np.int64)
            found.append(Fragments(plate[keep], start[keep] + shift, end[keep] + shift, size[keep]))
            names += [name for _, name in homes]

        covered = limit
        held = window[-(assay.longest + 2 * assay.margin) :]
        origin += len(window) - len(held)
        del records[: max(_record_at(records, origin), 0)]
    if not bases:
        raise DataError(f"{path} holds no DNA sequence. Give a FASTA file with bases in it.")
    return DigestedGenome(bases, Fragments(*map(np.concatenate, zip(*found, strict=True))), names)


def _record_at(records: list[tuple[int, str]], place: int) -> int:
    return bisect_right(records, place, key=itemgetter(0)) - 1
