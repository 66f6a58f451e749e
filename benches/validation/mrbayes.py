"""Run MrBayes's restriction-site model on a table of bands, and read its draws."""

import contextlib
import re
import shutil
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import subid
from subid._diagnostics import diagnose
from subid._diagnostics.criteria import Diagnostics

_TOKEN = re.compile(r"\(|(\)|\d+)(?::([^,();]+))?")
_COLUMNS = {"lnLike": "log_density", "LnL": "log_density", "TL": "tree_length", "TH": "root_age"}
# Its gamma takes a mean and a standard deviation here.
_BIRTH_DEATH = (
    "brlenspr=clock:birthdeath treeagepr=gamma(0.5,0.5) "
    "speciationpr=exp(0.1) extinctionpr=beta(1,1)"
)
CLOCKS = {"none": "", "strict": _BIRTH_DEATH, "relaxed": f"{_BIRTH_DEATH} clockvarpr=igr"}
"""These are subid's priors under the two-state model, but for the factor in clock_peer.py."""


@dataclass(frozen=True)
class Analysis:
    taxa: tuple[str, ...]
    seconds: float
    """Wall time of the `mb` process."""
    traces: list[dict[str, Any]]
    """One for each run, burn-in included, laid out as `subid._core.Trace`.

    `states` counts generations, and `columns` has log_density, tree_length and the state
    frequencies. Each unrooted tree is given a root, with an edge of length 0 beside it.
    """

    def diagnostics(self) -> Diagnostics:
        """By subid's criteria of convergence."""
        return diagnose(self.traces, burnin=0.25, ess=200)

    def clades(self, burnin: float = 0.25) -> dict[frozenset[str], float]:
        """Rooted clades over all runs. They have a meaning only under a clock."""
        return self._frequencies(burnin, lambda below: {c for c in below[:-1] if c.bit_count() > 1})

    def splits(self, burnin: float = 0.25) -> dict[frozenset[str], float]:
        """Split frequencies over all runs, each named by the side without the least taxon name."""
        taxa, first = len(self.taxa), 1 << self.taxa.index(min(self.taxa))

        def sides(below: list[int]) -> set[int]:
            found = {below[-1] ^ side if side & first else side for side in below}
            return {side for side in found if 1 < side.bit_count() < taxa - 1}

        return self._frequencies(burnin, sides)

    def _frequencies(
        self, burnin: float, groups: Callable[[list[int]], set[int]]
    ) -> dict[frozenset[str], float]:
        """`groups` is given the taxa below each node of a tree, as bits."""
        taxa = len(self.taxa)
        draws = [p for t in self.traces for p in t["parents"][int(burnin * len(t["states"])) :]]
        counts: Counter[int] = Counter()
        for parents in draws:
            below = [1 << taxon for taxon in range(taxa)] + [0] * (taxa - 1)
            for node, parent in enumerate(parents[:-1].tolist()):
                below[parent] |= below[node]
            counts.update(groups(below))
        return {
            frozenset(n for bit, n in enumerate(self.taxa) if side >> bit & 1): count / len(draws)
            for side, count in counts.items()
        }


def require() -> None:
    if not shutil.which("mb"):
        raise SystemExit("MrBayes is needed, as the command `mb`. On Debian: apt install mrbayes")


def run(
    markers: subid.Markers,
    *,
    seed: int = 1,
    generations: int = 1_000_000,
    runs: int = 2,
    chains: int = 4,
    sample_every: int = 500,
    rates: str = "equal",
    max_time: float | None = None,
    clock: str = "none",
) -> Analysis:
    """The defaults are MrBayes's own. After `max_time` seconds it is stopped, with its draws kept.

    Taxa are renamed t1, t2, ... for it, so any names will do.
    """
    require()
    seed = seed % (2**31 - 2) + 1
    matrix = [
        f"t{number} {''.join('01?'[cell] for cell in bands)}"
        for number, bands in enumerate(markers.bands.T.tolist(), 1)
    ]
    lines = [
        "#NEXUS",
        "begin data;",
        f"dimensions ntax={len(markers.taxa)} nchar={len(markers.labels)};",
        "format datatype=restriction missing=?;",
        "matrix",
        *matrix,
        "; end;",
        "begin mrbayes;",
        f"set autoclose=yes nowarn=yes seed={seed} swapseed={seed};",
        f"lset coding=noabsencesites rates={rates};",
        f"prset {CLOCKS[clock]};" if CLOCKS[clock] else "",
        f"mcmc ngen={generations} nruns={runs} nchains={chains} samplefreq={sample_every};",
        "end;",
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "bands").write_text("\n".join(lines) + "\n")
        start = time.perf_counter()
        with contextlib.suppress(subprocess.TimeoutExpired):
            done = subprocess.run(
                ["mb", "bands"],
                cwd=folder,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                timeout=max_time,
            )
            if "Analysis completed" not in done.stdout:
                raise RuntimeError(f"MrBayes failed:\n{done.stdout[-2000:]}{done.stderr}")
        seconds = time.perf_counter() - start
        traces = [_read_run(path, len(markers.taxa)) for path in sorted(folder.glob("*.p"))]
    return Analysis(markers.taxa, seconds, traces)


def _read_run(path: Path, taxa: int) -> dict[str, Any]:
    # A run that was stopped may end within a line, and in one file before the other.
    _, header, *rows, _ = path.read_text().split("\n")
    plain = re.sub(r"\[.*?\]", "", path.with_suffix(".t").read_text())
    texts = re.findall(r"tree gen.* = +(.*;)", plain)[: len(rows)]
    table = dict(zip(header.split(), np.loadtxt(rows[: len(texts)], ndmin=2).T, strict=True))
    parents, lengths = zip(*(_read_tree(text, taxa) for text in texts), strict=True)
    return {
        "states": table["Gen"].astype(np.int64),
        "columns": {
            _COLUMNS.get(name, name): values
            for name, values in table.items()
            if name in _COLUMNS or name.startswith(("pi", "alpha"))
        },
        "parents": np.array(parents, dtype=np.int32),
        "lengths": np.array(lengths),
    }


def _read_tree(text: str, taxa: int) -> tuple[list[int], list[float]]:
    parents, lengths = [-1] * taxa, [0.0] * taxa
    open_clades: list[list[int]] = [[]]
    for token in _TOKEN.finditer(text):
        if token[0] == "(":
            open_clades.append([])
            continue
        if token[1] == ")":
            node, *others = open_clades.pop()
            for other in others:
                parents[node] = parents[other] = len(parents)
                node = len(parents)
                parents.append(-1)
                lengths.append(0.0)
        else:
            node = int(token[1]) - 1
        lengths[node] = float(token[2] or 0)
        open_clades[-1].append(node)
    return parents, lengths
