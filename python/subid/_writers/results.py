"""Which files an analysis writes."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from subid._estimates.export import flat_groups, flat_homology, flat_populations, flat_samples
from subid._estimates.results import Results
from subid._estimates.words import MARKS
from subid._report.files import can_draw_pdf, report_files, require_pdf
from subid._report.palette import group_colours
from subid._writers import draws
from subid._writers.names import safe_names, summary_files
from subid._writers.replacing import replace_results
from subid._writers.tables import table_files


def write_outputs(
    results: Results, folder: str | os.PathLike[str], *, report: bool = True, pdf: bool = False
) -> None:
    """Write every result file, each atomically, and remove those that would be out of date.

    PDF figures that the folder already holds are redrawn, where that is possible.
    """
    folder = Path(folder)
    if pdf:
        require_pdf()
    stale = set(summary_files(folder))
    renamed = safe_names(folder)
    pdf = pdf or (any(path.suffix == ".pdf" for path in stale) and can_draw_pdf())
    files = chain(_data_files(results), report_files(results, report=report, pdf=pdf))
    placed = ((folder / renamed.get(name, name), _parts(content)) for name, content in files)
    replace_results(folder, placed, stale)


def _parts(content: str | list[bytes]) -> list[bytes]:
    return [content.encode(errors="replace")] if isinstance(content, str) else content


def _data_files(results: Results) -> Iterator[tuple[str, str | list[bytes]]]:
    summary = results.summary
    taxa = results.tips
    status = results.status
    origin = f"subid {summary['subid']}, seed {results.seed}"
    mark = MARKS[status]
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
    heading = (heading[0], f"Majority-rule consensus {results.majority.describe()}")
    colours = group_colours(results.markers)
    paints = {
        tip: (group, colours[group]) for group, tips in results.tip_groups.items() for tip in tips
    }
    yield "majority.nex", draws.annotated_tree(results.majority.tree, taxa, heading, paints)
    yield "majority.nwk", f"{summary['majority']['newick'].removesuffix(';')}{note};\n"
    tables = {"samples": flat_samples(summary)}
    if groups := flat_groups(summary["groups"], colours):
        tables["groups"] = groups
    if results.tips_are_groups:
        tables["populations"] = flat_populations(summary["populations"])
    if results.has_loci:
        tables["homology"] = flat_homology(summary["homology"])
        tables["superposition"] = summary["superposition"]
    if results.cells:
        tables["cells"] = results.cells
    yield from table_files(tables, status)
    yield "summary.json", json.dumps(summary, indent=1, allow_nan=False) + "\n"
