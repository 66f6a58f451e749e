"""Input that cannot be used gets a message with the place and the remedy."""

import gzip
import io
import zipfile

import pytest

from readers.support import PLAIN, SIZES, in_columns, in_rows, text, with_column, workbook
from subid._errors import DataError, SettingsError
from subid._readers import limits
from subid._reading import read_markers

HEAD = "plate,size,A,B,C\n"


def changed(rows, row, column, cell):
    rows = [list(cells) for cells in rows]
    rows[row][column] = cell
    return rows


def heights(rows):
    tall = iter(range(301, 9999, 37))
    return [rows[0], *([r[0], *(next(tall) if c == "1" else 0 for c in r[1:])] for r in rows[1:])]


REFUSED = {
    "a word": (changed(PLAIN, 3, 4, "yes"), r"line 4, column 5 .*Müller.*'yes' is not a band"),
    "a two": (changed(in_rows(), 2, 1, 2), r"line 3, column 2 .*'2' is not a band.*--present"),
    "in the first row": (
        HEAD + "1,50,x,y,z\n1,60,1,0,1\n1,70,1,1,0\n",
        "line 2.*'x' is not a band",
    ),
    "in the last row": (HEAD + "1,50,1,0,1\n1,60,1,0,1\n1,70,x,y,z\n", "line 4.*'x' is not a band"),
    "in the only row": (HEAD + "1,50,1,0,x\n", "line 2, column 5.*'x' is not a band"),
    "in a last column": (HEAD + "1,50,1,0,2\n1,60,1,1,2\n1,70,0,1,1\n", "'2' is not a band"),
    "a whole last column": (HEAD + "1,50,1,0,2\n1,60,1,1,2\n1,70,0,1,2\n", "'2' is not a band"),
    "a first marker": ("id,X50,X60,X70\nA,2,1,0\nB,2,0,1\nC,2,1,1\n", "'2' is not a band"),
    "a repeated taxon": ("size,A,B,A\n50,1,0,1\n", "'A' is repeated, in column 2 and column 4"),
    "a repeated row": (
        [*in_rows(), in_rows()[1]],
        "'Carex alba' is repeated, in line 2 and line 7",
    ),
    "two taxa": ("plate,size,A,B\n1,50,1,0\n1,60,1,1\n", "2 samples.*at least three"),
    "one taxon": ("plate,size,A\n1,50,1\n1,60,1\n", "1 sample.*at least three"),
    "one taxon on three plates": ("plate,size,A\n1,50,1\n1,60,1\n2,50,1\n3,70,1\n", "1 sample"),
    "no name": (changed(PLAIN, 0, 2, ""), "column 3: there are scores but no sample name"),
    "no header": (in_columns([""], SIZES)[1:], "no sample names"),
    "only a header": (HEAD, "no table of bands"),
    "a short line": (HEAD + "1,50,1,0,1\n1,60,1,0\n1,70,1,1,0\n", "line 3 has 4 cells"),
    "a long line": (HEAD + "1,50,1,0,1\n1,60,1,0,1,1\n1,70,1,1,0\n", "line 3 has 6 cells"),
    "a short header": ("who,X50,X60\nA,1,0,1\nB,0,1,1\nC,1,1,0\n", "3 titles for 4 columns"),
    "an open quote": (text(PLAIN).replace("1,88", '1,"88'), "line 3.*quotation mark"),
    "a bad size": (changed(PLAIN, 2, 1, "8o"), "line 3: '8o' is not a size"),
    "a negative size": (changed(PLAIN, 2, 1, -88), "line 3.*has size -88"),
    "no size at all": (changed(PLAIN, 2, 1, "1e30"), "line 3.*limit of 5,000 bp"),
    "a measurement for each sample": (
        [["Sample", "Length"], *([f"s{n}", 120 + n % 4] for n in range(9))],
        "just one row",
    ),
    "counts of bands": (
        [
            ["Primer", "ID", "Bands", "PIC"],
            *([p, s, 20 + s, p / 7] for p in (2, 3) for s in (4, 5, 6)),
        ],
        "counts or measurements",
    ),
    "a crossed experiment": (
        [
            ["Sample", "Treatment", "Size"],
            *(
                [s, t, 60 + (7 * n + 3 * m) % 10]
                for n, s in enumerate("abcd")
                for m, t in enumerate("xyz")
            ),
        ],
        "counts or measurements",
    ),
    "bands numbered in each lane": (
        [
            ["Sample", "Band", "Rf"],
            *([s, n, 0.2 * n] for s in "abc" for n in range(1, ord(s) - 93)),
        ],
        "--sizes-from",
    ),
    "no plate": (changed(PLAIN, 2, 0, ""), "line 3: the marker has no primer pair"),
    "no band": (HEAD + "1,50,0,0,0\n", "no marker has a band"),
    "nothing": ("\n \n", "is empty"),
    "prose": ("Dear all,\nthe data follow next week.\n", "no table of bands"),
    "binary": (bytes(range(256)), "neither text nor xlsx"),
    "gzip": (gzip.compress(text(PLAIN).encode()), "Unpack"),
    "xls": (b"\xd0\xcf\x11\xe0" + bytes(99), "Save it as xlsx"),
    "a broken workbook": (b"PK\x03\x04" + bytes(99), "not a readable xlsx"),
    "heights": (heights(in_rows()), "raw peaks"),
    "heights in columns": (heights(in_columns(["size"], SIZES)), "raw peaks"),
    "a peak table": (
        "Sample Name,Dye,Size 1,Height 1,Size 2,Height 2\nA,B,50.1,900,61.3,410\nB,B,50.3,70,,\n",
        "raw peaks",
    ),
    "a peak list": (
        "Sample File Name,Size,Height\nA,50.1,900\nA,61.2,80\nB,50.2,75\n",
        "raw peaks",
    ),
    "unbinned sizes": (
        [["sample", "size"], *([t, s + i / 9] for i, t in enumerate("ABCD") for s in (50, 80, 99))],
        "raw peaks",
    ),
    "a contradiction": (
        "sample,size,score\nA,50,1\nB,50,0\nC,50,1\nA,50,0\n",
        "line 5.*differently",
    ),
    "unsorted tables side by side": (
        with_column(in_rows(), 6, ["", *[row[0] for row in in_rows()[:0:-1]]]),
        "another order",
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusal(read, name):
    content, message = REFUSED[name]
    with pytest.raises(DataError, match=message) as error:
        read(content)
    assert "data.txt" in str(error.value)


def test_consecutive_sizes_can_be_trusted(read):
    expected = list(range(101, 110))
    assert read(in_rows("Sample", expected), trust_sizes=True).sizes.tolist() == expected
    assert read(in_columns(["size"], expected)).sizes.tolist() == expected


def test_paths_that_are_not_files(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(DataError, match="Cannot read"):
            read_markers(path)


@pytest.mark.parametrize(
    "option",
    [
        {"layout": "wide"},
        {"encoding": "hex"},
        {"separator": "ab"},
        {"skip_rows": -1},
        {"plates": "many"},
        {"size_pattern": "("},
        {"size_pattern": "x"},
    ],
)
def test_impossible_options(read, option):
    with pytest.raises(SettingsError, match="--" + next(iter(option)).replace("_", "-")):
        read(PLAIN, **option)


def test_too_large_a_file(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(DataError, match=f"more than {limits.FILE_BYTES:,} bytes"):
        read_markers(tmp_path / "large.csv")


def test_too_many_taxa_or_markers(read):
    with pytest.raises(DataError, match="more than 10,000 samples"):
        read("id,X50,X70\n" + "".join(f"t{n},1,0\n" for n in range(limits.TAXA + 1)))
    with pytest.raises(DataError, match="more than 50,000 markers"):
        read(HEAD + "1,50,1,0,1\n" * (limits.MARKERS + 1))
    with pytest.raises(DataError, match="more than 50,000 markers"):
        read("#NEXUS\nbegin data; dimensions ntax=3 nchar=999999999; matrix a 1; end;")


def test_xml_entities(read):
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    with pytest.raises(DataError, match="XML entities"):
        read(
            f'<?xml version="1.0"?><!DOCTYPE nexml [<!ENTITY e0 "a">{entities}]><nexml>&e9;</nexml>'
        )


def repacked(path, change):
    packed = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return packed.getvalue()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: xml + b" " * 2**21, "bytes when unpacked"),
        (lambda xml: b'<!DOCTYPE a [<!ENTITY e "a">]>' + xml, "XML entities"),
        (lambda xml: xml.replace(b'<row r="10"', b'<row r="99999999999"'), "rows"),
        (lambda xml: xml[:-40], "not a readable xlsx"),
    ],
)
def test_oversized_or_damaged_workbooks(read, tmp_path, monkeypatch, change, message):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 2**20)
    monkeypatch.setattr(limits, "ROWS", 1000)
    with pytest.raises(DataError, match=message):
        read(repacked(workbook(tmp_path / "a.xlsx", bands=PLAIN), change))


def test_formulas_without_values(tmp_path):
    with pytest.raises(DataError, match="formulas"):
        read_markers(workbook(tmp_path / "a.xlsx", bands=changed(PLAIN, 2, 2, "=C2")))
