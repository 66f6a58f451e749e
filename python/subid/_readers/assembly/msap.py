"""Recognising tables of methylation-sensitive AFLP (MSAP), which score each sample twice."""

import re
from collections.abc import Sequence

from subid._readers.matrix import Matrix
from subid._shell import command

_ENZYME = re.compile(r"(?i).*?(hpa|msp).*|(?:e|eco|ecori)?[\W_]*([hm])")
_SUFFIX = re.compile(r"(?i)(.+?)[\W_]*(?:e?[\W_]?(hpa|msp)(?:i+|[12])?|(?<=[\W_0-9])e?([hm]))")
_WHY = (
    "Each sample was cut with HpaII and with MspI, and the two profiles differ by methylation,"
    " which subid does not model. For a tree, keep the MspI profiles, as it affects them least"
)


def msap_advice(matrix: Matrix) -> str:
    """What to do about repeated names, if a column gives each profile's enzyme, or else ''."""
    for title, cells in matrix.about.items():
        enzymes = {cell: _ENZYME.fullmatch(cell[:80]) for cell in set(cells)}
        letters = {cell: (m[1] or m[2])[0].upper() if m else "" for cell, m in enzymes.items()}
        profiles = set(zip(matrix.taxa, cells, strict=True))
        if set(letters.values()) == {"H", "M"} and len(profiles) > len(set(matrix.taxa)):
            kept = " ".join(command("--include", c) for c in sorted(letters) if letters[c] == "M")
            flags = f"--groups-from {command(title)} {kept}"
            return f"{_WHY}: remove the others from the file, or pass {flags}."
    return ""


def msap_warnings(taxa: Sequence[str]) -> list[str]:
    """A warning if the names are in pairs like 12_HpaII and 12_MspI."""
    samples: dict[str, dict[str, str]] = {}
    for taxon in taxa:
        if found := _SUFFIX.fullmatch(taxon[:200]):
            samples.setdefault(found[1], {})[(found[2] or found[3])[0].upper()] = taxon
    pairs = [names for names in samples.values() if len(names) == 2]
    if 2 * len(pairs) < 0.8 * len(taxa):
        return []
    return [
        f"Warning: names like '{pairs[0]['H']}' and '{pairs[0]['M']}' suggest an MSAP table."
        f" {_WHY}: give --include a pattern for their names."
    ]
