"""Saying what a large table will cost, before it is sampled."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from subid._folder.job import Job, Options

NOTABLE_SECONDS = 120
NOTABLE_BYTES = 1e9

_UNITS = (("days", 86400), ("hours", 3600), ("minutes", 60))


def cost_warning(job: Job, options: Options) -> Iterator[str]:
    """One paragraph for a large analysis, and none for others."""
    from subid._sampler.cost import forecast
    from subid._sampler.workers import check_workers

    sampler, plan = job.sampler, job.provenance.plan
    threads = check_workers(options.threads, options.executor)
    if options.executor:
        threads = max(threads, plan.runs)
    cost = forecast(sampler.markers, sampler.settings, plan, sampler._warmup, threads)
    if sampler.converged or (cost.first_check < NOTABLE_SECONDS and cost.memory < NOTABLE_BYTES):
        return
    yield (
        f"This is a large analysis. Expect roughly {max(cost.memory / 1e9, 0.1):.1f} GB of "
        f"memory, and more as draws are kept. A sweep takes roughly {_roughly(cost.sweep)}, so the "
        f"first check of convergence comes after {_roughly(cost.first_check)}, and converging can "
        "take many times that."
    )


def _roughly(seconds: float) -> str:
    for unit, length in _UNITS:
        if seconds >= 1.5 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} seconds" if seconds >= 1.5 else f"{seconds:.1f} seconds"
