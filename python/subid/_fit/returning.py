"""A quick test, before any sampling, of whether bands return more often than a model allows.

Tables are simulated on the neighbour-joining tree, scaled until their taxa share as many bands as
the data's do. The two are then compared by how often a band returns on that tree.
"""

import contextlib
import math
import tomllib
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subid._errors import SettingsError
from subid._fit.replicates import MOST_MARKERS, replicate
from subid._fit.statistics import Bands, returns, sharing
from subid._markers import Markers
from subid._settings import Settings
from subid._settings.parts import ANCESTOR
from subid._settings.priors import prior_mean
from subid._simulate.tree import Tree, from_parents
from subid._table import kept_by

MISFIT = "Warning: the table has more homoplasy than this model explains."
MOST_TAXA = 60
LEAST_RATIO = 2.0
"""The tree is a rough one, and the indel rates are guessed, so a smaller excess means little."""
LEAST_ERRORS = 3.0
_SCALING_MARKERS = 100
_LOSS_RATE = 30.0
"""About the rate at which a band is lost. Scaling the tree corrects it."""
_REMEDIES: dict[str, dict[str, Any]] = {
    "--switching": {"switching": True},
    "--model two-state": {"kind": "two-state"},
}


@dataclass(frozen=True)
class Returning:
    observed: float
    """Returns per marker."""
    expected: float
    error: float
    """The standard error of the difference."""

    @property
    def is_excessive(self) -> bool:
        excess = self.observed - self.expected
        return self.observed > LEAST_RATIO * self.expected and excess > LEAST_ERRORS * self.error


@lru_cache(maxsize=1)
def _measure_once(markers: Markers, toml: str) -> "Returning | None":
    return measure(markers, Settings(**tomllib.loads(toml)))


def misfit_warning(markers: Markers, settings: Settings) -> str | None:
    """A warning if the table has too much homoplasy for a model without switching."""
    found = _measure_once(markers, settings.to_toml())
    if found is None or not found.is_excessive:
        return None
    switching, two_state = _flags(settings)
    loci = ", the indel rates and the homologies" * settings.model._process.has_loci
    return (
        f"{MISFIT} Lost bands are regained {found.observed:.2f} times per marker, where the model "
        f"expects {found.expected:.2f}, so its superpositions and rates will mislead. Add "
        f"{switching} for the tree{loci}, or {two_state} for the tree alone, which is much "
        "quicker. subid compare ranks the models."
    )


def misfit_reminder(settings: Settings) -> str:
    """The warning in brief, to end a run that began with the whole of it."""
    switching, two_state = _flags(settings)
    return f"{MISFIT} Add {switching} or {two_state}."


def _flags(settings: Settings) -> list[str]:
    root = " --root stationary" * settings.model._has(ANCESTOR)
    return [flag + root for flag in _REMEDIES]


def remedies(settings: Settings) -> dict[str, Settings]:
    """The settings that the warning offers, by their flags, unless the priors rule them out."""
    found = {}
    for flag, model in _REMEDIES.items():
        with contextlib.suppress(SettingsError):
            found[flag] = settings.replace(model=model | {"root": "stationary"})
    return found


def measure(markers: Markers, settings: Settings) -> Returning | None:
    """None under a model that lets bands return freely, or for a table too small to tell."""
    if settings.model._reversible or len(markers.taxa) < 5:
        return None
    rng = np.random.default_rng(0)
    columns = np.sort(rng.permutation(len(markers.taxa))[:MOST_TAXA])
    bands = markers.bands[:, columns]
    rows = np.flatnonzero(kept_by(settings.model.coding, bands))
    if len(rows) < 10:
        return None
    table = replace(markers._rows(rows), bands=bands[rows])
    try:
        return _compare(table, settings, rng)
    except SettingsError:
        return None


def _compare(table: Markers, settings: Settings, rng: np.random.Generator) -> Returning | None:
    priors = settings.priors
    values = {
        "deletion_rate": prior_mean(priors.deletion_rate),
        "indel_r": prior_mean(priors.indel_r),
    }
    values["insertion_rate"] = 0.75 * values["deletion_rate"]
    settings = settings.replace(
        model={"root": "stationary"}, priors={"loci": {"dist": "negative_binomial"}}
    )
    tree = _neighbour_joining(-np.log(sharing(table.bands)) / _LOSS_RATE)
    for _ in range(2):
        simulated = replicate(table, settings, tree, values, rng, most=_SCALING_MARKERS)
        scale = min(max(_distance(table.bands) / _distance(simulated), 0.5), 2)
        tree = replace(tree, lengths=[scale * length for length in tree.lengths])
    copies = min(math.ceil(MOST_MARKERS / len(table.bands)), 4)
    simulated = np.concatenate(
        [replicate(table, settings, tree, values, rng) for _ in range(copies)]
    )
    if len(simulated) < 10:
        return None
    observed, expected = returns(table.bands, tree), returns(simulated, tree)
    error = np.concatenate([observed, expected]).std() * math.sqrt(
        1 / len(observed) + 1 / len(expected)
    )
    return Returning(observed.mean(), expected.mean(), error)


def _distance(bands: Bands) -> float:
    return max(-math.log(sharing(bands)[np.triu_indices(bands.shape[1], 1)].mean()), 1e-9)


def _neighbour_joining(distances: NDArray[np.float64]) -> Tree:
    """Biopython's own takes seconds on this many taxa."""
    taxa = len(distances)
    distances = distances.copy()
    parents = [-1] * (2 * taxa - 1)
    lengths = [0.0] * (2 * taxa - 1)
    nodes = list(range(taxa))
    for joint in range(taxa, 2 * taxa - 1):
        away = distances.sum(axis=1) / max(len(nodes) - 2, 1)
        criterion = distances - away - away[:, None] + np.diag(np.full(len(nodes), np.inf))
        a, b = sorted(divmod(int(criterion.argmin()), len(nodes)))
        for own, other in ((a, b), (b, a)):
            parents[nodes[own]] = joint
            lengths[nodes[own]] = max(float(distances[a, b] + away[own] - away[other]) / 2, 1e-6)
        distances[a] = distances[:, a] = (distances[a] + distances[b] - distances[a, b]) / 2
        distances = np.delete(np.delete(distances, b, axis=0), b, axis=1)
        nodes[a] = joint
        del nodes[b]
    return from_parents(parents, lengths)
