"""ESS, R-hat and Monte Carlo errors of series of draws.

The definitions are ArviZ's, which is too slow to import for every analysis. Arrays end in the
axes (runs, draws), and every run is cut in two so that a trend shows as disagreement.
"""

from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Autocovariance:
    """The second moments of several series, each sampled by the same runs."""

    within: Floats
    """Series by lags, averaged over the half-runs."""
    between: Floats
    """The variance of the half-runs' means, for each series."""
    draws: int

    @classmethod
    def of(cls, halves: NDArray[np.floating[Any]]) -> "Autocovariance":
        """From an array of series by half-runs by draws."""
        _, count, length = halves.shape
        means = halves.mean(axis=2, keepdims=True)
        size = _fft_size(2 * length)
        # NumPy transforms several series to a vector only if it need not pad or convert them.
        padded = np.zeros((len(halves), count, size))
        padded[:, :, :length] = halves - means
        squares = np.fft.rfft(padded).view(np.float64).astype(halves.dtype, copy=False)
        squares *= squares
        power = (squares[:, :, ::2] + squares[:, :, 1::2]).mean(axis=1)
        within = np.fft.irfft(power, size)[:, :length].astype(np.float64) / length
        return cls(within, means[:, :, 0].var(axis=1, ddof=1, dtype=np.float64), count * length)

    def summed(self) -> "Autocovariance":
        """The series taken together as one vector."""
        return Autocovariance(
            self.within.sum(axis=0, keepdims=True), self.between.sum(keepdims=True), self.draws
        )

    def __add__(self, other: "Autocovariance") -> "Autocovariance":
        return Autocovariance(self.within + other.within, self.between + other.between, self.draws)

    def ess(self) -> Floats:
        """Each series' ESS, by Geyer's initial monotone sequence. A constant has all its draws."""
        count, length = self.within.shape
        variance = self.within[:, 0] + self.between
        varies = variance > 0
        pairs = max((length - 1) // 2, 1)
        unbiased = self.within[:, :1] * length / (length - 1)
        rho = 1 - (unbiased - self.within[:, : 2 * pairs]) / np.where(varies, variance, 1)[:, None]
        rho[:, 0] = 1
        sums = rho[:, ::2] + rho[:, 1::2]
        sums[:, -1] = 0
        end = (sums <= 0).argmax(axis=1)
        kept = np.minimum.accumulate(sums, axis=1) * (np.arange(pairs) < end[:, None])
        time = 2 * kept.sum(axis=1) - 1 + np.maximum(rho[np.arange(count), 2 * end], 0)
        return np.where(varies, self.draws / np.maximum(time, 1 / np.log10(self.draws)), self.draws)

    def standard_error(self) -> Floats:
        """The Monte Carlo standard error of each series' mean."""
        return np.sqrt((self.within[:, 0] + self.between) / self.ess())


def halve(series: NDArray[Any]) -> NDArray[Any]:
    """Make two runs of each, leaving out the middle draw of an odd number."""
    half = series.shape[-1] // 2
    return np.concatenate([series[..., :half], series[..., -half:]], axis=-2)


def ess_and_rhat(series: Floats) -> tuple[float, float]:
    """The bulk ESS and the rank-normalised R-hat of one parameter."""
    halves = halve(series)
    scores = _normal_scores(halves)
    folded = _normal_scores(np.abs(halves - np.median(halves)))
    return float(Autocovariance.of(scores[None]).ess()[0]), max(_rhat(scores), _rhat(folded))


def _rhat(halves: Floats) -> float:
    if not np.ptp(halves, axis=1).any():
        return np.inf if np.ptp(halves) else 1.0
    within = halves.var(axis=1, ddof=1).mean()
    return float(np.sqrt(halves.mean(axis=1).var(ddof=1) / within + 1 - 1 / halves.shape[1]))


def _normal_scores(values: Floats) -> Floats:
    """Replace each value by the normal quantile of its rank; ties share their mean rank."""
    _, inverse, counts = np.unique(values.ravel(), return_inverse=True, return_counts=True)
    twice_rank = 2 * np.cumsum(counts) - counts - 1
    return _quantiles(values.size)[twice_rank][inverse].reshape(values.shape)


@lru_cache(maxsize=1)
def _quantiles(size: int) -> Floats:
    """Blom's scores for the ranks 1, 1.5, 2, ..., size."""
    levels = (np.arange(size - 1) / 2 + 5 / 8) / (size + 1 / 4)
    lower = np.array(list(map(NormalDist().inv_cdf, levels.tolist())))
    return np.concatenate([lower, [0.0], -lower[::-1]])


def _fft_size(least: int) -> int:
    eighth = 1 << max((least - 1).bit_length() - 3, 0)
    return next(eighth * factor for factor in (5, 6, 8) if eighth * factor >= least)
