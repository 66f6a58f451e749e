"""The AFLP assay on bare sequence: cut with two enzymes, then amplify with selective primers."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subid._enzymes import IUPAC, Enzyme, enzyme
from subid._errors import SettingsError
from subid._settings import Protocol

# A sequence is an array of codes: 0 to 3 for these bases, then the two below.
BASES = "ACGT"
AMBIGUOUS = 4
GAP = 5
DEFAULT_SIZE_RANGE = (50, 625)
_COMPLEMENT = np.array([3, 2, 1, 0, AMBIGUOUS, GAP])
_BITS = 3
_MOST_SELECTIVE_BASES = 12

Codes = NDArray[np.uint8]
Integers = NDArray[np.int64]
PrimerPair = tuple[str, str]


class Fragments(NamedTuple):
    """Amplified fragments, from the first base of one site up to just past the other."""

    plate: Integers
    start: Integers
    end: Integers
    size: Integers


def parse_primers(primers: str | Iterable[str]) -> list[PrimerPair]:
    """Read selective bases such as `ACT/CAG`, the labelled primer's first."""
    pairs: list[PrimerPair] = []
    side = f"([{BASES}]{{0,{_MOST_SELECTIVE_BASES}}})"
    for text in [primers] if isinstance(primers, str) else primers:
        match = re.fullmatch(f"{side}/{side}", str(text).strip().upper())
        if not match:
            raise SettingsError(
                f"{text!r} is not a primer pair. Give the selective bases (A, C, G, T; at most "
                f"{_MOST_SELECTIVE_BASES}) of the labelled primer and of the other, as in ACT/CAG. "
                "A side may be empty, as in A/."
            )
        if (match[1], match[2]) in pairs:
            raise SettingsError(f"The primer pair {text} is given twice. Remove one.")
        pairs.append((match[1], match[2]))
    if not pairs:
        raise SettingsError("Give at least one primer pair, such as ACT/CAG.")
    return pairs


class Assay:
    """The enzymes and sizes of a protocol, with one primer pair for each plate."""

    def __init__(self, protocol: Protocol, primers: list[PrimerPair]) -> None:
        self.enzymes = [enzyme(name) for name in protocol.enzymes]
        for cutter in self.enzymes:
            if not cutter.cuts_in_site:
                raise SettingsError(
                    f"{cutter.name} is not known to cut within its site, so its fragments have no "
                    "common end for an adaptor. Choose another enzyme, or give the site "
                    f"{cutter.site} to cut there regardless."
                )
        self.primers = primers
        self._offsets = np.array([protocol._offset_with(map(len, pair)) for pair in primers])
        self.size_range = protocol.size_range or DEFAULT_SIZE_RANGE
        self._site_lengths = np.array([len(cutter.site) for cutter in self.enzymes])
        # These three are enzymes by plates.
        self._selective = np.array([[len(bases) for bases in pair] for pair in primers]).T
        self._wanted = np.array([[_pack(bases) for bases in pair] for pair in primers]).T
        self._masks = (1 << (_BITS * self._selective)) - 1
        self._depth = int(self._selective.max())
        self.margin = int(self._site_lengths.max())
        """How far past a fragment's ends a site that cuts it can reach."""
        self.longest = (
            self.size_range[1] - int(self._offsets.min()) + 2 * (self.margin + self._depth)
        )
        """No amplified fragment spans more bases."""

    def amplify(self, codes: Codes) -> Fragments:
        """The labelled fragments in the size range, on either strand, in order of position."""
        starts, which = self._sites(codes)
        ends = starts + self._site_lengths[which]
        left = np.flatnonzero((which[:-1] == 0) | (which[1:] == 0))
        right = left + 1
        inward = np.arange(self._depth)
        forward = codes.take(ends[left, None] + inward, mode="clip").astype(np.int64)
        backward = _COMPLEMENT[codes.take(starts[right, None] - 1 - inward, mode="clip")]
        sizes = (starts[right] - ends[left])[:, None] + self._offsets
        amplified = np.ones((len(left), len(self.primers)), dtype=bool)
        for cutter, bases in ((which[left], forward), (which[right], backward)):
            word = (bases << (_BITS * inward)).sum(axis=1)
            amplified &= (word[:, None] & self._masks[cutter]) == self._wanted[cutter]
            sizes = sizes - self._selective[cutter]
        amplified &= (sizes >= self.size_range[0]) & (sizes <= self.size_range[1])
        row, plate = np.nonzero(amplified)
        return Fragments(plate, starts[left[row]], ends[right[row]], sizes[row, plate])

    def expected_fragments(self, bases: int, plate: int) -> float:
        """Equation 5, for any enzymes and selective bases, in a random genome."""
        labelled, other = (cutter.frequency for cutter in self.enzymes)
        if self.enzymes[0].site == self.enzymes[1].site:
            other = 0.0
        sites = labelled + other
        first, second = (0.25 ** len(selective) for selective in self.primers[plate])
        ends = labelled * first * (labelled * first + 2 * other * second) / sites**2
        shortest, longest = (size - int(self._offsets[plate]) for size in self.size_range)
        return bases * sites * ends * ((1 - sites) ** shortest - (1 - sites) ** (longest + 1))

    def _sites(self, codes: Codes) -> tuple[Integers, Integers]:
        """Where each site starts, and its enzyme (0 for the labelled one), from left to right."""
        found = [_find(codes, cutter) for cutter in self.enzymes]
        starts = np.concatenate(found)
        which = np.repeat([0, 1], [len(sites) for sites in found])
        # Ordering by centre treats the strands alike. The labelled enzyme wins a tie.
        _, order = np.unique(2 * starts + self._site_lengths[which], return_index=True)
        return starts[order], which[order]


def _pack(bases: str) -> int:
    return sum(BASES.index(base) << (_BITS * place) for place, base in enumerate(bases))


def _find(codes: Codes, cutter: Enzyme) -> Integers:
    places = max(len(codes) - len(cutter.site) + 1, 0)
    fits: dict[str, NDArray[np.bool_]] = {}
    found = []
    for pattern in cutter.patterns:
        matches = np.ones(places, dtype=bool)
        for offset, symbol in enumerate(pattern):
            if symbol == "N":
                continue
            if symbol not in fits:
                first, *others = (BASES.index(base) for base in IUPAC[symbol])
                fits[symbol] = codes == first
                for code in others:
                    fits[symbol] |= codes == code
            matches &= fits[symbol][offset : offset + places]
        found.append(np.flatnonzero(matches))
    return np.concatenate(found)
