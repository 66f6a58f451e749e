"""Time the coalescent model on published studies, and see whether a finer grid changes their trees.

    python benches/species.py FOLDER [NAME ...]

The folder holds the studies as NAME.nexml.xml. Each has the default settings, with groups by the
first two words of the names. One more run of each has a grid of twice as many allele frequencies.
"""

import argparse
import math
import sys
from pathlib import Path
from statistics import NormalDist

sys.path.insert(0, str(Path(__file__).parent / "validation"))

from harness import ALPHA, Check, verdict
from timing import Target, add_unit, judge_target, measure_unit, run_target

import subid

FLAGS = "--model coalescent --group-pattern binomial"
TARGETS = [
    Target("veronica", FLAGS, 1),
    Target("hypochaeris", FLAGS, 1),
    Target("chionohebe", FLAGS, 4),
    Target("diospyros", FLAGS, 10),
    Target("quercus", FLAGS, None),
]
MEGABYTES = 1000
FINE_UNITS = 8
"""The most time that the finer grid gets. If it has not converged, its errors are the larger."""
LISTED = 0.005
"""A clade that is rarer than this is not listed. It is taken as absent, with this error."""
UNCERTAIN = 0.05
"""The grids are compared on the clades that are at least this far from 0 and 1 on either."""


def pool(summaries: list[dict], taxa: frozenset[str]) -> tuple[float, float]:
    """A clade's mean probability over some analyses, and the standard error of that mean."""
    absent = {"probability": 0.0, "se": LISTED}
    rows = [
        next((row for row in each["clades"] if frozenset(row["taxa"]) == taxa), absent)
        for each in summaries
    ]
    mean = sum(row["probability"] for row in rows) / len(rows)
    return mean, math.hypot(*(max(row["se"], LISTED / 5) for row in rows)) / len(rows)


def judge_grid(name: str, usual: list[dict], fine: dict) -> Check:
    """No clade may move by more standard errors than chance gives the largest of so many."""
    moves = []
    for taxa in {frozenset(row["taxa"]) for each in (*usual, fine) for row in each["clades"]}:
        (before, first), (after, second) = pool(usual, taxa), pool([fine], taxa)
        if max(before, after) >= UNCERTAIN and min(before, after) <= 1 - UNCERTAIN:
            moves.append((abs(after - before), math.hypot(first, second)))
    largest = max((move for move, _ in moves), default=0)
    score = max((move / error for move, error in moves), default=0)
    limit = NormalDist().inv_cdf(1 - ALPHA / (2 * len(TARGETS) * max(len(moves), 1)))
    measured = f"{largest:.3f} and {score:.1f} standard errors, of {len(moves)} clades"
    return Check(
        f"{name}: largest move on the finer grid", measured, f"{limit:.1f}", score <= limit
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help="by default, all")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--no-grid", action="store_true", help="leave out the finer grid")
    add_unit(parser)
    options = parser.parse_intermixed_args()
    unit = measure_unit(options.unit)
    finer = f"model.grid_points={2 * subid.Settings().model.grid_points}"
    checks = []
    for target in TARGETS:
        if options.names and target.table not in options.names:
            continue
        seeds = range(1, options.seeds + 1)
        summaries = [run_target(target, options.folder, seed, unit) for seed in seeds]
        checks += judge_target(target._replace(flags=""), summaries, unit)
        peak = max(each["megabytes"] for each in summaries)
        checks.append(Check(f"{target.table}: MB", f"{peak:.0f}", f"{MEGABYTES}", peak < MEGABYTES))
        if not options.no_grid:
            unbounded = target._replace(units=None)
            flags = ["--set", finer, "--max-time", str(FINE_UNITS * unit)]
            fine = run_target(unbounded, options.folder, options.seeds + 1, unit, *flags)
            checks.append(judge_grid(target.table, summaries, fine))
    return verdict(checks)


if __name__ == "__main__":
    sys.exit(main())
