"""Tables 6 and 7 of Luo & Larget (2009): their posteriors for Table 5, beside ours."""

import math
import sys
from collections.abc import Sequence
from pathlib import Path

import harness
import numpy as np
import trees
from harness import Check, Result

DATA = Path(__file__).parents[2] / "examples" / "table5.csv"
# The paper gives no value for either.
EDGE_MEAN, ANCESTOR_EDGE_MEAN = 0.005, 0.02
LOCI_PRIORS = {
    "Unif 15": {"dist": "uniform", "max": 15},
    "Unif 50": {"dist": "uniform", "max": 50},
    "NB": {"dist": "negative_binomial", "variance": 1000},
}
LENGTH_PRIORS = {
    "U": {"dist": "uniform", "weight": 0.9},
    "G": {"dist": "geometric", "weight": 0.95},
}
SETTINGS = {
    f"{loci}, {length}": {
        "model": {"root": "ancestor"},
        "priors": {
            "edge_mean": EDGE_MEAN,
            "ancestor_edge_mean": ANCESTOR_EDGE_MEAN,
            "loci": LOCI_PRIORS[loci],
            "fragment_length": LENGTH_PRIORS[length],
        },
    }
    for loci in LOCI_PRIORS
    for length in LENGTH_PRIORS
} | {"Substitution": {"model": {"kind": "substitution"}, "priors": {"edge_mean": EDGE_MEAN}}}

# The paper's percentages, in the order of SETTINGS. The first topology is the true one.
TOPOLOGIES = {
    "((A,B),((C,D),(E,F)))": (32.4, 31.5, 28.7, 31.0, 33.8, 32.7, 16.3),
    "((A,B),((C,(E,F)),D))": (20.1, 19.3, 20.4, 19.9, 20.3, 21.1, 4.8),
    "((A,B),(C,(D,(E,F))))": (20.8, 19.5, 20.4, 19.4, 20.6, 21.4, 5.0),
    "(((A,B),(E,F)),(C,D))": (8.7, 10.5, 11.0, 11.7, 10.0, 9.9, 6.9),
    "(((A,B),(C,D)),(E,F))": (3.7, 4.3, 5.9, 4.9, 4.4, 4.4, 21.3),
    "((A,(B,(E,F))),(C,D))": (0.7, 0.8, 1.1, 0.8, 0.3, 0.4, 0.1),
    "(((A,(E,F)),B),(C,D))": (0.7, 0.7, 1.0, 1.0, 0.5, 0.4, 0.2),
    "((A,((C,D),(E,F))),B)": (1.4, 1.3, 0.9, 0.8, 0.7, 0.7, 2.3),
    "(A,(B,((C,D),(E,F))))": (1.4, 1.3, 0.9, 1.0, 0.8, 0.7, 2.3),
}
LOCI = {
    "7 loci": (93.7, 87.8, 89.2, 84.1, 91.0, 85.4),
    "8 loci": (6.1, 11.4, 10.1, 14.4, 8.7, 13.4),
    "9 loci": (0.2, 0.7, 0.7, 1.3, 0.3, 1.2),
}
TRUE_PAIRS = {
    "136, 137": (99.63, 99.22, 98.92, 98.69, 99.52, 99.35),
    "215, 216": (98.30, 97.42, 96.61, 97.67, 96.31, 96.67),
    "219, 221": (96.18, 94.45, 92.77, 94.08, 93.35, 93.19),
}
FALSE_PAIRS = {
    "215, 219": (1.20, 1.62, 2.47, 1.10, 2.79, 2.27),
    "216, 221": (1.04, 1.53, 2.11, 0.86, 2.37, 1.93),
}
TRUTH = next(iter(TOPOLOGIES))
# The true topology under "NB, G" from a sampler that shares no code with subid (ESS 2000).
INDEPENDENT, INDEPENDENT_ERROR = 0.407, 0.011


def work(case: int, *, seed: int, sweeps: int) -> Result:
    settings = list(SETTINGS.values())[case] | {"protocol": {"size_range": [50, 625]}}
    rng = np.random.default_rng([seed, 2, case])
    posterior = harness.analyse(DATA, settings, rng, sweeps, ess=1000)
    summary = posterior.summary()
    spelling = {trees.clades(f"{newick};"): newick for newick in TOPOLOGIES}
    topologies = {
        spelling.get(trees.clades(row["newick"]), row["newick"]): row
        for row in summary["topologies"]
    }
    return harness.mixing(posterior) | {
        "order": list(topologies),
        "error": topologies.get(TRUTH, {}).get("se") or 0.0,
        "probabilities": {name: row["probability"] for name, row in topologies.items()}
        | {f"{count} loci": p for count, p in summary["visible_loci"].items()}
        | {"{}, {}".format(*row["sizes"]): row["probability"] for row in summary["homology"]},
    }


def judge(results: Sequence[Result]) -> list[Check]:
    *sub_id, substitution = results

    def values(names: Sequence[str], analyses: Sequence[Result] = sub_id) -> list[float]:
        return [each["probabilities"].get(name, 0.0) for each in analyses for name in names]

    def always(name: str, holds: Sequence[bool]) -> Check:
        return Check(name, f"{sum(holds)} of {len(holds)} settings", "all", all(holds))

    best_five = set(list(TOPOLOGIES)[:5])
    true_pairs, false_pairs = min(values([*TRUE_PAIRS])), max(values([*FALSE_PAIRS]))
    ours, (without_indels,) = values([TRUTH]), values([TRUTH], [substitution])
    margin = 2.58 * math.hypot(sub_id[-1]["error"], INDEPENDENT_ERROR)
    return [
        always("The true topology is the likeliest", [r["order"][0] == TRUTH for r in sub_id]),
        always(
            "The five likeliest are the paper's", [{*r["order"][:5]} == best_five for r in sub_id]
        ),
        always("Seven loci, the truth, have over half", [p > 0.5 for p in values(["7 loci"])]),
        Check("Least likely true pair", f"{true_pairs:.1%}", "at least 87%", true_pairs >= 0.87),
        Check("Likeliest false pair", f"{false_pairs:.1%}", "at most 8%", false_pairs <= 0.08),
        Check(
            "True topology under the substitution model",
            f"{without_indels:.1%}",
            f"below Sub-ID's {min(ours):.1%}",
            without_indels < min(ours),
        ),
        Check(
            "True topology under NB, G, against an independent sampler",
            f"{ours[-1]:.1%}",
            f"{INDEPENDENT:.1%} ± {margin:.1%}",
            abs(ours[-1] - INDEPENDENT) <= margin,
        ),
    ]


def main() -> int:
    options = harness.parser(__doc__, sweeps=10_000, datasets=None).parse_args()
    results = harness.gather("paper_tables", work, len(SETTINGS), options)
    for number, paper in ((6, TOPOLOGIES | LOCI), (7, TRUE_PAIRS | FALSE_PAIRS)):
        columns = max(map(len, paper.values()))
        rows = [
            [f"`{name}`" if name in TOPOLOGIES else name]
            + [
                f"{100 * result['probabilities'].get(name, 0):.1f} ({theirs:.1f})"
                for result, theirs in zip(results, row, strict=False)
            ]
            + [""] * (columns - len(row))
            for name, row in paper.items()
        ]
        title = f"Table {number}, in percent: ours (the paper's)."
        harness.print_table(title, ["", *list(SETTINGS)[:columns]], rows)
    error = max(result["error"] for result in results)
    print(harness.describe_mixing(results))
    print(f"Our standard error for the true topology is at most {100 * error:.1f} points.\n")
    return harness.verdict(judge(results))


if __name__ == "__main__":
    sys.exit(main())
