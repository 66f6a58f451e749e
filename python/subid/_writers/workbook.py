"""The tables of results as one workbook, for names that Excel would garble in a CSV file.

Excel reads CSV in the system's own code page unless the file opens with a byte-order mark. That
mark would become part of the first column's name in R and Python, so the CSV files have none.
"""

import io
import re
import zipfile
from collections.abc import Mapping, Sequence
from datetime import datetime

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

MOST_ROWS = 20_000
"""A longer table would take seconds to write, and is for programs rather than for reading."""

_WIDEST_COLUMN = 50
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NO_DATE = datetime(1980, 1, 1)


def workbook(tables: Mapping[str, Sequence[Sequence[object]]]) -> bytes:
    """A sheet for each table, whose first row is its header."""
    book = Workbook(write_only=True)
    for name, rows in tables.items():
        if len(rows) > MOST_ROWS:
            rows = [[f"This table is long. Import {name}.csv with Data > From Text/CSV, as UTF-8."]]
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, column in enumerate(zip(*rows, strict=True), 1):
            width = min(max(len(str(value)) for value in column) + 2, _WIDEST_COLUMN)
            sheet.column_dimensions[get_column_letter(number)].width = width
        for row in rows:
            cells = list(row)
            for index, value in enumerate(row):
                if isinstance(value, str):
                    cells[index] = cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("?", value))
                    cell.data_type = "s"  # Even where it looks like a formula or an error.
            sheet.append(cells)
    return _undated(book)


def _undated(book: Workbook) -> bytes:
    """The file without the time of writing, so that the same results give the same bytes."""
    book.properties.creator = "subid"
    book.properties.created = book.properties.modified = _NO_DATE
    dated = io.BytesIO()
    undated = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(dated, "w")).save()
    with zipfile.ZipFile(dated) as source, zipfile.ZipFile(undated, "w") as archive:
        for name in source.namelist():
            archive.writestr(zipfile.ZipInfo(name), source.read(name), zipfile.ZIP_DEFLATED)
    return undated.getvalue()
