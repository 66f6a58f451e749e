"""What the validation scripts share: options, cached parallel work, analyses and the verdict."""

import argparse
import hashlib
import json
import math
import multiprocessing
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import subid

ALPHA = 0.01
"""A script's checks share this chance of failing a correct program."""

Result = dict[str, Any]


class Check(NamedTuple):
    name: str
    measured: str
    limit: str
    passed: bool


def parser(about: str | None, *, sweeps: int, datasets: int | None) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(
        description=about, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    add = options.add_argument
    add("--jobs", type=at_least(1), default=os.cpu_count(), help="data sets at once")
    add("--work", type=Path, default=Path("results/validation"), help="cache of finished data sets")
    add("--seed", type=at_least(0), default=1, help="of the data and the analyses")
    add("--sweeps", type=at_least(200), default=sweeps, help="most sweeps of a run after warm-up")
    if datasets:
        add("--datasets", type=at_least(2), default=datasets, help="how many to simulate")
    return options


def at_least(least: int) -> Callable[[str], int]:
    def integer(text: str) -> int:
        if int(text) < least:
            raise argparse.ArgumentTypeError(f"give at least {least}")
        return int(text)

    return integer


def gather(
    study: str, work: Callable[..., Result], cases: int, options: argparse.Namespace
) -> list[Result]:
    """`work(case, **options)` for each case. Cached until the options or the sampler change."""
    arguments = {k: v for k, v in vars(options).items() if k not in ("jobs", "work", "datasets")}
    sampler = Path(str(import_module("subid._core").__file__)).read_bytes()
    key = hashlib.sha256(sampler + json.dumps([subid.__version__, arguments]).encode()).hexdigest()
    folder = options.work / f"{study}-{key[:10]}"
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{case}.json" for case in range(cases)]
    missing = [case for case, path in enumerate(paths) if not path.exists()]
    print(f"{study}: {cases - len(missing)} of {cases} are in {folder}", file=sys.stderr)

    os.environ.update(OPENBLAS_NUM_THREADS="1", POLARS_MAX_THREADS="1")
    pool = ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn"))
    try:
        futures = {pool.submit(work, case, **arguments): case for case in missing}
        for done, future in enumerate(as_completed(futures), 1 + cases - len(missing)):
            path = paths[futures[future]]
            path.with_suffix(".part").write_text(json.dumps(future.result()))
            path.with_suffix(".part").replace(path)
            if done % math.ceil(cases / 10) == 0:
                print(f"{study}: {done} of {cases}", file=sys.stderr)
    except KeyboardInterrupt:
        sys.exit("Interrupted. The same command goes on from here.")
    finally:
        pool.shutdown(cancel_futures=True)
    return [json.loads(path.read_text()) for path in paths]


def new_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**31))


def analyse(
    markers: Any, settings: Any, rng: np.random.Generator, sweeps: int, ess: float = 200
) -> subid.Posterior:
    """Two runs on one core, until they converge or have done `sweeps`."""
    return subid.run(markers, settings, seed=new_seed(rng), ess=ess, threads=1, max_sweeps=sweeps)


def mixing(posterior: subid.Posterior) -> Result:
    diagnostics = posterior.summary()["diagnostics"]
    return {"converged": posterior.converged, "ess": diagnostics["min_ess"] or 0.0}


def describe_mixing(analyses: Sequence[Result]) -> str:
    return (
        f"{sum(each['converged'] for each in analyses)} of {len(analyses)} analyses converged "
        "within the bound on sweeps; the median ESS of the slowest parameter was "
        f"{np.median([each['ess'] for each in analyses]):.0f}."
    )


def covers(name: str, hits: Sequence[bool], alpha: float, *, both_sides: bool = False) -> Check:
    """Whether 95% intervals or sets hold the truth at the binomial rate."""
    count, total = int(sum(hits)), len(hits)
    least = int(stats.binom.ppf(alpha / (1 + both_sides), total, 0.95))
    most = int(stats.binom.isf(alpha / 2, total, 0.95)) if both_sides else total
    limit = f"{least} to {most}" if both_sides else f"at least {least}"
    return Check(name, f"{count} of {total}", limit, least <= count <= most)


def enough(datasets: int, least: int) -> Check:
    return Check("Data sets", str(datasets), f"at least {least}", datasets >= least)


def mean_and_error(values: Iterable[float]) -> tuple[float, float]:
    array = np.array(list(values), dtype=float)
    return float(array.mean()), float(stats.sem(array))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print()


def verdict(checks: Sequence[Check]) -> int:
    """Print the checks, and give the exit status."""
    failed = sum(not check.passed for check in checks)
    print_table(
        f"FAILED {failed} of {len(checks)} checks." if failed else "Passed every check.",
        ["Check", "Measured", "Limit", "Result"],
        ([*check[:3], "pass" if check.passed else "**FAIL**"] for check in checks),
    )
    return 1 if failed else 0
