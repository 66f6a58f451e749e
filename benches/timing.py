"""Time whole commands, in units of MrBayes's reference run on this machine."""

import argparse
import itertools
import json
import math
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import NamedTuple

sys.path.insert(0, str(Path(__file__).parent / "validation"))

import mrbayes
import trees
from commands import measure
from harness import Check

import subid

UNIT_TABLE = Path(__file__).parents[1] / "examples" / "simulated.csv"
LARGEST_GAP = 0.12
"""Between two seeds, in the probability of any split."""


class Target(NamedTuple):
    table: str
    """The file is TABLE.nexml.xml, as TreeBASE gives it."""
    flags: str
    units: float | None
    """The most that convergence may take."""


def run_subid(path: Path, seed: int, flags: list[str]) -> dict:
    """summary.json, with the command's wall time and peak memory."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "out")
        command = ["-m", "subid", "run", path, "-o", folder, "--seed", str(seed), "--quiet"]
        seconds, peak = measure(*command, *flags, statuses=(0, 3))
        summary = json.loads((folder / "summary.json").read_text("utf-8"))
    return summary | {"wall": seconds, "megabytes": peak / 2**20}


def largest_gap(splits: list[dict]) -> float:
    pairs = itertools.combinations(splits, 2)
    return max((abs(a.get(s, 0) - b.get(s, 0)) for a, b in pairs for s in a | b), default=0)


def add_unit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--unit", type=float, metavar="SECONDS", help="MrBayes's reference run, if just measured"
    )


def measure_unit(given: float | None) -> float:
    """The seconds that MrBayes's default analysis of the example table takes."""
    unit = given or mrbayes.run(subid.read_markers(UNIT_TABLE), seed=1).seconds
    print(f"One unit is {unit:.1f} s.\n", flush=True)
    return unit


def probabilities(summary: dict) -> dict[frozenset[str], float]:
    """Of the clades of a dated tree, and otherwise of the splits."""
    if summary["clades"]:
        return {frozenset(row["taxa"]): row["probability"] for row in summary["clades"]}
    return {
        trees.split(row["taxa"], summary["taxa"]): row["probability"] for row in summary["splits"]
    }


def run_target(target: Target, folder: Path, seed: int, unit: float, *more: str) -> dict:
    """One seed, which is given up at three times its target."""
    limit = ["--max-time", str(3 * unit * target.units)] if target.units else []
    flags = [*target.flags.split(), *limit, *more]
    summary = run_subid(folder / f"{target.table}.nexml.xml", seed, flags)
    state = "converged" if summary["converged"] else "did not converge"
    asdsf, ess = (summary["diagnostics"][key] or math.nan for key in ("asdsf", "min_ess"))
    print(
        f"{target.table} {' '.join(flags)}, seed {seed}: {state} in {summary['wall']:.0f} s "
        f"and {summary['megabytes']:.0f} MB, with an ASDSF of {asdsf:.4f} and an ESS of {ess:.0f}",
        file=sys.stderr,
    )
    return summary


def judge_target(target: Target, summaries: list[dict], unit: float) -> list[Check]:
    """The median time of the seeds, in which one that did not converge counts as endless."""
    name = f"{target.table} {target.flags}".strip()
    units = median(each["wall"] / unit if each["converged"] else float("inf") for each in summaries)
    checks = []
    if target.units:
        checks.append(
            Check(f"{name}: units", f"{units:.2f}", f"{target.units}", units <= target.units)
        )
    if len(summaries) > 1:
        gap = largest_gap([probabilities(each) for each in summaries])
        checks.append(
            Check(f"{name}: gap between seeds", f"{gap:.3f}", f"{LARGEST_GAP}", gap <= LARGEST_GAP)
        )
    return checks
