"""How much of a marker's change is due to indels (the paper's section 8)."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from subid._histories.model import Protocol, indel_rate

if TYPE_CHECKING:
    import polars as pl

_ROWS = 25


def indel_share(model: dict[str, Any], columns: dict[str, Any]) -> pl.DataFrame:
    """By band size in bp: the posterior mean and 95% interval of the indels' share of changes.

    Indels lose or move a band at the rate of equation 7. Substitutions lose it at rate R, for
    the end regions, plus that of equation 3.
    """
    import polars as pl

    protocol = Protocol.from_core(model)
    labelled, other = protocol.end_bases
    both_labelled = 1 / (1 + 2 * 4.0 ** (labelled - other))
    end_bases = labelled + other + both_labelled * (labelled - other)
    lengths = np.unique(np.linspace(protocol.min_length, protocol.max_length, _ROWS).round())

    indels = np.zeros((len(lengths), 1))
    if "indel_r" in columns:
        indels = indel_rate(
            columns["insertion_rate"], columns["deletion_rate"], columns["indel_r"],
            end_bases + lengths[:, None],
        )  # fmt: skip
    share = indels / (indels + end_bases + protocol.cutter_gain(lengths)[:, None])
    lower, upper = np.quantile(share, [0.025, 0.975], axis=1)
    sizes = lengths.astype(np.int64) + protocol.size_offset
    return pl.DataFrame(
        {"length": sizes, "mean": share.mean(axis=1), "lower": lower, "upper": upper}
    )
