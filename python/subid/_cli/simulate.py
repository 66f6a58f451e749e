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
        Path,
        typer.Option(
            "-o", "--output", metavar="DIR", help="The folder for the table and the truth."
        ),
    ],
    level: Annotated[
        Literal["model", "sequence"],
        typer.Option(
            metavar="NAME",
            help="Give model to draw loci from the model, or sequence to evolve, cut and amplify "
            "whole genomes.",
        ),
    ] = "model",
    tree: Annotated[
        str | None,
        typer.Option(metavar="NEWICK", help="The true tree, as a file or text. Default: random."),
    ] = None,
    taxa: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The number of tips in the random tree. Default: 14, or 8 groups under the "
            "coalescent model.",
        ),
    ] = None,
    plates: Annotated[
        int | None, typer.Option(metavar="N", help="The number of primer pairs. Default: 2.")
    ] = None,
    loci: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The number of loci for each primer pair, at the model level. Default: 50.",
        ),
    ] = None,
    config: flags.Config = None,
    root: Annotated[
        Literal["stationary", "ancestor"] | None,
        typer.Option(
            metavar="NAME",
            help="The state of the loci at the root: stationary (the default) or ancestor.",
            rich_help_panel=flags.MODEL_PANEL,
        ),
    ] = None,
    model: Annotated[
        Literal["sub-id", "substitution", "coalescent"] | None,
        typer.Option(
            metavar="NAME",
            help="The model: sub-id (the default), substitution or coalescent.",
            rich_help_panel=flags.MODEL_PANEL,
        ),
    ] = None,
    coding: Annotated[
        Literal["all", "variable"] | None,
        typer.Option(
            metavar="NAME",
            help="Give variable to leave out the bands that every sample has. Default: all.",
            rich_help_panel=flags.MODEL_PANEL,
        ),
    ] = None,
    switching: flags.Switching = None,
    clock: flags.ClockFlag = None,
    seed: Annotated[
        int | None,
        typer.Option(metavar="N", help="The random seed. By default one is chosen and recorded."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier simulation in DIR.")
    ] = False,
    edge_mean: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The mean branch length of the random tree, γ.",
            rich_help_panel=_TRUTH,
        ),
    ] = None,
    ancestor_edge_mean: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The mean length of the branch above the ancestor root, ν.",
            rich_help_panel=_TRUTH,
        ),
    ] = None,
    insertion_rate: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The rate of insertions relative to substitutions, λ.",
            rich_help_panel=_TRUTH,
        ),
    ] = None,
    deletion_rate: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The rate of deletions relative to substitutions, μ.",
            rich_help_panel=_TRUTH,
        ),
    ] = None,
    indel_r: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The parameter r. The mean indel is 1/r bases long.",
            rich_help_panel=_TRUTH,
        ),
    ] = None,
    switching_rate: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The rate of switching relative to substitutions, ω.",
            rich_help_panel=_TRUTH,
        ),
    ] = None,
    band_frequency: Annotated[
        float | None,
        typer.Option(
            metavar="X", help="The frequency of a band at equilibrium, φ.", rich_help_panel=_TRUTH
        ),
    ] = None,
    rate_shape: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The shape of the gamma distribution of the markers' rates.",
            rich_help_panel=_TRUTH,
        ),
    ] = None,
    root_age: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The age of the random tree's root, under a clock.",
            rich_help_panel=_TRUTH,
        ),
    ] = None,
    diversification_rate: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The birth rate less the death rate, under a clock.",
            rich_help_panel=_TRUTH,
        ),
    ] = None,
    extinction_ratio: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The death rate divided by the birth rate, under a clock.",
            rich_help_panel=_TRUTH,
        ),
    ] = None,
    rate_spread: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The standard deviation of the log of the branch rates, under the relaxed clock.",
            rich_help_panel=_TRUTH,
        ),
    ] = None,
    theta: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The mutation rate of the coalescent model, θ.",
            rich_help_panel=_TRUTH,
        ),
    ] = None,
    size_spread: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The standard deviation of the log of the population sizes.",
            rich_help_panel=_TRUTH,
        ),
    ] = None,
    missed_bands: Annotated[
        float | None,
        typer.Option(
            metavar="X", help="The chance that a true band is not scored.", rich_help_panel=_TRUTH
        ),
    ] = None,
    spurious_bands: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The chance that a true absence is scored as a band.",
            rich_help_panel=_TRUTH,
        ),
    ] = None,
    samples: Annotated[
        str | None,
        typer.Option(
            metavar="N[,N...]",
            help="The number of samples in every group, or a list with one for each. Default: 5.",
            rich_help_panel=_GROUPS,
        ),
    ] = None,
    markers: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            help="The number of markers in the table. Default: 400.",
            rich_help_panel=_GROUPS,
        ),
    ] = None,
    ploidy: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="The ploidy of the samples. Default: 2.", rich_help_panel=_GROUPS
        ),
    ] = None,
    missing: Annotated[
        float | None,
        typer.Option(
            metavar="X", help="The share of unknown cells. Default: 0.", rich_help_panel=_GROUPS
        ),
    ] = None,
    genome_size: Annotated[
        str | None,
        typer.Option(
            metavar="BASES",
            help="The size of the genome, such as 500k or 1.2G. Default: 200M.",
            rich_help_panel=_SEQUENCE,
        ),
    ] = None,
    primers: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ACT/CAG",
            help="The selective bases of a primer pair. Repeat the flag for more pairs. Default: "
            "random.",
            rich_help_panel=_SEQUENCE,
        ),
    ] = None,
    base_frequencies: Annotated[
        tuple[float, float, float, float] | None,
        typer.Option(
            metavar="A C G T",
            help="The frequencies of the four bases. Default: equal.",
            rich_help_panel=_SEQUENCE,
        ),
    ] = None,
    transition_ratios: Annotated[
        tuple[float, float] | None,
        typer.Option(
            metavar="AG CT",
            help="The two transition rates of the Tamura–Nei model, relative to a transversion. "
            "Default: 1 1.",
            rich_help_panel=_SEQUENCE,
        ),
    ] = None,
    gamma_shape: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="The shape of gamma rates among sites. By default all sites have one rate.",
            rich_help_panel=_SEQUENCE,
        ),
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
    samples = len(table.taxa)
    markers = len(table.labels)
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
