"""The true parameters of a simulation: each is given, or drawn from its prior."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from subid._errors import SettingsError
from subid._settings import Settings
from subid._settings.parts import SWITCHING
from subid._settings.priors import (
    OF_CLOCKS,
    OF_COALESCENT,
    OF_SWITCHING,
    Beta,
    Exponential,
    Gamma,
    Prior,
)
from subid._simulate.switching import NONE, Switching

_NAMES = (
    "edge_mean",
    "ancestor_edge_mean",
    "deletion_rate",
    "insertion_rate",
    "insertion_ratio",
    "indel_r",
    *OF_SWITCHING,
    *OF_CLOCKS,
    *OF_COALESCENT,
)


@dataclass(frozen=True)
class Rates:
    """λ, μ and r."""

    insertion: float
    deletion: float
    r: float


def indel_rates(settings: Settings, values: Mapping[str, float]) -> Rates:
    if not settings.model._process.has_loci:
        return Rates(0.0, 0.0, 1.0)
    return Rates(values["insertion_rate"], values["deletion_rate"], values["indel_r"])


def switching_of(settings: Settings, values: Mapping[str, float]) -> Switching:
    if not settings.model._has(SWITCHING):
        return NONE
    return Switching.of(values["switching_rate"], values, settings.model.rate_classes)


def draw_parameters(
    settings: Settings, given: Mapping[str, float], rng: np.random.Generator
) -> dict[str, float]:
    """A value for every parameter, whether or not the model uses it."""
    for name, value in given.items():
        if name not in _NAMES:
            raise SettingsError(f"{name!r} is not a parameter. Choose from {', '.join(_NAMES)}.")
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise SettingsError(f"The parameter {name} cannot be {value!r}. Give a number.")
        _check_belongs(name, settings)
    given = dict(given)
    root_age = given.pop("root_age", None)
    if root_age is not None and not 0 < root_age < math.inf:
        raise SettingsError(f"root_age cannot be {root_age!r}. Give a number above 0.")
    try:
        priors = settings.replace(priors=given).priors
    except SettingsError as error:
        raise SettingsError(str(error).replace("priors.", "")) from None
    # A stream each, so that fixing one parameter leaves the others as they were.
    values = {
        name: _draw(prior, stream)
        for name, stream in zip(_NAMES, rng.spawn(len(_NAMES)), strict=True)
        if (prior := getattr(priors, name)) is not None
    }
    values["root_age"] = float(root_age or values["root_age"])
    if "insertion_rate" in values:
        values["insertion_ratio"] = values["insertion_rate"] / values["deletion_rate"]
    else:
        values["insertion_rate"] = values["insertion_ratio"] * values["deletion_rate"]
    return values


def _check_belongs(name: str, settings: Settings) -> None:
    model = settings.model
    if f"priors.{name}" in settings._used():
        return
    if name in OF_COALESCENT:
        raise SettingsError(
            f"{name} belongs to the coalescent model. Ask for that model, or leave {name} out."
        )
    if model._process.of_groups:
        raise SettingsError(
            f"With these settings the {model.kind} model has no {name}. Leave it out."
        )
    if name in OF_SWITCHING and not model._has(SWITCHING):
        raise SettingsError(f"{name} belongs to switching. Turn that on, or leave {name} out.")


def _draw(prior: Prior, rng: np.random.Generator) -> float:
    if isinstance(prior, int | float):
        return float(prior)
    if isinstance(prior, Exponential):
        value = rng.exponential(prior.mean)
    elif isinstance(prior, Gamma):
        value = rng.gamma(prior.shape, 1 / prior.rate)
    elif isinstance(prior, Beta):
        value = rng.beta(prior.a, prior.b)
    else:
        value = rng.uniform(prior.min, prior.max)
    # A very diffuse prior can underflow to zero, and rates are divided by.
    return max(float(value), 1e-100)
