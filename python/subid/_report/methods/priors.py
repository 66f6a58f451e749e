"""The priors, in plain words and round numbers."""

from collections.abc import Iterator

from subid._estimates.results import Results
from subid._estimates.words import PARAMETERS
from subid._report.priors import Prior, own_priors

_PLAINLY = {
    "edge_mean": "mean branch length",
    "ancestor_edge_mean": "mean length of the branch above the root",
    "rate_spread": "standard deviation of the log of the branch rates",
    "theta": "scaled mutation rate θ",
    "size_spread": "standard deviation of the log of the population sizes",
    "insertion_rate": "insertion rate relative to substitutions",
    "deletion_rate": "deletion rate relative to substitutions",
    "insertion_ratio": "ratio of insertions to deletions",
    "indel_r": "reciprocal of the mean indel length",
    "switching_rate": "rate of hiding and returning",
    "band_frequency": "equilibrium frequency of bands",
    "rate_shape": "gamma shape",
    "extinction_ratio": "ratio of extinction to speciation",
}
"""The parameters whose titles in the tables would mean little to a paper's reader."""
_OF_ALLELES = {"band_frequency": "equilibrium frequency of the allele that gives a band"}


def parameters(results: Results) -> Iterator[str]:
    own = own_priors(results.settings.priors.for_core())
    plainly = _PLAINLY | (_OF_ALLELES if results.tips_are_groups else {})
    terms = [
        f"{plainly.get(name, title[0].lower() + title[1:])}, {_describe(own[name])}"
        for name, title in PARAMETERS.items()
        if name in own and name in results.summary["parameters"]
    ]
    if terms:
        yield f"The priors of the parameters were: {'; '.join(terms)}."


def loci(results: Results) -> Iterator[str]:
    if not results.has_loci:
        return
    priors = results.settings.priors.for_core()
    [(kind, values)] = priors["loci"].items()
    if kind == "uniform":
        yield (
            "The number of ancestral loci of each primer pair had a uniform prior up to "
            f"{values['max']:,}."
        )
    else:
        yield (
            "The number of visible loci of each primer pair had a negative binomial prior, with "
            f"the number of markers as its mean and a variance of {_rounded(values['variance'])}."
        )
    lengths = priors["fragment_length"]
    yield (
        f"Fragment lengths had a {lengths['shape']} prior, with "
        f"{_rounded(100 * lengths['weight'])}% of its weight on the scored range."
    )


def _describe(prior: Prior) -> str:
    [(kind, values)] = prior.items()
    if kind == "fixed":
        return f"fixed at {_rounded(values)}"
    if kind == "gamma":
        shape = values["shape"]
        family = "exponential with" if shape == 1 else f"gamma with shape {_rounded(shape)} and"
        return f"{family} mean {_rounded(shape / values['rate'])}"
    if kind == "uniform":
        return f"uniform from {_rounded(values['min'])} to {_rounded(values['max'])}"
    if values["a"] == values["b"] == 1:
        return "uniform from 0 to 1"
    return f"beta({_rounded(values['a'])}, {_rounded(values['b'])})"


def _rounded(value: float) -> str:
    """To three significant digits, without an exponent."""
    return f"{float(f'{value:.3g}'):,.12f}".rstrip("0").rstrip(".")
