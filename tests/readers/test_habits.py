"""The habits of other programs and of tables made by hand."""

import pytest

from readers.support import (
    BANDS,
    PRIMERS,
    SIZES,
    TAXA,
    assert_table,
    in_columns,
    in_rows,
    notes,
    text,
    with_column,
    workbook,
)
from subid._errors import DataError
from subid._readers import files
from subid._reading import read_markers

WORDS = ["Aa", "Ab", "B", "C", "D"]
POPULATIONS = ["north", "north", "north", "south", "south"]
KNOWN = BANDS.clip(0)


def assert_known(markers):
    assert markers.taxa == tuple(TAXA)
    assert markers.sizes.tolist() == SIZES
    assert markers.bands.tolist() == KNOWN.tolist()


@pytest.mark.parametrize("title", ["marker length", "Size (bp)", "# length", "fragment size in bp"])
def test_a_title_of_several_words_where_spaces_separate(read, title):
    rows = in_columns(["size"], SIZES, taxa=WORDS)
    assert_table(read(text(rows, " ").replace("size", title)), WORDS)


def test_a_short_header_above_each_plate(read):
    _, *rows = in_columns(["size"], SIZES)
    assert_table(read(text([["Plate 1"], WORDS, *rows[:5], [], WORDS, *rows[5:]], " ")), WORDS)


def test_tables_one_under_another(read, tmp_path):
    rows = in_rows("sample")
    second = [[row[0], *row[6:]] for row in (rows[0], *rows[:0:-1])]
    stacked = [*(row[:6] for row in rows), [], ["Second primer pair"], *second]
    assert_table(read(stacked))
    assert_table(read_markers(workbook(tmp_path / "book.xlsx", bands=stacked)))


def test_tables_one_under_another_with_their_taxa_in_another_order(read):
    rows = in_columns(["size"], SIZES)
    assert_table(read(rows[:6] + [[row[0], *row[:0:-1]] for row in (rows[0], *rows[6:])]))


def test_tables_side_by_side_with_a_size_column_each(read):
    rows = in_columns(["size"], SIZES)
    right = [rows[0], *rows[6:], [""] * 6]
    assert_table(read([[*a, "", *b] for a, b in zip(rows[:6], right, strict=True)]))


@pytest.mark.parametrize("end", [[["END"]], []])
def test_aflp_surv(read, end):
    markers = read(text(with_column(in_rows(9), 0, [2, *POPULATIONS]) + end, "\t"))
    assert_table(markers)
    assert markers.layout.startswith("AFLP-SURV")


def test_aflp_surv_with_a_wrong_count(read):
    rows = [*with_column(in_rows(12), 0, [2, *POPULATIONS]), ["END"]]
    assert "counts 12 loci, but the table has 9" in notes(read(rows))


def test_populations_before_the_names(read):
    assert_table(read(with_column(in_rows("Tree"), 0, ["Provenance", *POPULATIONS])))


def test_genalex_with_two_equal_columns_a_marker(read):
    header, *rows = in_rows()
    titles = ["Ind", "Pop", *(cell for size in header[1:] for cell in (size, ""))]
    body = [[row[0], "p", *(cell for cell in row[1:] for _ in "12")] for row in rows]
    assert_table(read([[9, 5, 1, 5], ["Title", "", "", "p"], titles, *body]))


def test_the_null_alleles_of_adegenet_are_not_bands(read):
    header, *rows = in_rows(unknown="NA")
    both = {"0": ("1", "0"), "1": ("0", "1"), "NA": ("NA", "NA")}
    titles = ["", *(f"X{size}.{allele}" for size in header[1:] for allele in "01")]
    body = [[row[0], *(cell for score in row[1:] for cell in both[score])] for row in rows]
    assert_table(read([titles, *body]))


def genotypes():
    rows = [["Sample File", "Sample Name", "Marker", "Dye", *(f"Allele {n}" for n in "123456")]]
    for primer, dye in zip(dict.fromkeys(PRIMERS), "BG", strict=True):
        for taxon, bands in zip(TAXA, KNOWN.T, strict=True):
            called = [s for s, p, b in zip(SIZES, PRIMERS, bands, strict=True) if b and p == primer]
            rows.append([f"{len(rows)}.fsa", taxon, primer, dye, *[*called, "?", *[""] * 5][:6]])
    return rows


def test_genemapper_genotypes(read):
    markers = read(text(genotypes(), "\t"))
    assert_known(markers)
    assert len(set(markers.plates)) == 2
    assert "Skipped 10 peaks outside any bin" in notes(markers)


def test_genemapper_replicates_are_not_pooled(read):
    with pytest.raises(DataError, match="twice, in line 2 and line 12"):
        read([*genotypes(), genotypes()[1]])


@pytest.mark.parametrize("turn", [False, True])
def test_a_band_written_as_its_size(read, turn):
    rows = [[s, *(s + 0.2 if band else 0 for band in b)] for s, b in zip(SIZES, KNOWN, strict=True)]
    rows = [["", *TAXA], *rows]
    assert_known(read([list(row) for row in zip(*rows, strict=True)] if turn else rows))


@pytest.mark.parametrize(
    "label",
    [
        lambda size, primer, n: f"{primer} {size / 1000} kb",
        lambda size, primer, n: f"{primer}_{size - 0.7:.1f}_{size + 0.7:.1f}",
        lambda size, primer, n: f"{primer}_{size}{['a', '', 'b'][n % 3]}",
        lambda size, primer, n: f"{primer}-{size}-P{1 + n % 2}",
        lambda size, primer, n: f"{primer}_{size}_{[25, 41, 33, 48, 22, 37, 21, 45, 29][n]}",
        lambda size, primer, n: f"{primer}_{size}_{n + 11}",
    ],
    ids=["kilobases", "bounds", "letters", "parents", "underscore", "serial"],
)
def test_label_styles(read, label):
    labels = [label(*marker) for marker in zip(SIZES, PRIMERS, range(9), strict=True)]
    assert_table(read(in_rows(labels=labels)))


def wide(labels):
    return [["", *labels], *([taxon, *"1" * len(labels)] for taxon in "ABC")]


def test_a_primer_number_that_r_joined_to_the_size(read):
    sizes = list(range(210, 900, 57))
    markers = read(wide([f"X{primer}.{size}" for primer in (807, 810) for size in sizes]))
    assert markers.sizes.tolist() == sizes * 2
    assert len(set(markers.plates)) == 2


@pytest.mark.parametrize(("symbols", "band"), [("01", "0"), ("10", "1")])
def test_nexus_states_labelled_present_first(read, symbols, band):
    labels = ", ".join(f"{n} '{size}' / present absent" for n, size in enumerate(SIZES, 1))
    other = "1" if band == "0" else "0"
    rows = [
        f"{t} {''.join((other + band + '?')[b] for b in r)}"
        for t, r in zip(WORDS, BANDS.T, strict=True)
    ]
    content = (
        f'#NEXUS\nbegin data; dimensions ntax=5 nchar=9; format symbols="{symbols}";\n'
        f"charstatelabels {labels};\nmatrix\n" + "\n".join(rows) + "\n;\nend;"
    )
    assert_table(read(content), WORDS)


@pytest.mark.parametrize(
    ("corner", "height", "width", "what"),
    [
        ("sample", 10_001, 110, "10,000 samples"),
        ("size", 110, 10_001, "10,000 samples"),
        ("size", 50_001, 22, "50,000 markers"),
    ],
)
def test_a_large_table_is_refused_unread(read, monkeypatch, corner, height, width, what):
    def names(count, sizes):
        return [f"{50 + n / 20:.2f}" if sizes else f"t{n}" for n in range(count)]

    monkeypatch.delattr(files, "text_grid")
    scores = ",1,0" * (width // 2) + ",1" * (width % 2)
    lines = [",".join([corner, *names(width, corner != "size")])]
    lines += [name + scores for name in names(height, corner == "size")]
    with pytest.raises(DataError, match=f"more than {what}"):
        read("\n".join(lines))
