"""What the manuals of STRUCTURE, GenAlEx, FSTAT, Arlequin, PHYLIP and NTSYS allow."""

import pytest

from readers.support import (
    BANDS,
    PLAIN,
    SCORES,
    SIZES,
    assert_sizeless,
    assert_table,
    in_rows,
    notes,
    text,
    with_column,
    workbook,
)
from subid import DataError, read_markers

NAMES = ["n-1", "n-2", "s-1", "s-2", "s-3"]
ROWS = ["".join(row) for row in zip(*SCORES, strict=True)]
SCORED = in_rows(taxa=NAMES, unknown="-9")[1:]
GROUPS = {"1": ("n-1", "n-2", "s-1"), "2": ("s-2", "s-3")}


def twice(cells):
    return [cell for cell in cells for _ in "ab"]


@pytest.mark.parametrize("form", [" ", "\t", "padded", "xlsx"])
@pytest.mark.parametrize(
    "lead", [[], [[1, 1, 1, 2, 2]], [[1, 1, 1, 2, 2], [1, 0, 1, 1, 0]], [[1] * 5]]
)
@pytest.mark.parametrize("ploidy", ["one row", "two rows", "two columns"])
def test_structure_with_recessive_alleles_and_no_labels(read, tmp_path, form, lead, ploidy):
    rows = [[name, *twice(row)] for name, *row in SCORED] if ploidy == "two columns" else SCORED
    for column in reversed(lead):
        rows = with_column(rows, 1, column)
    rows = [[0] * 9, *(twice(rows) if ploidy == "two rows" else rows)]
    if form == "padded":
        rows[0] = [*[""] * (1 + len(lead)), *rows[0]]
    if form == "xlsx":
        markers = read_markers(workbook(tmp_path / "a.xlsx", data=rows))
    else:
        markers = read(text(rows, form.replace("padded", ",")))
    assert_sizeless(markers, NAMES)
    assert markers.groups == (GROUPS if lead and 2 in lead[0] else {})


@pytest.mark.parametrize("titles", [["Sedges", "", "", "n", "s"], ["", "", "", "n", "s"], []])
@pytest.mark.parametrize("labels", [SIZES, range(1, 10)])
def test_genalex_with_blank_titles(read, titles, labels):
    rows = with_column(in_rows("", labels, taxa="12345"), 1, ["", 1, 1, 1, 2, 2])
    markers = read([[9, 5, 2, 3, 2], titles, *rows])
    assert (markers.taxa, markers.bands.tolist()) == (tuple("12345"), BANDS.tolist())
    assert markers.groups == {"1": ("1", "2", "3"), "2": ("4", "5")}


def test_genalex_with_numbers_for_everything(read):
    rows = with_column(in_rows("", range(1, 10), taxa="12345"), 1, ["", 1, 1, 1, 2, 2])
    assert read([[9, 5, 2, 3, 2], ["Sedges", "", "", 1, 2], *rows]).bands.tolist() == BANDS.tolist()


@pytest.mark.parametrize(
    ("digits", "genotypes"),
    [(1, "11 12 22 20 02 NA 0"), (2, "0101 102 0202 0200 2 NA 0000"), (1, "1 2 2 0 0 NA 0")],
)
def test_fstat_genotypes_that_are_unknown(read, digits, genotypes):
    cells = genotypes.split()
    rows = "".join(f"1 {cell} NA {cells[2]}\n" for cell in cells)
    markers = read(f"1 3 2 {digits}\nA\nB\nC\n" + rows)
    assert markers.bands[0].tolist() == [0, 1, 1, -1, -1, -1, -1]


@pytest.mark.parametrize(
    ("profile", "states", "remark"),
    [
        ("RecessiveData=0\nRecessiveAllele=1", "01", "was passed over"),
        ("RecessiveAllele='1'", "01", "was passed over"),
        ("RecessiveData=1\nRecessiveAllele=1", "10", "Warning: the file declares 1"),
        ("RecessiveData=1\nRecessiveAllele=1", "12", "Warning: the file declares 1"),
        ("RecessiveData=1\nRecessiveAllele=0", "01", ""),
    ],
)
def test_arlequins_recessive_allele(read, profile, states, remark):
    table = str.maketrans("01", states)
    rows = "".join(f"{n} 1 {row.translate(table)}\n" for n, row in zip(NAMES, ROWS, strict=True))
    markers = read(f"[Profile]\nDataType=STANDARD\n{profile}\n[Data]\nSampleData={{\n{rows}}}\n")
    assert_sizeless(markers, NAMES)
    assert remark in notes(markers)


TREES = "((n-1,n-2),(s-1,\n(s-2,s-3)));\n"


@pytest.mark.parametrize("remark", ["", " from the 1st gel", "  2009 herbarium", "#1"])
@pytest.mark.parametrize("trees", ["", TREES, "1\n" + TREES, "\n  2\n" + TREES * 2])
@pytest.mark.parametrize("interleaved", [False, True])
def test_phylip_with_remarks_and_trees(read, remark, trees, interleaved):
    cut = 5 if interleaved else 9
    lines = [f"{name:10}{row[:cut]}" for name, row in zip(NAMES, ROWS, strict=True)]
    lines += [row[cut:] for row in ROWS if interleaved]
    lines[-5:] = [line + remark for line in lines[-5:]]
    assert_sizeless(read(" 5 9\n" + "\n".join(lines) + "\n" + trees), NAMES)


@pytest.mark.parametrize("surplus", ["1", " 01", "2"])
def test_phylip_with_too_many_states_is_still_refused(read, surplus):
    rows = "".join(f"{name:10}{row}{surplus}\n" for name, row in zip(NAMES, ROWS, strict=True))
    with pytest.raises(DataError, match="states for 9 characters"):
        read(" 5 9\n" + rows, layout="phylip")


@pytest.mark.parametrize(("code", "cell"), [("9", "9.0"), ("9.0", "9"), ("9.0", "9.00")])
def test_ntsys_code_for_unknown_as_any_number(read, code, cell):
    header, *rows = in_rows(taxa=NAMES, unknown=cell)
    assert_table(read(text([[1, "5B", "9L", 1, code], header[1:], *rows], " ")), NAMES)
    assert_table(read([[1, 5, 9, 1, code], header, *rows]), NAMES)


@pytest.mark.parametrize(
    "content",
    [
        [PLAIN[0], *([*row[:2], *"?????"] for row in PLAIN[1:])],
        [PLAIN[0][1:], *([row[1], *"?????"] for row in PLAIN[1:])],
        [in_rows()[0], *([name, *["NA"] * 9] for name in NAMES)],
        " 5 9\n" + "".join(f"{name:10}?????????\n" for name in NAMES),
    ],
)
def test_a_table_of_nothing_but_unknowns(read, content):
    with pytest.raises(DataError, match="every cell is unknown"):
        read(content)
