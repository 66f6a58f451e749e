"""From a draw of the sampler to the records of its loci's histories."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np

from subid._core import complete_loci
from subid._errors import SettingsError
from subid._histories.events import Event, State
from subid._histories.model import IndelRates, Protocol
from subid._histories.records import DrawHistory, History

if TYPE_CHECKING:
    from subid._core import CompletedLocus, KnownLocus, Run
    from subid._markers import Markers
    from subid._settings import Settings


def complete_histories(
    markers: Markers,
    settings: Settings,
    runs: Sequence[Run],
    draw: int,
    *,
    run: int = 1,
    seed: int = 0,
    locus: int | None = None,
) -> DrawHistory:
    """Runs count from 1. Draws and loci count from 0, or from the end when negative."""
    protocol = Protocol.from_core(settings.core_model(markers))
    if not isinstance(run, Integral) or not 1 <= run <= len(runs):
        raise SettingsError(f"There is no run {run!r}. Give a whole number from 1 to {len(runs)}.")
    if not isinstance(seed, Integral) or seed < 0:
        raise SettingsError(f"The seed is {seed!r}. Give a whole number of 0 or more.")
    trace = runs[run - 1].trace()
    if not len(trace["states"]):
        raise SettingsError(f"Run {run} has no draws yet. Sample for longer, or resume it.")
    draw = _index(draw, len(trace["states"]), "draw", f"Run {run}")
    loci = runs[run - 1].loci(draw)
    numbers: Sequence[int] = range(len(loci))
    if locus is not None:
        numbers = [_index(locus, len(loci), "locus", f"Draw {draw} of run {run}")]

    assert markers.sizes is not None
    lengths = (markers.sizes - protocol.size_offset).tolist()
    known: list[KnownLocus] = [
        {
            "plate": loci[number]["plate"],
            "both_labelled": loci[number]["both_labelled"],
            "bands": [(taxon, lengths[marker]) for taxon, marker in loci[number]["cells"]],
            "indels": loci[number]["indels"],
            "seed": np.random.SeedSequence([run, draw, number, seed])
            .generate_state(1, "u8")
            .item(),
        }
        for number in numbers
    ]
    values = {name: float(column[draw]) for name, column in trace["columns"].items()}
    rates = IndelRates(**{name: values[name] for name in vars(IndelRates()) if name in values})
    parents = tuple(trace["parents"][draw].tolist())
    edges = trace["lengths"][draw, :-1].tolist()
    drawn = complete_loci(runs[run - 1], parents[:-1], edges, values, known)

    plates = list(dict.fromkeys(markers.plates))
    histories = tuple(
        as_history(
            own,
            number,
            plates[loci[number]["plate"]],
            markers.taxa,
            parents,
            edges,
            rates,
            protocol,
        )
        for number, own in zip(numbers, drawn, strict=True)
    )
    return DrawHistory(run=int(run), draw=draw, seed=int(seed), loci=histories)


def as_history(
    drawn: CompletedLocus,
    locus: int,
    plate: str,
    taxa: tuple[str, ...],
    parents: tuple[int, ...],
    edges: Sequence[float],
    rates: IndelRates,
    protocol: Protocol,
) -> History:
    return History(
        locus=locus,
        plate=plate,
        taxa=taxa,
        parents=parents,
        edge_lengths=(*edges, drawn["attached_edge"]),
        end_regions=drawn["end_regions"],
        ancestor=_state(drawn["ancestor"]),
        states=tuple(map(_state, drawn["states"])),
        events=tuple(tuple(Event(*event) for event in edge) for edge in drawn["events"]),
        _rates=rates,
        _protocol=protocol,
        switching_multiplier=drawn["multiplier"],
        _switching=drawn["switching"],
    )


def _state(fields: tuple[int, int, bool] | None) -> State | None:
    return None if fields is None else State(*fields)


def _index(index: int, count: int, noun: str, owner: str) -> int:
    if not isinstance(index, Integral) or not -count <= index < count:
        raise SettingsError(
            f"{owner} has no {noun} {index!r}. "
            f"Give a whole number from 0 to {count - 1}, or -1 for the last."
        )
    return int(index) % count
