"""How `compare` shares its time, on runs whose clock is simulated."""

import math

import pytest

from subid._compare.schedule import LEAST_SWEEPS, Schedule, reserve
from subid._sampler.plan import Check
from subid._sampler.progress import measure


class Simulated:
    """Runs with a fixed time for a sweep, but for the first 60, which are six times as quick."""

    warmup = 400

    def __init__(self, sweep, settles=300, converges=math.inf):
        self.sweep, self.settles, self.converges = sweep, settles, converges
        self.done, self.seconds = -self.warmup, 0.0

    @property
    def progress(self):
        asdsf = 0.03 if self.done >= self.settles else 0.2
        check = Check(200, 200, False, 5, asdsf, 1.1, 80, 80) if self.done >= 200 else None
        converged = self.done >= self.converges
        return measure(
            [self.done], 400, due=200, check=check, seconds=self.seconds, converged=converged
        )

    def sample(self, seconds, callback):
        end = self.seconds + seconds
        while self.seconds < end and not self.progress.converged:
            self.seconds += self.sweep / (6 if self.done < 60 - self.warmup else 1)
            self.done += 1
            if callback(self.progress):
                break


def spend(models, seconds, keep=0.0, max_sweeps=math.inf):
    schedule = Schedule(seconds, max_sweeps, lambda: False)
    list(schedule.start(models, keep))
    schedule.settle(models, keep)
    schedule.converge(models, keep)
    return schedule


def test_cheap_models_finish_and_a_hopeless_one_is_given_up_early():
    cheap, middling, dear = models = [Simulated(0.01), Simulated(0.03), Simulated(0.2)]
    schedule = spend(models, 60)
    assert min(cheap.done, middling.done) >= 300
    assert dear.progress.warming_up
    assert dear.seconds < 5
    assert schedule.needs(dear) == pytest.approx(0.2 * (10 + 340 + LEAST_SWEEPS), rel=0.3)
    assert schedule.needs(cheap) is None
    assert sum(each.seconds for each in models) == pytest.approx(60, abs=0.2)


def test_a_model_that_never_settles_leaves_time_for_the_others():
    stuck, other = models = [Simulated(0.01, settles=math.inf), Simulated(0.02)]
    spend(models, 60)
    assert other.done == 300
    assert stuck.seconds + other.seconds == pytest.approx(60, abs=0.1)


def test_time_is_kept_for_the_clocks_unless_a_warm_up_needs_it():
    assert spend([Simulated(0.01), Simulated(0.02)], 60, keep=21).left == pytest.approx(21, abs=0.1)
    dear = Simulated(0.1)
    assert 0 < spend([Simulated(0.01), dear], 60, keep=21).left < 21
    assert dear.done == LEAST_SWEEPS


def test_without_a_limit_on_time_each_model_converges_or_does_its_sweeps():
    quick, slow = models = [Simulated(0.01, converges=500), Simulated(30)]
    spend(models, math.inf, keep=reserve(math.inf, 0.35), max_sweeps=700)
    assert (quick.done, slow.done) == (500, 700)
