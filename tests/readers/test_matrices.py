"""NEXUS and NeXML."""

import pytest

from readers.support import PRIMERS, SCORES, SIZES, TAXA, assert_table, notes
from subid._errors import DataError

NAMES = ["'Carex alba'", "'O''Hara 2'", "Müller", "007", "E"]
LABELS = [f"{primer}_{size}" for primer, size in zip(PRIMERS, SIZES, strict=True)]
ROWS = ["".join(column) for column in zip(*SCORES, strict=True)]
CHARLABELS = f"charlabels {' '.join(LABELS)};"
TAXA_BLOCK = f"begin taxa; dimensions ntax=5; taxlabels {' '.join(NAMES)}; end;\n"
DNA = "begin characters; title ITS; dimensions nchar=2; format datatype=dna; matrix E AC; end;\n"


def lines(rows=ROWS, names=NAMES):
    return "".join(f"{name}  {row}\n" for name, row in zip(names, rows, strict=True))


def block(matrix=None, form="", labels=CHARLABELS, count=9):
    return (
        f"BEGIN DATA;\nDIMENSIONS NTAX = 5 NCHAR={count};\nFORMAT {form};\n{labels}\n"
        f"MATRIX\n{matrix or lines()};\nEND;\n"
    )


def nexus(*blocks):
    return "#NEXUS\n[it's a comment; [nested]]\n" + "".join(blocks)


def matched(row):
    return "".join("." if a == b else a for a, b in zip(row, ROWS[0], strict=True))


def nexml(*matrices):
    otus = "".join(f'<otu id="t{i}" label="{taxon}"/>' for i, taxon in enumerate(TAXA))
    return (
        '<?xml version="1.0"?>\n<nex:nexml xmlns:nex="http://www.nexml.org/2009"'
        ' xmlns="http://www.nexml.org/2009" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">'
        f'<otus id="o">{otus}</otus>{"".join(matrices)}</nex:nexml>'
    )


def characters(kind="StandardSeqs", name="AFLP", labels=LABELS, rows=ROWS, gap=""):
    def row(scores):
        if kind.endswith("Seqs"):
            return f"<seq>{gap.join(scores)}</seq>"
        cells = [(i, score) for i, score in enumerate(scores) if score != "?"][::-1]
        return "".join(f'<cell char="c{i}" state="s{1 - int(score)}"/>' for i, score in cells)

    return (
        f'<characters label="{name}" otus="o" xsi:type="nex:{kind}"><format><states>'
        '<state id="s0" symbol="1"/><state id="s1" symbol="0"/>'
        '<uncertain_state_set id="s2" symbol="?"/></states>'
        + "".join(f'<char id="c{i}" label="{label}"/>' for i, label in enumerate(labels))
        + "</format><matrix>"
        + "".join(f'<row otu="t{i}">{row(scores)}</row>' for i, scores in enumerate(rows))
        + "</matrix></characters>"
    )


INTERLEAVED = lines([row[:4] for row in ROWS]) + "\n" + lines([row[4:] for row in ROWS])
STATE_LABELS = ", ".join(f"{i} '{label}' / no yes" for i, label in enumerate(LABELS, 1))
FILES = {
    "plain": nexus(block(form='datatype=standard symbols="01"')),
    "interleaved": nexus(block(INTERLEAVED, "datatype=restriction interleave")),
    "interleaved, undeclared": nexus(block(INTERLEAVED)),
    "wrapped": nexus(block(lines([f"{row[:4]}\n {row[4:]}" for row in ROWS]), "interleave=no")),
    "names on their own lines": nexus(block(lines([f"\n{row}" for row in ROWS]))),
    "spaced, with comments": nexus(block(lines([" ".join(row) + " [9]" for row in ROWS]))),
    "state labels": nexus(block(labels=f"CharStateLabels {STATE_LABELS};")),
    "own symbols": nexus(block(lines([row.replace("?", "N") for row in ROWS]), "missing=N gap=-")),
    "sets of states": nexus(block(lines([row.replace("?", "{0 1}") for row in ROWS]))),
    "matchchar": nexus(block(lines([ROWS[0], *map(matched, ROWS[1:])]), "matchchar=.")),
    "transposed": nexus(TAXA_BLOCK, block(lines(SCORES, LABELS), "transpose", "")),
    "no row labels": nexus(TAXA_BLOCK, block("\n".join(ROWS), "labels=no")),
    "beside DNA": nexus(TAXA_BLOCK, DNA, block(), "begin trees; tree a = (E,007); end;"),
    "mixed with DNA": nexus(
        block(
            lines(["AC" + row for row in ROWS]),
            "datatype=mixed(DNA:1-2,Restriction:3-11)",
            f"charlabels a b {' '.join(LABELS)};",
            11,
        )
    ),
    "rows on one line": nexus(block(lines().replace("\n", " "))),
    "rows broken anywhere": nexus(
        block(lines([f"{r[:4]}\t{r[4:]}" for r in ROWS]).replace("\n", " ").replace("\t", "\n"))
    ),
    "names respelled between blocks": nexus(
        block(
            lines([row[:4] for row in ROWS])
            + lines([row[4:] for row in ROWS], ["carex_ALBA", "O'Hara_2", "MÜLLER", "007", "e"]),
            "interleave",
        )
    ),
    "taxa by number": nexus(TAXA_BLOCK, block(lines(names="12345"))),
    "missing in either case": nexus(block(lines([r.replace("?", "x") for r in ROWS]), "missing=X")),
    "equate": nexus(
        block(
            lines([r.translate(str.maketrans("10?", "Pae")) for r in ROWS]),
            'equate="p=1 a = 0 e={0 1}"',
        )
    ),
    "tokens": nexus(
        block(
            lines([" ".join({"0": "no", "1": "Yes", "?": "(no yes)"}[c] for c in r) for r in ROWS]),
            "tokens",
            f"charstatelabels {STATE_LABELS};",
        )
    ),
    "symbols with labels": nexus(
        block(
            lines([row.translate(str.maketrans("01", "aB")) for row in ROWS]),
            'symbols="A B"',
            f"charstatelabels {STATE_LABELS};",
        )
    ),
    "comments within words": nexus(
        block(lines().replace("Mül", "Mül[x]"), "data[y]type=stan[\n]dard").replace("NCH", "NC[z]H")
    ),
    "comments between words": nexus(block(lines().replace("  ", "[x]"))),
    "a quote over several lines": nexus("begin notes; text text='a [\nb; c'; end;", block()),
    "a stray quote": nexus("begin notes; text 'tis; end;\n", block()),
    "nested sets": nexus(block(lines([row.replace("?", "{0 (0 1)}") for row in ROWS]))),
    "a link in another case": nexus(
        TAXA_BLOCK.replace("dimensions", "title 'My taxa'; dimensions"),
        "begin taxa; title other; taxlabels a b c d e; end;",
        block("\n".join(ROWS), "nolabels; link taxa=MY_TAXA"),
    ),
    "NeXML with nested sets": nexml(characters(rows=[r.replace("?", "3") for r in ROWS])).replace(
        "</states>",
        '<polymorphic_state_set id="p" symbol="2"><uncertain_state_set id="u" symbol="3"/>'
        "</polymorphic_state_set></states>",
    ),
    "NeXML with 0 for present": nexml(
        characters(rows=[row.translate(str.maketrans("01", "10")) for row in ROWS])
    )
    .replace('symbol="1"', 'symbol="1" label="Absent"')
    .replace('symbol="0"', 'symbol="0" label="Present"'),
    "NeXML": nexml(characters()),
    "NeXML with spaces": nexml(characters("RestrictionSeqs", gap=" ")),
    "NeXML cells": nexml(characters("StandardCells")),
    "NeXML among others": nexml(
        characters("DnaSeqs", "ITS"),
        characters(name="Fig 1", labels=[""] * 9),
        characters(name="leaves", labels="abc", rows=["012"] * 5),
        characters(),
    ),
    "NeXML, a matrix a plate": nexml(
        characters(name="a", labels=SIZES[:5], rows=[row[:5] for row in ROWS]),
        characters(name="b", labels=SIZES[5:], rows=[row[5:] for row in ROWS]),
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_every_form_gives_the_same_table(read, name):
    assert_table(read(FILES[name]))


@pytest.mark.parametrize(
    ("commands", "dropped"),
    [
        ("assumptions; exset * untitled = 2 4-5", [2, 4, 5]),
        ("assumptions; exset weak = 2", []),
        ("assumptions; exset *a = 1; exset *b (vector) = 000000011", [8, 9]),
        ("assumptions; exset * none = ", []),
        ("sets; charset weak = 3-.\\3; end; begin assumptions; exset * a = Weak 1", [1, 3, 6, 9]),
        (f"mrbayes; exclude {LABELS[1]} 7 - 9; include 8", [2, 7, 9]),
        ("mrbayes; charset unused = 99; exclude 2; mcmc; include all; mcmc", [2]),
        ("paup; exclude 1; exclude 2 / only; hsearch", [2]),
        ("paup; exclude 1; end; begin mrbayes; exclude 2", [2]),
        ("paup; exclude uninf", []),
    ],
)
def test_characters_that_the_file_excludes(read, commands, dropped):
    markers = read(nexus(block(), f"begin {commands}; end;"))
    assert list(markers.labels) == [m for i, m in enumerate(LABELS, 1) if i not in dropped]
    assert all(f"'{LABELS[i - 1]}'" in notes(markers).split("Left out")[-1] for i in dropped)


def test_an_exclusion_applies_to_its_own_matrix(read):
    titled = block(labels=f"title Bands; {CHARLABELS}")
    for target, count in (("(characters = bands)", 8), ("(characters='ITS')", 9), ("", 9)):
        content = nexus(titled, DNA, f"begin assumptions; exset * a {target} = 1; end;")
        assert len(read(content).labels) == count


@pytest.mark.parametrize(
    "commands", ["delete carex_alba 5", "taxset out = 1 e; delete out", "delete all; restore 2-007"]
)
def test_taxa_that_the_file_deletes(read, commands):
    markers = read(nexus(block(), f"begin mrbayes; {commands}; end;"))
    assert list(markers.taxa) == TAXA[1:4]
    assert "Left out 2 taxa, by the file's own DELETE" in notes(markers)


def test_sizes_and_plates_by_order_may_count_eliminated_characters(read, write):
    sizes = write([[size] for size in SIZES], "sizes.csv")
    markers = read(nexus(block(labels="eliminate 1;")), marker_table=sizes, plates="5,4")
    assert markers.sizes.tolist() == SIZES[1:]
    assert markers.plates == tuple("11112222")


def test_too_few_labels_are_warned_of(read):
    markers = read(nexus(block(labels=f"charlabels {' '.join(LABELS[:8])};")))
    assert markers.sizes.tolist() == SIZES[:8]
    assert "Warning: the 8 labels of CHARLABELS" in notes(markers)


def test_nexml_taxa_with_one_label_are_told_apart(read):
    assert read(FILES["NeXML"].replace('"007"', '"E"')).taxa[3:] == ("E (t3)", "E (t4)")


def test_skipped_matrices_are_named(read):
    said = notes(read(FILES["NeXML among others"]))
    assert all(f"matrix '{name}'" in said for name in ("ITS", "Fig 1", "leaves"))


def test_a_matrix_can_be_chosen(read):
    assert read(FILES["NeXML, a matrix a plate"], sheets="b").sizes.tolist() == SIZES[5:]


def test_a_declared_encoding(read):
    declared = FILES["NeXML"].replace('"1.0"', '"1.0" encoding="ISO-8859-1"')
    markers = read(declared.encode("latin-1"))
    assert_table(markers)
    assert "--encoding" not in notes(markers)


def test_a_marker_table_sizes_a_matrix_without_labels(read, write):
    sizes = write([["size"], *([size] for size in SIZES)], "sizes.csv")
    assert_table(read(nexus(block(labels="")), marker_table=sizes))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (nexus(DNA), "holds DNA data"),
        (nexus(TAXA_BLOCK), "no NEXUS DATA or CHARACTERS block"),
        (nexus(block(lines([ROWS[0][:-1], *ROWS[1:]]))), "'Carex alba' has 8 states for 9"),
        (nexus(block(lines(ROWS[:4], NAMES[:4]))), "4 taxa in its matrix, but NTAX=5"),
        (nexus(block(lines(names=[*NAMES[:4], "007"]))), "'007' is repeated"),
        (nexus(block(lines([*ROWS[:4], "2" * 9]))), "sample 'E', character 1: '2' is not a band"),
        (nexus(block(labels=f"charlabels {'50 ' * 10};")), "10 CHARLABELS for 9"),
        (nexus(block("\n".join(ROWS), "nolabels")), "no TAXLABELS"),
        (nexus(block(), "begin mrbayes; exclude 10; end;"), "EXCLUDE names '10'"),
        (nexus(block(), "begin mrbayes; delete F; end;"), "DELETE names 'F'"),
        (nexus(block(), "begin mrbayes; exclude all; end;"), "leaves no character"),
        (nexus(block())[:-20], "does not end with a semicolon"),
        (nexus("[", block()), "line 3: a comment is never closed"),
        (nexml(characters())[:-30], "not well-formed XML"),
        ("<html><body>Not found</body></html>", "not NeXML"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(DataError, match=message):
        read(content)
