"""Running the candidates on the table with cells hidden, and predicting those cells."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from subid._analysis import Sampler
from subid._compare import DEFAULT_SECONDS
from subid._compare.candidates import Candidate, Trial, candidates, with_clocks
from subid._compare.comparison import Comparison, prepare_folder
from subid._compare.holdout import Holdout, hide
from subid._compare.schedule import Schedule, is_settled, reserve
from subid._estimates.cells import predictions
from subid._reading import read_markers
from subid._sampler.cost import forecast
from subid._sampler.inputs import Data, PathLike, SettingsLike, as_settings
from subid._sampler.plan import duration, seed_or_random, sweep_limit
from subid._sampler.progress import Callback, Progress
from subid._sampler.workers import check_workers

CLOCKS_SHARE = 0.35
"""Of the time. The clocks are tried last, on the model that predicts best without one."""
DRAWS = 100
"""Every model predicts from this many, so that chance costs each about the same."""

Watch = Callable[[str, Progress], bool | None]


def compare(
    data: Data,
    settings: SettingsLike = None,
    *,
    seed: int | None = None,
    max_time: float | None = DEFAULT_SECONDS,
    max_sweeps: int | None = None,
    threads: int | None = None,
    callback: Watch | None = None,
    output: PathLike | None = None,
    overwrite: bool = False,
) -> Comparison:
    """Hide a tenth of the cells, and rank the models that the table allows by their log loss there.

    The best is then tried under each clock. All share `max_time` seconds of sampling, the cheapest
    first, and each stops when it has converged or done `max_sweeps`. One that cannot get through
    its warm-up in that time is left out. `settings` gives the coding, protocol and
    priors of all. If it names the coalescent model, that is tried too, and the clocks are not.
    `callback` gets a model's name and its Progress, and stops the whole comparison by returning
    True.
    """
    seconds = duration("max_time", max_time)
    settings = as_settings(settings)
    check_workers(threads, None)
    seed = seed_or_random(seed)
    markers, _ = settings._prepare(read_markers(data))
    holdout = hide(markers, settings.model.coding, seed)
    trials = _Trials(holdout, seed, seconds, sweep_limit(max_sweeps), threads, callback)
    models = trials.enter(candidates(markers, settings))
    if output is not None:
        prepare_folder(Path(output), overwrite)

    # Beside a model of groups, the priors on ages are in units that suit no other model.
    try_clocks = not settings.model._process.of_groups
    trials.run(models, keep=reserve(seconds, CLOCKS_SHARE * try_clocks))
    if try_clocks and not trials.stopped and (best := trials.comparison()._best):
        trials.run(trials.enter(with_clocks(best, settings)))
    comparison = trials.comparison()
    if output is not None:
        comparison.write(output, overwrite=overwrite)
    return comparison


@dataclass
class _Trials:
    holdout: Holdout
    seed: int
    seconds: float
    max_sweeps: float
    threads: int | None
    callback: Watch | None
    entrants: list[_Entrant] = field(default_factory=list)
    stopped: bool = False

    def __post_init__(self) -> None:
        self._schedule = Schedule(self.seconds, self.max_sweeps, lambda: self.stopped)

    def enter(self, models: list[Candidate]) -> list[_Entrant]:
        entered = [_Entrant(each, self) for each in models]
        self.entrants += entered
        return entered

    def run(self, entered: list[_Entrant], keep: float = 0.0) -> None:
        """Start these models, and spend all but `keep` seconds on them and on the earlier ones."""
        schedule = self._schedule
        new = sorted(entered, key=_Entrant.sweep_seconds)
        earlier = sorted(
            (each for each in self.entrants if each not in new), key=_Entrant.sweep_seconds
        )
        for entrant, _ in zip(new, schedule.start(new, keep), strict=True):
            # What a model has predicted stands even if the comparison is stopped later.
            entrant.predict()
        schedule.settle([*new, *earlier], keep)
        schedule.converge(new, keep)
        schedule.converge(earlier, keep)
        for entrant in self.entrants:
            entrant.predict()

    def comparison(self) -> Comparison:
        trials = [
            replace(each.trial, seconds=each.progress.seconds, needs=self._schedule.needs(each))
            for each in self.entrants
        ]
        return Comparison(self.holdout, trials, self.seed, stopped=self.stopped)

    def watch(self, name: str, progress: Progress) -> bool:
        if not self.stopped and self.callback is not None:
            self.stopped = self.callback(name, progress) is True
        return self.stopped


class _Entrant:
    """A candidate's runs, and what they last predicted."""

    def __init__(self, candidate: Candidate, trials: _Trials) -> None:
        self.trial = Trial(candidate, None, False, None, 0.0)
        self._trials = trials
        self._name = candidate.name
        self._sampler = Sampler(trials.holdout.markers, candidate.settings, seed=trials.seed)
        self._has_news = False

    @property
    def progress(self) -> Progress:
        return self._sampler.progress

    @property
    def warmup(self) -> int:
        return self._sampler._warmup

    def sweep_seconds(self) -> float:
        sampler = self._sampler
        return forecast(sampler.markers, sampler.settings, sampler._plan, 0, 1).sweep

    def sample(self, seconds: float, callback: Callback) -> None:
        trials = self._trials
        self._has_news = True

        def watch(progress: Progress) -> object:
            return trials.watch(self._name, progress) or callback(progress)

        self._sampler._sample(trials.max_sweeps, seconds, trials.threads, None, watch)

    def predict(self) -> None:
        """Bring `trial` up to date, unless the comparison is stopped first."""
        if not self._has_news or self._trials.stopped:
            return
        self._has_news = False
        results = self._sampler.posterior()._results
        each_draw = []
        if not results.draws.measurable:
            return
        for chances in predictions(results, DRAWS):
            if self._trials.watch(self._name, self.progress):
                return
            each_draw.append(chances[self._trials.holdout.among_unknown])
        found = results.diagnostics
        self.trial = replace(
            self.trial,
            chances=np.mean(each_draw, axis=0),
            trusted=is_settled(found.asdsf, found.tree_ess, found.max_rhat),
            asdsf=found.asdsf,
        )
