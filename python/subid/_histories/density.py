"""The density of what happens on one edge."""

from collections.abc import Iterator, Sequence
from math import inf, log

import numpy as np

from subid._histories.events import Event, State
from subid._histories.model import Floats, IndelRates, Protocol, mismatch_transition


def indel_log_density(
    rates: IndelRates, end_bases: int, time: float, start: State, events: Sequence[Event]
) -> float:
    """Equations 8 and 9."""
    total = -sum(
        float(rates.total(end_bases, length)) * span
        for length, span in _pieces(time, start.length, events)
    )
    r = rates.indel_r
    for event in events:
        total += _log(r * (rates.deletion_rate if event.type[0] == "-" else rates.insertion_rate))
        if event.length > 1:
            total += (event.length - 1) * _log(1 - r)
    return total


def edge_log_density(
    rates: IndelRates,
    protocol: Protocol,
    end_bases: int,
    time: float,
    start: State,
    events: Sequence[Event],
    end: State | None,
) -> float:
    """Equation 10."""
    total = indel_log_density(rates, end_bases, time, start, events)
    if end is None:
        return total
    mismatches = mismatch_transition(end_bases, time)[start.mismatches, end.mismatches]
    cutter = cutter_transition(protocol, time, start.length, events)
    return total + _log(mismatches) + _log(cutter[int(start.has_cutter), int(end.has_cutter)])


def cutter_transition(
    protocol: Protocol, time: float, length: int, events: Sequence[Event]
) -> Floats:
    """Equation 4 piece by piece, with the length in force between the events."""
    matrix = np.eye(2)
    for piece in _pieces(time, length, events):
        matrix = matrix @ protocol.cutter_transition(*piece)
    return matrix


def _pieces(time: float, length: int, events: Sequence[Event]) -> Iterator[tuple[int, float]]:
    """N and how long it lasts, up to a killing or the foot of the edge."""
    clock = 0.0
    for event in events:
        yield length, event.time - clock
        if event.kills:
            return
        length, clock = length + event._change, event.time
    yield length, time - clock


def _log(value: float) -> float:
    return log(value) if value > 0 else -inf
