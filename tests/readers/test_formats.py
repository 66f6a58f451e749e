"""PHYLIP, FASTA, NTSYS, Arlequin and FSTAT."""

import pytest

from readers.support import (
    SCORES,
    SIZES,
    TAXA,
    assert_sizeless,
    assert_table,
    in_columns,
    notes,
    text,
    workbook,
)
from readers.test_matrices import LABELS, ROWS
from subid import DataError, SettingsError, read_markers

WORDS = ["alba", "nigra_2", "Müller", "007", "E"]
TEN = ["Carex alba", "C. nigra 2", "abcdefghij", "1", "E"]
LONG = ["Carex alba subsp. alba", *TEN[1:]]
FSTAT_NAMES = ["1_1", "1_2", "1_3", "2_1", "2_2"]


def lines(form, names=WORDS, rows=ROWS):
    return "".join(form.format(name, row) + "\n" for name, row in zip(names, rows, strict=True))


def coded(absent, present, unknown, rows=ROWS, gap=" "):
    codes = {"0": absent, "1": present, "?": unknown}
    return [gap.join(map(codes.get, row)) for row in rows]


def arlequin(rows, profile="LocusSeparator=NONE", definitions=""):
    first, second = ("\n".join(part) for part in (rows[:2], rows[2:]))
    return (
        f'# A project\n[Profile]\nTitle="a = {{b"\nDataType=RFLP # bands\n{profile}\n[Data]\n'
        f'{definitions}\n[[Samples]]\nSampleName="north"\nSampleData= {{\n{first}\n}}\n'
        f'SampleName="south"\nSampleData={{ {second} }}\n[[Structure]]\nGroup={{\n"north"\n}}\n'
    )


def each(form, **keywords):
    return lines(form, **keywords).splitlines()


def fstat(*codes, digits=1):
    return f"2 9 2 {digits}\n" + "\n".join(LABELS) + "\n" + lines("{} {}", "11122", coded(*codes))


HEADS, TAILS = [row[:5] for row in ROWS], [row[5:] for row in ROWS]
NINES = coded("0", "1", "9", SCORES)
SIZELESS = {
    "PHYLIP": " 5 9\n" + lines("{} {}"),
    "PHYLIP, spaced": "5\t9\n" + lines("{}\t{}", rows=coded("0", "1", "P")),
    "PHYLIP, wrapped": "5 9\n" + lines("{}  {}", rows=[f"{row[:5]}\n{row[5:]}" for row in ROWS]),
    "PHYLIP, interleaved": "5 9 I\n" + lines("{:10}{}", rows=HEADS) + "\n" + "\n".join(TAILS),
    "PHYLIP, names in each block": "5 9\n"
    + lines("{} {}", rows=HEADS)
    + lines("{} {}", rows=TAILS),
    "PHYLIP, restriction": "5 9 2\n" + lines("{} {}", rows=coded("-", "+", "?", gap="")),
    "FASTA": lines(">{}\n{}"),
    "FASTA, wrapped": "; bands\n" + lines("> {}\n{}\n", rows=coded("0", "1", "-", gap="\n")),
    "Arlequin": arlequin(each("{} 1 {}")),
    "Arlequin, separated": arlequin(
        each("{}\t2\t{}", rows=coded("0", "1", "9", gap=",")), "LocusSeparator=','\nMissingData='9'"
    ),
    "Arlequin, listed": arlequin(
        each("{} 3"), "", "[[HaplotypeDefinition]]\nHaplList={\n" + lines("{} {}") + "}"
    ),
    "Arlequin, diploid": arlequin(
        each("{} 1 {}|" + "null " * 9, rows=coded("null", "1", "?")), "GenotypicData=1"
    ).replace("|", "\n"),
    "NTSYS": f"1 9 5L 1 9\n{' '.join(WORDS)}\n" + "\n".join(NINES),
    "NTSYS, samples in rows": "1 5B 9 1 999\n" + lines("{} {}", rows=coded("0", "1", "999")),
}
SIZED = {
    "NTSYS": f"\"Sedges\n'2009\n1 9L 5L 1 9\n{' '.join(LABELS + WORDS + NINES)}",
    "NTSYS, labels before": f"1 9B 5L 1 9\n{' '.join(WORDS)}\n" + lines("{} {}", SIZES, NINES),
    "NTSYS, labels after": f"1,9e,5l,1,9\n{','.join(WORDS)}\n" + lines("{1},{0}", SIZES, NINES),
    "NTSYS, turned": f"1 5L 9L 1 9\n{' '.join(WORDS + LABELS + coded('0', '1', '9'))}",
}


@pytest.mark.parametrize("name", SIZELESS)
def test_formats_without_sizes(read, name):
    markers = read(SIZELESS[name])
    assert_sizeless(markers, WORDS)
    assert name.split(",")[0] in markers.layout


@pytest.mark.parametrize("name", SIZED)
def test_formats_with_sizes(read, name):
    assert_table(read(SIZED[name]), WORDS)


@pytest.mark.parametrize(("form", "names"), [("{:10}{}", TEN), ("{}  {}", LONG), ("{} {}", LONG)])
def test_phylip_names(read, form, names):
    assert_sizeless(read("5 9\n" + lines(form, names)), names)


def test_the_spreadsheet_of_ntsys(read, tmp_path):
    rows = [[1, 9, 5, 999], *in_columns([""], SIZES, unknown="999")]
    assert_table(read_markers(workbook(tmp_path / "a.xlsx", bands=rows)))
    assert_table(read(text([[*rows[0], "", ""], *rows[1:]])), TAXA)


@pytest.mark.parametrize(
    "content", [fstat("1", "2", "0"), fstat("11", "12", "00"), fstat("0101", "0202", "0", digits=2)]
)
def test_fstat(read, content):
    markers = read(content)
    assert_table(markers, FSTAT_NAMES)
    assert "Warning: FSTAT's allele 2 was read as a band" in notes(markers)


def test_fstat_with_1_for_a_band(read):
    assert_table(read(fstat("22", "21", "0"), present="1", absent="2"), FSTAT_NAMES)


def test_a_marker_table_sizes_any_of_them(read, write):
    sizes = write([[size] for size in SIZES], "sizes.csv")
    for name in ("PHYLIP", "FASTA", "Arlequin", "NTSYS"):
        assert_table(read(SIZELESS[name], marker_table=sizes), WORDS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("5 9\n" + lines("{} {}", rows=[ROWS[0][1:], *ROWS[1:]]), "'alba' has 8 states for 9"),
        ("6 9\n" + lines("{} {}"), "do not make the 6 samples"),
        ("5 12\n" + lines("{} ACGTACGTACGT"), "holds DNA"),
        (lines(">{}\n{}", rows=[ROWS[0] + "1", *ROWS[1:]]), "'alba' has 10 states for 9"),
        (lines(">{}\n" + "ACGT" * 9), "subid digest"),
        (SIZELESS["Arlequin"].replace("RFLP", "MICROSAT"), "holds MICROSAT data"),
        (arlequin(each("{} {}", rows=coded("a", "b", "c"))), "line 11: give a name"),
        (arlequin(each("{} 1")), "line 11: 'alba' has no bands"),
        (SIZELESS["Arlequin"].split("E 1")[0], "SampleData needs its rows"),
        (SIZELESS["NTSYS"] + " 1", "51 labels and scores.*need 50"),
        ("3 2L 2 0\na b\n1\n0.5 1\n", "similarity"),
        (fstat("11", "34", "0"), "Codominant"),
        (fstat("1", "2", "0") + "2 1\n", "line 16 has 1 genotype for 9"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(DataError, match=message):
        read(content)


@pytest.mark.parametrize("layout", ["phylip", "fasta", "ntsys", "fstat", "arlequin"])
def test_a_layout_that_does_not_fit(read, tmp_path, layout):
    rows = in_columns(["size"], SIZES)
    with pytest.raises(DataError, match=r"data\.txt"):
        read(rows, layout=layout)
    with pytest.raises(SettingsError, match="not a text file"):
        read_markers(workbook(tmp_path / "a.xlsx", bands=rows), layout=layout)
