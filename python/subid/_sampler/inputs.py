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

if TYPE_CHECKING:
    import polars as pl

PathLike: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = "Markers | pl.DataFrame | PathLike | Sequence[PathLike]"
SettingsLike: TypeAlias = Settings | Mapping[str, Any] | PathLike | None


def as_settings(settings: SettingsLike) -> Settings:
    if isinstance(settings, str | os.PathLike):
        return Settings.load(settings)
    return Settings.model_validate({} if settings is None else settings)


def as_markers(data: Data, settings: Settings) -> Markers:
    return read_markers(data).for_analysis(
        size_offset=settings.protocol.size_offset,
        size_range=settings.protocol.size_range,
        coding=settings.model.coding,
    )


def fresh_runs(markers: Markers, settings: Settings, plan: Plan) -> list[Run]:
    model = json.dumps(settings.core_model(markers))
    numbers = {plate: number for number, plate in enumerate(dict.fromkeys(markers.plates))}
    plates = [numbers[plate] for plate in markers.plates]
    try:
        return [
            Run(
                model,
                markers.bands.copy(order="C"),
                plates,
                markers.sizes.tolist(),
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
