"""Is "converged" true? Two analyses that both claim it must agree on every split."""

import math
import sys
from collections.abc import Sequence

import harness
import numpy as np
import studies
import trees
from harness import Check, Result

MOST_DIFFERENCE = 0.1
LEAST_COMPARED = 0.8


def work(case: int, *, seed: int, sweeps: int, taxa: int) -> Result:
    rng = np.random.default_rng([seed, 5, case])
    simulation = studies.genomes(rng, taxa=taxa)
    pair = [harness.analyse(simulation.markers, simulation.settings, rng, sweeps) for _ in range(2)]
    one, other = map(trees.split_probabilities, pair)
    return {
        "markers": len(simulation.markers.sizes),
        "analyses": [harness.mixing(posterior) for posterior in pair],
        "sweeps": [posterior.summary()["runs"][0]["sweeps"] for posterior in pair],
        "difference": max(abs(one.get(split, 0) - other.get(split, 0)) for split in one | other),
    }


def judge(results: Sequence[Result]) -> list[Check]:
    compared = [r["difference"] for r in results if all(a["converged"] for a in r["analyses"])]
    least, largest = math.ceil(LEAST_COMPARED * len(results)), max(compared, default=math.nan)
    return [
        harness.enough(len(results), 10),
        Check(
            "Both seeds converged", str(len(compared)), f"at least {least}", len(compared) >= least
        ),
        Check(
            "Largest difference between them in any split",
            f"{largest:.3f}",
            f"at most {MOST_DIFFERENCE}",
            largest <= MOST_DIFFERENCE,
        ),
    ]


def main() -> int:
    parser = harness.parser(__doc__, sweeps=12_000, datasets=10)
    parser.add_argument("--taxa", type=harness.at_least(4), default=10, help="in each data set")
    options = parser.parse_args()
    results = harness.gather("convergence", work, options.datasets, options)
    harness.print_table(
        f"Two analyses of each data set of {options.taxa} taxa, with default settings.",
        ["Data set", "Markers", "Sweeps", "Converged", "Largest difference in a split"],
        (
            [
                number,
                result["markers"],
                ", ".join(map(str, result["sweeps"])),
                ", ".join("yes" if each["converged"] else "no" for each in result["analyses"]),
                f"{result['difference']:.3f}",
            ]
            for number, result in enumerate(results, 1)
        ),
    )
    return harness.verdict(judge(results))


if __name__ == "__main__":
    sys.exit(main())
