"""`subid compare`."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from subid._cli import NOT_CONVERGED, flags
from subid._cli.groups import Study, grouped
from subid._cli.progress import plain_lines, say
from subid._cli.reading import Reading, reads_data
from subid._cli.signals import stop_on_signals
from subid._compare import DEFAULT_SECONDS
from subid._shell import command

if TYPE_CHECKING:
    from subid._sampler.progress import Progress


@grouped
@reads_data
def compare(
    reading: Reading,
    output: flags.Output,
    study: Study,
    seed: flags.Seed = None,
    max_time: Annotated[
        float, typer.Option(metavar="SECONDS", help="The sampling time that all the models share.")
    ] = DEFAULT_SECONDS,
    max_sweeps: flags.MaxSweeps = None,
    threads: flags.Threads = None,
    overwrite: flags.Overwrite = False,
    quiet: flags.Quiet = False,
) -> None:
    """Rank the models that a table allows, by how well each predicts a hidden tenth of its cells.

    The exit status is 0 if every model ran for long enough, 3 if one was too short or left out,
    and 2 for bad input.
    """
    from subid._compare import trials
    from subid._settings.words import protocol_facts, protocol_sentence

    markers, settings = study.settings._prepare(reading.read(quiet=quiet))
    if not quiet:
        for note in markers.notes:
            say(f"  {note}")
        if protocol := protocol_facts(settings, markers):
            say(f"Protocol: {protocol_sentence(protocol)}")
    lines: dict[str, Callable[[Progress], None]] = {}
    converged: set[str] = set()
    with stop_on_signals() as stopped:

        def watch(model: str, progress: "Progress") -> bool:
            if not quiet and model not in converged:
                lines.setdefault(model, plain_lines(f"{model}: ", forecast=False))(progress)
            if progress.converged:
                converged.add(model)
            return stopped()

        comparison = trials.compare(
            markers,
            settings,
            seed=seed,
            max_time=max_time,
            max_sweeps=max_sweeps,
            threads=threads,
            callback=watch,
            output=output,
            overwrite=overwrite,
        )
    summary = comparison.summary()
    if not quiet:
        _show(summary)
        if summary["flags"] is not None:
            words = [*reading.words(), *study.words(), *summary["flags"], "-o", str(output / "run")]
            say(command("subid", "run", *words))
    if not comparison.trusted:
        raise typer.Exit(NOT_CONVERGED)


def _show(summary: dict[str, Any]) -> None:
    say("")
    say(f"Each model predicted {summary['hidden_cells']:,} hidden scores (seed {summary['seed']}).")
    say("The log loss measures how far off it was, so lower is better.")
    width = max(len(row["model"]) for row in summary["models"]) + 2
    say(f"{'Model':{width}}{'Log loss':>9}   Behind the best")
    for row in summary["models"]:
        if row["log_loss"] is None:
            say(f"{row['model']:{width}}{'left out':>9}")
            continue
        behind = f"{row['behind']:.4f} +- {row['behind_se']:.4f}" if row["behind"] else ""
        doubt = "" if row["trusted"] else "  (too short)"
        say(f"{row['model']:{width}}{row['log_loss']:9.4f}   {behind}{doubt}".rstrip())
    say("")
    say(summary["verdict"])
