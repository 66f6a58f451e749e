"""One small table, and the means to write it in any layout and recognise it again."""

import numpy as np
import openpyxl

TAXA = ["Carex alba", "O'Hara 2", "Müller", "007", "E"]
PLATES = ["1"] * 5 + ["2"] * 4
SIZES = [61, 88, 123, 240, 402, 57, 88, 199, 350]
SCORES = ["11111", "10?10", "01101", "11000", "00011", "10110", "01111", "1?001", "00100"]
BANDS = np.array([["?01".index(cell) - 1 for cell in row] for row in SCORES])
PRIMERS = ["EcoACT_MseCAG" if plate == "1" else "EcoAAG_MseCTC" for plate in PLATES]


def in_columns(titles, *margins, taxa=TAXA, unknown="?"):
    """Rows for a table with a marker a row."""
    rows = [[cell.replace("?", unknown) for cell in row] for row in SCORES]
    return [[*titles, *taxa], *([*lead, *row] for *lead, row in zip(*margins, rows, strict=True))]


def in_rows(corner="", labels=SIZES, **keywords):
    """Rows for a table with a taxon a row."""
    return transposed(in_columns([corner], labels, **keywords))


def transposed(rows):
    return [list(column) for column in zip(*rows, strict=True)]


def with_column(rows, index, cells):
    return [[*row[:index], cell, *row[index:]] for row, cell in zip(rows, cells, strict=True)]


def text(rows, separator=",", end="\n"):
    def field(cell):
        cell = str(cell)
        return f'"{cell}"' if separator in cell else cell

    return "".join(separator.join(map(field, row)) + end for row in rows)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([int(cell) if cell in ("0", "1") else cell for cell in row])
    book.save(path)
    return path


def assert_table(markers, taxa=TAXA):
    assert list(markers.taxa) == list(taxa)
    assert markers.sizes.tolist() == SIZES
    assert markers.bands.tolist() == BANDS.tolist()
    assert [plate == markers.plates[0] for plate in markers.plates] == [p == "1" for p in PLATES]
    assert len(set(markers.plates)) == 2


def assert_sizeless(markers, taxa=TAXA):
    assert markers.sizes is None
    assert list(markers.taxa) == list(taxa)
    assert markers.bands.tolist() == BANDS.tolist()
    assert sum("no fragment sizes" in note for note in markers.notes) == 1


def notes(markers):
    return "\n".join(markers.notes)


PLAIN = in_columns(["plate", "size"], PLATES, SIZES)
