"""The content of summary.json, from which the tables, the report and the terminal all read."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

import subid
from subid._diagnostics.criteria import Mixing
from subid._diagnostics.draws import Draws, Estimate
from subid._diagnostics.parts import Part
from subid._diagnostics.series import Autocovariance, halve
from subid._estimates.cautions import limits_left, warnings
from subid._estimates.clock import clade_rows, clock_verdict, root_rows
from subid._estimates.monophyly import group_rows
from subid._estimates.populations import population_rows
from subid._estimates.samples import replicate_agreement, sample_rows
from subid._estimates.stability import estimate_stability
from subid._estimates.words import PARAMETERS, part_verdict, verdict
from subid._trees.groups import smaller_side
from subid._trees.tally import Tally
from subid._trees.tree import Node, quote

if TYPE_CHECKING:
    from subid._core import Run
    from subid._estimates.pooled import Pooled

FORMAT = 1

Row = dict[str, Any]


def summarize(pooled: Pooled) -> Row:
    draws = pooled.draws
    diagnostics = pooled.diagnostics
    taxa = pooled.tips
    measures = ("asdsf", "max_split_se", "max_rhat", "min_ess", "tree_ess")
    order = {name: place for place, name in enumerate(PARAMETERS)}
    names = sorted(diagnostics.parameters, key=lambda name: order.get(name, len(order)))
    limits = list(limits_left(pooled))
    stability = estimate_stability(pooled)
    return {
        "format": FORMAT,
        "subid": subid.__version__,
        "converged": pooled.converged,
        "partial": pooled.partial,
        "status": pooled.status,
        "verdict": " ".join([verdict(pooled), *limits]),
        "within_limits": not limits,
        "warnings": list(warnings(pooled)),
        "parts": {part.name: _part(part, draws) for part in pooled.parts},
        "diagnostics": {name: _finite(getattr(diagnostics, name)) for name in measures},
        "seed": pooled.seed,
        "target_ess": pooled.ess,
        "burnin": pooled.burnin,
        "seconds": round(pooled.seconds, 3),
        "taxa": list(taxa),
        "markers": len(pooled.markers.labels),
        "settings": pooled.settings._tables(),
        "notes": [*pooled.markers.notes, *pooled.consensus.warnings],
        "consensus": {
            "newick": pooled.consensus.newick(taxa),
            "rooting": pooled.consensus.rooting,
            "outgroup": list(pooled.tips_of(pooled.outgroup)),
        },
        "majority": {"newick": pooled.majority.newick(taxa)},
        "groups": list(group_rows(pooled)),
        "constraints": [
            {"name": name, "taxa": list(tips)} for name, tips in pooled.constrained_tips.items()
        ],
        "samples": list(sample_rows(pooled, stability.instability)),
        "torn": stability.torn,
        "replicates": replicate_agreement(pooled.markers),
        "parameters": {
            name: _parameter(draws, name, diagnostics.parameters[name]) for name in names
        },
        **_count(draws, "visible_loci"),
        **_count(draws, "ancestral_loci"),
        "topologies": _topologies(pooled.rooted_trees, taxa),
        "unrooted_topologies": _topologies(pooled.unrooted_trees, taxa),
        "splits": list(_splits(pooled)),
        "clades": list(clade_rows(pooled)),
        "roots": list(root_rows(pooled)),
        "populations": list(population_rows(pooled)),
        "clock_verdict": clock_verdict(pooled),
        "homology": pooled.links.homology,
        "superposition": pooled.links.superposition,
        "indel_share": _indel_share(pooled),
        "runs": [_run(*each) for each in zip(pooled.runs, draws.counts, strict=True)],
    }


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _part(part: Part, draws: Draws) -> Row:
    criteria = [
        {"name": each.name, "value": _finite(each.value), "limit": each.limit, "met": each.met}
        for each in part.criteria
    ]
    return {"trusted": part.trusted, "verdict": part_verdict(part, draws), "criteria": criteria}


def _parameter(draws: Draws, name: str, mixing: Mixing) -> Row:
    values = draws.columns[name]
    mean = sd = median = lower = upper = error = math.nan
    if mixing.constant:
        mean = median = lower = upper = values[0]
        sd = error = 0.0
    elif draws.total:
        mean, sd = values.mean(), values.std()
        # Quantiles are values that were drawn, so those of a count are whole.
        lower, median, upper = np.quantile(values, [0.025, 0.5, 0.975], method="inverted_cdf")
        if draws.measurable:
            error = Autocovariance.of(halve(values[draws.aligned])[None]).standard_error()[0]
    numbers = {"mean": mean, "se": error, "sd": sd, "median": median, "lower": lower}
    numbers |= {"upper": upper, "ess": mixing.ess, "rhat": mixing.rhat}
    return {key: _finite(value) for key, value in numbers.items()} | {"constant": mixing.constant}


def _count(draws: Draws, name: str) -> Row:
    """The distribution of a number of loci. A broad one has no common values, so all are kept."""
    tally = Tally(draws.columns.get(name, np.empty(0)).astype(np.int64))
    rows = {int(tally.keys[item]): row for item, row in draws.estimates(tally, most=draws.total)}
    return {
        name: {str(count): rows[count]["probability"] for count in sorted(rows)},
        f"{name}_se": {str(count): rows[count]["se"] for count in sorted(rows)},
    }


def _topologies(trees: list[tuple[Node, Estimate]], taxa: tuple[str, ...]) -> list[Row]:
    names = [quote(name) for name in taxa]
    return [{"newick": tree.newick(names), **estimate} for tree, estimate in trees]


def _splits(pooled: Pooled) -> Iterator[Row]:
    splits = pooled.draws.splits
    taxa = pooled.tips
    for item, row in pooled.draws.estimates(splits):
        yield {"taxa": smaller_side(splits.members(item), taxa), **row}


def _indel_share(pooled: Pooled) -> list[Row]:
    if not (pooled.has_loci and pooled.draws.total):
        return []
    from subid._histories import indel_share

    return indel_share(pooled.settings.core_model(pooled.markers), pooled.draws.columns).to_dicts()


def _run(run: Run, draws: int) -> Row:
    acceptance = {
        move: {"accepted": accepted, "proposed": proposed, "rate": accepted / proposed}
        for move, (accepted, proposed) in run.acceptance().items()
        if proposed
    }
    return {
        "sweeps": run.sweeps,
        "warmup": run.warmup,
        "thin": run.thin,
        "draws": draws,
        "heats": list(run.heats),
        "acceptance": acceptance,
    }
