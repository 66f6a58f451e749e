"""The flags that the sampling commands share, and the settings that they spell."""

import tomllib
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from subid._errors import SettingsError

if TYPE_CHECKING:
    from subid._settings import Settings


class Kind(StrEnum):
    SUB_ID = "sub-id"
    SUBSTITUTION = "substitution"
    TWO_STATE = "two-state"
    COALESCENT = "coalescent"


class Root(StrEnum):
    STATIONARY = "stationary"
    ANCESTOR = "ancestor"


class Clock(StrEnum):
    NONE = "none"
    STRICT = "strict"
    RELAXED = "relaxed"


class Coding(StrEnum):
    ALL = "all"
    VARIABLE = "variable"


class TreeLayout(StrEnum):
    AUTO = "auto"
    RECTANGULAR = "rectangular"
    ROUND = "round"


class Support(StrEnum):
    AUTO = "auto"
    NUMBERS = "numbers"
    DOTS = "dots"


def _option(panel: str, names: str, metavar: str | None, text: str) -> Any:
    return typer.Option(*names.split(), metavar=metavar, help=text, rich_help_panel=panel)


MODEL_PANEL = "Model (flags override --config)"
_SAMPLING = "Sampling"
_FILES = "Output"
_FIGURE = "The figure of the tree (kept with the run)"

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of an earlier run.")]
Output = Annotated[Path, _option(_FILES, "--output -o", "DIR", "The folder for the results.")]
Overwrite = Annotated[
    bool, _option(_FILES, "--overwrite", None, "Replace results that the folder already holds.")
]
Outgroup = Annotated[
    list[str] | None,
    _option(
        _FILES,
        "--outgroup",
        "NAME",
        "Root the tree on this sample or group, or on all that a pattern matches. Repeat the "
        "flag for several.",
    ),
]
Report = Annotated[
    bool,
    _option(
        _FILES,
        "--report/--no-report",
        None,
        "Write report.html and its figures. This is the default.",
    ),
]
Pdf = Annotated[bool, _option(_FILES, "--pdf", None, "Write the figures as PDF too.")]
Quiet = Annotated[bool, _option(_FILES, "--quiet -q", None, "Print only errors.")]

MinSupport = Annotated[
    float | None,
    _option(
        _FIGURE,
        "--min-support",
        "P",
        "Do not draw branches whose posterior probability is below P. Default: 0.5.",
    ),
]
Collapse = Annotated[
    bool | None,
    _option(_FIGURE, "--collapse/--no-collapse", None, "Draw monophyletic groups as triangles."),
]
TreeLayoutFlag = Annotated[
    TreeLayout | None,
    _option(
        _FIGURE,
        "--tree-layout",
        "SHAPE",
        "Draw the tree rectangular or round. The default, auto, is rectangular where that "
        "fits a page.",
    ),
]
Italic = Annotated[
    bool | None,
    _option(
        _FIGURE,
        "--italic/--no-italic",
        None,
        "Set species names in italics. By default they are italic if they look Latin.",
    ),
]
SupportFlag = Annotated[
    Support | None,
    _option(
        _FIGURE,
        "--support",
        "STYLE",
        "Show posterior probabilities as numbers or dots. The default, auto, uses numbers "
        "where there is room.",
    ),
]

Config = Annotated[
    Path | None,
    _option(
        MODEL_PANEL,
        "--config",
        "FILE",
        "Read the model, the protocol and the priors from this TOML file.",
    ),
]
KindFlag = Annotated[
    Kind | None,
    _option(
        MODEL_PANEL,
        "--model",
        "NAME",
        "For a tree of samples, choose sub-id (the default), substitution or two-state (the "
        "default for a table without sizes). For a tree of the groups, such as species, "
        "choose coalescent.",
    ),
]
Ploidy = Annotated[
    int | None,
    _option(
        MODEL_PANEL,
        "--ploidy",
        "N",
        "The ploidy of the samples, for the coalescent model. Give 1 for selfers and clones. "
        "Default: 2.",
    ),
]
RootFlag = Annotated[
    Root | None,
    _option(
        MODEL_PANEL,
        "--root",
        "NAME",
        "The state of the loci at the root: stationary (the default), or ancestor, as in Luo "
        "& Larget (2009).",
    ),
]
CodingFlag = Annotated[
    Coding | None,
    _option(
        MODEL_PANEL,
        "--coding",
        "NAME",
        "Give variable if bands present in every sample were left out of the table. Default: all.",
    ),
]
Switching = Annotated[
    bool | None,
    _option(
        MODEL_PANEL,
        "--switching/--no-switching",
        None,
        "Allow for homoplasy and scoring error under Sub-ID, by letting a locus hide and return.",
    ),
]
ClockFlag = Annotated[
    Clock | None,
    _option(
        MODEL_PANEL,
        "--clock",
        "NAME",
        "The clock: none (the default), strict or relaxed. A clock gives the tree a root and "
        "node ages.",
    ),
]
Monophyletic = Annotated[
    list[str] | None,
    _option(
        MODEL_PANEL,
        "--monophyletic",
        "GROUP",
        "Constrain this group, or all that a pattern matches, to be monophyletic. Repeat the "
        "flag for several.",
    ),
]
Enzymes = Annotated[
    tuple[str, str] | None,
    _option(
        MODEL_PANEL,
        "--enzymes",
        "LABELLED OTHER",
        "The two restriction enzymes, as names or recognition sites. Default: EcoRI MseI.",
    ),
]
SelectiveBases = Annotated[
    tuple[int, int] | None,
    _option(
        MODEL_PANEL,
        "--selective-bases",
        "N N",
        "The number of selective bases on each enzyme's primer. Default: 3 3.",
    ),
]
SizeRange = Annotated[
    tuple[int, int] | None,
    _option(
        MODEL_PANEL,
        "--size-range",
        "MIN MAX",
        "The smallest and largest size that was scored, in bp. Default: those in the data.",
    ),
]
Assignments = Annotated[
    list[str] | None,
    _option(
        MODEL_PANEL,
        "--set",
        "KEY=VALUE",
        "Change any setting, as in --set priors.indel_r=0.2. Repeat the flag for several.",
    ),
]

Seed = Annotated[
    int | None,
    _option(_SAMPLING, "--seed", "N", "The random seed. By default one is chosen and recorded."),
]
Runs = Annotated[
    int, _option(_SAMPLING, "--runs", "N", "The number of independent runs, at least 2.")
]
Chains = Annotated[
    int,
    _option(
        _SAMPLING, "--chains", "N", "The number of chains in each run. All but one are heated."
    ),
]
Ess = Annotated[
    int,
    _option(_SAMPLING, "--ess", "N", "The effective sample size (ESS) that convergence requires."),
]
NewEss = Annotated[
    int | None,
    _option(
        _SAMPLING,
        "--ess",
        "N",
        "A new effective sample size to reach. A higher one extends a finished run.",
    ),
]
Threads = Annotated[
    int | None,
    _option(
        _SAMPLING,
        "--threads",
        "N",
        "The number of threads for all runs together. Default: every core, or one for each "
        "run on Dask.",
    ),
]
MaxTime = Annotated[
    float | None,
    _option(
        _SAMPLING,
        "--max-time",
        "SECONDS",
        "Stop after this much sampling, even if the runs have not converged.",
    ),
]
MaxSweeps = Annotated[
    int | None,
    _option(
        _SAMPLING,
        "--max-sweeps",
        "N",
        "Stop when each run has done this many sweeps after warm-up. A sweep holds many proposals.",
    ),
]
CheckpointEvery = Annotated[
    float | None,
    _option(
        _SAMPLING,
        "--checkpoint-every",
        "SECONDS",
        "The time between checkpoints. Default: 5, or more for a large table.",
    ),
]
Scheduler = Annotated[
    str | None,
    _option(
        _SAMPLING,
        "--scheduler",
        "ADDRESS",
        "Sample on a Dask cluster, given its scheduler's address or scheduler file.",
    ),
]


def settings_from(
    config: Path | None, assignments: list[str] | None, **tables: dict[str, Any]
) -> "Settings":
    """The file's settings, overridden by --set, overridden by the flags in `tables`."""
    from subid._settings import Settings

    changes: dict[str, dict[str, Any]] = {}
    for assignment in assignments or ():
        place, equals, text = assignment.partition("=")
        table, _, key = place.strip().partition(".")
        if not (equals and key) or "." in key:
            raise SettingsError(
                f"--set {assignment!r} is not of the form TABLE.KEY=VALUE. Write for example "
                "--set priors.indel_r=0.2 or --set \"priors.indel_r={dist='beta', a=1, b=3}\"."
            )
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text.strip()
        changes.setdefault(table, {})[key] = value
    for table, choices in tables.items():
        for key, choice in choices.items():
            if choice not in (None, []):
                changes.setdefault(table, {})[key] = getattr(choice, "value", choice)
    return Settings.load(config, **changes) if config else Settings(**changes)
