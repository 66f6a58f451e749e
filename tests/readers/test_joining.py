"""Workbooks, and files or sheets as plates."""

import openpyxl
import pytest

from readers.support import PLAIN, TAXA, assert_table, in_rows, notes, workbook
from subid._errors import DataError, SettingsError
from subid._reading import read_markers

WHOLE = in_rows("Sample")
FIRST = [row[:6] for row in WHOLE]
SECOND = [[row[0], *row[6:]] for row in (WHOLE[0], *WHOLE[:0:-1])]


@pytest.mark.parametrize("rows", [PLAIN, [["Sedges"], [], *WHOLE]])
def test_one_sheet(tmp_path, rows):
    assert_table(read_markers(workbook(tmp_path / "named like.csv", bands=rows, empty=[])))


def test_sheets_are_plates_joined_by_name(tmp_path):
    about = [["Sample", "Site"], *([taxon, "bog"] for taxon in TAXA)]
    markers = read_markers(workbook(tmp_path / "a.xlsx", about=about, ACT=FIRST, AAG=SECOND))
    assert_table(markers)
    assert set(markers.plates) == {"ACT", "AAG"}
    assert "sheet 'about': no table of bands" in notes(markers)


def test_files_are_plates_joined_by_name(write):
    second = [[row[0].upper().replace(" ", "_"), *row[1:]] for row in SECOND]
    markers = read_markers([write(FIRST, "one.csv"), write(second, "two.csv")])
    assert_table(markers)
    assert set(markers.plates) == {"one", "two"}
    assert "'CAREX_ALBA' as 'Carex alba'" in notes(markers)


def test_a_missing_plate_is_unknown(write):
    markers = read_markers([write(FIRST, "one.csv"), write(SECOND[:-1], "two.csv")])
    assert markers.bands[:, 0].tolist() == [1, 1, 0, 1, 0, -1, -1, -1, -1]
    assert "two.csv lacks 1 sample" in notes(markers)


def test_tables_with_no_name_in_common(write):
    second = [SECOND[0], *([f"{row[0]}_b", *row[1:]] for row in SECOND[1:])]
    with pytest.raises(DataError, match="shares no sample name"):
        read_markers([write(FIRST, "one.csv"), write(second, "two.csv")])


def test_a_sheet_of_everything_is_not_counted_twice(tmp_path):
    markers = read_markers(workbook(tmp_path / "a.xlsx", one=FIRST, two=SECOND, both=WHOLE))
    assert_table(markers)
    assert "sheet 'two': its markers and scores are all in" in notes(markers)


def test_two_versions_need_a_choice(tmp_path):
    draft = [*WHOLE[:-1], [*WHOLE[-1][:-1], "1"]]
    path = workbook(tmp_path / "a.xlsx", draft=draft, final=WHOLE)
    with pytest.raises(DataError, match=r"two versions.*--sheet"):
        read_markers(path)
    assert_table(read_markers(path, sheets="Final"))
    assert_table(read_markers(path, sheets="2"))
    with pytest.raises(SettingsError, match="Choose from 'draft', 'final'"):
        read_markers(path, sheets="last")


def test_hidden_sheets_are_skipped(tmp_path):
    book = openpyxl.load_workbook(workbook(tmp_path / "a.xlsx", one=FIRST, two=SECOND))
    book["two"].sheet_state = "hidden"
    book.save(tmp_path / "a.xlsx")
    markers = read_markers(tmp_path / "a.xlsx")
    assert len(markers.sizes) == 5
    assert "hidden" in notes(markers)


def test_a_bad_cell_in_any_sheet_stops_the_reading(tmp_path):
    second = [*SECOND[:-1], [*SECOND[-1][:-1], "weak"]]
    with pytest.raises(DataError, match=r"sheet 'two', row 6, column E .*'weak'"):
        read_markers(workbook(tmp_path / "a.xlsx", one=FIRST, two=second))
