"""Substitutions in DNA under Tamura–Nei with gamma rates, Jukes–Cantor being a special case."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from subid._errors import SettingsError

Sites = NDArray[np.uint8]
"""Each site holds its base (A, C, G, T) in the two lowest bits, and its rate class above them."""

BASE_BITS = np.uint8(3)
_RATE_CLASSES = 32
_LOOKUP = 1 << 16


class Nucleotides:
    """Time is in expected substitutions per site."""

    def __init__(
        self,
        frequencies: Sequence[float],
        transition_ratios: Sequence[float],
        gamma_shape: float | None,
    ) -> None:
        if len(frequencies) != 4 or not (min(frequencies) > 0 and abs(sum(frequencies) - 1) < 0.02):
            raise SettingsError(
                f"base_frequencies cannot be {frequencies}. "
                "Give four positive shares, for A, C, G and T, that add up to 1."
            )
        if len(transition_ratios) != 2 or not all(0 < ratio <= 1000 for ratio in transition_ratios):
            raise SettingsError(
                f"transition_ratios cannot be {transition_ratios}. "
                "Give two positive numbers up to 1000, for A↔G and for C↔T."
            )
        if gamma_shape is not None and not 0.01 <= gamma_shape <= 1000:
            raise SettingsError(f"gamma_shape cannot be {gamma_shape}. Give 0.01 to 1000.")
        shares = np.array(frequencies) / sum(frequencies)
        exchange = 1 - np.eye(4)
        exchange[0, 2] = exchange[2, 0] = transition_ratios[0]
        exchange[1, 3] = exchange[3, 1] = transition_ratios[1]
        generator = exchange * shares / (shares @ exchange @ shares)
        generator -= np.diag(generator.sum(axis=1))
        self._scale = np.sqrt(shares)
        self._spectrum = np.linalg.eigh(generator * self._scale[:, None] / self._scale)
        self._rates = np.ones(1) if gamma_shape is None else _class_rates(gamma_shape)
        cumulative = np.cumsum(np.tile(shares, len(self._rates))) / len(self._rates)
        self._lookup = cumulative.searchsorted((np.arange(_LOOKUP) + 0.5) / _LOOKUP).astype(
            np.uint8
        )

    def random(self, count: int, rng: np.random.Generator) -> Sites:
        return np.asarray(self._lookup.take(rng.integers(_LOOKUP, size=count, dtype=np.uint16)))

    def changes(self, time: float) -> NDArray[np.float64]:
        """For each kind of site, the cumulative chances of becoming each other base."""
        values, vectors = self._spectrum
        # The largest eigenvalue is 0 but for rounding.
        decay = np.exp((values - values[-1]) * self._rates[:, None] * time)
        chances = np.einsum("ik,ck,jk->cij", vectors, decay, vectors)
        chances *= self._scale / self._scale[:, None] * (1 - np.eye(4))
        return np.asarray(np.maximum(chances, 0).reshape(-1, 4).cumsum(axis=1))


def substitute(sites: Sites, changes: NDArray[np.float64], rng: np.random.Generator) -> None:
    """Apply `Nucleotides.changes` in place, visiting only the sites that might change."""
    total = np.ascontiguousarray(changes[:, -1])
    most = float(total.max())
    if most < 1e-14:
        return
    # Poisson hits leave each site untouched with probability 1 - most.
    hits = rng.poisson(-math.log1p(-most) * len(sites))
    places = rng.integers(max(len(sites), 1), size=hits, dtype=np.uint32)
    places.sort()
    places = places[np.diff(places, prepend=np.uint32(len(sites))) != 0]
    kinds = sites.take(places)
    luck = rng.random(len(places)) * most
    changed = np.flatnonzero(luck < total.take(kinds))
    kinds = kinds[changed]
    bases = (luck[changed, None] >= changes.take(kinds, axis=0)).sum(axis=1)
    sites[places[changed]] = (kinds >> 2 << 2) | bases


def _class_rates(shape: float) -> NDArray[np.float64]:
    """The mean rate in each of equally likely classes, from one large fixed sample."""
    sample = np.sort(np.random.default_rng(0).gamma(shape, size=_RATE_CLASSES * 4096))
    return np.asarray(sample.reshape(_RATE_CLASSES, -1).mean(axis=1) / sample.mean())
