"""A study of several samples from each of several groups, under the coalescent model."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real

import numpy as np
import polars as pl
from numpy.typing import NDArray

from subid._errors import DataError, SettingsError
from subid._markers import Markers
from subid._readers.groups.naming import as_groups
from subid._settings import Settings
from subid._simulate.genealogies import Genealogies, Populations
from subid._simulate.levels import MOST_CELLS, whole
from subid._simulate.parameters import draw_parameters
from subid._simulate.process import Flags, Floats
from subid._simulate.tree import MOST_TAXA, Tree, random_dated_tree, read_tree
from subid._simulate.truth import Simulation

DEFAULT_GROUPS = 8
DEFAULT_SAMPLES = 5
DEFAULT_MARKERS = 400
_MOST_MARKERS = 100_000
_MOST_MISSING = 0.9
_OF_RANDOM_TREE = ("diversification_rate", "extinction_ratio")
_ROUNDING = 0.01
"""The share of a given tree's depth by which its tips may differ in age."""
_NO_LOCI = {"plate": pl.String, "locus": pl.Int64, "taxon": pl.String, "size": pl.Int64}


def simulate_species(
    settings: Settings,
    parameters: Mapping[str, float],
    seed: int,
    *,
    tree: str | os.PathLike[str] | None,
    taxa: int | None,
    samples: int | Sequence[int] | None,
    markers: int | None,
    missing: float | None,
) -> Simulation:
    """The arguments are those of `simulate`."""
    for_values, for_tree, for_sizes, for_cells, rng = np.random.default_rng(seed).spawn(5)
    values = draw_parameters(settings, parameters, for_values)
    names = [name for name in values if f"priors.{name}" in settings._used()]
    if tree is None:
        listed = len(samples) if isinstance(samples, Sequence | np.ndarray) else 0
        groups = whole("taxa", taxa, listed if listed >= 3 else DEFAULT_GROUPS, 3, MOST_TAXA)
        dated = random_dated_tree(groups, values, for_tree)
    else:
        dated = _read_dated_tree(tree)
        values["root_age"] = dated.depth
        names = [name for name in names if name not in _OF_RANDOM_TREE]
    counts = _sample_counts(samples, len(dated.taxa))
    markers = whole("markers", markers, DEFAULT_MARKERS, 1, _MOST_MARKERS)
    missing = _missing_share(missing)
    _check_size(markers, sum(counts), settings.model.ploidy)

    sizes = _population_sizes(dated, values["size_spread"], for_sizes)
    members = np.split(np.arange(sum(counts)), np.cumsum(counts)[:-1])
    populations = Populations(dated, sizes, [columns.tolist() for columns in members])
    unknown = _unknown_cells((markers, sum(counts)), missing, for_cells)
    bands = Genealogies(populations, settings.model, values, rng).table(unknown)

    drift = dated.lengths / sizes[:-1]
    return Simulation(
        markers=_named(bands, dict(zip(dated.taxa, counts, strict=True))),
        settings=settings,
        newick=dated.newick(),
        parameters={"tree_length": float(drift.sum())}
        | {name: values[name] for name in names}
        | {"root_size": float(sizes[-1])},
        loci=pl.DataFrame(schema=_NO_LOCI),
        seed=seed,
        _options={"level": "model", "samples": counts, "markers": markers, "missing": missing},
        dated_newick=dated.newick(),
        population_sizes=dict(zip(dated.clades(), sizes.tolist(), strict=True)),
    )


def _read_dated_tree(given: str | os.PathLike[str]) -> Tree:
    tree = read_tree(given, unit="coalescent units")
    for name, read in zip(tree.taxa, as_groups(tree.taxa), strict=True):
        if not read:
            raise DataError(
                f"The tree has a tip called {name!r}, which in a table means that a sample has no "
                "group. Rename that tip."
            )
    depths = tree.depths()
    depth, name = min(zip((depths[tip] for tip in tree.tips), tree.taxa, strict=True))
    if depth < (1 - _ROUNDING) * tree.depth:
        raise DataError(
            f"The tree is not dated: {name} is {depth:.4g} from the root, and another tip is "
            f"{tree.depth:.4g}. Under the coalescent model all tips are equally far from the root, "
            "as in ((A:0.5,B:0.5):1,C:1.5);"
        )
    return tree


def _sample_counts(samples: int | Sequence[int] | None, groups: int) -> list[int]:
    given = list(samples) if isinstance(samples, list | tuple | range | np.ndarray) else [samples]
    if len(given) not in (1, groups):
        raise SettingsError(
            f"samples has {len(given)} numbers, but the tree has {groups} groups. Give one number "
            "for all groups, or one for each."
        )
    counts = [whole("samples", count, DEFAULT_SAMPLES, 1, MOST_TAXA) for count in given]
    return counts * (groups // len(counts))


def _missing_share(missing: object) -> float:
    if missing is None:
        return 0.0
    if isinstance(missing, Real) and 0 <= float(missing) <= _MOST_MISSING:
        return float(missing)
    raise SettingsError(
        f"missing cannot be {missing!r}. Give the share of unknown cells, from 0 to "
        f"{_MOST_MISSING}, such as 0.05."
    )


def _check_size(markers: int, samples: int, ploidy: int) -> None:
    if samples > MOST_TAXA:
        raise SettingsError(
            f"{samples:,} samples pass the limit of {MOST_TAXA:,}. Ask for fewer samples or groups."
        )
    if markers * samples * ploidy > MOST_CELLS:
        raise SettingsError(
            f"{markers:,} markers in {samples:,} samples of ploidy {ploidy} pass the limit of "
            f"{MOST_CELLS:,} gene copies. Ask for fewer markers or samples."
        )


def _population_sizes(tree: Tree, spread: float, rng: np.random.Generator) -> Floats:
    logs = rng.normal(0, spread, tree.root + 1)
    if np.abs(logs).max() > 100:
        raise SettingsError(
            f"A size_spread of {spread:.3g} gives population sizes beyond any use. It is the "
            "standard deviation of their logs, so give a value such as 0.5."
        )
    return np.exp(logs)


def _unknown_cells(shape: tuple[int, int], share: float, rng: np.random.Generator) -> Flags:
    """At random, but that every marker is scored in two samples and every sample at one marker."""
    markers, samples = shape
    unknown = rng.random(shape) < share
    for row in np.flatnonzero((~unknown).sum(axis=1) < 2):
        unknown[row, rng.choice(samples, 2, replace=False)] = False
    for column in np.flatnonzero(unknown.all(axis=0)):
        unknown[rng.integers(markers), column] = False
    return unknown


def _named(bands: NDArray[np.int8], counts: Mapping[str, int]) -> Markers:
    """The samples of the group A are A_1, A_2 and so on."""
    group_of = {
        f"{group}_{number + 1}": group for group, count in counts.items() for number in range(count)
    }
    table = Markers.from_arrays(bands, taxa=list(group_of), groups=list(group_of.values()))
    return replace(table, source="the simulation")
