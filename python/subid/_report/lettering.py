"""The width of text in Helvetica, which Arial and Liberation Sans share."""

import unicodedata
from functools import cache

# The letters of each width, in thousandths of the size of the type. Italics are as wide.
_LETTERS = {
    222: "'ijl",
    278: " !,./:;I[\\]ft|",
    333: "()-`r{}",
    389: '"*',
    500: "^Jcksvxyz",
    556: "#$0123456789?L_abdeghnopqu–",
    584: "+<=>~×±≥",
    611: "FTZ",
    667: "&ABEKPSVXY",
    722: "CDHNRUw",
    778: "GOQ",
    833: "Mm",
    889: "%",
    944: "W",
    1015: "@…",
}
_WIDTHS = {letter: width / 1000 for width, letters in _LETTERS.items() for letter in letters}
_BOLD = 1.1
"""About how much wider bold type is."""


def text_width(text: str, size: float, *, bold: bool = False) -> float:
    """Exact for Latin letters that are not bold, and otherwise a slight overestimate."""
    return size * sum(map(_letter_width, text)) * (_BOLD if bold else 1)


@cache
def _letter_width(letter: str) -> float:
    if unicodedata.combining(letter):
        return 0
    unaccented = unicodedata.normalize("NFD", letter)[0]
    if unaccented in _WIDTHS:
        return _WIDTHS[unaccented]
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.05
    return 0.85 if letter.isupper() else 0.68
