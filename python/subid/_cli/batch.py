"""`subid batch`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from subid._cli import BAD_INPUT, NOT_CONVERGED, flags
from subid._cli.cluster import connected
from subid._cli.cost import cost_warning
from subid._cli.groups import Analysis, Execution, Figure, grouped
from subid._cli.opening import brief_notes
from subid._cli.progress import clock, plain_lines, say
from subid._cli.reading import Reading, reads_data_sets
from subid._cli.sampling import warn_of_misfit, write_results
from subid._cli.signals import stop_on_signals
from subid._errors import OutputError, SettingsError, SubidError

if TYPE_CHECKING:
    from subid._analysis import Sampler
    from subid._folder.job import Options
    from subid._sampler.progress import Progress


@grouped
@reads_data_sets
def batch(
    reading: Reading,
    output: flags.Output,
    analysis: Analysis,
    execution: Execution,
    figure: Figure,
    jobs: Annotated[
        int | None,
        typer.Option(metavar="N", help="How many to sample at once. Default: 1, or 32 on Dask."),
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue the data sets that were already begun.")
    ] = False,
    overwrite: flags.Overwrite = False,
) -> None:
    """Analyse several data sets, one in each file, with the same flags.

    The results of NAME.csv go to the folder DIR/NAME. Each data set has its own --max-time,
    --max-sweeps and --threads.

    The exit status is 0 if all converged, and 3 if some were stopped before converging. It is 2 for
    bad input, or if any analysis failed.
    """
    from subid._batch import JOBS, deferred, map_jobs
    from subid._estimates.sources import without_folders
    from subid._folder.lock import refuse_taken
    from subid._folder.provenance import RUN

    if resume and overwrite:
        raise SettingsError("Give either --resume or --overwrite.")
    options = execution.options()
    quiet = execution.quiet
    starts: dict[Path, Callable[[], Sampler] | None] = {}
    for folder, path in _folders(reading.paths, output).items():
        sampler = analysis.sampler(replace(reading, paths=[path]).read(), figure)
        if resume and (folder / RUN).exists():
            _require_same(folder, sampler, analysis.seed)
            starts[folder] = None
            continue
        if not overwrite:
            try:
                refuse_taken(folder)
            except OutputError as error:
                raise OutputError(f"{error}\nTo continue the whole batch, add --resume.") from None
        starts[folder] = deferred(sampler)
        notes = () if quiet else without_folders(sampler.markers).notes
        for line in brief_notes(notes, f"{folder.name}: "):
            say(line)

    with connected(execution.scheduler) as executor, stop_on_signals() as signalled:

        def work(folder: Path, failed: Callable[[], bool]) -> int:
            return _sample(
                folder,
                starts[folder],
                replace(options, executor=executor),
                lambda: signalled() or failed(),
                ess=analysis.ess,
                overwrite=overwrite,
                quiet=quiet,
            )

        at_once = (JOBS if executor else 1) if jobs is None else jobs
        statuses = map_jobs(work, list(starts), at_once)
    if not quiet:
        advice = " To continue, repeat the command with --resume." if any(statuses) else ""
        say(f"{statuses.count(0)} of {len(statuses)} converged. Results are in {output}.{advice}")
    raise typer.Exit(BAD_INPUT if BAD_INPUT in statuses else max(statuses))


def _folders(paths: list[Path], output: Path) -> dict[Path, Path]:
    """Each file's folder. Some file systems ignore case, so names must differ by more."""
    named: dict[str, Path] = {}
    for path in paths:
        if path.stem.casefold() in named:
            raise SettingsError(
                f"{named[path.stem.casefold()]} and {path} would share the folder "
                f"{output / path.stem}. Rename one, or run them apart."
            )
        if not path.stem.strip("."):
            raise SettingsError(f"{path} has no name to give its folder. Name each data file.")
        named[path.stem.casefold()] = path
    return {output / path.stem: path for path in paths}


def _require_same(folder: Path, wanted: Sampler, seed: int | None) -> None:
    from subid._folder.provenance import read_provenance

    stored = read_provenance(folder)
    same = {
        "data": stored.markers.to_frame().equals(wanted.markers.to_frame()),
        "groups": stored.markers.groups in ({}, wanted.markers.groups),
        "settings": stored.settings == wanted.settings,
        "--seed": seed in (None, stored.plan.seed),
        "--runs": stored.plan.runs == wanted._plan.runs,
        "--chains": stored.plan.chains == wanted._plan.chains,
        "--outgroup": stored.plan.outgroup == wanted._plan.outgroup,
    }
    if differing := [name for name in same if not same[name]]:
        raise OutputError(
            f"{folder} holds a run that differs in {' and '.join(differing)}. "
            "Repeat the first command with --resume, or choose another folder."
        )


def _sample(
    folder: Path,
    start: Callable[[], Sampler] | None,
    options: Options,
    stopped: Callable[[], bool],
    *,
    ess: int,
    overwrite: bool,
    quiet: bool,
) -> int:
    """Start a run in the folder, or without `start` continue the run there. Gives its status."""
    from subid._folder.job import new_job, stored_job

    if stopped():
        return NOT_CONVERGED
    show = plain_lines(f"{folder.name}: ")

    def watch(progress: Progress) -> bool:
        if not quiet:
            show(progress)
        return stopped()

    if start is None:
        opening = stored_job(folder, ess=ess)
    else:
        opening = new_job(folder, start(), overwrite=overwrite)
    try:
        with opening as job:
            if not quiet:
                for warning in cost_warning(job, options):
                    say(f"{folder.name}: {warning}")
                warn_of_misfit(job, options, f"{folder.name}: ")
            job.sample(options, watch)
            posterior = write_results(job, options, stopped, quiet=quiet)
    except SubidError as error:
        say(f"Error in {folder.name}: {error}", error=True)
        return BAD_INPUT
    if posterior is None:
        return NOT_CONVERGED
    if not quiet:
        verdict = "converged" if posterior.converged else "stopped before converging"
        say(f"{folder.name}: {verdict} after {clock(posterior.seconds)}, seed {posterior.seed}.")
    return 0 if posterior.converged else NOT_CONVERGED
