"""Closed and full streams, file systems without locks, and old processors."""

import errno
import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

import subid
from pipeline.support import RUN, SMALL, command, snapshot, summary

fcntl = pytest.importorskip("fcntl", reason="needs a POSIX shell and POSIX locks")
full = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")


def shell(redirection, *arguments):
    line = ["sh", "-c", f'"$@" {redirection}', "sh", *command(*arguments)]
    return subprocess.run(line, capture_output=True, text=True, check=False)


@pytest.mark.parametrize(
    "redirection", [">&-", "2>&-", "<&- >&- 2>&-", pytest.param(">/dev/full 2>&1", marks=full)]
)
def test_a_run_needs_no_streams(tmp_path, redirection):
    ended = shell(redirection, *RUN, "--max-sweeps", 20, "-o", tmp_path)
    assert (ended.returncode, "Error" in ended.stderr) == (3, False)
    assert summary(tmp_path)["runs"][0]["draws"] > 0
    assert (tmp_path / ".lock").read_bytes() == b""


@full
@pytest.mark.parametrize("arguments", [("check", SMALL, "--json"), ("--help",)])
def test_output_that_is_lost_is_an_error(arguments):
    ended = shell(">/dev/full", *arguments)
    assert ended.returncode == 2
    (line,) = ended.stderr.splitlines()
    assert line.startswith("Error: Cannot write to standard output: No space left")


@full
def test_an_error_that_cannot_be_shown_keeps_its_status(tmp_path):
    assert shell("2>/dev/full", "check", tmp_path / "none.csv").returncode == 2


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_flock_a_mark_keeps_rivals_out(cli, tmp_path, monkeypatch, number):
    def unsupported(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", unsupported)
    rivals, mark = [], tmp_path / ".lock.held"

    def rival(_):
        rivals.append(cli("resume", tmp_path))
        return True

    subid.run(SMALL, seed=1, ess=10**6, output=tmp_path, report=False, callback=rival)
    assert rivals[0].status == 2
    assert f"process {os.getpid()} " in rivals[0].err
    assert not mark.exists()

    # What a killed job leaves is refused on machines with locks too, until it is removed.
    mark.write_text("process 7 on node3\n")
    before = snapshot(tmp_path)
    for _ in range(2):
        refused = cli("resume", tmp_path)
        assert (refused.status, snapshot(tmp_path)) == (2, before)
        assert all(words in refused.err for words in ("flock", "node3", f"rm {mark}"))
        monkeypatch.undo()
    mark.unlink()
    assert cli("resume", tmp_path, "--max-sweeps", 5, "--no-report").status == 3


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not Path("/usr/bin/qemu-x86_64").exists(),
    reason="needs qemu-user on x86-64",
)
def test_a_processor_without_avx2_is_told_what_to_install():
    line = ["qemu-x86_64", "-cpu", "Nehalem", os.path.realpath(sys.executable)]
    line += ["-m", "subid", "check", SMALL]
    # A choice of BLAS kernels for the real processor would crash NumPy on the emulated one.
    own = {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_CORETYPE": "Nehalem"}
    ended = subprocess.run(line, capture_output=True, text=True, env=os.environ | own, check=False)
    assert ended.returncode == 2
    assert 'pip install "polars[rtcompat]"' in ended.stderr
