"""How much of a marker's change is due to indels (the paper's section 8)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from subid._histories.model import IndelRates, Protocol, formulas

if TYPE_CHECKING:
    import polars as pl

_ROWS = 25


def indel_share(
    model: Mapping[str, Any], columns: Mapping[str, NDArray[np.float64]]
) -> pl.DataFrame:
    """By band size in bp: the posterior mean and 95% interval of the indels' share of changes.

    `model` is the core's, and `columns` are the parameters' draws after burn-in.
    """
    import polars as pl

    protocol = Protocol.from_core(model)
    spaced = np.linspace(protocol.min_length, protocol.max_length, _ROWS)
    lengths = np.unique(spaced.round().astype(np.int64))
    none = np.zeros_like(columns["tree_length"])
    hiding = columns.get("switching_rate", none) * (1 - columns.get("band_frequency", none))
    indels = [columns.get(name, none + default) for name, default in vars(IndelRates()).items()]
    rates = np.column_stack([*indels, hiding])
    share = np.array([formulas(protocol).indel_share(rates, n) for n in lengths.tolist()])
    lower, upper = np.quantile(share, [0.025, 0.975], axis=1)
    sizes = lengths + protocol.size_offset
    return pl.DataFrame(
        {"length": sizes, "mean": share.mean(axis=1), "lower": lower, "upper": upper}
    )
