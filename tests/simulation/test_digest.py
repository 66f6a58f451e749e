import gzip
import json
from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from Bio import Restriction, SeqIO
from Bio.Seq import Seq, reverse_complement
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import subid
from subid._digest import fasta

RAGOUT = Path("/usr/share/doc/ragout/examples")
FRAGMENT = "GAATTC" + "ACT" + "C" * 20 + "CTG" + "TTAA"


def write_fasta(path, records, width=60, end="\n"):
    lines = []
    for name, bases in records.items():
        lines += [
            f">{name} about > it",
            *(bases[i : i + width] for i in range(0, len(bases), width)),
        ]
    path.write_bytes(end.join(lines).encode())
    return path


def random_dna(size, seed):
    return "".join(np.random.default_rng(seed).choice(list("ACGT"), size))


def biopython_bands(records, names, primers):
    """(plate, size) of each band, from Biopython's cuts and plain strings."""
    enzymes, bands = [getattr(Restriction, name) for name in names], []
    for bases in records:
        sites = []
        for which, enzyme in enumerate(enzymes):
            for cut in enzyme.search(Seq(bases)):
                start = cut - 1 - enzyme.fst5
                sites.append((start + enzyme.size / 2, start, start + enzyme.size, which))
        for (_, _, start, left), (_, end, _, right) in pairwise(sorted(sites)):
            inner = bases[start:end]
            if (left and right) or "N" in inner:
                continue
            for plate, pair in enumerate(primer.split("/") for primer in primers):
                size = len(inner) - len(pair[left]) - len(pair[right]) + 33 + len("".join(pair))
                fits = inner.startswith(pair[left]) and inner.endswith(
                    reverse_complement(pair[right])
                )
                if fits and 50 <= size <= 625:
                    bands.append((plate, size))
    return Counter(bands)


def bands_of(found):
    plates = found.counts["plate"].unique(maintain_order=True).to_list()
    rows = found.fragments.select("plate", "size").rows()
    return Counter((plates.index(plate), size) for plate, size in rows)


def test_one_fragment_has_its_size_and_place_on_either_strand(tmp_path):
    records = {"plus": "CC" + FRAGMENT, "minus": reverse_complement(FRAGMENT).lower() + "GG"}
    found = subid.digest(write_fasta(tmp_path / "g.fa", records))
    assert found.fragments.select("size", "record", "start", "end").rows() == [
        (59, "plus", 3, 38),
        (59, "minus", 1, 36),
    ]
    assert found.counts.row(0)[:-1] == ("g", 76, "EcoRI+ACT/MseI+CAG", 2, 1, 1)


def test_a_fragment_has_one_size_whatever_the_selective_bases(tmp_path):
    path, primers = write_fasta(tmp_path / "g.fa", {"r": FRAGMENT}), ["ACT/CAG", "A/C", "/"]
    assert subid.digest(path, primers=primers).fragments["size"].to_list() == [59] * 3
    assert subid.digest(path, primers="A/C").settings.protocol.size_offset == 35
    given = subid.digest(path, primers=primers, size_offset=39)
    assert given.fragments["size"].to_list() == [59, 63, 65]


@pytest.mark.parametrize(
    ("records", "count"),
    [
        ({"ambiguous inside": FRAGMENT.replace("CCCC", "CRCC", 1)}, 1),
        ({"both labelled": FRAGMENT.replace("CTGTTAA", "AGTGAATTC")}, 1),
        ({"unlabelled": FRAGMENT.replace("GAATTCACT", "TTAACAG")}, 0),
        ({"gap": FRAGMENT.replace("CCCC", "CNCC", 1)}, 0),
        ({"cutter": FRAGMENT.replace("CCCC", "TTAA", 1)}, 0),
        ({"ambiguous primer": FRAGMENT.replace("CTG", "CTR")}, 0),
        ({"one": FRAGMENT[:18], "two": FRAGMENT[18:]}, 0),
    ],
)
def test_what_is_amplified(tmp_path, records, count):
    assert len(subid.digest(write_fasta(tmp_path / "g.fa", records)).fragments) == count


@pytest.mark.parametrize(
    "enzymes", [("EcoRI", "MseI"), ("PstI", "TaqI"), ("ApoI", "HinfI"), ("ApeKI", "MspI")]
)
@pytest.mark.parametrize(("block", "end"), [(997, "\r\n"), (4096, "\r"), (1 << 18, "\n")])
def test_made_up_genomes_agree_with_biopython(tmp_path, monkeypatch, enzymes, block, end):
    monkeypatch.setattr(fasta, "BLOCK_BYTES", block)
    records = {f"r{seed}": random_dna(900 * seed, seed) for seed in range(12)}
    records["gaps"] = ("N" * 30).join(random_dna(700, seed) for seed in range(20, 40))
    primers = ["/", "A/C", "G/"]
    path = write_fasta(tmp_path / "g.fa", records, end=end)
    found = subid.digest(path, enzymes=enzymes, primers=primers)
    expected = biopython_bands(records.values(), enzymes, primers)
    assert len(expected) > 10
    assert bands_of(found) == expected
    assert found.counts["bases"][0] == sum(len(s) - s.count("N") for s in records.values())
    for record, start, stop in found.fragments.select("record", "start", "end").rows():
        piece = Seq("A" + records[record][start - 1 : stop] + "A")
        assert sum(len(getattr(Restriction, name).search(piece)) for name in enzymes) >= 2


@pytest.mark.skipif(not RAGOUT.is_dir(), reason="needs Debian's ragout-examples")
@pytest.mark.parametrize(
    ("file", "enzymes"),
    [
        ("E.Coli/mg1655_contigs.fasta.gz", ("EcoRI", "MseI")),
        ("H.Pylori/references/G27.fasta.gz", ("HindIII", "TaqI")),
        ("V.Cholerae/references/O1_Inaba.fasta.gz", ("PstI", "MseI")),
    ],
)
def test_real_genomes_agree_with_biopython(file, enzymes):
    with gzip.open(RAGOUT / file, "rt") as text:
        records = [str(record.seq).upper() for record in SeqIO.parse(text, "fasta")]
    primers = ["/", "A/C", "C/GA"]
    expected = biopython_bands(records, enzymes, primers)
    assert len(expected) > 100
    assert bands_of(subid.digest(RAGOUT / file, enzymes=enzymes, primers=primers)) == expected


@pytest.mark.parametrize("enzymes", [("EcoRI", "AciI"), ("EcoRI", "MluCI"), ("MseI", "MseI")])
def test_the_strands_agree_for_odd_enzymes_and_counts_are_as_expected(tmp_path, enzymes):
    bases = random_dna(300_000, 1)
    plus, minus = (
        subid.digest(write_fasta(tmp_path / "g.fa", {"r": each}), enzymes=enzymes, primers="/")
        for each in (bases, reverse_complement(bases))
    )
    assert bands_of(plus) == bands_of(minus)
    assert len(plus.fragments) == pytest.approx(plus.counts["expected"][0], rel=0.25)


def test_the_expectation_is_equation_5(tmp_path):
    counts = subid.digest(write_fasta(tmp_path / "g.fa", {"r": "A" * 1000})).counts
    assert counts["expected"][0] == pytest.approx(1000 * 17 / 4**12 * 33 / 289 * 0.864, rel=0.005)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no DNA"),
        (b">only\nNNNN\n", "no DNA"),
        (b"@read\nACGT\n", "not FASTA"),
        (b">a\nACGT\n>b\nAC\nGQ\n", "record 'b', base 4: 'Q'"),
        (gzip.compress(b">a\n" + b"ACGT" * 100, mtime=0)[:-9], "damaged"),
    ],
)
def test_bad_files_are_named(tmp_path, content, message):
    (tmp_path / "bad.fa").write_bytes(content)
    with pytest.raises(subid.DataError, match=f"bad.fa.*{message}"):
        subid.digest(tmp_path / "bad.fa")


@settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.lists(st.sampled_from([b">", b"\n", b"\r", b"N", b"\xff", b" ", FRAGMENT.encode()])))
def test_any_text_gives_counts_or_a_data_error(tmp_path, pieces):
    (tmp_path / "g.fa").write_bytes(b">\n" + b"".join(pieces))
    try:
        found = subid.digest(tmp_path / "g.fa")
    except subid.DataError:
        return
    assert 1 <= len(found.fragments) <= pieces.count(FRAGMENT.encode())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--primers", "ACT"], "not a primer pair"),
        (["--primers", "A/C", "--primers", "a/c"], "given twice"),
        (["--enzymes", "BsaI", "MseI"], "within its site"),
        (["--size-range", "30", "100"], "size_offset"),
        (["absent.fa"], "absent.fa does not exist"),
    ],
)
def test_bad_options_exit_with_2(cli, tmp_path, options, message):
    result = cli("digest", write_fasta(tmp_path / "g.fa", {"r": FRAGMENT}), *options)
    assert result.status == 2
    assert message in result.err


def test_several_genomes_give_a_table_for_run(cli, tmp_path):
    longer = FRAGMENT.replace("CCCC", "CCCCCC", 1)
    files = [
        write_fasta(tmp_path / f"{name}.fasta", {"=1+1": bases})
        for name, bases in {"a": FRAGMENT, "b": longer, "=c": FRAGMENT + longer}.items()
    ]
    result = cli("digest", *files, "-o", tmp_path / "out", "--json")
    assert [row["markers"] for row in json.loads(result.out)["counts"]] == [1, 1, 2]
    markers = subid.read_markers(tmp_path / "out/markers.csv")
    assert markers.taxa == ("a", "b", "=c")
    assert markers.sizes.tolist() == [59, 61]
    assert markers.bands.tolist() == [[1, 0, 1], [0, 1, 1]]
    assert subid.Settings.load(tmp_path / "out/settings.toml").protocol.size_range == (50, 625)
    assert ",=1+1" not in (tmp_path / "out/fragments.csv").read_text()

    assert "already holds" in cli("digest", *files, "-o", tmp_path / "out").err
    again = cli("digest", *files, "-o", tmp_path / "out", "--overwrite", "--primers", "G/G")
    assert "superpositions" in again.out
    assert "Nothing was amplified" in again.err
    assert not (tmp_path / "out/markers.csv").exists()
