"""Posterior means for a tiny table: draws from the prior, weighted by simulation."""

from collections import defaultdict

import numpy as np

from oracle.plate import Plate
from oracle.prior import draw_parameters, topologies

BATCH = 2000
# The chance of each number of visible loci is reported up to here.
MOST_LOCI = 8


def posterior(model, tables, *, seed, ess):
    """Each statistic's [mean, standard error], once the weights are worth `ess` draws.

    `model` is that of `_core.Run`, and `tables` has one `Plate` table per plate.
    """
    rng = np.random.default_rng(seed)
    plates = [Plate(model, table) for table in tables]
    moments = defaultdict(lambda: np.zeros(3))
    total = squares = draws = given_up = 0
    while total == 0 or total**2 < ess * squares:
        weight, sums, lost = _weigh_batch(rng, model, plates)
        total, squares = total + weight.sum(), squares + weight @ weight
        draws, given_up = draws + BATCH, given_up + lost
        for name, values in sums.items():
            moments[name] += (values.sum(), values @ values, values @ weight)
    means = {}
    for name, (first, second, cross) in moments.items():
        mean = first / total
        variance = max(second - 2 * mean * cross + mean**2 * squares, 0) / total**2
        means[name] = [float(f"{mean:.6g}"), float(f"{variance**0.5:.3g}")]
    return {"draws": draws, "given_up": given_up, "means": means}


def _weigh_batch(rng, model, plates):
    taxa = plates[0].scored.shape[1]
    parameters = draw_parameters(rng, model, taxa, BATCH)
    weighed = [plate.weigh(rng, parameters) for plate in plates]
    chances = [by_loci.sum(axis=1) for by_loci, _, _ in weighed]
    weight = np.prod(chances, axis=0)

    values = {"tree_length": parameters.lengths.sum(axis=0), "edge_mean": parameters.edge_mean}
    for index, name in enumerate(topologies(taxa)):
        values[f"topology {name}"] = parameters.topology == index
    for taxon in range(taxa):
        values[f"edge {chr(ord('A') + taxon)}"] = parameters.lengths[taxon]
    if model["kind"] == "sub-id":
        for name in ("insertion_rate", "deletion_rate", "indel_r"):
            values[name] = getattr(parameters, name)
        if model["root"] == "ancestor":
            values["ancestor_edge_mean"] = parameters.ancestor_edge_mean
    if model.get("switching"):
        for name in ("switching_rate", "band_frequency", "rate_shape"):
            values[name] = getattr(parameters, name)
    sums = defaultdict(float, {name: value * weight for name, value in values.items()})
    for index, (_, own, _) in enumerate(weighed):
        others = np.prod(chances[:index] + chances[index + 1 :], axis=0)
        for name, value in own.items():
            is_own = name.startswith(("homology", "superposition", "cell"))
            sums[f"{name} on plate {index}" if is_own else name] += value * others

    if model["kind"] == "sub-id":
        joint = np.ones((BATCH, 1))
        for by_loci, _, _ in weighed:
            joint = np.array([np.convolve(a, b) for a, b in zip(joint, by_loci, strict=True)])
        sums["visible_loci"] = joint @ np.arange(joint.shape[1])
        for count in range(1, MOST_LOCI + 1):
            sums[f"{count} loci"] = joint[:, count]
    return weight, sums, sum(lost for _, _, lost in weighed)
