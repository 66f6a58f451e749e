"""Types of the private Rust module. Bad arguments and bad bytes raise ValueError."""

from collections.abc import Sequence
from typing import NotRequired, TypeAlias, TypedDict, final

import numpy as np
from numpy.typing import NDArray

class Trace(TypedDict):
    # Sweeps since warm-up at each kept draw: thin, 2 * thin, ...
    states: NDArray[np.int64]
    # Always log_density and tree_length. Then edge_mean, or under a clock root_age,
    # diversification_rate, extinction_ratio and perhaps rate_spread. Under Sub-ID insertion_rate,
    # deletion_rate, insertion_ratio, indel_r and visible_loci; ancestor_edge_mean under the
    # ancestor root; ancestral_loci under the general model. Under two-state or switching,
    # band_frequency, and rate_shape if there are several classes; switching_rate under switching.
    # Under the coalescent model also root_size, theta, size_spread, missed_bands and
    # spurious_bands. A fixed parameter is constant.
    columns: dict[str, NDArray[np.float64]]
    # Draws by 2n - 1 nodes. Nodes below n are the taxa, a parent's number exceeds its
    # children's, and the last node is the root, with parent -1 and length 0. A two-state tree
    # without a clock is rooted in the middle of the first taxon's edge.
    parents: NDArray[np.int32]
    lengths: NDArray[np.float64]
    # Under a clock. An edge's length is then the difference of its ages times its rate.
    # Under the coalescent model the tips are the groups, and a rate is 1 over a population's size.
    ages: NotRequired[NDArray[np.float64]]

class Links(TypedDict):
    # Rows of (draw, marker, later marker): one locus shows both. No row is repeated.
    homology: NDArray[np.int32]
    # Rows of (draw, marker): several loci show it.
    superposition: NDArray[np.int32]

class Locus(TypedDict):
    plate: int
    # R, the number of bases in the two end regions.
    end_bases: int
    # Whether both ends are sites of the labelled enzyme.
    both_labelled: bool
    # (taxon, marker) for each scored cell that it shows.
    cells: list[tuple[int, int]]
    # (node, fraction of the way down the edge above it, signed size), in time order on each
    # edge, for the edges that join its cells. All other indels are summed out.
    indels: list[tuple[int, float, int]]

@final
class Halt:
    def set(self) -> None:
        """Make each `Run.advance` that was given this return soon. Safe from any thread."""

@final
class Run:
    """One independent run: a cold chain, any heated ones, and the draws kept. Picklable.

    `model` is JSON:

        {"kind": "sub-id" | "substitution" | "two-state" | "coalescent",
         "groups": [group of each sample], "ploidy": 2, "grid_points": 16 | 32 | 64,
         "rate_classes": 4, "switching": false, "root": "stationary" | "ancestor",
         "coding": "all" | "variable", "clock": "none" | "strict" | "relaxed",
         "monophyletic": [[tip, ...], ...],
         "protocol": {"site_bases": [6, 4], "selective_bases": [3, 3], "size_offset": 39,
                      "size_range": [50, 625], "site_frequencies": [0.00024, 0.0039]},
         "priors": {"edge_mean": P, "ancestor_edge_mean": P, "deletion_rate": P, "indel_r": P,
                    "rate_shape": P, "band_frequency": P, "switching_rate": P, "root_age": P,
                    "diversification_rate": P, "extinction_ratio": P, "rate_spread": P,
                    "theta": P, "size_spread": P, "missed_bands": P, "spurious_bands": P,
                    "insertion": {"ratio": P} | {"rate": P},
                    "loci": {"negative_binomial": {"variance": 1000}} | {"uniform": {"max": 50}},
                    "fragment_length": {"shape": "geometric" | "uniform", "weight": 0.95}}}

    where P is {"fixed": x}, {"gamma": {"shape": a, "rate": b}}, {"beta": {"a": a, "b": b}} or
    {"uniform": {"min": a, "max": b}}. `plates` numbers each marker's plate from 0, ascending.
    A taxon that is unknown at every marker of a plate is unknown at every size on that plate.
    When more than `max_draws` draws are held, every other one is dropped and `thin` doubles.
    """

    def __new__(
        cls,
        model: str,
        bands: NDArray[np.int8],
        plates: list[int],
        sizes: list[int],
        *,
        seed: int,
        index: int,
        chains: int = 1,
        max_draws: int = 4096,
    ) -> Run: ...
    def advance(
        self,
        until: int,
        *,
        threads: int = 1,
        seconds: float | None = None,
        halt: Halt | None = None,
    ) -> None:
        """Sweep without the GIL until `sweeps == until` or `seconds` have passed.

        The draws do not depend on the threads or on how the sweeps are divided among calls.
        A long sweep that `halt` interrupts is taken back.
        """
    @property
    def sweeps(self) -> int:
        """Sweeps done, warm-up included."""
    @property
    def warmup(self) -> int:
        """Sweeps that tune the proposals and give no draw."""
    @property
    def thin(self) -> int: ...
    @property
    def heats(self) -> list[float]:
        """The ladder, from the cold chain's 0 upwards."""
    max_draws: int
    def trace(self) -> Trace: ...
    def links(self) -> Links: ...
    def loci(self, draw: int) -> list[Locus]: ...
    def unknown_cells(self, draw: int) -> NDArray[np.float64]:
        """The chance of a band in each, by marker and then by taxon. It releases the GIL."""
    def acceptance(self) -> dict[str, tuple[int, int]]:
        """(accepted, proposed) for each move since warm-up."""
    def to_bytes(self) -> bytes: ...
    @staticmethod
    def from_bytes(data: bytes) -> Run: ...

# N, M and Z; and an event's time, type, position and length.
_State: TypeAlias = tuple[int, int, bool]
_Event: TypeAlias = tuple[float, str, int, int]

class KnownLocus(TypedDict):
    plate: int
    both_labelled: bool
    # (taxon, N) for each scored cell that it shows.
    bands: list[tuple[int, int]]
    indels: list[tuple[int, float, int]]
    seed: int

class CompletedLocus(TypedDict):
    end_regions: tuple[int, int]
    # g, and the rates of hiding and of returning that switching then adds.
    multiplier: float | None
    switching: tuple[float, float]
    ancestor: _State | None
    attached_edge: float
    states: list[_State | None]
    events: list[list[_Event]]

def complete_loci(
    run: Run,
    parents: Sequence[int],
    lengths: Sequence[float],
    values: dict[str, float],
    loci: Sequence[KnownLocus],
) -> list[CompletedLocus]:
    """Histories under the run's model and table. The tree omits the root; values go by column."""

@final
class Formulas:
    """`protocol` is that part of a model's JSON."""

    def __new__(cls, protocol: str) -> Formulas: ...
    def edge_log_density(
        self,
        rates: tuple[tuple[float, float, float], tuple[float, float]],
        end_bases: int,
        time: float,
        top: _State,
        events: Sequence[_Event],
        foot: _State | None,
    ) -> float:
        """Equation 10, or without `foot` 8 or 9. The rates are λ, μ and r, then switching's."""
    def indel_share(self, rates: NDArray[np.float64], length: int) -> NDArray[np.float64]:
        """At this N, for each row of λ, μ, r and switching's mean rate of hiding."""
