import os
import re
import shutil

import pytest

import subid
from pipeline.support import ENDLESS, ESS, RUN, SEED, SMALL, results, snapshot, summary
from subid._cli import COMMANDS


def test_run_gives_the_files_of_the_api_and_plain_progress(cli, tmp_path, reference_folder):
    done = cli(*RUN, "-o", tmp_path, "--threads", 1)
    assert done.status == 0
    assert results(tmp_path) == results(reference_folder)
    assert f"seed {SEED}" in done.out
    assert re.fullmatch(r"(\d:\d\d:\d\d [^\x1b\r\n]+\n)+", done.err)
    assert "ASDSF" in done.err


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_live_bar(launch, tmp_path):
    screen, terminal = os.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100", "PYTHONIOENCODING": "utf-8"}
    process = launch(*ENDLESS, "-o", tmp_path, "--max-time", 0.3, stderr=terminal, env=environment)
    assert process.wait(60) == 3
    shown = os.read(screen, 4096).decode(errors="replace")
    os.close(screen)
    os.close(terminal)
    assert "━" in shown
    assert "\r\x1b[2K" in shown


def test_a_name_that_the_output_cannot_spell_is_escaped(launch, tmp_path):
    data = shutil.copy(SMALL, tmp_path / "莎草.csv")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    process = launch("run", data, "-o", tmp_path, "--max-sweeps", 9, "--no-report", env=environment)
    assert "\\u838e" in process.communicate(timeout=60)[0]
    assert process.returncode == 3


def test_flags_override_the_file(cli, tmp_path):
    config = tmp_path / "settings.toml"
    config.write_text('model.root = "stationary"\npriors = { edge_mean = 0.1, indel_r = 0.5 }')
    flags = "--root", "ancestor", "--set", "priors.indel_r=0.25", "--set", "model.coding=all"
    done = cli(*RUN, "-o", tmp_path, "--config", config, *flags, "--max-time", 0, "--quiet")
    assert (done.status, done.out, done.err) == (3, "", "")
    assert subid.load(tmp_path).settings == subid.Settings(
        model={"root": "ancestor"}, priors={"edge_mean": 0.1, "indel_r": 0.25}
    )
    assert "0.5" in config.read_text()


def test_a_stop_before_any_draw_can_be_resumed(cli, tmp_path, reference_folder):
    done = cli("run", SMALL, "-o", tmp_path, "--seed", SEED, "--ess", ESS, "--max-time", 0)
    assert done.status == 3
    assert "warm-up" in done.out
    assert "subid resume" in done.out
    assert summary(tmp_path)["converged"] is False
    assert cli("summarize", tmp_path).status == 3
    assert cli("resume", tmp_path, "--no-report").status == 0
    assert results(tmp_path) == results(reference_folder)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--set", "priors.indel_r=2"], "priors.indel_r"),
        (["--set", "indel_r=0.2"], "TABLE.KEY=VALUE"),
        (["--set", 'priors.loci={dist="negative_binomial", variance=4}'], "4 markers"),
        (["--set", "protocol.size_offset=140"], "size_offset"),
        (["--config", "absent.toml"], "absent.toml"),
        (["--model", "substitution", "--root", "ancestor"], "no ancestor"),
        (["--outgroup", "Z"], "'Z'"),
        (["--runs", "1"], "runs cannot be 1"),
        (["--checkpoint-every", "-1"], "seconds"),
        (["--scheduler", "absent.json"], "--scheduler"),
    ],
)
def test_bad_input_exits_2_and_spares_the_folder(cli, finished, arguments, words):
    before = snapshot(finished)
    done = cli(*RUN, "-o", finished, "--overwrite", *arguments)
    assert done.status == 2
    assert words in done.err
    assert snapshot(finished) == before


def test_results_are_replaced_only_when_asked(cli, finished):
    (finished / "run3.log").write_text("of an earlier run")
    (finished / "notes.txt").write_text("mine")
    before = snapshot(finished)
    done = cli("run", SMALL, "-o", finished)
    assert done.status == 2
    assert "--overwrite" in done.err
    assert snapshot(finished) == before

    assert cli(*RUN, "-o", finished, "--overwrite", "--seed", 5, "--max-time", 0).status == 3
    assert subid.load(finished).seed == summary(finished)["seed"] == 5
    assert not (finished / "run3.log").exists()
    assert (finished / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("output", [".", "consensus.nwk", "consensus.nwk/below"])
def test_other_peoples_files_are_kept(cli, tmp_path, output):
    (tmp_path / "consensus.nwk").write_text("mine")
    assert cli(*RUN, "-o", tmp_path / output).status == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_an_extended_run_replays(cli, finished, tmp_path):
    first = results(finished)
    assert "higher --ess" in cli("resume", finished, "--no-report").out
    assert results(finished) == first

    ess = max(1100, round(1.2 * summary(finished)["diagnostics"]["min_ess"]))
    assert cli("resume", finished, "--ess", ess, "--max-time", 0, "--no-report").status == 3
    assert cli("resume", finished, "--no-report").status == 0
    assert summary(finished)["diagnostics"]["min_ess"] >= ess
    assert subid.load(finished)._runs[0].max_draws == 4 * ess

    (finished / "checkpoint.bin").rename(tmp_path / "checkpoint.bin")
    assert cli("replay", finished, "-o", tmp_path / "again", "--no-report").status == 0
    (tmp_path / "checkpoint.bin").rename(finished / "checkpoint.bin")
    assert results(tmp_path / "again") == results(finished) != first


def test_summarize_changes_the_results_and_not_the_run(cli, finished, tmp_path):
    before, first = snapshot(finished), results(finished)
    assert cli("summarize", finished, "--burnin", 1).status == 2
    assert cli("summarize", finished, "--outgroup", "Z").status == 2
    other = "--burnin", 0.1, "--outgroup", "D", "--no-report"
    assert cli("summarize", finished, *other, "-o", tmp_path / "other").status in (0, 3)
    assert cli("summarize", finished, "-o", tmp_path / "other").status == 2
    assert snapshot(finished) == before

    cli("summarize", finished, *other)
    assert summary(finished) == summary(tmp_path / "other")
    assert summary(finished)["parameters"] != first["summary.json"]["parameters"]
    assert "D" in [clade.name for clade in subid.load(finished, outgroup="D").consensus().root]
    assert cli("summarize", finished, "--reset", "all", "--no-report").status == 0
    assert snapshot(finished) == before


def test_help_lists_every_command(cli):
    shown = cli("--help").out
    assert all(name in shown for name in COMMANDS)
    assert cli("--version").out == f"subid {subid.__version__}\n"
