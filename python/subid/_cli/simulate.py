"""`subid simulate`."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import subid
from subid._cli import flags
from subid._errors import SettingsError

if TYPE_CHECKING:
    from subid._simulate.truth import Simulation

_TRUTH = "True values (any left out is drawn from its prior)"
_SEQUENCE = "Sequence level"
_GROUPS = "Coalescent model"
_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}


def simulate(
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="DIR", help="Folder for the table and truth.")
    ],
    level: Annotated[
        Literal["model", "sequence"],
        typer.Option(help="Draw loci from the model, or evolve, cut and amplify whole genomes."),
    ] = "model",
    tree: Annotated[
        str | None,
        typer.Option(metavar="NEWICK", help="The true tree, as a file or text. Default: random."),
    ] = None,
    taxa: Annotated[
        int | None,
        typer.Option(help="Tips of the random tree. Default: 14, or 8 groups for the coalescent."),
    ] = None,
    plates: Annotated[int | None, typer.Option(help="Primer pairs. Default: 2.")] = None,
    loci: Annotated[
        int | None, typer.Option(help="Loci per plate at the model level. Default: 50.")
    ] = None,
    config: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Model, protocol and priors, in TOML.")
    ] = None,
    root: Annotated[
        Literal["stationary", "ancestor"] | None, typer.Option(help="Overrides the file's root.")
    ] = None,
    model: Annotated[
        Literal["sub-id", "substitution", "coalescent"] | None,
        typer.Option(help="Overrides the file's model."),
    ] = None,
    coding: Annotated[
        Literal["all", "variable"] | None,
        typer.Option(help="'variable' leaves out the bands that every sample has."),
    ] = None,
    switching: flags.Switching = None,
    clock: flags.ClockFlag = None,
    seed: Annotated[int | None, typer.Option(help="Default: random, and recorded.")] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier simulation in DIR.")
    ] = False,
    edge_mean: Annotated[
        float | None, typer.Option(help="γ, the random tree's mean edge.", rich_help_panel=_TRUTH)
    ] = None,
    ancestor_edge_mean: Annotated[
        float | None, typer.Option(help="ν, for the ancestor root.", rich_help_panel=_TRUTH)
    ] = None,
    insertion_rate: Annotated[
        float | None, typer.Option(help="λ, per substitution.", rich_help_panel=_TRUTH)
    ] = None,
    deletion_rate: Annotated[
        float | None, typer.Option(help="μ, per substitution.", rich_help_panel=_TRUTH)
    ] = None,
    indel_r: Annotated[
        float | None, typer.Option(help="r: the mean indel has 1/r bases.", rich_help_panel=_TRUTH)
    ] = None,
    switching_rate: Annotated[
        float | None, typer.Option(help="ω, per substitution.", rich_help_panel=_TRUTH)
    ] = None,
    band_frequency: Annotated[
        float | None, typer.Option(help="φ, the share of bands.", rich_help_panel=_TRUTH)
    ] = None,
    rate_shape: Annotated[
        float | None, typer.Option(help="Of the markers' rates.", rich_help_panel=_TRUTH)
    ] = None,
    root_age: Annotated[
        float | None, typer.Option(help="Of a clock's random tree.", rich_help_panel=_TRUTH)
    ] = None,
    diversification_rate: Annotated[
        float | None, typer.Option(help="Its births less its deaths.", rich_help_panel=_TRUTH)
    ] = None,
    extinction_ratio: Annotated[
        float | None, typer.Option(help="Its deaths over its births.", rich_help_panel=_TRUTH)
    ] = None,
    rate_spread: Annotated[
        float | None, typer.Option(help="Of the relaxed clock's log rates.", rich_help_panel=_TRUTH)
    ] = None,
    theta: Annotated[
        float | None, typer.Option(help="θ, the rate of mutation.", rich_help_panel=_TRUTH)
    ] = None,
    size_spread: Annotated[
        float | None, typer.Option(help="Of the log population sizes.", rich_help_panel=_TRUTH)
    ] = None,
    missed_bands: Annotated[
        float | None, typer.Option(help="Chance that a band is missed.", rich_help_panel=_TRUTH)
    ] = None,
    spurious_bands: Annotated[
        float | None, typer.Option(help="Chance of a false band.", rich_help_panel=_TRUTH)
    ] = None,
    samples: Annotated[
        str | None,
        typer.Option(
            metavar="N[,N...]",
            help="Samples in every group, or in each. Default: 5.",
            rich_help_panel=_GROUPS,
        ),
    ] = None,
    markers: Annotated[
        int | None, typer.Option(help="In the table. Default: 400.", rich_help_panel=_GROUPS)
    ] = None,
    ploidy: Annotated[
        int | None,
        typer.Option(help="A sample's copies of a marker. Default: 2.", rich_help_panel=_GROUPS),
    ] = None,
    missing: Annotated[
        float | None,
        typer.Option(help="The share of unknown cells. Default: 0.", rich_help_panel=_GROUPS),
    ] = None,
    genome_size: Annotated[
        str | None,
        typer.Option(
            metavar="BASES", help="Such as 500k or 1.2G. Default: 200M.", rich_help_panel=_SEQUENCE
        ),
    ] = None,
    primers: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ACT/CAG",
            help="A plate's selective bases. Repeat for more plates. Default: random.",
            rich_help_panel=_SEQUENCE,
        ),
    ] = None,
    base_frequencies: Annotated[
        tuple[float, float, float, float] | None,
        typer.Option(metavar="A C G T", help="Default: equal.", rich_help_panel=_SEQUENCE),
    ] = None,
    transition_ratios: Annotated[
        tuple[float, float] | None,
        typer.Option(
            metavar="AG CT",
            help="Tamura–Nei's transition rates, a transversion being 1. Default: 1 1.",
            rich_help_panel=_SEQUENCE,
        ),
    ] = None,
    gamma_shape: Annotated[
        float | None,
        typer.Option(help="Of rates among sites. Default: one rate.", rich_help_panel=_SEQUENCE),
    ] = None,
) -> None:
    """Simulate a table of bands, with its true tree and parameters."""
    from subid._digest.files import check_free, run_command
    from subid._simulate.truth import FILES

    check_free(output, FILES, overwrite)
    asked = {
        "root": root,
        "kind": model,
        "coding": coding,
        "switching": switching,
        "clock": clock and clock.value,
        "ploidy": ploidy,
    }
    choices = {name: value for name, value in asked.items() if value is not None}
    settings = (
        subid.Settings.load(config, model=choices) if config else subid.Settings(model=choices)
    )
    if ploidy is not None and "model.ploidy" not in settings._used():
        raise SettingsError(
            "ploidy belongs to the coalescent model. Ask for that model, or leave ploidy out."
        )
    values = {
        "edge_mean": edge_mean,
        "ancestor_edge_mean": ancestor_edge_mean,
        "insertion_rate": insertion_rate,
        "deletion_rate": deletion_rate,
        "indel_r": indel_r,
        "switching_rate": switching_rate,
        "band_frequency": band_frequency,
        "rate_shape": rate_shape,
        "root_age": root_age,
        "diversification_rate": diversification_rate,
        "extinction_ratio": extinction_ratio,
        "rate_spread": rate_spread,
        "theta": theta,
        "size_spread": size_spread,
        "missed_bands": missed_bands,
        "spurious_bands": spurious_bands,
    }
    simulation = subid.simulate(
        settings,
        level=level,
        tree=tree,
        taxa=taxa,
        plates=plates,
        parameters={name: value for name, value in values.items() if value is not None},
        seed=seed,
        loci=loci,
        genome_size=None if genome_size is None else _bases(genome_size),
        primers=primers or None,
        base_frequencies=base_frequencies,
        transition_ratios=transition_ratios,
        gamma_shape=gamma_shape,
        samples=None if samples is None else _counts(samples),
        markers=markers,
        missing=missing,
    )
    simulation.write(output, overwrite=overwrite)

    facts = {"seed": simulation.seed} | _size_of(simulation) | simulation.parameters
    for name, value in facts.items():
        typer.echo(f"{name:22}{value:{'.4g' if isinstance(value, float) else ''}}")
    typer.echo(f"\nThe truth is in {output / 'truth.json'}. Analyse the table with:")
    typer.echo(run_command(output))


def _size_of(simulation: "Simulation") -> dict[str, int]:
    table = simulation.markers
    samples, markers = len(table.taxa), len(table.labels)
    if simulation.settings.model._process.of_groups:
        return {"groups": len(table.groups), "samples": samples, "markers": markers}
    return {
        "taxa": samples,
        "markers": markers,
        "homologous pairs": len(simulation.homology()),
        "superpositions": len(simulation.superposition()),
    }


def _counts(text: str) -> list[int]:
    if not re.fullmatch(r" *[0-9]{1,9}( *, *[0-9]{1,9})* *", text):
        raise SettingsError(
            f"--samples cannot be {text!r}. Give one number for all groups, or one for each, as in "
            "5 or 2,8,5."
        )
    return [int(count) for count in text.split(",")]


def _bases(text: str) -> int:
    match = re.fullmatch(r"(\d{1,12}(?:\.\d+)?(?:e\d{1,2})?) ?([kmg]?)(?:bp?)?", text.lower())
    if not match:
        raise SettingsError(f"--genome-size cannot be {text!r}. Give bases, as in 5000000 or 5M.")
    return round(float(match[1]) * _UNITS[match[2]])
