"""The oracle's loci on one fixed tree, as the package's records."""

import json
from dataclasses import replace

import numpy as np

from oracle.loci import joining_edges, simulate_loci
from oracle.plate import INVISIBLE, Plate
from oracle.prior import Parameters, draw_switching
from oracle.process import KINDS
from subid._core import Run, complete_loci
from subid._histories.complete import as_history
from subid._histories.events import Event, State
from subid._histories.model import IndelRates, Protocol
from subid._histories.records import History

TAXA = ("A", "B", "C", "D")
PARENTS = (4, 4, 5, 6, 5, 6, -1)
LENGTHS = (0.03, 0.01, 0.04, 0.05, 0.02, 0.025, 0.0)
ANCESTOR_EDGE_MEAN = 0.03


def simulate(model, rates, count, seed):
    values = (0, 0, ANCESTOR_EDGE_MEAN, rates.insertion_rate, rates.deletion_rate, rates.indel_r)
    switching = draw_switching(None, model, 1)
    topology, *rest = (np.array([value]) for value in values)
    one = Parameters(topology, np.array([PARENTS]).T, np.array([LENGTHS]).T, *rest, *switching)
    return simulate_loci(np.random.default_rng(seed), model, one.take(np.zeros(count, int)))


def as_histories(model, rates, loci, chosen):
    events = {locus: [[] for _ in PARENTS] for locus in chosen}
    for node, batches in enumerate(loci.events):
        for batch in batches:
            wanted = np.isin(batch[0], chosen)
            for locus, time, kind, *rest in zip(*(x[wanted].tolist() for x in batch), strict=True):
                events[locus][node].append(Event(time, KINDS[kind], *rest))
    attached = model["root"] == "ancestor"
    protocol = Protocol.from_core(model)
    columns = (loci.alive, loci.length, loci.mismatches, loci.cutter)
    return [
        History(
            locus=int(locus),
            plate="1",
            taxa=TAXA,
            parents=PARENTS,
            edge_lengths=(*LENGTHS[:-1], float(loci.attached_edge[locus])),
            end_regions=(int(loci.left[locus]), int(loci.right[locus])),
            ancestor=State(int(loci.ancestor_length[locus]), 0, False) if attached else None,
            states=tuple(
                State(*state) if alive else None
                for alive, *state in zip(*(x[:, locus].tolist() for x in columns), strict=True)
            ),
            events=tuple(map(tuple, events[locus])),
            _rates=rates,
            _protocol=protocol,
            switching_multiplier=float(loci.multiplier[locus]) if "switching" in model else None,
            _switching=tuple(loci.switching[:, locus].tolist()),
        )
        for locus in chosen
    ]


def visible_loci(model, table, rates, count, seed):
    """The true histories of `count` visible loci, and what the sampler would keep of each."""
    plate = Plate(model, table)
    loci = simulate(model, rates, 40 * count, seed)
    sizes = plate.scored_sizes(loci)
    chosen = np.flatnonzero(plate.classify(sizes) != INVISIBLE)[:count]
    assert len(chosen) == count
    truths = as_histories(model, rates, loci, chosen)
    joining = joining_edges(np.tile(np.array([PARENTS]).T, count), sizes[:, chosen] > 0)
    offset = model["protocol"]["size_offset"]
    return truths, [
        {
            "plate": 0,
            "both_labelled": bool(loci.both_labelled[truth.locus]),
            "bands": [(t, s - offset) for t, s in enumerate(sizes[:, truth.locus].tolist()) if s],
            "indels": [
                (node, event.time / LENGTHS[node], int(event.type) * event.length)
                for node in np.flatnonzero(edges).tolist()
                for event in truth.events[node]
            ],
            "seed": truth.locus,
        }
        for truth, edges in zip(truths, joining.T, strict=True)
    ]


def completed(model, table, rates, known):
    """The package's histories of those loci, on the true tree."""
    bands = np.array([["?01".index(cell) - 1 for cell in row] for row in table.values()], np.int8)
    run = Run(json.dumps(model), bands, [0] * len(table), list(table), seed=1, index=0)
    edges, protocol = LENGTHS[:-1], Protocol.from_core(model)
    values = {name: prior["fixed"] for name, prior in model["priors"].items() if "fixed" in prior}
    values |= vars(rates) | {"ancestor_edge_mean": ANCESTOR_EDGE_MEAN}
    values["insertion_ratio"] = rates.insertion_rate / (rates.deletion_rate or 1)
    drawn = complete_loci(run, PARENTS[:-1], edges, values, known)
    return [as_history(own, 0, "1", TAXA, PARENTS, edges, rates, protocol) for own in drawn]


def with_rates(history, *rates):
    return replace(history, _rates=IndelRates(*rates))
