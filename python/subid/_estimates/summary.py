"""The content of summary.json, from which the tables, the report and the terminal all read."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

import subid
from subid._diagnostics.criteria import Mixing
from subid._diagnostics.draws import Draws, Estimate
from subid._diagnostics.series import Autocovariance, halve
from subid._estimates.words import PARAMETERS, verdict
from subid._trees.groups import positions
from subid._trees.tally import Tally
from subid._trees.tree import Node, quote

if TYPE_CHECKING:
    from subid._core import Run
    from subid._posterior import Posterior

FORMAT = 1

Row = dict[str, Any]


def summarize(posterior: Posterior) -> Row:
    draws, diagnostics, taxa = posterior._draws, posterior._diagnostics, posterior.markers.taxa
    measures = ("asdsf", "max_split_se", "max_rhat", "min_ess", "tree_ess")
    order = {name: place for place, name in enumerate(PARAMETERS)}
    names = sorted(diagnostics.parameters, key=lambda name: order.get(name, len(order)))
    return {
        "format": FORMAT,
        "subid": subid.__version__,
        "converged": posterior.converged,
        "partial": posterior.partial,
        "status": posterior._status,
        "verdict": verdict(posterior),
        "diagnostics": {name: _finite(getattr(diagnostics, name)) for name in measures},
        "seed": posterior.seed,
        "target_ess": posterior.ess,
        "burnin": posterior.burnin,
        "seconds": round(posterior.seconds, 3),
        "taxa": list(taxa),
        "markers": len(posterior.markers.sizes),
        "settings": posterior.settings.model_dump(mode="json", exclude_none=True),
        "notes": [*posterior.markers.notes, *posterior._consensus.warnings],
        "consensus": {
            "newick": posterior._consensus.newick(taxa),
            "rooting": posterior._consensus.rooting,
            "outgroup": list(posterior.outgroup),
        },
        "parameters": {
            name: _parameter(draws, name, diagnostics.parameters[name]) for name in names
        },
        **_count(draws, "visible_loci"),
        **_count(draws, "ancestral_loci"),
        "topologies": _topologies(posterior._rooted_trees, taxa),
        "unrooted_topologies": _topologies(posterior._unrooted_trees, taxa),
        "splits": list(_splits(posterior)),
        **_links(posterior),
        "indel_share": _indel_share(posterior),
        "runs": [_run(*each) for each in zip(posterior._runs, draws.counts, strict=True)],
    }


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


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


def _splits(posterior: Posterior) -> Iterator[Row]:
    splits, taxa = posterior._splits, posterior.markers.taxa
    for item, row in posterior._draws.estimates(splits):
        side = splits.members(item)
        if 2 * side.bit_count() >= len(taxa):
            side ^= (1 << len(taxa)) - 1
        yield {"taxa": [taxa[taxon] for taxon in positions(side)], **row}


def _links(posterior: Posterior) -> Row:
    markers, draws = posterior.markers, posterior._draws
    if posterior.settings.model.kind == "substitution":
        return {"homology": [], "superposition": []}
    links = [run.links() for run in posterior._runs]
    count = len(markers.sizes)

    rows = _pool(draws, [each["homology"] for each in links])
    pairs, homology = Tally(rows[:, 1] * count + rows[:, 2], rows[:, 0]), []
    for item, row in draws.estimates(pairs):
        pair = divmod(int(pairs.keys[item]), count)
        sizes, labels = [int(markers.sizes[m]) for m in pair], [markers.labels[m] for m in pair]
        homology.append({"plate": markers.plates[pair[0]], "sizes": sizes, "labels": labels, **row})

    rows = _pool(draws, [each["superposition"] for each in links])
    singles, superposition = Tally(rows[:, 1], rows[:, 0]), []
    for item, row in draws.estimates(singles):
        marker = int(singles.keys[item])
        plate, size = markers.plates[marker], int(markers.sizes[marker])
        superposition.append({"plate": plate, "size": size, "label": markers.labels[marker], **row})
    return {"homology": homology, "superposition": superposition}


def _pool(draws: Draws, tables: list[NDArray[np.int32]]) -> NDArray[np.int64]:
    """Each run's rows after burn-in, with the first column renumbered to the pooled draws."""
    kept = []
    for rows, skipped, start in zip(tables, draws.skipped, draws.starts, strict=True):
        kept.append(rows[rows[:, 0] >= skipped].astype(np.int64))
        kept[-1][:, 0] += start - skipped
    return np.concatenate(kept)


def _indel_share(posterior: Posterior) -> list[Row]:
    if posterior.settings.model.kind == "substitution" or not posterior._draws.total:
        return []
    from subid._histories import indel_share

    return indel_share(posterior).to_dicts()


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
