"""Complete histories, as the user gets them."""

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subid._histories.events import Event, State
from subid._histories.model import IndelRates, Protocol, formulas

FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class History:
    """Everything that happened to one locus.

    Tuples are by node: first the taxa, last the root, and a parent after its children. An edge
    goes by the node at its foot, so the root's is the attached edge.
    """

    locus: int
    plate: str
    taxa: tuple[str, ...]
    parents: tuple[int, ...]
    edge_lengths: tuple[float, ...]
    end_regions: tuple[int, int]
    """R_L and R_R."""
    ancestor: State | None
    """The state at the top of the attached edge. None under the stationary root."""
    states: tuple[State | None, ...]
    """None once the fragment has been killed."""
    events: tuple[tuple[Event, ...], ...]
    _rates: IndelRates = field(repr=False)
    _protocol: Protocol = field(repr=False)
    switching_multiplier: float | None = None
    """g, by which the locus switches faster than the mean. None without switching."""
    _switching: tuple[float, float] = field(default=(0.0, 0.0), repr=False)
    """What that adds to its rates of hiding and of returning."""

    @property
    def attached_edge(self) -> float | None:
        """Its length. None under the stationary root."""
        return None if self.ancestor is None else self.edge_lengths[-1]

    def matrix(self) -> NDArray[np.int64]:
        """The locus's slice of Y, taxa by 2: 1 (band), 0 (none) or -1 (killed), then the size.

        A killed fragment has size -1.
        """
        protocol = self._protocol
        rows = np.full((len(self.taxa), 2), -1, np.int64)
        for row, state in zip(rows, self.states, strict=False):
            if state is not None:
                in_range = protocol.min_length <= state.length <= protocol.max_length
                row[0] = in_range and state.mismatches == 0 and not state.has_cutter
                row[1] = state.length + protocol.size_offset
        return rows

    def indel_log_density(self, node: int) -> float:
        """Of the events on the branch above `node`: equation 8, or 9 if one kills."""
        return self._log_density(node, None)

    def edge_log_density(self, node: int) -> float:
        """Of those events and of M and Z at `node`, given the state above: equation 10."""
        return self._log_density(node, self.states[node])

    def log_density(self) -> float:
        """Equation 14: given the tree, the end regions and the state where the locus starts."""
        return sum(self.edge_log_density(node) for node in range(len(self.parents)))

    def to_dict(self) -> dict[str, Any]:
        """The locus as `subid history` writes it."""
        switching = {
            "switching_multiplier": self.switching_multiplier,
            "hiding_rate": self._switching[0],
            "returning_rate": self._switching[1],
        }
        return {
            "locus": self.locus,
            "plate": self.plate,
            "end_regions": list(self.end_regions),
            "attached_edge": self.attached_edge,
            "ancestor": self.ancestor and asdict(self.ancestor),
            "states": [state and asdict(state) for state in self.states],
            "events": [[asdict(event) for event in edge] for edge in self.events],
            "matrix": [[y, None if y < 0 else size] for y, size in self.matrix().tolist()],
            "log_density": self.log_density(),
        } | ({} if self.switching_multiplier is None else switching)

    def _log_density(self, node: int, foot: State | None) -> float:
        parent = self.parents[node]
        if (top := self.ancestor if parent < 0 else self.states[parent]) is None:
            return 0.0
        return formulas(self._protocol).edge_log_density(
            (self._rates.for_core(), self._switching),
            sum(self.end_regions),
            self.edge_lengths[node],
            _fields(top),
            [(event.time, event.type, event.position, event.length) for event in self.events[node]],
            None if foot is None else _fields(foot),
        )


def _fields(state: State) -> tuple[int, int, bool]:
    return state.length, state.mismatches, bool(state.has_cutter)


@dataclass(frozen=True, kw_only=True)
class DrawHistory:
    """The histories of the visible loci of one draw."""

    run: int
    draw: int
    seed: int
    loci: tuple[History, ...]

    def matrix(self) -> NDArray[np.int64]:
        """The paper's Y: loci by taxa by 2, as in `History.matrix`."""
        return np.array([locus.matrix() for locus in self.loci])

    def log_density(self) -> float:
        """Equation 13."""
        return sum(locus.log_density() for locus in self.loci)

    def to_dict(self) -> dict[str, Any]:
        """What `subid history` writes."""
        first = self.loci[0]
        loci = [locus.to_dict() for locus in self.loci]
        return {
            "format": "subid-history",
            "version": FORMAT_VERSION,
            "run": self.run,
            "draw": self.draw,
            "seed": self.seed,
            "taxa": list(first.taxa),
            "parents": list(first.parents),
            "edge_lengths": [*first.edge_lengths[:-1], None],
            **asdict(first._rates),
            "log_density": sum(locus["log_density"] for locus in loci),
            "loci": loci,
        }
