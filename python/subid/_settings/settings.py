"""What defines an analysis apart from its data: the model, the AFLP protocol and the priors."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import tomli_w
from pydantic import Field, ValidationError, field_validator, model_validator

from subid._errors import SettingsError
from subid._settings import priors as distributions
from subid._settings.messages import explain
from subid._settings.priors import NegativeBinomialLoci, Priors, Table, UniformLoci

if TYPE_CHECKING:
    from subid._markers import Markers

MAX_END_BASES = 31
MAX_SIZE = 10_000

Bases = Annotated[int, Field(strict=True, ge=0, le=MAX_SIZE)]


class Model(Table):
    kind: Literal["sub-id", "substitution"] = "sub-id"
    root: Literal["stationary", "ancestor"] = "stationary"
    coding: Literal["all", "variable"] = "all"
    """"variable" when bands present in every taxon were left out of the table."""

    @model_validator(mode="after")
    def _root_fits_kind(self) -> Self:
        if self.kind == "substitution" and self.root == "ancestor":
            raise ValueError(
                'the substitution model has no ancestor. Use root = "stationary" '
                'or kind = "sub-id".'
            )
        return self


class Protocol(Table):
    enzymes: tuple[str, str] = ("EcoRI", "MseI")
    """Names or recognition sites, the labelled enzyme first."""
    selective_bases: tuple[Bases, Bases] = (3, 3)
    size_offset: Bases = 39
    """The bases of a band outside its intermediate region: primers and selective bases."""
    size_range: tuple[Bases, Bases] | None = None
    """The sizes that were scored. None takes the smallest and largest in the data."""

    @property
    def site_bases(self) -> tuple[int, int]:
        """The informative bases in each enzyme's site."""
        from subid._enzymes import enzyme

        return enzyme(self.enzymes[0]).site_bases, enzyme(self.enzymes[1]).site_bases

    @field_validator("size_range")
    @classmethod
    def _ascending(cls, sizes: tuple[int, int] | None) -> tuple[int, int] | None:
        if sizes and sizes[0] > sizes[1]:
            raise ValueError(f"give the smaller size first: [{sizes[1]}, {sizes[0]}].")
        return sizes

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.size_range and self.size_range[0] <= self.size_offset:
            raise ValueError(
                f"size_range starts at {self.size_range[0]}, but a band must be longer than "
                f"size_offset ({self.size_offset}). Raise the one or lower the other."
            )
        labelled, other = map(sum, zip(self.site_bases, self.selective_bases, strict=True))
        end_bases = labelled + max(labelled, other)
        if end_bases > MAX_END_BASES:
            raise ValueError(
                f"a fragment's two sites and selective bases come to {end_bases} bases, and the "
                f"limit is {MAX_END_BASES}. Check enzymes and selective_bases."
            )
        return self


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
        """A copy with some keys changed: `settings.replace(model={"root": "ancestor"})`."""
        return type(self)(**_merge(self.model_dump(exclude_none=True), changes))

    def to_toml(self) -> str:
        """Every setting, defaults included, as `load` reads it."""
        return tomli_w.dumps(self.model_dump(exclude_none=True))

    def core_model(self, markers: Markers) -> dict[str, Any]:
        """The model as the Rust sampler takes it. Its form is private and may change."""
        self._check_loci(markers)
        protocol = self.protocol
        size_range = protocol.size_range or (int(markers.sizes.min()), int(markers.sizes.max()))
        return {
            **self.model.model_dump(),
            "protocol": {
                "site_bases": list(protocol.site_bases),
                "selective_bases": list(protocol.selective_bases),
                "size_offset": protocol.size_offset,
                "size_range": list(size_range),
            },
            "priors": self.priors.for_core(),
        }

    @model_validator(mode="after")
    def _loci_fit_root(self) -> Self:
        general = isinstance(self.priors.loci, UniformLoci)
        if general and self.model.kind == "sub-id" and self.model.root == "stationary":
            raise ValueError(
                "priors.loci: a uniform prior counts the loci of an ancestor, and the stationary "
                'root has none. Set root = "ancestor" under [model], or use dist = '
                '"negative_binomial".'
            )
        return self

    def _check_loci(self, markers: Markers) -> None:
        """Refuse a prior on the number of loci that some plate of `markers` rules out."""
        if self.model.kind == "substitution":
            return
        rows: dict[str, list[int]] = {}
        for row, plate in enumerate(markers.plates):
            rows.setdefault(plate, []).append(row)
        loci = self.priors.loci
        if isinstance(loci, NegativeBinomialLoci):
            plate = max(rows, key=lambda name: len(rows[name]))
            count = len(rows[plate])
            if loci.variance <= count:
                raise SettingsError(
                    f"priors.loci: the variance ({loci.variance:g}) must exceed the prior's mean, "
                    f"which is the {count} markers of plate {plate}. Under [priors], set for "
                    f'example loci = {{ dist = "negative_binomial", variance = {10 * count} }}.'
                )
            return
        shown = {plate: (markers.bands[rows[plate]] == 1).sum(axis=0) for plate in rows}
        plate = max(shown, key=lambda name: int(shown[name].max()))
        most = int(shown[plate].max())
        if loci.max < most:
            raise SettingsError(
                f"priors.loci: max is {loci.max}, but {markers.taxa[int(shown[plate].argmax())]} "
                f"has {most} bands on plate {plate}, each from a locus of its own. "
                f"Raise max well above {most}."
            )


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
