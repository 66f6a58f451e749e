"""A simulation from its arguments to its table, at either level."""

import os
import secrets
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import polars as pl

from subid._digest.cutting import DEFAULT_SIZE_RANGE
from subid._digest.table import named, score
from subid._errors import SettingsError
from subid._settings import Settings
from subid._settings.parts import RELAXED_RATES
from subid._settings.priors import OF_CLOCKS, OF_SWITCHING
from subid._simulate.levels import from_model, from_sequences, whole
from subid._simulate.parameters import draw_parameters
from subid._simulate.species import simulate_species
from subid._simulate.tree import MOST_TAXA, random_dated_tree, random_tree, read_tree, with_rates
from subid._simulate.truth import Simulation

DEFAULT_TAXA = 14
_OF_FRAGMENTS = ("insertion_rate", "deletion_rate", "insertion_ratio", "indel_r", *OF_SWITCHING)
_OF_TREE = {"none": ("edge_mean",), "strict": OF_CLOCKS[:-1], "relaxed": OF_CLOCKS}


def simulate(
    settings: Settings | Mapping[str, Any] | str | os.PathLike[str] | None = None,
    *,
    level: Literal["model", "sequence"] = "model",
    tree: str | os.PathLike[str] | None = None,
    taxa: int | None = None,
    plates: int | None = None,
    parameters: Mapping[str, float] | None = None,
    seed: int | None = None,
    loci: int | None = None,
    genome_size: int | None = None,
    primers: str | Iterable[str] | None = None,
    base_frequencies: Sequence[float] | None = None,
    transition_ratios: Sequence[float] | None = None,
    gamma_shape: float | None = None,
    samples: int | Sequence[int] | None = None,
    markers: int | None = None,
    missing: float | None = None,
) -> Simulation:
    """Simulate a table of bands on `tree` (Newick, or a file of it) or on a random tree of `taxa`.

    `parameters` sets true values by the names of their priors, such as `{"indel_r": 0.15}`.
    The others are drawn from the priors in `settings`, whose clock shapes the random tree.

    The model level draws `loci` per plate: visible ones, or under a uniform prior on loci,
    ancestral ones. The sequence level evolves `genome_size` bases and amplifies them with
    `primers` (`"ACT/CAG"`) or `plates` random pairs. Its substitutions are Jukes–Cantor, unless
    `base_frequencies` (A, C, G, T), `transition_ratios` (A↔G, C↔T) or `gamma_shape` are given.

    Under the coalescent model the tree is dated, and its tips are groups. Each has `samples`
    samples, which is one number or one for each group. The table has `markers` markers, and the
    share `missing` of its cells is unknown.
    """
    settings = _with_size_range(settings)
    process = settings.model._process
    if not (process.reads_sizes or process.of_groups):
        raise SettingsError(
            "The two-state model has no fragments to simulate. Simulate under the model "
            '"sub-id" or "substitution", and analyse the table with --model two-state.'
        )
    seed = whole("seed", seed, secrets.randbelow(2**31), 0, 2**64 - 1)
    sequence_options: dict[str, Any] = {
        "genome_size": genome_size,
        "primers": primers,
        "base_frequencies": base_frequencies,
        "transition_ratios": transition_ratios,
        "gamma_shape": gamma_shape,
    }
    _check_level(level, {"model": {"loci": loci}, "sequence": sequence_options})
    group_options: dict[str, Any] = {"samples": samples, "markers": markers, "missing": missing}
    _check_model(settings, level, {"plates": plates, "loci": loci}, group_options)
    parameters = parameters or {}
    _check_tree(settings.model.clock, parameters, is_given=tree is not None, taxa=taxa)
    if process.of_groups:
        return simulate_species(settings, parameters, seed, tree=tree, taxa=taxa, **group_options)

    for_values, for_tree, rng = np.random.default_rng(seed).spawn(3)
    values = draw_parameters(settings, parameters, for_values)
    used = settings._used()
    recorded = _OF_FRAGMENTS if tree is not None else (*_OF_FRAGMENTS, "edge_mean", *OF_CLOCKS)
    names = [name for name in recorded if f"priors.{name}" in used]
    dated = None
    if tree is None:
        taxa = whole("taxa", taxa, DEFAULT_TAXA, 3, MOST_TAXA)
        if settings.model._dated:
            truth = dated = random_dated_tree(taxa, values, for_tree)
        else:
            truth = random_tree(taxa, values["edge_mean"], for_tree)
        if settings.model._has(RELAXED_RATES):
            truth = with_rates(truth, values["rate_spread"], for_tree)
    else:
        truth = read_tree(tree)
    if level == "model":
        outcome = from_model(settings, truth, values, rng, plates=plates, loci=loci)
    else:
        outcome = from_sequences(settings, truth, values, rng, plates=plates, **sequence_options)

    cells = pl.DataFrame(outcome.cells, schema=["plate", "locus", "taxon", "size"], orient="row")
    if settings.model.coding == "variable":
        cells = cells.filter(pl.col("taxon").n_unique().over("plate", "size") < len(truth.taxa))
    if cells.is_empty():
        raise SettingsError(
            f"The simulation with seed {seed} gave no markers. Use more loci or a larger genome, "
            "fewer selective bases, a wider size_range or another seed."
        )
    cells = _number_loci(cells)
    plate_names = [str(plate + 1) for plate in range(outcome.plates)]
    return Simulation(
        markers=score(cells, truth.taxa, plate_names, "the simulation"),
        settings=outcome.settings,
        newick=truth.newick(),
        parameters={"tree_length": sum(truth.lengths)}
        | {name: values[name] for name in names}
        | {"visible_loci": cells["locus"].n_unique()}
        | outcome.parameters,
        loci=cells.with_columns(named("plate", plate_names), named("taxon", truth.taxa)),
        seed=seed,
        _options={"level": level} | outcome.options,
        dated_newick=dated.newick() if dated else None,
    )


def _with_size_range(
    given: Settings | Mapping[str, Any] | str | os.PathLike[str] | None,
) -> Settings:
    if isinstance(given, str | os.PathLike):
        settings = Settings.load(given)
    else:
        settings = Settings.model_validate({} if given is None else given)
    if settings.protocol.size_range or not settings.model._process.reads_sizes:
        return settings
    return settings.replace(protocol={"size_range": DEFAULT_SIZE_RANGE})


def _check_level(level: str, options: Mapping[str, Mapping[str, object]]) -> None:
    if level not in options:
        raise SettingsError(f'level cannot be {level!r}. Give "model" or "sequence".')
    for other, given in options.items():
        for name, value in given.items():
            if other != level and value is not None:
                raise SettingsError(
                    f"{name} belongs to the {other} level. Leave it out, or set level to {other}."
                )


def _check_model(
    settings: Settings,
    level: str,
    of_fragments: Mapping[str, object],
    of_groups: Mapping[str, object],
) -> None:
    """Refuse the options of fragments under the coalescent model, and its own under the others."""
    if not settings.model._process.of_groups:
        for name, value in of_groups.items():
            if value is not None:
                raise SettingsError(
                    f"{name} belongs to the coalescent model. Ask for that model, or leave "
                    f"{name} out."
                )
        return
    if level != "model":
        raise SettingsError("The coalescent model has no sequences to simulate. Leave level out.")
    for name, value in of_fragments.items():
        if value is not None:
            raise SettingsError(
                f"The coalescent model has no fragments, so {name} does not apply. Give the "
                "table's size with markers."
            )


def _check_tree(
    clock: str, parameters: Mapping[str, float], *, is_given: bool, taxa: int | None
) -> None:
    if is_given and (taxa is not None or "edge_mean" in parameters):
        raise SettingsError("taxa and edge_mean describe a random tree. Leave them or tree out.")
    for name in ("edge_mean", *OF_CLOCKS):
        if name in parameters and (is_given or name not in _OF_TREE[clock]):
            needs = " or ".join(key for key, names in _OF_TREE.items() if name in names)
            raise SettingsError(
                f"{name} describes a random tree whose clock is {needs}. Leave it out, or ask for "
                "such a tree."
            )


def _number_loci(cells: pl.DataFrame) -> pl.DataFrame:
    """Number the loci from 1, by plate and then by their smallest band."""
    smallest = pl.col("size").min().over("locus")
    cells = cells.sort("plate", smallest, "locus", "taxon")
    return cells.with_columns(pl.col("locus").rle_id().cast(pl.Int64) + 1)
