"""Robustness, as in Table 8 of the paper: Tamura–Nei + Γ + indel data, analysed as Jukes–Cantor."""

import sys
from collections import Counter
from collections.abc import Sequence

import harness
import numpy as np
import studies
import trees
from harness import Check, Result
from scipy import stats

TREE = "((A:{},B:{}):{},((C:{},D:{}):{},(E:{},F:{}):{}):{});"
EDGE_MEAN = 0.004
DNA = {
    "genome_size": 20_000_000,
    "base_frequencies": (0.28, 0.22, 0.22, 0.28),
    "transition_ratios": (3, 5),
    "gamma_shape": 0.2,
}
DEFAULT = "Stationary"
ANCESTOR = {"root": "ancestor"}
SUB_ID = {
    DEFAULT: {},
    "Ancestor, Unif 1000": {
        "model": ANCESTOR,
        "priors": {"loci": {"dist": "uniform", "max": 1000}},
    },
    "Ancestor, NB": {"model": ANCESTOR},
}
METHODS = SUB_ID | {"Substitution": {"model": {"kind": "substitution"}}}
# The paper's percentages for its one data set, for all METHODS but the first.
TABLE_8 = {
    "((A,B),((C,D),(E,F)))": (52.0, 54.1, 21.8),
    "(((A,B),(C,D)),(E,F))": (14.7, 17.5, 21.3),
    "(((A,B),(E,F)),(C,D))": (9.1, 13.7, 15.2),
    "((A,((C,D),(E,F))),B)": (13.4, 10.3, 17.1),
    "(A,(B,((C,D),(E,F))))": (5.9, 3.3, 3.5),
}
UNROOTED_TREES = 105
ALPHA = harness.ALPHA / (2 * len(SUB_ID))


def work(case: int, *, seed: int, sweeps: int) -> Result:
    rng = np.random.default_rng([seed, 3, case])
    newick = TREE.format(*rng.exponential(EDGE_MEAN, TREE.count("{}")))
    simulation = studies.genomes(rng, tree=newick, **DNA)
    taxa = simulation.markers.taxa
    truth = trees.unrooted(trees.clades(newick), taxa)
    result = {}
    for method, changes in METHODS.items():
        settings = simulation.settings.replace(**changes)
        posterior = harness.analyse(simulation.markers, settings, rng, sweeps)
        rooted = trees.topology_probabilities(posterior)
        unrooted: Counter[trees.Topology] = Counter()
        for topology, probability in rooted.items():
            unrooted.update({trees.unrooted(topology, taxa): probability})
        result[method] = harness.mixing(posterior) | {
            "rooted": {name: rooted.get(trees.clades(f"{name};"), 0.0) for name in TABLE_8},
            "unrooted": unrooted[truth],
            "tree_covered": sum(p for p in unrooted.values() if p > unrooted[truth]) < 0.95,
        }
        if method in SUB_ID:
            loci = posterior.summary()["parameters"]["visible_loci"]
            true_loci = simulation.parameters["visible_loci"]
            result[method]["loci_covered"] = loci["lower"] <= true_loci <= loci["upper"]
    return result


def loci_covered(results: Sequence[Result], method: str) -> Check:
    held = [result[method]["loci_covered"] for result in results]
    return harness.covers(f"{method}: true loci in 95% interval", held, ALPHA)


def judge(results: Sequence[Result]) -> list[Check]:
    """What we claim: every root finds the tree, and the default root counts the loci."""
    checks = [harness.enough(len(results), 20)]
    for method in SUB_ID:
        own = [result[method] for result in results]
        mean, error = harness.mean_and_error(each["unrooted"] for each in own)
        least = 1 / UNROOTED_TREES + stats.t.isf(harness.ALPHA, len(own) - 1) * error
        held = [each["tree_covered"] for each in own]
        checks += [
            harness.covers(f"{method}: true unrooted tree in 95% set", held, ALPHA),
            Check(
                f"{method}: its mean probability beats the prior's",
                f"{mean:.1%}",
                f"above {least:.1%}",
                mean > least,
            ),
        ]
    return [*checks, loci_covered(results, DEFAULT)]


def main() -> int:
    options = harness.parser(__doc__, sweeps=1000, datasets=20).parse_args()
    results = harness.gather("robustness", work, options.datasets, options)

    def percent(values: Sequence[float]) -> str:
        return "{:.1f} ± {:.1f}".format(*harness.mean_and_error(100 * value for value in values))

    rows = [
        [f"`{name}`"]
        + [
            percent([result[method]["rooted"][name] for result in results]) + paper
            for method, paper in zip(METHODS, ["", *(f" ({p})" for p in theirs)], strict=True)
        ]
        for name, theirs in TABLE_8.items()
    ]
    unrooted = [percent([result[method]["unrooted"] for result in results]) for method in METHODS]
    harness.print_table(
        f"Posterior probability in percent: mean ± standard error over {len(results)} data sets "
        "(the paper's, for its own data set). The first tree is the true one.",
        ["Topology", *METHODS],
        [*rows, ["The true tree, unrooted", *unrooted]],
    )
    print(harness.describe_mixing([each for result in results for each in result.values()]), "\n")
    harness.print_table(
        "Findings, which cannot fail the script. The ancestor root all but forbids the gain of a "
        "band, so it is known to miscount the loci of genomes.",
        ["Finding", "Measured", "If calibrated"],
        [loci_covered(results, method)[:3] for method in SUB_ID if method != DEFAULT],
    )
    return harness.verdict(judge(results))


if __name__ == "__main__":
    sys.exit(main())
