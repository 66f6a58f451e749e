import math
import pickle
import subprocess
import sys
import threading

import polars as pl
import pytest

import subid
from pipeline.support import ESS, SEED, SMALL, same_draws, summary
from subid import Sampler, SettingsError, SubidError


def test_steps_pickles_and_interruptions_leave_the_draws_alone(reference):
    def interrupt(_):
        raise KeyboardInterrupt

    sampler = Sampler(SMALL, seed=SEED, ess=ESS)
    assert not sampler.run(max_time=0.001).converged
    assert sampler.step(70).step(163, threads=1).progress.sweeps == 233
    assert sampler.run(max_sweeps=240).partial
    assert sampler.progress.sweeps == 240
    sampler = pickle.loads(pickle.dumps(sampler))
    with pytest.raises(KeyboardInterrupt):
        sampler.run(callback=interrupt)
    assert sampler.run(callback=lambda _: True).partial
    copies = []
    posterior = sampler.run(threads=3, callback=lambda _: copies.append(pickle.dumps(sampler)))
    assert posterior.converged
    assert same_draws(posterior, reference)
    assert same_draws(pickle.loads(copies[-2]).run(), reference)


def test_a_converged_sampler_steps_on_and_its_posterior_stays(reference):
    sampler = Sampler(SMALL, seed=SEED, ess=ESS)
    posterior, sweeps = sampler.run(), sampler.progress.sweeps
    assert sampler.step(100).progress.sweeps == sweeps + 100
    assert same_draws(posterior, reference)


def test_a_file_a_frame_and_arrays_are_the_same_data():
    frame = pl.read_csv(SMALL)
    bands = frame.drop("plate", "size", strict=False)
    arrays = subid.Markers.from_arrays(bands.to_numpy(), sizes=frame["size"], taxa=bands.columns)
    first, *others = (Sampler(d, seed=1).step(20).posterior() for d in (SMALL, frame, arrays))
    assert all(same_draws(first, other) for other in others)


def test_the_default_seed_is_random_and_recorded():
    one, other = (Sampler(SMALL).step(20) for _ in range(2))
    assert not same_draws(one.posterior(), other.posterior())
    assert same_draws(one.posterior(), Sampler(SMALL, seed=one.seed).step(20).posterior())


def test_coupled_chains_do_not_depend_on_threads():
    def sample(chains, threads):
        return Sampler(SMALL, seed=1, chains=chains).step(20, threads=threads).posterior()

    coupled = sample(2, 1)
    assert same_draws(coupled, sample(2, 4))
    assert len(coupled._runs[0].heats) == 2


def test_progress_counts_up_to_convergence():
    seen = []
    subid.run(SMALL, seed=SEED, ess=ESS, callback=seen.append)
    assert seen[0].warming_up
    assert math.isnan(seen[0].seconds_left)
    assert [p.sweeps for p in seen] == sorted(p.sweeps for p in seen)
    assert [p.converged for p in seen] == [False] * (len(seen) - 1) + [True]
    assert 0 <= seen[-2].seconds_left < math.inf
    assert (seen[-1].fraction, seen[-1].seconds_left) == (1, 0)
    assert min(seen[-1].min_ess, seen[-1].tree_ess) >= ESS


def test_more_runs_than_threads_take_turns():
    sampler = Sampler(SMALL, seed=1, runs=3)
    sampler._state.due = 10**9
    sampler.run(threads=1, max_time=60, callback=lambda progress: progress.sweeps > 0)
    assert 0 < sampler.progress.sweeps < 10**9
    assert sampler.progress.seconds < 60


@pytest.mark.parametrize("behind", [-1, 1, 57])
def test_runs_stopped_at_different_sweeps_are_summarised(behind, tmp_path):
    sampler = Sampler(SMALL, seed=1)
    for run, sweeps in zip(sampler._state.runs, (150, behind), strict=True):
        run.advance(run.warmup + sweeps)
    sampler.posterior().write(tmp_path)
    assert summary(tmp_path)["partial"]
    assert summary(tmp_path)["parameters"]["tree_length"]["mean"] > 0


def test_another_thread_can_stop_it():
    sampler = Sampler(SMALL, seed=1, ess=10**9)
    threading.Timer(0.1, sampler.stop).start()
    assert sampler.run().partial
    before = sampler.progress.sweeps
    assert sampler.step(5).progress.sweeps == before + 5


def test_a_callback_cannot_sample():
    sampler = Sampler(SMALL, seed=1)
    with pytest.raises(SubidError, match="already sampling"):
        sampler.run(callback=lambda _: sampler.step(1))


@pytest.mark.parametrize(
    "options",
    [
        {"seed": -1},
        {"seed": 2**64},
        {"seed": 1.5},
        {"runs": 1},
        {"chains": 0},
        {"ess": 0},
        {"ess": math.nan},
        {"threads": 0},
        {"max_time": -1},
        {"max_time": math.nan},
        {"max_sweeps": 0.5},
        {"outgroup": "Z"},
        {"executor": "dask"},
    ],
    ids=str,
)
def test_a_bad_argument_is_refused_before_anything_is_written(options, tmp_path):
    with pytest.raises(SettingsError, match=f"(?i){next(iter(options))}"):
        subid.run(SMALL, output=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_the_library_is_lazy_and_silent(tmp_path):
    script = f"""
import sys, subid
assert not {{"numpy", "polars", "pydantic", "typer", "subid._core"}} & set(sys.modules)
assert subid.run({str(SMALL)!r}, seed=1, max_time=0.1).summary()["seed"] == 1
assert all(getattr(subid, name) for name in subid.__all__)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, cwd=tmp_path)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
    assert not list(tmp_path.iterdir())
