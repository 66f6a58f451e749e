"""Flags that several commands take together."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from subid._cli import flags

if TYPE_CHECKING:
    from subid._analysis import Sampler
    from subid._folder.job import Options
    from subid._markers import Markers
    from subid._settings import Settings


@dataclass(frozen=True)
class Analysis:
    """What determines the results, besides the data."""

    config: flags.Config = None
    kind: flags.KindFlag = None
    root: flags.RootFlag = None
    coding: flags.CodingFlag = None
    assignments: flags.Assignments = None
    seed: flags.Seed = None
    runs: flags.Runs = 2
    chains: flags.Chains = 1
    ess: flags.Ess = 200
    outgroup: flags.Outgroup = None

    @cached_property
    def settings(self) -> "Settings":
        return flags.settings_from(
            self.config, self.assignments, kind=self.kind, root=self.root, coding=self.coding
        )

    def sampler(self, markers: "Markers") -> "Sampler":
        from subid._analysis import Sampler

        return Sampler(
            markers,
            self.settings,
            seed=self.seed,
            runs=self.runs,
            chains=self.chains,
            ess=self.ess,
            outgroup=self.outgroup,
        )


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
                **{field: arguments.pop(field) for field in group.__annotations__}
            )
        command(**arguments)

    vars(with_groups)["__signature__"] = inspect.Signature(parameters)
    with_groups.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_groups
