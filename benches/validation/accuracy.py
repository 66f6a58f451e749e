"""Accuracy on bands cut from simulated genomes, clean and with scoring errors, beside MrBayes."""

import sys
from collections.abc import Sequence
from typing import Any

import harness
import mrbayes
import numpy as np
import studies
import trees
from harness import Check, Result
from scipy import stats

import subid

SCORING = {"clean": 0.0, "2% errors": 0.02}
DEFAULT, PEER = "Stationary", "MrBayes"
METHODS = {
    DEFAULT: {},
    "Ancestor": {"root": "ancestor"},
    "Substitution": {"kind": "substitution"},
}
PARAMETERS = ("tree_length", "insertion_rate", "deletion_rate", "indel_r")
CALL = 0.5
"""A pair is called homologous from this probability."""


def score_wrongly(markers: subid.Markers, rate: float, rng: np.random.Generator) -> subid.Markers:
    """Flip each cell with probability `rate`. A marker left with no band is dropped."""
    bands = markers.bands ^ (rng.random(markers.bands.shape) < rate)
    return subid.Markers.from_arrays(
        bands, sizes=markers.sizes, taxa=markers.taxa, plates=markers.plates
    )


def assess(posterior: subid.Posterior, simulation: Any, truth: trees.Topology) -> Result:
    estimates, values = posterior.summary()["parameters"], simulation.parameters
    names = [name for name in PARAMETERS if name in estimates]
    called = [true for p, true in studies.homologies(posterior, simulation) if p >= CALL]
    return harness.mixing(posterior) | {
        "error": trees.squared_error(trees.split_probabilities(posterior), truth),
        "ratio": {name: estimates[name]["mean"] / values[name] for name in names},
        "covered": {n: estimates[n]["lower"] <= values[n] <= estimates[n]["upper"] for n in names},
        "called": len(called),
        "correct": sum(called),
        "pairs": len(simulation.homology()),
    }


def work(case: int, *, seed: int, sweeps: int, taxa: int, generations: int) -> Result:
    rng = np.random.default_rng([seed, 4, case])
    simulation = studies.genomes(rng, taxa=taxa)
    truth = trees.unrooted(trees.clades(simulation.newick), simulation.markers.taxa)
    result: Result = {"markers": len(simulation.markers.sizes), "splits": len(truth)}
    for scoring, rate in SCORING.items():
        markers = score_wrongly(simulation.markers, rate, rng)
        peer = mrbayes.run(
            markers, seed=harness.new_seed(rng), generations=generations, sample_every=50
        )
        result[scoring] = {PEER: {"error": trees.squared_error(peer.splits(), truth)}}
        for method, model in METHODS.items():
            settings = simulation.settings.replace(model=model)
            posterior = harness.analyse(markers, settings, rng, sweeps)
            result[scoring][method] = assess(posterior, simulation, truth)
    return result


def against_peer(results: Sequence[Result], scoring: str, method: str) -> tuple[float, float]:
    """The paired difference in squared error, and its standard error."""
    return harness.mean_and_error(
        result[scoring][method]["error"] - result[scoring][PEER]["error"] for result in results
    )


def share(part: int, whole: int) -> str:
    return f"{part / whole:.0%} ({part}/{whole})" if whole else "none"


def print_results(results: Sequence[Result]) -> None:
    by_tree, by_parameter = [], []
    for scoring in SCORING:
        for method in (*METHODS, PEER):
            own = [result[scoring][method] for result in results]
            error = "{:.2f} ± {:.2f}".format(*harness.mean_and_error(e["error"] for e in own))
            if method == PEER:
                by_tree.append([scoring, method, error, "", "", "", ""])
                continue
            excess, noise = against_peer(results, scoring, method)
            tie = abs(excess) <= stats.t.isf(0.025, len(own) - 1) * noise
            word = "tie" if tie else "worse" if excess > 0 else "better"
            correct, called, pairs = (
                sum(e[k] for e in own) for k in ("correct", "called", "pairs")
            )
            links = [share(correct, called), share(correct, pairs)]
            by_tree.append(
                [scoring, method, error, f"{excess:+.2f} ± {noise:.2f}, {word}"]
                + (["", ""] if method == "Substitution" else links)
                + [f"{sum(each['converged'] for each in own)}/{len(own)}"]
            )
            by_parameter.append(
                [scoring, method]
                + [
                    f"{np.median([each['ratio'][name] for each in own]):.2f} "
                    f"({np.mean([each['covered'][name] for each in own]):.0%})"
                    if name in own[0]["ratio"]
                    else ""
                    for name in PARAMETERS
                ]
            )
    harness.print_table(
        f"{len(results)} data sets of {results[0]['splits'] + 3} taxa and "
        f"{np.mean([result['markers'] for result in results]):.0f} markers on average. "
        "Squared error of split probabilities (mean ± standard error), and homologous pairs.",
        ["Scoring", "Method", "Error", "Less MrBayes's", "Precision", "Recall", "Converged"],
        by_tree,
    )
    harness.print_table(
        "Posterior mean over the truth, as a median (and how often the 95% interval holds it).",
        ["Scoring", "Method", *(f"`{name}`" for name in PARAMETERS)],
        by_parameter,
    )
    analyses = [result[s][method] for result in results for s in SCORING for method in METHODS]
    print(harness.describe_mixing(analyses), "All are counted.\n")


def judge(results: Sequence[Result]) -> list[Check]:
    """The limits are on the default model. The others are only reported."""
    alpha = harness.ALPHA / (len(PARAMETERS) + 1)
    critical = stats.t.isf(alpha, len(results) - 1)
    clean = [result["clean"][DEFAULT] for result in results]
    excess, noise = against_peer(results, "clean", DEFAULT)
    correct, called = (sum(each[key] for each in clean) for key in ("correct", "called"))
    noisy, spread = harness.mean_and_error(r["2% errors"][DEFAULT]["error"] for r in results)
    most = results[0]["splits"] - critical * spread
    return [
        harness.enough(len(results), 50),
        Check(
            "Clean: squared error less MrBayes's",
            f"{excess:+.2f}",
            f"at most {critical * noise:+.2f}",
            excess <= critical * noise,
        ),
        *(
            harness.covers(
                f"Clean: `{name}` in 95% interval", [each["covered"][name] for each in clean], alpha
            )
            for name in PARAMETERS
        ),
        Check(
            "Clean: precision of homology",
            share(correct, called),
            f"above {CALL:.0%}",
            correct > CALL * called,
        ),
        Check("2% errors: squared error", f"{noisy:.2f}", f"below {most:.2f}", noisy < most),
    ]


def main() -> int:
    parser = harness.parser(__doc__, sweeps=800, datasets=50)
    parser.add_argument("--taxa", type=harness.at_least(4), default=10, help="in each data set")
    parser.add_argument(
        "--generations", type=harness.at_least(1000), default=50_000, help="of a MrBayes run"
    )
    options = parser.parse_args()
    mrbayes.require()
    results = harness.gather("accuracy", work, options.datasets, options)
    print_results(results)
    return harness.verdict(judge(results))


if __name__ == "__main__":
    sys.exit(main())
