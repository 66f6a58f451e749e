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


_MODEL, _SAMPLING, _FILES = "Model (flags override --config)", "Sampling", "Output"
_FIGURE = "The figure of the tree (kept with the run)"

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of an earlier run.")]
Output = Annotated[Path, _option(_FILES, "--output -o", "DIR", "The folder for the results.")]
Overwrite = Annotated[
    bool, _option(_FILES, "--overwrite", None, "Replace results that the folder already holds.")
]
Outgroup = Annotated[
    list[str] | None,
    _option(
        _FILES, "--outgroup", "NAME", "Root the tree on this sample, group or pattern. Repeatable."
    ),
]
Report = Annotated[
    bool, _option(_FILES, "--report/--no-report", None, "Write report.html and its figures.")
]
Pdf = Annotated[bool, _option(_FILES, "--pdf", None, "Write the figures as PDF too.")]
Quiet = Annotated[bool, _option(_FILES, "--quiet -q", None, "Print only errors.")]

MinSupport = Annotated[
    float | None,
    _option(_FIGURE, "--min-support", "P", "Leave out less probable branches. Default: 0.5."),
]
Collapse = Annotated[
    bool | None,
    _option(_FIGURE, "--collapse/--no-collapse", None, "Draw monophyletic groups as triangles."),
]
TreeLayoutFlag = Annotated[
    TreeLayout | None,
    _option(_FIGURE, "--tree-layout", None, "auto is rectangular where that fits a page."),
]
Italic = Annotated[
    bool | None,
    _option(_FIGURE, "--italic/--no-italic", None, "Default: italic if the names look Latin."),
]
SupportFlag = Annotated[
    Support | None, _option(_FIGURE, "--support", None, "Show probabilities as numbers or dots.")
]

Config = Annotated[Path | None, _option(_MODEL, "--config", "FILE", "Settings, as TOML.")]
KindFlag = Annotated[
    Kind | None,
    _option(
        _MODEL,
        "--model",
        "NAME",
        "For a tree of samples: sub-id (the default), substitution, or two-state (the default "
        "without sizes). For a tree of the groups, such as species: coalescent.",
    ),
]
Ploidy = Annotated[
    int | None,
    _option(_MODEL, "--ploidy", "N", "For the coalescent model. Default: 2. Give 1 for selfers."),
]
RootFlag = Annotated[
    Root | None,
    _option(_MODEL, "--root", None, "Loci at equilibrium (the default), or the paper's ancestor."),
]
CodingFlag = Annotated[
    Coding | None,
    _option(_MODEL, "--coding", None, "'variable' if bands present in every taxon were left out."),
]
Switching = Annotated[
    bool | None,
    _option(_MODEL, "--switching/--no-switching", None, "Let bands come back, as in noisy tables."),
]
ClockFlag = Annotated[
    Clock | None,
    _option(_MODEL, "--clock", None, "A tree with a root and ages. Default: none."),
]
Monophyletic = Annotated[
    list[str] | None,
    _option(
        _MODEL,
        "--monophyletic",
        "GROUP",
        "Make this group, or all that a pattern matches, a clade in every tree. Repeatable.",
    ),
]
Enzymes = Annotated[
    tuple[str, str] | None,
    _option(_MODEL, "--enzymes", "LABELLED OTHER", "Names or sites. Default: EcoRI MseI."),
]
SelectiveBases = Annotated[
    tuple[int, int] | None,
    _option(_MODEL, "--selective-bases", "N N", "On each enzyme's primer. Default: 3 3."),
]
SizeRange = Annotated[
    tuple[int, int] | None,
    _option(_MODEL, "--size-range", "MIN MAX", "The sizes scored. Default: those in the data."),
]
Assignments = Annotated[
    list[str] | None,
    _option(_MODEL, "--set", "KEY=VALUE", "Any setting, such as `priors.indel_r=0.2`."),
]

Seed = Annotated[
    int | None, _option(_SAMPLING, "--seed", "N", "Fixes the draws. Default: random, and recorded.")
]
Runs = Annotated[int, _option(_SAMPLING, "--runs", "N", "Independent runs, at least 2.")]
Chains = Annotated[
    int, _option(_SAMPLING, "--chains", "N", "Coupled chains in each run; all but one are heated.")
]
Ess = Annotated[
    int, _option(_SAMPLING, "--ess", "N", "The effective sample size that convergence requires.")
]
NewEss = Annotated[
    int | None,
    _option(_SAMPLING, "--ess", "N", "A new ESS to reach; a higher one extends the run."),
]
Threads = Annotated[
    int | None,
    _option(
        _SAMPLING, "--threads", "N", "Threads in all. Default: every core, or 1 a run on Dask."
    ),
]
MaxTime = Annotated[
    float | None,
    _option(_SAMPLING, "--max-time", "SECONDS", "Stop after this long, with exit status 3."),
]
MaxSweeps = Annotated[
    int | None,
    _option(_SAMPLING, "--max-sweeps", "N", "Stop when each run has done this many after warm-up."),
]
CheckpointEvery = Annotated[
    float | None,
    _option(_SAMPLING, "--checkpoint-every", "SECONDS", "Default: 5, or more on large data."),
]
Scheduler = Annotated[
    str | None,
    _option(_SAMPLING, "--scheduler", "ADDRESS", "A Dask scheduler's address or scheduler file."),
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
