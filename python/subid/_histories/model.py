"""What a history keeps of its model, so that the core can give its densities without the run."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

from subid._core import Formulas


@dataclass(frozen=True)
class Protocol:
    """Pairs have the labelled enzyme first. A length is N: a band's size less the offset."""

    site_bases: tuple[int, int]
    end_bases: tuple[int, int]
    size_offset: int
    min_length: int
    max_length: int
    site_frequencies: tuple[float, ...] | None = None

    @classmethod
    def from_core(cls, model: Mapping[str, Any]) -> Self:
        protocol = model["protocol"]
        (a, b), (s1, s2) = protocol["site_bases"], protocol["selective_bases"]
        offset = protocol["size_offset"]
        (low, high) = protocol["size_range"]
        frequencies = tuple(protocol.get("site_frequencies") or ()) or None
        return cls((a, b), (a + s1, b + s2), offset, low - offset, high - offset, frequencies)


@lru_cache(maxsize=8)
def formulas(protocol: Protocol) -> Formulas:
    sites = protocol.site_bases
    ends = protocol.end_bases
    offset = protocol.size_offset
    fields: dict[str, object] = {
        "site_bases": sites,
        "selective_bases": [ends[0] - sites[0], ends[1] - sites[1]],
        "size_offset": offset,
        "size_range": [protocol.min_length + offset, protocol.max_length + offset],
    }
    if protocol.site_frequencies:
        fields["site_frequencies"] = protocol.site_frequencies
    return Formulas(json.dumps(fields))


@dataclass(frozen=True)
class IndelRates:
    """λ, μ and r, named as in the trace. The defaults are the substitution-only model."""

    insertion_rate: float = 0.0
    deletion_rate: float = 0.0
    indel_r: float = 1.0

    def for_core(self) -> tuple[float, float, float]:
        return self.insertion_rate, self.deletion_rate, self.indel_r
