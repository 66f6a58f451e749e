"""The weight of each state at the root, and the attached edge that leads to it."""

from math import comb

import numpy as np

from subid._histories.chain import Chain
from subid._histories.events import State, Step
from subid._histories.model import Floats, Protocol, pick

_NEGLIGIBLE = 1e-14


def log_length_prior(protocol: Protocol, shape: str, weight: float, longest: int) -> Floats:
    """Equation 16 ("geometric") or 21 ("uniform"), for N up to `longest`."""
    low, high = protocol.min_length, protocol.max_length
    rho = sum(4.0**-bases for bases in protocol.site_bases)
    steps = np.arange(longest + 1) * np.log1p(-rho)

    def scaled(logs: Floats) -> Floats:
        return np.asarray(logs - np.log(np.exp(logs).sum()))

    logs = np.full(longest + 1, -np.inf)
    with np.errstate(divide="ignore"):
        tail = np.log((1 - weight) / 2)
        logs[1:low] = tail + scaled(steps[1:low][::-1])
        within = steps[: high - low + 1] * (shape == "geometric")
        logs[low : high + 1] = np.log(weight) + scaled(within)
    logs[high + 1 :] = tail + np.log(rho) + steps[: longest - high]
    return logs


def stationary_weights(protocol: Protocol, end_bases: int, log_prior: Floats) -> Floats:
    """prior(N) C(R, M) 3^M, times (1 - π0) / π0 where Z = 1."""
    log_none = protocol.log_no_cutter(np.arange(len(log_prior)))
    cutters = [np.exp(log_prior), np.exp(log_prior - log_none) * np.abs(np.expm1(log_none))]
    mismatches = np.array([comb(end_bases, m) * 3.0**m for m in range(end_bases + 1)])
    return np.asarray(np.stack(cutters, axis=1)[:, :, None] * mismatches)


class AttachedEdge:
    """An edge of exponential length is a chain that stops at a constant rate.

    `weights` is the expected time that this chain spends in each state, which is in proportion
    to the chance of stopping there.
    """

    def __init__(self, upward: Chain, end_bases: int, log_prior: Floats, mean: float) -> None:
        self._chain = upward
        self._prior = np.exp(log_prior)
        mismatches = np.arange(end_bases + 1)
        self._substitutions = np.diag(end_bases - mismatches[:-1], 1) + np.diag(
            mismatches[1:] / 3, -1
        )
        self._leaving = upward.leaving[:, :, None] + self._substitutions.sum(axis=1) + 1 / mean

        # Each term is the time spent between one jump and the next.
        term = np.zeros(self._leaving.shape)
        term[:, 0, 0] = self._prior / self._leaving[:, 0, 0]
        self.weights = term.copy()
        while term.sum() > _NEGLIGIBLE * self.weights.sum():
            term = (upward.jumps(term) + term @ self._substitutions) / self._leaving
            self.weights += term

    def draw(self, rng: np.random.Generator, root: State) -> tuple[State, float, list[Step]]:
        """The ancestor, the edge's length and its indels, found by walking back from the root."""
        length, cutter, mismatches = root.length, int(root.has_cutter), root.mismatches
        age = 0.0
        indels = []
        while True:
            age += rng.exponential(1 / self._leaving[length, cutter, mismatches])
            moves = self._chain.moves(length, cutter, self.weights[:, :, mismatches])
            substitutions = self.weights[length, cutter] * self._substitutions[:, mismatches]
            start = self._prior[length] * (cutter == mismatches == 0)
            choice = pick(rng, np.concatenate([moves, substitutions, [start]]))
            if choice == length:
                cutter = 1 - cutter
            elif choice < len(moves):
                indels.append((age, length - choice))
                length = choice
            elif choice < len(moves) + len(substitutions):
                mismatches = choice - len(moves)
            else:
                steps: list[Step] = [(age - ago, change) for ago, change in reversed(indels)]
                return State(length, 0, False), age, steps
