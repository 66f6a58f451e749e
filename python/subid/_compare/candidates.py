"""The models that a table allows."""

from dataclasses import dataclass
from typing import Any

from subid._errors import SettingsError
from subid._markers import Markers
from subid._settings import Settings


@dataclass(frozen=True)
class Candidate:
    name: str
    settings: Settings
    flags: tuple[str, ...]
    """Those of `subid run` that turn the caller's settings into these."""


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
    """Each keeps the caller's coding, protocol and priors, and the whole table's size range."""
    protocol = {}
    if markers.sizes is not None and not settings.protocol.size_range:
        protocol["size_range"] = (int(markers.sizes.min()), int(markers.sizes.max()))
    found = []
    for name, model in (_WITH_SIZES if markers.has_sizes else _WITHOUT_SIZES).items():
        try:
            own = settings.replace(model=model, protocol=protocol)
        except SettingsError as error:
            raise SettingsError(
                f"The model {name} cannot be compared with these settings. {error}"
            ) from None
        changed = [key for key in model if model[key] != getattr(settings.model, key)]
        flags = (word for key in changed for word in _flag(key, model[key]))
        found.append(Candidate(name, own, tuple(flags)))
    return found


def _flag(key: str, value: object) -> list[str]:
    if key == "switching":
        return ["--switching" if value else "--no-switching"]
    if key == "rate_classes":
        return ["--set", f"model.{key}={value}"]
    return ["--model" if key == "kind" else f"--{key}", str(value)]
