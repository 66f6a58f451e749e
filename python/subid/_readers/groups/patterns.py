"""Groups from the samples' names: by a regular expression, or as Latin binomials."""

import re
from collections.abc import Sequence

from subid._errors import SettingsError
from subid._readers.options import BINOMIAL
from subid._wording import counted, listing

_HYBRID_SIGNS = ("x", "X", "×")
# These stand between a genus and the word that tells its species apart.
_QUALIFIERS = ("cf", "aff", "nr", "near", "x", "×")
_UNNAMED = ("sp", "spp", "spec", "nov", "n")


def groups_by_pattern(taxa: Sequence[str], pattern: str, source: str) -> tuple[list[str], str]:
    """The group of each sample, and words for where the groups came from."""
    if pattern == BINOMIAL:
        return _binomials(taxa)
    matches = [re.search(pattern, taxon) for taxon in taxa]
    groups = [(match[1] or "").strip() if match else "" for match in matches]
    if not any(groups):
        raise SettingsError(
            f"{source}: --group-pattern '{pattern}' finds a group in no sample's name. The names"
            f" are like {listing(taxa[:3])}. Put parentheses around the part that is the group."
        )
    return groups, f"the names, by the pattern '{pattern}'"


def hybrid_warnings(taxa: Sequence[str], groups: Sequence[str]) -> list[str]:
    """A warning if the first two words of a hybrid's name made it one of a parent species."""
    hybrids = [
        (taxon, group)
        for taxon, group in zip(taxa, groups, strict=True)
        if _is_hybrid(_words(taxon)) and not _is_hybrid([*group.split(), ""])
    ]
    if not hybrids:
        return []
    placed = ", ".join(f"'{taxon}' into '{group}'" for taxon, group in hybrids[:10])
    more = f" and {len(hybrids) - 10} more" if len(hybrids) > 10 else ""
    return [
        f"Warning: binomial put {counted(len(hybrids), 'hybrid')} into the species that is named"
        f" first: {placed}{more}. A hybrid brings in the bands of its other parent, which can"
        " distort the results for that species. Give hybrids a group of their own with --groups, or"
        " leave them out with --exclude."
    ]


def _binomials(taxa: Sequence[str]) -> tuple[list[str], str]:
    names = [_words(taxon) or [""] for taxon in taxa]
    binomials = [_binomial(words) for words in names]
    # In names like cae_1 and cae_2 the second word is the sample's own number.
    numbered = sum(len(words) > 1 and _has_digit(words[1]) for words in names)
    if 2 * numbered > len(taxa) and len(set(binomials)) > 0.9 * len(taxa):
        origin = "the first word of each name, as the second only numbers the samples"
        return [words[0] for words in names], origin
    return binomials, "the binomial that starts each name"


def _binomial(words: list[str]) -> str:
    """The first two words, and more in names like 'Carex cf. flava' and 'Carex sp. Alps'."""
    length = 3 if words[0] in _HYBRID_SIGNS and len(words) > 2 else 2
    while length < len(words):
        last = words[length - 1].casefold().removesuffix(".")
        # After 'sp.' a last word with a digit is a voucher, and any other is a working name.
        voucher = length + 1 == len(words) and _has_digit(words[length])
        unnamed = last in _UNNAMED and words[length - 1].islower()
        qualifies = last in _QUALIFIERS and words[length][0].isalpha()
        if voucher or not (unnamed or qualifies):
            break
        length += 1
    return " ".join(words[:length])


def _words(name: str) -> list[str]:
    return re.findall(r"×|[^\s_×]+", name)


def _is_hybrid(words: list[str]) -> bool:
    crossed = any(word in _HYBRID_SIGNS for word in words[:-1])
    return crossed or any(word.casefold().strip("().") in ("hybrid", "hyb") for word in words)


def _has_digit(word: str) -> bool:
    return any(map(str.isdigit, word))
