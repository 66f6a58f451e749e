"""Running the candidates under one budget of time."""

from __future__ import annotations

import secrets
from collections.abc import Callable
from pathlib import Path

import numpy as np

from subid._analysis import Sampler
from subid._compare.candidates import Candidate, candidates
from subid._compare.comparison import Comparison, Trial, prepare_folder
from subid._compare.holdout import Holdout, hide
from subid._estimates.cells import predictions
from subid._reading import read_markers
from subid._sampler.cost import forecast
from subid._sampler.inputs import Data, PathLike, SettingsLike, as_settings
from subid._sampler.plan import duration, whole
from subid._sampler.progress import Progress
from subid._sampler.workers import check_workers

DEFAULT_SECONDS = 600.0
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

    The models share `max_time` seconds of sampling, and each stops when it has converged or done
    `max_sweeps`. `settings` gives the coding, protocol and priors of all. `callback` gets a model's
    name and its Progress, and stops the whole comparison by returning True.
    """
    left, settings = duration("max_time", max_time), as_settings(settings)
    check_workers(threads, None)
    seed = secrets.randbits(31) if seed is None else whole("seed", seed, 0, 2**64 - 1)
    markers, _ = settings._prepare(read_markers(data))
    holdout = hide(markers, settings.model.coding, seed)
    samplers = [
        (each, Sampler(holdout.markers, each.settings, seed=seed))
        for each in candidates(markers, settings)
    ]
    if output is not None:
        prepare_folder(Path(output), overwrite)

    # The cheapest go first, and what they leave goes to the others.
    costs = {each.name: _cost(sampler) for each, sampler in samplers}
    trials, stopped = {}, False
    for candidate, sampler in sorted(samplers, key=lambda pair: costs[pair[0].name]):

        def watch(progress: Progress, name: str = candidate.name) -> bool:
            nonlocal stopped
            stopped = stopped or (callback is not None and callback(name, progress) is True)
            return stopped

        share = costs[candidate.name] / sum(costs[name] for name in costs if name not in trials)
        seconds = 0 if stopped else max(left, 0) * share
        sampler.run(max_time=seconds, max_sweeps=max_sweeps, threads=threads, callback=watch)
        left -= sampler.progress.seconds
        trials[candidate.name] = _trial(candidate, sampler, holdout, watch)
    comparison = Comparison(holdout, [trials[each.name] for each, _ in samplers], seed)
    if output is not None:
        comparison.write(output, overwrite=overwrite)
    return comparison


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
