"""Completed histories are distributed like true ones.

Each simulated locus is cut down to what the sampler keeps and then completed. If that draw is
exact, the true and the completed history are exchangeable, whatever is measured on them.
"""

import os
from collections import Counter

import numpy as np
import pytest

from exactness.cases import model, switching
from histories.simulated import completed, visible_loci
from oracle.plate import Plate
from subid._histories.model import IndelRates

COUNT = int(os.environ.get("SUBID_HISTORY_LOCI", "700"))
UNIFORM = {"shape": "uniform", "weight": 0.4}
CASES = {
    "ancestor": (model((50, 56), fragment_length=UNIFORM), {50: "1?11"}, IndelRates(0.6, 0.3, 0.4)),
    "stationary-long": (
        model((339, 360), root="stationary"),
        {339: "11?1"},
        IndelRates(0.03, 0.08, 0.2),
    ),
    "other-protocol-short": (
        model((15, 18), site_bases=(3, 2), selective_bases=(1, 1), size_offset=12),
        {15: "1?11", 16: "111?"},
        IndelRates(0.7, 1.2, 0.6),
    ),
    "switching": (
        switching(
            (100, 120),
            switching_rate={"fixed": 40},
            band_frequency={"fixed": 0.6},
            rate_shape={"fixed": 0.5},
        ),
        {100: "1?11"},
        IndelRates(0.1, 0.15, 0.3),
    ),
    "substitution": (
        model((100, 500), kind="substitution", root="stationary"),
        {100: "1111"},
        IndelRates(),
    ),
}


def measure(history):
    left = history.end_regions[0]
    values = Counter(left=left, attached=history.edge_lengths[-1], density=history.log_density())
    for node, state in enumerate((*history.states, history.ancestor)):
        if state is not None:
            values[f"alive {node}"] = 1
            values[f"mismatches {node}"] = state.mismatches
            values[f"cutter {node}"] = int(state.has_cutter)
    values["multiplier"] = history.switching_multiplier or 0
    values["multiplier by hidden"] = values["multiplier"] * sum(
        state.has_cutter for state in history.states if state
    )
    values["root length"] = history.states[-1].length
    values["band"] = (history.matrix()[:, 0] == 1).sum()
    for node, events in enumerate(history.events):
        for event in events:
            where = "attached" if history.parents[node] < 0 else "tree"
            values[f"{event.type} on {node}"] += 1
            values[f"{event.type} count"] += 1
            values[f"{event.type} {where} time"] += event.time / history.edge_lengths[node] - 0.5
            values[f"{event.type} position"] += event.position - left
            values[f"{event.type} length"] += event.length
    if history.ancestor:
        values["ancestor length"] = history.ancestor.length
    return values


def scores(truths, histories):
    pairs = [(measure(a), measure(b)) for a, b in zip(truths, histories, strict=True)]
    result = {}
    for name in {name for pair in pairs for values in pair for name in values}:
        differences = np.array([b[name] - a[name] for a, b in pairs], float)
        if differences.any():
            result[name] = differences.sum() / np.linalg.norm(differences)
    return result


def assert_possible(history):
    """The events lead from state to state, and each has the type that its place implies."""
    left, right = history.end_regions
    for node, events in enumerate(history.events):
        start = (
            history.ancestor if history.parents[node] < 0 else history.states[history.parents[node]]
        )
        if start is None:
            assert not events
            assert history.states[node] is None or history.parents[node] < 0
            continue
        length, clock = start.length, 0
        for event in events:
            assert length is not None
            assert clock <= event.time <= history.edge_lengths[node]
            first, last, end = event.position, event.position + event.length, left + length
            assert {
                "1": left <= first <= end,
                "-1": left <= first < last <= end,
                "1_R": 0 < first < left or end < first < end + right,
                "-1_R": 0 <= first < left or end <= first < end + right,
                "-1_P": first < 0 < last,
                "-1_N": left <= first < end < last,
            }[event.type]
            clock = event.time
            length = None if event.kills else length + int(event.type) * event.length
        assert length == (history.states[node] and history.states[node].length)


@pytest.mark.parametrize("name", CASES)
def test_completed_histories_resemble_the_true_ones(name):
    truths, known = visible_loci(*CASES[name], COUNT, seed=1)
    histories = completed(*CASES[name], known)
    scored, offset = Plate(*CASES[name][:2]).scored, CASES[name][0]["protocol"]["size_offset"]
    for history, locus in zip(histories, known, strict=True):
        assert_possible(history)
        shown = [(t, size) for t, (y, size) in enumerate(history.matrix().tolist()) if y == 1]
        assert [(t, size - offset) for t, size in shown if scored[size, t]] == locus["bands"]
    found = scores(truths, histories)
    assert {name: score for name, score in found.items() if abs(score) > 4} == {}


def test_completion_under_other_rates_is_caught():
    truths, known = visible_loci(*CASES["ancestor"], 500, seed=1)
    wrong = completed(*CASES["ancestor"][:2], IndelRates(0.6, 0.45, 0.4), known)
    found = scores(truths, wrong)
    assert max(abs(score) for name, score in found.items() if name != "density") > 4
