"""Which way a table runs, and which of its columns are bands."""

import numpy as np
import pytest

from readers.support import notes, transposed, with_column
from subid import DataError

SAMPLES, MARKERS = 16, 40
RNG = np.random.default_rng(5)
# As in a real study, the markers run from rare to fixed.
SCORES = (RNG.random((SAMPLES, MARKERS)) < RNG.beta(0.6, 0.8, MARKERS)).astype(int)
SCORES[RNG.integers(SAMPLES, size=MARKERS), range(MARKERS)] = 1
SIZES = sorted(RNG.choice(range(50, 500), MARKERS, replace=False).tolist())
NAMES = {
    "serial": [str(n + 1) for n in range(SAMPLES)],
    "like sizes": [f"W{100 + 17 * n}" for n in range(SAMPLES)],
    "like markers": [f"B{n + 1}" for n in range(SAMPLES)],
    "files": [f"{n % 5}_{n:03}_2031-05-10.fsa" for n in range(SAMPLES)],
    "words": [f"Carex {letter}" for letter in "abcdefghijklmnop"],
}
LABELS = {
    "serial": [str(n + 1) for n in range(MARKERS)],
    "coded": [f"QX_A{n + 1}" for n in range(MARKERS)],
    "catalogued": [str(4100311 + 6007 * n) for n in range(MARKERS)],
    "sizes": list(map(str, SIZES)),
}


def by_sample(names, labels, corner="", scores=SCORES):
    return [[corner, *labels], *([name, *row] for name, row in zip(names, scores, strict=False))]


def assert_read(markers, names, sized=False):
    assert list(markers.taxa) == names
    assert markers.bands.T.tolist() == SCORES.tolist()
    assert (markers.sizes.tolist() if markers.has_sizes else None) == (SIZES if sized else None)


@pytest.mark.parametrize("turn", [list, transposed])
@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("names", NAMES)
def test_the_scores_show_the_way_where_the_labels_do_not(read, names, labels, turn):
    rows = turn(by_sample(NAMES[names], LABELS[labels], "ID"))
    for table in (rows, with_column(rows, 1, ["Dye", *["FAM"] * (len(rows) - 1)])):
        assert_read(read(table), NAMES[names], sized=labels == "sizes")


def test_a_close_call_is_warned_of_even_with_sizes(read):
    scores = np.eye(5, dtype=int)
    markers = read(by_sample(["a1", "b7", "c3", "d9", "e2"], NAMES["like sizes"][:5], "", scores))
    assert markers.has_sizes
    assert "pass --layout taxa-in-columns" in notes(markers)


def test_numbered_samples_beside_sizes_under_an_unknown_title(read):
    rows = transposed(by_sample(NAMES["serial"], LABELS["serial"]))
    assert_read(read(with_column(rows, 1, ["Laufweite", *SIZES])), NAMES["serial"], sized=True)


def test_a_measurement_in_order_is_asked_about(read):
    rows = by_sample([f"x{n}y" for n in range(5)], "12345", "", np.eye(5, dtype=int))
    rows = with_column(rows, 1, ["Höhe", 220, 340, 470, 810, 990])
    with pytest.raises(DataError, match=r"'Höhe'.*sizes of markers, or a measurement.*--layout"):
        read(rows)
    assert not read(rows, layout="taxa-in-rows").has_sizes
    assert read(rows, layout="taxa-in-columns").sizes.tolist() == [220, 340, 470, 810, 990]


TALL = transposed(by_sample(NAMES["like sizes"], LABELS["coded"], "Marker"))
ONES, RATES = [1] * MARKERS, [1, 1, 0.98, 1] * (MARKERS // 4)


@pytest.mark.parametrize(
    "columns",
    [
        {"CallRate": ONES},
        {"Call rate": RATES, "Reproducibility": ONES},
        {"Güte": ONES},
        {"Q1": ONES, "Q2": RATES},
        {"ok2": ONES, "gel": ["a", "b"] * (MARKERS // 2)},
    ],
    ids=" ".join,
)
@pytest.mark.parametrize("last", [False, True])
def test_statistics_of_the_markers_are_not_samples(read, columns, last):
    rows = TALL
    for title, cells in reversed(columns.items()):
        rows = with_column(rows, len(rows[0]) if last else 1, [title, *cells])
    markers = read(rows)
    assert_read(markers, NAMES["like sizes"])
    assert all(title in notes(markers) for title in columns)


def test_a_sample_with_every_band_is_kept_with_a_warning(read):
    markers = read(with_column(TALL, 1, ["W099", *ONES]))
    assert markers.taxa[0] == "W099"
    assert "Warning: every band is present in 'W099'" in notes(markers)


@pytest.mark.parametrize("turn", [list, transposed])
def test_a_line_of_ones_among_few_markers_is_dropped_or_doubted(read, turn):
    scores = 1 - np.eye(5, dtype=int)
    rows = transposed(by_sample([f"elm_{n}" for n in "abcde"], SIZES[:5], "size", scores))
    rows = with_column(rows, 1, ["Pass", *ONES[:5]])
    markers = read(turn(rows))
    assert markers.taxa[0] == "Pass"
    assert "may be statistics of the markers: 'Pass'" in notes(markers)
    markers = read(turn(with_column(rows, 1, ["Sequence", *["TGCAG"] * 5])))
    assert markers.bands.tolist() == scores.tolist()
    assert "were taken for statistics of the markers: 'Pass'" in notes(markers)


def test_one_marker_name_for_every_row_is_a_primer_pair(read):
    scores = np.eye(5, dtype=int)
    rows = by_sample(NAMES["words"][:5], LABELS["coded"][:5], "Name", scores)
    markers = read(with_column(rows, 1, ["Marker", *["EcoACT"] * 5]))
    assert list(markers.taxa) == NAMES["words"][:5]


def test_row_numbers_and_sizes_beside_samples_numbered_like_sizes_are_asked_about(read):
    rows = by_sample("12345", [101, 104, 109, 115, 121, 130], "", np.eye(5, 6, dtype=int))
    with pytest.raises(DataError, match=r"'Rozmiar'.*could hold the sizes"):
        read(with_column(rows, 1, ["Rozmiar", 220, 340, 470, 810, 990]))


def test_a_row_of_measurements_gives_neither_the_names_nor_the_sizes(read):
    names = [str(10130 + 3 * n) for n in range(SAMPLES)]
    header, *rows = transposed(by_sample(names, [f"L{n + 1}" for n in range(MARKERS)]))
    assert_read(read([header, ["Lat", *(45.11 + n / 8 for n in range(SAMPLES))], *rows]), names)
    table = [header, ["Höhe", *range(200, 200 + 17 * SAMPLES, 17)], *rows]
    with pytest.raises(DataError, match="--ignore"):
        read(table)
    assert_read(read(table, ignore="Höhe"), names)


def test_bare_numbers_are_the_markers_if_nothing_else_tells(read):
    names = [f"QX_A{n}" for n in range(5)]
    rows = by_sample(names, "12345", "", np.eye(5, dtype=int))
    for markers in (read(rows), read(transposed(rows))):
        assert list(markers.taxa) == names
        assert "hardly show which way" in notes(markers)
