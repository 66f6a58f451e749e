"""The result of an analysis: its draws, and everything that is estimated from them."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from copy import deepcopy
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from subid._diagnostics.criteria import Diagnostics, judge
from subid._diagnostics.draws import Draws, Estimate
from subid._errors import OutputError, SettingsError
from subid._estimates import export
from subid._estimates.summary import summarize
from subid._estimates.trees import Consensus, consensus, likeliest_trees
from subid._trees import outgroup_taxa
from subid._trees.groups import Groups
from subid._trees.tree import Node, from_parents

if TYPE_CHECKING:
    import polars as pl
    import xarray as xr
    from Bio.Phylo.BaseTree import Tree

    from subid._core import Run
    from subid._histories import DrawHistory, History
    from subid._markers import Markers
    from subid._settings import Settings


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
        if not 0 <= burnin < 1:
            raise SettingsError(
                f"burnin is {burnin}, but it is the share of each run to leave out. "
                "Give a number from 0 to below 1, such as 0.25."
            )
        self.markers = markers
        self.settings = settings
        self.seed = seed
        self.ess = ess
        """The effective sample size that convergence asks for."""
        self.burnin = burnin
        self.outgroup = outgroup_taxa(outgroup, markers.taxa)
        self.partial = partial
        """Whether sampling was stopped before its end."""
        self.seconds = seconds
        self._runs = tuple(type(run).from_bytes(run.to_bytes()) for run in runs)

    def __repr__(self) -> str:
        return (
            f"<Posterior of {len(self.markers.taxa)} taxa: {self._draws.total} draws "
            f"from {len(self._runs)} runs, {self._status}>"
        )

    def __getstate__(self) -> dict[str, Any]:
        # What is derived is cheap to redo, and a deep tree is beyond pickle's recursion.
        return {name: value for name, value in vars(self).items() if not hasattr(Posterior, name)}

    @property
    def converged(self) -> bool:
        """Whether sampling came to its end and the runs meet every criterion."""
        return not self.partial and self._diagnostics.converged

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return deepcopy(self._summary)

    def parameters(self) -> pl.DataFrame:
        """A row for each parameter: its mean, 95% interval, ESS and R-hat."""
        rows = [{"parameter": name, **row} for name, row in self._summary["parameters"].items()]
        return export.frame("parameters", rows)

    def splits(self) -> pl.DataFrame:
        """The unrooted splits, each named by its smaller side, likeliest first."""
        return export.frame("splits", self._summary["splits"])

    def topologies(self, *, rooted: bool = True) -> pl.DataFrame:
        """The 100 likeliest topologies, rooted as sampled or with the root disregarded."""
        rows = self._summary["topologies" if rooted else "unrooted_topologies"]
        return export.frame("topologies", rows)

    def homology(self) -> pl.DataFrame:
        """Pairs of markers, and the probability that one locus shows both."""
        return export.frame("homology", export.flat_homology(self._summary["homology"]))

    def superposition(self) -> pl.DataFrame:
        """Markers, and the probability that several loci show each."""
        return export.frame("superposition", self._summary["superposition"])

    def indel_share(self) -> pl.DataFrame:
        """By band size (`length`, in bp), the share of a marker's changes that indels cause."""
        return export.frame("indel_share", self._summary["indel_share"])

    def draws(self) -> pl.DataFrame:
        """A row for each draw: its run, its number in that run, its state and the parameters."""
        return export.draws_frame(self._draws)

    def arrays(self) -> dict[str, NDArray[np.float64]]:
        """Each parameter as runs by draws. Longer runs are thinned evenly to the shortest."""
        return {name: values[self._draws.aligned] for name, values in self._draws.columns.items()}

    def consensus(self) -> Tree:
        """The priority consensus tree. A clade's `confidence` is its probability."""
        return export.phylo(self._consensus.tree, self.markers.taxa)

    def trees(self) -> Iterator[Tree]:
        """The sampled trees, in the order of `draws`."""
        for parents, lengths in zip(self._draws.parents, self._draws.lengths, strict=True):
            yield export.phylo(from_parents(parents.tolist(), lengths.tolist()), self.markers.taxa)

    def to_datatree(self) -> xr.DataTree:
        """`arrays` and the bands as an xarray DataTree for ArviZ. Needs the extra `arviz`."""
        return export.datatree(self)

    def history(self, draw: int, locus: int, *, run: int = 1, seed: int = 0) -> History:
        """Every event in the history of one locus, drawn given one draw of one run."""
        from subid._histories import complete_history

        return complete_history(self, draw, locus, run=run, seed=seed)

    def histories(self, draw: int, *, run: int = 1, seed: int = 0) -> DrawHistory:
        """The same for every locus of the draw."""
        from subid._histories import complete_histories

        return complete_histories(self, draw, run=run, seed=seed)

    def write(
        self,
        folder: str | os.PathLike[str],
        *,
        report: bool = True,
        pdf: bool = False,
        overwrite: bool = False,
    ) -> None:
        """Write the result files of `subid run`, without the checkpoint that resuming needs."""
        from subid._writers import result_files, write_outputs

        if not overwrite and (taken := result_files(folder)):
            raise OutputError(
                f"{Path(folder)} already holds results ({taken[0].name}). "
                "Choose another folder, or pass overwrite=True."
            )
        write_outputs(self, folder, report=report, pdf=pdf)

    @property
    def _status(self) -> str:
        return "partial" if self.partial else "converged" if self.converged else "not converged"

    @cached_property
    def _draws(self) -> Draws:
        return Draws([run.trace() for run in self._runs], self.burnin)

    @cached_property
    def _splits(self) -> Groups:
        return Groups(self._draws.parents, rooted=False)

    @cached_property
    def _diagnostics(self) -> Diagnostics:
        return judge(self._draws, self._splits, self.ess)

    @cached_property
    def _consensus(self) -> Consensus:
        return consensus(self)

    @cached_property
    def _rooted_trees(self) -> list[tuple[Node, Estimate]]:
        return likeliest_trees(self, rooted=True)

    @cached_property
    def _unrooted_trees(self) -> list[tuple[Node, Estimate]]:
        return likeliest_trees(self, rooted=False)

    @cached_property
    def _summary(self) -> dict[str, Any]:
        return summarize(self)
