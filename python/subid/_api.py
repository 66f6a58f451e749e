"""Whole analyses in one call. They print nothing, and write only to a folder that is named."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING

from subid._analysis import Sampler
from subid._batch import JOBS, deferred, map_jobs
from subid._errors import SettingsError
from subid._folder.job import Options, new_job, replaying_sampler, stored_job, stored_sampler
from subid._folder.provenance import read_provenance
from subid._keywords import explains_keywords
from subid._posterior import Posterior
from subid._sampler.inputs import Data, PathLike, SettingsLike, as_settings
from subid._sampler.progress import Callback

if TYPE_CHECKING:
    from subid._readers.groups.sheet import GivenGroups
    from subid._trees.style import Layout, Support


@explains_keywords
def run(
    data: Data,
    settings: SettingsLike = None,
    *,
    seed: int | None = None,
    runs: int = 2,
    chains: int = 1,
    ess: float = 200,
    outgroup: str | Sequence[str] | None = None,
    groups: GivenGroups | None = None,
    groups_from: str | None = None,
    group_pattern: str | None = None,
    monophyletic: str | Sequence[str] | None = None,
    max_time: float | None = None,
    max_sweeps: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    callback: Callback | None = None,
    output: PathLike | None = None,
    overwrite: bool = False,
    report: bool = True,
    min_support: float | None = None,
    collapse: bool | None = None,
    tree_layout: Layout | None = None,
    italic: bool | None = None,
    support: Support | None = None,
) -> Posterior:
    """Sample until the runs have converged, or reach `max_time` seconds or `max_sweeps`.

    `data` is a file, a file for each primer pair, a Polars frame or Markers; for NumPy arrays
    see `Markers.from_arrays`. `settings` is a Settings, a dict of its tables or a TOML file.
    `callback` gets a Progress a few times a second, and stops the sampling by returning True.
    With `output`, that folder gets all that `subid run` writes, checkpoints included.
    The groups are given as to `read_markers`, and the figure's style as to `Posterior.write`.
    """
    options = Options(
        threads=threads, executor=executor, max_time=max_time, max_sweeps=max_sweeps, report=report
    )
    sampler = Sampler(
        data,
        settings,
        seed=seed,
        runs=runs,
        chains=chains,
        ess=ess,
        outgroup=outgroup,
        groups=groups,
        groups_from=groups_from,
        group_pattern=group_pattern,
        monophyletic=monophyletic,
    )
    sampler._choices = sampler._choices.restyled(
        min_support=min_support,
        collapse=collapse,
        tree_layout=tree_layout,
        italic=italic,
        support=support,
    )
    return _finish(sampler, options, callback, output, overwrite)


@explains_keywords
def run_batch(
    datasets: Iterable[Data],
    settings: SettingsLike = None,
    *,
    seed: int | None = None,
    runs: int = 2,
    chains: int = 1,
    ess: float = 200,
    outgroup: str | Sequence[str] | None = None,
    groups: GivenGroups | None = None,
    groups_from: str | None = None,
    group_pattern: str | None = None,
    monophyletic: str | Sequence[str] | None = None,
    max_time: float | None = None,
    max_sweeps: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    jobs: int | None = None,
) -> list[Posterior]:
    """What `run` gives for each data set, in order. All are checked before any is sampled.

    `jobs` data sets are sampled at once: by default one, or 32 on an executor.
    The limits apply to each.
    """
    if isinstance(datasets, str | os.PathLike) or not isinstance(datasets, Iterable):
        raise SettingsError("run_batch takes a list of data sets. For a single one, use run.")
    options = Options(threads=threads, executor=executor, max_time=max_time, max_sweeps=max_sweeps)
    settings = as_settings(settings)
    starts = [
        deferred(
            Sampler(
                data,
                settings,
                seed=seed,
                runs=runs,
                chains=chains,
                ess=ess,
                outgroup=outgroup,
                groups=groups,
                groups_from=groups_from,
                group_pattern=group_pattern,
                monophyletic=monophyletic,
            )
        )
        for data in datasets
    ]
    return map_jobs(
        lambda start, stopped: _finish(start(), options, lambda _: stopped()),
        starts,
        (JOBS if executor else 1) if jobs is None else jobs,
    )


def resume(
    folder: PathLike,
    *,
    ess: float | None = None,
    max_time: float | None = None,
    max_sweeps: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    callback: Callback | None = None,
    report: bool = True,
) -> Posterior:
    """Continue the run in `folder`, and rewrite its results. A higher `ess` extends it."""
    options = Options(
        threads=threads, executor=executor, max_time=max_time, max_sweeps=max_sweeps, report=report
    )
    with stored_job(Path(folder), ess=ess) as job:
        return job.finish(options, callback)


def replay(
    folder: PathLike,
    *,
    max_time: float | None = None,
    max_sweeps: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    callback: Callback | None = None,
    output: PathLike | None = None,
    overwrite: bool = False,
    report: bool = True,
) -> Posterior:
    """Sample anew from the data, settings and seed that `folder` records."""
    options = Options(
        threads=threads, executor=executor, max_time=max_time, max_sweeps=max_sweeps, report=report
    )
    sampler = replaying_sampler(Path(folder), read_provenance(Path(folder)))
    return _finish(sampler, options, callback, output, overwrite)


def load(
    folder: PathLike,
    *,
    burnin: float | None = None,
    outgroup: str | Sequence[str] | None = None,
    groups: GivenGroups | None = None,
    groups_from: str | None = None,
    group_pattern: str | None = None,
    reset: str | Sequence[str] = (),
) -> Posterior:
    """The draws in a folder's last checkpoint. It only reads, so the run may still be going.

    What is not given is as it was last chosen for this run, unless `reset` names it: "burnin",
    "outgroup", "groups", "style" or "all". An empty `outgroup` or `groups` means none.
    """
    folder = Path(folder)
    sampler = stored_sampler(folder, read_provenance(folder), reset=reset)
    grouping = {"groups": groups, "groups_from": groups_from, "group_pattern": group_pattern}
    sampler._choices = sampler._choices.revised(
        sampler.markers, sampler.settings.model, burnin=burnin, outgroup=outgroup, grouping=grouping
    )
    return sampler._posterior(folder)


def _finish(
    sampler: Sampler,
    options: Options,
    callback: Callback | None,
    output: PathLike | None = None,
    overwrite: bool = False,
) -> Posterior:
    if output is None:
        return sampler.run(
            max_time=options.max_time,
            max_sweeps=options.max_sweeps,
            threads=options.threads,
            executor=options.executor,
            callback=callback,
        )
    with new_job(Path(output), sampler, overwrite=overwrite) as job:
        return job.finish(options, callback)
