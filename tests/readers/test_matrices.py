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
        (nexus(block(lines([*ROWS[:4], "2" * 9]))), "taxon 'E', character 1: '2' is not a band"),
        (nexus(block(labels="charlabels 50 60;")), "2 CHARLABELS for 9"),
        (nexus(block())[:-20], "does not end with a semicolon"),
        (nexus("[", block()), "line 3: a comment is never closed"),
        (nexml(characters())[:-30], "not well-formed XML"),
        ("<html><body>Not found</body></html>", "not NeXML"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(DataError, match=message):
        read(content)
