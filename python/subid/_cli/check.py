"""`subid check`: say what was read from the data, without sampling."""

import json
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from subid._cli.groups import Modelling, grouped
from subid._cli.reading import Reading, reads_data
from subid._errors import OutputError

if TYPE_CHECKING:
    from subid._markers import Markers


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
    force: Annotated[bool, typer.Option("--force", help="Replace the output file.")] = False,
) -> None:
    """Say what is understood of the data and whether the model suits it. Writes a plain table."""
    from subid._fit.returning import misfit_warning
    from subid._settings.words import protocol_facts

    settings = modelling.settings
    markers, settings = settings._prepare(reading.read())
    if output is not None:
        sheets = map(reading.options.get, ("marker_table", "groups"))
        inputs = [*reading.paths, *sheets, modelling.config]
        _write(markers, output, [path for path in inputs if path is not None], force)
    if misfit := misfit_warning(markers, settings):
        markers = markers._noting(misfit)
    facts = _facts(markers) | {"protocol": protocol_facts(settings, markers)}
    if as_json:
        typer.echo(json.dumps(facts))
    else:
        _show(markers, facts)
        if output is not None:
            typer.echo(f"\nWrote the plain table to {output}.")


def _write(markers: "Markers", output: Path, inputs: list[Path], force: bool) -> None:
    if output.is_file():
        if any(output.samefile(path) for path in inputs):
            raise OutputError(f"{output} is one of the inputs. Give -o another file name.")
        if output.stat().st_size and not force:
            raise OutputError(f"{output} exists. Give -o another name, or replace it with --force.")
    markers.write_csv(output)


def _facts(markers: "Markers") -> dict[str, Any]:
    unknown, sizes = markers.bands < 0, markers.sizes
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


def _show(markers: "Markers", facts: dict[str, Any]) -> None:
    from subid._settings.words import protocol_sentence
    from subid._wording import counted, listing

    span = "of {}-{} bp".format(*facts["size_range"]) if markers.has_sizes else "without sizes"
    lines = [
        f"Data     {markers.source}",
        f"Layout   {markers.layout}",
        f"Taxa     {facts['taxa']}: {listing(markers.taxa, 20)}",
        f"Markers  {facts['markers']}, {span}",
        f"Plates   {facts['plates']}",
    ]
    for plate, count in facts["plate_markers"].items():
        lines.append(f"           {plate}: {counted(count, 'marker')}")
        if markers.sizes is not None:
            sizes = markers.sizes[[name == plate for name in markers.plates]]
            lines[-1] += f", {sizes[0]}-{sizes[-1]} bp"
    lines.append(f"Missing  {facts['missing_share']:.1%} ({counted(facts['missing'], 'cell')})")
    if facts["protocol"]:
        lines.append(f"Protocol {protocol_sentence(facts['protocol'])}")
    if markers.notes:
        lines += ["", "Notes", *(f"- {note}" for note in markers.notes)]
    typer.echo("\n".join(lines))
