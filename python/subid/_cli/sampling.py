"""What `run`, `resume` and `replay` share: sampling in view, then the results and exit status."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

import typer

import subid
from subid._cli import NOT_CONVERGED
from subid._cli.cluster import connected
from subid._cli.cost import cost_warning, threads_of, timed_misfit_warning
from subid._cli.opening import height, introduction
from subid._cli.progress import display, repeated, say
from subid._cli.signals import stop_on_signals
from subid._shell import command

if TYPE_CHECKING:
    from subid._cli.groups import Execution
    from subid._folder.job import Job, Options
    from subid._posterior import Posterior
    from subid._sampler.progress import Progress

PATIENCE = 5.0
"""The seconds that the results may take after a signal, once the checkpoint is written."""
PROGRESS_LINES = 6
"""The lines of progress that a minute or two of sampling leave in a log. A terminal keeps none."""


def carry_out(
    opening: AbstractContextManager[Job], execution: Execution, *, resumed: bool = False
) -> None:
    """Check the flags and reach any cluster, and only then open the folder and sample."""
    options = execution.options()
    quiet = execution.quiet
    with connected(execution.scheduler) as executor, stop_on_signals() as stopped, opening as job:
        options = replace(options, executor=executor)
        said = [*introduction(job, resumed=resumed), *cost_warning(job, options)]
        if not quiet:
            warn_of_version(job.provenance.version)
            for line in said:
                say(line)
            if not resumed:
                warn_of_misfit(job, options)
        later = ["subid._histories", "subid._cli.terminal"]
        later += ["subid._report.page"] if options.report else []
        with display(quiet=quiet or job.sampler.converged) as show:

            def watch(progress: Progress) -> bool:
                show(progress)
                # The runs go on meanwhile, so this is the cheapest time to load what comes after.
                if later:
                    import_module(later.pop())
                return stopped()

            job.sample(options, watch)
        posterior = write_results(job, options, stopped, quiet=quiet)
    if posterior is None:
        raise typer.Exit(NOT_CONVERGED)
    if not (quiet or resumed):
        # The warning of a poor fit is among these, and was printed in full as sampling began.
        said += posterior._results.summary["warnings"][:1]
    used = height(said) + (0 if sys.stderr.isatty() else PROGRESS_LINES)
    conclude(posterior, job.folder, quiet=quiet, used=used, is_new=not resumed)


def write_results(
    job: Job, options: Options, stopped: Callable[[], bool], *, quiet: bool
) -> Posterior | None:
    """None if a stop was asked for and the results took too long after it."""
    from subid._sampler.aside import aside

    remind = repeated(f"writing the results to {job.folder}", job.sampler.progress.seconds)
    unhurried = time.monotonic()

    def keep_waiting() -> bool:
        nonlocal unhurried
        if not quiet:
            remind()
        if not stopped():
            unhurried = time.monotonic()
        return time.monotonic() - unhurried < PATIENCE

    posterior = aside(lambda: job.write(options), keep_waiting)
    if posterior is None:
        say(
            "Stopped before all the results were written, so some may be missing or out of date. "
            f"The draws are safe. To write them: subid summarize {command(job.folder)}",
            error=True,
        )
    return posterior


def conclude(
    posterior: Posterior,
    folder: Path,
    *,
    quiet: bool,
    run: Path | None = None,
    used: int = 0,
    is_new: bool = False,
) -> None:
    if not quiet:
        from rich.console import Console

        from subid._cli.terminal import show

        show(posterior, Console(), folder, run=run, used=used, is_new=is_new)
    if not posterior.converged:
        raise typer.Exit(NOT_CONVERGED)


def warn_of_misfit(job: Job, options: Options, prefix: str = "") -> None:
    """It takes a second or so, for which the runs do not wait."""

    def warn() -> None:
        sampler = job.sampler
        plan = job.provenance.plan
        chains = plan.runs * plan.chains
        threads = threads_of(job, options)
        misfit = timed_misfit_warning(
            sampler.markers, sampler.settings, chains=chains, threads=threads
        )
        if misfit:
            say(prefix + misfit, error=True)

    if not job.sampler.converged:
        threading.Thread(target=warn, name="subid-fit", daemon=True).start()


def warn_of_version(version: str) -> None:
    if version != subid.__version__:
        say(
            f"Warning: this run began under subid {version}, and this is {subid.__version__}. "
            "The draws may differ from those that the same seed gave then.",
            error=True,
        )
