import multiprocessing
import os
import shutil
import signal
import socket
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import subid
from pipeline.support import ESS, RUN, SEED, SMALL, results, same_draws, summary, wait_until
from subid._sampler import workers


class Unreliable(ThreadPoolExecutor):
    """Loses the tasks whose numbers are in `lost`."""

    def __init__(self, lost):
        super().__init__(2)
        self.lost, self.count = lost, 0

    def submit(self, *task):
        self.count += 1
        if self.count not in self.lost:
            return super().submit(*task)
        future = Future()
        future.set_exception(ConnectionError("the worker left"))
        return future


def test_a_batch_on_processes_gives_the_draws_of_single_runs(reference):
    fewer = subid.read_markers(SMALL, exclude=["D"])
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        batch = subid.run_batch([fewer, SMALL], seed=SEED, ess=ESS, executor=pool)
    assert [len(posterior.markers.taxa) for posterior in batch] == [3, 4]
    assert batch[0].converged
    assert same_draws(batch[1], reference)


def test_lost_tasks_are_repeated_and_a_dead_executor_keeps_the_draws(reference):
    sampler = subid.Sampler(SMALL, seed=SEED, ess=ESS)
    with Unreliable({1, 2, 4}) as pool:
        sampler.step(250, executor=pool)
    with Unreliable(range(100)) as pool, pytest.raises(subid.SubidError, match="worker left"):
        sampler.run(executor=pool)
    pool.lost = ()
    with pytest.raises(subid.SubidError, match="after shutdown"):
        sampler.run(executor=pool)
    assert sampler.progress.sweeps == 250
    assert same_draws(sampler.run(), reference)


def test_an_executor_without_workers_does_not_hold_up_a_stop(monkeypatch):
    class Queued(Executor):
        def submit(self, *_):
            return Future()

    monkeypatch.setattr(workers, "GRACE", 0.01)
    assert subid.run(SMALL, executor=Queued(), max_time=0.01).partial


def test_an_executor_that_closes_with_tasks_pending_is_noticed(monkeypatch):
    class Closing(Executor):
        room = 2

        def submit(self, *_):
            if not self.room:
                raise RuntimeError("closed")
            self.room -= 1
            return Future()

    monkeypatch.setattr(workers, "GRACE", 0.01)
    monkeypatch.setattr(workers, "SILENCE", 0.01)
    with pytest.raises(subid.SubidError, match="closed"):
        subid.run(SMALL, executor=Closing(), max_time=60)


def test_a_worker_of_another_version_refuses():
    with pytest.raises(subid.SubidError, match=r"install 99\.0"):
        workers.advance_copy(b"", 1, 1, 1.0, "99.0")


def test_batch_checks_everything_first_and_resumes(cli, tmp_path, reference_folder):
    files = [shutil.copy(SMALL, tmp_path / name) for name in ("a.csv", "b.csv")]
    out = tmp_path / "out"
    batch = "batch", *files, "-o", out, "--ess", ESS, "--no-report"
    assert cli(*batch, tmp_path / "absent.csv").status == 2
    assert "share the folder" in cli(*batch, files[0]).err
    assert not out.exists()

    assert cli(*batch, "--seed", SEED, "--max-time", 0).status == 3
    assert "--resume" in cli(*batch).err
    assert "differs in settings" in cli(*batch, "--resume", "--root", "ancestor").err
    (out / "b/checkpoint.bin").write_bytes(b"")
    done = cli(*batch, "--resume")
    assert done.status == 2
    assert "Error in b" in done.err
    assert summary(out / "a")["parameters"] == summary(reference_folder)["parameters"]


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed")
    loopback = "127.0.0.1:0"
    with distributed.LocalCluster(
        host="127.0.0.1",
        protocol="tcp",
        n_workers=2,
        threads_per_worker=1,
        dashboard_address=loopback,
        worker_dashboard_address=loopback,
        scheduler_kwargs={"dashboard": False},
        silence_logs=50,
    ) as cluster:
        yield cluster


def test_dask_gives_the_draws_of_threads_though_a_worker_is_killed(
    cluster, launch, tmp_path, reference_folder
):
    def victim():
        found.extend(w.name for w in list(cluster.scheduler.workers.values()) if w.processing)
        return found

    found = []
    process = launch(*RUN, "-o", tmp_path, "--scheduler", cluster.scheduler_address)
    wait_until(victim, process)
    os.kill(cluster.workers[found[0]].pid, getattr(signal, "SIGKILL", signal.SIGTERM))
    _, err = process.communicate(timeout=120)
    assert process.returncode == 0, err
    assert results(tmp_path) == results(reference_folder)


def test_a_batch_goes_to_dask(cli, cluster, tmp_path, reference_folder):
    files = [shutil.copy(SMALL, tmp_path / name) for name in ("a.csv", "b.csv")]
    (tmp_path / "scheduler.json").write_text(f'{{"address": "{cluster.scheduler_address}"}}')
    tasks = cluster.scheduler.n_tasks
    flags = *RUN[2:], "--scheduler", tmp_path / "scheduler.json"
    assert cli("batch", *files, "-o", tmp_path, *flags).status == 0
    assert cluster.scheduler.n_tasks >= tasks + 4
    for name in "ab":
        assert results(tmp_path / name)["run2.trees"] == results(reference_folder)["run2.trees"]


def test_a_scheduler_that_does_not_answer_is_bad_input(cli, tmp_path):
    dask = pytest.importorskip("dask")
    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        done = cli(*RUN, "-o", tmp_path / "out", "--scheduler", address)
    assert done.status == 2
    assert address in done.err
    assert not (tmp_path / "out").exists()
