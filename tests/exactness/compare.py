"""The oracle's statistics, taken from a run of the sampler, and how far apart the two are."""

import json
import os
from itertools import combinations

import numpy as np

from oracle.prior import newick, topologies
from subid import _core

# Raise it for a sharper look: the limits shrink with the run's own error.
SWEEPS = int(os.environ.get("SUBID_EXACTNESS_SWEEPS", "6000"))
BATCHES = 64
# Standard errors. Several hundred statistics are held to it.
LIMIT = 4.5
CELL = {"1": 1, "0": 0, "?": -1}


def sample(case, *, seed=1, chains=1, sweeps=SWEEPS):
    """Each statistic's value at each draw, named as `oracle.posterior` names it."""
    markers = [(plate, size) for plate, table in enumerate(case.tables) for size in table]
    bands = np.array([[CELL[c] for c in case.tables[p][size]] for p, size in markers], np.int8)
    plates, sizes = (list(column) for column in zip(*markers, strict=True))
    run = _core.Run(
        json.dumps(case.model), bands, plates, sizes,
        seed=seed, index=0, chains=chains, max_draws=max(sweeps // 2, 4096),
    )  # fmt: skip
    run.advance(run.warmup + sweeps)

    trace = run.trace()
    values = dict(trace["columns"])
    taxa = bands.shape[1]
    shapes, shape = np.unique(trace["parents"], axis=0, return_inverse=True)
    names = np.array([newick(parents) for parents in shapes])[shape.ravel()]
    values |= {f"topology {name}": names == name for name in topologies(taxa)}
    values |= {f"edge {chr(ord('A') + t)}": trace["lengths"][:, t] for t in range(taxa)}
    chances = np.array([run.unknown_cells(draw) for draw in range(len(names))]).T
    for (marker, taxon), own in zip(np.argwhere(bands < 0), chances, strict=True):
        values[f"cell {sizes[marker]} {taxon} on plate {plates[marker]}"] = own
    if case.model["kind"] == "sub-id":
        values |= {f"{count} loci": values["visible_loci"] == count for count in range(1, 20)}
        values |= _locus_statistics(run, markers, len(names))
    return values


def _locus_statistics(run, markers, draws):
    links = run.links()
    values = {}

    def holds(rows, *which):
        return np.isin(np.arange(draws), rows[(rows[:, 1:] == which).all(axis=1), 0])

    for a, (plate, size) in enumerate(markers):
        values[f"superposition {size} on plate {plate}"] = holds(links["superposition"], a)
    for (a, (plate, size)), (b, (other, later)) in combinations(enumerate(markers), 2):
        if plate == other:
            values[f"homology {size} {later} on plate {plate}"] = holds(links["homology"], a, b)
    loci = [run.loci(draw) for draw in range(draws)]
    values["both_labelled"] = np.array([sum(x["both_labelled"] for x in draw) for draw in loci])
    values["joining_indels"] = np.array([sum(len(x["indels"]) for x in draw) for draw in loci])
    return values


def compare(values, expected):
    """By statistic: the run's mean, the oracle's, and the standard error of their difference.

    Events rarer than 1% are left out, since their errors are far from normal.
    """
    rows = {}
    for name, (mean, error) in expected.items():
        draws = values[name]
        if draws.dtype == bool and not 0.01 < mean < 0.99:
            continue
        batches = np.array([batch.mean() for batch in np.array_split(draws, BATCHES)])
        variance = batches.var(ddof=1) / BATCHES
        if draws.dtype == bool:
            variance = max(variance, mean * (1 - mean) / len(draws))
        # The last term is the rounding of the stored mean, which is all a constant has.
        rows[name] = (draws.mean(), mean, (variance + error**2 + (1e-5 * mean) ** 2) ** 0.5)
    return rows


def disagreements(rows):
    return [
        f"{name}: sampler {ours:.4g}, oracle {theirs:.4g}, {(ours - theirs) / error:+.1f} errors"
        for name, (ours, theirs, error) in rows.items()
        if abs(ours - theirs) > LIMIT * error
    ]
