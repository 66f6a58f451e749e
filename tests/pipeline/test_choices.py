"""Groups on a run, the choices for its summary, and what its files give away."""

import json
import shutil
from pathlib import Path

import pytest

import subid
from pipeline.support import ENDLESS, SEED, SMALL, snapshot, summary
from subid import CheckpointError, SettingsError

STORED = Path(__file__).with_name("stored")
BEFORE_GROUPS = sorted(STORED.glob("version-[12]*"))
GROUPS = {"north": ["A", "B"], "south": ["C", "D"]}
BRIEF = {"seed": SEED, "max_sweeps": 20}


@pytest.fixture
def sheet(tmp_path):
    path = tmp_path / "sheet.csv"
    path.write_text("sample,group,colour\nA,north,#112233\nB,north,\nC,south,\nD,south,\n")
    return path


def chosen(posterior):
    style = posterior._results.style
    return posterior.burnin, posterior.outgroup, list(posterior.markers.groups), style.min_support


def test_choices_hold_until_each_is_changed_or_undone(cli, finished, sheet):
    before = snapshot(finished)

    def after(*flags):
        assert cli("summarize", finished, *flags, "--no-report").status in (0, 3)
        posterior = subid.load(finished)
        assert posterior.summary() == summary(finished)
        return chosen(posterior)

    first = "--groups", sheet, "--outgroup", "south", "--burnin", 0.2, "--min-support", 0.9
    everything = (0.2, ("C", "D"), ["north", "south"], 0.9)
    assert after(*first) == everything
    sheet.unlink()
    assert after() == after("--tree-layout", "round") == everything
    assert subid.load(finished).groups()["colour"][0] == "#112233"
    assert after("--reset", "burnin") == (0.25, *everything[1:])
    assert after("--no-groups") == (0.25, ("C", "D"), [], 0.9)
    assert after("--no-outgroup") == (0.25, (), [], 0.9)
    assert after("--reset", "style", "--reset", "groups", "--reset", "outgroup")[3] == 0.5
    assert snapshot(finished) == before


def test_resuming_and_replaying_keep_the_choices(cli, tmp_path, sheet):
    out = tmp_path / "out"
    flags = "--groups", sheet, "--outgroup", "A", "--min-support", 0.8
    cli(*ENDLESS, "-o", out, "--max-sweeps", 20, *flags)
    cli("summarize", out, "--outgroup", "[CD]", "--burnin", 0.5, "--no-report")
    wanted = (0.5, ("C", "D"), ["north", "south"], 0.8)
    assert chosen(subid.resume(out, max_sweeps=30, report=False)) == wanted
    assert chosen(subid.replay(out, max_sweeps=20)) == chosen(subid.load(out)) == wanted
    assert chosen(subid.load(out, reset="all")) == (0.25, ("A",), ["north", "south"], 0.5)
    cli(*ENDLESS, "-o", out, "--max-sweeps", 20, "--overwrite")
    assert chosen(subid.load(out)) == (0.25, (), [], 0.5)


def test_looking_elsewhere_leaves_the_run_and_writing_to_it_keeps_the_choices(
    cli, finished, tmp_path, sheet
):
    before = snapshot(finished)
    cli("summarize", finished, "--groups", sheet, "--collapse", "-o", tmp_path / "a", "--no-report")
    assert [row["name"] for row in summary(tmp_path / "a")["groups"]] == ["north", "south"]
    posterior = subid.load(finished, groups=GROUPS, outgroup="north")
    posterior.write(tmp_path / "b", report=False)
    assert snapshot(finished) == before
    posterior.write(finished, overwrite=True, report=False, min_support=0.7)
    assert chosen(subid.load(finished)) == (0.25, ("A", "B"), ["north", "south"], 0.7)


@pytest.mark.parametrize(
    "flags",
    [
        ("--min-support", 95),
        ("--outgroup", "nort"),
        ("--burnin", 2),
        ("--no-groups", "--group-pattern", "(.)"),
    ],
)
def test_a_refused_choice_changes_nothing(cli, finished, flags):
    before = snapshot(finished)
    done = cli("summarize", finished, "--collapse", *flags)
    assert (done.status, done.err[:6], snapshot(finished)) == (2, "Error:", before)


@pytest.mark.parametrize("stored", BEFORE_GROUPS, ids=lambda folder: folder.name)
def test_a_released_run_takes_groups_and_keeps_its_provenance(cli, stored, tmp_path):
    folder = shutil.copytree(stored, tmp_path / "run")
    before = snapshot(folder / "provenance")
    assert cli("summarize", folder, "--group-pattern", "([AB])|.", "--no-report").status in (0, 3)
    assert [row["taxa"] for row in subid.load(folder).summary()["groups"]] == [["A"], ["B"]]
    assert snapshot(folder / "provenance") == before


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"format": 2}, "newer version"),
        ({"outgroup": ["Z"]}, "no sample 'Z'"),
        ({"burnin": "half"}, "burnin is half"),
        ({"groups": [1]}, "damaged"),
        ({"style": {"layout": "oval"}}, "'oval'"),
    ],
)
def test_damaged_choices_are_refused_and_can_be_reset(cli, finished, change, words):
    cli("summarize", finished, "--outgroup", "A", "--no-report")
    path = finished / "summary-choices.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(CheckpointError, match=words):
        subid.load(finished)
    assert cli("summarize", finished, "--reset", "all", "--no-report").status == 0
    assert not path.exists()


def test_an_outgroup_is_a_sample_before_it_is_a_group():
    def outgroup(words):
        groups = {"A": ["B", "C"], "south": ["D"]}
        return subid.Sampler(SMALL, groups=groups, outgroup=words).posterior().outgroup

    assert (outgroup("A"), outgroup(["s*", "B"]), outgroup(None)) == (("A",), ("D", "B"), ())
    with pytest.raises(SettingsError, match="'south'"):
        outgroup("soth")
    with pytest.raises(SettingsError, match="every sample"):
        outgroup("?")


def test_a_users_own_files_with_the_names_of_results_are_kept(cli, tmp_path, sheet):
    out = tmp_path / "out"
    out.mkdir()
    names = ("samples.csv", "groups.csv", "majority.nwk", "methods.txt")
    for name in names:
        shutil.copy(sheet, out / name)
    run = (*ENDLESS, "-o", out, "--max-sweeps", 20, "--groups", out / "groups.csv")
    for command in (
        run,
        ("summarize", out),
        ("summarize", out, "--no-report"),
        ("summarize", out, "--no-report"),
        (*run, "--overwrite"),
    ):
        assert cli(*command).status == 3
        assert all((out / name).read_text() == sheet.read_text() for name in names)
        assert (out / "samples.subid.csv").read_text().startswith("sample,group,bands")


def test_a_constraint_is_marked_whatever_the_groups_become(cli, tmp_path):
    groups = {"odd": ["A", "C"], "lone": ["B"]}
    posterior = subid.run(
        SMALL, groups=groups, monophyletic="odd", output=tmp_path, report=False, **BRIEF
    )
    assert posterior.groups().select("monophyly", "constrained").rows() == [
        (1, True),
        (None, False),
    ]
    assert "constrained, so not tested" in cli("summarize", tmp_path, "--no-report").out
    later = subid.load(tmp_path, groups=GROUPS).summary()
    assert later["constraints"] == [{"name": "odd", "taxa": ["A", "C"]}]
    assert [(row["monophyly"], row["constrained"]) for row in later["groups"]] == [(0, False)] * 2


def test_a_constrained_outgroup_fixes_the_root_of_a_clock(cli, tmp_path, sheet):
    flags = (
        *ENDLESS,
        "--max-sweeps",
        40,
        "--groups",
        sheet,
        "--clock",
        "strict",
        "--outgroup",
        "south",
    )
    free = cli(*flags, "-o", tmp_path / "free").out
    assert "The clock places the root" in free
    assert "--monophyletic" in free
    fixed = cli(*flags, "-o", tmp_path / "fixed", "--monophyletic", "south").out
    assert "The clock places the root" not in fixed
    assert "The root was fixed" in fixed
    assert [row["probability"] for row in summary(tmp_path / "fixed")["roots"]] == [1]
    assert (
        "The clock places"
        in cli("summarize", tmp_path / "fixed", "--outgroup", "A", "--no-report").out
    )


def test_batches_take_groups_constraints_and_style(cli, tmp_path, sheet):
    [posterior] = subid.run_batch([SMALL], groups=GROUPS, monophyletic=["north"], **BRIEF)
    flags = "--groups", sheet, "--monophyletic", "north", "--min-support", 0.8, "--no-report"
    cli("batch", SMALL, "-o", tmp_path, "--seed", SEED, "--max-sweeps", 20, *flags)
    stored = subid.load(tmp_path / "small")
    assert stored.summary()["groups"] == posterior.summary()["groups"]
    assert (stored.groups()["constrained"][0], chosen(stored)[3]) == (True, 0.8)


def test_what_was_assumed_stays_so_on_a_stored_run(cli, tmp_path):
    cli(*ENDLESS, "-o", tmp_path / "out", "--max-sweeps", 0, "--enzymes", "EcoRI", "MseI")
    cli("replay", tmp_path / "out", "-o", tmp_path / "copy", "--max-sweeps", 0, "--no-report")
    for name in ("out", "copy"):
        done = cli("resume", tmp_path / name, "--max-sweeps", 0, "--no-report")
        assert "EcoRI and MseI, 3+3 selective bases (assumed)" in done.out
    released = shutil.copytree(STORED / "version-2-sub-id", tmp_path / "released")
    assert (
        "EcoRI and MseI (assumed)" in cli("resume", released, "--max-sweeps", 0, "--no-report").out
    )


@pytest.mark.parametrize(
    ("function", "keyword", "remedy"),
    [
        (subid.run, {"clock": "strict"}, "settings={'model': {'clock': 'strict'}}"),
        (subid.run, {"model": "two-state"}, "settings={'model': {'kind': 'two-state'}}"),
        (subid.run, {"exclude": "A"}, "subid.read_markers(FILE, exclude='A')"),
        (subid.run, {"outgrup": "A"}, "Did you mean 'outgroup'?"),
        (subid.Sampler, {"indel_r": 0.2}, "settings={'priors': {'indel_r': 0.2}}"),
        (subid.Sampler, {"max_time": 5}, "sampler.run(max_time=5)"),
        (subid.run_batch, {"priors": {"indel_r": 0.2}}, "settings={'priors': {'indel_r': 0.2}}"),
    ],
)
def test_a_misplaced_keyword_is_a_type_error_that_says_where_it_goes(function, keyword, remedy):
    with pytest.raises(TypeError, match="unexpected keyword") as raised:
        function(SMALL, **keyword)
    assert remedy in str(raised.value)


def test_a_setting_that_the_model_ignores_gets_a_note(cli, tmp_path):
    flags = (
        *ENDLESS,
        "--max-sweeps",
        0,
        "--enzymes",
        "PstI",
        "MseI",
        "--set",
        "priors.indel_r=0.2",
    )
    assert "Ignored" not in cli(*flags, "-o", tmp_path / "used").out
    done = cli(*flags, "-o", tmp_path / "out", "--model", "two-state")
    [note] = [note for note in summary(tmp_path / "out")["notes"] if note.startswith("Ignored")]
    assert "protocol.enzymes (--enzymes), priors.indel_r." in note
    assert note in done.out


def test_the_style_reaches_the_figure(cli, finished, tmp_path):
    posterior = subid.load(finished)
    posterior.write(tmp_path / "plain")
    posterior.write(tmp_path / "round", tree_layout="round")
    cli("summarize", finished, "--tree-layout", "round")
    plain, by_keyword, by_flag = (
        (folder / "figures/tree.svg").read_text("utf-8")
        for folder in (tmp_path / "plain", tmp_path / "round", finished)
    )
    assert plain != by_keyword == by_flag


def test_no_file_gives_away_the_folder_of_the_input(cli, tmp_path, sheet):
    private = tmp_path / "private, very"
    private.mkdir()
    lines = SMALL.read_text().splitlines()
    (private / "one.csv").write_text("\n".join(lines))
    (private / "two.csv").write_text("size,A,B,C\n210,1,0,1\n260,0,1,1\n301,1,1,0\n")
    data = private / "one.csv", private / "two.csv"
    out = tmp_path / "shared"
    done = cli("run", *data, "-o", out, "--max-sweeps", 20)
    cli("summarize", out, "--groups", shutil.copy(sheet, private))
    assert "two.csv lacks" in done.out
    assert "private" not in done.out
    for path, content in snapshot(out).items():
        assert not any(word in content for word in (b"private, very", b"RUN_FOLDER")), path


def test_a_marker_table_is_named_without_its_folder(tmp_path):
    (tmp_path / "bands.csv").write_text("sample,Ma,Mb,Mc\nA,1,0,1\nB,1,1,0\nC,0,1,1\n")
    (tmp_path / "sizes.csv").write_text("marker,size\nMa,101\nMb,133\nMc,177\n")
    markers = subid.read_markers(tmp_path / "bands.csv", marker_table=tmp_path / "sizes.csv")
    notes = subid.Sampler(markers).posterior().summary()["notes"]
    assert "Sizes were taken from sizes.csv, by label." in notes
