import json
import os
import random
import signal
import time

import pytest

import subid
from pipeline.support import (
    ENDLESS,
    RUN,
    SMALL,
    results,
    same_draws,
    snapshot,
    summary,
    wait_until,
)

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and limits")
OFTEN = "--checkpoint-every", 0


def written(path):
    return path.stat().st_mtime_ns if path.exists() else None


@posix
def test_kills_at_random_moments_lose_nothing(cli, launch, tmp_path, reference_folder):
    chance, checkpoint = random.Random(1), tmp_path / "checkpoint.bin"
    process = launch(*RUN, "-o", tmp_path)
    wait_until((tmp_path / "provenance/run.json").exists, process)
    process.kill()
    assert process.wait() == -signal.SIGKILL
    for _ in range(5):
        process = launch("resume", tmp_path, "--no-report", *OFTEN)
        # The first checkpoint may come before any sweep.
        for last in (written(checkpoint) for _ in range(2)):
            wait_until(lambda last=last: written(checkpoint) != last, process)
        time.sleep(chance.uniform(0, summary(reference_folder)["seconds"] / 6))
        process.kill()
        assert process.wait() in (-signal.SIGKILL, 0), process.stderr.read()
    assert subid.load(tmp_path).seconds > 0
    assert cli("resume", tmp_path, "--no-report").status == 0
    assert results(tmp_path) == results(reference_folder)


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_a_signal_gives_partial_results_and_frees_the_lock(cli, launch, tmp_path, name):
    process = launch(*ENDLESS, "-o", tmp_path, *OFTEN)
    wait_until((tmp_path / "checkpoint.bin").exists, process)
    wait_until(lambda: len(subid.load(tmp_path).draws()) > 20, process)
    rivals = ("resume", tmp_path), ("summarize", tmp_path), (*RUN, "-o", tmp_path, "--overwrite")
    for rival in rivals:
        refused = cli(*rival)
        assert refused.status == 2
        assert "in use" in refused.err

    process.send_signal(getattr(signal, name))
    out, err = process.communicate(timeout=60)
    assert process.returncode == 3
    assert "subid resume" in out
    assert "Traceback" not in err
    assert summary(tmp_path)["converged"] is False
    for file in ("consensus.nwk", "run1.log", "run2.trees"):
        assert "partial" in (tmp_path / file).read_text().lower()

    assert cli("resume", tmp_path, "--max-time", 0.05, "--no-report").status == 3
    stopped = subid.load(tmp_path)
    straight = subid.Sampler(SMALL, seed=stopped.seed, ess=stopped.ess).step(10).posterior()
    for run, prefix in zip(stopped._runs, straight._runs, strict=True):
        prefix.advance(run.sweeps)
    assert same_draws(stopped, straight)


@posix
def test_a_disk_that_fills_loses_nothing(cli, launch, tmp_path, reference_folder):
    import resource

    assert cli(*RUN, "-o", tmp_path, "--max-sweeps", 50).status == 3
    room = 2 * (tmp_path / "checkpoint.bin").stat().st_size

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    process = launch("resume", tmp_path, "--no-report", *OFTEN, preexec_fn=limit)
    _, err = process.communicate(timeout=120)
    assert process.returncode == 2
    assert "checkpoint.bin: File too large" in err
    assert "subid resume" in err
    assert not list(tmp_path.glob("*.part"))
    assert subid.load(tmp_path).summary()["runs"][0]["draws"] > 30
    assert cli("resume", tmp_path, "--no-report").status == 0
    assert results(tmp_path) == results(reference_folder)


def test_a_closed_pipe_does_not_end_the_run(launch, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    process = launch(*ENDLESS, "-o", tmp_path, "--max-time", 0.1)
    process.stdout.close()
    assert (process.wait(60), process.stderr.read()) == (3, "")
    assert summary(tmp_path)["converged"] is False


def test_an_exception_in_the_library_leaves_a_checkpoint(tmp_path):
    def interrupt(progress):
        if progress.sweeps:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        subid.run(SMALL, seed=1, ess=10**9, output=tmp_path, callback=interrupt)
    assert len(subid.resume(tmp_path, max_time=0, report=False).draws()) > 0


def flip(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


def edit(**changes):
    return lambda data: json.dumps(json.loads(data) | changes).encode()


@pytest.mark.parametrize(
    ("name", "damage", "words"),
    [
        ("checkpoint.bin", lambda data: b"", "is empty"),
        ("checkpoint.bin", lambda data: data[:25], "checksum"),
        ("checkpoint.bin", lambda data: data[:-1], "checksum"),
        ("checkpoint.bin", flip, "checksum"),
        ("checkpoint.bin", lambda data: data[1:], "does not begin"),
        ("checkpoint.bin", lambda data: data.replace(b" 1\n", b" 2\n", 1), "newer version"),
        ("checkpoint.bin", None, "subid replay"),
        ("provenance/run.json", edit(format=2), "newer version"),
        ("provenance/run.json", edit(seed=1), "edited"),
        ("provenance/run.json", lambda data: b"[]", "damaged"),
        ("provenance/run.json", None, "holds no run"),
        ("provenance/data.json", flip, "damaged"),
        ("provenance/data.json", None, "Cannot read"),
        ("provenance/settings.toml", lambda data: data.replace(b"39", b"38"), "edited"),
    ],
)
def test_damage_is_named_and_nothing_is_written(cli, finished, name, damage, words):
    path = finished / name
    if damage:
        path.write_bytes(damage(path.read_bytes()))
    else:
        path.unlink()
    before = snapshot(finished)
    for arguments in (("resume", finished, "--ess", 5000), ("summarize", finished)):
        done = cli(*arguments)
        assert done.status == 2
        assert path.name in done.err
        assert words in done.err
    assert snapshot(finished) == before


def test_another_analysis_checkpoint_is_refused(finished, tmp_path):
    subid.run(SMALL, seed=1, max_time=0, output=tmp_path / "other", report=False)
    (tmp_path / "other/checkpoint.bin").replace(finished / "checkpoint.bin")
    with pytest.raises(subid.CheckpointError, match="another analysis"):
        subid.resume(finished)


def test_resume_leaves_nothing_in_a_folder_without_a_run(cli, tmp_path):
    assert cli("resume", tmp_path).status == cli("resume", tmp_path / "absent").status == 2
    assert not list(tmp_path.iterdir())
