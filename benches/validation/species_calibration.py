"""Calibration of the coalescent model: on studies from the prior, does it mean what it says?

The studies take turns at both codings, three ploidies, and tables with and without unknown cells.
The groups have 1 to 25 samples.
The simulator is exact, so the error of the sampler's grid counts.
"""

import sys
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise, product

import calibration
import harness
import numpy as np
import species_draws
import trees
from calibration import BINS, RANK_DRAWS, position
from harness import Check, Result

import subid

SAMPLES = (1, 3, 5, 10, 25)
"""Of the groups t1 to t5."""
MARKERS = 200
SWEEPS = 1000
DESIGNS = list(product(["all", "variable"], [1, 2, 4], [0.0, 0.15]))
"""The coding, the ploidy and the share of unknown cells."""
REALISTIC = {
    "root_age": {"dist": "gamma", "shape": 4, "rate": 3},
    "theta": {"dist": "gamma", "shape": 3, "rate": 8},
    "band_frequency": {"dist": "beta", "a": 3, "b": 6},
    "rate_shape": {"dist": "gamma", "shape": 3, "rate": 2},
    "size_spread": {"dist": "gamma", "shape": 4, "rate": 8},
    "missed_bands": {"dist": "beta", "a": 1.5, "b": 30},
    "spurious_bands": {"dist": "beta", "a": 1.5, "b": 100},
}
"""About the range of the estimates on published tables."""
PRIORS = {"realistic": REALISTIC, "default": {}}


def work(case: int, *, seed: int, sweeps: int, priors: str, grid_points: int) -> Result:
    rng = np.random.default_rng([seed, 22, case])
    coding, ploidy, missing = DESIGNS[case % len(DESIGNS)]
    model = {"kind": "coalescent", "coding": coding, "ploidy": ploidy, "grid_points": grid_points}
    simulation = subid.simulate(
        {"model": model, "priors": PRIORS[priors]},
        samples=SAMPLES,
        markers=MARKERS,
        missing=missing,
        seed=harness.new_seed(rng),
    )
    draws = species_draws.sample(simulation.markers, simulation.settings, rng, sweeps)
    groups = list(simulation.markers.groups)

    clades: Counter[trees.Group] = Counter()
    pair_ages = []
    for below, ages in zip(draws.each_below(groups), draws.ages, strict=True):
        clades.update(below[len(groups) : -1])
        pair_ages.append(calibration.pair_age(dict(zip(below, ages, strict=True))))
    truths = dict(simulation.parameters)
    truths["pair_age"] = calibration.pair_age(trees.ages(simulation.dated_newick))
    columns = draws.columns | {"pair_age": np.array(pair_ages)}
    for tip, group in enumerate(groups):
        durations = draws.ages[np.arange(len(draws.ages)), draws.parents[:, tip]]
        truths[f"size of {group}"] = simulation.population_sizes[(group,)]
        columns[f"size of {group}"] = durations / draws.lengths[:, tip]
    # The data fix θ times the root's age, and the root's θ s, far better than they do each factor.
    for factor in ("root_age", "root_size"):
        truths[f"theta × {factor}"] = truths["theta"] * truths[factor]
        columns[f"theta × {factor}"] = columns["theta"] * columns[factor]

    spaced = np.linspace(0, len(pair_ages), RANK_DRAWS, endpoint=False).astype(int)
    true_clades = trees.clades(simulation.newick)
    return draws.mixing | {
        "design": [f"coding {coding}", f"ploidy {ploidy}", f"{missing:.0%} unknown"],
        "quantiles": {name: position(columns[name], truths[name], rng) for name in truths},
        "ranks": {name: position(columns[name][spaced], truths[name], rng) for name in truths},
        "Clades": [(share, clade in true_clades) for clade, share in draws.shares(clades).items()],
    }


def judge(results: Sequence[Result]) -> list[Check]:
    names = list(results[0]["ranks"])
    designs = sorted({design for result in results for design in result["design"]})
    alpha = harness.ALPHA / (2 * len(names) + len(designs) + len(BINS) - 1)
    checks = [harness.enough(len(results), 200)]
    for name in names:
        checks += calibration.check_parameter(results, name, alpha)
    for design in designs:
        own = [result for result in results if design in result["design"]]
        checks.append(calibration.check_least_uniform(own, design, alpha))
    for low, high in pairwise(BINS):
        checks.append(calibration.reliability(results, "Clades", low, high, alpha))
    return checks


def main() -> int:
    parser = harness.parser(__doc__, sweeps=SWEEPS, datasets=17 * len(DESIGNS))
    parser.add_argument(
        "--priors", choices=list(PRIORS), default="realistic", help="of the data and the analyses"
    )
    parser.add_argument(
        "--grid-points",
        type=int,
        choices=[16, 32, 64],
        default=subid.Settings().model.grid_points,
        help="of the sampler",
    )
    options = parser.parse_args()
    results = harness.gather("species-calibration", work, options.datasets, options)
    print(harness.describe_mixing(results), "All are counted.\n")
    return harness.verdict(judge(results))


if __name__ == "__main__":
    sys.exit(main())
