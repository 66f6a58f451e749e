"""Complete histories: what the sampler sums out, drawn afterwards for one of its draws."""

from __future__ import annotations

from collections import defaultdict
from numbers import Integral
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from subid._errors import SettingsError
from subid._histories.complete import complete
from subid._histories.draw import Draw, KnownLocus
from subid._histories.model import IndelRates, Protocol
from subid._histories.records import DrawHistory, History
from subid._histories.share import indel_share
from subid._histories.tables import Tables

if TYPE_CHECKING:
    from subid._core import Trace
    from subid._markers import Markers
    from subid._posterior import Posterior

__all__ = ["DrawHistory", "History", "complete_histories", "complete_history", "indel_share"]


def complete_history(
    posterior: Posterior, draw: int, locus: int, *, run: int = 1, seed: int = 0
) -> History:
    """One locus of `complete_histories`, at the cost of that locus alone."""
    return complete_histories(posterior, draw, run=run, seed=seed, locus=locus).loci[0]


def complete_histories(
    posterior: Posterior, draw: int, *, run: int = 1, seed: int = 0, locus: int | None = None
) -> DrawHistory:
    """Runs count from 1. Draws and loci count from 0, or from the end when negative."""
    runs = len(posterior._runs)
    if not isinstance(run, Integral) or not 1 <= run <= runs:
        raise SettingsError(f"There is no run {run!r}. Give a whole number from 1 to {runs}.")
    if not isinstance(seed, Integral) or seed < 0:
        raise SettingsError(f"The seed is {seed!r}. Give a whole number of 0 or more.")
    trace = posterior._runs[run - 1].trace()
    if not len(trace["states"]):
        raise SettingsError(f"Run {run} has no draws yet. Sample for longer, or resume it.")
    draw = _index(draw, len(trace["states"]), "draw", f"Run {run}")
    given = _read_draw(posterior, run, trace, draw)
    loci = given.loci
    if locus is not None:
        loci = [loci[_index(locus, len(loci), "locus", f"Draw {draw} of run {run}")]]

    groups = defaultdict(list)
    for known in loci:
        groups[given.scored[known.plate].tobytes(), given.end_bases(known)].append(known)
    histories = {}
    for (_, end_bases), group in groups.items():
        tables = Tables(given, group[0].plate, end_bases)
        for known in group:
            rng = np.random.default_rng([run, draw, known.number, seed])
            histories[known.number] = complete(rng, tables, known)
    ordered = tuple(histories[known.number] for known in loci)
    return DrawHistory(run=int(run), draw=draw, seed=int(seed), loci=ordered)


def _index(index: int, count: int, noun: str, owner: str) -> int:
    if not isinstance(index, Integral) or not -count <= index < count:
        raise SettingsError(
            f"{owner} has no {noun} {index!r}. "
            f"Give a whole number from 0 to {count - 1}, or -1 for the last."
        )
    return int(index) % count


def _read_draw(posterior: Posterior, run: int, trace: Trace, draw: int) -> Draw:
    markers = posterior.markers
    model = posterior.settings.core_model(markers)
    protocol = Protocol.from_core(model)
    values = {name: float(column[draw]) for name, column in trace["columns"].items()}
    rates = IndelRates()
    if model["kind"] == "sub-id":
        rates = IndelRates(values["insertion_rate"], values["deletion_rate"], values["indel_r"])
    lengths = (markers.sizes - protocol.size_offset).tolist()
    plates = list(dict.fromkeys(markers.plates))
    return Draw(
        taxa=markers.taxa,
        parents=tuple(trace["parents"][draw].tolist()),
        lengths=tuple(trace["lengths"][draw].tolist()),
        rates=rates,
        protocol=protocol,
        ancestor_edge_mean=values.get("ancestor_edge_mean"),
        length_shape=model["priors"]["fragment_length"]["shape"],
        length_weight=model["priors"]["fragment_length"]["weight"],
        scored={plate: _scored(markers, plate, protocol) for plate in plates},
        loci=[
            KnownLocus(
                number,
                plates[locus["plate"]],
                locus["both_labelled"],
                {taxon: lengths[marker] for taxon, marker in locus["cells"]},
                locus["indels"],
            )
            for number, locus in enumerate(posterior._runs[run - 1].loci(draw))
        ],
    )


def _scored(markers: Markers, plate: str, protocol: Protocol) -> NDArray[np.bool_]:
    """A size that the table does not list is absent, save in a taxon that lacks the whole plate."""
    rows = [name == plate for name in markers.plates]
    known = markers.bands[rows].T >= 0
    scored = np.empty((len(known), protocol.max_length - protocol.min_length + 1), np.bool_)
    scored[:] = known.any(axis=1, keepdims=True)
    scored[:, markers.sizes[rows] - protocol.size_offset - protocol.min_length] = known
    return scored
