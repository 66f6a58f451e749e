"""The analysis that these tests repeat, and ways to compare its outcomes."""

import json
import sys
import time
from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[2]
SMALL = Path(__file__).with_name("small.csv")
SEED, ESS = 11, 400
RUN = ("run", SMALL, "--seed", SEED, "--ess", ESS, "--no-report")
ENDLESS = ("run", SMALL, "--seed", SEED, "--ess", 10**9, "--no-report")


def same_draws(one, other):
    """Whether two posteriors hold the very same parameters and trees."""
    return one.draws().equals(other.draws()) and all(
        np.array_equal(a.trace()[key], b.trace()[key])
        for a, b in zip(one._runs, other._runs, strict=True)
        for key in ("states", "parents", "lengths")
    )


def results(folder):
    """The content of each result file, without the time taken."""
    found = {path.name: path.read_bytes() for path in folder.glob("[!.]*") if path.is_file()}
    del found["checkpoint.bin"]
    found["summary.json"] = {**json.loads(found["summary.json"]), "seconds": None}
    return found


def snapshot(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name != ".lock")
    return {path: path.read_bytes() for path in files}


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def command(*arguments):
    return [sys.executable, "-m", "subid", *map(str, arguments)]


def wait_until(condition, process):
    """Poll until `condition()` holds or `process` ends."""
    deadline = time.monotonic() + 120
    while not condition() and process.poll() is None:
        assert time.monotonic() < deadline
        time.sleep(0.002)
