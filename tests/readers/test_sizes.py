"""Sizes and plates: from labels, from order and from a marker table, then made whole."""

import itertools
import math
import random

import pytest

from readers.support import (
    PLATES,
    PRIMERS,
    SIZES,
    assert_table,
    in_columns,
    in_rows,
    notes,
    workbook,
)
from subid._errors import DataError
from subid._readers.assembly.rounding import whole_sizes

SERIAL = [f"L-{number}" for number in range(1, 10)]


def table(sizes):
    """Three taxa, with neighbouring markers scored differently."""
    rows = itertools.cycle([[1, 0, 0], [0, 1, 0], [0, "?", 1]])
    return [["size", "A", "B", "C"], *([size, *next(rows)] for size in sizes)]


@pytest.mark.parametrize(
    "form",
    [
        "X{size}.21.1",
        "loc.{size}.1",
        "VAR{serial} {size}.38",
        "M{serial}_{size}",
        "{primer}_{size}",
        "{size}_{primer}",
        "{primer}, size {size}",
        "{size} bp ({serial})",
        "{size}bp",
        "E32M4{plate}_{size}",
        "E32.M4{plate}.{size}",
        "E32.M4{plate}.{size}.25",
        "{size}.3_E32M4{plate}",
        "P{plate}_M{serial}_{size}",
        "{size}_{plate}",
        "X{size}_{serial}",
        "{size}...{serial}",
        "B{size}.31",
    ],
)
def test_labels(read, form):
    labels = [
        form.format(size=size, serial=serial, plate=plate, primer=primer)
        for serial, (size, plate, primer) in enumerate(zip(SIZES, PLATES, PRIMERS, strict=True), 1)
    ]
    markers = read(in_rows("", labels))
    assert_table(markers)
    assert list(markers.labels) == labels


def test_a_pattern_picks_the_size(read):
    labels = [f"{size}-{size + 100}" for size in SIZES]
    assert_table(read(in_rows("", labels), size_pattern=r"^(\d+)"))


def test_labels_name_plates_in_any_order(read):
    labels = ["ACT_60", "AAG_61", "ACT_75", "AAG_75", "act_90", "AAG_99"]
    markers = read([["marker", "A", "B", "C"], *table(labels)[1:]])
    assert markers.plates == ("ACT",) * 3 + ("AAG",) * 3
    assert markers.sizes.tolist() == [60, 75, 90, 61, 75, 99]


@pytest.mark.parametrize(
    ("sizes", "counts"),
    [
        ([60, 120, 200, 80, 150, 220, 55, 99, 400], [3, 3, 3]),
        ([400, 300, 90, 410, 300, 100, 50], [3, 4]),
        ([200, 300, 400, 50, 60, 70], [3, 3]),
        ([50, 60, 50, 70], [2, 2]),
        ([50, 60, 80, 70, 90, 100], [6]),
        ([50, 60, 300, 80, 90, 100, 310], [7]),
        ([50, 60, 80, 90, 100, 300, 75], [7]),
        ([300, 50, 200, 80, 70, 400, 90, 310], [8]),
        (sorted(range(50, 400, 23), key=str), [16]),
    ],
)
def test_restarts(read, sizes, counts):
    markers = read(table(sizes))
    assert [len(list(group)) for _, group in itertools.groupby(markers.plates)] == counts
    assert "primer pair" in notes(markers)


@pytest.mark.parametrize(
    "sizes",
    [[300, 50, 200, 80, 50, 400, 90, 300, 70, 99], [*range(50, 300, 20), *range(405, 60, -30)]],
)
def test_plates_that_cannot_be_told_apart(read, sizes):
    with pytest.raises(DataError, match="primer pairs cannot be told apart"):
        read(table(sizes))
    markers = read(table(sizes), plates=[4, len(sizes) - 4])
    assert markers.plates.count("1") == 4


def test_plates_can_be_overridden(read):
    labels = ["ACT_60", "ACT_90", "ACT_200", "ACT_70", "ACT_99", "ACT_150", "AAG_300", "AAG_320"]
    rows = [["marker", "A", "B", "C"], *table(labels)[1:]]
    counts = {
        how: len(set(read(rows, plates=how).plates)) for how in (None, "one", "labels", "order")
    }
    assert counts == {None: 3, "one": 1, "labels": 2, "order": 2}
    with pytest.raises(DataError, match="adds up to 7"):
        read(rows, plates="3,4")


def test_close_bins_stay_apart(read):
    markers = read(table([99.6, 100.2, 100.9, 150.5]))
    assert markers.sizes.tolist() == [99, 100, 101, 151]
    assert markers.labels == ("99.6", "100.2", "100.9", "150.5")
    assert "Moved 1 marker by at most 1 bp" in notes(markers)


def test_crowded_bins_are_merged(read):
    markers = read(table([100.1, 100.2, 100.9]))
    assert markers.sizes.tolist() == [100, 101]
    assert markers.bands.tolist() == [[1, 1, 0], [0, -1, 1]]
    assert "Merged 2 markers into 1" in notes(markers)
    assert "'100.1; 100.2' to 100" in notes(markers)


def test_a_row_given_twice_is_one_marker(read):
    markers = read("plate,size,A,B,C\n1,50,1,0,1\n1,50,1,0,1\n1,70,0,1,1\n")
    assert markers.sizes.tolist() == [50, 70]
    assert "Merged" in notes(markers)


def test_rounding_merges_no_more_than_exhaustive_search():
    rng = random.Random(1)
    for _ in range(200):
        measured = sorted(round(rng.uniform(50, 54), rng.choice([0, 2])) for _ in range(6))
        choices = [range(math.ceil(size - 1), math.floor(size + 1) + 1) for size in measured]
        sizes = whole_sizes(measured)
        assert sizes == sorted(sizes)
        assert all(abs(whole - size) <= 1 for whole, size in zip(sizes, measured, strict=True))
        assert len(set(sizes)) == max(len(set(c)) for c in itertools.product(*choices))


def test_empty_and_sizeless_markers_are_dropped_by_name(read):
    rows = [
        [*row, *more] for row, more in zip(in_rows(), [["377", "odd"], *[[0, 1]] * 5], strict=True)
    ]
    markers = read(rows)
    assert_table(markers)
    assert "1 marker with no size: 'odd'" in notes(markers)
    assert "1 marker with no band in any sample: '377'" in notes(markers)
    assert "with no size: 'line 3'" in notes(read(table([50, "", 70])))


@pytest.mark.parametrize("rows", [in_rows("", SERIAL), in_columns([""], SERIAL)])
def test_a_marker_table(read, write, tmp_path, rows):
    entries = list(zip(PRIMERS, SIZES, [label.replace("-", ".") for label in SERIAL], strict=True))
    by_label = [["Primer pair", "Size", "Marker"], *entries[::-1]]
    assert_table(read(rows, marker_table=write(by_label, "markers.csv")))
    assert_table(read(rows, marker_table=workbook(tmp_path / "m.xlsx", a=[["x"]], b=by_label)))
    assert_table(read(rows, marker_table=write([[size] for size in SIZES], "sizes.txt")))
    assert_table(read(rows, marker_table=write(list(zip(SERIAL, SIZES, strict=True)), "two.txt")))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("size\n50\n60\n", "2 sizes for the 9 markers"),
        ("marker,size\nL-1,50\nq,60\n", "does not list 8 of the 9 markers"),
        ("marker,size\nL-1,50\nL-1,60\n", "both line 2 and line 3"),
        ("a,b,c\n", "no column titled 'size'"),
    ],
)
def test_a_marker_table_that_does_not_fit(read, write, content, message):
    with pytest.raises(DataError, match=message):
        read(in_rows("", SERIAL), marker_table=write(content, "markers.csv"))
