"""The public `Sampler`: from what a caller gives, through the runs, to a `Posterior`."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from subid._estimates.choices import Choices, as_names, outgroup_taxa
from subid._keywords import explains_keywords
from subid._posterior import Posterior
from subid._reading import read_markers
from subid._sampler import plan as limits
from subid._sampler.driver import Driver
from subid._sampler.inputs import Data, SettingsLike, as_inputs, as_settings
from subid._sampler.plan import Plan, duration, ess_goal, whole
from subid._sampler.progress import Callback
from subid._settings.constraints import idle_note
from subid._settings.tips import groups_first, with_same_tips
from subid._settings.words import ignored_note

if TYPE_CHECKING:
    from subid._readers.groups.sheet import GivenGroups


class Sampler(Driver):
    """An analysis in progress. It can be stepped, run, stopped, pickled and continued.

    The draws depend on the data, settings, seed, `runs`, `chains` and `ess` alone: not on the
    threads or executor, nor on how the sampling is interrupted.
    """

    _choices = Choices()

    @explains_keywords
    def __init__(
        self,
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
    ) -> None:
        settings = as_settings(settings)
        if monophyletic is not None:
            settings = settings.replace(model={"monophyletic": as_names(monophyletic)})
        plan = Plan(
            seed=limits.seed_or_random(seed),
            runs=whole("runs", runs, 2, limits.MAX_RUNS, ", as convergence compares runs"),
            chains=whole("chains", chains, 1, limits.MAX_CHAINS),
            outgroup=(),
            goals=((0, ess_goal(ess)),),
        )
        table = read_markers(
            data, groups=groups, groups_from=groups_from, group_pattern=group_pattern
        )
        markers, settings = as_inputs(table, settings)
        if note := ignored_note(settings):
            markers = markers._noting(note)
        rooting = outgroup_taxa(groups_first(settings.model, markers, as_names(outgroup)), markers)
        if note := idle_note(settings, markers, rooting):
            markers = markers._noting(note)
        self._adopt(markers, settings, replace(plan, outgroup=rooting))

    def run(
        self,
        *,
        ess: float | None = None,
        max_time: float | None = None,
        max_sweeps: int | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        callback: Callback | None = None,
    ) -> Posterior:
        """Sample until converged, stopped, or at a limit: `max_time` more seconds, or `max_sweeps`.

        A new `ess` replaces the old, and so extends a converged analysis. `callback` gets a
        Progress a few times a second, on the calling thread, and stops the sampling by returning
        True. After any exception, KeyboardInterrupt included, the sampler can go on.
        """
        goal = limits.sweep_limit(max_sweeps)
        seconds = duration("max_time", max_time)
        self._aim(ess)
        self._sample(goal, seconds, threads, executor, callback)
        return self.posterior()

    def posterior(self) -> Posterior:
        """A snapshot of the draws so far, marked as partial unless they have converged."""
        return self._posterior(None)

    def _posterior(self, folder: Path | None) -> Posterior:
        """`folder` is that of the run."""
        state = self._paused_state()
        choices = self._choices
        posterior = Posterior(
            with_same_tips(self._settings.model, self._markers, choices.groups or self._markers),
            self._settings,
            state.runs,
            seed=self.seed,
            ess=self._plan.ess,
            burnin=choices.burnin,
            outgroup=self._plan.outgroup if choices.outgroup is None else choices.outgroup,
            partial=not self.converged,
            seconds=state.seconds,
        )
        posterior._as_sampled = self._markers, self._plan.outgroup
        posterior._choices = choices
        posterior._folder = None if folder is None else folder.resolve()
        return posterior
