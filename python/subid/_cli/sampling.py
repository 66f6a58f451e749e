"""What `run`, `resume` and `replay` share: sampling in view, then the results and exit status."""

from __future__ import annotations

import sys
from contextlib import AbstractContextManager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import typer

import subid
from subid._cli import NOT_CONVERGED
from subid._cli.cluster import connected
from subid._cli.progress import display, emit, say
from subid._cli.signals import stop_on_signals

if TYPE_CHECKING:
    from subid._cli.groups import Execution
    from subid._folder.job import Job
    from subid._posterior import Posterior
    from subid._sampler.progress import Progress


def carry_out(opening: AbstractContextManager[Job], execution: Execution) -> None:
    """Check the flags and reach any cluster, and only then open the folder and sample."""
    options, quiet = execution.options(), execution.quiet
    with connected(execution.scheduler) as executor, stop_on_signals() as stopped, opening as job:
        if not quiet:
            _introduce(job)
        later = ["subid._histories", "subid._cli.terminal"]
        later += ["subid._report.page"] if options.report else []
        with display(quiet=quiet or job.sampler.converged) as show:

            def watch(progress: Progress) -> bool:
                show(progress)
                # The runs go on meanwhile, so this is the cheapest time to load what comes after.
                if later:
                    import_module(later.pop())
                return stopped()

            posterior = job.finish(replace(options, executor=executor), watch)
    conclude(posterior, job.folder, quiet=quiet)


def conclude(posterior: Posterior, folder: Path, *, quiet: bool, run: Path | None = None) -> None:
    if not quiet:
        from rich.console import Console

        from subid._cli.terminal import show

        console = Console()
        with console.capture() as captured:
            show(posterior, console, folder, run=run)
        # Rich would answer a closed pipe with an exit status of its own.
        emit(sys.stdout, captured.get())
    if not posterior.converged:
        raise typer.Exit(NOT_CONVERGED)


def warn_of_version(version: str) -> None:
    if version != subid.__version__:
        say(
            f"Warning: this run began under subid {version}, and this is {subid.__version__}. "
            "The draws may differ from those that the same seed gave then.",
            error=True,
        )


def _introduce(job: Job) -> None:
    from subid._estimates.words import model_title
    from subid._wording import counted

    sampler, plan = job.sampler, job.provenance.plan
    markers, model = sampler.markers, sampler.settings.model
    say(
        f"{markers.source} ({markers.layout}): {len(markers.taxa)} taxa, "
        f"{counted(len(markers.labels), 'marker')} on {counted(len(set(markers.plates)), 'plate')}."
    )
    for note in markers.notes:
        say(f"  {note}")
    warn_of_version(job.provenance.version)
    if sampler.converged:
        say(f"The run has converged at ESS {plan.ess:g}. To extend it, give a higher --ess.")
        return
    chains = f" of {plan.chains} chains" if plan.chains > 1 else ""
    say(
        f"{'Continuing' if sampler.progress.seconds else 'Sampling'} {plan.runs} runs{chains} to "
        f"ESS {plan.ess:g}: {model_title(model)}, seed {plan.seed}. "
        "Ctrl-C stops and keeps the draws."
    )
