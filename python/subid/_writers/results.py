"""Which files an analysis writes, and replacing them safely."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path

from subid._atomic import write_atomically
from subid._errors import OutputError
from subid._estimates.export import flat_homology
from subid._estimates.results import Results
from subid._estimates.words import MARKS
from subid._report.figures import is_figure
from subid._report.files import can_draw_pdf, report_files, require_pdf
from subid._writers import draws
from subid._writers.tables import csv_table

_DRAWS = re.compile(r"run[1-9]\d*\.(log|trees)")
_SUMMARIES = re.compile(
    r"summary\.json|consensus\.(nwk|nex)|(homology|superposition|cells)\.csv|report\.html"
)


def result_files(folder: str | os.PathLike[str]) -> list[Path]:
    """The result files that the folder holds."""
    return _summaries(Path(folder)) + _matching(Path(folder), _DRAWS)


def _matching(folder: Path, names: re.Pattern[str]) -> list[Path]:
    return [path for path in sorted(folder.glob("*")) if names.fullmatch(path.name)]


def _summaries(folder: Path) -> list[Path]:
    images = [path for path in sorted(folder.glob("figures/*")) if path.suffix in (".svg", ".pdf")]
    return _matching(folder, _SUMMARIES) + [path for path in images if is_figure(path.stem)]


def write_outputs(
    results: Results, folder: str | os.PathLike[str], *, report: bool = True, pdf: bool = False
) -> None:
    """Write every result file, each atomically, and remove those that would be out of date.

    PDF figures that the folder already holds are redrawn, where that is possible.
    """
    folder = Path(folder)
    if pdf:
        require_pdf()
    stale = set(_summaries(folder))
    pdf = pdf or (any(path.suffix == ".pdf" for path in stale) and can_draw_pdf())
    try:
        for files in (_data_files(results), report_files(results, report=report, pdf=pdf)):
            for name, content in files:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                parts = [content.encode(errors="replace")] if isinstance(content, str) else content
                write_atomically(folder / name, *parts)
                stale.discard(folder / name)
        for path in stale:
            path.unlink(missing_ok=True)
    except OSError as error:
        raise OutputError(
            f"Cannot write the results to {error.filename or folder}: {error.strerror}. "
            "Check that it is a folder with room and permission to write."
        ) from None


def _data_files(results: Results) -> Iterator[tuple[str, str | list[bytes]]]:
    summary, taxa, status = results.summary, results.markers.taxa, results.status
    origin, mark = f"subid {summary['subid']}, seed {results.seed}", MARKS[status]
    for number, trace in enumerate(results.draws.traces, 1):
        skipped = results.draws.skipped[number - 1]
        comments = (
            f"{origin}, run {number}: {mark or status}",
            f"The summaries leave out the first {skipped} draws as burn-in",
        )
        yield f"run{number}.log", draws.log(trace, comments)
        yield (
            f"run{number}.trees",
            draws.sampled_trees(trace, taxa, comments, rooted=results.has_root),
        )

    # The only comment that both ETE and toytree accept is one in NHX's form, on a node.
    note = f"[&&NHX:status={status}]" if mark else ""
    yield "consensus.nwk", f"{summary['consensus']['newick'].removesuffix(';')}{note};\n"
    heading = (f"{origin}: {mark or status}", f"Consensus {results.consensus.describe()}")
    yield "consensus.nex", draws.annotated_tree(results.consensus.tree, taxa, heading)
    if results.has_loci:
        yield "homology.csv", csv_table("homology", flat_homology(summary["homology"]), status)
        yield "superposition.csv", csv_table("superposition", summary["superposition"], status)
    yield "summary.json", json.dumps(summary, indent=1, allow_nan=False) + "\n"
    if results.cells:
        yield "cells.csv", csv_table("cells", results.cells, status)
