"""A rough forecast of an analysis's time and memory. docs/clusters.md has the runs behind it."""

from dataclasses import dataclass

import numpy as np

from subid._markers import Markers
from subid._sampler.plan import FIRST_CHECK, Plan
from subid._settings import Settings

# For one chain and one cell: the seconds of a sweep at 100 taxa, and the bytes held.
# Under the two-state model and switching, they are for each class of rate.
_PER_CELL = {"sub-id": (1e-6, 300), "substitution": (7e-7, 140), "two-state": (4e-8, 14)}
GROWTH = 4 / 3
"""A sweep's time grows as this power of the number of samples."""
_CLOCK = 1.5
_GRID_SECONDS, _GRID_BYTES = 7e-10, 20.0
"""Under the coalescent model, for each group, marker and class: the seconds of a sweep for each
pair of grid points, and the bytes held for each point."""
_TABLE_BYTES = 256
"""For each taxon and each length that the models with loci follow."""
_MARGINS = 80
_READING_BYTES = 45
# Seconds for each taxon and class: for a marker, and under a model with loci for a plate's length.
_PREDICTING_MARKER, _PREDICTING_LENGTH = 5e-8, 4e-7


@dataclass(frozen=True)
class Cost:
    sweep: float
    """Seconds for every run to do one."""
    first_check: float
    """Seconds until the runs are first judged."""
    memory: float
    """Bytes, before any draws."""


def forecast(markers: Markers, settings: Settings, plan: Plan, warmup: int, threads: int) -> Cost:
    model, taxa, cells = settings.model, len(markers.taxa), markers.bands.size
    classes = model.rate_classes if model._reversible else 1
    if model._process.of_groups:
        work = classes * len(markers.groups) * len(markers.labels) * model.grid_points
        seconds, held = work * model.grid_points * _GRID_SECONDS, work * _GRID_BYTES
    else:
        seconds, held = (classes * cells * each for each in _PER_CELL[model.kind])
        if not model._process.reads_sizes:
            patterns = _patterns_per_marker(markers, model.coding)
            seconds, held = patterns * seconds, patterns * held
        seconds *= _CLOCK if model._dated else 1
        seconds *= (taxa / 100) ** (GROWTH - 1)
    if model._process.reads_sizes and markers.sizes is not None:
        span = int(np.ptp(settings.protocol.size_range or markers.sizes))
        held += _TABLE_BYTES * classes * taxa * (span + _MARGINS)
    chains = plan.runs * plan.chains
    sweep = seconds * chains / min(threads, chains)
    return Cost(sweep, sweep * (warmup + FIRST_CHECK), chains * held + _READING_BYTES * cells)


def _patterns_per_marker(markers: Markers, coding: str) -> float:
    """Under the two-state model, each distinct set of unknown cells costs as much as a marker does,
    and twice that under variable coding: the chance of passing the coding is computed for it.
    """
    unknown = {row.tobytes() for row in np.packbits(markers.bands < 0, axis=1)}
    return 1 + (1 + (coding == "variable")) * (len(unknown) - 1) / len(markers.labels)


def prediction_seconds(markers: Markers, settings: Settings) -> float:
    """To predict the unknown cells from one draw."""
    model, gaps = settings.model, (markers.bands < 0).any(axis=1)
    work = len(markers.taxa) * (model.rate_classes if model._reversible else 1)
    if model._process.of_groups:
        work = len(markers.groups) * model.rate_classes * model.grid_points
    if not model._process.reads_sizes or markers.sizes is None:
        return _PREDICTING_MARKER * work * int(gaps.sum())
    span = int(np.ptp(settings.protocol.size_range or markers.sizes)) + _MARGINS
    plates = {plate for plate, gap in zip(markers.plates, np.ravel(gaps), strict=True) if gap}
    return _PREDICTING_LENGTH * work * span * len(plates)
