"""Groups, colours and replicates from a sample sheet."""

import json

import numpy as np
import openpyxl
import polars as pl
import pytest

from subid import DataError, Markers, SettingsError, read_markers

BANDS = """size,N1,N2,S1,S2,S2b,out
50,1,1,0,0,0,1
60,1,0,1,1,0,0
70,0,1,1,?,1,0
80,0,0,0,1,0,0
90,1,1,1,1,1,1
"""
SHEET = "sample,group\nS1,south\nS2,south\nS2b,south\nN1,north\nN2,north\nout,\n"
GROUPS = {"north": ("N1", "N2"), "south": ("S1", "S2", "S2b")}
REPLICATED = """sample,group,colour,replicate_of
N1,north,#07B,
N2,north,,
S1,south,Dark Green,
S2,south,,
S2b,,,S2
out,,,
"""


@pytest.fixture
def read(tmp_path):
    bands = tmp_path / "bands.csv"
    bands.write_text(BANDS)

    def with_sheet(text=None, encoding="utf-8", **options):
        if text is not None:
            options["groups"] = tmp_path / "sheet.csv"
            options["groups"].write_bytes(text.encode(encoding))
        return read_markers(bands, **options)

    return with_sheet


def test_groups_keep_the_order_of_the_table_and_a_blank_is_no_group(read):
    markers = read(SHEET)
    assert list(markers.groups.items()) == list(GROUPS.items())
    assert "No group is given for 1 sample: 'out'." in markers.notes


@pytest.mark.parametrize("separator", ["\t", ";", " ", "|"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_sheet_as_other_programs_save_it(read, separator, encoding):
    text = "Collected in 2019\r\n" + SHEET.replace("sample,group", "Sample_ID,Population")
    assert read(text.replace(",", separator), encoding).groups == GROUPS


def test_a_workbook_a_frame_and_a_dict_give_the_same(read, tmp_path):
    rows = [line.split(",") for line in SHEET.splitlines()]
    book = openpyxl.Workbook()
    book.active.append(["About this study"])
    sheet = book.create_sheet("samples")
    for row in rows:
        sheet.append(row)
    book.save(tmp_path / "sheet.xlsx")
    frame = pl.DataFrame(rows[1:], schema=rows[0], orient="row")
    for given in (tmp_path / "sheet.xlsx", frame, GROUPS):
        assert read(groups=given).groups == GROUPS
        assert read().with_groups(given).groups == GROUPS


def test_names_match_whatever_their_case(read):
    assert read(SHEET.replace("N1", "n1")).groups == GROUPS


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SHEET.replace("S2b", "S2-b"), ["'S2-b' (line 4; did you mean 'S2b'?)", "misses 1 sample"]),
        (SHEET.replace("N2,north\n", ""), ["misses 1 sample", "'N2'", "blank"]),
        (SHEET + "N11,north\n", ["'N11' (line 8; did you mean 'N1'?)"]),
        (SHEET + "N1,south\n", ["'N1' twice", "line 5 and line 8"]),
        (SHEET + ",south\n", ["line 8 names no sample"]),
        (SHEET.replace("out,", "out,Alps, west"), ["line 7 has more cells"]),
        (SHEET.removeprefix("sample,group\n"), ["no columns titled sample and group", "'S1'"]),
        ("", ["is empty", "sample and group"]),
        (REPLICATED.replace("#07B", '"red"" onload=""x"'), ["line 2", "is not a colour"]),
        (REPLICATED.replace("N2,north,", "N2,north,red"), ["'north' two colours"]),
        (REPLICATED.replace(",,,S2", ",,,S22"), ["line 6", "did you mean 'S2'"]),
        (REPLICATED.replace("S2b,,", "S2b,north,"), ["'S2b' is in the group 'north'"]),
        (REPLICATED.replace("S2,south,,", "S2,south,,S2b"), ["replicates of one another"]),
    ],
)
def test_a_faulty_sheet_is_refused_with_its_place(read, text, words):
    with pytest.raises(DataError) as caught:
        read(text)
    assert [word for word in ["sheet.csv", *words] if word not in str(caught.value)] == []


def test_samples_that_are_left_out_may_be_listed_or_not(read):
    assert read(SHEET, exclude="N2").excluded == ("N2",)
    assert read(SHEET.replace("N2,north\n", ""), exclude="N2").groups["north"] == ("N1",)


def test_a_later_sheet_may_list_samples_that_are_gone(read, tmp_path):
    markers = read(REPLICATED, exclude="N2")
    again = markers.with_groups(tmp_path / "sheet.csv")
    assert (again.groups, again.replicates) == (markers.groups, markers.replicates)
    assert sorted(again.notes) == sorted(markers.notes)


def test_only_one_source_of_groups_is_taken(read):
    with pytest.raises(SettingsError, match="--groups and --group-pattern"):
        read(SHEET, group_pattern="(.)")


def test_colours_become_codes_and_stay_with_their_groups(read):
    markers = read(REPLICATED)
    assert markers.colours == {"north": "#0077bb", "south": "#006400"}
    assert markers.with_groups({"north": ["N1"], "other": ["S1"]}).colours == {"north": "#0077bb"}


def test_replicates_are_merged_with_disagreements_unknown(read):
    markers = read(REPLICATED)
    assert markers.taxa == ("N1", "N2", "S1", "S2", "out")
    # The band at 80 was in one replicate alone, and the one at 70 is known from the other.
    assert markers.sizes.tolist() == [50, 60, 70, 90]
    assert markers.bands[:, 3].tolist() == [0, -1, 1, 1]
    (record,) = markers.replicates
    assert (record.sample, record.names) == ("S2", ("S2b",))
    assert (record.mismatches, record.compared, record.merged) == (2, 4, True)
    assert any("mismatch rate is 50.0% (2 of 4" in note for note in markers.notes)


def test_three_profiles_make_three_comparisons_a_marker(read):
    markers = read("sample,replicate_of\nS2,S1\nS2b,S2\n")
    (record,) = markers.replicates
    assert (record.sample, record.names) == ("S1", ("S2", "S2b"))
    assert (record.mismatches, record.compared) == (4, 13)


def test_a_replicate_stands_in_for_an_original_that_is_left_out(read):
    markers = read(REPLICATED, exclude="S2")
    assert markers.groups["south"] == ("S1", "S2b")
    assert markers.replicates == ()


def test_replicates_named_after_reading_are_measured_but_not_merged(read, tmp_path):
    merged, plain = read(REPLICATED), read()
    later = plain.with_groups(tmp_path / "sheet.csv")
    assert later.taxa == plain.taxa
    assert np.array_equal(later.bands, plain.bands)
    assert later.groups == GROUPS
    assert (later.replicates[0].mismatches, later.replicates[0].merged) == (2, False)
    assert sum("were not merged" in note for note in later.with_groups(GROUPS).notes) == 1
    assert read_markers(plain, groups=tmp_path / "sheet.csv").taxa == merged.taxa


def test_everything_about_the_samples_is_stored(read):
    markers = read(REPLICATED, exclude="N2")
    again = Markers.from_json(markers.to_json())
    assert json.loads(markers.to_json())["version"] == 3
    assert again.to_json() == markers.to_json()
    for name in ("groups", "colours", "excluded", "replicates"):
        assert getattr(again, name) == getattr(markers, name)
    assert json.loads(read().to_json())["version"] == 1


@pytest.mark.parametrize(
    "change", [{"groups": {"north": ["nobody"]}}, {"colours": {"north": "<b>"}}, {"about": 3}]
)
def test_damaged_groups_are_refused(read, change):
    fields = json.loads(read(SHEET).to_json())
    fields["samples"] |= change
    with pytest.raises(DataError, match="stored table of bands cannot be read"):
        Markers.from_json(json.dumps(fields))


def test_arrays_take_a_group_for_each_taxon():
    arrays = {"bands": [[1, 0, 1, 1], [1, 1, 0, 0]], "taxa": list("ABCD")}
    expected = {"x": ("A", "C"), "y": ("B",)}
    for groups in (["x", "y", "x", None], np.array(["x", "y", "x", ""]), expected):
        assert Markers.from_arrays(**arrays, groups=groups).groups == expected
    with pytest.raises(DataError, match="2 groups for 4 samples"):
        Markers.from_arrays(**arrays, groups=["x", "y"])


def test_numbers_match_as_a_spreadsheet_saves_them():
    markers = Markers.from_arrays([[1, 0, 1, 1]], taxa=["007", "12", "01", "1"])
    sheet = pl.DataFrame({"sample": ["7", "12.0", "01", "1"], "group": ["a", "a", "b", "B."]})
    markers = markers.with_groups(sheet)
    assert markers.groups == {"a": ("007", "12"), "b": ("01",), "B.": ("1",)}
    assert any("almost alike were kept apart: 'b', 'B.'" in note for note in markers.notes)
