"""Results in the types of Polars, Biopython and xarray, each imported when first asked for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from subid._diagnostics.criteria import TRACE_ONLY
from subid._diagnostics.draws import Draws
from subid._errors import OutputError
from subid._trees.tree import Age, Node, Size

if TYPE_CHECKING:
    import polars as pl
    import xarray as xr
    from Bio.Phylo.BaseTree import Tree

    from subid._estimates.pooled import Pooled

_ESTIMATE = {"probability": float, "se": float}
_MOMENTS = dict.fromkeys(["mean", "se", "sd", "median", "lower", "upper", "ess", "rhat"], float)
_PAIR = {"size_1": int, "size_2": int, "label_1": str, "label_2": str}
COLUMNS: dict[str, dict[str, Any]] = {
    "parameters": {"parameter": str, **_MOMENTS, "constant": bool},
    "splits": {"taxa": list[str], **_ESTIMATE},
    "clades": {"taxa": list[str], **_ESTIMATE, **{f"age_{key}": float for key in Age._fields}},
    "roots": {"taxa": list[str], **_ESTIMATE},
    "populations": {
        "group": str,
        "taxa": list[str],
        "samples": int,
        **_ESTIMATE,
        **{f"size_{key}": float for key in Size._fields},
        **{f"age_{key}": float for key in Age._fields},
    },
    "topologies": {"newick": str, **_ESTIMATE},
    "homology": {"plate": str, **_PAIR, **_ESTIMATE},
    "superposition": {"plate": str, "size": int, "label": str, **_ESTIMATE},
    "cells": {"plate": str, "size": int, "label": str, "taxon": str, "probability": float},
    "groups": {
        "group": str,
        "samples": int,
        "monophyly": float,
        "se": float,
        "constrained": bool,
        "outside": list[str],
        "outside_probability": list[float],
        "inside": list[str],
        "inside_probability": list[float],
        "colour": str,
    },
    "samples": {
        "sample": str,
        "group": str,
        "bands": int,
        "missing": float,
        "empty_primer_pairs": list[str],
        "identical_to": list[str],
        "instability": float,
        "torn": bool,
    },
    "indel_share": {"length": int, "mean": float, "lower": float, "upper": float},
}


def flat_homology(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The summary's pairs, with a key for each size and label."""
    return [row | dict(zip(_PAIR, row["sizes"] + row["labels"], strict=True)) for row in rows]


def flat_clades(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [row | {f"age_{key}": value for key, value in row["age"].items()} for row in rows]


def flat_populations(rows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The summary's populations. A living group has no age."""
    aged = flat_clades([row | {"age": row["age"] or dict.fromkeys(Age._fields)} for row in rows])
    return [row | {f"size_{key}": value for key, value in row["size"].items()} for row in aged]


def flat_groups(rows: list[dict[str, Any]], colours: dict[str, str]) -> list[dict[str, Any]]:
    """The summary's groups, with the samples that break each beside their probabilities."""
    flat = []
    for row in rows:
        own = {"group": row["name"], "samples": len(row["taxa"]), "colour": colours[row["name"]]}
        for side in ("outside", "inside"):
            own[side] = [each["sample"] for each in row[side]]
            own[f"{side}_probability"] = [each["probability"] for each in row[side]]
        flat.append(row | own)
    return flat


def flat_samples(summary: dict[str, Any]) -> list[dict[str, Any]]:
    torn = {row["sample"] for row in summary["torn"]}
    return [row | {"torn": row["sample"] in torn} for row in summary["samples"]]


def frame(table: str, rows: list[dict[str, Any]]) -> pl.DataFrame:
    """One of the tables in `COLUMNS`, with the same types when it has no rows."""
    import polars as pl

    schema = COLUMNS[table]
    return pl.DataFrame({name: [row[name] for row in rows] for name in schema}, schema=schema)


def draws_frame(draws: Draws) -> pl.DataFrame:
    import polars as pl

    runs = np.repeat(np.arange(1, len(draws.counts) + 1), draws.counts)
    numbers = np.arange(draws.total) + np.subtract(draws.skipped, draws.starts)[runs - 1]
    return pl.DataFrame({"run": runs, "draw": numbers, "state": draws.states, **draws.columns})


def arrays(draws: Draws) -> dict[str, NDArray[np.float64]]:
    return {name: values[draws.aligned] for name, values in draws.columns.items()}


def phylo(tree: Node, taxa: Sequence[str], *, rooted: bool = True) -> Tree:
    from Bio.Phylo import Newick

    # Biopython has no type annotations.
    clade_type: Any = Newick.Clade
    tree_type: Any = Newick.Tree
    clades: dict[Node, Any] = {}
    for node in tree.postorder():
        clades[node] = clade_type(
            branch_length=node.length,
            name=None if node.taxon is None else taxa[node.taxon],
            clades=[clades[child] for child in node.children],
            confidence=node.probability,
        )
    result: Tree = tree_type(clades[tree], rooted=rooted)
    return result


def datatree(pooled: Pooled) -> xr.DataTree:
    try:
        import xarray as xr
    except ImportError:
        raise OutputError(
            "to_datatree needs xarray. Install subid's extra `arviz`, or: pip install arviz xarray"
        ) from None

    markers = pooled.markers
    (chains, draws) = pooled.draws.aligned.shape
    variables = {name: (("chain", "draw"), values) for name, values in arrays(pooled.draws).items()}
    coords = {"chain": np.arange(chains), "draw": np.arange(draws)}
    attrs = {"inference_library": "subid", "status": pooled.status}
    stats = xr.Dataset({"lp": variables.pop(TRACE_ONLY)}, coords, attrs)
    observed = xr.Dataset(
        {"bands": (("marker", "taxon"), markers.bands.copy())},
        {
            "taxon": list(markers.taxa),
            "plate": ("marker", list(markers.plates)),
            **({} if markers.sizes is None else {"size": ("marker", markers.sizes.copy())}),
            "label": ("marker", list(markers.labels)),
        },
    )
    posterior = xr.Dataset(variables, coords, attrs)
    if pooled.draws.sizes is not None:
        sizes = pooled.draws.sizes[:, : len(pooled.tips)][pooled.draws.aligned]
        posterior["population_size"] = (("chain", "draw", "group"), sizes)
        posterior.coords["group"] = list(pooled.tips)
        observed.coords["group"] = ("taxon", [pooled.group_of[taxon] for taxon in markers.taxa])
    return xr.DataTree.from_dict(
        {
            "posterior": posterior,
            "sample_stats": stats,
            "observed_data": observed,
        }
    )
