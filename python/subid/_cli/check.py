"""`subid check`: say what was read from the data, without sampling."""

import json
from collections import Counter
from itertools import accumulate
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from subid._cli.cost import timed_misfit_warning
from subid._cli.groups import Modelling, grouped
from subid._cli.opening import brief_notes, height
from subid._cli.reading import Reading, reads_data
from subid._errors import OutputError
from subid._wording import counted

if TYPE_CHECKING:
    from subid._markers import Markers

_SCREEN = 50
"""The lines that the account may fill, once they are wrapped."""
_ROW = 70
"""The characters that are left in a row of the screen beside its title."""
_INDENT = " " * 11
_MOST_PLATES = 8


@grouped
@reads_data
def check(
    reading: Reading,
    modelling: Modelling,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PLAIN.csv", help="Write the plain table here."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    full: Annotated[
        bool, typer.Option("--full", help="Print every sample, group, primer pair and note.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the output file.")] = False,
) -> None:
    """Show how a table is read and whether the model suits it, without sampling.

    With -o, it also writes the data as a plain CSV table.
    """
    from subid._fit.returning import misfit_warning
    from subid._settings.words import ignored_note, protocol_facts

    settings = modelling.settings
    markers, settings = settings._prepare(reading.read())
    if output is not None:
        sheets = map(reading.options.get, ("marker_table", "groups"))
        inputs = [*reading.paths, *sheets, modelling.config]
        _write(markers, output, [path for path in inputs if path is not None], force)
    warn = misfit_warning if as_json else timed_misfit_warning
    for note in filter(None, (ignored_note(settings), warn(markers, settings))):
        markers = markers._noting(note)
    facts = _facts(markers) | {"protocol": protocol_facts(settings, markers)}
    if as_json:
        typer.echo(json.dumps(facts))
    else:
        _show(markers, facts, full)
        if output is not None:
            typer.echo(f"\nWrote the plain table to {output}.")
            if markers.groups and not markers._groups_asked:
                typer.echo("It will hold the groups too if you choose them with --groups-from.")


def _write(markers: "Markers", output: Path, inputs: list[Path], force: bool) -> None:
    if output.is_file():
        if any(output.samefile(path) for path in inputs):
            raise OutputError(f"{output} is one of the inputs. Give -o another file name.")
        if output.stat().st_size and not force:
            raise OutputError(f"{output} exists. Give -o another name, or replace it with --force.")
    markers.write_csv(output)


def _facts(markers: "Markers") -> dict[str, Any]:
    unknown = markers.bands < 0
    sizes = markers.sizes
    return {
        "taxa": len(markers.taxa),
        "markers": len(markers.labels),
        "plates": len(set(markers.plates)),
        "missing": int(unknown.sum()),
        "notes": list(markers.notes),
        "missing_share": float(unknown.mean()),
        "layout": markers.layout,
        "size_range": None if sizes is None else [int(sizes.min()), int(sizes.max())],
        "taxon_names": list(markers.taxa),
        "plate_markers": dict(Counter(markers.plates)),
        "groups": {group: list(samples) for group, samples in markers.groups.items()},
        "version": 1,
    }


def _show(markers: "Markers", facts: dict[str, Any], full: bool) -> None:
    """Unless it is to be `full`, the account fits a screen."""
    from subid._settings.words import protocol_sentence

    span = "of {}-{} bp".format(*facts["size_range"]) if markers.has_sizes else "without sizes"
    names = [f"'{taxon}'" for taxon in markers.taxa]
    lines = [
        f"Data     {markers.source}",
        f"Layout   {markers.layout}",
        f"Samples  {facts['taxa']}: {_first(names, None if full else 2)}",
        *_group_lines(markers, None if full else 4),
        f"Markers  {facts['markers']}, {span}, from {counted(facts['plates'], 'primer pair')}",
        *_plate_lines(markers, None if full else _MOST_PLATES),
        f"Missing  {facts['missing_share']:.1%} ({counted(facts['missing'], 'cell')})",
    ]
    if facts["protocol"]:
        lines.append(f"Protocol {protocol_sentence(facts['protocol'])}")
    notes = [f"- {note}" for note in markers.notes]
    if height([*lines, *notes]) > _SCREEN and not full:
        room = (_SCREEN - height(lines)) * 2 // 3
        notes = brief_notes(markers.notes, "- ", room=room, where="the account that --full gives")
    if notes:
        lines += ["", "Notes", *notes]
    typer.echo("\n".join(lines))


def _group_lines(markers: "Markers", rows: int | None) -> list[str]:
    if not markers.groups:
        return []
    sizes = [f"{group} ({len(samples)})" for group, samples in markers.groups.items()]
    return [f"Groups   {len(sizes)}, from {markers._group_origin}", _INDENT + _first(sizes, rows)]


def _plate_lines(markers: "Markers", most: int | None) -> list[str]:
    counts = Counter(markers.plates)
    lines = []
    for plate, count in list(counts.items())[:most]:
        line = f"{_INDENT}{plate}: {counted(count, 'marker')}"
        if markers.sizes is not None:
            sizes = markers.sizes[[name == plate for name in markers.plates]]
            line += f", {sizes[0]}-{sizes[-1]} bp"
        lines.append(line)
    if len(counts) > len(lines):
        lines.append(f"{_INDENT}and {len(counts) - len(lines)} more")
    return lines


def _first(entries: list[str], rows: int | None) -> str:
    """As many entries as fit so many rows of a screen, and a count of the rest."""
    lengths = accumulate(len(entry) + 2 for entry in entries)
    shown = max(1, sum(rows is None or length <= rows * _ROW for length in lengths))
    more = f" and {len(entries) - shown} more" if shown < len(entries) else ""
    return ", ".join(entries[:shown]) + more
