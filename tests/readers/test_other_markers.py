"""DArT and NewHybrids files, and tables that look like bands but are not."""

import numpy as np
import pytest

from readers.support import (
    BANDS,
    SCORES,
    SIZES,
    TAXA,
    assert_sizeless,
    assert_table,
    in_rows,
    notes,
    text,
    transposed,
    with_column,
    workbook,
)
from subid import DataError, read_markers

NAMES = ["W101", "W117", "W205", "W262", "W310"]
STATISTICS = {
    "AlleleSequence": "TGCAGTTGA",
    "Chrom_Elm_v2": "",
    "ChromPos_Elm_v2": 0,
    "AlnCnt_Elm_v2": 1,
    "CallRate": 1,
    "PIC": 0.31,
    "Reproducibility": 1,
}


def dart(names=NAMES, statistics=STATISTICS, stars=True, title="CloneID", first=4100311):
    above = [["DEl31-7"] * 5, [9.01e11] * 5, [1] * 5, list("ABCDE"), [0, 1, 1, 0, 1]]
    return [
        *(["*"] * (1 + len(statistics)) + row for row in above if stars),
        [title, *statistics, *names],
        *(
            [first + 97 * n, *statistics.values(), *row.replace("?", "-")]
            for n, row in enumerate(SCORES)
        ),
    ]


REPORTS = {
    "whole": dart(),
    "without the stars": dart(stars=False),
    "with unknown statistics": dart(statistics={"CallRate": 1, "Checked": 1}),
    "with few columns": dart(statistics={}, stars=False, title="MarkerID"),
    "with numbers like sizes": dart(first=110, stars=False),
    "from an array": dart(statistics={"P": 81.5, "Q": 80.2, "Discordance": 0}, stars=False),
    "with the names among the stars": [["*"] * 8 + NAMES, *dart()[2:3], *dart()[5:]],
    "with a statistic of 0 and 1": with_column(
        dart(stars=False), 2, ["AlleleSeqDist", 0, 1, 1, 0, 1, 0, 0, 1, 1]
    ),
    "with semicolons": text(dart(), ";"),
}


@pytest.mark.parametrize("name", REPORTS)
def test_silicodart(read, name):
    markers = read(REPORTS[name])
    assert_sizeless(markers, NAMES)
    assert markers.layout.startswith("DArT")
    assert notes(markers).count("Warning") == 1
    assert "--marker-table" not in notes(markers)


@pytest.mark.parametrize("names", [list("01234"), ["P", "Q", "PIC", "NA", "MW"]])
def test_silicodart_samples_may_have_any_name(tmp_path, names):
    assert_sizeless(read_markers(workbook(tmp_path / "a.xlsx", report=dart(names))), names)


def test_silicodart_beyond_the_limit_on_markers(read, monkeypatch):
    monkeypatch.setattr("subid._readers.limits.MARKERS", 8)
    with pytest.raises(DataError, match=r"9 markers, and the limit is 8.*CallRate"):
        read(dart())


def test_silicodart_numbers_a_repeated_sample(read):
    markers = read(dart(["a", "b", "a", "a_2", "c"]))
    assert_sizeless(markers, ["a", "b", "a_3", "a_2", "c"])
    assert "replicate_of" in notes(markers)


@pytest.mark.parametrize("turn", [list, transposed])
@pytest.mark.parametrize("label", ["wPt-1{:03}", "4100{:03}|F|0"])
def test_darts_labels_are_markers_without_sizes_under_any_title(read, label, turn):
    labels = [label.format(37 * n) for n in range(9)]
    assert_sizeless(read(turn(in_rows("ID", labels, taxa=NAMES))), NAMES)


def test_clones_of_a_plant_are_not_dart_fragments(read):
    for clones in (TAXA, [str(4100311 + n * n) for n in range(5)]):
        assert_table(read(in_rows("CloneID", taxa=clones)), clones)


GENOTYPES = np.random.default_rng(2).integers(0, 3, (40, 12))
SAMPLES = [f"fish{n}" for n in range(12)]


def alleles(*labels):
    """Each locus on two rows, with a margin for each of the labels."""
    rows = [[*(f"about{n}" for n in range(len(labels))), *SAMPLES]]
    for locus, genotypes in enumerate(GENOTYPES):
        for allele, carried in enumerate((genotypes < 2, genotypes > 0)):
            rows.append([*(label(locus, allele) for label in labels), *carried.astype(int)])
    return rows


def snp(locus, allele):
    return f"{510000 + locus}|F|0-{locus}:A>G"


SNPS = {
    "DArT": [["AlleleID", *SAMPLES], *alleles(snp)[1:7]],
    "in a column of their own": alleles(lambda n, a: f"tag{n}", lambda n, a: "7:C>T" * a)[:7],
    "with the allele after the locus": alleles(lambda n, a: f"snp{n}_{'AG'[a]}")[:9],
    "with an ID for each allele": alleles(lambda n, a: f"5100{n}|F|0-{'7:C>T' * a}-7:C>T")[:5],
    "with alleles A and B": alleles(lambda n, a: f"snp{n}_{'AB'[a]}")[:9],
    "in columns": transposed(alleles(lambda n, a: f"snp{n}.{a}")),
    "with nothing but serial numbers": alleles(lambda n, a: f"m{2 * n + a}"),
    "on one row": [["AlleleID", *SAMPLES], *([snp(n, 0), *r] for n, r in enumerate(GENOTYPES))],
}


@pytest.mark.parametrize("name", SNPS)
def test_snp_calls_are_refused(read, name):
    with pytest.raises(DataError, match=r"holds SNP calls.*SilicoDArT"):
        read(SNPS[name])


def test_bands_that_are_often_both_absent_are_no_alleles(read):
    rows = alleles(lambda n, a: f"m{2 * n + a}")
    assert len(read([rows[0], *rows[1::2]]).labels) == 40


ROWS = [" ".join(row).translate(str.maketrans("10?", "+-0")) for row in zip(*SCORES, strict=True)]
SETTINGS = "NumIndivs 5\nNumLoci 9\nDigits 1\nFormat Lumped\n\n"


def test_newhybrids(read, tmp_path):
    labels = "LocusNames " + " ".join(map(str, SIZES)) + "\n"
    leads = ["1", "2 z0s", "3 n elm_3 z1", "4\t\t", "5 s"]
    body = "".join(f"{lead} {row}\n" for lead, row in zip(leads, ROWS, strict=True))
    names = ["1", "2", "elm_3", "4", "5"]
    assert_table(read(SETTINGS + labels + body), names)
    assert_sizeless(read(SETTINGS + body.replace(" ", "\t").replace("+\t-", "+\n-")), names)
    rows = [line.split() for line in (SETTINGS + labels + body).splitlines()]
    assert_table(read_markers(workbook(tmp_path / "a.xlsx", data=rows)), names)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1 " + ROWS[0] + " +\n", "line 6 has 10 scores"),
        ("1 " + "12 " * 9, "'12' is not a band.*Codominant"),
    ],
)
def test_faults_in_newhybrids(read, rows, message):
    with pytest.raises(DataError, match=message):
        read(SETTINGS + rows)


def test_plus_minus_and_zero_in_any_table(read):
    def written(symbols):
        table = str.maketrans("10?", symbols)
        return [in_rows()[0], *([n, *(c.translate(table) for c in r)] for n, *r in in_rows()[1:])]

    assert_table(markers := read(written("+-0")))
    assert "Warning: '+' was read as present, '-' as absent and 0 as unknown" in notes(markers)
    assert_table(read(written("+0-")))
    assert (read(written("+-0"), absent="0", missing="-").bands == 0).sum() == 2


def measured(jitter, samples=8):
    """A list of the sizes that each sample shows of the same few bands."""
    rng = np.random.default_rng(3)
    return [
        ["sample", "size"],
        *(
            [f"g{sample}", jitter(size, rng)]
            for sample in range(samples)
            for size in (95, 130, 210, 305, 440, 720)
            if rng.random() < 0.8
        ),
    ]


@pytest.mark.parametrize(
    "jitter",
    [
        lambda size, rng: size + rng.integers(-1, 2),
        lambda size, rng: round(size * rng.normal(1, 0.015)),
        lambda size, rng: round(size + rng.normal(0, 0.6), 1),
    ],
    ids=["a base off", "from a gel", "from a sequencer"],
)
@pytest.mark.parametrize("samples", [8, 60])
def test_unbinned_sizes_are_refused(read, jitter, samples):
    with pytest.raises(DataError, match=r"(?i)bin.*--layout long|--layout long.*bin"):
        read(measured(jitter, samples))
    assert "divergent" not in notes(read(measured(jitter, samples), layout="long"))


@pytest.mark.parametrize("frequency", [0.02, 0.1, 0.5])
def test_binned_sizes_are_not_refused_however_divergent_or_dense(read, frequency):
    present = np.random.default_rng(4).random((12, 300)) < frequency
    markers = read([["sample", "size"], *([f"g{s}", 60 + m] for s, m in np.argwhere(present))])
    assert markers.bands.sum() == present.sum()
    assert "binned" not in notes(markers)


def test_a_list_too_short_to_tell_is_warned_of(read):
    rows = [[f"g{n}", size + 9 * n] for n in range(4) for size in (200, 500)]
    assert "may not have been binned" in notes(read([["sample", "size"], *rows]))


def msap(enzymes):
    header, *rows = in_rows("Sample")
    unmethylated = [[name, *"1" * 9] for name in TAXA]
    cells = ["Enzyme", *[enzymes[0]] * 5, *[enzymes[1]] * 5]
    return with_column([header, *unmethylated, *rows], 1, cells)


@pytest.mark.parametrize("turn", [list, transposed])
@pytest.mark.parametrize("enzymes", [("HPA", "MSP"), ("EcoRI/HpaII", "EcoRI/MspI"), ("H", "M")])
def test_msap_is_named_and_its_remedy_works(read, enzymes, turn):
    with pytest.raises(DataError, match=f"MSAP.*--groups-from Enzyme --include {enzymes[1]}"):
        read(turn(msap(enzymes)))
    assert_table(read(turn(msap(enzymes)), groups_from="Enzyme", include=enzymes[1]))


def test_msap_with_the_enzyme_before_untitled_names(read):
    rows = [[enzyme, name, *scores] for name, enzyme, *scores in msap(("HpaII", "MspI"))]
    rows[0][1] = ""
    with pytest.raises(DataError, match="MSAP"):
        read(rows)


def test_msap_with_the_enzyme_in_the_names(read):
    rows = [[f"{name}_{enzyme}", *scores] for name, enzyme, *scores in msap(("HpaII", "MspI"))]
    assert "suggest an MSAP table" in notes(read(rows))
    assert read(rows, include="*MspI").bands.tolist() == BANDS.tolist()
