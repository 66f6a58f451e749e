"""Files that Excel or a virus scanner holds. Windows refuses them, and elsewhere we imitate it."""

import errno
import os
import sys
import time
from pathlib import Path

import pytest

import subid
from pipeline.support import ROOT, RUN, results, snapshot, summary
from subid import _held

NOTE = "RESULTS-INCOMPLETE.txt"
SHORT = (*RUN, "--max-sweeps", 20)


@pytest.fixture
def hold(monkeypatch):
    """Opens a file as another program would. Closing what it returns lets go."""
    opened = {}

    def refusing(change):
        def attempt(*paths, **options):
            if any(not file.closed for path, file in opened.items() if path in map(Path, paths)):
                raise PermissionError(errno.EACCES, "Access is denied", str(paths[0]))
            change(*paths, **options)

        return attempt

    if sys.platform != "win32":
        for name in ("replace", "rename", "unlink"):
            monkeypatch.setattr(os, name, refusing(getattr(os, name)))
    monkeypatch.setattr(_held, "PATIENCE", 0.02)
    yield lambda path: opened.setdefault(path, path.open("rb"))
    for file in opened.values():
        file.close()


@pytest.fixture
def folder(cli, tmp_path):
    assert cli(*SHORT, "-o", tmp_path / "out").status == 3
    return tmp_path / "out"


def test_a_file_that_is_soon_let_go_is_waited_for(cli, folder, hold, monkeypatch):
    scanner, before = hold(folder / "summary.json"), summary(folder)
    monkeypatch.setattr(_held, "PATIENCE", 60)
    monkeypatch.setattr(time, "sleep", lambda _: scanner.close())
    done = cli("summarize", folder, "--burnin", 0.5, "--no-report")
    assert (done.status, scanner.closed, done.err) == (3, True, "")
    assert summary(folder) != before
    assert not (folder / NOTE).exists()


def test_a_held_result_is_named_and_marked_and_the_rest_are_written(cli, folder, hold, tmp_path):
    cli(*RUN, "--max-sweeps", 40, "-o", tmp_path / "straight")
    wanted, old = results(tmp_path / "straight"), results(folder)
    excel = hold(folder / "samples.csv")
    done = cli("resume", folder, "--max-sweeps", 40, "--no-report")
    assert done.status == 2
    assert all(words in done.err for words in ("'samples.csv'", "Excel", NOTE, "subid resume"))
    assert "room" not in done.err
    found = results(folder)
    assert "samples.csv" in found.pop(NOTE).decode().splitlines()
    assert found == wanted | {"samples.csv": old["samples.csv"]} != wanted
    assert not list(folder.glob(".*.part"))

    excel.close()
    assert cli("summarize", folder, "--no-report").status == 3
    assert results(folder) == wanted


def test_a_held_file_that_should_go_is_marked_too(cli, folder, hold):
    (folder / "report.html").write_text("An earlier report")
    hold(folder / "report.html")
    assert cli("summarize", folder, "--no-report").status == 2
    assert "report.html" in (folder / NOTE).read_text("utf-8").splitlines()


def test_results_that_were_interrupted_are_marked(folder, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("subid._writers.draws.annotated_tree", interrupt)
    with pytest.raises(KeyboardInterrupt):
        subid.load(folder, burnin=0.5).write(folder, overwrite=True)
    assert "earlier summary" in (folder / NOTE).read_text("utf-8")


def test_a_result_that_cannot_even_be_read_is_not_taken_for_the_users(cli, folder, monkeypatch):
    def exclusive(path, *arguments, real=Path.open, **options):
        if path.name == "samples.csv":
            raise PermissionError(errno.EACCES, "Permission denied", str(path))
        return real(path, *arguments, **options)

    before = snapshot(folder)
    with monkeypatch.context() as patch:
        patch.setattr(_held, "PATIENCE", 0)
        patch.setattr(Path, "open", exclusive)
        done = cli("summarize", folder, "--burnin", 0.5)
    assert (done.status, snapshot(folder)) == (2, before)
    assert "samples.csv is probably open" in done.err


def test_a_checkpoint_held_for_a_while_costs_nothing(folder, hold):
    from subid._folder.job import Options, stored_job

    scanner = hold(folder / "checkpoint.bin")

    def let_go(progress):
        if progress.sweeps >= 40:
            scanner.close()

    with stored_job(folder) as job:
        options = Options(max_sweeps=40, checkpoint_every=0, report=False)
        posterior = job.finish(options, let_go)
    assert subid.load(folder).draws().equals(posterior.draws())


def test_a_checkpoint_held_to_the_end_does_not_cost_the_results(cli, folder, hold):
    before, scanner = summary(folder), hold(folder / "checkpoint.bin")
    done = cli("resume", folder, "--max-sweeps", 40, "--no-report", "--checkpoint-every", 0)
    assert done.status == 2
    assert all(words in done.err for words in ("results are written", "checkpoint.bin", "OneDrive"))
    assert summary(folder)["runs"][0]["draws"] > before["runs"][0]["draws"]

    scanner.close()
    written = results(folder)
    assert cli("resume", folder, "--max-sweeps", 40, "--no-report").status == 3
    assert results(folder) == written


def test_overwriting_removes_nothing_while_a_file_is_held(cli, folder, hold):
    hold(folder / "samples.csv")
    before = snapshot(folder)
    done = cli(*SHORT, "-o", folder, "--overwrite")
    assert (done.status, snapshot(folder)) == (2, before)
    assert "samples.csv is probably open" in done.err


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        (("simulate", "--taxa", 4, "--loci", 8), "markers.csv"),
        (("compare", ROOT / "examples/simulated.csv", "--max-sweeps", 2), "held-out.csv"),
    ],
)
def test_other_commands_change_nothing_while_a_file_is_held(cli, tmp_path, hold, arguments, name):
    (tmp_path / name).write_text("From before")
    hold(tmp_path / name)
    done = cli(*arguments, "--seed", 1, "-o", tmp_path, "--overwrite")
    assert (done.status, snapshot(tmp_path)) == (2, {tmp_path / name: b"From before"})
    assert f"{name} is probably open" in done.err
