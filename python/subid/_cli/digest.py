"""`subid digest`."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import subid

if TYPE_CHECKING:
    from subid._digest import Digest

_JSON_FORMAT = 1


def digest(
    genomes: Annotated[
        list[Path],
        typer.Argument(
            metavar="FASTA",
            help="The genomes, one in each file. A file may be compressed with gzip.",
        ),
    ],
    primers: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ACT/CAG",
            help="The selective bases of a primer pair, with the labelled primer's first. Repeat "
            "the flag for more pairs. Default: ACT/CAG.",
        ),
    ] = None,
    enzymes: Annotated[
        tuple[str, str],
        typer.Option(
            metavar="LABELLED OTHER",
            help="The two restriction enzymes, as names or recognition sites.",
        ),
    ] = ("EcoRI", "MseI"),
    size_range: Annotated[
        tuple[int, int], typer.Option(metavar="MIN MAX", help="The sizes that are scored, in bp.")
    ] = (50, 625),
    size_offset: Annotated[
        int | None,
        typer.Option(
            metavar="BP",
            help="What the primers add to a band's size. Default: 33 plus the selective bases.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o", "--output", metavar="DIR", help="Write the table of bands and the fragments here."
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace an earlier digest in DIR.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the counts as JSON.")] = False,
) -> None:
    """Cut and amplify sequenced genomes, and count their AFLP fragments and markers."""
    from subid._digest.digestion import FILES
    from subid._digest.files import check_free

    if output:
        check_free(output, FILES, overwrite)
    found = subid.digest(
        genomes,
        primers=primers or "ACT/CAG",
        enzymes=enzymes,
        size_offset=size_offset,
        size_range=size_range,
    )
    if as_json:
        typer.echo(json.dumps({"format": _JSON_FORMAT, "counts": found.counts.to_dicts()}))
    else:
        _show(found)
    if output:
        found.write(output, overwrite=overwrite)
    typer.echo(_advice(found, output), err=True, nl=False)


def _show(found: Digest) -> None:
    from subid._trees.tree import one_line

    rows = [found.counts.columns] + [
        [one_line(genome), f"{bases:,}", plate, *map(str, counts), f"{expected:.1f}"]
        for genome, bases, plate, *counts, expected in found.counts.rows()
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, "<><>>>>", widths, strict=True)
        typer.echo("  ".join(f"{cell:{side}{width}}" for cell, side, width in cells))


def _advice(found: Digest, output: Path | None) -> str:
    from subid._digest.files import run_command

    if found.markers is None:
        return "\nNothing was amplified. Try fewer selective bases, as in --primers A/C.\n"
    if output is None:
        return ""
    if len(found.markers.taxa) < 3:
        return f"\nWrote {output}. A tree needs three genomes or more.\n"
    if found.settings is None:
        return (
            f"\nWrote {output}, but no settings: an analysis needs the same numbers of selective "
            "bases in every primer pair.\n"
        )
    return f"\nWrote {output}. Analyse the table with:\n{run_command(output)}\n"
