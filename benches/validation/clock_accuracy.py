"""What a clock does for the tree, beside MrBayes.

Without tables, on simulated genomes: half with a strict clock and half with none. Tables must have
settings.toml beside them, and their true rooted tree in tree.nwk.
"""

import sys
from collections.abc import Sequence
from pathlib import Path

import harness
import mrbayes
import numpy as np
import studies
import trees
from harness import Check, Result
from scipy import stats

import subid

TAXA = 10
PEER = "MrBayes, none"
TRIED = {
    "real": {"subid": ("strict", "relaxed"), "MrBayes": ("none", "strict")},
    "strict": {"subid": ("strict", "relaxed"), "MrBayes": ("none", "strict")},
    "none": {"subid": ("none", "relaxed"), "MrBayes": ("none", "relaxed")},
}
"""The clocks that each program uses, by the kind of data."""
RELAXED_RUN = 5
"""MrBayes's relaxed clock is slow to leave its start, and gets so many times the generations."""


def undated_tree(rng: np.random.Generator) -> str:
    """The topology of a birth–death process, with independent exponential edges."""
    lineages = [f"t{taxon + 1}" for taxon in range(TAXA)]
    while len(lineages) > 1:
        pair = [lineages.pop(rng.integers(len(lineages))) for _ in range(2)]
        edges = (f"{clade}:{rng.exponential(studies.EDGE_MEAN)!r}" for clade in pair)
        lineages.append(f"({','.join(edges)})")
    return f"{lineages[0]};"


def work(
    case: int, *, tables: list[str], seed: int, sweeps: int, generations: int, topologies: str
) -> Result:
    rng = np.random.default_rng([seed, 9, case])
    if tables:
        kind, path = "real", Path(tables[case])
        markers, newick = subid.read_markers(path), path.with_name("tree.nwk").read_text()
        settings = subid.Settings.load(path.with_name("settings.toml"))
    else:
        kind = ("strict", "none")[case % 2]
        if kind == "none" and topologies == "birth-death":
            simulation = studies.genomes(rng, tree=undated_tree(rng))
        else:
            simulation = studies.genomes(rng, taxa=TAXA, clock=kind)
        markers, newick, settings = simulation.markers, simulation.newick, simulation.settings
    clades = trees.clades(newick)
    truth, result = trees.unrooted(clades, markers.taxa), {}
    larger = max(clades, key=len)
    root = {larger, frozenset(markers.taxa) - larger}
    for clock in TRIED[kind]["subid"]:
        posterior = harness.analyse(markers, settings.replace(model={"clock": clock}), rng, sweeps)
        summary = posterior.summary()
        roots = summary["roots"]
        result[f"subid, {clock}"] = harness.mixing(posterior) | {
            "error": trees.squared_error(trees.split_probabilities(posterior), truth),
            "root": sum(row["probability"] for row in roots if frozenset(row["taxa"]) in root),
            "doubted": "better without a clock" in (summary["clock_verdict"] or ""),
        }
    for clock in TRIED[kind]["MrBayes"]:
        length = generations * (RELAXED_RUN if clock == "relaxed" else 1)
        peer = mrbayes.run(
            markers,
            seed=harness.new_seed(rng),
            generations=length,
            sample_every=length // 1000,
            clock=clock,
        )
        result[f"MrBayes, {clock}"] = {
            "error": trees.squared_error(peer.splits(), truth),
            "asdsf": peer.diagnostics().asdsf,
        }
    return result


def errors(results: Sequence[Result], method: str) -> np.ndarray:
    return np.array([each[method]["error"] for each in results])


def ratio(results: Sequence[Result], method: str) -> tuple[float, float]:
    """The mean error over that of MrBayes's default, and the ratio's standard error."""
    own, peer = errors(results, method), errors(results, PEER)
    value = own.mean() / peer.mean()
    return value, stats.sem(own - value * peer) / peer.mean()


def print_results(title: str, results: Sequence[Result]) -> None:
    rows = []
    for method in results[0]:
        own = [each[method] for each in results]
        dated = method.startswith("subid") and not method.endswith("none")
        rows.append(
            [
                method,
                "{:.2f} ± {:.2f}".format(*harness.mean_and_error(errors(results, method))),
                "{:.2f} ± {:.2f}".format(*ratio(results, method)) * (method != PEER),
                f"{np.mean([each['root'] for each in own]):.2f}" if dated else "",
                f"{np.median([each['asdsf'] for each in own]):.3f}" if "asdsf" in own[0] else "",
            ]
        )
    header = ["Program, clock", "Error", "Over MrBayes's default", "True root", "Median ASDSF"]
    harness.print_table(f"{title}: {len(results)} tables", header, rows)
    doubted = sum(each["subid, relaxed"]["doubted"] for each in results)
    print(f"The verdict doubts the relaxed clock on {doubted} of them.")
    print(harness.describe_mixing([e for r in results for e in r.values() if "ess" in e]), "\n")


def at_most(results: Sequence[Result], method: str, limit: float) -> Check:
    value, _ = ratio(results, method)
    return Check(f"{method}: error over MrBayes's", f"{value:.3f}", str(limit), value <= limit)


def judge_real(results: Sequence[Result]) -> list[Check]:
    least = min(each["subid, strict"]["root"] for each in results)
    root = Check("Least probability of the true root", f"{least:.3f}", "0.95", least >= 0.95)
    return [at_most(results, "subid, strict", 0.85), root]


def judge_simulated(dated: Sequence[Result], free: Sequence[Result]) -> list[Check]:
    excess, noise = harness.mean_and_error(
        errors(free, "subid, relaxed") - errors(free, "subid, none")
    )
    most = stats.t.isf(0.025, len(free) - 1) * noise
    return [
        harness.enough(len(dated) + len(free), 100),
        at_most(dated, "subid, strict", 0.8),
        Check("No true clock: relaxed less none", f"{excess:+.3f}", f"{most:+.3f}", excess <= most),
    ]


def main() -> int:
    parser = harness.parser(__doc__, sweeps=2000, datasets=100)
    parser.add_argument("tables", nargs="*")
    parser.add_argument(
        "--generations", type=harness.at_least(1000), default=100_000, help="of a MrBayes run"
    )
    parser.add_argument(
        "--topologies",
        choices=["uniform", "birth-death"],
        default="uniform",
        help="of the trees without a clock",
    )
    options = parser.parse_args()
    mrbayes.require()
    results = harness.gather("clocks", work, len(options.tables) or options.datasets, options)
    if options.tables:
        print_results("Real genomes", results)
        return harness.verdict(judge_real(results))
    print_results("Trees with a strict clock", results[::2])
    print_results("Trees without a clock", results[1::2])
    return harness.verdict(judge_simulated(results[::2], results[1::2]))


if __name__ == "__main__":
    sys.exit(main())
