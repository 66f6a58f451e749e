"""How far sampling has come, as a callback sees it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from subid._sampler.plan import Check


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
    fraction: float
    """The estimated share done: of the warm-up while `warming_up`, then of all the sampling."""
    converged: bool
    asdsf: float
    max_rhat: float
    min_ess: float
    tree_ess: float


Callback = Callable[[Progress], object]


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
    return Progress(
        sweeps=max(min(done), 0),
        warming_up=warming_up,
        seconds=seconds,
        seconds_left=0.0 if converged else seconds_left,
        fraction=fraction,
        converged=converged,
        asdsf=check.asdsf if check else math.nan,
        max_rhat=check.max_rhat if check else math.nan,
        min_ess=check.min_ess if check else math.nan,
        tree_ess=check.tree_ess if check else math.nan,
    )
