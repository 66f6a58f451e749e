"""Telling the alleles of SNPs from bands, which a table of 0 and 1 can look just like."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from subid._readers.grids.cells import ABSENT, NUMBER, PRESENT
from subid._readers.matrix import NoBandsError

_SUBSTITUTION = re.compile(r"(?<![A-Za-z])[ACGT][>/][ACGT](?![A-Za-z])")
_NAMED_ALLELE = re.compile(r"[\W_]+(?:[ABCGTab]|(?i:ref|alt|snp))$")
_NUMBERED_ALLELE = re.compile(r"[\W_]+0?[0-4]$")
# So many samples must lack both markers of a pair by chance, for it to tell that none does.
# Fewer will do if the labels are in pairs too, though samples are also numbered in twos.
_TELLING = 15
_TELLING_IF_NUMBERED = 8
_TELLING_IF_NAMED = 2
_LOOKED_AT = 2_000


def refuse_snps(margins: Sequence[Sequence[str]], kinds: NDArray[np.int8], source: str) -> None:
    """Raise if the rows of `kinds` are SNP calls, given each margin's cell for every row."""
    margins = [margin[:_LOOKED_AT] for margin in margins]
    kinds = kinds[:_LOOKED_AT]
    named = _in_pairs(margins, _NAMED_ALLELE)
    paired = named or _in_pairs(margins, _NUMBERED_ALLELE)
    telling = _TELLING_IF_NAMED if named else _TELLING_IF_NUMBERED if paired else _TELLING
    example = next(filter(None, map(_substitution, margins)), "")
    if example and not paired and 5 * (kinds == NUMBER).any(axis=1).sum() > len(kinds):
        evidence = f"its markers are named like '{example}', and are scored as genotypes"
    elif example and paired:
        evidence = f"it has two rows or columns for each locus, one of them like '{example}'"
    # Selective bases may be written A/C too, but never A>C.
    elif re.search("[ACGT]>[ACGT]", example):
        evidence = f"its markers are named like '{example}'"
    elif _never_both_absent(kinds, margins, telling):
        evidence = "its markers come in pairs of which every sample has one or both"
    else:
        return
    raise NoBandsError(
        f"{source} holds SNP calls or other codominant alleles, not bands: {evidence}",
        "The two alleles of a locus are not independent fragments, so subid's models do not fit"
        " them. If the data are from DArT, give the SilicoDArT report, which scores fragments.",
    )


def _in_pairs(margins: Sequence[Sequence[str]], allele: re.Pattern[str]) -> bool:
    """Whether every two cells of a margin name one locus, perhaps with an allele after it."""
    for cells in margins:
        loci = [allele.sub("", cell[:200]) for cell in cells]
        # A sequence with several SNPs has a pair of rows for each.
        if len(loci) >= 4 and loci[::2] == loci[1::2] and 4 * len(set(loci)) > len(loci):
            return True
    return False


def _substitution(cells: Sequence[str]) -> str:
    """A cell like 10:A>G, if a good share of them are."""
    found = [cell for cell in cells if _SUBSTITUTION.search(cell[:200])]
    return found[0][-60:] if 3 * len(found) > len(cells) else ""


def _never_both_absent(
    kinds: NDArray[np.int8], margins: Sequence[Sequence[str]], telling: int
) -> bool:
    """Every genotype has one allele or the other, whereas two bands are often both absent."""
    if len(kinds) < 4 or len(kinds) % 2 or not kinds.size:
        return False
    one, other = kinds[::2], kinds[1::2]
    # adegenet gives a band and its absence as two alleles, and those are read as one marker.
    if not ((one == PRESENT) & (other == PRESENT)).any() and any(
        all(cell.endswith((".0", ".1")) for cell in margin) for margin in margins
    ):
        return False
    by_chance = (one == ABSENT).sum(axis=1) @ (other == ABSENT).sum(axis=1) / kinds.shape[1]
    both = ((one == ABSENT) & (other == ABSENT)).sum()
    return bool(by_chance >= telling and both <= by_chance / 50)
