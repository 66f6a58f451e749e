"""The sheets of an xlsx workbook as grids."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from subid._errors import DataError, SubidError
from subid._readers import limits
from subid._readers.grids.grid import Grid, make_grid
from subid._readers.names import select
from subid._readers.options import Options

_UNCOMPUTED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_EMPTY_TEXT = re.compile(rb't="str"[^<]{0,80}><f[^<]{0,8200}</f>(?:<v ?/>|<v></v>)?</c>')


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def sheet_grids(data: bytes, options: Options, source: str) -> tuple[list[Grid], list[str]]:
    """The visible or chosen sheets, and notes on hidden ones."""
    import openpyxl

    try:
        _inspect(data, source)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(data), read_only=True, data_only=True, keep_links=False
            )
            sheets = book.worksheets
            limits.within(len(sheets), limits.SHEETS, "sheets", source)
            chosen = [sheets[i] for i in select([s.title for s in sheets], options, source)]
            grids = []
            notes = []
            budget = limits.CELLS
            for sheet in chosen:
                where = f"{source}, sheet '{sheet.title}'"
                if sheet.sheet_state != "visible" and not options.sheets:
                    notes.append(f"Skipped {where}, which is hidden. Choose sheets with --sheet.")
                    continue
                records = _records(sheet, budget, source)
                grid = make_grid(records, options, source=where, form="xlsx", name=sheet.title)
                budget -= grid.cells.size
                grids.append(grid)
    except SubidError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part causes.
        raise DataError(
            f"{source} is not a readable xlsx workbook ({type(error).__name__}: {error})."
            " Open it in a spreadsheet and save it as xlsx or CSV."
        ) from error
    return grids, notes


def _inspect(data: bytes, source: str) -> None:
    """Refuse, before any parsing, what would be slow to read or would be read wrongly."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        unpacked = sum(part.file_size for part in parts)
        limits.within(unpacked, limits.WORKBOOK_BYTES, "bytes when unpacked", source)
        if "[Content_Types].xml" not in archive.namelist():
            raise DataError(
                f"{source} is a zip or OpenDocument file, not an xlsx workbook. Unpack it, or save"
                " it as xlsx or CSV."
            )
        for part in parts:
            if not part.filename.endswith((".xml", ".rels")):
                continue
            with archive.open(part) as file:
                xml = file.read(part.file_size)
            if b"<!ENTITY" in xml:
                raise DataError(
                    f"{source} declares XML entities, which no spreadsheet writes and which can"
                    " expand without bound. Save it again as xlsx or CSV."
                )
            if b"</f>" in xml and len(_UNCOMPUTED.findall(xml)) > len(_EMPTY_TEXT.findall(xml)):
                raise DataError(
                    f"{source} has formulas whose values were never stored, and they would be read"
                    " as blank. Open it in a spreadsheet and save it again."
                )


def _records(sheet: Any, budget: int, source: str) -> Iterator[tuple[int, list[str | None]]]:
    # The stated dimensions are often wrong, and would cut the sheet short or pad it.
    sheet.reset_dimensions()
    used = limits.CELLS - budget
    for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
        used += len(values)
        limits.within(used, limits.CELLS, "cells", source)
        yield line, [None if value is None else _text(value) for value in values]


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value)
