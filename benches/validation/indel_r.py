"""Whether r's excess on small tables is its prior's: the same plates, two at a time and pooled."""

import sys
from collections.abc import Sequence

import harness
import numpy as np
import studies
from harness import Check, Result
from scipy import stats

import subid

TRUTH = studies.INDELS["indel_r"]
PLATES, SMALL = 12, 2
ESTIMATES = ("Mean", "Mean of log r", "Mean of log r, prior flat in log r")


def estimate(posterior: subid.Posterior) -> Result:
    """Logs of each of ESTIMATES over the truth. Weights of 1/r change the flat prior."""
    summary = posterior.summary()["parameters"]["indel_r"]
    draws = posterior.arrays()["indel_r"].ravel() / TRUTH
    logs = np.log(draws)
    return {
        "logs": [np.log(draws.mean()), logs.mean(), np.average(logs, weights=1 / draws)],
        "covered": summary["lower"] <= TRUTH <= summary["upper"],
        "markers": len(posterior.markers.labels),
    }


def work(case: int, *, seed: int, sweeps: int) -> Result:
    rng = np.random.default_rng([seed, 6, case])
    simulation = studies.genomes(rng, taxa=10, plates=PLATES)
    whole, plates = simulation.markers, np.array(simulation.markers.plates)
    parts = []
    for names in np.unique(plates).reshape(-1, SMALL):
        rows = np.isin(plates, names)
        given = {"sizes": whole.sizes[rows], "taxa": whole.taxa, "plates": plates[rows].tolist()}
        parts.append(subid.Markers.from_arrays(whole.bands[rows], **given))
    return {
        name: [estimate(harness.analyse(each, simulation.settings, rng, sweeps)) for each in tables]
        for name, tables in {"apart": parts, "pooled": [whole]}.items()
    }


def by_genome(results: Sequence[Result], name: str) -> np.ndarray:
    """Data sets by ESTIMATES. The tables of one data set share a tree, so they count once."""
    return np.array([np.mean([each["logs"] for each in own[name]], axis=0) for own in results])


def judge(results: Sequence[Result]) -> list[Check]:
    mean, error = harness.mean_and_error(by_genome(results, "pooled")[:, 1])
    limit = stats.t.isf(harness.ALPHA / 4, len(results) - 1) * error
    fall, noise = harness.mean_and_error(
        (by_genome(results, "apart") - by_genome(results, "pooled"))[:, 0]
    )
    least = stats.t.isf(0.05, len(results) - 1) * noise
    covered = [each["covered"] for result in results for each in result["pooled"]]
    return [
        harness.enough(len(results), 6),
        Check(
            "Pooled: log r is unbiased", f"{mean:+.3f}", f"within {limit:.3f}", abs(mean) < limit
        ),
        Check("Pooling lowers the mean's log", f"{fall:.3f}", f"over {least:.3f}", fall > least),
        harness.covers("Pooled: true r in 95% interval", covered, harness.ALPHA / 2),
    ]


def main() -> int:
    options = harness.parser(__doc__, sweeps=400, datasets=6).parse_args()
    results = harness.gather("indel_r", work, options.datasets, options)
    rows = []
    for name, plates in {"apart": SMALL, "pooled": PLATES}.items():
        tables = [each for result in results for each in result[name]]
        logs = map(harness.mean_and_error, by_genome(results, name).T)
        rows.append(
            [f"{len(tables)} of {plates} plates", f"{np.mean([t['markers'] for t in tables]):.0f}"]
            + [f"{np.exp(mean):.2f} ± {np.exp(mean) * error:.2f}" for mean, error in logs]
            + [f"{sum(each['covered'] for each in tables)} of {len(tables)}"]
        )
    harness.print_table(
        "Estimates of r over the truth: geometric mean ± standard error.",
        ["Tables", "Markers each", *ESTIMATES, "Truth in the 95% interval"],
        rows,
    )
    return harness.verdict(judge(results))


if __name__ == "__main__":
    sys.exit(main())
