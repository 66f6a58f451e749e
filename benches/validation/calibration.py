"""Calibration: on data drawn from the prior, does the posterior mean what it says?"""

import sys
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import harness
import numpy as np
import trees
from harness import Check, Result
from scipy import stats
from studies import homologies

import subid

TAXA = 6
SIZE_RANGE = [50, 150]
# Indels are commoner than by default, so that these short fragments have homologies to find.
PRIORS = {
    "edge_mean": {"dist": "gamma", "shape": 4, "rate": 400},
    "ancestor_edge_mean": {"dist": "gamma", "shape": 4, "rate": 200},
    "deletion_rate": {"dist": "gamma", "shape": 4, "rate": 40},
    "indel_r": {"dist": "beta", "a": 3, "b": 4},
    "switching_rate": {"dist": "gamma", "shape": 2, "rate": 0.03},
    "band_frequency": {"dist": "beta", "a": 2, "b": 3},
    "rate_shape": {"dist": "gamma", "shape": 2, "rate": 2},
    "root_age": {"dist": "gamma", "shape": 4, "rate": 160},
}
VARIANCE = 1000
RESTRICTED = {"dist": "negative_binomial", "variance": VARIANCE}
MODELS = {
    "stationary root": ({"root": "stationary"}, RESTRICTED),
    "switching": ({"switching": True}, RESTRICTED),
    "ancestor root, restricted": ({"root": "ancestor"}, RESTRICTED),
    "ancestor root, general": ({"root": "ancestor"}, {"dist": "uniform", "max": 35}),
}
CLOCKS = {
    "strict clock": ({"clock": "strict"}, RESTRICTED),
    "relaxed clock": ({"clock": "relaxed"}, RESTRICTED),
    "strict clock, ancestor root": ({"clock": "strict", "root": "ancestor"}, RESTRICTED),
    "relaxed clock, switching": ({"clock": "relaxed", "switching": True}, RESTRICTED),
}
PAIR = frozenset(["t1", "t2"])
LOCI, MARKERS = range(1, 61), range(6, 31)
PARAMETERS = (
    "tree_length",
    "insertion_rate",
    "deletion_rate",
    "indel_r",
    "visible_loci",
    "edge_mean",
    "ancestor_edge_mean",
    "ancestral_loci",
    "switching_rate",
    "band_frequency",
    "rate_shape",
    "root_age",
    "pair_age",
    "diversification_rate",
    "extinction_ratio",
    "rate_spread",
)
STATEMENTS = ("Clades", "Splits", "Homologies", "Superpositions")
BINS = (0.05, 0.35, 0.65, 0.95, 1.0)
RANK_DRAWS = 19
TRIES = 10_000


def draw_from_prior(model: str, rng: np.random.Generator) -> Any:
    """A data set whose truth, given its table, follows the posterior that subid aims at.

    The restricted model's prior p(k | m) on k loci depends on the m markers. So k is proposed
    uniformly and kept in proportion to p(k | m). Choosing by m alone changes no posterior.
    """
    choices, prior = (MODELS | CLOCKS)[model]
    settings = subid.Settings(
        model=choices, protocol={"size_range": SIZE_RANGE}, priors=PRIORS | {"loci": prior}
    )
    for _ in range(TRIES):
        loci = int(rng.choice(LOCI)) if prior is RESTRICTED else None
        try:
            simulation = subid.simulate(
                settings, taxa=TAXA, plates=1, loci=loci, seed=harness.new_seed(rng)
            )
        except subid.SettingsError as error:
            if "no markers" not in str(error):
                raise
            continue
        markers = len(simulation.markers.sizes)
        if markers not in MARKERS:
            continue
        if loci is None:
            return simulation
        chances = stats.nbinom.pmf(LOCI, markers**2 / (VARIANCE - markers), markers / VARIANCE)
        if rng.random() * chances.max() < chances[LOCI.index(loci)]:
            return simulation
    raise RuntimeError(f"None of {TRIES} simulations was kept.")


def position(draws: Any, truth: float, rng: np.random.Generator) -> float:
    """The truth's rank among the draws, ties broken at random, on a scale from 0 to 1."""
    ties = np.sum(draws == truth)
    return float(np.sum(draws < truth) + rng.random() * (ties + 1)) / (len(draws) + 1)


def pair_age(ages: dict[trees.Group, float]) -> float:
    """The age of the last common ancestor of two fixed taxa."""
    return min(age for clade, age in ages.items() if clade >= PAIR)


def work(case: int, *, seed: int, sweeps: int, clocks: bool) -> Result:
    rng = np.random.default_rng([seed, 1, case])
    models = list(CLOCKS if clocks else MODELS)
    model = models[case % len(models)]
    simulation = draw_from_prior(model, rng)
    posterior = harness.analyse(simulation.markers, simulation.settings, rng, sweeps)

    draws = posterior.draws()
    spaced = np.linspace(0, len(draws), RANK_DRAWS, endpoint=False).astype(int)
    truths = {name: value for name, value in simulation.parameters.items() if name in PARAMETERS}
    true_clades = trees.clades(simulation.newick)
    true_splits = trees.unrooted(true_clades, simulation.markers.taxa)
    superposed = set(simulation.superposition().rows())
    held = []
    if clocks:
        ages = trees.ages(simulation.dated_newick)
        truths["pair_age"] = pair_age(ages)
        draws = draws.with_columns(
            pair_age=np.array([pair_age(trees.ages(tree)) for tree in posterior.trees()])
        )
        # One true clade for each data set, so that the cases are independent.
        clade = min((each for each in true_clades if "t1" in each), key=len, default=None)
        rows = [row for row in posterior.summary()["clades"] if frozenset(row["taxa"]) == clade]
        held = [
            r["age"]["lower"] <= ages[clade] <= r["age"]["upper"]
            for r in rows
            if r["probability"] >= 0.1
        ]
        clades = trees.clade_probabilities(posterior)
    else:
        clades = Counter()
        for topology, probability in trees.topology_probabilities(posterior).items():
            clades.update(dict.fromkeys(topology, probability))
    return harness.mixing(posterior) | {
        "bars": held,
        "model": model,
        "quantiles": {k: position(draws[k].to_numpy(), v, rng) for k, v in truths.items()},
        "ranks": {k: position(draws[k].to_numpy()[spaced], v, rng) for k, v in truths.items()},
        "Clades": [(min(p, 1), clade in true_clades) for clade, p in clades.items()],
        "Splits": [(p, s in true_splits) for s, p in trees.split_probabilities(posterior).items()],
        "Homologies": homologies(posterior, simulation),
        "Superpositions": [
            (row["probability"], (row["plate"], row["size"]) in superposed)
            for row in posterior.summary()["superposition"]
        ],
    }


def uniformity(results: Sequence[Result], name: str) -> float:
    ranks = [result["ranks"][name] for result in results if name in result["ranks"]]
    return float(stats.kstest(ranks, "uniform").pvalue)


def check_ranks(name: str, p: float, alpha: float) -> Check:
    return Check(name, f"p = {p:.2g}", f"above {alpha:.2g}", p > alpha)


def check_parameter(results: Sequence[Result], name: str, alpha: float) -> list[Check]:
    places = [each["quantiles"][name] for each in results if name in each["quantiles"]]
    hits = [0.025 < place < 0.975 for place in places]
    return [
        harness.covers(f"`{name}` in 95% interval", hits, alpha, both_sides=True),
        check_ranks(f"`{name}` ranks uniform", uniformity(results, name), alpha),
    ]


def check_least_uniform(results: Sequence[Result], title: str, alpha: float) -> Check:
    """Of all the parameters in these data sets, with Bonferroni's correction."""
    names = {name for result in results for name in result["ranks"]}
    least = min(uniformity(results, name) for name in names)
    return check_ranks(f"Least uniform ranks, {title}", min(least * len(names), 1), alpha)


def reliability(
    results: Sequence[Result], kind: str, low: float, high: float, alpha: float
) -> Check:
    """Statements within a data set are correlated, so the data set is the unit of variance."""
    name = f"{kind} given {low:g} to {high:g}"
    groups = [[(p, true) for p, true in result[kind] if low < p <= high] for result in results]
    stated = np.array([statement for group in groups for statement in group]).reshape(-1, 2)
    if not len(stated):
        # A superposition is seldom certain, but the other kinds must fill every bin.
        needed = kind != "Superpositions"
        return Check(name, "none", "some" if needed else "nothing to test", not needed)
    excess = np.array([sum(true - p for p, true in group) for group in groups])
    # With few surprises the observed variance is too small, and the binomial one takes over.
    variance = max((excess**2).sum(), (stated[:, 0] * (1 - stated[:, 0])).sum(), 1.0)
    margin = stats.norm.isf(alpha / 2) * np.sqrt(variance) / len(stated)
    expected, true = stated.mean(axis=0)
    limit = f"{expected:.3f} ± {margin:.3f}"
    return Check(name, f"{true:.3f} of {len(stated)} true", limit, abs(true - expected) <= margin)


def judge(results: Sequence[Result]) -> list[Check]:
    names = {name for result in results for name in result["ranks"]}
    models = list(dict.fromkeys(result["model"] for result in results))
    alpha = harness.ALPHA / (2 * len(names) + len(models) + len(STATEMENTS) * (len(BINS) - 1) + 1)
    checks = [harness.enough(len(results), 200)]
    for name in PARAMETERS:
        if name in names:
            checks += check_parameter(results, name, alpha)
    if bars := [held for result in results for held in result.get("bars", ())]:
        checks.append(harness.covers("A true clade's age in its HPD", bars, alpha, both_sides=True))
    for model in models:
        own = [result for result in results if result["model"] == model]
        checks.append(check_least_uniform(own, model, alpha))
    for kind in STATEMENTS:
        checks += [reliability(results, kind, low, high, alpha) for low, high in pairwise(BINS)]
    return checks


def main() -> int:
    parser = harness.parser(__doc__, sweeps=1000, datasets=240)
    parser.add_argument("--clocks", action="store_true", help="the models with a clock")
    options = parser.parse_args()
    results = harness.gather("calibration", work, options.datasets, options)
    print(harness.describe_mixing(results), "All are counted.\n")
    return harness.verdict(judge(results))


if __name__ == "__main__":
    sys.exit(main())
