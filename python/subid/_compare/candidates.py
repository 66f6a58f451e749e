"""The models that a table allows, and what comes of trying one."""

import contextlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from subid._errors import SettingsError
from subid._markers import Markers
from subid._settings import Settings


@dataclass(frozen=True)
class Candidate:
    name: str
    settings: Settings
    flags: tuple[str, ...]
    """Those of `subid run` that turn the caller's settings into these."""
    without_clock: str | None = None
    """The name of the candidate that this one puts under a clock."""


@dataclass(frozen=True)
class Trial:
    """One model's run on the table with cells hidden."""

    candidate: Candidate
    chances: NDArray[np.float64] | None
    """Of a band in each hidden cell. None if the run gave no draws."""
    trusted: bool
    asdsf: float | None
    seconds: float
    needs: float | None = None
    """The seconds that its first draws were forecast to take, if it was given up in warm-up."""


# Each with the keys that it sets under [model]. Among equals, the first tells the most or assumes
# the least.
_WITH_SIZES: dict[str, dict[str, Any]] = {
    "sub-id": {"kind": "sub-id", "switching": False},
    "sub-id with switching": {"kind": "sub-id", "switching": True, "root": "stationary"},
    "two-state": {"kind": "two-state", "switching": False, "root": "stationary"},
    "substitution": {"kind": "substitution", "switching": False, "root": "stationary"},
}
_WITHOUT_SIZES = {
    "two-state": _WITH_SIZES["two-state"],
    "two-state with one rate": _WITH_SIZES["two-state"] | {"rate_classes": 1},
}


def candidates(markers: Markers, settings: Settings) -> list[Candidate]:
    """The models of samples, without a clock. If the caller's is one of groups, it comes first.

    Each keeps the caller's coding, protocol and priors, and the whole table's size range. One that
    the priors rule out, as a uniform number of loci does switching, is left out.
    """
    sizes = markers.sizes
    protocol = {} if sizes is None else {"size_range": settings.protocol._range_for(sizes)}
    found = []
    if settings.model._process.of_groups:
        found.append(Candidate(settings.model.kind, settings, ()))
    for name, model in (_WITH_SIZES if markers.has_sizes else _WITHOUT_SIZES).items():
        with contextlib.suppress(SettingsError):
            found.append(_candidate(name, settings, model | {"clock": "none"}, protocol))
    return found


def with_clocks(best: Candidate, settings: Settings) -> list[Candidate]:
    """A candidate under each clock, the one that assumes less first."""
    model = best.settings.model._given()
    protocol = best.settings.protocol._given()
    found = []
    for clock in ("relaxed", "strict"):
        name = f"{best.name} under a {clock} clock"
        candidate = _candidate(name, settings, model | {"clock": clock}, protocol)
        found.append(replace(candidate, without_clock=best.name))
    return found


def _candidate(
    name: str, settings: Settings, model: dict[str, Any], protocol: dict[str, Any]
) -> Candidate:
    changed = [key for key in model if model[key] != getattr(settings.model, key)]
    flags = (word for key in changed for word in _flag(key, model[key]))
    return Candidate(name, settings.replace(model=model, protocol=protocol), tuple(flags))


def _flag(key: str, value: object) -> list[str]:
    if key == "switching":
        return ["--switching" if value else "--no-switching"]
    if key == "rate_classes":
        return ["--set", f"model.{key}={value}"]
    return ["--model" if key == "kind" else f"--{key}", str(value)]
