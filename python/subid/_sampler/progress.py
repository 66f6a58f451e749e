"""How far sampling has come, as a callback sees it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from subid._sampler.plan import Check

MOST_SHORTFALL = 10.0
"""Runs that seem further than this from converging say too little of how far they are."""
SLOWING = 1.25
"""Later sweeps may take this much longer, as a run adds moves where it mixes slowly."""


@dataclass(frozen=True, kw_only=True)
class Progress:
    """A moment in the sampling. The diagnostics are those of the last check, NaN before it."""

    sweeps: int
    """Sweeps after warm-up, in the run that has done fewest."""
    warming_up: bool
    seconds: float
    """Time spent sampling, before any interruptions too."""
    seconds_left: float
    """A rough estimate; NaN before the first check."""
    seconds_left_range: tuple[float, float] | None = None
    """The least and the most that it is likely to be; None while that is too unsure."""
    fraction: float
    """The estimated share done: of the warm-up while `warming_up`, then of all the sampling."""
    converged: bool
    asdsf: float
    max_rhat: float
    min_ess: float
    tree_ess: float


Callback = Callable[[Progress], object]


def likely_growth(shortfall: float) -> tuple[float, float] | None:
    """The least and the most by which the sampling is likely to grow; None if that is too unsure.

    A shortfall is the worst of several noisy measures, so a large one is mostly too large.
    docs/convergence.md says how often this range held.
    """
    return (math.sqrt(shortfall), 2 * shortfall) if 1 < shortfall <= MOST_SHORTFALL else None


def measure(
    done: Sequence[int],
    warmup: int,
    *,
    due: int,
    check: Check | None,
    seconds: float,
    converged: bool,
) -> Progress:
    """`done` is each run's sweeps after warm-up, negative during it; `due` is the next check."""
    warming_up = min(done) < 0
    swept = warmup + sum(done) / len(done)
    expected = warmup + max(due, check.sweeps * check.shortfall if check else 0)
    if warming_up:
        fraction = 1 + sum(min(sweeps, 0) for sweeps in done) / (len(done) * warmup)
    else:
        fraction = 1.0 if converged else min(swept / expected, 0.99)
    seconds_left = seconds * (expected - swept) / swept if check else math.nan
    likely = None
    if check and (growth := likely_growth(check.shortfall)):
        least, most = (max(warmup + max(due, check.sweeps * each) - swept, 0) for each in growth)
        likely = (seconds * least / swept, SLOWING * seconds * most / swept)
    return Progress(
        sweeps=max(min(done), 0),
        warming_up=warming_up,
        seconds=seconds,
        seconds_left=0.0 if converged else seconds_left,
        seconds_left_range=(0.0, 0.0) if converged else likely,
        fraction=fraction,
        converged=converged,
        asdsf=check.asdsf if check else math.nan,
        max_rhat=check.max_rhat if check else math.nan,
        min_ess=check.min_ess if check else math.nan,
        tree_ess=check.tree_ess if check else math.nan,
    )
