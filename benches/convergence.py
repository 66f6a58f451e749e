"""Time `subid run` to convergence beside MrBayes's analysis of the same table.

    python benches/convergence.py examples/simulated.csv [MORE.csv ...]
    python benches/convergence.py --race 600 TABLE ... --model two-state
    python benches/convergence.py --targets --seeds 3 FOLDER [NAME ...]

The first compares with MrBayes's default run. In the second MrBayes has `rates=gamma` and so many
seconds, and subid has a fortieth of them to reach the same ASDSF. The third holds the published
studies in a folder, or those named, to the times in TARGETS.

subid's time is that of the whole command, with its imports and its report. MrBayes uses one core,
so its analyses run side by side, as many as there are cores; subid's run one after another.
"""

import argparse
import math
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import median

sys.path.insert(0, str(Path(__file__).parent / "validation"))

import mrbayes
import trees
from Bio import Phylo
from harness import print_table, verdict
from timing import Target, add_unit, judge_target, largest_gap, measure_unit, run_subid, run_target

import subid

TARGETS = [
    Target("xerocrassa", "", 4),
    Target("veronica", "", 4),
    Target("chionohebe", "", 4),
    Target("quercus", "", 4),
    Target("diospyros", "", 10),
    Target("humulus", "", 10),
    Target("pythium", "--switching --coding variable", 8),
    Target("hypochaeris", "--switching", 20),
]
RACE_SHARE = 1 / 40
SAMPLING_SHARE = 0.7
"""Of its time in a race, subid samples for this much. The rest is for reading and writing."""


def time_to_criteria(analysis: mrbayes.Analysis) -> float:
    """When MrBayes first met subid's criteria, checked at every 10% more draws."""
    total = len(analysis.traces[0]["states"])
    for count in sorted({min(total, round(50 * 1.1**step)) for step in range(200)}):
        parts = [
            {key: trace[key][:count] for key in ("states", "parents", "lengths")}
            | {"columns": {name: values[:count] for name, values in trace["columns"].items()}}
            for trace in analysis.traces
        ]
        if replace(analysis, traces=parts).diagnostics().converged:
            return analysis.seconds * count / total
    return float("inf")


def run_peer(path: Path, seed: int, race: float | None) -> mrbayes.Analysis:
    markers = subid.read_markers(path)
    if race is None:
        return mrbayes.run(markers, seed=seed)
    return mrbayes.run(markers, seed=seed, generations=10**9, rates="gamma", max_time=race)


def race_rows(
    path: Path, peers: list[mrbayes.Analysis], options: argparse.Namespace, flags: list[str]
) -> dict[str, str]:
    limit = ["--max-time", str(options.race * RACE_SHARE * SAMPLING_SHARE)]
    ours = [run_subid(path, seed, flags + limit) for seed in range(1, options.seeds + 1)]
    theirs = [peer.diagnostics().asdsf for peer in peers]
    return {
        f"MrBayes: ASDSF after {options.race:g} s": ", ".join(f"{each:.3f}" for each in theirs),
        "subid: ASDSF": ", ".join(
            f"{each['diagnostics']['asdsf'] or math.nan:.3f}" for each in ours
        ),
        "subid: after (s)": ", ".join(f"{each['wall']:.1f}" for each in ours),
    }


def rows(
    path: Path, peers: list[mrbayes.Analysis], options: argparse.Namespace, flags: list[str]
) -> dict[str, str]:
    markers = subid.read_markers(path)
    ours = [run_subid(path, seed, flags) for seed in range(1, options.seeds + 1)]
    splits = [
        {trees.split(row["taxa"], markers.taxa): row["probability"] for row in each["splits"]}
        for each in ours
    ]
    seconds = median(each["wall"] for each in ours)

    def per_second(key: str) -> str:
        return f"{median(each['diagnostics'][key] / each['wall'] for each in ours):.3g}"

    found = {
        "Taxa × markers": f"{len(markers.taxa)} × {len(markers.labels)}",
        "subid: seeds converged": f"{sum(each['converged'] for each in ours)} of {len(ours)}",
        "subid: median time (s)": f"{seconds:.1f}",
        "subid: each seed (s)": ", ".join(f"{each['wall']:.0f}" for each in ours),
        "subid: largest ASDSF": f"{max(each['diagnostics']['asdsf'] for each in ours):.4f}",
        "subid: largest error of a split": (
            f"{max(each['diagnostics']['max_split_se'] for each in ours):.3f}"
        ),
        "subid: largest gap in a split between seeds": f"{largest_gap(splits):.3f}",
        "subid: tree ESS a second": per_second("tree_ess"),
        "subid: slowest parameter's ESS a second": per_second("min_ess"),
        "subid: peak memory (MB)": f"{max(each['megabytes'] for each in ours):.0f}",
    }
    methods = {"subid": splits}
    if peers:
        reference = median(peer.seconds for peer in peers)
        judged = [peer.diagnostics() for peer in peers]
        needed = [time_to_criteria(peer) for peer in peers]
        found |= {
            "MrBayes: reference run (s)": f"{reference:.1f}",
            "**subid / reference run**": f"**{seconds / reference:.2f}**",
            "MrBayes: time to the same criteria (s)": ", ".join(
                f"{each:.0f}" if each < float("inf") else "not met" for each in needed
            ),
            "MrBayes: tree ESS a second": f"{median(d.tree_ess for d in judged) / reference:.3g}",
            "MrBayes: slowest parameter's ESS a second": (
                f"{median(d.min_ess for d in judged) / reference:.3g}"
            ),
        }
        methods["MrBayes"] = [peer.splits() for peer in peers]
    if path.with_suffix(".nwk").exists():
        true_tree = Phylo.read(path.with_suffix(".nwk"), "newick")
        truth = trees.unrooted(trees.clades(true_tree), markers.taxa)
        for method, each in methods.items():
            error = median(trees.squared_error(one, truth) for one in each)
            found[f"{method}: squared error of splits"] = f"{error:.2f}"
    return found


def hold_to_targets(folder: Path, names: list[str], options: argparse.Namespace) -> int:
    unit = measure_unit(options.unit)
    checks = []
    for target in TARGETS:
        if target.table in names or not names:
            seeds = range(1, options.seeds + 1)
            summaries = [run_target(target, folder, seed, unit) for seed in seeds]
            checks += judge_target(target, summaries, unit)
    return verdict(checks)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, allow_abbrev=False, epilog="Other flags go to subid run."
    )
    parser.add_argument("tables", type=Path, nargs="+", help="a .nwk beside one is its true tree")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--peer-seeds", type=int, default=2, help="0 leaves MrBayes out")
    parser.add_argument("--race", type=float, metavar="SECONDS", help="MrBayes's time in a race")
    parser.add_argument("--targets", action="store_true", help="give a folder, and perhaps names")
    add_unit(parser)
    options, flags = parser.parse_known_args()
    if options.targets:
        folder, *names = options.tables
        sys.exit(hold_to_targets(folder, [str(name) for name in names], options))
    seeds = range(1, options.peer_seeds + 1)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        started = {
            path: [pool.submit(run_peer, path, seed, options.race) for seed in seeds]
            for path in options.tables
        }
    for path, futures in started.items():
        measure = race_rows if options.race else rows
        found = measure(path, [future.result() for future in futures], options, flags)
        print_table(path.name, ["Measure", "Value"], found.items())
        sys.stdout.flush()


if __name__ == "__main__":
    main()
