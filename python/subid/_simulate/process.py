"""The Sub-ID process along one edge, for many loci at once."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from subid._errors import SettingsError
from subid._settings import Protocol
from subid._simulate.parameters import Rates
from subid._simulate.switching import Switching

Integers = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

KILLED = -1
_MOST_INDELS = 5000
_LONGEST_INDEL = 10**9


class Interiors(NamedTuple):
    """The intermediate regions of some loci."""

    length: Integers
    """N, or KILLED."""
    has_cutter: Flags
    """Z."""
    switching: Floats
    """ω g, which a locus keeps."""


class FragmentProcess:
    def __init__(
        self, protocol: Protocol, rates: Rates, switching: Switching, rng: np.random.Generator
    ) -> None:
        self.site_bases = protocol.site_bases
        self.sites = list(zip(self.site_bases, protocol.site_frequencies, strict=True))
        self.rates = rates
        self.switching = switching
        self.rng = rng

    def log_no_cutter(self, length: Integers) -> Floats:
        """The logarithm of π0 (equation 2)."""
        first, second = (
            np.maximum(length - bases + 1, 0) * math.log1p(-frequency)
            for bases, frequency in self.sites
        )
        return np.asarray(first + second)

    def log_clear(self, length: Integers, switching: Floats) -> Floats:
        """The logarithm of the stationary chance of Z = 0, with switching at these rates."""
        if not switching.any():
            return self.log_no_cutter(length)
        turnover = self._turnover(length)
        back = turnover * np.exp(self.log_no_cutter(length)) + switching * self.switching.frequency
        return np.asarray(np.log(np.maximum(back, 1e-300) / (turnover + switching)))

    def stationary_cutters(self, length: Integers, switching: Floats) -> Flags:
        return self.rng.random(len(length)) >= np.exp(self.log_clear(length, switching))

    def step_mismatches(
        self, mismatches: Integers, end_bases: Integers, time: float | Floats
    ) -> Integers:
        """Equation 1."""
        changed = -0.75 * np.expm1(-4 / 3 * time)
        gained = self.rng.binomial(end_bases - mismatches, changed)
        return mismatches + gained - self.rng.binomial(mismatches, changed / 3)

    def step_cutters(
        self, has_cutter: Flags, length: Integers, switching: Floats, time: float | Floats
    ) -> Flags:
        """Equation 4: Z is kept with probability η, and otherwise drawn afresh."""
        rate = self._turnover(length) + switching
        afresh = np.flatnonzero(self.rng.standard_exponential(len(length)) < rate * time)
        after = has_cutter.copy()
        after[afresh] = self.stationary_cutters(length[afresh], switching[afresh])
        return after

    def _turnover(self, length: Integers) -> Floats:
        """The rate of gaining a cutter plus that of losing it."""
        gain = sum(
            bases * np.maximum(length - bases + 1, 0) / (1 / frequency - 1)
            for bases, frequency in self.sites
        )
        some_cutter = -np.expm1(self.log_no_cutter(length))
        # Where no site fits, a cutter left from a longer fragment decays like one site.
        rate = np.full(len(length), float(min(self.site_bases)))
        np.divide(gain, some_cutter, out=rate, where=some_cutter > 0)
        return rate

    def step_interiors(
        self, before: Interiors, end_bases: Integers, time: float | Floats
    ) -> Interiors:
        """Indels one at a time (Table 2), with the cutters following the length in force."""
        rng = self.rng
        rates = self.rates
        length = before.length.copy()
        has_cutter = before.has_cutter.copy()
        active = np.flatnonzero(length != KILLED)
        left = np.broadcast_to(time, length.shape)[active]
        for _ in range(_MOST_INDELS):
            inner = length[active]
            ends = end_bases[active]
            inserting = (inner + 1) * rates.insertion
            inside = inserting + inner * rates.deletion
            total = inside + (ends - 2) * rates.insertion
            total += (ends + (1 - rates.r) / rates.r) * rates.deletion
            wait = rng.standard_exponential(len(active)) / total
            has_cutter[active] = self.step_cutters(
                has_cutter[active], inner, before.switching[active], np.minimum(wait, left)
            )

            hit = np.flatnonzero(wait < left)
            if not len(hit):
                return Interiors(length, has_cutter, before.switching)
            inner, active, left = inner[hit], active[hit], left[hit] - wait[hit]
            kind = rng.random(len(hit)) * total[hit]
            size = np.minimum(rng.geometric(rates.r, len(hit)), _LONGEST_INDEL)
            room = rng.integers(np.maximum(inner, 1)) + 1
            length[active] = np.select(
                [kind < inserting[hit], (kind < inside[hit]) & (size <= room)],
                [inner + size, inner - size],
                KILLED,
            )
            alive = length[active] != KILLED
            active, left = active[alive], left[alive]
        raise SettingsError(
            f"A fragment had over {_MOST_INDELS} indels on one branch. "
            "Shorten the tree or lower the indel rates."
        )
