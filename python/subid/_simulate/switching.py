"""Bands that come and go reversibly, at rates that vary among loci."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from subid._simulate.tree import Tree


@dataclass(frozen=True)
class Switching:
    rates: NDArray[np.float64]
    """ω g for each of the equally likely classes: the rate of hiding plus that of returning."""
    frequency: float
    """φ."""

    @classmethod
    def of(cls, rate: float, values: Mapping[str, float], classes: int) -> Self:
        multipliers = class_means(values["rate_shape"], classes) if classes > 1 else np.ones(1)
        return cls(rate * multipliers, min(values["band_frequency"], 1 - 1e-12))

    def draw_rates(self, count: int, rng: np.random.Generator) -> NDArray[np.float64]:
        return rng.choice(self.rates, count) if len(self.rates) > 1 else self.rates.repeat(count)

    def shown(self, tree: Tree, count: int, rng: np.random.Generator) -> NDArray[np.bool_]:
        """Loci by taxa, under this process alone and from its equilibrium."""
        rates = self.draw_rates(count, rng)
        states = rng.random((tree.root + 1, count)) < self.frequency
        for node in reversed(range(tree.root)):
            kept = rng.standard_exponential(count) > rates * tree.lengths[node]
            states[node, kept] = states[tree.parents[node], kept]
        return states[tree.tips].T


NONE = Switching(np.zeros(1), 0.5)


def class_means(shape: float, classes: int) -> NDArray[np.float64]:
    """The means of the equally likely parts of a Gamma with mean 1, from the slowest."""
    shape = min(max(shape, 1e-3), 1e6)
    low, high = (
        np.full(classes - 1, -5 / shape - 5),
        np.full(classes - 1, math.log(shape + 6 * shape**0.5 + 6)),
    )
    for _ in range(50):
        middle = (low + high) / 2
        short = _gamma_below(shape, middle) < np.arange(1, classes) / classes
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return np.asarray(classes * np.diff([0, *_gamma_below(shape + 1, low), 1]))


def _gamma_below(shape: float, log_x: NDArray[np.float64]) -> NDArray[np.float64]:
    """The distribution function of the Gamma with rate 1, by its power series."""
    steps = log_x[:, None] - np.log(shape + np.arange(1, 60 + 15 * int(shape**0.5)))
    first = shape * log_x - np.exp(log_x) - math.lgamma(shape + 1)
    return np.asarray(np.exp(first) + np.exp(first[:, None] + steps.cumsum(axis=1)).sum(axis=1))
