"""Delimited text and Polars frames as grids."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import TYPE_CHECKING

from subid._errors import DataError
from subid._readers import limits
from subid._readers.grids.cells import BLANK, NUMBER, TEXT, Kinds
from subid._readers.grids.grid import Grid, make_grid
from subid._readers.grids.titles import Role, role_of
from subid._readers.options import Options

if TYPE_CHECKING:
    import polars as pl

_NAMED = {"tab": "\t", r"\t": "\t", "space": " "}
_ANNOUNCED = re.compile(r'"?sep=([^"\n])"?[,;\t]*(?=\n)', re.IGNORECASE)
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 2000
_Record = tuple[int, Sequence[str | None]]


def text_grid(text: str, options: Options, source: str, name: str) -> Grid:
    separator = _NAMED.get(options.separator or "", options.separator)
    if announced := _ANNOUNCED.match(text):
        separator = separator or announced[1]
        text = text[announced.end() :]
    separator = separator or _guess_separator(text, options)
    if separator != " ":
        limits.within(text.count(separator), limits.CELLS, "cells", source)
    plain = separator == "," and _is_plain(text)
    records: Iterable[_Record]
    records = _plain_records(text) if plain else _records(text, separator, source)
    if separator == " ":
        records = _join_title(records, options)
    return make_grid(records, options, source=source, form="delimited text", name=name)


def frame_grid(frame: "pl.DataFrame", options: Options) -> Grid:
    import polars as pl

    source = "the frame"
    limits.within(frame.height * frame.width, limits.CELLS, "cells", source)
    try:
        # A 32-bit size keeps its own short spelling this way.
        rows = frame.cast(pl.String).iter_rows()
    except pl.exceptions.PolarsError as error:
        raise DataError(
            "The frame has a column that is not text, numbers or Booleans. Drop that column."
        ) from error
    return make_grid(
        enumerate(chain([frame.columns], rows), 1), options, source=source, form="frame"
    )


def _is_plain(text: str) -> bool:
    """Whether this is the plain table, rectangular and unquoted, as subid writes it."""
    if not text.startswith(("plate,size,", "size,")) or '"' in text:
        return False
    commas = {line.count(",") for line in text.removesuffix("\n").split("\n")}
    return len(commas) == 1 and max(commas) < limits.TAXA + 2


def _plain_records(text: str) -> Iterator[tuple[int, tuple[str | None, ...]]]:
    import polars as pl

    frame = pl.read_csv(text.encode(), has_header=False, infer_schema=False)
    return enumerate(frame.iter_rows(), 1)


def _records(text: str, separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """Split what Polars cannot: lines of unequal length, stray quotes and runs of spaces."""
    lines: Iterator[str] = io.StringIO(text)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for fields in reader:
            if reader.line_num > line and any(
                "\n" in field and field.count(separator) > (8 if separator == " " else 2)
                for field in fields
            ):
                raise csv.Error
            yield line, fields
            line = reader.line_num + 1
    except csv.Error as error:
        raise DataError(
            f"{source}, line {line}: a cell runs on and on. Close or remove its quotation mark,"
            " or name the separator with --separator."
        ) from error


def _join_title(records: Iterable[_Record], options: Options) -> Iterator[_Record]:
    """Where spaces separate, a first title such as 'Size (bp)' makes the header too long."""
    rest = iter(records)
    head = list(islice(rest, options.skip_rows + 30))
    kinds = Kinds(options)
    widths = [len(row) for _, row in head if len(row) > 3 and kinds[row[-1] or ""] < BLANK]
    usual = max(widths, default=0)
    for line, row in chain(head, rest):
        words = len(row) - usual + 1
        title = " ".join(filter(None, row[:words])) if usual and 1 < words <= 4 else ""
        named = role_of(title, options) in (Role.SIZE, Role.SAMPLE, Role.MARKER)
        yield line, [title, *row[words:]] if named else row


def _guess_separator(text: str, options: Options) -> str:
    """The separator that cuts the most numbers and scores out of a sample of lines."""
    lines = [line for line in text.split("\n")[options.skip_rows :] if line.strip()]
    sample = [line[:_SAMPLE_CHARACTERS] for line in lines[:: len(lines) // _SAMPLE_LINES + 1]]
    kinds = Kinds(options)

    def score(separator: str | None) -> float:
        rows = [row for line in sample if len(row := line.split(separator)) > 1]
        found = [kinds[cell.strip(' "')] for row in rows for cell in row]
        # A list of marker labels has no bare numbers, so cutting a line at all counts a little.
        return sum(kind < BLANK or kind == NUMBER for kind in found) + (TEXT in found) * len(rows)

    scores = {separator: score(separator) for separator in "\t;,|"}
    best = max(scores, key=scores.__getitem__)
    # Spaces also occur within names and labels, so they must do far better.
    cut = sum(best in line for line in sample)
    margin = 2 if cut > len(sample) / 2 else 1
    return " " if score(None) > margin * scores[best] else best
