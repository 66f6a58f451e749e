"""A simulated table with the truth behind it, and the files that hold them."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

import subid
from subid._digest.files import write_folder
from subid._markers import Markers
from subid._settings import Settings

FORMAT = 1
FILES = ("tree.nwk", "truth.json")


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulation:
    """What `simulate` made."""

    markers: Markers
    settings: Settings
    """The model, protocol and priors to analyse the markers with."""
    newick: str
    parameters: dict[str, float]
    """The true values, under the names that a posterior gives them."""
    loci: pl.DataFrame
    """A row for each band that each locus shows: plate, locus, taxon, size."""
    seed: int
    _options: dict[str, Any]
    dated_newick: str | None = None
    """A clock's random tree with durations as lengths. Those of `newick` include the rates."""
    population_sizes: dict[tuple[str, ...], float] | None = None
    """Under the coalescent model, the size of the population above each tip, clade and the root.

    Each is named by the groups below it. `newick` is then the dated tree of the groups.
    """

    def __repr__(self) -> str:
        markers = self.markers
        return f"<Simulation of {len(markers.labels)} markers in {len(markers.taxa)} samples>"

    def homology(self) -> pl.DataFrame:
        """The pairs of markers that one locus shows: plate, size_1, size_2."""
        shown = self._shown()
        pairs = shown.join(shown, on=["plate", "locus"], suffix="_2", maintain_order="left_right")
        pairs = pairs.filter(pl.col("size") < pl.col("size_2"))
        return pairs.select("plate", pl.col("size").alias("size_1"), "size_2").unique(
            maintain_order=True
        )

    def superposition(self) -> pl.DataFrame:
        """The markers that several loci show: plate, size."""
        markers = self._shown().drop("locus")
        return markers.filter(markers.is_duplicated()).unique(maintain_order=True)

    def write(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write markers.csv, tree.nwk, settings.toml and truth.json."""
        loci = self.loci.group_by("plate", "locus", maintain_order=True).agg("taxon", "size")
        sizes = [
            {"taxa": taxa, "size": size} for taxa, size in (self.population_sizes or {}).items()
        ]
        truth = {
            "format": FORMAT,
            "subid": subid.__version__,
            "seed": self.seed,
            "options": self._options,
            "tree": self.newick,
            **({"dated_tree": self.dated_newick} if self.dated_newick else {}),
            **({"population_sizes": sizes} if sizes else {}),
            "parameters": self.parameters,
            "homology": [
                {"plate": plate, "sizes": sizes} for plate, *sizes in self.homology().rows()
            ],
            "superposition": self.superposition().to_dicts(),
            "loci": [
                {"plate": plate, "locus": locus, "bands": dict(zip(taxa, sizes, strict=True))}
                for plate, locus, taxa, sizes in loci.rows()
            ],
        }
        texts = (self.newick + "\n", json.dumps(truth, indent=1) + "\n")
        others = dict(zip(FILES, texts, strict=True))
        write_folder(Path(folder), self.markers, self.settings, others, overwrite)

    def _shown(self) -> pl.DataFrame:
        return self.loci.select("plate", "locus", "size").unique(maintain_order=True)
