"""The rates of the Sub-ID model at one draw, in the form that histories need."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from math import comb
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Protocol:
    """Pairs have the labelled enzyme first. A length is N: a band's size less the offset."""

    site_bases: tuple[int, int]
    end_bases: tuple[int, int]
    size_offset: int
    min_length: int
    max_length: int

    @classmethod
    def from_core(cls, model: Mapping[str, Any]) -> Self:
        protocol = model["protocol"]
        (a, b), (s1, s2) = protocol["site_bases"], protocol["selective_bases"]
        offset, (low, high) = protocol["size_offset"], protocol["size_range"]
        return cls((a, b), (a + s1, b + s2), offset, low - offset, high - offset)

    def log_no_cutter(self, length: ArrayLike) -> Floats:
        """log π0, equation 2."""
        a, b = (_places(length, k) * np.log1p(-(4.0**-k)) for k in self.site_bases)
        return np.asarray(a + b)

    def cutter_gain(self, length: ArrayLike) -> Floats:
        """The rate from Z = 0 to Z = 1, equation 3."""
        a, b = (_places(length, k) * k / (4.0**k - 1) for k in self.site_bases)
        return np.asarray(a + b)

    def cutter_loss(self, length: ArrayLike) -> Floats:
        """The rate back. A fragment too short for any site has that of a single site."""
        length = np.maximum(length, min(self.site_bases))
        log_none = self.log_no_cutter(length)
        return np.asarray(self.cutter_gain(length) * np.exp(log_none) / -np.expm1(log_none))

    def cutter_transition(self, length: int, time: float) -> Floats:
        """Equation 4."""
        gain, loss = float(self.cutter_gain(length)), float(self.cutter_loss(length))
        mixed = -np.expm1(-(gain + loss) * time) / (gain + loss)
        return np.asarray(np.eye(2) + mixed * np.array([[-gain, gain], [loss, -loss]]))


def _places(length: ArrayLike, site_bases: int) -> Floats:
    return np.maximum(np.asarray(length, np.float64) - site_bases + 1, 0)


def indel_rate(
    insertion_rate: float | Floats, deletion_rate: float | Floats, r: float | Floats, bases: Floats
) -> Floats:
    """η, the rate of all indels that touch a fragment of R + N bases: equation 7."""
    return (bases - 1) * insertion_rate + (bases + (1 - r) / r) * deletion_rate


@dataclass(frozen=True)
class IndelRates:
    """λ, μ and r. The defaults are the substitution-only model."""

    insertion_rate: float = 0.0
    deletion_rate: float = 0.0
    indel_r: float = 1.0

    def total(self, end_bases: float, length: ArrayLike) -> Floats:
        bases = end_bases + np.asarray(length, np.float64)
        return indel_rate(self.insertion_rate, self.deletion_rate, self.indel_r, bases)

    def killing(self, end_bases: int, length: ArrayLike) -> dict[str, Floats]:
        """The rate of each type of killing in Table 2."""
        ones, r = np.ones_like(length, np.float64), self.indel_r
        ahead = self.deletion_rate * (1 - r) / r
        return {
            "1_R": ones * (end_bases - 2) * self.insertion_rate,
            "-1_R": ones * end_bases * self.deletion_rate,
            "-1_P": ones * ahead,
            "-1_N": ahead * (1 - np.power(1 - r, length)),
        }


@lru_cache(maxsize=1024)
def mismatch_transition(end_bases: int, time: float) -> Floats:
    """Equation 1: M at the top of an edge by M at its foot."""
    p = -0.75 * np.expm1(-4 / 3 * time)

    def binomial(n: int, yes: float, no: float) -> list[float]:
        return [comb(n, k) * yes**k * no ** (n - k) for k in range(n + 1)]

    return np.array(
        [
            np.convolve(binomial(m, 1 - p / 3, p / 3), binomial(end_bases - m, p, 1 - p))
            for m in range(end_bases + 1)
        ]
    )


def pick(rng: np.random.Generator, weights: ArrayLike) -> int:
    """A flat index, with a chance in proportion to its weight."""
    sums = np.cumsum(weights)
    if not 0 < sums[-1] < np.inf:
        raise FloatingPointError("no state of the history has any weight")
    return int(np.searchsorted(sums / sums[-1], rng.random(), side="right"))
