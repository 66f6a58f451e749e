"""Flags that several commands take together."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from subid._cli import flags

if TYPE_CHECKING:
    from subid._analysis import Sampler
    from subid._estimates.choices import Choices
    from subid._folder.job import Options
    from subid._markers import Markers
    from subid._settings import Settings


@dataclass(frozen=True)
class Study:
    """The settings that hold whatever the model."""

    config: flags.Config = None
    coding: flags.CodingFlag = None
    ploidy: flags.Ploidy = None
    enzymes: flags.Enzymes = None
    selective_bases: flags.SelectiveBases = None
    size_range: flags.SizeRange = None
    assignments: flags.Assignments = None

    @cached_property
    def settings(self) -> "Settings":
        keys = ("kind", "root", "coding", "switching", "clock", "monophyletic", "ploidy")
        model = {key: getattr(self, key, None) for key in keys}
        protocol = {key: getattr(self, key) for key in ("enzymes", "selective_bases", "size_range")}
        return flags.settings_from(self.config, self.assignments, model=model, protocol=protocol)

    def words(self) -> list[str]:
        """These flags as they were given."""
        words = [word for each in self.assignments or () for word in ("--set", each)]
        for name in (field.name for field in fields(Study) if field.name != "assignments"):
            if (value := getattr(self, name)) is not None:
                values = value if isinstance(value, tuple) else [value]
                words += [f"--{name.replace('_', '-')}", *map(str, values)]
        return words


@dataclass(frozen=True)
class Modelling(Study):
    """All the settings."""

    kind: flags.KindFlag = None
    switching: flags.Switching = None
    clock: flags.ClockFlag = None
    root: flags.RootFlag = None
    monophyletic: flags.Monophyletic = None


@dataclass(frozen=True)
class Analysis(Modelling):
    """What determines the results, besides the data."""

    seed: flags.Seed = None
    runs: flags.Runs = 2
    chains: flags.Chains = 1
    ess: flags.Ess = 200
    outgroup: flags.Outgroup = None

    def sampler(self, markers: "Markers", figure: "Figure") -> "Sampler":
        from subid._analysis import Sampler

        sampler = Sampler(
            markers,
            self.settings,
            seed=self.seed,
            runs=self.runs,
            chains=self.chains,
            ess=self.ess,
            outgroup=self.outgroup,
        )
        sampler._choices = figure.applied_to(sampler._choices)
        return sampler


@dataclass(frozen=True)
class Figure:
    """The style of the tree's figure."""

    min_support: flags.MinSupport = None
    collapse: flags.Collapse = None
    tree_layout: flags.TreeLayoutFlag = None
    italic: flags.Italic = None
    support: flags.SupportFlag = None

    def applied_to(self, choices: "Choices") -> "Choices":
        given = {name: getattr(value, "value", value) for name, value in vars(self).items()}
        return choices.restyled(**given)


@dataclass(frozen=True)
class Execution:
    """How the sampling is carried out and shown."""

    max_time: flags.MaxTime = None
    max_sweeps: flags.MaxSweeps = None
    threads: flags.Threads = None
    scheduler: flags.Scheduler = None
    checkpoint_every: flags.CheckpointEvery = None
    report: flags.Report = True
    pdf: flags.Pdf = False
    quiet: flags.Quiet = False

    def options(self) -> "Options":
        from subid._folder.job import Options

        shared = vars(self).keys() - {"scheduler", "quiet"}
        return Options(**{name: getattr(self, name) for name in shared})


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each dataclass parameter as flags, and pass it the dataclass."""
    groups: dict[str, Any] = {}
    parameters = []
    for parameter in inspect.signature(command).parameters.values():
        members = [parameter]
        if is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
            members = list(inspect.signature(groups[parameter.name]).parameters.values())
        parameters += [member.replace(kind=member.KEYWORD_ONLY) for member in members]

    @functools.wraps(command)
    def with_groups(**arguments: Any) -> None:
        for name, group in groups.items():
            arguments[name] = group(
                **{field.name: arguments.pop(field.name) for field in fields(group)}
            )
        command(**arguments)

    vars(with_groups)["__signature__"] = inspect.Signature(parameters)
    with_groups.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_groups
