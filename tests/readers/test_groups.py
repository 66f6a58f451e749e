"""Groups from the file's own populations, from a column and from the samples' names."""

import json
import pickle
from pathlib import Path

import polars as pl
import pytest

from readers.support import (
    BANDS,
    PLAIN,
    PLATES,
    SCORES,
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
from subid import DataError, Markers, SettingsError, read_markers

NAMES = list("ABCDE")
POPS = ["north", "north", "south", "north", "south"]
GROUPS = {"north": ("A", "B", "D"), "south": ("C", "E")}
CODED = {"1": ("A", "B", "D"), "2": ("C", "E")}
CODES = [1, 1, 2, 1, 2]
ROWS = ["".join(row) for row in zip(*SCORES, strict=True)]
WIDE = in_rows("Sample", taxa=NAMES)
TALL = in_columns(["plate", "size"], PLATES, SIZES, taxa=NAMES)
LONG = [
    ["sample", "Species", "plate", "size", "score"],
    *(
        [name, pop, plate, size, cell]
        for plate, size, row in zip(PLATES, SIZES, SCORES, strict=True)
        for name, pop, cell in zip(NAMES, POPS, row, strict=True)
    ),
]


def nexus(sets):
    matrix = "\n".join(f"{name} {row}" for name, row in zip(NAMES, ROWS, strict=True))
    return (
        "#NEXUS\nbegin data; dimensions ntax=5 nchar=9; format datatype=restriction missing=?;\n"
        f"matrix\n{matrix}\n;\nend;\nbegin sets;\n{sets}\nend;\n"
    )


def arlequin():
    rows = dict(zip(NAMES, ROWS, strict=True))
    samples = (
        f'SampleName="{pop}"\nSampleData={{\n'
        + "".join(f"{n} 1 {rows[n]}\n" for n in names)
        + "}\n"
        for pop, names in GROUPS.items()
    )
    return "[Profile]\nDataType=RFLP\nLocusSeparator=NONE\n[Data]\n" + "".join(samples)


OWN = {
    "a column": (with_column(WIDE, 1, ["Population", *POPS]), GROUPS),
    "a column before the names": (with_column(WIDE, 0, ["species", *POPS]), GROUPS),
    "a last column": (with_column(WIDE, 10, ["Group", *POPS]), GROUPS),
    "codes": (with_column(WIDE, 1, ["pop ID", *CODES]), CODED),
    "in Spanish": (with_column(WIDE, 1, ["Población", *POPS]), GROUPS),
    "a row above": ([["", "Pop", *POPS], *TALL], GROUPS),
    "a row below the header": ([TALL[0], ["species", "", *POPS], *TALL[1:]], GROUPS),
    "a row at the foot": ([*TALL, ["Population", "", *CODES]], CODED),
    "merged cells": (
        [["", "Pop", "north", "", "", "south", ""], *TALL],
        {"north": ("A", "B", "C"), "south": ("D", "E")},
    ),
    "blanks and NA": (
        with_column(WIDE, 1, ["pop", "north", "north", "NA", "", "south"]),
        {"north": ("A", "B"), "south": ("E",)},
    ),
    "NA among codes": (
        with_column(WIDE, 1, ["pop", "EU", "EU", "NA", "NA", ""]),
        {"EU": ("A", "B"), "NA": ("C", "D")},
    ),
    "a long list": (LONG, GROUPS),
    "GenAlEx": ([[9, 5, 2, 3, 2], ["Sedges"], *with_column(WIDE, 1, ["Site", *POPS])], GROUPS),
    "GenAlEx by its counts": (
        [[9, 5, 2, 2, 3], ["", "", "", "hill", "vale"], *with_column(WIDE, 1, ["Pop", *[""] * 5])],
        {"hill": ("A", "B"), "vale": ("C", "D", "E")},
    ),
    "AFLP-SURV": ([*with_column(in_rows(9, taxa=NAMES), 0, [2, *POPS]), ["END"]], GROUPS),
    "STRUCTURE": (with_column(in_rows(taxa=NAMES), 1, ["", *CODES]), CODED),
    "STRUCTURE's short header": (
        text([SIZES, *with_column(with_column(WIDE[1:], 1, CODES), 2, "10101")], " "),
        CODED,
    ),
    "STRUCTURE without a header": (text(with_column(WIDE[1:], 1, CODES), "\t"), CODED),
    "Arlequin": (arlequin(), GROUPS),
    "TAXPARTITION": (nexus("taxpartition pops = north: 1-2 D, south: C 5;"), GROUPS),
    "a default partition of sets": (
        nexus(
            "taxset up = a b d; taxpartition sex = f: 1-3, m: 4-.;"
            " taxpartition * pops (taxa = Taxa) = north : up, 'south' : 3, 5;"
        ),
        GROUPS,
    ),
    "a partition as a vector": (nexus("taxpartition pops (vector) = 1 1 2 1 2;"), CODED),
    "one population": (with_column(WIDE, 1, ["pop", *"11111"]), {}),
    "a species for each sample": (with_column(WIDE, 1, ["species", *"vwxyz"]), {}),
    "a column of something else": (with_column(WIDE, 1, ["sex", *"ffmmf"]), {}),
}


@pytest.mark.parametrize("name", OWN)
def test_the_files_own_populations(read, name):
    content, groups = OWN[name]
    markers = read(content)
    assert markers.groups == groups
    assert ("The groups were taken from" in notes(markers)) == bool(groups)
    columns = [markers.taxa.index(name) for name in NAMES]
    assert markers.bands[:, columns].tolist() == BANDS.tolist()


def test_fstat_has_numbered_populations(read):
    rows = "".join(f"{pop} 22 {pop}{pop}\n" for pop in (1, 1, 2))
    assert read("2 2 2 1\nA\nB\n" + rows).groups == {"1": ("1_1", "1_2"), "2": ("2_1",)}


def test_a_faulty_partition_leaves_the_bands_readable(read):
    markers = read(nexus("taxpartition pops = north: A Z, south: C;"))
    assert markers.groups == {}
    assert "Warning: the partition 'pops' gives no groups. TAXPARTITION names 'Z'" in notes(markers)


TWO = with_column(with_column(WIDE, 1, ["Pop", *POPS]), 2, ["infected", 1, 0, 0, 1, 1])
BY_INFECTION = {"1": ("A", "D", "E"), "0": ("B", "C")}


@pytest.mark.parametrize("title", ["infected", "INFECTED", "#3"])
def test_a_column_that_is_asked_for_is_no_marker(read, title):
    markers = read(TWO, groups_from=title)
    assert markers.groups == BY_INFECTION
    assert_table(markers, NAMES)
    assert "Dropped" not in notes(markers)


def test_an_unknown_title_gets_the_choices(read):
    with pytest.raises(SettingsError, match=r"titled 'Pops'. Choose from 'Pop'"):
        read(TWO, groups_from="Pops")
    with pytest.raises(SettingsError, match="--group-pattern"):
        read(WIDE, groups_from="Pop")


def test_a_frame_has_populations_too():
    rows = with_column(WIDE, 1, ["pop", *POPS])
    frame = pl.DataFrame(rows[1:], schema=["Sample", "pop", *"abcdefghi"], orient="row")
    assert read_markers(frame).groups == GROUPS


def test_joined_tables_share_their_populations(tmp_path):
    rows = with_column(WIDE, 1, ["Pop", *POPS])
    first = [row[:7] for row in rows[:5]]
    second = [[*row[:2], *row[7:]] for row in [rows[0], *rows[:0:-1]]]
    assert read_markers(workbook(tmp_path / "a.xlsx", a=first, b=second)).groups == GROUPS
    second[-1][1] = "west"
    markers = read_markers(workbook(tmp_path / "a.xlsx", a=first, b=second))
    assert markers.groups == GROUPS
    assert "differs from an earlier table in the 'Pop' of 'A'" in notes(markers)


def named(*names):
    return Markers.from_arrays([[1] * len(names)], taxa=names)


@pytest.mark.parametrize(
    ("name", "group"),
    [
        ("Carex flava 12 Alps", "Carex flava"),
        ("Carex_flava_12", "Carex flava"),
        ("Carex flava", "Carex flava"),
        ("Carex flava ssp alpina 3", "Carex flava"),
        ("Carex cf. flava TS 1", "Carex cf. flava"),
        ("Carex sp PicNga BT319", "Carex sp PicNga"),
        ("Carex sp. 2 BT319", "Carex sp. 2"),
        ("Carex sp. BT319", "Carex sp."),
        ("Carex x alsatica 4", "Carex x alsatica"),
        ("Carex ×alsatica 4", "Carex × alsatica"),
        ("outgroup", "outgroup"),
    ],
)
def test_binomials(name, group):
    markers = named(name, "Poa annua 1", "Poa annua 2").with_groups(group_pattern="binomial")
    assert list(markers.groups) == [group, "Poa annua"]
    assert "Warning: binomial" not in notes(markers)


def test_a_hybrid_in_a_species_is_warned_of_until_the_groups_change():
    hybrid = "Poa annua x supina 1"
    markers = named(hybrid, "Poa annua 1", "Poa supina 1").with_groups(group_pattern="binomial")
    assert markers.groups["Poa annua"] == (hybrid, "Poa annua 1")
    assert f"'{hybrid}' into 'Poa annua'" in notes(markers)
    assert "hybrid" not in notes(markers.with_groups(group_pattern=r"(.*) \d"))
    assert markers.with_groups({}).groups == {}


def test_a_second_word_that_numbers_the_samples_is_no_epithet():
    markers = named("cae_1", "cae_22a_Hold", "ses_PH_Aval", "ses_2")
    assert list(markers.with_groups(group_pattern="binomial").groups) == ["cae", "ses"]
    markers = named("pop_1_a", "pop_1_b", "pop_2_a", "pop_2_b")
    assert list(markers.with_groups(group_pattern="binomial").groups) == ["pop 1", "pop 2"]


@pytest.mark.parametrize(
    ("name", "count", "group", "size", "hybrids"),
    [
        ("veronica.nexml.xml", 8, "Veronica rosea", 4, 0),
        ("hypochaeris.nexml.xml", 7, "Hypochaeris cf. eremophila", 12, 2),
        ("chionohebe.nexml.xml", 11, "Parahebe trifida", 5, 3),
        ("diospyros.nexml.xml", 21, "Diospyros sp PicNga", 4, 0),
        ("nosizes.snapp.nex", 9, "sesspl", 2, 0),
    ],
)
def test_binomials_of_published_studies(shared, name, count, group, size, hybrids):
    markers = read_markers(shared / "data" / "real" / name, group_pattern="binomial")
    assert (len(markers.groups), len(markers.groups[group])) == (count, size)
    assert notes(markers).count("' into '") == hybrids


def test_a_pattern_that_misses_names():
    markers = named("N-1", "N-2", "S-1", "out").with_groups(group_pattern="(.)-")
    assert markers.groups == {"N": ("N-1", "N-2"), "S": ("S-1",)}
    assert "Warning: the pattern found no group for 1 sample: 'out'." in markers.notes
    for pattern, message in (("(z)", "in no sample's name"), ("N-", "no group"), ("(", "cannot")):
        with pytest.raises(SettingsError, match=message):
            markers.with_groups(group_pattern=pattern)


def test_samples_are_chosen_by_group(read):
    rows = with_column(WIDE, 1, ["pop", *POPS])
    for options in ({"include": "north"}, {"exclude": "S*TH"}):
        markers = read(rows, **options)
        assert (markers.groups, markers.excluded) == ({"north": ("A", "B", "D")}, ("C", "E"))
    with pytest.raises(SettingsError, match=r"no sample or group.*Groups include 'north'"):
        read(rows, exclude="nort")


def test_the_name_of_a_sample_comes_before_that_of_a_group(read):
    rows = with_column(WIDE, 1, ["pop", *"AABBB"])
    assert read(rows, exclude="a").excluded == ("A",)
    assert read(rows, exclude="A*").excluded == ("A",)


def test_a_repeated_name_is_refused_in_a_chosen_group_only(read, write):
    rows = with_column(in_rows("Sample", taxa="ABCDC"), 1, ["pop", *POPS])
    assert read(rows, exclude="south").taxa == ("A", "B", "D")
    first = write([row[:7] for row in with_column(WIDE, 1, ["pop", *POPS])], "a.csv")
    second = write([[row[0], *row[6:]] for row in in_rows("Sample", taxa="ABCDA")], "b.csv")
    with pytest.raises(DataError, match=r"b\.csv: the sample 'A' is repeated"):
        read_markers([first, second], include="north")


def test_a_stored_table_keeps_its_columns(write):
    path = write(with_column(with_column(WIDE, 1, ["Pop", *CODES]), 2, ["Site", *POPS]))
    markers = read_markers(path, exclude="B")
    assert "--groups-from can choose another: 'Site'" in notes(markers)
    path.unlink()
    for stored in (Markers.from_json(markers.to_json()), pickle.loads(pickle.dumps(markers))):
        regrouped = stored.with_groups(groups_from="site")
        assert regrouped.groups == {"north": ("A", "D"), "south": ("C", "E")}
        assert "The groups were taken" not in notes(regrouped)


def as_released(markers):
    fields = json.loads(markers.to_json())
    del fields["samples"]
    return Markers.from_json(json.dumps(fields | {"version": 1}))


def test_a_table_of_version_1_reads_its_file_again(tmp_path):
    rows = with_column(WIDE, 1, ["Site", *POPS])
    path = workbook(tmp_path / "a, b.xlsx", bands=rows)
    stored = as_released(read_markers(path, exclude="B"))
    assert stored.with_groups(groups_from="Site").groups == {**GROUPS, "north": ("A", "D")}
    assert stored.with_groups(GROUPS).groups == {**GROUPS, "north": ("A", "D")}
    workbook(path, bands=rows[:-1])
    with pytest.raises(DataError, match=r"no longer has the same samples.*'E'"):
        stored.with_groups(groups_from="Site")
    path.unlink()
    with pytest.raises(DataError, match=r"cannot be found from here.*--groups"):
        stored.with_groups(groups_from="Site")


def test_a_released_pickle_has_no_groups_and_can_be_given_some():
    path = Path(__file__).parents[1] / "pipeline/pickles/version-1.pickle"
    markers = pickle.loads(path.read_bytes())["sampler"].markers
    assert (markers.groups, markers.colours, markers.excluded, markers.replicates) == (
        {},
        {},
        (),
        (),
    )
    assert markers.with_groups({"two": markers.taxa[:2]}).groups == {"two": markers.taxa[:2]}


@pytest.mark.parametrize("sizes", [SIZES, None])
@pytest.mark.parametrize("labels", [None, [f"M{size}" for size in SIZES]])
@pytest.mark.parametrize("groups", [["=a", "=a", "1", None, "0"], ["1", "1", "0", "1", "0"]])
def test_chosen_groups_survive_the_plain_table(tmp_path, sizes, labels, groups):
    colours = ["#123456" if group == "1" else None for group in groups]
    sheet = pl.DataFrame({"sample": TAXA, "group": groups, "colour": colours})
    markers = Markers.from_arrays(BANDS, taxa=TAXA, sizes=sizes, labels=labels, groups=sheet)
    markers.write_csv(tmp_path / "plain.csv")
    assert ",=a" not in (tmp_path / "plain.csv").read_text("utf-8")
    again = read_markers(tmp_path / "plain.csv")
    assert (again.groups, again.colours) == (markers.groups, {"1": "#123456"})
    assert (again.bands.tolist(), again.has_sizes) == (BANDS.tolist(), sizes is not None)
    assert read_markers(markers.to_frame(), groups=markers.groups).groups == markers.groups


def test_check(cli, write, tmp_path):
    data = write(with_column(in_rows("Sample"), 1, ["Pop", *POPS]))
    plain = tmp_path / "plain.csv"
    shown = cli("check", data, "-o", plain).out
    assert "Groups   2, from 'Pop' in the file\n           north (3), south (2)" in shown
    assert plain.read_text("utf-8") == text(PLAIN)
    assert json.loads(cli("check", plain, "--json").out)["groups"] == {}
    facts = json.loads(cli("check", data, "--json", "--group-pattern", "^([CE])").out)
    assert facts["groups"] == {"C": ["Carex alba"], "E": ["E"]}
    sheet = write([["sample", "group"], *zip(TAXA, POPS, strict=True)], "sheet.csv")
    done = cli("check", data, "--groups", sheet, "-o", sheet, "--force")
    assert (done.status, "is one of the inputs" in done.err) == (2, True)
