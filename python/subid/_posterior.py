"""The public `Posterior`: a front to the estimates, the histories and the result files."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from subid._errors import OutputError, SettingsError
from subid._estimates import export
from subid._estimates.choices import Choices, outgroup_taxa
from subid._estimates.results import Results
from subid._estimates.sources import without_folders
from subid._report.palette import group_colours
from subid._settings.constraints import constrained_groups, fixes_root
from subid._settings.tips import tips_of
from subid._trees.ages import durations
from subid._trees.tree import from_parents
from subid._writers import result_files, write_outputs
from subid._writers.choices import write_choices

if TYPE_CHECKING:
    import polars as pl
    import xarray as xr
    from Bio.Phylo.BaseTree import Tree

    from subid._core import Run
    from subid._histories import DrawHistory, History
    from subid._markers import Markers
    from subid._settings import Settings
    from subid._trees.style import Layout, Support


class Posterior:
    """The draws of all runs, as `subid.run`, `subid.load` and `Sampler.posterior` give them.

    Every method leaves out the first `burnin` share of each run. The attributes are read-only.
    """

    def __init__(
        self,
        markers: Markers,
        settings: Settings,
        runs: Sequence[Run],
        *,
        seed: int,
        ess: float,
        burnin: float = 0.25,
        outgroup: str | Sequence[str] | None = None,
        partial: bool = False,
        seconds: float = 0.0,
    ) -> None:
        self._choices = Choices(burnin=burnin)
        self.markers = markers
        self.settings = settings
        self.seed = seed
        self.ess = ess
        """The effective sample size that convergence asks for."""
        self.burnin = burnin
        self.outgroup = outgroup_taxa(outgroup, markers)
        tips_of(settings.model, markers, self.outgroup, "The outgroup")
        self.partial = partial
        """Whether sampling was stopped before its end."""
        self.seconds = seconds
        self._runs = tuple(type(run).from_bytes(run.to_bytes()) for run in runs)
        self._folder: Path | None = None
        """The folder of the run, if it has one."""
        self._as_sampled = markers, self.outgroup
        """The table and outgroup that the sampler had, whatever was chosen since."""

    def __repr__(self) -> str:
        return (
            f"<Posterior of {len(self._results.tips)} tips: {self._results.draws.total} draws "
            f"from {len(self._runs)} runs, {self._results.status}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        # What is derived is cheap to redo, and a deep tree is beyond pickle's recursion.
        return {name: value for name, value in vars(self).items() if not hasattr(Posterior, name)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle from an earlier release lacks these.
        vars(self).update(
            _choices=Choices(burnin=state["burnin"]),
            _folder=None,
            _as_sampled=(state["markers"], state["outgroup"]),
        )
        vars(self).update(state)

    @property
    def converged(self) -> bool:
        """Whether sampling came to its end and the runs meet every criterion."""
        return self._results.converged

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return deepcopy(self._results.summary)

    def parameters(self) -> pl.DataFrame:
        """A row for each parameter: its mean, 95% interval, ESS and R-hat."""
        rows = [
            {"parameter": name, **row} for name, row in self._results.summary["parameters"].items()
        ]
        return export.frame("parameters", rows)

    def groups(self) -> pl.DataFrame:
        """A row for each group: its probability of monophyly, and the samples that break it."""
        rows = export.flat_groups(self._results.summary["groups"], group_colours(self.markers))
        return export.frame("groups", rows)

    def samples(self) -> pl.DataFrame:
        """A row for each sample: its group, its bands, and how much its place varies."""
        return export.frame("samples", export.flat_samples(self._results.summary))

    def splits(self) -> pl.DataFrame:
        """The unrooted splits, each named by its smaller side, likeliest first."""
        return export.frame("splits", self._results.summary["splits"])

    def clades(self) -> pl.DataFrame:
        """Under a clock, the whole tree and its rooted clades, with their ages and 95% HPDs."""
        self._require_clock("ages")
        return export.frame("clades", export.flat_clades(self._results.summary["clades"]))

    def roots(self) -> pl.DataFrame:
        """Under a clock, the places of the root, each named by the tips on its smaller side."""
        self._require_clock("estimate of the root")
        return export.frame("roots", self._results.summary["roots"])

    def populations(self) -> pl.DataFrame:
        """Under the coalescent model, the relative size of each group and ancestor, with ages."""
        if not self._results.tips_are_groups:
            raise SettingsError(
                f"The {self.settings.model._process.name} model has no populations: the tips of "
                'its tree are the samples. Set kind = "coalescent" under [model].'
            )
        rows = export.flat_populations(self._results.summary["populations"])
        return export.frame("populations", rows)

    def topologies(self, *, rooted: bool = True) -> pl.DataFrame:
        """The 100 likeliest topologies, rooted as sampled or with the root disregarded.

        Without a clock the two-state model samples no root, and gives the second either way.
        """
        rows = self._results.summary["topologies" if rooted else "unrooted_topologies"]
        return export.frame("topologies", rows)

    def homology(self) -> pl.DataFrame:
        """Pairs of markers, and the probability that one locus shows both."""
        self._require_fragments("homologies")
        return export.frame("homology", export.flat_homology(self._results.summary["homology"]))

    def superposition(self) -> pl.DataFrame:
        """Markers, and the probability that several loci show each."""
        self._require_fragments("superpositions")
        return export.frame("superposition", self._results.summary["superposition"])

    def cells(self) -> pl.DataFrame:
        """The unknown cells, and the probability of a band in each."""
        return export.frame("cells", self._results.cells)

    def indel_share(self) -> pl.DataFrame:
        """By band size (`length`, in bp), the share of a marker's changes that indels cause."""
        self._require_fragments("indels")
        return export.frame("indel_share", self._results.summary["indel_share"])

    def draws(self) -> pl.DataFrame:
        """A row for each draw: its run, its number in that run, its state and the parameters."""
        return export.draws_frame(self._results.draws)

    def arrays(self) -> dict[str, NDArray[np.float64]]:
        """Each parameter as runs by draws. Longer runs are thinned evenly to the shortest."""
        return export.arrays(self._results.draws)

    def consensus(self) -> Tree:
        """The priority consensus tree. A clade's `confidence` is its probability."""
        return export.phylo(self._results.consensus.tree, self._results.tips)

    def majority(self) -> Tree:
        """The majority-rule tree: `consensus` with only the branches above probability 0.5."""
        return export.phylo(self._results.majority.tree, self._results.tips)

    def trees(self) -> Iterator[Tree]:
        """The sampled trees, in the order of `draws`. Under a clock their lengths are durations."""
        draws = self._results.draws
        rooted = self._results.has_root
        edges = draws.lengths if draws.ages is None else durations(draws.parents, draws.ages)
        for parents, lengths in zip(draws.parents, edges, strict=True):
            tree = from_parents(parents.tolist(), lengths.tolist())
            yield export.phylo(tree, self._results.tips, rooted=rooted)

    def to_datatree(self) -> xr.DataTree:
        """`arrays` and the bands as an xarray DataTree for ArviZ. Needs the extra `arviz`."""
        return export.datatree(self._results)

    def history(self, draw: int, locus: int, *, run: int = 1, seed: int = 0) -> History:
        """Every event in the history of one locus, drawn given one draw of one run."""
        from subid._histories import complete_histories

        self._require_fragments("histories of loci")
        given = (self.markers, self.settings, self._runs, draw)
        return complete_histories(*given, run=run, seed=seed, locus=locus).loci[0]

    def histories(self, draw: int, *, run: int = 1, seed: int = 0) -> DrawHistory:
        """The same for every locus of the draw."""
        from subid._histories import complete_histories

        self._require_fragments("histories of loci")
        return complete_histories(self.markers, self.settings, self._runs, draw, run=run, seed=seed)

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        report: bool = True,
        pdf: bool = False,
        overwrite: bool = False,
        min_support: float | None = None,
        collapse: bool | None = None,
        tree_layout: Layout | None = None,
        italic: bool | None = None,
        support: Support | None = None,
    ) -> None:
        """Write the result files of `subid run`, without the checkpoint that resuming needs.

        The last five keywords change the figure of the tree. If `folder` is the run's own, it
        keeps them, and this posterior's burn-in, outgroup and groups, as `subid summarize` does.
        """
        choices = self._choices.restyled(
            min_support=min_support,
            collapse=collapse,
            tree_layout=tree_layout,
            italic=italic,
            support=support,
        )
        if not overwrite and (taken := result_files(folder)):
            raise OutputError(
                f"{Path(folder)} already holds results ({taken[0].name}). "
                "Choose another folder, or pass overwrite=True."
            )
        self._write(Path(folder), report=report, pdf=pdf, choices=choices)

    def _write(
        self, folder: Path, *, report: bool, pdf: bool, choices: Choices | None = None
    ) -> None:
        """Write into a folder that the caller has claimed."""
        results = self._results if choices is None else self._results.in_style(choices.style)
        write_outputs(results, folder, report=report, pdf=pdf)
        if folder.resolve() == self._folder:
            write_choices(folder, choices or self._choices)

    def _require_clock(self, what: str) -> None:
        if not self.settings.model._dated:
            raise SettingsError(
                f'An analysis without a clock has no {what}. Set clock = "strict" or "relaxed" '
                "under [model]."
            )

    def _require_fragments(self, what: str) -> None:
        if not self.settings.model._process.reads_sizes:
            raise SettingsError(
                f"The {self.settings.model._process.name} model has no {what}: it knows "
                "each marker only as present or absent. Analyse a table with fragment sizes under "
                'the model "sub-id".'
            )

    @cached_property
    def _results(self) -> Results:
        markers, outgroup = self._as_sampled
        return Results(
            markers=without_folders(self.markers),
            settings=self.settings,
            runs=self._runs,
            seed=self.seed,
            ess=self.ess,
            burnin=self.burnin,
            outgroup=self.outgroup,
            partial=self.partial,
            seconds=self.seconds,
            folder_name=self._folder.name if self._folder else None,
            constraints=constrained_groups(self.settings, markers),
            fixed_root=outgroup if fixes_root(self.settings, markers, outgroup) else (),
            style=self._choices.style,
        )
