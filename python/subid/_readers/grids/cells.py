"""What a single cell means."""

import math
import re
import unicodedata

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._readers.options import Options
from subid._table import MISSING
from subid._wording import counted, listing

# Kinds of cell. Those up to PRESENT are scores, and those up to BLANK may stand among scores.
ABSENT, PRESENT, UNKNOWN, BLANK, NUMBER, TEXT = range(6)

_NUMBER = re.compile(r"[+-]?([0-9]{1,20}([.,][0-9]{0,30})?|[.,][0-9]{1,30})([eE][+-]?[0-9]{1,2})?")
# Thousands that cannot be taken for decimals: 1 150, 1'150, 1,150.5 and 1.150,5.
_GROUPED = re.compile(r"([1-9][0-9]?)(?:[ '’]|,(?=...\.)|\.(?=...,))([0-9]{3}(?:[.,][0-9]+)?)")
_WORDS = {
    word: kind
    for kind, words in {
        PRESENT: "+ true present wahr vrai verdadero",
        ABSENT: "false absent falsch faux falso",
        UNKNOWN: "? na n/a n.a. #n/a #nv <na> nan null nd n.d. - – — .",
    }.items()
    for word in words.split()
}
_NUMBERS: dict[float, int] = {0: ABSENT, 1: PRESENT, -1: UNKNOWN, -9: UNKNOWN}
_DASHES = {"-", "–", "—"}

HOW_TO_SCORE = (
    "Use 1 for present, 0 for absent and ? for unknown, or say what a cell means with --present,"
    " --absent or --missing."
)


def number(text: str) -> float:
    """The value of a number written with a decimal point or comma, or NaN."""
    text = unicodedata.normalize("NFKC", text[:80]).replace("−", "-")
    if grouped := _GROUPED.fullmatch(text):
        text = grouped[1] + grouped[2]
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan


class Kinds(dict[str, int]):
    """The kind of each cell, worked out once for each distinct text."""

    def __init__(self, options: Options) -> None:
        given = {PRESENT: options.present, ABSENT: options.absent, UNKNOWN: options.missing}
        self.given = {
            "" if word.casefold() == "blank" else word.strip().casefold(): kind
            for kind, words in given.items()
            for word in words
        }
        # A code is the same however its number is written, as 9 and 9.0 are.
        self.numbers = _NUMBERS | {
            value: kind
            for word, kind in self.given.items()
            if not math.isnan(value := number(word)) and value not in (0, 1)
        }
        self.blank = self.given.get("", UNKNOWN)

    def __missing__(self, text: str) -> int:
        word = text.casefold()
        if not word:
            kind = BLANK
        elif word in self.given:
            kind = self.given[word]
        elif math.isnan(value := number(word.removeprefix("'"))):
            kind = _WORDS.get(word, TEXT)
        else:
            kind = self.numbers.get(value, NUMBER)
        self[text] = kind
        return kind


def to_bands(
    cells: NDArray[np.object_], kinds: NDArray[np.int8], options: Options, source: str
) -> tuple[NDArray[np.int8], list[str]]:
    """The scores of a block of cells, with a note on how unknowns were written."""
    meanings = Kinds(options)
    kinds = np.where(kinds == BLANK, meanings.blank, kinds)
    unknown = kinds > PRESENT
    written = set(cells[kinds == UNKNOWN].tolist())
    doubtful = (written & {"", *_DASHES}) - meanings.given.keys()
    notes = []
    if doubtful and not (kinds == ABSENT).any():
        if not doubtful & _DASHES or not (cells == "+").any():
            word = max(doubtful) or "blank"
            raise DataError(
                f"{source} has no 0, so it is unclear whether its {word} cells mean absent or"
                f" unknown. Say which, with --absent={word} or --missing={word}."
            )
        dashes = np.isin(cells, list(_DASHES))
        kinds[dashes], unknown[dashes] = ABSENT, False
        written -= _DASHES
        notes.append("'+' was read as present and '-' as absent.")
    elif doubtful & _DASHES and "0" not in meanings.given and _outnumber_zeros(cells, kinds):
        dashes = np.isin(cells, list(_DASHES))
        zeros = cells == "0"
        kinds[dashes], unknown[dashes] = ABSENT, False
        kinds[zeros], unknown[zeros] = UNKNOWN, True
        written = written - _DASHES | {"0"}
        notes.append(
            "Warning: '+' was read as present, '-' as absent and 0 as unknown. If 0 means absent,"
            " pass --absent 0 --missing=-."
        )
    if written - {"?"}:
        count = counted(int((kinds == UNKNOWN).sum()), "cell")
        words = listing(word or "blank" for word in sorted(written))
        notes.append(f"Read as unknown, not absent: {count} ({words}).")
    return np.where(unknown, MISSING, kinds).astype(np.int8), notes


def _outnumber_zeros(cells: NDArray[np.object_], kinds: NDArray[np.int8]) -> bool:
    """Whether every band is a plus, and the dashes are too many beside the zeros to be unknowns."""
    if set(cells[kinds == PRESENT]) != {"+"} or set(cells[kinds == ABSENT]) != {"0"}:
        return False
    return bool(np.isin(cells[kinds == UNKNOWN], list(_DASHES)).sum() > (kinds == ABSENT).sum())
