"""The two levels of simulation, each from its options to the bands of every locus."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from subid._digest.cutting import BASES, Assay, Integers, PrimerPair, parse_primers
from subid._errors import SettingsError
from subid._settings import Settings
from subid._settings.parts import ANCESTOR, SWITCHING
from subid._settings.priors import MAX_LOCI, UniformLoci
from subid._simulate.genomes import Evolver, amplify_genomes
from subid._simulate.model import LocusModel
from subid._simulate.nucleotides import Nucleotides
from subid._simulate.parameters import indel_rates, switching_of
from subid._simulate.tree import Tree

DEFAULT_PLATES = 2
DEFAULT_LOCI = 50
DEFAULT_GENOME = 200_000_000
_MOST_PLATES = 256
_LARGEST_GENOME = 20_000_000_000
MOST_CELLS = 50_000_000


@dataclass(frozen=True)
class Outcome:
    cells: Integers
    """Rows of plate, locus, taxon and size."""
    settings: Settings
    plates: int
    parameters: dict[str, float]
    """Those that only this level has."""
    options: dict[str, Any]


def whole(name: str, value: object, default: int, least: int, most: int) -> int:
    if value is None:
        return default
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        raise SettingsError(
            f"{name} cannot be {value!r}. Give a whole number from {least:,} to {most:,}."
        )
    return int(value)


def from_model(
    settings: Settings,
    tree: Tree,
    values: dict[str, float],
    rng: np.random.Generator,
    *,
    plates: int | None,
    loci: int | None,
) -> Outcome:
    plates = whole("plates", plates, DEFAULT_PLATES, 1, _MOST_PLATES)
    counts = [whole("loci", loci, DEFAULT_LOCI, 1, MAX_LOCI)] * plates
    model = LocusModel(settings, tree, values, rng)
    prior = settings.priors.loci
    parameters = {}
    if settings.model._has(ANCESTOR):
        parameters["ancestor_edge_mean"] = values["ancestor_edge_mean"]
    if not settings.model._process.has_loci:
        draw = model.fixed_length_loci
    elif isinstance(prior, UniformLoci):
        if loci is None:
            counts = rng.integers(1, prior.max + 1, plates).tolist()
        draw = model.ancestral_loci
        parameters["ancestral_loci"] = sum(counts)
    else:
        draw = model.visible_loci
    if sum(counts) * len(tree.taxa) > MOST_CELLS:
        raise SettingsError(
            f"{sum(counts):,} loci in {len(tree.taxa)} samples pass the limit of {MOST_CELLS:,} "
            "cells. Ask for fewer loci, primer pairs or samples."
        )
    by_plate = [draw(count) for count in counts]
    sizes = np.concatenate(by_plate)
    plate_of = np.repeat(np.arange(plates), [len(each) for each in by_plate])
    locus, taxon = np.nonzero(sizes)
    cells = np.column_stack([plate_of[locus], locus, taxon, sizes[locus, taxon]])
    return Outcome(cells, settings, plates, parameters, {"loci": counts})


def from_sequences(
    settings: Settings,
    tree: Tree,
    values: dict[str, float],
    rng: np.random.Generator,
    *,
    plates: int | None,
    primers: str | Iterable[str] | None,
    genome_size: int | None,
    base_frequencies: Sequence[float] | None,
    transition_ratios: Sequence[float] | None,
    gamma_shape: float | None,
) -> Outcome:
    bases = whole("genome_size", genome_size, DEFAULT_GENOME, 1000, _LARGEST_GENOME)
    frequencies = [0.25] * 4 if base_frequencies is None else [*map(float, base_frequencies)]
    ratios = [1.0, 1.0] if transition_ratios is None else [*map(float, transition_ratios)]
    nucleotides = Nucleotides(frequencies, ratios, gamma_shape)
    if primers is None:
        count = whole("plates", plates, DEFAULT_PLATES, 1, _MOST_PLATES)
        pairs = _random_primers(count, settings.protocol.selective_bases, rng)
    else:
        pairs = parse_primers(primers)
        lengths = {(len(first), len(second)) for first, second in pairs}
        if plates is not None:
            raise SettingsError("primers and plates each set the primer pairs. Give only one.")
        if len(lengths) > 1:
            raise SettingsError(
                "The primer pairs differ in their numbers of selective bases, and one table has "
                "one protocol. Give pairs of one shape, such as ACT/CAG and AGC/CTT."
            )
        settings = settings.replace(protocol={"selective_bases": lengths.pop()})
    assay = Assay(settings.protocol, pairs)
    expected = assay.expected_fragments(bases, 0) * len(pairs) * len(tree.taxa)
    if expected > MOST_CELLS / 10:
        raise SettingsError(
            f"About {expected:,.0f} fragments would be amplified, and the limit is "
            f"{MOST_CELLS // 10:,}. Use more selective bases or a smaller genome."
        )
    evolver = Evolver(tree, nucleotides, indel_rates(settings, values), rng)
    cells = amplify_genomes(evolver, assay, bases)
    if settings.model._has(SWITCHING):
        # Sequences know nothing of switching, so it hides their bands afterwards.
        numbers, locus = np.unique(cells[:, 1], return_inverse=True)
        shown = switching_of(settings, values).shown(tree, len(numbers), rng)
        cells = cells[shown[locus, cells[:, 2]]]
    options = {
        "genome_size": bases,
        "primers": ["/".join(pair) for pair in pairs],
        "base_frequencies": frequencies,
        "transition_ratios": ratios,
        "gamma_shape": gamma_shape,
    }
    return Outcome(cells, settings, len(pairs), {}, options)


def _random_primers(
    plates: int, selective: tuple[int, int], rng: np.random.Generator
) -> list[PrimerPair]:
    """Distinct pairs. Plates with one labelled primer share fragments, so those differ too."""
    firsts, seconds = (4**bases for bases in selective)
    if plates > firsts * seconds:
        raise SettingsError(
            f"{selective[0]}+{selective[1]} selective bases allow {firsts * seconds} primer pairs, "
            f"not {plates}. Ask for fewer of them or more selective bases."
        )
    labelled = rng.choice(firsts, min(plates, firsts), replace=False).tolist()
    shifts = rng.integers(seconds, size=len(labelled)).tolist()
    return [
        (
            _spell(labelled[plate % firsts], selective[0]),
            _spell(shifts[plate % firsts] + plate // firsts, selective[1]),
        )
        for plate in range(plates)
    ]


def _spell(number: int, bases: int) -> str:
    return "".join(BASES[number // 4**place % 4] for place in range(bases))
