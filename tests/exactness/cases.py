"""Tiny tables and their models. Indel rates are high so that indels matter."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Case:
    model: dict
    # One per plate: each size's cells, a character per taxon.
    tables: list


def gamma(shape, mean):
    return {"gamma": {"shape": shape, "rate": shape / mean}}


def beta(a, b):
    return {"beta": {"a": a, "b": b}}


def model(
    size_range=(59, 61),
    *,
    kind="sub-id",
    root="ancestor",
    coding="all",
    site_bases=(6, 4),
    selective_bases=(3, 3),
    size_offset=39,
    **priors,
):
    return {
        "kind": kind,
        "root": root,
        "coding": coding,
        "protocol": {
            "site_bases": list(site_bases),
            "selective_bases": list(selective_bases),
            "size_offset": size_offset,
            "size_range": list(size_range),
        },
        "priors": {
            "edge_mean": {"fixed": 0.02},
            "ancestor_edge_mean": {"fixed": 0.02},
            "deletion_rate": gamma(4, 0.5),
            "insertion": {"ratio": beta(3, 1)},
            "indel_r": beta(5, 3),
            "loci": {"negative_binomial": {"variance": 3}},
            "fragment_length": {"shape": "geometric", "weight": 0.8},
        }
        | priors,
    }


def switching(size_range=(59, 61), *, classes=4, **others):
    """About one switch on an edge, and classes that differ much."""
    priors = {
        "switching_rate": gamma(2, 50),
        "band_frequency": beta(3, 3),
        "rate_shape": gamma(3, 0.7),
    }
    plain = model(size_range, root="stationary", **priors | others)
    return plain | {"switching": True, "rate_classes": classes}


GENERAL = {"uniform": {"max": 6}}
LONG = {"size_range": (339, 341), "deletion_rate": gamma(4, 0.05)}

CASES = {
    "ancestor": Case(model(), [{59: "110", 60: "011"}]),
    "general": Case(model(loci=GENERAL), [{59: "110", 60: "011"}]),
    "stationary": Case(model(root="stationary"), [{59: "1100", 60: "0111"}]),
    "sampled-means": Case(
        model(edge_mean=gamma(3, 0.02), ancestor_edge_mean=gamma(2, 0.03), loci=GENERAL),
        [{59: "110", 61: "001"}],
    ),
    # Cutters come and go faster than the ends change.
    "long-ancestor": Case(
        model(**LONG, ancestor_edge_mean=gamma(2, 0.03)), [{339: "100", 341: "011"}]
    ),
    "long-stationary": Case(
        model(**LONG, root="stationary", edge_mean=gamma(3, 0.02)), [{339: "100", 340: "011"}]
    ),
    # Most loci start outside the range, and fragments shrink below a site's length and to nothing.
    "short-uniform": Case(
        model(
            (42, 44),
            root="stationary",
            deletion_rate={"uniform": {"min": 0.3, "max": 1.2}},
            insertion={"rate": gamma(4, 1.0)},
            fragment_length={"shape": "uniform", "weight": 0.3},
        ),
        [{42: "110", 44: "001"}],
    ),
    # Tips so far from the root that the sampler needs more than eight states of M.
    "deep": Case(
        model(root="stationary", edge_mean={"fixed": 0.08}, deletion_rate=gamma(4, 0.15)),
        [{59: "110", 60: "001"}],
    ),
    "two-plates": Case(model((59, 60), root="stationary"), [{59: "110", 60: "001"}, {60: "101"}]),
    # A third of the loci have two labelled ends, and the length prior falls steeply.
    "other-protocol": Case(
        model(
            (30, 32),
            site_bases=(4, 3),
            selective_bases=(1, 2),
            size_offset=12,
            edge_mean={"fixed": 0.03},
            loci=GENERAL,
        ),
        [{30: "110", 31: "011"}],
    ),
    "other-protocol-stationary": Case(
        model(
            (30, 32), root="stationary", site_bases=(3, 5), selective_bases=(2, 1), size_offset=12
        ),
        [{30: "100", 32: "011"}],
    ),
    "missing-cells": Case(model(root="stationary"), [{59: "1?00", 60: "01?1"}]),
    "missing-plate": Case(model(loci=GENERAL), [{59: "10?", 60: "01?"}, {60: "011"}]),
    "variable": Case(model(root="stationary", coding="variable"), [{59: "110", 60: "011"}]),
    "variable-missing": Case(model(coding="variable", loci=GENERAL), [{59: "1?0", 60: "011"}]),
    "substitution": Case(
        model((59, 400), kind="substitution", root="stationary", edge_mean=gamma(3, 0.02)),
        [{59: "1100", 400: "0111"}],
    ),
    "substitution-variable": Case(
        model((59, 400), kind="substitution", root="stationary", coding="variable"),
        [{59: "1?00", 400: "0110"}],
    ),
    "switching": Case(switching(edge_mean=gamma(3, 0.02)), [{59: "1?10", 60: "0101"}]),
    "switching-long-variable": Case(
        switching(**LONG, coding="variable", classes=2), [{339: "10?", 340: "011"}]
    ),
    "switching-substitution": Case(
        switching((59, 400), kind="substitution", edge_mean=gamma(3, 0.02)),
        [{59: "10?1", 400: "0110"}],
    ),
}
