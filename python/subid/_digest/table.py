"""Score bands as a gel does: fragments of one size on one plate are one marker."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from subid._markers import Markers


def score(cells: pl.DataFrame, taxa: Sequence[str], plates: Sequence[str], source: str) -> Markers:
    """Tabulate rows of `plate`, `size` and `taxon`, the first and last as indices."""
    keys, rows = np.unique(cells.select("plate", "size").to_numpy(), axis=0, return_inverse=True)
    bands = np.zeros((len(keys), len(taxa)), dtype=np.int8)
    bands[rows.ravel(), cells["taxon"].to_numpy()] = 1
    return Markers(
        taxa=tuple(taxa),
        plates=tuple(plates[plate] for plate in keys[:, 0]),
        sizes=keys[:, 1].astype(np.int64),
        bands=bands,
        labels=tuple(str(size) for size in keys[:, 1]),
        source=source,
    )


def named(column: str, names: Sequence[str]) -> pl.Expr:
    """A column of indices as the names that they stand for."""
    return pl.col(column).replace_strict(dict(enumerate(names)), return_dtype=pl.String)
