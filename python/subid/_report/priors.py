"""The priors, as curves. Each is in the form that `Priors.for_core` gives."""

import math
from typing import Any

import numpy as np

from subid._diagnostics.series import Floats
from subid._settings.priors import CONTINUOUS

Prior = dict[str, Any]


def prior_density(priors: dict[str, Any], name: str, x: Floats) -> Floats | None:
    """The prior of a parameter at positive `x`, or None if it has no simple one."""
    own = own_priors(priors)
    if name in own:
        return _density(own[name], x)
    if name != "insertion_rate":
        return None
    # λ is μ times the ratio: scale the one that varies, and average over the ratio if both do.
    ratio = own["insertion_ratio"]
    deletion = own["deletion_rate"]
    for factor, other in ((ratio, deletion), (deletion, ratio)):
        if "fixed" in factor:
            return _density(other, x / factor["fixed"]) / float(factor["fixed"])
    low, high = _extent(ratio)
    ratios = low + (np.arange(400) + 0.5) / 400 * (high - low)
    scaled = _density(deletion, x[:, None] / ratios) / ratios
    return np.asarray(np.average(scaled, axis=1, weights=_density(ratio, ratios) + 1e-300))


def loci_prior(priors: dict[str, Any], name: str, x: Floats, markers: list[int]) -> Floats | None:
    """The prior of a number of loci summed over plates, if it is the number that has the prior."""
    [(kind, values)] = priors["loci"].items()
    if name != ("ancestral_loci" if kind == "uniform" else "visible_loci"):
        return None
    loci = np.arange(math.ceil(x.max()) + 1)
    total = (loci == 0).astype(float)
    for mean in markers:
        if kind == "uniform":
            mass = ((loci >= 1) & (loci <= values["max"])) / values["max"]
        else:
            p = mean / values["variance"]
            size = mean * p / (1 - p)
            steps = np.log((loci[:-1] + size) / loci[1:] * (1 - p))
            mass = np.exp(size * math.log(p) + np.pad(steps.cumsum(), (1, 0)))
        spectra = np.fft.rfft([total, mass], 2 * len(loci))
        total = np.fft.irfft(spectra.prod(axis=0))[: len(loci)]
    return np.asarray(np.interp(x, loci, total))


def own_priors(priors: dict[str, Any]) -> dict[str, Prior]:
    """The priors of the continuous parameters, by the parameters' names."""
    [(kind, insertion)] = priors["insertion"].items()
    return {name: priors[name] for name in CONTINUOUS} | {f"insertion_{kind}": insertion}


def _extent(prior: Prior) -> tuple[float, float]:
    [(kind, values)] = prior.items()
    if kind == "gamma":
        return 0, (values["shape"] + 8 * math.sqrt(values["shape"])) / values["rate"]
    return (0, 1) if kind == "beta" else (values["min"], values["max"])


def _density(prior: Prior, x: Floats) -> Floats:
    [(kind, values)] = prior.items()
    if kind == "gamma":
        shape, rate = values["shape"], values["rate"]
        log = shape * math.log(rate) - math.lgamma(shape) + (shape - 1) * np.log(x) - rate * x
        return np.asarray(np.exp(log))
    if kind == "beta":
        a = values["a"]
        b = values["b"]
        inside = np.minimum(x, 1 - 1e-12)
        log = (a - 1) * np.log(inside) + (b - 1) * np.log1p(-inside)
        return np.where(
            x < 1, np.exp(log + math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b)), 0
        )
    if kind == "uniform":
        low, high = _extent(prior)
        return np.where((low <= x) & (x <= high), 1 / (high - low), 0)
    return np.zeros_like(x)
