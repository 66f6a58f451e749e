"""Reading tables of bands."""

from pathlib import Path
from typing import Any

from subid._markers import Markers


def read_markers(source: Any, **options: Any) -> Markers:
    """Read the plain table from a path or a Polars frame."""
    import polars as pl

    if isinstance(source, Markers):
        return source
    if not isinstance(source, pl.DataFrame):
        path = source[0] if isinstance(source, list | tuple) else source
        source = pl.read_csv(Path(path), null_values="?")
    scores = source.drop("plate", "size", strict=False)
    return Markers.from_arrays(
        scores.to_numpy(),
        sizes=source["size"].to_numpy(),
        taxa=scores.columns,
        plates=source["plate"].to_list() if "plate" in source.columns else None,
    )
