"""Forecasting the time of an analysis from a few sweeps on this machine.

The sweeps are those of a run of their own, on a part of the table. So they take a fraction of a
second whatever the table's size, and no other run's draws change.
"""

import time
from collections.abc import Callable

import numpy as np

from subid._errors import SettingsError
from subid._markers import Markers
from subid._sampler.cost import GROWTH
from subid._sampler.inputs import fresh_runs
from subid._sampler.plan import Plan
from subid._settings import Settings
from subid._table import kept_by

MOST_SAMPLES = 16
MOST_MARKERS = 500
SKIPPED = 61
"""A run with loci begins with up to 60 sweeps of the tree alone, and then fills its caches."""
TIMED = 0.08
"""Seconds. That is several ticks of the coarsest clock, which is Windows's."""
PATIENCE = 2.0
"""The seconds after which there is no forecast."""

_ONE_RUN = Plan(seed=0, runs=1, chains=1, outgroup=(), goals=((0, 200),))


def sweep_seconds(
    markers: Markers, settings: Settings, clock: Callable[[], float] = time.thread_time
) -> float | None:
    """Of one chain on the whole table; None if it cannot be timed.

    The clock counts this thread's work alone, since the analysis itself may be filling the cores.
    """
    samples = min(len(markers.taxa), MOST_SAMPLES)
    rows = min(len(markers.labels), MOST_MARKERS)
    spread = np.linspace(0, len(markers.taxa) - 1, samples).round().astype(int)
    part = markers._of_samples([markers.taxa[column] for column in spread])
    part = part._rows(np.flatnonzero(kept_by(settings.model.coding, part.bands[:rows])))
    if not part.labels:
        return None
    try:
        (run,) = fresh_runs(part, settings.replace(model={"monophyletic": ()}), _ONE_RUN)
        run.advance(SKIPPED, seconds=PATIENCE)
        if run.sweeps < SKIPPED:
            return None
        began = clock()
        run.advance(run.warmup, seconds=TIMED)
    except (SettingsError, ValueError):
        return None
    sweep = (clock() - began) / (run.sweeps - SKIPPED)
    scale = (len(markers.taxa) / samples) ** GROWTH * len(markers.labels) / rows
    return float(sweep * scale) or None


def seconds_to_converge(
    sweep: float, settings: Settings, chains: int, threads: int
) -> tuple[float, float]:
    """The least and the most that is likely, for the `chains` of all runs together."""
    slowest = max(part.sweeps_to_converge for part in settings.model._parts)
    least, most = (sweeps * sweep * chains / min(threads, chains) for sweeps in slowest)
    return least, most
