"""Which files an analysis writes, and replacing them safely."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from subid._atomic import write_atomically
from subid._errors import OutputError

if TYPE_CHECKING:
    from subid._posterior import Posterior

REPORT = "report.html"
_DRAWS = re.compile(r"run[1-9]\d*\.(log|trees)")
_SUMMARIES = re.compile(
    r"summary\.json|consensus\.(nwk|nex)|(homology|superposition)\.csv|report\.html"
    r"|figures/(tree|topologies|gel-\d+|parameters|indel-share|traces|splits)\.(svg|pdf)"
)


def result_files(folder: str | os.PathLike[str]) -> list[Path]:
    """The result files that the folder holds."""
    return _matching(Path(folder), _SUMMARIES) + _matching(Path(folder), _DRAWS)


def _matching(folder: Path, names: re.Pattern[str]) -> list[Path]:
    paths = [*sorted(folder.glob("*")), *sorted(folder.glob("figures/*"))]
    return [path for path in paths if names.fullmatch(path.relative_to(folder).as_posix())]


def write_outputs(
    posterior: Posterior, folder: str | os.PathLike[str], *, report: bool = True, pdf: bool = False
) -> None:
    """Write every result file, each atomically, and remove those that would be out of date.

    PDF figures that the folder already holds are redrawn, where that is possible.
    """
    from subid import _report

    folder = Path(folder)
    if pdf:
        _report.require_pdf()
    stale = set(_matching(folder, _SUMMARIES))
    pdf = pdf or (any(path.suffix == ".pdf" for path in stale) and _report.can_draw_pdf())
    try:
        for files in (_data_files(posterior), _report.files(posterior, report=report, pdf=pdf)):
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


def _data_files(posterior: Posterior) -> Iterator[tuple[str, str | list[bytes]]]:
    from subid._estimates.export import flat_homology
    from subid._estimates.words import MARKS
    from subid._writers import draws
    from subid._writers.tables import csv_table

    summary, taxa, status = posterior._summary, posterior.markers.taxa, posterior._status
    origin, mark = f"subid {summary['subid']}, seed {posterior.seed}", MARKS[status]
    for number, trace in enumerate(posterior._draws.traces, 1):
        skipped = posterior._draws.skipped[number - 1]
        comments = (
            f"{origin}, run {number}: {mark or status}",
            f"The summaries leave out the first {skipped} draws as burn-in",
        )
        yield f"run{number}.log", draws.log(trace, comments)
        yield f"run{number}.trees", draws.sampled_trees(trace, taxa, comments)

    yield "consensus.nwk", (f"[{mark}]" if mark else "") + summary["consensus"]["newick"] + "\n"
    heading = (f"{origin}: {mark or status}", f"Consensus {posterior._consensus.describe()}")
    yield "consensus.nex", draws.annotated_tree(posterior._consensus.tree, taxa, heading)
    if posterior.settings.model.kind == "sub-id":
        yield "homology.csv", csv_table("homology", flat_homology(summary["homology"]), status)
        yield "superposition.csv", csv_table("superposition", summary["superposition"], status)
    yield "summary.json", json.dumps(summary, indent=1, allow_nan=False) + "\n"
