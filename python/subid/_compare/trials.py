"""Running the candidates under one budget of time."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np

from subid._analysis import Sampler
from subid._compare import DEFAULT_SECONDS
from subid._compare.candidates import Candidate, candidates, with_clocks
from subid._compare.comparison import Comparison, Trial, prepare_folder
from subid._compare.holdout import Holdout, hide
from subid._estimates.cells import predictions
from subid._reading import read_markers
from subid._sampler.cost import forecast
from subid._sampler.inputs import Data, PathLike, SettingsLike, as_settings
from subid._sampler.plan import duration, seed_or_random
from subid._sampler.progress import Progress
from subid._sampler.workers import check_workers

CLOCKS_SHARE = 0.35
"""Of the time. The clocks are tried last, on the model that is recommended without one."""
DRAWS = 100
"""Every model predicts from this many, so that chance costs each about the same."""
# Predictions settle long before the splits do, so these are looser than the criteria of a run.
MAX_ASDSF, MIN_TREE_ESS, MAX_RHAT = 0.05, 50, 1.2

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

    The best is then tried under each clock. All share `max_time` seconds of sampling, and each
    stops when it has converged or done `max_sweeps`. `settings` gives the coding, protocol and
    priors of all. If it names the coalescent model, that is tried too, and the clocks are not.
    `callback` gets a model's name and its Progress, and stops the whole comparison by returning
    True.
    """
    seconds, settings = duration("max_time", max_time), as_settings(settings)
    check_workers(threads, None)
    seed = seed_or_random(seed)
    markers, _ = settings._prepare(read_markers(data))
    holdout = hide(markers, settings.model.coding, seed)
    trials = _Trials(holdout, seed, max_sweeps, threads, callback)
    samplers = trials.prepare(candidates(markers, settings))
    if output is not None:
        prepare_folder(Path(output), overwrite)

    # Beside a model of groups, the priors on ages are in units that suit no other model.
    try_clocks = not settings.model._process.of_groups
    trials.run(samplers, seconds * (1 - CLOCKS_SHARE * try_clocks))
    if try_clocks and (best := trials.comparison()._tied[:1]):
        left = seconds - sum(trial.seconds for trial in trials.done)
        trials.run(trials.prepare(with_clocks(best[0], settings)), left)
    comparison = trials.comparison()
    if output is not None:
        comparison.write(output, overwrite=overwrite)
    return comparison


@dataclass
class _Trials:
    holdout: Holdout
    seed: int
    max_sweeps: int | None
    threads: int | None
    callback: Watch | None
    done: list[Trial] = field(default_factory=list)
    stopped: bool = False

    def prepare(self, models: list[Candidate]) -> list[tuple[Candidate, Sampler]]:
        markers = self.holdout.markers
        return [(each, Sampler(markers, each.settings, seed=self.seed)) for each in models]

    def run(self, samplers: list[tuple[Candidate, Sampler]], left: float) -> None:
        """The cheapest go first, and what they leave of the seconds goes to the others."""
        costs = {each.name: _cost(sampler) for each, sampler in samplers}
        found: dict[str, Trial] = {}
        for candidate, sampler in sorted(samplers, key=lambda pair: costs[pair[0].name]):
            watch = partial(self._watch, candidate.name)
            share = costs[candidate.name] / sum(costs[name] for name in costs if name not in found)
            sampler.run(
                max_time=0 if self.stopped else max(left, 0) * share,
                max_sweeps=self.max_sweeps,
                threads=self.threads,
                callback=watch,
            )
            left -= sampler.progress.seconds
            found[candidate.name] = _trial(candidate, sampler, self.holdout, watch)
        self.done += [found[name] for name in costs]

    def comparison(self) -> Comparison:
        return Comparison(self.holdout, self.done, self.seed)

    def _watch(self, name: str, progress: Progress) -> bool:
        if not self.stopped and self.callback is not None:
            self.stopped = self.callback(name, progress) is True
        return self.stopped


def _cost(sampler: Sampler) -> float:
    """A model's claim on the budget, which grows with the square root of a sweep's time."""
    return float(forecast(sampler.markers, sampler.settings, sampler._plan, 0, 1).sweep ** 0.5)


def _trial(
    candidate: Candidate, sampler: Sampler, holdout: Holdout, watch: Callable[[Progress], bool]
) -> Trial:
    results, each_draw = sampler.posterior()._results, []
    nothing = Trial(candidate, None, False, None, results.seconds)
    if not results.draws.measurable:
        return nothing
    for chances in predictions(results, DRAWS):
        if watch(sampler.progress):
            return nothing
        each_draw.append(chances[holdout.among_unknown])
    found = results.diagnostics
    agreed = found.asdsf <= MAX_ASDSF and found.max_rhat <= MAX_RHAT
    trusted = bool(agreed and found.tree_ess >= MIN_TREE_ESS)
    return Trial(candidate, np.mean(each_draw, axis=0), trusted, found.asdsf, results.seconds)
