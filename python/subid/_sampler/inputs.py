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
from subid._settings.tips import tip_samples, tips_of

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
    model = json.dumps(settings.core_model(markers) | _of_tips(markers, settings, plan))
    plates = sizes = [0] * len(markers.labels)
    if settings.model._process.reads_sizes and markers.sizes is not None:
        numbers = {plate: number for number, plate in enumerate(dict.fromkeys(markers.plates))}
        plates = [numbers[plate] for plate in markers.plates]
        sizes = markers.sizes.tolist()
    try:
        return [
            Run(
                model,
                markers.bands.copy(order="C"),
                plates,
                sizes,
                seed=plan.seed,
                index=index,
                chains=plan.chains,
                max_draws=max_draws(plan.ess_at(0), settings.model._process.kept_draws),
            )
            for index in range(plan.runs)
        ]
    except ValueError as error:
        raise SettingsError(
            f"{markers.source} cannot be analysed with these settings: {error}."
        ) from None


def _of_tips(markers: Markers, settings: Settings, plan: Plan) -> dict[str, Any]:
    """The constraints and the groups, by the numbers of the tips."""
    model = settings.model
    tips = tip_samples(model, markers)
    numbers = {tip: number for number, tip in enumerate(tips)}
    tips_of(model, markers, plan.outgroup, "--outgroup")
    monophyletic = [
        [numbers[tip] for tip in tips_of(model, markers, clade, "--monophyletic")]
        for clade in clades(settings, markers, plan.outgroup)
    ]
    tip_of = {sample: numbers[tip] for tip, samples in tips.items() for sample in samples}
    groups = [tip_of[sample] for sample in markers.taxa] if model._process.of_groups else []
    return {"monophyletic": monophyletic, "groups": groups}
