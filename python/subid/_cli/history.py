"""`subid history`: complete histories for one draw of a stored analysis."""

import json
import os
from pathlib import Path
from typing import Annotated

import typer

from subid._errors import OutputError
from subid._held import explain


def history(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a run under Sub-ID.")
    ],
    draw: Annotated[
        int,
        typer.Option(
            metavar="N", help="The draw, counted from 0. A negative number counts from the end."
        ),
    ] = -1,
    locus: Annotated[
        int | None,
        typer.Option(metavar="N", help="Give only this locus, counted from 0. Default: all."),
    ] = None,
    run: Annotated[int, typer.Option(metavar="N", help="The run, counted from 1.")] = 1,
    seed: Annotated[
        int,
        typer.Option(
            metavar="N", help="The random seed. Another one gives other histories of the same draw."
        ),
    ] = 0,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="Write to this file instead of printing."
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the output file.")] = False,
) -> None:
    """Draw every event in the history of each locus, given one draw, and print them as JSON."""
    from subid import load
    from subid._atomic import write_atomically
    from subid._histories import complete_histories

    if output is not None and os.path.lexists(output):
        if not os.path.isfile(output):  # noqa: PTH113 (Path.is_file raises on some errors)
            raise OutputError(f"{output} is not a regular file. Give -o the name of a file.")
        if not force:
            raise OutputError(f"{output} exists. Give -o another name, or replace it with --force.")
    posterior = load(folder)
    posterior._require_fragments("histories of loci")
    given = (posterior.markers, posterior.settings, posterior._runs, draw)
    histories = complete_histories(*given, run=run, seed=seed, locus=locus)
    text = json.dumps(histories.to_dict())
    if output is None:
        typer.echo(text)
        return
    try:
        write_atomically(output, f"{text}\n".encode())
    except OSError as error:
        why = explain(error, "Give -o another place.")
        raise OutputError(f"{output} cannot be written: {why}") from error
