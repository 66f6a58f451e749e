"""Whether labels, or the scores under them, look like those of markers or of samples."""

import re

import numpy as np
from numpy.typing import NDArray

from subid._readers.grids.cells import PRESENT
from subid._readers.sizes.labels import DART_LABEL, PRIMER, worded

_TRACE_FILE = re.compile(r"(?i).*\.(fsa|ab1|abi|hid|scf|esd)")
_MARKER_WORD = re.compile(
    r"(?i)(marker|locus|loc|band|frag(ment)?|bin|aflp|char(acter)?|var)[\W_]*[0-9]+"
)
_PRIMER_PAIR = re.compile(
    r".*(E[0-9]{2}.?M[0-9]{2}|[ACGT]{3}[\W_]{0,3}M?[\W_]?[ACGT]{3}|(?i:(eco|pst).{0,12}mse)).*"
)
_WITH_UNIT = re.compile(r"(?i).*[0-9] ?bp")
_CATALOGUE_NUMBER = re.compile("[0-9]{7,9}")
_NUMBER = re.compile("[0-9]+")
_MARKER_LETTER = re.compile(r"(?i)[xvmlb]?[\W_]*[0-9]+")
_SAMPLE_WORD = re.compile(
    r"(?i)(s|sp|sample|ind(iv|ividual)?|t|taxon|otu|iso(late)?|strain|acc(ession)?|plant|tree|pop"
    r"|clone|genotype|specimen)[\W_]*[0-9].*"
)
# The first pattern that every label matches decides. A sequencer's file may name the primers too.
_LOOKS = (
    (_TRACE_FILE, -6),
    (DART_LABEL, 6),
    (_MARKER_WORD, 6),
    (_PRIMER_PAIR, 4),
    (_WITH_UNIT, 6),
    (_CATALOGUE_NUMBER, 1.5),
    (_NUMBER, 0.75),
    (_MARKER_LETTER, 2),
    (_SAMPLE_WORD, -3),
)


def look(labels: list[str]) -> float:
    """How much labels look like those of markers (up to 6) and not of samples (down to -6)."""
    values = [value[:200] for value in labels[1:] or labels]
    for pattern, weight in _LOOKS:
        if all(map(pattern.fullmatch, values)):
            return weight
    return -1 if worded(list(set(labels))) or all(map(_is_accession, values)) else 0


def _is_accession(label: str) -> bool:
    """Whether a label is a name with a number, as in Carex_1207."""
    return bool(re.search("[A-Za-z][a-z]{3}", label)) and not PRIMER.search(label)


def look_of_scores(kinds: NDArray[np.int8]) -> float:
    """How much the columns look like markers (up to 5) and not like samples (down to -5).

    Markers run from rare to fixed, whereas samples all have much the same number of bands. So the
    scores differ far more between markers than between samples.
    """
    # Blank controls and empty bins would count as differences, on whichever side they are.
    present = kinds == PRESENT
    kinds = kinds[np.ix_(present.any(axis=1), present.any(axis=0))]
    rows, columns = kinds.shape
    if min(rows, columns) < 3:
        return 0
    of_columns = _spread(kinds)
    of_rows = _spread(kinds.T)
    standard_error = np.sqrt(2 / columns) / rows + np.sqrt(2 / rows) / columns
    # Only what is beyond chance counts, and beyond twice the smaller spread.
    excess = abs(of_columns - of_rows) - 2 * standard_error - min(of_columns, of_rows)
    # Among a few sparse markers, a sample can well have twice the bands of another.
    most = min(5, kinds.size / 100)
    return float(np.sign(of_columns - of_rows) * np.clip(excess / 0.03, 0, most))


def _spread(kinds: NDArray[np.int8]) -> float:
    """The share of the scores' variance that lies between the columns, less that of chance."""
    bands = (kinds == PRESENT).sum(axis=0)
    scored = (kinds <= PRESENT).sum(axis=0)
    mean = bands.sum() / scored.sum()
    if mean == 1:
        return 0
    between = (bands**2 / scored).sum() - bands.sum() * mean
    chi_squared = between / (mean * (1 - mean))
    return max(float((chi_squared - (len(bands) - 1)) / scored.sum()), 0)
