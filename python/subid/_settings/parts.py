"""The parts of a model. Each declares the settings that it reads, and the defaults that suit it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from subid._settings.priors import Exponential, Prior, Uniform


@dataclass(frozen=True, kw_only=True)
class Part:
    keys: tuple[str, ...]
    """The settings that it reads, as TABLE.KEY."""
    defaults: Mapping[str, Prior] = field(default_factory=dict)
    """The priors that it sets in place of the usual defaults, unless the user gave them."""
    sweeps_to_converge: tuple[int, int] = (2_000, 12_000)
    """The least and the most time that published tables take with it, counted in early sweeps.

    Later sweeps are longer, as a run adds moves where it mixes slowly. docs/choosing.md has the
    runs behind these figures.
    """


@dataclass(frozen=True, kw_only=True)
class Process(Part):
    """How a marker changes along a branch. Every model has exactly one."""

    name: str
    unit: str
    """Of time."""
    reads_sizes: bool = False
    has_loci: bool = False
    """Whether it has indels, and so homologies and superpositions."""
    has_root: bool = True
    """Whether the data bear on the place of the root, even without a clock."""
    is_reversible: bool = False
    """Whether bands come and go freely, with a band frequency and classes of rate."""
    of_groups: bool = False
    """Whether the tips of its tree are the groups, and not the samples."""
    kept_draws: int = 4096
    """The draws that a run holds before it thins them.

    Where many splits are uncertain, chance alone gives 4,096 thinned draws an ASDSF close to the
    limit of 0.01. So the processes whose draws take little memory keep more.
    """


def _keys(table: str, names: str) -> tuple[str, ...]:
    return tuple(f"{table}.{name}" for name in names.split())


_FRAGMENTS = (
    "model.root",
    "priors.fragment_length",
    *_keys("protocol", "enzymes selective_bases size_offset"),
)

PROCESSES = {
    "sub-id": Process(
        name="Sub-ID",
        unit="substitutions per site",
        keys=(
            *_FRAGMENTS,
            *_keys("priors", "deletion_rate insertion_ratio insertion_rate indel_r loci"),
        ),
        reads_sizes=True,
        has_loci=True,
    ),
    "substitution": Process(
        name="substitution-only",
        unit="substitutions per site",
        keys=_FRAGMENTS,
        reads_sizes=True,
    ),
    "two-state": Process(
        name="two-state",
        unit="changes per marker",
        keys=(),
        # A marker changes far more often than one base does.
        defaults={
            "edge_mean": Exponential(mean=0.1),
            "root_age": Exponential(mean=0.5),
            "diversification_rate": Exponential(mean=10),
        },
        has_root=False,
        is_reversible=True,
        kept_draws=8192,
    ),
    "coalescent": Process(
        name="coalescent",
        unit="coalescent units",
        keys=(
            *_keys("model", "ploidy grid_points"),
            *_keys("priors", "theta size_spread missed_bands spurious_bands"),
        ),
        defaults={"root_age": Exponential(mean=5), "diversification_rate": Exponential(mean=1)},
        is_reversible=True,
        of_groups=True,
        kept_draws=16384,
    ),
}

EVERY_MODEL = Part(keys=("model.kind", "model.coding", "protocol.size_range"))
ANCESTOR = Part(keys=("priors.ancestor_edge_mean",))
SWITCHING = Part(
    keys=("model.switching", "priors.switching_rate"),
    # Near r = 0, long deletions are a free rate of loss, on which noisy tables seize.
    defaults={"indel_r": Uniform(min=0.01, max=1)},
    sweeps_to_converge=(2_000, 60_000),
)
REVERSIBLE = Part(keys=("model.rate_classes", "priors.band_frequency"))
RATE_CLASSES = Part(keys=("priors.rate_shape",))
FREE_BRANCHES = Part(keys=("priors.edge_mean",))
CLOCK = Part(
    keys=("model.clock", *_keys("priors", "root_age diversification_rate extinction_ratio"))
)
RELAXED_RATES = Part(keys=("priors.rate_spread",))
CONSTRAINTS = Part(keys=("model.monophyletic",))
