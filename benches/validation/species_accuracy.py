"""The species tree of the coalescent model, beside the two-state tree of samples.

The studies are simulated by msprime. A tree of samples is made one of species by keeping one random
sample of each species in every draw. Only the plain scenario has targets.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable, Sequence

import harness
import numpy as np
import species_draws
import species_studies
import trees
from harness import Check, Result
from scipy import stats
from species_studies import ROOT_AGES, SCENARIOS, SPECIES

import subid

METHODS = ("coalescent", "two-state")
MOST_RATIO = 0.85
SURE = 0.95
LEAST_TRUE = 0.97


def species_splits(
    draws: species_draws.Draws, name_tips: Callable[[], Sequence[str | None]]
) -> dict[trees.Group, float]:
    """The probability of each split of the species. `name_tips` is asked anew for each draw."""
    counts: Counter[trees.Group] = Counter()
    for draw in range(len(draws.parents)):
        clades = frozenset(clade for clade in draws.below(draw, name_tips()) if len(clade) > 1)
        counts.update(trees.unrooted(clades, SPECIES))
    return draws.shares(counts)


def one_of_each(species: Sequence[str], rng: np.random.Generator) -> list[str | None]:
    """The species of one random sample of each, and None for the other samples."""
    kept = {species[sample]: sample for sample in rng.permutation(len(species)).tolist()}
    return [name if kept[name] == sample else None for sample, name in enumerate(species)]


def work(case: int, *, seed: int, sweeps: int, scenario: str, method: str) -> Result:
    """Both methods get the same study for a case."""
    for_study, rng = np.random.default_rng([seed, 21, case]).spawn(2)
    study = species_studies.simulate(root_age(case), SCENARIOS[scenario], for_study)
    samples = [f"{name}{number}" for number, name in enumerate(study.species)]
    markers = subid.Markers.from_arrays(study.bands, taxa=samples, groups=study.species)
    draws = species_draws.sample(markers, {"model": {"kind": method}}, rng, sweeps)
    name_tips = {
        "coalescent": lambda: list(markers.groups),
        "two-state": lambda: one_of_each(study.species, rng),
    }
    splits = species_splits(draws, name_tips[method])
    truth = trees.unrooted(study.clades, SPECIES)
    return draws.mixing | {
        "error": trees.squared_error(splits, truth),
        "sure": [split in truth for split, share in splits.items() if share >= SURE],
    }


def root_age(case: int) -> float:
    return ROOT_AGES[case % len(ROOT_AGES)]


def gather(options: argparse.Namespace) -> list[Result]:
    """For each study, its root's age and each method's result."""
    results: list[Result] = [{"root_age": root_age(case)} for case in range(options.datasets)]
    for method in METHODS:
        own = argparse.Namespace(**vars(options), method=method)
        found = harness.gather(f"species-{method}", work, options.datasets, own)
        for result, each in zip(results, found, strict=True):
            result[method] = each
    return results


def errors(results: Sequence[Result], method: str) -> np.ndarray:
    return np.array([each[method]["error"] for each in results])


def ratio_of_sums(above: np.ndarray, below: np.ndarray) -> tuple[float, float]:
    """With its standard error, for which the study is the unit."""
    if not below.any():
        return np.nan, np.nan
    value = above.sum() / below.sum()
    return value, stats.sem(above - value * below) / below.mean()


def error_ratio(results: Sequence[Result]) -> tuple[float, float]:
    return ratio_of_sums(*(errors(results, method) for method in METHODS))


def sure_splits(results: Sequence[Result], method: str) -> tuple[np.ndarray, np.ndarray]:
    """For each study, its splits at 0.95 that are true, and all its splits at 0.95."""
    lists = [each[method]["sure"] for each in results]
    return np.array([sum(own) for own in lists]), np.array([len(own) for own in lists])


def describe_sure(results: Sequence[Result], method: str) -> str:
    true, stated = sure_splits(results, method)
    share, error = ratio_of_sums(true, stated)
    return f"{true.sum()} of {stated.sum()} ({100 * share:.1f} ± {100 * error:.1f}%)"


def print_results(title: str, results: Sequence[Result]) -> None:
    parts = {f"{age:g}": [each for each in results if each["root_age"] == age] for age in ROOT_AGES}
    rows = [
        [
            name,
            len(own),
            *("{:.2f} ± {:.2f}".format(*harness.mean_and_error(errors(own, m))) for m in METHODS),
            "{:.2f} ± {:.2f}".format(*error_ratio(own)),
            *(describe_sure(own, method) for method in METHODS),
        ]
        for name, own in (parts | {"All": results}).items()
        if len(own) > 1
    ]
    header = [
        "Root age",
        "Studies",
        *(f"Error, {method}" for method in METHODS),
        "Ratio",
        *(f"True at {SURE}, {method}" for method in METHODS),
    ]
    harness.print_table(title, header, rows)
    for method in METHODS:
        print(f"{method}:", harness.describe_mixing([each[method] for each in results]))
    print("All are counted.\n")


def judge(results: Sequence[Result]) -> list[Check]:
    ratio, error = error_ratio(results)
    share, _ = ratio_of_sums(*sure_splits(results, "coalescent"))
    return [
        harness.enough(len(results), 100),
        Check(
            "Error over that of the tree of samples",
            f"{ratio:.3f} ± {error:.3f}",
            f"at most {MOST_RATIO}",
            ratio <= MOST_RATIO,
        ),
        Check(
            f"Splits at {SURE} that are true",
            describe_sure(results, "coalescent"),
            f"at least {LEAST_TRUE:.0%}",
            share >= LEAST_TRUE,
        ),
    ]


def main() -> int:
    parser = harness.parser(__doc__, sweeps=800, datasets=102)
    parser.add_argument(
        "--scenario", choices=list(SCENARIOS), default="plain", help="of the studies"
    )
    options = parser.parse_args()
    checks = species_studies.check_scaling(options.seed, harness.ALPHA)
    results = gather(options)
    print_results(SCENARIOS[options.scenario].about, results)
    if options.scenario == "plain":
        checks += judge(results)
    return harness.verdict(checks)


if __name__ == "__main__":
    sys.exit(main())
