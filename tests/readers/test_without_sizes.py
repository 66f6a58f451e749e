"""Tables without fragment sizes."""

import json
import pickle

import numpy as np
import polars as pl
import pytest

from readers.support import (
    BANDS,
    PLATES,
    PRIMERS,
    SCORES,
    SIZES,
    TAXA,
    assert_sizeless,
    assert_table,
    in_columns,
    in_rows,
    notes,
    text,
    with_column,
    workbook,
)
from readers.test_matrices import DNA, ROWS, block, characters, lines, nexml, nexus
from subid import DataError, Markers, read_markers

SERIAL = [f"L{n}" for n in range(1, 10)]
PRIMED = [f"{primer}_{n % 5 + 1}" for n, primer in enumerate(PRIMERS)]
NUMBERED = ["2153", "101", "340", "412", "977"]
SORTED = ["101", "140", "340", "412", "977"]
ACCESSIONS = [f"Carex_{n}" for n in NUMBERED]
UNLABELLED = [""] * 9
LONG = [
    [taxon, label, cell]
    for label, row in zip(SERIAL, SCORES, strict=True)
    for taxon, cell in zip(TAXA, row, strict=True)
]


def tables(taxa):
    return {
        "serial numbers": in_rows("Sample", range(1, 10), taxa=taxa),
        "serials from 101": in_rows("Sample", range(101, 110), taxa=taxa),
        "gaps": in_rows("", [f"L{n}" for n in (2, 3, 7, 11, 19, 24, 40, 41, 57)], taxa=taxa),
        "serials for each plate": in_rows("", PRIMED, taxa=taxa),
        "the same, down the side": in_columns([""], PRIMED, taxa=taxa),
        "R's empty labels": in_rows("", ["X", *(f"X.{n}" for n in range(1, 9))], taxa=taxa),
        "R's short header": text([SERIAL, *in_rows(taxa=taxa)[1:]], "\t"),
        "a size column of serials": in_columns(["size"], range(1, 10), taxa=taxa),
        "plain": in_columns(["marker"], SERIAL, taxa=taxa),
        "plain with plates": in_columns(["plate", "marker"], PLATES, "abcdefghi", taxa=taxa),
        "numbered within primers": in_columns(
            ["Primer", "Band"], PRIMERS, [1, 2, 3, 4, 5, 1, 2, 3, 4], taxa=taxa
        ),
        "words down the side": in_columns(["Sample"], [f"band {n}" for n in range(9)], taxa=taxa),
        "GenAlEx": [
            [9, 5, 1, 5],
            ["Sedges"],
            *with_column(in_rows("Ind", SERIAL, taxa=taxa), 1, ["Pop", *"11111"]),
        ],
    }


@pytest.mark.parametrize("taxa", [TAXA, NUMBERED, SORTED, ACCESSIONS], ids=lambda taxa: taxa[0])
@pytest.mark.parametrize("name", tables(TAXA))
def test_neither_serial_nor_sample_numbers_become_sizes(read, name, taxa):
    assert_sizeless(read(tables(taxa)[name]), taxa)


OTHERS = {
    "letters": in_rows("Sample", "abcdefghi"),
    "half of the sizes": in_rows("", [*SIZES[:5], *"abcd"]),
    "no header": in_rows()[1:],
    "no labels": [TAXA, *map(list, SCORES)],
    "plates alone": in_columns(["plate"], PLATES),
    "row numbers": in_columns([""], range(9)),
    "a measurement": with_column(in_rows("", SERIAL), 1, ["north", 45.1, 52.5, 47.2, 61.3, 50.9]),
    "a negative one": with_column(in_rows("", SERIAL), 1, ["x", -114, -75, -95, -123, -80]),
    "AFLP-SURV": [*with_column(in_rows(9, SERIAL), 0, [2, *"nnnss"]), ["END"]],
    "STRUCTURE": with_column(in_rows("", SERIAL, unknown="-9"), 1, ["", 1, 1, 1, 2, 2]),
    "long": [["sample", "marker", "score"], *LONG],
    "NEXUS": nexus(DNA, block(labels="")),
    "NeXML": nexml(characters("DnaSeqs", "ITS"), characters(labels=SERIAL)),
    "1 and 2": nexus(block(lines([r.replace("1", "2").replace("0", "1") for r in ROWS]), "", "")),
    "bases in the same matrix": nexml(
        characters(labels=[""] * 13, rows=["ACGT" + row for row in ROWS])
    ),
}


@pytest.mark.parametrize("name", OTHERS)
def test_every_layout(read, name):
    assert_sizeless(read(OTHERS[name]))


def test_the_one_warning_says_why_and_how_to_give_sizes(read):
    (warning,) = read(in_rows("Sample", SERIAL)).notes
    assert warning.startswith("Warning:")
    assert all(part in warning for part in ("serial numbers", "indels", "--marker-table"))


def test_plates_are_kept_in_the_order_of_the_file(read):
    assert read(in_rows("", PRIMED)).plates == tuple(PRIMERS)
    assert read(in_rows("", SERIAL), plates="5,4").plates == tuple(PLATES)
    markers = read(in_columns(["plate", "marker"], "121212121", SERIAL[::-1]))
    assert (markers.plates, markers.labels) == (tuple("121212121"), tuple(SERIAL[::-1]))


def test_a_guess_at_the_direction_is_warned_of(read):
    rows = in_columns([""], "abcdefghi", taxa="vwxyz")
    assert "pass --layout taxa-in-columns" in notes(read(rows))
    assert_sizeless(read(rows, layout="taxa-in-columns"), "vwxyz")


def test_sizes_on_the_side_that_looks_like_samples_are_not_lost_unsaid(read):
    taxa = [f"B{n}" for n in range(1, 6)]
    rows = in_columns([""], SIZES, taxa=taxa)
    assert "pass --layout taxa-in-columns" in notes(read(rows[:6]))
    assert_table(read(rows), taxa)
    assert "pass --layout taxa-in-rows" in notes(read(rows))
    assert_table(read(in_columns(["Sample"], [f"{size} bp" for size in SIZES], taxa=taxa)), taxa)


def test_a_column_unlike_the_markers_is_warned_of(read):
    rows = with_column(in_rows("Sample", SERIAL), 1, ["diseased", 0, 1, 1, 0, 1])
    assert "unlike the others: 'diseased'" in notes(read(rows))
    assert_sizeless(read(rows, ignore="diseased"))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("Plot,height,ill,dead\na,3.5,1,0\nb,4.5,0,1\nc,2.5,1,1\n", {}, "only 2 columns of 0"),
        (text(in_rows("Sample", SERIAL)).replace("E,1", "E,7"), {}, "'7' is not a band"),
        (in_rows("Sample", SERIAL), {"size_pattern": r"_(\d+)"}, "with --size-pattern"),
    ],
)
def test_refusals(read, content, options, message):
    with pytest.raises(DataError, match=message):
        read(content, **options)


def test_a_table_with_sizes_comes_first_whatever_the_others_hold(tmp_path, write):
    sizeless = in_rows("Sample", SERIAL)
    faulty = [*sizeless, ["F", *"777777771"]]
    markers = read_markers(workbook(tmp_path / "a.xlsx", a=sizeless, b=faulty, c=in_rows()))
    assert_table(markers)
    assert notes(markers).count("has no fragment sizes") == 2
    with pytest.raises(DataError, match=r"b\.csv has no fragment sizes.*cannot be joined"):
        read_markers([write(in_rows(), "a.csv"), write(sizeless, "b.csv")])


def test_sheets_are_plates_but_traits_and_copies_are_not(tmp_path):
    whole = in_rows("Sample", SERIAL)
    first, second = [row[:6] for row in whole], [[row[0], *row[6:]] for row in whole]
    traits = [["Sample", "hairy", "tall", "red"], *([taxon, 1, 0, 1] for taxon in TAXA)]
    markers = read_markers(workbook(tmp_path / "a.xlsx", a=first, about=traits, b=second))
    assert_sizeless(markers)
    assert markers.plates == tuple("aaaaabbbb")
    again = [["Sample", *"12345"], *first[1:]]
    assert_sizeless(read_markers(workbook(tmp_path / "a.xlsx", a=again, all=whole)))


def part(name, columns, taxa=5):
    rows = [row[columns] for row in ROWS[:taxa]]
    return characters(name=name, labels=UNLABELLED[columns], rows=rows)


@pytest.mark.parametrize(
    "other",
    [
        part("Fig. 2", slice(None), taxa=4),
        part("Fig. 2", slice(2, 8)),
        characters(name="Morphology", labels=[""] * 18, rows=[row[::-1] * 2 for row in ROWS]),
        characters(name="Fig. 2", labels="abc", rows=["101"] * 5),
    ],
    ids=["fewer samples", "fewer markers", "by its title", "by its labels"],
)
def test_a_study_gives_its_fullest_matrix_of_bands(read, other):
    markers = read(nexml(other, part("Fig. 1", slice(None))))
    assert_sizeless(markers)
    assert "Warning: skipped" in notes(markers)


def test_a_study_with_a_matrix_for_each_plate(read):
    assert_sizeless(read(nexml(part("a", slice(5)), part("b", slice(5, 9)))))


def test_a_few_multistate_characters_are_dropped_by_name(read):
    markers = read(nexml(characters(labels=[""] * 55, rows=["2" + row * 6 for row in ROWS])))
    assert markers.bands.tolist() == BANDS.tolist() * 6
    assert "other than 0 and 1: 'character 1'" in notes(markers)


def test_arrays_frames_and_storage():
    markers = Markers.from_arrays(BANDS, taxa=TAXA, labels=SERIAL, plates=PLATES)
    frame = markers.to_frame()
    assert frame.columns == ["plate", "marker", *TAXA]
    stored = Markers.from_json(markers.to_json()), pickle.loads(pickle.dumps(markers))
    for again in (read_markers(frame), *stored):
        assert_sizeless(again)
        assert (again.labels, again.plates) == (tuple(SERIAL), tuple(PLATES))
    assert_sizeless(read_markers(frame.select(pl.col(TAXA))))
    with pytest.raises(DataError, match="2 labels for 9 markers"):
        Markers.from_arrays(BANDS, taxa=TAXA, labels=["a", "b"])


def test_only_a_table_without_sizes_is_stored_as_version_2():
    for sizes, version in ((SIZES, 1), (None, 2)):
        stored = Markers.from_arrays(BANDS, taxa=TAXA, sizes=sizes).to_json()
        assert json.loads(stored)["version"] == version


def test_labels_that_look_like_sizes_are_not_read_back_as_sizes():
    markers = Markers.from_arrays(BANDS, taxa=TAXA, labels=[f"M{size}" for size in SIZES])
    assert_sizeless(read_markers(markers.to_frame()))


def test_settings_act_on_the_table():
    markers = Markers.from_arrays(BANDS, taxa=TAXA)
    used = markers.for_analysis(size_offset=None, size_range=(50, 99), coding="variable")
    assert np.array_equal(used.bands, BANDS[1:])
    assert "size_range was not applied" in notes(used)


def test_check(cli, write, tmp_path):
    data, plain = write(in_rows("Sample", SERIAL)), tmp_path / "plain.csv"
    facts = json.loads(cli("check", data, "--json", "-o", plain).out)
    assert (facts["size_range"], facts["markers"]) == (None, 9)
    assert plain.read_text("utf-8") == text(in_columns(["plate", "marker"], "1" * 9, SERIAL))
    assert "9, without sizes" in cli("check", plain).out
