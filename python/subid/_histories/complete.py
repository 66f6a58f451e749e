"""The rest of a locus's history, drawn from its conditional distribution."""

import numpy as np

from subid._histories.density import cutter_transition
from subid._histories.draw import KnownLocus
from subid._histories.events import Event, State, Step, place
from subid._histories.model import Floats, pick
from subid._histories.records import History
from subid._histories.tables import Tables


def complete(rng: np.random.Generator, tables: Tables, locus: KnownLocus) -> History:
    """Fill in the nodes that join the bands, the path up from them, and then all the rest."""
    draw = tables.draw
    labelled = draw.protocol.end_bases[0]
    other = tables.end_bases - labelled
    ends = (labelled, other) if rng.random() < 0.5 else (other, labelled)
    events: dict[int, tuple[Event, ...]] = {}

    def record(node: int, length: int, steps: list[Step]) -> None:
        events[node] = place(rng, draw.rates, ends, length, steps)

    lengths = draw.joining_lengths(locus)
    node = max(lengths)
    for edge in sorted(lengths)[:-1]:
        time = draw.lengths[edge]
        known: list[Step] = [(at * time, size) for on, at, size in locus.indels if on == edge]
        record(edge, lengths[draw.parents[edge]], known)
    joining = _joining_states(rng, tables, lengths, events)

    states: dict[int, State | None] = dict(joining)
    state = joining[node]
    while (parent := draw.parents[node]) >= 0:
        state, steps = tables.ascend(rng, node, state)
        record(node, state.length, steps)
        states[parent], node = state, parent
    ancestor, attached_edge = None, 0.0
    if tables.attached is not None:
        ancestor, attached_edge, steps = tables.attached.draw(rng, state)
        record(node, ancestor.length, steps)

    nodes = range(len(draw.parents))
    for node in reversed(nodes):
        if node not in states:
            states[node] = None
            if (start := states[draw.parents[node]]) is not None:
                states[node], steps = tables.descend(rng, node, start)
                record(node, start.length, steps)

    return History(
        locus=locus.number,
        plate=locus.plate,
        taxa=draw.taxa,
        parents=draw.parents,
        edge_lengths=(*draw.lengths[:-1], attached_edge),
        end_regions=ends,
        ancestor=ancestor,
        states=tuple(states[node] for node in nodes),
        events=tuple(events.get(node, ()) for node in nodes),
        _rates=draw.rates,
        _protocol=draw.protocol,
    )


def _joining_states(
    rng: np.random.Generator,
    tables: Tables,
    lengths: dict[int, int],
    events: dict[int, tuple[Event, ...]],
) -> dict[int, State]:
    """Z and M where N is known: pruned upwards, then drawn downwards."""
    draw = tables.draw
    shape = (2, tables.end_bases + 1)
    inside: dict[int, Floats] = {}
    cutters: dict[int, Floats] = {}
    for node in sorted(lengths):
        weights = np.ones(shape)
        if not draw.children[node]:
            weights.flat[1:] = 0
        for child in draw.children[node]:
            if child in lengths:
                cutters[child] = cutter_transition(
                    draw.protocol, draw.lengths[child], lengths[node], events[child]
                )
                weights *= cutters[child] @ inside[child] @ tables.mismatches(child).T
            else:
                weights *= tables.hidden(child, lengths[node])
        inside[node] = weights / weights.max()

    states: dict[int, State] = {}
    for node in sorted(lengths, reverse=True):
        if (above := states.get(draw.parents[node])) is None:
            weights = tables.outside(node, lengths[node])
        else:
            weights = np.outer(
                cutters[node][int(above.has_cutter)], tables.mismatches(node)[above.mismatches]
            )
        cutter, mismatches = divmod(pick(rng, weights * inside[node]), shape[1])
        states[node] = State(lengths[node], mismatches, bool(cutter))
    return states
