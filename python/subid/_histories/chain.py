"""The Markov chain of (N, Z) along an edge, by uniformisation.

Tables have N on the first axis, Z on the second and M on the last. M changes independently of
the rest, so the chain only carries that axis along.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from subid._histories.events import Step
from subid._histories.model import Floats, IndelRates, Protocol, pick

_NEGLIGIBLE = 1e-16
_BLOCK = 32


class Chain:
    """With generator Q, `propagate` gives exp(Qt) times a table and `bridge` a path.

    The `upward` chain has the transposed generator: it carries weights down an edge, and its
    paths run from the foot to the top. Transposing only swaps the two directions' rates.
    """

    def __init__(
        self, rates: IndelRates, protocol: Protocol, end_bases: int, longest: int, *, upward: bool
    ) -> None:
        lengths = np.arange(longest + 1)
        flips = np.stack([protocol.cutter_gain(lengths), protocol.cutter_loss(lengths)], axis=1)
        self.leaving = rates.total(end_bases, lengths)[:, None] + flips
        self._flips = flips[:, ::-1] if upward else flips
        both = (rates.insertion_rate, rates.deletion_rate)
        self._growth, self._shrinkage = both[::-1] if upward else both
        # A fragment that is alive at the foot of an edge was not killed on it.
        killing = np.sum(list(rates.killing(end_bases, lengths).values()), axis=0)
        self._killing = killing * (not upward)
        r = rates.indel_r
        self._links = lengths + 1.0
        self._sizes = r * (1 - r) ** lengths
        self._within = r * _geometric(1 - r, _BLOCK + 1)[:, :-1]
        self._between = _geometric((1 - r) ** _BLOCK, longest // _BLOCK + 1)
        self._decay = (1 - r) ** np.arange(_BLOCK)[:, None]
        self._pace = float(self.leaving.max())
        self._staying = self._pace - self.leaving

    def jumps(self, table: Floats) -> Floats:
        """The generator's off-diagonal part times `table`."""
        result: Floats = self._flips[:, :, None] * table[:, ::-1]
        if self._growth or self._shrinkage:
            links = self._links[:, None, None]
            result += (self._growth * links) * self._shorter(table[::-1])[::-1]
            result += self._shrinkage * self._shorter(links * table)
        return result

    def moves(self, length: int, cutter: int, table: Floats) -> Floats:
        """One state's terms of `jumps`, for a table without M: by new N, its own for a flip."""
        weights = np.empty(len(table))
        weights[:length] = self._shrinkage * self._links[:length] * self._sizes[:length][::-1]
        weights[length + 1 :] = self._growth * (length + 1) * self._sizes[: len(table) - length - 1]
        weights[length] = 0
        weights *= table[:, cutter]
        weights[length] = self._flips[length, cutter] * table[length, 1 - cutter]
        return weights

    def propagate(self, table: Floats, time: float) -> Floats:
        """exp(Qt) times `table`. A killed fragment counts as 1, since it shows no band."""
        result = np.zeros_like(table)
        for chance, power in zip(self._poisson(time), self._powers(table), strict=False):
            result += chance * power
        return result

    def terms(self, table: Floats, time: float) -> tuple[Floats, Floats]:
        """What `bridge` needs to aim at a table without M: the terms of `propagate`."""
        chances = self._poisson(time)
        return chances, np.array(list(islice(self._powers(table[:, :, None]), len(chances))))[
            ..., 0
        ]

    def bridge(
        self,
        rng: np.random.Generator,
        length: int,
        cutter: int,
        time: float,
        terms: tuple[Floats, Floats],
    ) -> tuple[list[Step], int, int]:
        """A path weighted by the table at its end: its indels, and its last N and Z."""
        chances, powers = terms
        count = pick(rng, chances * powers[:, length, cutter])
        steps: list[Step] = []
        clocks = sorted((time * rng.random(count)).tolist())
        for clock, table in zip(clocks, powers[:count][::-1], strict=True):
            moves = self.moves(length, cutter, table)
            staying = self._staying[length, cutter] * table[length, cutter]
            choice = pick(rng, np.append(moves, (self._killing[length], staying)))
            if choice == len(moves):
                steps.append((clock, None))
                break
            if choice == length:
                cutter = 1 - cutter
            elif choice < len(moves):
                steps.append((clock, choice - length))
                length = choice
        return steps, length, cutter

    def _powers(self, table: Floats) -> Iterator[Floats]:
        staying, killing = self._staying[:, :, None], self._killing[:, None, None]
        while True:
            yield table
            table = (self.jumps(table) + staying * table + killing) / self._pace

    def _poisson(self, time: float) -> Floats:
        """The chances of 0, 1, ... ticks, without the negligible tail."""
        mean = self._pace * time
        if mean == 0:
            return np.ones(1)
        counts = np.arange(1, int(mean + 10 * mean**0.5) + 20)
        chances: Floats = np.exp(np.append(0, np.cumsum(np.log(mean / counts))) - mean)
        return chances[: max(np.flatnonzero(chances > _NEGLIGIBLE)[-1] + 1, 4)]

    def _shorter(self, table: Floats) -> Floats:
        """Σ_l g(l) table[N - l]: summed within blocks of N, plus what earlier blocks pass on."""
        blocks = np.zeros((len(self._between), _BLOCK, table[0].size))
        blocks.reshape(-1, *table.shape[1:])[: len(table)] = table
        sums = self._within @ blocks
        passed = self._between @ sums[:, -1]
        sums = sums[:, :-1] + self._decay * passed[:, None]
        return np.asarray(sums.reshape(-1, *table.shape[1:])[: len(table)])


def _geometric(ratio: float, size: int) -> Floats:
    """ratio^(row - column - 1) below the diagonal, and 0 elsewhere."""
    gaps = np.subtract.outer(np.arange(size), np.arange(size)) - 1
    powers = ratio ** np.maximum(gaps, 0)
    return np.where((gaps >= 0) & (powers > _NEGLIGIBLE**2), powers, 0.0)
