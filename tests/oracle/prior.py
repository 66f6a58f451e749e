"""Trees, rates and ancestral fragments drawn from the prior of a `_core.Run` model."""

from dataclasses import dataclass, fields
from itertools import combinations

import numpy as np
from scipy.special import gammainc, gammaincinv


@dataclass
class Parameters:
    """One column per draw. Nodes are numbered as in `_core.Trace`."""

    topology: np.ndarray
    parents: np.ndarray
    lengths: np.ndarray
    edge_mean: np.ndarray
    ancestor_edge_mean: np.ndarray
    insertion_rate: np.ndarray
    deletion_rate: np.ndarray
    indel_r: np.ndarray
    switching_rate: np.ndarray
    band_frequency: np.ndarray
    rate_shape: np.ndarray
    multipliers: np.ndarray  # classes by draws

    def take(self, draws):
        return Parameters(*(getattr(self, f.name).take(draws, axis=-1) for f in fields(self)))


def newick(parents):
    """The rooted topology in one spelling, with the taxa called A, B, ..."""
    taxa = (len(parents) + 1) // 2
    names = [chr(ord("A") + taxon) for taxon in range(taxa)]
    for node in range(taxa, len(parents)):
        children = [names[child] for child in range(node) if parents[child] == node]
        names.append("(" + ",".join(sorted(children, key=lambda name: name.strip("("))) + ")")
    return names[-1]


def topologies(taxa):
    """The parents of every rooted binary tree, by `newick`."""
    found = {}

    def join(parents, free, node):
        if len(free) == 1:
            found.setdefault(newick(parents), parents)
        for pair in combinations(free, 2):
            joined = [node if child in pair else parent for child, parent in enumerate(parents)]
            join(joined, [*(child for child in free if child not in pair), node], node + 1)

    join([-1] * (2 * taxa - 1), list(range(taxa)), taxa)
    return found


def draw_value(rng, prior, count):
    match prior:
        case {"fixed": value}:
            return np.full(count, float(value))
        case {"gamma": {"shape": shape, "rate": rate}}:
            return rng.gamma(shape, 1 / rate, count)
        case {"beta": {"a": a, "b": b}}:
            return rng.beta(a, b, count)
        case {"uniform": {"min": low, "max": high}}:
            return rng.uniform(low, high, count)
    raise ValueError(prior)


def draw_parameters(rng, model, taxa, count):
    priors = model["priors"]
    shapes = np.array(list(topologies(taxa).values()))
    topology = rng.integers(len(shapes), size=count)
    edge_mean = draw_value(rng, priors["edge_mean"], count)
    lengths = rng.standard_exponential((2 * taxa - 1, count)) * edge_mean
    lengths[-1] = 0
    deletion = draw_value(rng, priors["deletion_rate"], count)
    ((form, prior),) = priors["insertion"].items()
    insertion = draw_value(rng, prior, count) * (deletion if form == "ratio" else 1)
    indels = model["kind"] == "sub-id"
    return Parameters(
        topology,
        shapes[topology].T,
        lengths,
        edge_mean,
        draw_value(rng, priors["ancestor_edge_mean"], count),
        insertion * indels,
        deletion * indels,
        draw_value(rng, priors["indel_r"], count),
        *draw_switching(rng, model, count),
    )


def draw_switching(rng, model, count):
    """ω, φ, the shape, and each class's g: the mean of its part of the Gamma."""
    if not model.get("switching"):
        return np.zeros(count), np.ones(count), np.ones(count), np.ones((1, count))
    names, classes = ("switching_rate", "band_frequency", "rate_shape"), model["rate_classes"]
    rate, frequency, shape = (draw_value(rng, model["priors"][name], count) for name in names)
    bounds = gammaincinv(shape, np.linspace(0, 1, classes + 1)[:, None])
    return rate, frequency, shape, classes * np.diff(gammainc(shape + 1, bounds), axis=0)


def draw_ends(rng, protocol, count):
    """R_L, R_R and whether both ends are labelled."""
    labelled, other = np.add(protocol["site_bases"], protocol["selective_bases"])
    weights = 4.0 ** -np.array([labelled + other, labelled + other, 2 * labelled])
    kind = rng.choice(3, size=count, p=weights / weights.sum())
    return np.where(kind == 0, other, labelled), np.where(kind == 1, other, labelled), kind == 2


def length_prior(model, longest):
    """Equation 16 or 21 on 0..longest."""
    protocol, prior = model["protocol"], model["priors"]["fragment_length"]
    low, high = (size - protocol["size_offset"] for size in protocol["size_range"])
    rho = sum(4.0**-k for k in protocol["site_bases"])
    n = np.arange(longest + 1)
    tail = (1 - prior["weight"]) / 2
    chances = np.zeros(longest + 1)
    below = (1 - rho) ** (low - n[1:low])
    chances[1:low] = tail * below / below.sum()
    within = (1 - rho * (prior["shape"] == "geometric")) ** (n[low : high + 1] - low)
    chances[low : high + 1] = prior["weight"] * within / within.sum()
    chances[high + 1 :] = tail * rho * (1 - rho) ** (n[high + 1 :] - high - 1)
    return chances
