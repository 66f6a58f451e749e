"""Saying what a large table will cost, and what each remedy for a poor fit will."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from subid._wording import roughly

if TYPE_CHECKING:
    from subid._folder.job import Job, Options
    from subid._markers import Markers
    from subid._settings import Settings

NOTABLE_SECONDS = 120
NOTABLE_BYTES = 1e9


def cost_warning(job: Job, options: Options) -> Iterator[str]:
    """One paragraph for a large analysis, and none for others."""
    from subid._sampler.cost import forecast

    sampler = job.sampler
    plan = job.provenance.plan
    threads = threads_of(job, options)
    cost = forecast(sampler.markers, sampler.settings, plan, sampler._warmup, threads)
    if sampler.converged or (cost.first_check < NOTABLE_SECONDS and cost.memory < NOTABLE_BYTES):
        return
    yield (
        f"This is a large analysis. Expect roughly {max(cost.memory / 1e9, 0.1):.1f} GB of "
        f"memory, and more as draws are kept. A sweep takes roughly {roughly(cost.sweep)}, so the "
        f"first check of convergence comes after {roughly(cost.first_check)}, and converging can "
        "take many times that."
    )


def threads_of(job: Job, options: Options) -> int:
    from subid._sampler.workers import check_workers

    threads = check_workers(options.threads, options.executor)
    return max(threads, job.provenance.plan.runs) if options.executor else threads


def timed_misfit_warning(
    markers: Markers, settings: Settings, *, chains: int = 2, threads: int | None = None
) -> str | None:
    """The warning of homoplasy, with the time that each remedy would take here.

    Files get the warning without the times, so that a seed repeats them.
    """
    from subid._fit.returning import misfit_warning, remedies

    if (warning := misfit_warning(markers, settings)) is None:
        return None
    from subid._sampler import timing
    from subid._sampler.workers import check_workers

    times = []
    for flag, remedy in remedies(settings).items():
        if (sweep := timing.sweep_seconds(markers, remedy)) is not None:
            seconds = timing.seconds_to_converge(
                sweep, remedy, chains, check_workers(threads, None)
            )
            times.append(f"{_span(*seconds)} with {flag}")
    if not times:
        return warning
    return f"{warning} On this machine, expect {' and '.join(times)}."


def _span(least: float, most: float) -> str:
    """As in 2 to 12 minutes, or 40 seconds to 4 minutes."""
    low, high = roughly(max(least, 2)), roughly(max(most, 10))
    return f"{low.removesuffix(' ' + high.split()[-1])} to {high}"
