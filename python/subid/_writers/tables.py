"""Tables of results as CSV, and for Excel where it would misread that."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import Any

from subid._estimates.export import COLUMNS
from subid._formulas import guard_formula
from subid._writers.names import WORKBOOK


def table_files(
    tables: dict[str, list[dict[str, Any]]], status: str
) -> Iterator[tuple[str, str | list[bytes]]]:
    """The name and content of each file, for tables that are named as in `COLUMNS`."""
    sheets = {}
    is_ascii = True
    for table, rows in tables.items():
        # CSV has no comments, so each row carries the status.
        header = [*COLUMNS[table], "status"]
        cells = [[*(_joined(row[name]) for name in COLUMNS[table]), status] for row in rows]
        text = csv_text(header, cells)
        yield f"{table}.csv", text
        sheets[table] = [header, *cells]
        is_ascii &= text.isascii()
    if not is_ascii:
        from subid._writers.workbook import workbook

        yield WORKBOOK, [workbook(sheets)]


def csv_text(header: list[str], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _joined(value: Any) -> Any:
    if isinstance(value, list):
        return "; ".join(f"{each:.6g}" if isinstance(each, float) else each for each in value)
    return value


def _cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.6g}"
    return guard_formula(value) if isinstance(value, str) else value
