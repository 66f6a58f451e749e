"""Equations 8 to 10 and 14 against how often the oracle produces each history."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from exactness.cases import model
from histories.simulated import as_histories, simulate, with_rates
from oracle.process import KINDS, Fragments, evolve_ends, evolve_interior
from subid._histories.events import Event, State
from subid._histories.model import IndelRates

# Two-base sites make cutters common and sensitive to the length.
MODEL = model((15, 18), site_bases=(3, 2), selective_bases=(1, 1), size_offset=12)
RATES = IndelRates(0.5, 0.8, 0.6)


@pytest.mark.parametrize("start", [State(4, 0, False), State(1, 2, True)])
def test_edge_density_integrates_to_the_frequency_of_each_outcome(start):
    """An outcome is a history with at most one event, known but for the event's time."""
    count, time, rng = 300_000, 0.1, np.random.default_rng(1)

    def full(value):
        return np.full(count, value)

    top = Fragments(full(3), full(4), full(start.length), full(start.has_cutter), full(True))
    rates = (full(RATES.insertion_rate), full(RATES.deletion_rate), full(RATES.indel_r))
    end, (first, second, *_) = evolve_interior(rng, top, full(time), rates, (3, 2))
    mismatches = evolve_ends(rng, full(start.mismatches), full(7), full(time))
    rows = np.zeros((count, 7), int)
    rows[first[0], :3] = np.column_stack(first[2:])
    rows[end.alive, 3:] = np.column_stack([end.alive, end.length, mismatches, end.cutter])[
        end.alive
    ]
    outcomes = Counter(map(tuple, np.delete(rows, second[0], axis=0).tolist()))

    points, weights = np.polynomial.legendre.leggauss(4)
    (history,) = as_histories(MODEL, RATES, simulate(MODEL, RATES, 1, 1), [0])
    edge = replace(history, parents=(-1,), edge_lengths=(time,), end_regions=(3, 4), ancestor=start)
    kinds, scores = set(), []
    for (kind, position, size, alive, *state), seen in outcomes.most_common(80):
        foot = State(*state) if alive else None

        def density(*events, foot=foot):
            return np.exp(replace(edge, events=(events,), states=(foot,)).edge_log_density(0))

        if size:
            kinds.add(KINDS[kind])
            events = (Event(t, KINDS[kind], position, size) for t in time * (points + 1) / 2)
            chance = time / 2 * weights @ [density(event) for event in events]
        else:
            chance = density()
        scores.append((seen - count * chance) / (count * chance * (1 - chance)) ** 0.5)
    assert kinds == set(KINDS)
    assert np.abs(scores).max() < 4
    assert np.mean(np.square(scores)) < 1.6


def test_tree_density_reweights_one_model_into_another():
    """Weighted by the ratio of densities, histories of one model average like another's."""
    count, other = 4000, (0.65, 0.65, 0.7)

    def histories(rates, seed):
        return as_histories(MODEL, rates, simulate(MODEL, rates, count, seed), np.arange(count))

    def measures(history):
        events = [event for edge in history.events for event in edge]
        inserted = sum(event.type == "1" for event in events)
        killed = sum(state is None for state in history.states)
        return 1, min(inserted, 3), killed, min(sum(event.length for event in events), 10)

    ours = [h for h in histories(RATES, 1) if h.ancestor.length < 10]
    theirs = [h for h in histories(IndelRates(*other), 2) if h.ancestor.length < 10]
    ratios = np.exp([with_rates(h, *other).log_density() - h.log_density() for h in ours])
    plain, direct = (np.array([measures(h) for h in group]) for group in (ours, theirs))
    weighted = ratios[:, None] * plain
    errors = np.sqrt(weighted.var(axis=0) / len(ours) + direct.var(axis=0) / len(theirs))
    assert (np.abs(weighted.mean(axis=0) - direct.mean(axis=0)) < 4 * errors).all()
    assert (np.abs(plain.mean(axis=0) - direct.mean(axis=0)) > 4 * errors).any()


def test_indel_density_is_equation_8_or_9():
    (history,) = as_histories(MODEL, RATES, simulate(MODEL, RATES, 1, 1), [0])
    grown = (Event(0.01, "1", 5, 2),)
    history = replace(
        history,
        end_regions=(3, 4),
        states=(State(6, 0, False), None, *[State(4, 0, False)] * 5),
        events=(grown, (Event(0.004, "-1_R", 0, 1),), (), (), (), (), ()),
    )
    before, after = 10 * 0.5 + (11 + 2 / 3) * 0.8, 12 * 0.5 + (13 + 2 / 3) * 0.8
    assert history.indel_log_density(0) == pytest.approx(
        -0.01 * before - 0.02 * after + np.log(0.5 * 0.6 * 0.4)
    )
    assert history.indel_log_density(1) == pytest.approx(-0.004 * before + np.log(0.8 * 0.6))
    assert history.edge_log_density(1) == history.indel_log_density(1)
