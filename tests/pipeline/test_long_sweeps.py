"""Stops, progress and checkpoints while a sweep, a check or the results take very long."""

import os
import re
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import subid
from pipeline.support import ESS, RUN, SEED, SMALL, same_draws, summary
from subid._cli import sampling
from subid._folder import job
from subid._sampler import driver, workers
from subid._sampler.state import Keeper


@pytest.fixture(scope="module")
def slow():
    """With 64 chains, one sweep of this takes many seconds."""
    bands = np.random.default_rng(1).random((500, 400)) < 0.5
    return subid.Markers.from_arrays(bands, taxa=[f"t{n}" for n in range(400)])


@pytest.fixture
def never():
    """Stands for work that outlasts the test."""
    over = threading.Event()
    yield lambda *_, **__: over.wait()
    over.set()


@pytest.mark.parametrize("how", ["callback", "max_time", "interrupt", "snapshot", "executor"])
def test_a_sweep_under_way_is_taken_back(slow, how, monkeypatch):
    monkeypatch.setattr(workers, "GRACE", 0.1)
    sampler, calls = subid.Sampler(slow, seed=1, chains=64), []
    before = [run.to_bytes() for run in sampler._state.runs]

    def watch(progress):
        calls.append(progress)
        if len(calls) == 3 and how == "interrupt":
            raise KeyboardInterrupt
        if len(calls) == 3 and how == "snapshot":
            threading.Timer(0.1, sampler.stop).start()
            sampler.posterior()
        return len(calls) == 3 and how == "callback"

    with ThreadPoolExecutor(2) as pool:
        limits = {
            "max_time": {"max_time": 0.3},
            "executor": {"max_time": 0.3, "executor": pool},
        }.get(how, {})
        if how == "interrupt":
            with pytest.raises(KeyboardInterrupt):
                sampler.run(callback=watch)
        else:
            assert not sampler.run(callback=watch, **limits).converged
    assert len(calls) >= 2
    assert [run.sweeps for run in sampler._state.runs] == [0, 0]
    assert [run.to_bytes() for run in sampler._state.runs] == before


def test_the_cost_of_a_large_table_is_stated_first(cli, slow, tmp_path):
    slow.write_csv(tmp_path / "slow.csv")
    limits = ("--max-time", 0, "--no-report", "--threads", 2)
    large = cli("run", tmp_path / "slow.csv", "-o", tmp_path / "large", "--chains", 64, *limits)
    assert re.search(r"GB of memory.* \d+ seconds.* after \d+ (minutes|hours)", large.out)
    assert "memory" not in cli("run", SMALL, "-o", tmp_path / "small", *limits).out


def test_a_checkpoint_waits_for_no_run_and_never_straddles_a_check():
    state, saved = subid.Sampler(SMALL, seed=SEED)._state, []
    keeper = Keeper(lambda _, runs: saved.append(runs), every=0)
    first = state.runs[0].to_bytes()
    keeper.offer(state, [0])
    state.runs[0].advance(3)
    assert not saved
    keeper.offer(state, [1])
    assert saved == [[first, state.runs[1].to_bytes()]]

    keeper.offer(state, [0])
    state.check = object()
    keeper.offer(state, [1])
    assert len(saved) == 1


def test_a_check_that_is_given_up_is_made_later(reference, monkeypatch, never):
    sampler, checking = subid.Sampler(SMALL, seed=SEED, ess=ESS), threading.Event()
    monkeypatch.setattr(driver, "diagnose", lambda *_, **__: (checking.set(), never()))
    monkeypatch.setattr(driver, "GRACE", 0.1)
    assert not sampler.run(callback=lambda _: checking.is_set()).converged
    monkeypatch.undo()
    assert same_draws(sampler.run(), reference)


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_a_signal_does_not_wait_for_slow_results(cli, tmp_path, monkeypatch, never):
    def write(*_, **__):
        os.kill(os.getpid(), signal.SIGTERM)
        never()

    monkeypatch.setattr(job.Job, "write", write)
    monkeypatch.setattr(sampling, "PATIENCE", 0.1)
    stopped = cli(*RUN, "-o", tmp_path, "--max-sweeps", 20)
    assert stopped.status == 3
    assert f"subid summarize {tmp_path}" in stopped.err
    monkeypatch.undo()
    assert cli("summarize", tmp_path, "--no-report").status == 3
    assert summary(tmp_path)["runs"][0]["draws"] > 0
