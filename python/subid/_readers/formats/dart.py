"""SilicoDArT reports: a row for each restriction fragment, with its statistics before its scores.

The rows above the header start with stars, and give each sample's order, plate and well.
"""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from subid._errors import DataError
from subid._readers import limits
from subid._readers.grids.cells import ABSENT, BLANK, PRESENT, TEXT
from subid._readers.grids.grid import Grid
from subid._readers.grids.titles import Role, describes_markers, role_of
from subid._readers.matrix import FROM_DART, Matrix
from subid._readers.options import Options
from subid._readers.shapes.alleles import refuse_snps
from subid._readers.shapes.margins import PLAIN, Margin, size_margin
from subid._readers.shapes.wide import Dialect, read_wide
from subid._readers.sizes.labels import DART_LABEL
from subid._readers.sizes.marker_table import MarkerTable
from subid._wording import counted, listing

LAYOUTS = ("dart", "taxa-in-columns")

_ID_TITLE = re.compile(r"(?i)(clone|allele|marker)[\W_]?(id|name)")
_ID = re.compile(f"[0-9]{{6,}}|{DART_LABEL.pattern}")
# The title for a fragment's chromosome ends in the name of the genome.
_ALIGNMENT = re.compile(r"(?i)chrom[\W_].*")
_TOP_ROWS = 30


def recognises(grid: Grid, options: Options) -> bool:
    named = options.taxa_from or options.sizes_from or options.plates_from
    return not named and _find_header(grid) is not None


def read(grid: Grid, options: Options, table: MarkerTable | None) -> Matrix:
    if (found := _find_header(grid)) is None:
        raise DataError(
            f"{grid.source} has no header like that of a DArT report, with CloneID above the"
            " fragments' numbers. Leave out --layout."
        )
    header, label = found
    if (fragments := len(grid.cells) - header - 1) > limits.MARKERS:
        raise limits.LimitError(
            f"{grid.source} has {fragments:,} markers, and the limit is {limits.MARKERS:,}. Keep"
            " the most reliable ones, such as those with the best Reproducibility and CallRate."
        )
    first = _first_sample(grid, header, label)
    titles = grid.cells[header]
    margins = grid.cells[header + 1 :, :first].T.tolist()
    refuse_snps(margins, grid.kinds[header + 1 :, first:], grid.source)
    skipped = [title for title in titles[:first] if title and title != titles[label]]
    notes = [f"Not read as bands, being about the fragments: {listing(skipped, 20)}."]
    grid = grid.take_rows(range(header, len(grid.cells)))
    grid = grid.take_columns([label, *range(first, len(titles))])
    grid.cells[0, 0] = "marker"
    grid.cells[0, 1:], renamed = _numbered_repeats(grid.cells[0, 1:].tolist(), options)
    grid.kinds[0, grid.kinds[0] != BLANK] = TEXT
    dialect = Dialect(grid, notes=notes * bool(skipped) + renamed, described=True)
    if table is None and options.size_pattern is None and not options.trust_sizes:
        dialect.sizeless = FROM_DART
    matrix = read_wide(dialect, replace(options, layout="taxa-in-columns"), table)
    return replace(matrix, layout=f"DArT report ({grid.form}, taxa in columns)")


def _find_header(grid: Grid) -> tuple[int, int] | None:
    """The row of the header, and the column that names the fragments."""
    for row, titles in enumerate(grid.cells[: min(_TOP_ROWS, len(grid.cells) - 1), :60].tolist()):
        starred = row > 0 and grid.cells[row - 1, 0] == "*" and titles[0] != "*"
        labels = [column for column, title in enumerate(titles[:5]) if _ID_TITLE.fullmatch(title)]
        if starred and (labels or any(map(describes_markers, titles))):
            return row, labels[0] if labels else 0
        for label in labels:
            if _is_report(titles, grid.cells[row + 1 : row + 12, label].tolist(), label):
                return row, label
    return None


def _is_report(titles: list[str], labels: list[str], column: int) -> bool:
    """Clones of a plant have a 'CloneID' too, so it takes more than that title, and no sizes."""
    if any(role_of(title, Options()) is Role.SIZE for title in titles):
        return False
    numbered = all(map(_ID.fullmatch, labels))
    if statistics := sum(map(describes_markers, titles)):
        return numbered or statistics > 1
    header = Margin(0, 1, "the header", "", None, titles[column + 1 :])
    return numbered and size_margin([header], Options(), None)[1] <= PLAIN


def _first_sample(grid: Grid, header: int, label: int) -> int:
    """The samples start after the stars, and after the columns that hold no scores."""
    titles = grid.cells[header]
    kinds = grid.kinds[header + 1 :]
    first = label + 1
    if header and grid.cells[header - 1, 0] == "*":
        first = max(first, int(np.argmax(grid.cells[header - 1] != "*")))
    for column in range(first, min(len(titles), 60)):
        others = (kinds[:, column] > BLANK).mean()
        titled = describes_markers(titles[column]) or bool(_ALIGNMENT.fullmatch(titles[column]))
        # Statistics of other names may stand before this one, and a few may look like samples.
        if (titled or others > 0.5) and _count_samples(kinds[:, first:column]) < 1 + 2 * titled:
            first = column + 1
    return first


def _count_samples(kinds: NDArray[np.int8]) -> int:
    """How many columns have scores of both kinds and little else."""
    scored = (kinds == ABSENT).any(axis=0) & (kinds == PRESENT).any(axis=0)
    return int((scored & ((kinds > BLANK).mean(axis=0) < 0.1)).sum())


def _numbered_repeats(names: list[str], options: Options) -> tuple[list[str], list[str]]:
    """A sample that was sent twice has the same name twice, and only the lab can change that."""
    taken = set(names)
    seen = Counter[str]()
    numbered = []
    repeats = []
    for name in names:
        seen[name] += 1
        if name and seen[name] > 1 and name not in options.exclude + options.ignore:
            while (copy := f"{name}_{seen[name]}") in taken:
                seen[name] += 1
            name = copy
            taken.add(name)
            repeats.append(name)
        numbered.append(name)
    warning = (
        f"Warning: numbered {counted(len(repeats), 'column')} whose sample name was repeated:"
        f" {listing(repeats, 30)}. If they are replicates, name them under replicate_of in a sheet"
        " for --groups, and they will be merged."
    )
    return numbered, [warning] if repeats else []
