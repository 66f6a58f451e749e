"""The `[priors]` table: each parameter is a number, which fixes it, or a distribution."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from subid._settings.table import Table

MAX_LOCI = 100_000
OF_SWITCHING = ("switching_rate", "band_frequency", "rate_shape")
OF_CLOCKS = ("root_age", "diversification_rate", "extinction_ratio", "rate_spread")
OF_COALESCENT = ("theta", "size_spread", "missed_bands", "spurious_bands")
CONTINUOUS = (
    "edge_mean",
    "ancestor_edge_mean",
    "deletion_rate",
    "indel_r",
    *OF_SWITCHING,
    *OF_CLOCKS,
    *OF_COALESCENT,
)
"""The parameters that always have a prior under their own name."""

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]


class Exponential(Table):
    dist: Literal["exponential"] = "exponential"
    mean: Positive


class Gamma(Table):
    dist: Literal["gamma"] = "gamma"
    shape: Positive
    rate: Positive


class Beta(Table):
    dist: Literal["beta"] = "beta"
    a: Positive
    b: Positive


class Uniform(Table):
    dist: Literal["uniform"] = "uniform"
    min: Annotated[Number, Field(ge=0)] = 0.0
    max: Positive

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min >= self.max:
            raise ValueError(
                f"min ({self.min:g}) must be below max ({self.max:g}). "
                "To fix the parameter, give a number in place of the table."
            )
        return self


class NegativeBinomialLoci(Table):
    """The restricted model: visible loci per plate, with the plate's marker count as mean."""

    dist: Literal["negative_binomial"] = "negative_binomial"
    variance: Positive = 1000.0


class UniformLoci(Table):
    """The general model: ancestral loci per plate, visible or not."""

    dist: Literal["uniform"] = "uniform"
    max: Annotated[int, Field(strict=True, ge=1, le=MAX_LOCI)]


class FragmentLength(Table):
    """Equation 16 (geometric) or 21 (uniform); `weight` is the mass inside the size range."""

    dist: Literal["geometric", "uniform"] = "geometric"
    weight: Annotated[Number, Field(gt=0, le=1)] = 0.95

    @model_validator(mode="before")
    @classmethod
    def _complete(cls, given: object) -> object:
        if isinstance(given, str):
            given = {"dist": given}
        if isinstance(given, Mapping) and given.get("dist") == "uniform":
            return {"weight": 0.9, **given}
        return given


def _family(prior: object) -> str | None:
    """The tag of a union's member, bracketed so that a message can tell it from a key."""
    if isinstance(prior, int | float):
        return "<number>"
    dist = prior.get("dist") if isinstance(prior, Mapping) else getattr(prior, "dist", None)
    return f"<{dist}>" if isinstance(dist, str) and dist != "number" else None


def _choice(message: str) -> Discriminator:
    return Discriminator(_family, custom_error_type="choice", custom_error_message=message)


_ANY_FAMILY = _choice(
    'give a number to fix it, or a table whose dist is "exponential" (mean), '
    '"gamma" (shape, rate), "beta" (a, b) or "uniform" (min, max)'
)
Prior = Annotated[
    Annotated[Positive, Tag("<number>")]
    | Annotated[Exponential, Tag("<exponential>")]
    | Annotated[Gamma, Tag("<gamma>")]
    | Annotated[Beta, Tag("<beta>")]
    | Annotated[Uniform, Tag("<uniform>")],
    _ANY_FAMILY,
]
SpreadPrior = Annotated[
    Annotated[Number, Field(ge=0), Tag("<number>")]
    | Annotated[Exponential, Tag("<exponential>")]
    | Annotated[Gamma, Tag("<gamma>")]
    | Annotated[Beta, Tag("<beta>")]
    | Annotated[Uniform, Tag("<uniform>")],
    _ANY_FAMILY,
]
FractionPrior = Annotated[
    Annotated[Number, Field(gt=0, lt=1), Tag("<number>")]
    | Annotated[Beta, Tag("<beta>")]
    | Annotated[Uniform, Tag("<uniform>")],
    _choice(
        "it lies between 0 and 1, so give such a number to fix it, "
        'or a table whose dist is "beta" (a, b) or "uniform" (min, max)'
    ),
]
RatioPrior = Annotated[
    Annotated[Number, Field(ge=0, lt=1), Tag("<number>")]
    | Annotated[Beta, Tag("<beta>")]
    | Annotated[Uniform, Tag("<uniform>")],
    _choice(
        "it is at least 0 and below 1, so give such a number to fix it, "
        'or a table whose dist is "beta" (a, b) or "uniform" (min, max)'
    ),
]
LociPrior = Annotated[
    Annotated[NegativeBinomialLoci, Tag("<negative_binomial>")]
    | Annotated[UniformLoci, Tag("<uniform>")],
    _choice('give a table whose dist is "negative_binomial" (variance) or "uniform" (max)'),
]


def prior_mean(prior: Prior) -> float:
    if isinstance(prior, Exponential):
        return prior.mean
    if isinstance(prior, Gamma):
        return prior.shape / prior.rate
    if isinstance(prior, Beta):
        return prior.a / (prior.a + prior.b)
    return (prior.min + prior.max) / 2 if isinstance(prior, Uniform) else prior


class Priors(Table):
    """The defaults are Sub-ID's. Other parts of a model replace some, as `parts` declares."""

    edge_mean: Prior = Exponential(mean=0.01)
    """γ, the mean branch length, in the process's unit of time."""
    ancestor_edge_mean: Prior = Exponential(mean=0.05)
    """ν, the mean length of the branch above the root. Used by the ancestor root only."""
    deletion_rate: Prior = Gamma(shape=4, rate=100)
    """μ, deletions per site per substitution."""
    insertion_ratio: Prior | None = Beta(a=3, b=1)
    """λ/μ. None when `insertion_rate` is given."""
    insertion_rate: Prior | None = None
    """λ, in place of `insertion_ratio`."""
    indel_r: FractionPrior = Beta(a=1, b=1)
    """r: indel lengths are geometric with mean 1/r."""
    loci: LociPrior = NegativeBinomialLoci()
    fragment_length: FragmentLength = FragmentLength()
    rate_shape: Prior = Exponential(mean=1)
    """The shape of the Gamma rates among markers, or of switching's among loci."""
    band_frequency: FractionPrior = Beta(a=1, b=1)
    """φ, the equilibrium frequency of a band under the two-state model or switching alone."""
    switching_rate: Prior = Gamma(shape=0.5, rate=0.002)
    """ω, the mean rate of hiding plus that of returning, per substitution."""
    root_age: Prior = Exponential(mean=0.05)
    """Under a clock, in the unit of the edges. It cannot be fixed."""
    diversification_rate: Prior = Exponential(mean=100)
    """The birth rate of lineages less their death rate, per that unit."""
    extinction_ratio: RatioPrior = Beta(a=1, b=1)
    """The death rate over the birth rate. 0 gives the Yule process."""
    rate_spread: Prior = Gamma(shape=1, rate=3)
    """The standard deviation of the log of a branch's rate, under the relaxed clock."""
    theta: Prior = Exponential(mean=0.5)
    """θ, the rate at which a marker mutates under the coalescent model, in coalescent units."""
    size_spread: SpreadPrior = Exponential(mean=0.5)
    """The standard deviation of the log of a population's size. 0 makes all sizes equal."""
    missed_bands: RatioPrior = Beta(a=1, b=30)
    """The chance that a sample with the allele is scored without the band."""
    spurious_bands: RatioPrior = Beta(a=1, b=100)
    """The chance that a sample without the allele is scored with the band."""

    @model_validator(mode="before")
    @classmethod
    def _rate_replaces_ratio(cls, given: object) -> object:
        if isinstance(given, Mapping) and given.get("insertion_rate") is not None:
            return {"insertion_ratio": None, **given}
        return given

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if (self.insertion_ratio is None) == (self.insertion_rate is None):
            raise ValueError(
                "give one of insertion_ratio and insertion_rate: "
                "with deletion_rate, each determines the other."
            )
        if isinstance(self.root_age, int | float):
            raise ValueError(
                "root_age cannot be fixed, as the data say how much change there was. Give it a "
                "distribution. For ages in years, multiply the results by the root's age in years "
                "over its estimate."
            )
        for name in (
            "indel_r",
            "band_frequency",
            "extinction_ratio",
            "missed_bands",
            "spurious_bands",
        ):
            if isinstance(prior := getattr(self, name), Uniform) and prior.max > 1:
                raise ValueError(
                    f"{name} lies between 0 and 1, so lower its max from {prior.max:g} to 1."
                )
        return self

    def for_core(self) -> dict[str, Any]:
        """The `priors` object of the Rust sampler's model."""
        if self.insertion_rate is not None:
            insertion = {"rate": _for_core(self.insertion_rate)}
        else:
            assert self.insertion_ratio is not None
            insertion = {"ratio": _for_core(self.insertion_ratio)}
        return {
            **{name: _for_core(getattr(self, name)) for name in CONTINUOUS},
            "insertion": insertion,
            "loci": _for_core(self.loci),
            "fragment_length": {
                "shape": self.fragment_length.dist,
                "weight": self.fragment_length.weight,
            },
        }


def _for_core(prior: Prior | LociPrior) -> dict[str, Any]:
    if isinstance(prior, int | float):
        return {"fixed": prior}
    if isinstance(prior, Exponential):
        return {"gamma": {"shape": 1.0, "rate": 1 / prior.mean}}
    return {prior.dist: prior.model_dump(exclude={"dist"})}
