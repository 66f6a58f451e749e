"""The three tables together: reading, changing and writing them, and fitting them to the data."""

from __future__ import annotations

import dataclasses
import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import tomli_w
from pydantic import ValidationError, model_validator

from subid._errors import DataError, SettingsError
from subid._settings import parts
from subid._settings import priors as distributions
from subid._settings.loci import check_loci
from subid._settings.messages import explain
from subid._settings.model import Model
from subid._settings.priors import NegativeBinomialLoci, Priors, UniformLoci
from subid._settings.protocol import Protocol
from subid._settings.table import Table
from subid._settings.tips import check_groups

if TYPE_CHECKING:
    from subid._markers import Markers


class Settings(Table):
    """The model, protocol and priors, with the keys of the TOML file. Immutable.

    >>> Settings(model={"root": "ancestor"}, priors={"edge_mean": 0.005}).priors.edge_mean
    0.005

    Anything unknown or impossible raises SettingsError.
    """

    model: Model = Model()
    protocol: Protocol = Protocol.model_construct()
    priors: Priors = Priors()

    def __init__(self, /, **tables: Mapping[str, Any] | Model | Protocol | Priors) -> None:
        try:
            super().__init__(**tables)
        except ValidationError as error:
            raise SettingsError(explain(error, _KEYS)) from None

    @classmethod
    def model_validate(cls, obj: Any, **_: Any) -> Self:
        """Settings from a mapping of tables. Settings are returned as they are."""
        if isinstance(obj, cls):
            return obj
        if not isinstance(obj, Mapping):
            raise SettingsError(
                f"Settings cannot be made from a {type(obj).__name__}. "
                "Give a dict with any of the tables model, protocol and priors."
            )
        return cls(**{str(name): table for name, table in obj.items()})

    @classmethod
    def load(cls, path: str | os.PathLike[str], /, **changes: Mapping[str, Any]) -> Self:
        """Read a TOML file, with any keys changed as by `replace`."""
        try:
            tables = tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
            return cls(**_merge(tables, changes))
        except OSError as error:
            raise SettingsError(f"Cannot read the settings {path}: {error.strerror}.") from None
        except UnicodeDecodeError:
            raise SettingsError(f"{path} is not UTF-8 text. Save it as UTF-8 TOML.") from None
        except tomllib.TOMLDecodeError as error:
            raise SettingsError(
                f"{path} is not valid TOML: {error}. Text needs quotes, as in "
                'root = "ancestor", and a prior stands on one line in braces.'
            ) from None
        except SettingsError as error:
            source = f"{path}, with the overrides given" if changes else path
            raise SettingsError(f"{source}: {error}") from None

    def replace(self, /, **changes: Mapping[str, Any]) -> Self:
        """A copy with some keys changed: `settings.replace(model={"root": "ancestor"})`.

        Defaults that depend on other keys follow the change. What was given stays.
        """
        given = {name: table._given() for name, table in self}
        return type(self)(**_merge(given, changes))

    def to_toml(self) -> str:
        """Every setting, defaults included, as `load` reads it."""
        return tomli_w.dumps(self._tables())

    def core_model(self, markers: Markers) -> dict[str, Any]:
        """The model as the Rust sampler takes it. Its form is private and may change."""
        settings = self._for(markers)
        model = settings.model
        protocol = settings.protocol
        if model._process.has_loci:
            check_loci(settings.priors.loci, markers)
        size_range = None
        if model._process.reads_sizes and markers.sizes is not None:
            size_range = list(protocol._range_for(markers.sizes))
        return {
            **model.model_dump(exclude={"monophyletic"}),
            "protocol": {
                "site_bases": list(protocol.site_bases),
                "site_frequencies": list(protocol.site_frequencies),
                "selective_bases": list(protocol.selective_bases),
                "size_offset": protocol.size_offset,
                "size_range": size_range,
            },
            "priors": settings.priors.for_core(),
        }

    def _for(self, markers: Markers) -> Self:
        """These settings, with the model that the table calls for unless one was given."""
        if markers.sizes is not None or not self.model._process.reads_sizes:
            return self
        if "kind" in self.model.model_fields_set:
            asked = f"the {self.model.kind} model"
            instead = "use --model two-state"
            instead += ' (kind = "two-state" under [model])'
        elif self.model.root == "ancestor":
            asked = "the ancestor root"
            instead = "leave the root out to use the two-state model"
        elif self.model.switching:
            asked = "switching"
            instead = "leave it out to use the two-state model, which also allows for homoplasy"
        else:
            return self.replace(model={"kind": "two-state"})
        raise DataError(
            f"{markers.source} gives no fragment sizes, which {asked} needs. Give them with "
            f"--marker-table, --sizes-from or --size-pattern, or {instead}."
        )

    def _prepare(self, markers: Markers) -> tuple[Markers, Self]:
        """The markers that an analysis of this table uses, and its settings."""
        settings = self._for(markers)
        model = settings.model
        protocol = settings.protocol
        check_groups(model, markers)
        if model._process.of_groups:
            notes = tuple(note for note in markers.notes if not note.startswith(_NO_SIZES))
            markers = dataclasses.replace(markers, notes=notes)
        return markers.for_analysis(
            size_offset=protocol.size_offset if model._process.reads_sizes else None,
            size_range=protocol.size_range,
            coding=model.coding,
        ), settings

    def _used(self) -> set[str]:
        """The settings that the model reads, as TABLE.KEY."""
        return {key for part in self.model._parts for key in part.keys}

    def _ignored(self) -> list[str]:
        """The settings that were given, but that the model ignores.

        The defaults that `to_toml` writes under every model do not count.
        """
        tables = {"protocol": self.protocol, "priors": self.priors}
        given = [f"{name}.{key}" for name, table in tables.items() for key in table._given()]
        given += [f"model.{key}" for key in ("ploidy", "grid_points") if key in self.model._given()]
        own = self.model_dump()
        usual = type(self)(model=self.model._given()).model_dump()
        unchanged = {
            f"{name}.{key}"
            for name in tables
            for key in own[name]
            if own[name][key] == usual[name][key]
        }
        written = unchanged & {*_ALWAYS_RECORDED, *_RECORDED_WITH.values()}
        return [key for key in given if key not in self._used() | written]

    def _tables(self) -> dict[str, Any]:
        """Every setting as plain data, but for the defaults of what its model lacks."""
        used = self._used()
        recorded = used | _ALWAYS_RECORDED | {_RECORDED_WITH.get(key) for key in used}
        return {
            name: {
                key: value
                for key, value in table.items()
                if f"{name}.{key}" in recorded or key in getattr(self, name).model_fields_set
            }
            for name, table in self.model_dump(mode="json", exclude_none=True).items()
        }

    @model_validator(mode="after")
    def _priors_fit_model(self) -> Self:
        # The caller may hold this table too, or it may be the shared default.
        priors = vars(self)["priors"] = self.priors.model_copy()
        defaults = {name: field.default for name, field in Priors.model_fields.items()}
        for part in self.model._parts:
            defaults |= part.defaults
        for name in distributions.CONTINUOUS:
            priors._default(name, defaults[name])
        return self

    @model_validator(mode="after")
    def _sizes_fit_offset(self) -> Self:
        sizes = self.protocol.size_range
        offset = self.protocol.size_offset
        if sizes and sizes[0] <= offset and self.model._process.reads_sizes:
            raise ValueError(
                f"protocol: size_range starts at {sizes[0]}, but a band must be longer than "
                f"size_offset ({offset}). Raise the one or lower the other."
            )
        return self

    @model_validator(mode="after")
    def _loci_fit_root(self) -> Self:
        general = isinstance(self.priors.loci, UniformLoci)
        if general and self.model._process.has_loci and self.model.root == "stationary":
            raise ValueError(
                "priors.loci: a uniform prior counts the loci of an ancestor, and the stationary "
                'root has none. Set root = "ancestor" under [model], or use dist = '
                '"negative_binomial".'
            )
        return self


def _merge(tables: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(tables)
    for name, changed in changes.items():
        kept = merged.get(name, {})
        if isinstance(kept, Mapping) and isinstance(changed, Mapping):
            # Either way of giving λ overrides the other.
            dropped = _INSERTION if _INSERTION & set(changed) else set()
            merged[name] = {key: kept[key] for key in kept if key not in dropped} | dict(changed)
        elif isinstance(kept, Mapping):
            merged[name] = changed
    return merged


# Programs that read a run's settings find these under every model, and the second of each pair
# wherever they find the first.
_ALWAYS_RECORDED = {
    *parts.PROCESSES["sub-id"].keys,
    *parts.ANCESTOR.keys,
    *parts.FREE_BRANCHES.keys,
}
_RECORDED_WITH = {"model.rate_classes": "priors.rate_shape", "model.clock": "priors.rate_spread"}
_NO_SIZES = "Warning: the table has no fragment sizes"
"""How the reader's note begins which says that the table gets the two-state model."""
_INSERTION = {"insertion_rate", "insertion_ratio"}
_TABLES: dict[str, type[Table]] = {
    "": Settings,
    "model": Model,
    "protocol": Protocol,
    "priors": Priors,
    "fragment_length": distributions.FragmentLength,
    "<number>": Table,
    "<exponential>": distributions.Exponential,
    "<gamma>": distributions.Gamma,
    "<beta>": distributions.Beta,
    "<uniform>": distributions.Uniform,
    "<negative_binomial>": NegativeBinomialLoci,
    "loci<negative_binomial>": NegativeBinomialLoci,
    "loci<uniform>": UniformLoci,
}
_KEYS = {name: list(table.model_fields) for name, table in _TABLES.items()}
