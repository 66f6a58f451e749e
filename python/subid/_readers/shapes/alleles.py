"""Telling the alleles of SNPs from bands, which a table of 0 and 1 can look just like."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from subid._readers.grids.cells import ABSENT, NUMBER, PRESENT
from subid._readers.matrix import NoBandsError

_SUBSTITUTION = re.compile(r"(?<![A-Za-z])[ACGT][>/][ACGT](?![A-Za-z])")
_ALLELE = re.compile(r"[\W_]+(?:[ACGT]|ref|alt|snp|0?[0-4])$", re.IGNORECASE)
# So many samples must lack both markers of a pair by chance, for it to tell that none does.
_TELLING, _TELLING_IF_PAIRED = 15, 4
_LOOKED_AT = 2_000


def refuse_snps(margins: Sequence[Sequence[str]], kinds: NDArray[np.int8], source: str) -> None:
    """Raise if the rows of `kinds` are SNP calls, given each margin's cell for every row."""
    margins = [margin[:_LOOKED_AT] for margin in margins]
    kinds = kinds[:_LOOKED_AT]
    paired = any(map(_in_pairs, margins))
    example = next(filter(None, map(_substitution, margins)), "")
    if example and not paired and (kinds == NUMBER).any(axis=1).mean() > 0.2:
        evidence = f"its markers are named like '{example}', and are scored as genotypes"
    elif example and paired:
        evidence = f"it has two rows or columns for each locus, one of them like '{example}'"
    elif _never_both_absent(kinds, margins, _TELLING_IF_PAIRED if paired or example else _TELLING):
        evidence = "its markers come in pairs of which every sample has one or both"
    else:
        return
    raise NoBandsError(
        f"{source} holds SNP calls or other codominant alleles, not bands: {evidence}",
        "The two alleles of a locus are not independent fragments, so subid's models do not fit"
        " them. If the data are from DArT, give the SilicoDArT report, which scores fragments.",
    )


def _in_pairs(cells: Sequence[str]) -> bool:
    """Whether every two cells in turn name one locus, perhaps with an allele after it."""
    if len(cells) < 4 or len(cells) % 2:
        return False
    for loci in (cells, [_ALLELE.sub("", cell) for cell in cells]):
        # A sequence with several SNPs has a pair of rows for each.
        if loci[::2] == loci[1::2] and 4 * len(set(loci)) > len(loci):
            return True
    return False


def _substitution(cells: Sequence[str]) -> str:
    """A cell like 10:A>G, if a good share of them are."""
    found = [cell for cell in cells if _SUBSTITUTION.search(cell[:200])]
    return found[0][:60] if 3 * len(found) > len(cells) else ""


def _never_both_absent(
    kinds: NDArray[np.int8], margins: Sequence[Sequence[str]], telling: int
) -> bool:
    """Every genotype has one allele or the other, whereas two bands are often both absent."""
    if len(kinds) < 4 or len(kinds) % 2:
        return False
    one, other = kinds[::2], kinds[1::2]
    # adegenet gives a band and its absence as two alleles, and those are read as one marker.
    if not ((one == PRESENT) & (other == PRESENT)).any() and any(
        all(cell.endswith((".0", ".1")) for cell in margin) for margin in margins
    ):
        return False
    by_chance = (one == ABSENT).sum(axis=1) @ (other == ABSENT).sum(axis=1) / kinds.shape[1]
    both = ((one == ABSENT) & (other == ABSENT)).sum()
    # Sorted bands can be opposed in pairs too, but then also across the pairs.
    across = ((other[:-1] == ABSENT) & (one[1:] == ABSENT)).sum()
    return bool(by_chance >= telling and both <= min(by_chance, across) / 50 < across)
