"""FASTA whose sequences are of 0 and 1."""

import re
from collections import Counter
from functools import partial

from subid._errors import DataError
from subid._readers import limits
from subid._readers.matrix import NoBandsError, Reader
from subid._readers.options import Options
from subid._readers.shapes.characters import (
    Rows,
    character_matrix,
    split_states,
)
from subid._readers.sizes.marker_table import MarkerTable

LAYOUTS = ("fasta",)

_OPENING = re.compile(r"\s*+(?:;.*+\s*+)*+>.*+\n\s*+[^>]")


def recognises(text: str, options: Options) -> bool:
    return bool(_OPENING.match(text)) and text.count("\n>") >= 1


def read(text: str, options: Options, table: MarkerTable | None, source: str) -> list[Reader]:
    limits.within(text.count("\n>"), limits.TAXA, "samples", source)
    rows: Rows = []
    cells = 0
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.startswith(">"):
            rows.append((line[1:], []))
        elif line and not line.startswith(";"):
            if not rows:
                raise DataError(f"{source}, line {number}: FASTA starts with >name. Add one.")
            if re.fullmatch("(?i)[ACGTUN-]{20,}", line) and line.strip("-nN"):
                raise NoBandsError(
                    f"{source} holds DNA, not bands",
                    "Give sequences of 0 and 1, or cut bands from genomes with subid digest.",
                )
            rows[-1][1].extend(added := split_states(line.replace(",", " ")))
            cells += len(added)
            limits.within(cells, limits.CELLS, "cells", source)
    lengths = Counter(len(states) for _, states in rows)
    labels = [""] * max(lengths, key=lengths.__getitem__, default=0)
    return [partial(character_matrix, rows, labels, options, source=source, layout="FASTA")]
