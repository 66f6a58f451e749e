"""Studies of eight species, simulated by msprime and with none of subid's code.

msprime runs with ploidy 1, so that two lineages in a population of size s coalesce at the rate
1 / s. An allele's frequency p then has the variance p (1 − p) / s in unit time. Mutations fall at
the rate g θ / 2, and each gives the band's allele with the chance φ whatever was there before. So p
has the mean g θ (φ − p) / 2, and is Beta(g θ s φ, g θ s (1 − φ)) in one population at equilibrium.
"""

import sys
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from harness import Check, new_seed
from scipy import stats
from trees import Group

try:
    import msprime
except ImportError:
    sys.exit("These studies need msprime. Install it with: pip install msprime")

SPECIES = tuple("ABCDEFGH")
SAMPLES = range(2, 9)
PLOIDY = 2
MARKERS = 400
ROOT_AGES = (0.5, 1.5, 4.0)
SIZE_SPREAD = 0.5
THETA = 0.22
BAND_FREQUENCY = 0.1
MISSED_BANDS = 0.02
SPURIOUS_BANDS = 0.002


@dataclass(frozen=True)
class Scenario:
    about: str
    migration: float = 0.0
    """The rate at which a lineage crosses between two species that exchange genes."""
    deme_share: float = 0.0
    """The share of its own branch for which each species has been two separate demes."""


SCENARIOS = {
    "plain": Scenario("No gene flow, and random mating within species"),
    "gene-flow": Scenario(
        "Two random pairs of species that are not sisters exchange genes, at 0.1 a lineage in a "
        "coalescent unit, for as long as both exist",
        migration=0.1,
    ),
    "structure": Scenario(
        "For the later half of its branch, each species is two separate demes of half its size",
        deme_share=0.5,
    ),
}
FLOWING_PAIRS = 2


@dataclass(frozen=True)
class Study:
    bands: np.ndarray
    """Markers by samples. Every marker has a band."""
    species: list[str]
    """Of each sample."""
    clades: frozenset[Group]
    """Without the tips and the root."""


def simulate(root_age: float, scenario: Scenario, rng: np.random.Generator) -> Study:
    demography, clades = _history(root_age, scenario, rng)
    species, sample_sets = [], []
    for name in SPECIES:
        count = int(rng.choice(SAMPLES))
        species += [name] * count
        demes = {f"{name}1": count // 2, f"{name}2": count - count // 2}
        for population, own in (demes if scenario.deme_share else {name: count}).items():
            sample_sets.append(msprime.SampleSet(own * PLOIDY, population, time=0))
    rows = np.zeros((0, len(species)), bool)
    while len(rows) < MARKERS:
        copies = alleles(demography, sample_sets, THETA * rng.exponential(size=MARKERS), rng)
        carries = copies.reshape(MARKERS, len(species), PLOIDY).any(axis=2)
        scored = rng.random(carries.shape) < np.where(carries, 1 - MISSED_BANDS, SPURIOUS_BANDS)
        rows = np.concatenate([rows, scored[scored.any(axis=1)]])
    return Study(rows[:MARKERS].astype(np.int8), species, clades)


def alleles(
    demography: Any, sample_sets: list[Any], thetas: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Markers by gene copies: whether each has the band's allele. `thetas` are the markers' g θ."""
    equilibrium = [1 - BAND_FREQUENCY, BAND_FREQUENCY]
    model = msprime.MatrixMutationModel(["0", "1"], equilibrium, [equilibrium, equilibrium])
    genealogies = msprime.sim_ancestry(
        sample_sets,
        demography=demography,
        ploidy=1,
        num_replicates=len(thetas),
        random_seed=1 + new_seed(rng),
        record_provenance=False,
    )
    rows = []
    for genealogy, theta in zip(genealogies, thetas, strict=True):
        mutated = msprime.sim_mutations(
            genealogy,
            rate=theta / 2,
            model=model,
            random_seed=1 + new_seed(rng),
            record_provenance=False,
        )
        if mutated.num_sites:
            rows.append(mutated.genotype_matrix(alleles=("0", "1"))[0] == 1)
        else:
            # msprime gives no allele to a site without a mutation. All copies have the root's.
            rows.append(np.full(mutated.num_samples, rng.random() < BAND_FREQUENCY))
    return np.array(rows)


def _history(
    root_age: float, scenario: Scenario, rng: np.random.Generator
) -> tuple[Any, frozenset[Group]]:
    """Random pairs join, at ages that are uniform from a tenth of the root's."""
    demography = msprime.Demography()

    def add(name: str) -> None:
        demography.add_population(name=name, initial_size=rng.lognormal(0, SIZE_SPREAD))

    for name in SPECIES:
        add(name)
    ages = [*np.sort(rng.uniform(root_age / 10, root_age, len(SPECIES) - 2)), root_age]
    lineages, clades, began = list(SPECIES), [], {}
    for age in ages:
        pair = [lineages.pop(rng.integers(len(lineages))) for _ in range(2)]
        lineages.append("".join(pair))
        clades.append(frozenset(lineages[-1]))
        began |= dict.fromkeys(pair, age)
        add(lineages[-1])
        demography.add_population_split(age, derived=pair, ancestral=lineages[-1])

    if scenario.migration:
        apart = [pair for pair in combinations(SPECIES, 2) if frozenset(pair) not in clades]
        for index in rng.choice(len(apart), FLOWING_PAIRS, replace=False):
            demography.set_symmetric_migration_rate(apart[index], scenario.migration)
    if scenario.deme_share:
        for name in SPECIES:
            demes = [f"{name}1", f"{name}2"]
            for deme in demes:
                demography.add_population(name=deme, initial_size=demography[name].initial_size / 2)
            demography.add_population_split(
                scenario.deme_share * began[name], derived=demes, ancestral=name
            )
    demography.sort_events()
    return demography, frozenset(clades[:-1])


def check_scaling(seed: int, alpha: float) -> list[Check]:
    """Whether msprime, as it is called here, gives what the model's diffusion does.

    Two populations of size s parted at the time t from one of the same size. The band alleles among
    a few copies from one are beta-binomial. Between the two, the covariance of p is the stationary
    variance times exp(−θ t).
    """
    rng = np.random.default_rng([seed, 20])
    size, time, theta, copies, markers = 2.0, 0.7, 1.0, 6, 4000
    demography = msprime.Demography()
    for name in ("A", "B", "AB"):
        demography.add_population(name=name, initial_size=size)
    demography.add_population_split(time, derived=["A", "B"], ancestral="AB")
    sample_sets = [msprime.SampleSet(copies, name) for name in "AB"]
    found = alleles(demography, sample_sets, np.full(markers, theta), rng)
    counts = found.reshape(markers, 2, copies).sum(axis=2)

    shapes = theta * size * np.array([BAND_FREQUENCY, 1 - BAND_FREQUENCY])
    expected = markers * stats.betabinom.pmf(range(copies + 1), copies, *shapes)
    p = stats.chisquare(np.bincount(counts[:, 0], minlength=copies + 1), expected).pvalue
    products = (counts / copies - BAND_FREQUENCY).prod(axis=1)
    covariance = stats.beta.var(*shapes) * np.exp(-theta * time)
    margin = stats.norm.isf(alpha / 4) * stats.sem(products)
    return [
        Check(
            "msprime: the stationary Beta", f"p = {p:.2g}", f"above {alpha / 2:g}", p > alpha / 2
        ),
        Check(
            "msprime: the covariance of two species",
            f"{products.mean():.4f}",
            f"{covariance:.4f} ± {margin:.4f}",
            abs(products.mean() - covariance) <= margin,
        ),
    ]
