"""Tables of results as CSV."""

import csv
import io
from collections.abc import Iterable
from typing import Any

from subid._estimates.export import COLUMNS
from subid._formulas import guard_formula


def csv_table(table: str, rows: list[dict[str, Any]], status: str) -> str:
    """One of the tables in `COLUMNS`. CSV has no comments, so each row carries the status."""
    cells = ([*(row[name] for name in COLUMNS[table]), status] for row in rows)
    return csv_text([*COLUMNS[table], "status"], cells)


def csv_text(header: list[str], rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, list):
        value = "; ".join(f"{each:.6g}" if isinstance(each, float) else each for each in value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.6g}"
    return guard_formula(value) if isinstance(value, str) else value
