"""Restriction enzymes, by name or by recognition site."""

import difflib
import importlib
import math
from dataclasses import dataclass

from subid._errors import SettingsError

IUPAC = {
    "A": "A", "C": "C", "G": "G", "T": "T",
    "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC",
    "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT",
}  # fmt: skip
_COMPLEMENT = str.maketrans("ACGTRYSWKMBDHVN", "TGCAYRSWMKVHDBN")
_FEWEST_BASES, _MOST_BASES = 2, 12


@dataclass(frozen=True)
class Enzyme:
    name: str
    site: str
    """The recognition site from 5' to 3', in upper-case IUPAC codes."""
    cuts_in_site: bool = True
    """False when the cut lies outside the site or is unknown, so that no one adaptor fits."""

    @property
    def site_bases(self) -> int:
        """Informative bases: N counts nothing and a two-way code a half. Halves round up."""
        return math.floor(sum(1 - math.log2(len(IUPAC[code])) / 2 for code in self.site) + 0.5)

    @property
    def patterns(self) -> tuple[str, ...]:
        """The site as it reads on one strand: one pattern for a palindrome, else two."""
        return tuple(dict.fromkeys((self.site, reverse_complement(self.site))))

    @property
    def frequency(self) -> float:
        """Sites per base in a random sequence of equally common bases."""
        return len(self.patterns) * math.prod(len(IUPAC[code]) / 4 for code in self.site)


# Loading Biopython's catalogue is slow, and the default protocol should not wait for it.
_DEFAULTS = {"ecori": Enzyme("EcoRI", "GAATTC"), "msei": Enzyme("MseI", "TTAA")}


def reverse_complement(bases: str) -> str:
    return bases.translate(_COMPLEMENT)[::-1]


def enzyme(name_or_site: str) -> Enzyme:
    """Find an enzyme by its name (`PstI`, in any case) or its site (`CTGCAG`, `CTGCA^G`)."""
    text = "".join(name_or_site.split())
    site = text.upper().replace("^", "").replace("_", "")
    if text.lower() in _DEFAULTS:
        return _DEFAULTS[text.lower()]
    # A name may be spelt in IUPAC codes too (DrdV), and the name wins.
    found = None if site and set(site) <= set("ACGTN") else _catalogued(text)
    if found is None:
        if not site or not set(site) <= set(IUPAC):
            raise SettingsError(_unknown(name_or_site))
        found = Enzyme(site, site)
    if not _FEWEST_BASES <= found.site_bases <= _MOST_BASES:
        raise SettingsError(
            f"The site of enzyme {name_or_site!r} has {found.site_bases} informative bases. "
            f"Give one with {_FEWEST_BASES} to {_MOST_BASES}, such as GAATTC."
        )
    return found


def _catalogue() -> dict[str, dict[str, object]]:
    module = importlib.import_module("Bio.Restriction.Restriction_Dictionary")
    return dict(module.rest_dict)


def _catalogued(name: str) -> Enzyme | None:
    for known, facts in _catalogue().items():
        site = str(facts["site"])
        cut = facts["fst5"]
        if known.lower() == name.lower() and set(site) <= set(IUPAC):
            inside = isinstance(cut, int) and 0 <= cut <= len(site) and facts["scd5"] is None
            return Enzyme(known, site, inside)
    return None


def _unknown(name: str) -> str:
    names = {known.lower(): known for known in _catalogue()}
    # People type the Roman numeral as a digit: EcoR1, Mse1.
    close = difflib.get_close_matches(name.lower().replace("1", "i")[:40], names, n=1)
    hint = f" Did you mean {names[close[0]]}?" if close else ""
    return (
        f"Unknown enzyme {name!r}.{hint} Give a name from Biopython's Bio.Restriction, "
        "such as PstI, or a recognition site, such as CTGCAG."
    )
