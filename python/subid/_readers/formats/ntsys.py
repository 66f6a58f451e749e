"""NTSYS: comments, a line of parameters, lists of labels, and a matrix in free format."""

import re
from dataclasses import replace
from functools import partial

from subid._errors import DataError
from subid._readers import limits
from subid._readers.grids.grid import make_grid
from subid._readers.matrix import Reader
from subid._readers.options import Options
from subid._readers.shapes.characters import (
    not_binary,
)
from subid._readers.shapes.looks import look
from subid._readers.shapes.wide import Dialect, read_wide
from subid._readers.sizes.labels import without_sizes
from subid._readers.sizes.marker_table import MarkerTable

LAYOUTS = ("ntsys", "taxa-in-rows", "taxa-in-columns")

# The type of matrix, its rows and its columns, and whether there is a code for unknown. After a
# count, L puts the labels in a list, B before each row and E after it.
_HEADER = re.compile(
    r"""(?ix) (?:\s*+["'].*+\n)*+ \s*+ ([1-8]) [ \t,]+ ([0-9]{1,6})([LBE]?) [ \t,]+ ([0-9]{1,6})(L?)
    [ \t,]+ (0|1[ \t,]+[^\s,]+|[^\s,]+) [ \t,]* \n"""
)
_WORD = re.compile(r"[^\s,]+")


def recognises(text: str, options: Options) -> bool:
    if not (header := _HEADER.match(text)):
        return False
    cells = int(header[2]) * int(header[4])
    return bool(header[3] or header[5]) or len(_WORD.findall(text, header.end())) == cells


def read(text: str, options: Options, table: MarkerTable | None, source: str) -> list[Reader]:
    if not (header := _HEADER.match(text)):
        raise DataError(
            f"{source} does not start with NTSYS's line of parameters, as in 1 120L 30L 0. Add it,"
            " or leave out --layout."
        )
    if header[1] != "1":
        raise not_binary(source, "similarity, distance or tree")
    height = int(header[2])
    width = int(header[4])
    where = header[3].upper()
    limits.within(height * width, limits.CELLS, "cells", source)
    words = [
        (number, word)
        for number, line in enumerate(text[header.end() :].split("\n"), header[0].count("\n") + 1)
        for word in _WORD.findall(line)
    ]
    expected = height * (width + bool(where)) + width * bool(header[5])
    if len(words) != expected or not height * width:
        raise DataError(
            f"{source} has {len(words):,} labels and scores, where its {height} rows and {width}"
            f" columns need {expected:,}. Correct the counts, and write labels without spaces."
        )
    titles, records = _split(words, height, width, where, bool(header[5]))

    layout = None if options.layout == "ntsys" else options.layout
    if not (where and header[5]) and layout is None:
        # With no labels at all, the columns are the samples, as NTSYS takes them by default.
        labels = [record[0] for _, record in records] if where else titles
        of_samples = bool(without_sizes(labels, options, source)) and look(labels) < 2
        layout = "taxa-in-rows" if of_samples == bool(where) else "taxa-in-columns"
    in_rows = layout == "taxa-in-rows"
    if not header[5]:
        titles = [f"{'character' if in_rows else 'sample'} {n + 1}" for n in range(width)]
    for number, (_, record) in enumerate(records if not where else [], 1):
        record[0] = f"{'sample' if in_rows else 'character'} {number}"
    code = re.split(r"[\s,]+", header[6])
    missing = options.missing if code in (["0"], ["1"]) else (*options.missing, code[-1])
    options = replace(options, layout=layout, missing=missing, skip_rows=0)
    records.insert(0, (header[0].count("\n"), ["character", *titles]))
    grid = make_grid(records, options, source=source, form="NTSYS")
    return [partial(read_wide, Dialect(grid), options, table)]


def _split(
    words: list[tuple[int, str]], height: int, width: int, where: str, titled: bool
) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """The labels of the columns, and each row's line, label and scores. A label may be empty."""
    cells = [word for _, word in words]
    start = height * (where == "L")
    titles = cells[start : start + width] if titled else [""] * width
    step = width + (where in ("B", "E"))
    records = []
    for row, first in enumerate(range(start + width * titled, len(cells), step)):
        scores = cells[first : first + step]
        label = cells[row] if where == "L" else ""
        if step > width:
            label = scores.pop(0 if where == "B" else -1)
        records.append((words[first][0], [label, *scores]))
    return titles, records
