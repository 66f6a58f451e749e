"""Sums over everything that the sampler leaves out, shared by the loci of a plate with one R."""

from functools import lru_cache

import numpy as np

from subid._histories.chain import Chain
from subid._histories.draw import Draw
from subid._histories.events import State, Step
from subid._histories.model import Floats, mismatch_transition, pick
from subid._histories.roots import AttachedEdge, log_length_prior, stationary_weights


class Tables:
    """Two families of tables over (N, Z, M), and paths drawn against them.

    `hidden` is the chance that a subtree shows no scored band, given the state above it.
    `outside` is the weight of a state at a node, with no scored band in the rest of the tree.
    """

    def __init__(self, draw: Draw, plate: str, end_bases: int) -> None:
        self.draw, self.end_bases = draw, end_bases
        self._scored = draw.scored[plate]
        self._down, self._up = (
            Chain(draw.rates, draw.protocol, end_bases, draw.longest, upward=upward)
            for upward in (False, True)
        )
        prior = log_length_prior(draw.protocol, draw.length_shape, draw.length_weight, draw.longest)
        self.attached: AttachedEdge | None = None
        if draw.ancestor_edge_mean is None:
            self._root = stationary_weights(draw.protocol, end_bases, prior)
        else:
            self.attached = AttachedEdge(self._up, end_bases, prior, draw.ancestor_edge_mean)
            self._root = self.attached.weights

        # Both are carried along the edge in N and Z, but their M is still that of the end they
        # came from. A path can then choose that M first, and bridge in N and Z alone.
        self._hidden: list[Floats] = []
        self._outside: dict[int, Floats] = {}
        for node, time in enumerate(draw.lengths[:-1]):
            self._hidden.append(self._down.propagate(self._hidden_below(node), time))
        self._terms = lru_cache(maxsize=512)(self._find_terms)

    def mismatches(self, node: int) -> Floats:
        return mismatch_transition(self.end_bases, self.draw.lengths[node])

    def hidden(self, node: int, length: int | slice = slice(None)) -> Floats:
        """By the state at the top of the edge above `node`."""
        return self._hidden[node][length] @ self.mismatches(node).T

    def outside(self, node: int, length: int | slice = slice(None)) -> Floats:
        """By the state at `node`."""
        parents = self.draw.parents
        if parents[node] < 0:
            return self._root[length]
        missing, edge = [], node
        while parents[edge] >= 0 and edge not in self._outside:
            missing.append(edge)
            edge = parents[edge]
        for edge in reversed(missing):
            time = self.draw.lengths[edge]
            self._outside[edge] = self._up.propagate(self._outside_above(edge), time)
        return self._outside[node][length] @ self.mismatches(node)

    def descend(
        self, rng: np.random.Generator, node: int, start: State
    ) -> tuple[State | None, list[Step]]:
        """The state at `node` and the edge above it, given that no band is shown below."""
        length, cutter, time = start.length, int(start.has_cutter), self.draw.lengths[node]
        chances = self.mismatches(node)[start.mismatches]
        mismatches = pick(rng, chances * self._hidden[node][length, cutter])
        terms = self._terms(node, mismatches, False)
        steps, length, cutter = self._down.bridge(rng, length, cutter, time, terms)
        killed = steps and steps[-1][1] is None
        return None if killed else State(length, mismatches, bool(cutter)), steps

    def ascend(self, rng: np.random.Generator, node: int, end: State) -> tuple[State, list[Step]]:
        """The state at the parent and the edge from it, given that no band is shown outside."""
        length, cutter, time = end.length, int(end.has_cutter), self.draw.lengths[node]
        chances = self.mismatches(node)[:, end.mismatches]
        mismatches = pick(rng, chances * self._outside[node][length, cutter])
        terms = self._terms(node, mismatches, True)
        back, length, cutter = self._up.bridge(rng, length, cutter, time, terms)
        steps: list[Step] = [(time - ago, change and -change) for ago, change in reversed(back)]
        return State(length, mismatches, bool(cutter)), steps

    def _find_terms(self, node: int, mismatches: int, upward: bool) -> tuple[Floats, Floats]:
        chain = self._up if upward else self._down
        table = self._outside_above(node) if upward else self._hidden_below(node)
        return chain.terms(table[:, :, mismatches], self.draw.lengths[node])

    def _hidden_below(self, node: int) -> Floats:
        if children := self.draw.children[node]:
            return self.hidden(children[0]) * self.hidden(children[1])
        protocol = self.draw.protocol
        table = np.ones(self._root.shape)
        table[protocol.min_length : protocol.max_length + 1, 0, 0] = ~self._scored[node]
        return table

    def _outside_above(self, node: int) -> Floats:
        parent = self.draw.parents[node]
        (sibling,) = (child for child in self.draw.children[parent] if child != node)
        table = self.outside(parent) * self.hidden(sibling)
        return np.asarray(table / table.max())
