"""Refusing a table with too many taxa or markers from its first lines, before the rest is split."""

import re

from subid._errors import DataError
from subid._readers import limits
from subid._readers.formats import grid_format
from subid._readers.grids.delimited import text_grid
from subid._readers.options import Options

_SMALL = 2**21
_LINES = 12
_NARROW = 10
_FIRST_CELL = re.compile(r"[^\t,;|]*")


def refuse_oversized(text: str, options: Options, source: str) -> None:
    """Raise only if a limit is surely passed. The full reading decides every other case."""
    if len(text) < _SMALL:
        return
    lines = text.split("\n")
    cut = options.skip_rows + _LINES
    if len(lines) <= limits.TAXA and max(map(len, lines[:cut])) <= 2 * limits.TAXA:
        return
    try:
        grid = text_grid("\n".join(lines[:cut]), options, source, "")
        if not grid.cells.size:
            return
        matrix = grid_format(grid, options).read(grid, options, None)
    except limits.LimitError:
        raise
    except DataError:
        return
    if matrix.listed is not None:
        return
    rest = [line for line in lines[cut:] if line.endswith(("0", "1"))]
    taxa = len(matrix.taxa)
    markers = len(matrix.labels)
    in_columns = "taxa in columns" in matrix.layout
    # A few lines of a long list can pass for a narrow table.
    if (taxa if in_columns else markers) < _NARROW:
        return
    if in_columns:
        markers += len(rest)
    else:
        # A sample may have several rows.
        spaced = not re.search("[\t,;|]", lines[min(cut, len(lines)) - 1])
        names = {line.split()[0] if spaced else _FIRST_CELL.findall(line[:200])[0] for line in rest}
        taxa = max(taxa, len(names | {name for name in grid.cells[:, 0] if name in matrix.taxa}))
    limits.within(taxa, limits.TAXA, "samples", source)
    limits.within(markers, limits.MARKERS, "markers", source)
