"""Numbers and labels that can be read in more than one way."""

import pytest

from readers.support import SIZES, assert_table, in_rows, notes, transposed
from readers.test_sizes import table
from subid import DataError

RISING = [62, 75, 88, 102, 117, 131, 140, 156, 173, 190, 204, 221]


def labelled(labels):
    return transposed([["Sample", "A", "B", "C"], *table(labels)[1:]])


@pytest.mark.parametrize("layout", [table, labelled])
@pytest.mark.parametrize(
    ("cells", "sizes"),
    [
        (["120", "480", "1,000", "1,150"], [120, 480, 1000, 1150]),
        (["1,150", "1,320", "2,100"], [1150, 1320, 2100]),
        (["120.2", "480", "1,150", "1,320.4"], [120, 480, 1150, 1320]),
        (["120,2", "480", "1.150", "1.320,4"], [120, 480, 1150, 1320]),
        (["120", "480", "1 150", "1'320"], [120, 480, 1150, 1320]),
        (["120 bp", "480 bp", "1,150 bp"], [120, 480, 1150]),
        (["61,250", "75", "120,125"], [61, 75, 120]),
        (["61.250", "75.000", "120.125"], [61, 75, 120]),
    ],
)
def test_thousands_or_decimals(read, layout, cells, sizes):
    assert read(layout(cells)).sizes.tolist() == sizes


def test_thousands_after_a_primer(read):
    labels = ["ACT_120", "ACT_480", "ACT_1,150"]
    assert read(labelled(labels)).sizes.tolist() == [120, 480, 1150]


@pytest.mark.parametrize("layout", [table, labelled])
@pytest.mark.parametrize("cells", [["61,5", "480", "1,150"], ["120,500", "480", "1,150"]])
def test_a_comma_that_is_both(read, layout, cells):
    with pytest.raises(DataError, match=r"thousands in the size '1,150'.*as in 1150"):
        read(layout(cells))


def test_a_negative_number_is_no_size(read):
    assert not read(in_rows("Sample", [-size for size in SIZES])).has_sizes
    assert "with no size: '-88'" in notes(read(labelled([61, 75, -88, 140])))


@pytest.mark.parametrize("header", [["Sample", "Band", "MW"], ["Lane", "Band", "MW (bp)"], "abc"])
def test_bands_numbered_within_a_sample_are_not_plates(read, header):
    lanes = {"a": RISING[:4], "b": RISING[2:5], "c": RISING[1:4]}
    rows = [[lane, n, size] for lane, own in lanes.items() for n, size in enumerate(own, 1)]
    markers = read([header, *rows])
    assert markers.sizes.tolist() == RISING[:5]
    assert markers.bands.sum(axis=0).tolist() == [4, 3, 3]


@pytest.mark.parametrize("turn", [list, transposed])
def test_a_sample_with_the_initials_mw(read, turn):
    taxa = ["MW", "JB", "KL", "RS", "TT"]
    assert_table(read(turn(in_rows(taxa=taxa))), taxa)


@pytest.mark.parametrize("form", ["{}{:03}", "{}{}", "X{}{:03}"])
def test_sizes_glued_to_a_plate_number(read, form):
    rows = labelled([form.format(plate, size) for plate in (1, 2) for size in RISING])
    with pytest.raises(DataError, match="--size-pattern") as error:
        read(rows)
    markers = read(rows, size_pattern=str(error.value).split("'")[-2])
    assert markers.sizes.tolist() == RISING * 2
    assert len(set(markers.plates)) == 2


def test_long_sizes_can_be_trusted(read):
    rows = labelled([1000 + size for size in RISING])
    assert "every size is over 1,000" in notes(read(rows, trust_sizes=True))


@pytest.mark.parametrize(
    "suffixes", ["012" * 4, "12" * 6, "012345678901", "abc" * 4, "001010001100"]
)
def test_a_suffix_that_counts_is_neither_plate_nor_decimal(read, suffixes):
    markers = read(labelled([f"B{size}_{n}" for size, n in zip(RISING, suffixes, strict=True)]))
    assert markers.sizes.tolist() == RISING
    assert len(set(markers.plates)) == 1


def test_a_suffix_that_may_be_the_plate(read):
    rows = labelled([f"B{size}_{n}" for size, n in zip(RISING, "112122211212", strict=True)])
    with pytest.raises(DataError, match="--plates labels"):
        read(rows)
    assert [len(set(read(rows, plates=how).plates)) for how in ("labels", "order")] == [2, 1]


@pytest.mark.parametrize("at", range(13))
@pytest.mark.parametrize("repeated", [62, 131, 204])
def test_a_repeated_label_is_named(read, repeated, at):
    labels = [f"E1_{size}" for size in (*RISING[:at], repeated, *RISING[at:])]
    warnings = [note for note in read(labelled(labels)).notes if note.startswith("Warning")]
    assert any(f"'E1_{repeated}'" in warning for warning in warnings)


def test_a_repeated_label_without_sizes_is_named(read):
    assert "repeated within a primer pair: 'L2'" in notes(read(labelled(["L1", "L2", "L2", "L3"])))
