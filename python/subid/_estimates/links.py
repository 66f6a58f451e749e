"""Homologies and superpositions: the links between loci and markers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from subid._diagnostics.draws import Draws
from subid._trees.tally import Tally

if TYPE_CHECKING:
    from subid import _core
    from subid._markers import Markers


@dataclass(frozen=True)
class Links:
    """The rows that summary.json lists, likeliest first."""

    homology: list[dict[str, Any]]
    superposition: list[dict[str, Any]]
    largest_error: float = math.nan
    """The largest Monte Carlo error among them; NaN with too few draws to tell."""


def estimate_links(runs: Sequence[_core.Links], draws: Draws, markers: Markers) -> Links:
    assert markers.sizes is not None
    plates = markers.plates
    labels = markers.labels
    sizes = markers.sizes.tolist()

    rows = _pool(draws, [run["homology"] for run in runs])
    pairs = Tally(rows[:, 1] * len(sizes) + rows[:, 2], rows[:, 0])
    homology: list[dict[str, Any]] = []
    for item, row in draws.estimates(pairs):
        a, b = divmod(int(pairs.keys[item]), len(sizes))
        pair = {"plate": plates[a], "sizes": [sizes[a], sizes[b]], "labels": [labels[a], labels[b]]}
        homology.append({**pair, **row})

    rows = _pool(draws, [run["superposition"] for run in runs])
    singles = Tally(rows[:, 1], rows[:, 0])
    superposition: list[dict[str, Any]] = []
    for item, row in draws.estimates(singles):
        a = int(singles.keys[item])
        superposition.append({"plate": plates[a], "size": sizes[a], "label": labels[a], **row})

    errors = (link["se"] for link in homology + superposition)
    return Links(homology, superposition, max(errors, default=0) if draws.measurable else math.nan)


def _pool(draws: Draws, tables: list[NDArray[np.int32]]) -> NDArray[np.int64]:
    """Each run's rows after burn-in, with the first column renumbered to the pooled draws."""
    kept = []
    for rows, skipped, start in zip(tables, draws.skipped, draws.starts, strict=True):
        kept.append(rows[rows[:, 0] >= skipped].astype(np.int64))
        kept[-1][:, 0] += start - skipped
    return np.concatenate(kept)
