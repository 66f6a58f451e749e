"""From what a caller gives to checked markers, settings and fresh runs."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from subid._core import Run
from subid._errors import SettingsError
from subid._markers import Markers
from subid._reading import read_markers
from subid._sampler.plan import Plan, max_draws
from subid._settings import Settings
from subid._settings.constraints import clades

if TYPE_CHECKING:
    import polars as pl

PathLike: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = "Markers | pl.DataFrame | PathLike | Sequence[PathLike]"
SettingsLike: TypeAlias = Settings | Mapping[str, Any] | PathLike | None


def as_settings(settings: SettingsLike) -> Settings:
    if isinstance(settings, str | os.PathLike):
        return Settings.load(settings)
    return Settings.model_validate({} if settings is None else settings)


def as_inputs(data: Data, settings: Settings) -> tuple[Markers, Settings]:
    """The markers that are analysed, and the settings with their model resolved."""
    return settings._prepare(read_markers(data))


def fresh_runs(markers: Markers, settings: Settings, plan: Plan) -> list[Run]:
    model = settings.core_model(markers)
    model["monophyletic"] = [
        [tip for tip, sample in enumerate(markers.taxa) if sample in clade]
        for clade in clades(settings, markers, plan.outgroup)
    ]
    plates = sizes = [0] * len(markers.labels)
    if settings.model._process.reads_sizes and markers.sizes is not None:
        numbers = {plate: number for number, plate in enumerate(dict.fromkeys(markers.plates))}
        plates, sizes = [numbers[plate] for plate in markers.plates], markers.sizes.tolist()
    try:
        return [
            Run(
                json.dumps(model),
                markers.bands.copy(order="C"),
                plates,
                sizes,
                seed=plan.seed,
                index=index,
                chains=plan.chains,
                max_draws=max_draws(plan.ess_at(0)),
            )
            for index in range(plan.runs)
        ]
    except ValueError as error:
        raise SettingsError(
            f"{markers.source} cannot be analysed with these settings: {error}."
        ) from None
