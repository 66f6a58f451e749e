"""The same bands in every layout of delimited text."""

import pytest

from readers.support import (
    BANDS,
    PLAIN,
    PLATES,
    PRIMERS,
    SCORES,
    SIZES,
    TAXA,
    assert_table,
    in_columns,
    in_rows,
    notes,
    text,
    transposed,
    with_column,
)
from subid._errors import DataError

X = [f"X{size}" for size in SIZES]
NAMED = [f"{primer}_{size}" for primer, size in zip(PRIMERS, SIZES, strict=True)]
SERIAL = [f"M{number}" for number in range(1, 10)]
GROUPS = ["north", "north", "south", "south", "east"]
FRACTIONS = [f"{size},2" for size in SIZES]
SHORT = [X, *in_rows()[1:]]
STRUCTURE = with_column(in_rows(labels=X, unknown="-9"), 1, ["", 1, 1, 1, 2, 2])
LONG = [
    [taxon, size, plate, cell]
    for plate, size, row in zip(PLATES, SIZES, SCORES, strict=True)
    for taxon, cell in zip(TAXA, row, strict=True)
]

LAYOUTS = {
    "plain": PLAIN,
    "plain in capitals": in_columns(["PLATE", "Size (bp)"], PLATES, SIZES),
    "size before plate": in_columns(["size", "plate"], SIZES, PLATES),
    "no plate column": in_columns(["size"], SIZES),
    "untitled sizes": in_columns([""], SIZES),
    "sizes titled marker": in_columns(["Marker"], SIZES),
    "labels in a column": in_columns(["locus"], NAMED),
    "labels beside sizes": in_columns(["marker", "primer", "length"], SERIAL, PRIMERS, SIZES),
    "merged plate cells": in_columns(["plate", "size"], ["A", *[""] * 4, "B", *[""] * 3], SIZES),
    "row numbers": in_columns(["", "plate", "size"], range(1, 10), PLATES, SIZES),
    "row numbers, short header": [PLAIN[0], *with_column(PLAIN[1:], 0, range(1, 10))],
    "sizes as row names, short header": text([TAXA, *in_columns([""], SIZES)[1:]], "\t"),
    "group row": [PLAIN[0], ["", "pop", *GROUPS], *PLAIN[1:]],
    "numbered group row": [PLAIN[0], ["pop", "", 1, 1, 1, 2, 2], *PLAIN[1:]],
    "totals": [*with_column(PLAIN, 7, ["Total", *[1] * 9]), ["Total", "", 5, 4, 6, 5, 1, ""]],
    "comments": with_column(PLAIN, 7, ["seen by", "ab", *[""] * 7, "cd"]),
    "repeated header": [*PLAIN[:6], PLAIN[0], *PLAIN[6:]],
    "plate headings": [
        ["Plate", 1],
        *in_columns(["bp"], SIZES)[:6],
        ["Plate", 2],
        *in_columns(["bp"], SIZES)[6:],
    ],
    "transposed BinMat": transposed(with_column(in_rows(labels=X), 1, ["Group", *GROUPS])),
    "transposed plain": transposed(PLAIN),
    "taxa in rows": in_rows(),
    "corner titled sample": in_rows("Sample"),
    "corner titled size": in_rows("size"),
    "corner titled marker": in_rows("Marker"),
    "corner titled species": in_rows("Species"),
    "named plates": in_rows("ID", NAMED),
    "plate row": [["", "EcoACT", *[""] * 4, "EcoAAG", *[""] * 3], *in_rows()],
    "numbered plate row": [["", *PLATES], *in_rows()],
    "size row under labels": [["Sample", *SERIAL], *in_rows("bp")],
    "group column": with_column(in_rows(labels=X), 1, ["Group", *GROUPS]),
    "group before names": with_column(in_rows("Sample"), 0, ["Pop", *GROUPS]),
    "binary metadata": with_column(in_rows("Sample"), 1, ["sex", 0, 1, 1, 0, 1]),
    "unknown coded metadata": with_column(in_rows("Sample"), 1, ["Herkunft", 1, 1, 1, 2, 3]),
    "a length of the plant": with_column(in_rows("Sample"), 1, ["Length", 31, 52, 40, 77, 65]),
    "coordinates after": with_column(in_rows("Sample"), 10, ["east", 3.1, 4.5, 2.2, 9.1, 7.7]),
    "coordinates first": with_column(in_rows("Site"), 0, ["Long", -3.1, 4.5, 2.2, 9.1, 7.7]),
    "numbered rows of taxa": with_column(in_rows("who"), 0, ["", 1, 2, 3, 4, 5]),
    "R's short header": text(SHORT, "\t"),
    "R's short header, padded by a spreadsheet": [[*X, ""], *SHORT[1:]],
    "R's short header with a group": [["Group", *X], *with_column(SHORT[1:], 1, GROUPS)],
    "R's copy numbers": in_rows(labels=[*X[:6], "X88.1", *X[7:]]),
    "GenAlEx": [
        [9, 5, 2, 2, 3],
        ["Sedges", "", "", "north", "south"],
        *with_column(in_rows("Ind", unknown="-1"), 1, ["Pop", 1, 1, 2, 2, 2]),
    ],
    "GenAlEx with no title row": [
        [9, 5, 1, 5],
        [],
        *with_column(in_rows("CODE", X), 1, ["SITE", 1, 1, 1, 1, 1]),
    ],
    "STRUCTURE": text(STRUCTURE, "\t"),
    "STRUCTURE with spaces": text([X, *STRUCTURE[1:]], " "),
    "STRUCTURE, two rows each": text(
        [X, [0] * 9, *(row for row in STRUCTURE[1:] for _ in "ab")], "\t"
    ),
    "STRUCTURE, two columns each": text(
        [X, *([*row[:2], *(cell for cell in row[2:] for _ in "ab")] for row in STRUCTURE[1:])], "\t"
    ),
    "STRUCTURE's recessive alleles": [STRUCTURE[0], ["", "", *[0] * 9], *STRUCTURE[1:]],
    "long with scores": [["sample", "size", "plate", "present"], *LONG],
    "long with a total": [["sample", "size", "plate", "call"], *LONG, ["Total", 3411, "", 24]],
    "exponents": in_rows(labels=[f"{size:.2E}" for size in SIZES]),
    "one odd label": in_rows(labels=["about 61", *SIZES[1:]]),
    "names last": [[*row[1:], row[0]] for row in in_rows(labels=X)],
    "decimal comma": text(in_rows(labels=FRACTIONS), ";"),
    "quoted decimal comma": in_columns(["size"], FRACTIONS),
    "scores with decimals": text(PLAIN, ";").replace(";0;", ";0,0;").replace(";1\n", ";1,0\n"),
    "announced separator": "sep=;\n" + text(PLAIN, ";"),
    "bars and padding": text(PLAIN, " | "),
    "trailing separators": text(PLAIN, end=",,\n"),
    "indented by a column": with_column(PLAIN, 0, [""] * 10),
    "titles and empty rows": [
        ["Sedges", "2009", "AFLP"],
        ["# run 1"],
        [],
        *PLAIN[:4],
        [],
        *PLAIN[4:],
    ],
    "titles over taxa in rows": [["Table 1"], ["", "", "scored bands"], *in_rows(), ["Source: us"]],
    "old Mac line ends": text(PLAIN, end="\r"),
    "no last line end": text(PLAIN).rstrip(),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_table(read, name):
    assert_table(read(LAYOUTS[name]))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    markers = read(text(PLAIN, "\t", "\r\n").encode(encoding))
    assert_table(markers)
    assert ("--encoding" in notes(markers)) == (encoding == "cp1252")


def test_a_code_page_can_be_named(read):
    taxa = ["Dvořák", "Łódź", "c", "d", "e"]
    assert_table(read(text(in_rows(taxa=taxa)).encode("cp1250"), encoding="cp1250"), taxa)


@pytest.mark.parametrize("unknown", ["NA", "na", "-9", "-1", "", "N/A", "NaN", "-", "−9"])
def test_ways_to_write_unknown(read, unknown):
    markers = read(in_rows(unknown=unknown))
    assert_table(markers)
    assert "Read as unknown, not absent: 2 cells" in notes(markers)


@pytest.mark.parametrize(
    "taxa",
    [["1", "2", "3", "4", "5"], ["0", "1", "2", "3", "4"], ["101", "230", "87", "412", "55"]],
)
@pytest.mark.parametrize("title", ["size", "Sample", "X"])
def test_names_of_digits(read, taxa, title):
    rows = {
        "size": in_columns(["size"], SIZES, taxa=taxa),
        "Sample": in_rows("Sample", taxa=taxa),
        "X": in_rows("", NAMED, taxa=taxa),
    }
    assert_table(read(rows[title]), taxa)


def test_taxa_named_like_titles_or_cells(read):
    taxa = ["pop", "NA", "sample", "marker", "site"]
    assert_table(read(in_columns(["plate", "size"], PLATES, SIZES, taxa=taxa)), taxa)


def test_numbers_on_both_sides_need_a_layout(read):
    taxa = ["101", "130", "187", "212", "255"]
    with pytest.raises(DataError, match="--layout"):
        read(in_rows(taxa=taxa))
    assert_table(read(in_rows(taxa=taxa), layout="taxa-in-rows"), taxa)
    assert_table(read(in_columns([""], SIZES, taxa=taxa), layout="taxa-in-columns"), taxa)


def test_unread_columns_are_named(read):
    assert "column 2 ('Group')" in notes(read(LAYOUTS["group column"]))
    assert "line 11 ('Total 5 4')" in notes(read(LAYOUTS["totals"]))


def test_titles_can_be_assigned(read):
    rows = in_columns(["gel", "Laufweite", "ok"], PLATES, SIZES, [1] * 9)
    markers = read(rows, plates_from="gel", sizes_from="laufweite", ignore="ok")
    assert_table(markers)
    rows = with_column(in_rows("Sample", taxa="abcde"), 1, ["Herbar", *TAXA])
    assert_table(read(rows, taxa_from="Herbar"))
    with pytest.raises(DataError, match="no column or row titled 'nope'"):
        read(rows, taxa_from="nope")


def test_other_symbols(read):
    def recoded(present, absent):
        symbols = {"1": present, "0": absent}
        return [[row[0], *(symbols.get(cell, cell) for cell in row[1:])] for row in in_rows()]

    assert_table(read(recoded("TRUE", "false")))
    assert_table(read(recoded("+", "-")))
    assert_table(read(recoded("2", "1"), present="2", absent="1"))
    assert_table(read(recoded("x", ""), present="x", absent="blank"))
    assert_table(read(in_rows(unknown="9"), missing="9"))
    with pytest.raises(DataError, match="--absent=blank"):
        read(recoded("1", ""))


def test_separator_and_skipped_rows_can_be_given(read):
    assert_table(read("1:0:1:1\n" * 3 + text(PLAIN, ":"), separator=":", skip_rows=3))


CALLED = [row[:3] for row in LONG if row[3] == "1"]


@pytest.mark.parametrize("header", [[["Sample Name", "Size", "Primer"]], [["a", "b", "c"]], []])
def test_a_list_of_called_bands(read, header):
    markers = read([*header, *CALLED[::-1]])
    cells = {
        (taxon, size, plate)
        for plate, size, row in zip(markers.plates, markers.sizes, markers.bands, strict=True)
        for taxon, band in zip(markers.taxa, row, strict=True)
        if band == 1
    }
    assert cells == {tuple(row) for row in CALLED}
    assert (markers.bands >= 0).all()


def test_a_list_without_plates_is_one_plate(read):
    markers = read("sample\tsize\nA 1\t200\nA 1\t90\nB 1\t90\nC 1\t200\nC 1\t60\nD 1\t\n")
    assert markers.sizes.tolist() == [60, 90, 200]
    assert markers.bands.tolist() == [[0, 0, 1, 0], [1, 1, 0, 0], [1, 0, 1, 0]]
    assert "no bands in 1 sample: 'D 1'" in notes(markers)


@pytest.mark.parametrize("labelled", [False, True])
def test_a_plate_that_a_list_omits_is_unknown(read, labelled):
    rows = [row for row in CALLED if (row[0], row[2]) != ("E", "2")]
    if labelled:
        rows = [[taxon, f"EcoA{'CG'[int(plate) - 1]}T_{size}"] for taxon, size, plate in rows]
    markers = read([["sample", "marker"] if labelled else ["sample", "size", "plate"], *rows])
    assert markers.bands[:, markers.taxa.index("E")].tolist() == [1, 0, 1, 0, 1, -1, -1, -1, -1]
    assert "unknown for samples with no row on it: 'E'" in notes(markers)


def test_columns_can_be_named_by_number(read, write):
    headless = [row for row in STRUCTURE[1:] for _ in "ab"]
    sizes = write([[size] for size in SIZES], "sizes.txt")
    assert_table(read(headless, marker_table=sizes, ignore="#2"))
    assert read(headless, ignore="#2").bands.tolist() == BANDS.tolist()
    rows = [["x", *row] for row in LONG]
    assert_table(read(rows, taxa_from="#2", sizes_from="#3", plates_from="#4"))


def test_genalex_samples_numbered_within_populations(read):
    rows = with_column(in_rows("Ind", taxa="12123"), 1, ["Pop", *"NNSSS"])
    markers = read([[9, 6, 2, 2, 4], ["Sedges"], *rows])
    assert_table(markers, ["N_1", "N_2", "S_1", "S_2", "S_3"])
    assert "header counts 9 loci and 6 samples" in notes(markers)


def test_a_repeated_name_can_be_excluded(read):
    rows = [*in_rows(), *[["water", *[0] * 9]] * 2]
    assert_table(read(rows, exclude="water"))


def test_a_stray_byte_spoils_no_other_name(read):
    data = text(in_rows()).encode().replace(b"alba", b"alb\xe4")
    assert_table(read(data), ["Carex albä", *TAXA[1:]])


def test_two_spellings_in_a_list_are_warned_of(read):
    markers = read("sample,size\nA b,50\na_b,60\nC,50\nD,60\n")
    assert "different samples: 'A b', 'a_b'" in notes(markers)
